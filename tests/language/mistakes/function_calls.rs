use delay_model::prelude::*;

delay_model! {
    First {
        let hill(x, k) = x / (k + x);
        du/dt = hill(u) + hill + hil(u, 1) + k;
        dv/dt = atan2(v) + rem(v) + ceil(v);
    }
}

fn main() {}
