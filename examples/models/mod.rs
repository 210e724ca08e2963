//! The models of the four papers, shared by the examples, the tests and the benchmarks.

use delay_model::prelude::*;

delay_model! {
    /// Leslie–Gower predator and prey, with two delays and diffusion (Chen, Shi and Wei).
    pub LeslieGower {
        params { p = 2, alpha = 10, beta = 15, mu = 1, d1 = 0.1, d2 = 0.2 }
        delays { tau1 = 0, tau2 = 3.5 }

        du/dt = d1 * laplacian(u) + u * (p - alpha * u - beta * v(t - tau1));
        dv/dt = d2 * laplacian(v) + mu * v * (1 - v / u(t - tau2));

        equilibrium coexistence { u = p / (alpha + beta), v = p / (alpha + beta) }
    }
}

delay_model! {
    /// Holling–Tanner predator and prey, with two delays and diffusion (Pan, Zhao, Dai and Wang).
    pub HollingTanner {
        params { r = 1, K = 2, m = 4, a = 1, s = 1, h = 1, d1 = 0.1, d2 = 0.2 }
        delays { tau1 = 0, tau2 = 7 }

        let intake = m * u^2 / (a + u^2);
        du/dt = d1 * laplacian(u) + r * u * (1 - u / K) - intake * v(t - tau1);
        dv/dt = d2 * laplacian(v) + s * v * (1 - h * v / u(t - tau2));
    }
}

delay_model! {
    /// Lotka–Volterra predator and prey with two delays (Xu, Liao and He).
    pub LotkaVolterra {
        delays { tau1 = 0.8, tau2 = 3 }

        dx/dt = x * (0.5 - 0.5 * x(t - tau1) - y(t - tau2));
        dy/dt = y * (-0.5 + x(t - tau2) - y(t - tau1));

        equilibrium coexistence { x = 2/3, y = 1/6 }
    }
}

delay_model! {
    /// Sound prey, infected prey and a predator (Zhou, Shi and Song).
    pub Disease {
        params { r = 0.1, K = 500, beta = 0.001, mu = 0.03, c = 8, m = 150, delta = 0.2, h = 0.5 }
        delays { tau = 8 }

        let infection = beta * S * I(t - tau);
        dS/dt = r * S * (1 - S / K) - infection;
        dI/dt = infection - c * y * I / (m * y + I) - mu * I;
        dy/dt = delta * y * (1 - h * y / I);

        equilibrium interior { S = (mu + c / (m + h)) / beta, I = r * (1 - S / K) / beta, y = I / h }
        equilibrium no_predator { S = mu / beta, I = r * (1 - S / K) / beta, y = 0 }
    }
}

delay_model! {
    /// Mackey and Glass's model of blood cell production, chaotic at these values.
    pub MackeyGlass {
        params { beta = 0.2, gamma = 0.1 }
        delays { tau = 17 }

        dx/dt = beta * x(t - tau) / (1 + x(t - tau)^10) - gamma * x;
    }
}

delay_model! {
    /// Influenza at a boarding school. A pupil takes to bed the time `tau` after being infected.
    pub Influenza {
        params { beta = 2, gamma = 0.5, pupils = 763 }
        delays { tau = 0.5 }

        let infections = beta * S * I / pupils;
        dS/dt = -infections;
        dI/dt = infections(t - tau) - gamma * I;
    }
}
