use delay_model::prelude::*;

delay_model! {
    First {
        dx/dt = integral(x(t - s), 0, 1) + gamma_delay(x, 2);
        dy/dt = integral(y(t - 1), 0, 1, 2) + integral(y(t), t, 0, 1);
        dz/dt = integral(z(s), s, 0, 1) + s;
    }
}

fn main() {}
