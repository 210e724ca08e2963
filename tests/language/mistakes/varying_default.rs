use delay_model::prelude::*;

delay_model! {
    Sample {
        params { r = 1, s = 2 * r }
        du/dt = -r * s * u;
    }
}

fn main() {
    let _ = Sample::default();
}
