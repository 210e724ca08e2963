//! Models with integrals and delayed derivatives, and some of them with point lags alone.

use delay_model::prelude::*;

delay_model! {
    pub Averaged {
        delays { tau = 1 }
        pub let growth = x * (1 - integral(x(t - s), s, 0, tau) / tau);
        dx/dt = growth;
    }
}

delay_model! {
    pub Gamma {
        params { shape = 2, m = 1, rate = 1 }
        pub let remembered = gamma_delay(x, shape, m);
        dx/dt = rate * x * (1 - remembered);
    }
}

delay_model! {
    /// `Gamma` with the shape 2.
    pub Chain {
        params { m = 1 }
        dx/dt = x * (1 - z);
        dy/dt = 2 / m * (x - y);
        dz/dt = 2 / m * (y - z);
    }
}

delay_model! {
    /// `Gamma` with the shape 2.5, cut off where its weight is 1e-15. The constant is 1/Γ(2.5).
    pub Truncated {
        params { m = 1 }
        let b = 2.5 / m;
        dx/dt = x * (1 - 0.7522527780636751 * b^2.5 * integral(s^1.5 * exp(-b * s) * x(t - s), s, 0, 16 * m));
    }
}

delay_model! {
    pub Blowflies {
        delays { tau = 1 }
        dn/dt = integral(exp(-s / 20) * 12 * n(t - s) * exp(-n(t - s)), s, tau, tau + 1) - n;
    }
}

delay_model! {
    /// `Blowflies` with its integral differentiated, which adds the exponent −1/20.
    pub Differentiated {
        delays { tau = 1 }
        let enter = exp(-tau / 20) * 12 * n(t - tau) * exp(-n(t - tau));
        let leave = exp(-(tau + 1) / 20) * 12 * n(t - tau - 1) * exp(-n(t - tau - 1));
        dn/dt = w - n;
        dw/dt = enter - leave - w / 20;
    }
}

delay_model! {
    pub Moving {
        delays { tau = 1 }
        dx/dt = -x * integral(x(t - s) - 1, s, 0, tau * x);
    }
}

delay_model! {
    pub Neutral {
        params { c = 0.5, passive = 0.5, echo = 0 }
        delays { tau = 1 }
        dx/dt = x * (1 - x(t - tau) - c * dx/dt(t - tau));
        dy/dt = -10 * y - echo * y(t - tau) + passive * dy/dt(t - tau);
    }
}

delay_model! {
    pub Pond {
        params { m = 1 }
        du/dt = 0.01 * laplacian(u) + u * (1.9 + 0.1 * u - gamma_delay(u, 3, m) - v);
        dv/dt = 0.5 * laplacian(v) + v * (u - v);
    }
}

delay_model! {
    pub ChainPond {
        params { m = 1 }
        du/dt = 0.01 * laplacian(u) + u * (1.9 + 0.1 * u - c - v);
        dv/dt = 0.5 * laplacian(v) + v * (u - v);
        da/dt = 3 / m * (u - a);
        db/dt = 3 / m * (a - b);
        dc/dt = 3 / m * (b - c);
    }
}

delay_model! {
    /// Van der Pol's oscillator, which has an orbit without its memory too.
    pub Remembering {
        params { mu = -1, m = 1, from = 0 }
        dx/dt = y;
        dy/dt = (mu - x^2) * y - x - gamma_delay(x, 0.4, m) / 2 - integral(x(t - s), s, from, 0.2);
    }
}
