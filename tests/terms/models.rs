//! The models that several files share.

use delay_model::prelude::*;

delay_model! {
    /// Linear, with a window.
    pub Window {
        params { d = 0.1, a = 1, b = 1, decay = 0.7 }
        delays { first = 0.5, last = 2 }
        du/dt = d * laplacian(u) - a * u + b * integral(exp(-decay * s) * u(t - s), s, first, last);
    }
}

delay_model! {
    /// Linear, with a gamma density.
    pub Fading {
        params { d = 0.1, a = 1, b = 1, shape = 2, mean = 1 }
        du/dt = d * laplacian(u) - a * u + b * gamma_delay(u, shape, mean);
    }
}

delay_model! {
    /// Nicholson's blowflies, whose time to maturity is spread.
    pub Blowflies {
        params { d = 0.1, p = 40, shape = 3, mean = 4 }
        dn/dt = d * laplacian(n) + p * gamma_delay(n * exp(-n), shape, mean) - n;
    }
}

delay_model! {
    pub Neutral {
        params { c = 0.5 }
        delays { tau = 1 }
        dx/dt = x * (1 - x(t - tau) - c * dx/dt(t - tau));
    }
}

delay_model! {
    /// Each state sums up one way of reading an input.
    pub Gauges {
        inputs { rain = 0.5 }
        delays { tau = 1.25 }
        dnow/dt = 0.1 * laplacian(now) + rain * now;
        dlate/dt = rain(t - tau);
        dslow/dt = rain(t / 2);
        dflood/dt = if rain > 1.5 { 1 } else { 0 };
        dspread/dt = integral(rain(t - s) * now(t - s), s, 0, tau);
        dmoved/dt = now(t - rain);
    }
}
