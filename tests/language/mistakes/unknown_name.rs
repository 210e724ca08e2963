use delay_model::prelude::*;

delay_model! {
    Sample {
        params { alpha = 1 }
        du/dt = -alhpa * u + alhpa;
    }
}

fn main() {
    let _ = Sample { alpha: 2.0 }.with(Sample::alpha, 1.0);
    let _ = [0.0][Sample::u];
}
