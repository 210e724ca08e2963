use delay_model::prelude::*;

delay_model! {
    Symbols {
        da/dt = -a[t - 1];
        db/dt = std::f64::consts::PI;
        dc/dt = if t % 24 < 1 { 1 } else { 0 };
        df/dt = -f * (t > 1);
        dg/dt = |g|;
        dh/dt = .5 * h;
        d2x/dt2 = -x;
        a(0) = 1;
    }
}

delay_model! {
    Calls {
        dx/dt = pow(x, 2) + heaviside(t - 1);
    }
}

fn main() {}
