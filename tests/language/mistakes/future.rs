use delay_model::prelude::*;

delay_model! {
    Sample {
        delays { tau = 0, a = 1, b = 2 }
        du/dt = -u(t + tau);
        dv/dt = -v(t - a + b);
    }
}

fn main() {
    let _ = Sample::default();
}
