#![deny(warnings)]

use delay_model::prelude::*;

delay_model! {
    Sample {
        params { r = 1, spare = 2 }
        du/dt = -r * u;
    }
}

fn main() {
    let _ = Sample::default();
}
