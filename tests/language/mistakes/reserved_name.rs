use delay_model::prelude::*;

delay_model! {
    Sample {
        params { default = 1, t = 2 }
        du/dt = -default * u;
    }
}

fn main() {
    let _ = Sample::default();
}
