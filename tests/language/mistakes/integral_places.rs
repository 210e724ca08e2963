use delay_model::prelude::*;

delay_model! {
    First {
        dx/dt = x(t - integral(x(t - s), s, 0, 1));
    }
}

delay_model! {
    Second {
        dx/dt = integral(x(t - s), s, 0, gamma_delay(x, 1, 1));
    }
}

delay_model! {
    Third {
        dx/dt = integral(dx/dt(t - s), s, 1, 2);
    }
}

delay_model! {
    Fourth {
        let late(y) = gamma_delay(sin(y), 1, 1);
        dx/dt = late(late(late(late(x))));
    }
}

delay_model! {
    Fifth {
        dx/dt = integral(exp(-s^2), s, 0, 1) - x;
        equilibrium rest { x = integral(exp(-s^2), s, 0, 1) }
    }
}

delay_model! {
    Sixth {
        dx/dt = x * (1 - integral(s * x(t - s), s, 0, 1));
        equilibrium rest { x = 1 }
    }
}

fn main() {}
