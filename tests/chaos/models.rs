//! The models of this suite.

use delay_model::prelude::*;

delay_model! {
    /// Lorenz's equations with a delayed feedback. `x` is in units of `small`, and `z` of `large`.
    pub Lorenz {
        params { rho = 28, gain = 0, small = 1, large = 1 }
        delays { tau = 0 }
        dx/dt = 10 * (y / small - x) + gain * x(t - tau);
        dy/dt = small * x * (rho - large * z) - y;
        dz/dt = small * x * y / large - 8/3 * z;
    }
}

delay_model! {
    /// Ueda's oscillator, which has no lag.
    pub Duffing {
        params { damping = 0.1, force = 11 }
        inputs { extra = 0 }
        dx/dt = v;
        dv/dt = -(damping + extra) * v - x^3 + force * cos(t);
    }
}

delay_model! {
    /// A relay, and a feedback that saturates.
    pub Relay {
        params { decay = 1, relay = 1, gain = 0 }
        delays { tau = 1 }
        dx/dt = -decay * x - relay * sign(x(t - tau) - 0.2) - min(max(gain * x(t - tau), -1), 1);
    }
}

delay_model! {
    pub Moving {
        params { decay = 0.5, gain = 1, stretch = 0.3 }
        dx/dt = -decay * x - gain * tanh(x(t - 1 - stretch * tanh(x)));
    }
}

delay_model! {
    /// With a window and a gamma density.
    pub Memory {
        params { r = 1, window = 0, gamma = 0, shape = 2 }
        delays { width = 2, mean = 1 }
        let recent = integral((1 + s) * x(t - s), s, 0, width) / (width + width^2 / 2);
        dx/dt = r * x * (1 - window * recent - gamma * gamma_delay(x, shape, mean));
    }
}

delay_model! {
    /// With a kernel that only quadrature serves.
    pub Bell {
        dx/dt = x * (1 - integral(exp(-s^2) * x(t - s), s, 0, 2));
    }
}
