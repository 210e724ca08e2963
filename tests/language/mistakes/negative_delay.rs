use delay_model::prelude::*;

delay_model! {
    Sample {
        params { r = 1/0 }
        delays { tau = -1 }
        du/dt = -r * u(t - tau);
    }
}

fn main() {
    let _ = Sample::default();
}
