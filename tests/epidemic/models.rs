//! Models of infection, with the forms in which papers write them.

use delay_model::prelude::*;

delay_model! {
    /// A latent period of fixed length, in which the exposed may infect too.
    pub Latent {
        params { births = 2, beta = 0.01, early = 0, gamma = 0.2, mu = 0.02, d = 0.3 }
        delays { tau = 5 }
        positive { S, E, I }
        infected { E, I }
        let cases = beta * S * (I + early * E);
        dS/dt = births - cases - mu * S + d * laplacian(S);
        dE/dt = cases - exp(-mu * tau) * cases(t - tau) - mu * E;
        dI/dt = exp(-mu * tau) * cases(t - tau) - (gamma + mu) * I + d * laplacian(I);
        equilibrium free { S = births / mu, E = 0, I = 0 }
    }

    /// Ross and Macdonald's malaria, in shares of people and numbers of mosquitoes.
    pub Malaria {
        params { a = 0.3, b = 0.5, c = 0.4, r = 0.05, g = 0.1, M = 2e9, H = 1e9 }
        delays { n = 10 }
        infected { x, Y }
        dx/dt = a * b * Y / H * (1 - x) - r * x;
        dY/dt = a * c * exp(-g * n) * x(t - n) * (M - Y(t - n)) - g * Y;
    }

    /// A virus that spreads between cells too, with a gamma eclipse and a window of release.
    pub Virus {
        params { s = 10, d = 0.1, beta = 0.002, k = 0.001, delta = 0.5, p = 20, c = 3, m = 0.2, shape = 2.5 }
        delays { eclipse = 1.5, window = 2 }
        infected { I, V }
        dT/dt = s - d * T - beta * T * V - k * T * I;
        dI/dt = gamma_delay(beta * T * V + k * T * I, shape, eclipse) - delta * I;
        dV/dt = p * integral(exp(-m * u) * I(t - u), u, 0, window) - V * (c + beta * T);
        equilibrium free { T = s / d, I = 0, V = 0 }
    }

    /// Two strains in a closed population.
    pub Strains {
        params { b1 = 0.5, b2 = 0.3, g1 = 0.25, g2 = 0.1, mutation = 0 }
        infected { I1, I2 }
        let N = S + I1 + I2;
        dS/dt = g1 * I1 + g2 * I2 - (b1 * I1 + b2 * I2) * S / N;
        dI1/dt = (b1 * S / N - g1 - mutation) * I1;
        dI2/dt = (b2 * S / N - g2) * I2 + mutation * I1;
    }

    /// Each parameter after the first two breaks one assumption.
    pub Faulty {
        params { beta = 2, gamma = 1, spill = 0, drain = 0, late = 0, echo = 0 }
        delays { tau = 1, lag = 3 }
        infected { E, I }
        dS/dt = S * (1 - S(t - tau)) - beta * S * I;
        dE/dt = beta * S * I - echo * S(t - lag) * I(t - lag) - E - drain * I + spill * (S - 1);
        dI/dt = E - gamma * I - late * I(t - lag);
    }

    /// The endemic equilibrium has `I` < 0 where `beta` < `gamma` + `mu`.
    pub Sir {
        params { beta = 2, gamma = 0.5, mu = 0.1 }
        delays { tau = 1 }
        positive { S, I }
        infected { I }
        dS/dt = mu - beta * S * I - mu * S;
        dI/dt = beta * S * I - gamma * I(t - tau) - mu * I;
        equilibrium endemic { S = (gamma + mu) / beta, I = mu * (1 - S) / (beta * S) }
    }

    /// Its equilibrium passes zero with no bifurcation, on the unit circle in `h` and `k`.
    pub Harvest {
        params { h = 0, k = 0 }
        delays { tau = 1 }
        positive { x }
        dx/dt = 1 - h^2 - k^2 - x(t - tau);
    }

    /// A closed population with hidden cases, and immunity of fixed length.
    pub Seirs {
        params { beta = 0.5, sigma = 0.3, gamma = 0.2, mu = 0.01, p = 0.3, q = 0.5 }
        delays { tau = 30 }
        positive { S, E, I, A, R }
        infected { E, I, A }
        let cases = beta * S * (I + q * A) / (S + E + I + A + R);
        let recovered = gamma * (I + A);
        dS/dt = mu * (E + I + A + R) - cases + exp(-mu * tau) * recovered(t - tau);
        dE/dt = cases - (sigma + mu) * E;
        dI/dt = (1 - p) * sigma * E - (gamma + mu) * I;
        dA/dt = p * sigma * E - (gamma + mu) * A;
        dR/dt = recovered - exp(-mu * tau) * recovered(t - tau) - mu * R;
    }

    /// Treatment saturates, so the bifurcation is backward where `r` > `beta` / 10.
    pub Treated {
        params { beta = 1.5, r = 2 }
        positive { I }
        infected { I }
        dI/dt = beta * I * (1 - I) - I / 5 - r * I / (1 + 10 * I);
    }

    /// Both direct transmission and a vector.
    pub Zika {
        params { a = 1, b = 0.3, c = 0.4, g = 1.5, h = 2 }
        infected { x, y }
        dx/dt = (1 - x) * (a * x + b * y) - g * x;
        dy/dt = (1 - y) * c * x - h * y;
    }
}
