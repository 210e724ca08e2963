use delay_model::prelude::*;

delay_model! {
    Sample {
        parameters { r = 1 K = 2, s }
        du/dt = r * u
        dv/dt = if u < 1 { v };
        dw/dt = [u + v] * w;
        dz/dt = z + ;
    }
}

fn main() {
    let _ = [0.0; 4][Sample::v] + Sample::default().K;
}
