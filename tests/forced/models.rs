use delay_model::prelude::*;

delay_model! {
    /// The delayed Mathieu equation, and with `drive` and `cubic` Duffing's.
    pub Mathieu {
        params { damping = 0.1, delta = 3, epsilon = 2, b = -0.15, drive = 0, cubic = 0, omega = 1 }
        delays { tau = 2 * pi }
        period = 2 * pi / omega;
        let force = drive * cos(omega * t) + b * x(t - tau) - cubic * x^3;
        dx/dt = v;
        dv/dt = force - damping * v - (delta + epsilon * cos(omega * t)) * x;
    }
}

delay_model! {
    /// The forcing stands in a rate, a lag, a window and a gamma delay. It has a parameter `period`.
    pub Seasons {
        params { period = 5, a = 0.3, wobble = 0.2, window = 0.3, memory = 0.2, r = 1 }
        delays { tau = 0.8 }
        period = period;
        let c = cos(2 * pi * t / period);
        let s = sin(2 * pi * t / period);
        let load = (1 + a * s) * x;
        dx/dt = r * x * (1 + a * c - x(t - tau - wobble * s)
            - window * integral(load(t - u), u, 0, 1 + a * c) - memory * gamma_delay(load, 2, 1));
    }
}

delay_model! {
    /// [`Seasons`], with an attracting circle that makes the forcing.
    pub Twin {
        params { period = 5, a = 0.3, wobble = 0.2, window = 0.3, memory = 0.2, r = 1 }
        delays { tau = 0.8 }
        let load = (1 + a * s) * x;
        dx/dt = r * x * (1 + a * c - x(t - tau - wobble * s)
            - window * integral(load(t - u), u, 0, 1 + a * c) - memory * gamma_delay(load, 2, 1));
        dc/dt = c * (1 - c^2 - s^2) - 2 * pi / period * s;
        ds/dt = s * (1 - c^2 - s^2) + 2 * pi / period * c;
    }
}

delay_model! {
    /// Measles in years, as in Aron and Schwartz, with a lag in the infection for the tests of R0.
    pub Measles {
        params { beta = 1800, epsilon = 0.05, mu = 0.02, sigma = 35.84, gamma = 100 }
        delays { tau = 0 }
        period = 1;
        infected { E, I }
        let cases = beta * (1 + epsilon * cos(2 * pi * t)) * S * I;
        dS/dt = mu - cases - mu * S;
        dE/dt = cases(t - tau) - (sigma + mu) * E;
        dI/dt = sigma * E - (gamma + mu) * I;
    }
}
