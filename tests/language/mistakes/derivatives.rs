use delay_model::prelude::*;

delay_model! {
    First {
        dx/dt = -x;
        dy/dt = 2 * dx/dt + 1;
    }
}

delay_model! {
    Second {
        dx/dt = -dx/dt(t);
    }
}

delay_model! {
    Third {
        dx/dt = -dx/dt(t + 1);
    }
}

delay_model! {
    Fourth {
        let q = x^2;
        dx/dt = d(q)/dt(t - 1) + dz/dt(t - 1);
    }
}

fn main() {}
