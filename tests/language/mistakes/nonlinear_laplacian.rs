use delay_model::prelude::*;

delay_model! {
    Sample {
        du/dt = u * laplacian(u);
        dv/dt = laplacian(v^2);
        dw/dt = laplacian(w)^2;
        dz/dt = laplacian(z(t - 1));
    }
}

fn main() {
    let _ = Sample::default();
}
