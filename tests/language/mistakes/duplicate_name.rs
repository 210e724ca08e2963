use delay_model::prelude::*;

delay_model! {
    Sample {
        params { r = 1, v = 2 }
        delays { r = 1 }
        dv/dt = -r * v;
        du/dt = -u;
    }
}

fn main() {
    let _ = Sample::default();
}
