use delay_model::prelude::*;

delay_model! {
    Sample {
        params { r = 1, K = 2 }
        du/dt = r * u * (1 - u / K);
        equilibrium wrong { u = K / 2 }
        equilibrium lucky { u = 2 }
        equilibrium circular { u = u }
    }
}

fn main() {
    let _ = Sample::default();
}
