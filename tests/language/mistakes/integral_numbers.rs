use delay_model::prelude::*;

delay_model! {
    First {
        dx/dt = integral(x(t + s), s, 0, 1);
    }
}

delay_model! {
    Second {
        delays { tau = 1 }
        dx/dt = integral(x(t - s), s, tau, 0);
    }
}

delay_model! {
    Third {
        params { k = 0 }
        dx/dt = gamma_delay(x, k, 1);
    }
}

delay_model! {
    Fourth {
        dx/dt = gamma_delay(x, 2, -1);
    }
}

delay_model! {
    Fifth {
        dx/dt = gamma_delay(x, 2, 1 + x);
    }
}

delay_model! {
    Sixth {
        dx/dt = integral(x(t - s), s, -1, 1);
    }
}

fn main() {}
