use delay_model::prelude::*;

delay_model! {
    Sample {
        let a = b + 1;
        let b = a * u;
        du/dt = a;
    }
}

fn main() {
    let _ = Sample::default();
}
