use delay_model::prelude::*;

delay_model! {
    Sample {
        du/dt = -u;
        du/dt = u;
    }
}

fn main() {
    let _ = Sample::default();
}
