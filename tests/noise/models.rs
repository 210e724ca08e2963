//! A few models, whose parameters give many cases.

use delay_model::prelude::*;

delay_model! {
    /// By default that of Küchler and Mensch.
    pub Linear {
        params { a = 0, b = 1, sigma = 1, gain = 0 }
        delays { tau = 1 }
        dx/dt = -a * x - b * x(t - tau) + (sigma + gain * x) * noise(w);
    }
}

impl Linear {
    pub const BROWNIAN: Self = Self { a: 0.0, b: 0.0, sigma: 1.0, gain: 0.0, tau: 0.0 };
}

delay_model! {
    pub Echo {
        params { gain = 0.8 }
        delays { tau = 0.3 }
        dx/dt = -x + gain * x(t - tau) * noise(w);
    }
}

delay_model! {
    /// Two sources that commute, and a delayed state without noise in a coefficient.
    pub Spring {
        params { omega = 1, damping = 0.5, shake = 0.5, kick = 0.5 }
        delays { tau = 0.37 }
        dx/dt = v;
        dv/dt = -omega^2 * x - damping * v + shake * x(t - tau) * noise(a) + kick * noise(b);
    }
}

delay_model! {
    /// `z` shares its source with `x`, and `y` is the integral of one source by another.
    pub Area {
        dx/dt = noise(a);
        dy/dt = x * noise(b);
        dz/dt = -2 * noise(a);
    }
}

delay_model! {
    /// With `cubic` = 0 that of Cox, Ingersoll and Ross.
    pub Root {
        params { rate = 1, level = 1, sigma = 1, cubic = 0 }
        positive { x }
        dx/dt = rate * (level - x) + cubic * exp(3 * ln(1 + x)) + sigma * sqrt(x) * noise(w);
    }
}

delay_model! {
    /// One of each term that is not read in lanes.
    pub Mixed {
        params { sigma = 0.3, pulse = 0, moving = 0, window = 0, fading = 0, bent = 0, shape = 2.5 }
        inputs { feed = 0 }
        dx/dt = feed(t - 0.25) + (if t > 1.0001 && t < 1.0003 { pulse } else { 0 })
            - moving * x(t / 2 - 0.3)
            - window * integral(exp(-s) * x(t - s), s, 0.1, 0.9)
            - fading * gamma_delay(x, shape, 0.2)
            - bent * integral(sin(s * x(t - s)), s, 0, 0.3)
            + sigma * noise(w);
        pub let rise = x - x(t - 1.5);
    }
}

delay_model! {
    pub Quiet {
        dx/dt = x * (1 - x(t - 1));
    }
}

delay_model! {
    pub Shaken {
        dx/dt = cos(256 * pi * t);
    }
}
