use delay_model::prelude::*;

delay_model! {
    First {
        let f(2 * x) = x;
        pub let g(x) = x;
        let h() = 1;
        pub dx/dt = -x;
    }
}

delay_model! {
    Second {
        let twice(x, x) = x;
        let late(t) = t;
        let endless(x) = endless(x - 1);
        du/dt = -u;
    }
}

fn main() {}
