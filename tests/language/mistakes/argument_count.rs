use delay_model::prelude::*;

delay_model! {
    Sample {
        params { r = 1 }
        du/dt = min(u) + exp(u, 2) + u(t, 1) + u.powi();
        dv/dt = r(1 - v) + sin + exq(v);
    }
}

fn main() {
    let _ = Sample::default();
}
