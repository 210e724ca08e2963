use delay_model::prelude::*;

delay_model! {
    First {
        pub let flux = laplacian(u);
        du/dt = flux;
    }
}

delay_model! {
    Second {
        pub let u = 1;
        du/dt = -u;
    }
}

fn main() {}
