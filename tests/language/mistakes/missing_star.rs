use delay_model::prelude::*;

delay_model! {
    Sample {
        dx/dt = 1 - 2x;
        dy/dt = 2 (1 - y);
    }
}

fn main() {
    let _ = [0.0, 0.0][Sample::y];
}
