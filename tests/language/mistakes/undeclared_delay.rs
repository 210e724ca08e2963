use delay_model::prelude::*;

delay_model! {
    Sample {
        delays { tau = 1 }
        du/dt = -u(t - sigma) - u(t - tau);
    }
}

fn main() {
    let _ = Sample::default();
}
