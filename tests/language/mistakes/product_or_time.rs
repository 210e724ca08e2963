use delay_model::prelude::*;

delay_model! {
    Sample {
        delays { tau = 1 }
        dx/dt = x(1 - x(t - tau));
        dy/dt = -y(tau);
    }
}

fn main() {
    let _ = Sample::default();
}
