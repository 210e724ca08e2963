//! Models with a conserved quantity, each beside the form in which a state is eliminated.

use delay_model::prelude::*;

delay_model! {
    /// Immunity is lost at a rate that lags behind.
    pub Waning {
        params { beta = 3, gamma = 1, loss = 0.5, N = 1, d1 = 0.1, d2 = 0.3, d3 = 0.02 }
        delays { tau = 1 }
        dS/dt = d1 * laplacian(S) + loss * R(t - tau) - beta * S * I / N;
        dI/dt = d2 * laplacian(I) + beta * S * I / N - gamma * I;
        dR/dt = d3 * laplacian(R) + gamma * I - loss * R(t - tau);
        infected { I }
        equilibrium free { S = N, I = 0, R = 0 }
        equilibrium endemic { S = gamma * N / beta, I = (N - S) / (1 + gamma / loss), R = gamma * I / loss }
    }

    pub WaningReduced {
        params { beta = 3, gamma = 1, loss = 0.5, N = 1, total = 1 }
        delays { tau = 1 }
        dI/dt = beta * (total - I - R) * I / N - gamma * I;
        dR/dt = gamma * I - loss * R(t - tau);
    }

    /// Immunity lasts for a fixed time, and recovery slows as more are ill.
    pub Immunity {
        params { beta = 3, gamma = 1, c = 0 }
        delays { tau = 1 }
        let recovery = gamma * I / (1 + c * I);
        dS/dt = recovery(t - tau) - beta * S * I;
        dI/dt = beta * S * I - recovery;
        dR/dt = recovery - recovery(t - tau);
    }

    /// `total` is S + I and those who are immune for the time being.
    pub ImmunityReduced {
        params { beta = 3, gamma = 1, c = 0, total = 1 }
        delays { tau = 1 }
        let recovery = gamma * I / (1 + c * I);
        dI/dt = beta * (total - I - integral(recovery(t - s), s, 0, tau)) * I - recovery;
    }
}
