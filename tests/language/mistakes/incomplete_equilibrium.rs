use delay_model::prelude::*;

delay_model! {
    Sample {
        du/dt = -u;
        dv/dt = -v;
        equilibrium short { u = 0 }
        equilibrium misspelt { u = 0, w = 0 }
        equilibrium moving { u = t, v = 0 }
    }
}

fn main() {
    let _ = Sample::default();
}
