//! Models of many kinds, with parameters that reach their special cases.

use delay_model::prelude::*;

delay_model! {
    pub Nicholson {
        params { p = 5, a = 1, delta = 1, power = 1 }
        delays { tau = 2 }
        dn/dt = p * n(t - tau)^power * exp(-a * n(t - tau)) - delta * n;
    }

    /// Hutchinson's equation where `a` is 0.
    pub Logistic {
        params { r = 1, a = 0, b = 1, harvest = 0 }
        delays { tau = 1 }
        dx/dt = x * (r - a * x - b * x(t - tau)) - harvest;
    }

    /// Competitors, mutualists, or predator and prey, by the signs.
    pub Pair {
        params { r1 = 1, r2 = 1, a11 = 1, a12 = 0.5, a21 = 0.5, a22 = 1 }
        delays { tau1 = 1, tau2 = 2 }
        dx/dt = r1 * x - a11 * x^2 - a12 * x * y(t - tau1);
        dy/dt = y * (r2 - a21 * x(t - tau2) - a22 * y);
    }

    pub Allee {
        params { threshold = 0.3, immigration = 0 }
        dx/dt = x * (x - threshold) * (1 - x) + immigration;
    }

    /// The predator's gain comes `tau` after the prey's loss.
    pub Gestation {
        params { r = 1, K = 3, a = 1, h = 0.5, e = 0.6, d = 0.3, d1 = 0, d2 = 0, cross = 0 }
        delays { tau = 1 }
        let eaten = a * x * y / (1 + h * x);
        dx/dt = d1 * laplacian(x) + cross * laplacian(y) + r * x * (1 - x / K) - eaten;
        dy/dt = d2 * laplacian(y) + e * eaten(t - tau) - d * y;
    }

    /// The gain reads the predator now but the prey earlier, so nothing cancels.
    pub Mismatched {
        params { ahead = 0 }
        delays { tau = 1 }
        dx/dt = x * (1 - x) - x * y;
        dy/dt = 2 * x(t - tau + ahead) * y - y;
    }

    pub FoodChain {
        params { a1 = 5, b1 = 3, a2 = 0.1, b2 = 2, d1 = 0.4, d2 = 0.005, e1 = 0.7, e2 = 0.3 }
        delays { tau1 = 0.5, tau2 = 1 }
        let grazing = a1 * x * y / (1 + b1 * x);
        let hunting = a2 * y * z / (1 + b2 * y);
        dx/dt = x * (1 - x) - grazing;
        dy/dt = e1 * grazing(t - tau1) - hunting - d1 * y;
        dz/dt = e2 * hunting(t - tau2) - d2 * z;
    }

    pub Chemostat {
        params { D = 0.5, S0 = 2, m = 1.5, k = 0.7, Y = 0.3, recycled = 0 }
        delays { tau = 1 }
        let growth = m * S / (k + S);
        dS/dt = D * (S0 - S) - growth * x / Y + recycled * x(t - tau);
        dx/dt = x * (growth - D);
    }

    /// With births, and immunity that wanes.
    pub Sirs {
        params { births = 10, beta = 0.002, mu = 0.02, gamma = 0.1, waning = 0.05 }
        delays { tau = 3 }
        dS/dt = births - beta * S * I(t - tau) - mu * S + waning * R;
        dI/dt = beta * S * I(t - tau) - (mu + gamma) * I;
        dR/dt = gamma * I - (mu + waning) * R;
    }

    pub Malaria {
        params { a = 2, b = 1.5, r = 0.5, mu = 1 }
        delays { tau1 = 1, tau2 = 2 }
        dx/dt = a * y(t - tau1) * (1 - x) - r * x;
        dy/dt = b * x(t - tau2) * (1 - y) - mu * y;
    }

    /// Aiello and Freedman's stages. A history that is not consistent makes the young negative.
    pub Stages {
        params { alpha = 2, gamma = 0.3, beta = 0.5, age = 2 }
        let maturing = alpha * exp(-gamma * age) * adult(t - age);
        d(young)/dt = alpha * adult - gamma * young - maturing;
        d(adult)/dt = maturing - beta * adult^2;
    }

    pub Seasonal {
        params { r = 2, swing = 0.5, b = 0.25 }
        delays { tau = 1 }
        dx/dt = x * (r + swing * sin(t) - x - b * x(t - tau - 0.5 * sin(t)^2));
    }

    /// With `pace` 0 it reads x(0) for ever.
    pub Pantograph {
        params { pace = 0.5 }
        dx/dt = 1 + 0.5 * x(pace * t) - x;
    }

    pub Crowded {
        delays { tau = 1 }
        let parents = x(t - tau - x^2);
        dx/dt = 2 * parents / (1 + tau * parents^2) - x;
    }

    /// A relay, which rests anywhere between `low` and `high` if `leak` is 0.
    pub Relay {
        params { low = 1, high = 3, leak = 1 }
        delays { tau = 1 }
        dx/dt = leak * (if x(t - tau) < 2 { high } else { low } - x) + max(low - x, 0) - max(x - high, 0);
    }

    pub Ivlev {
        params { c = 0.3 }
        delays { tau = 1 }
        dx/dt = x * (1 - x) - c * y(t - tau) * (1 - exp(-x));
        dy/dt = y * (1 - y / (0.5 + x(t - tau)));
    }

    pub Neurons {
        params { w = 0.5 }
        delays { tau = 1 }
        dx/dt = -x + w * tanh(y(t - tau));
        dy/dt = -y - w * tanh(x(t - tau));
    }

    pub Power {
        params { c = 1, p = 2, shift = 0 }
        dx/dt = c * (x - shift)^p;
    }

    pub Web {
        params { c = 0.1 }
        delays { tau = 1 }
        dx0/dt = x0 * (1 - x0 + c * (x1(t - tau) + x2 - x3(t - tau) - 2 * x5));
        dx1/dt = x1 * (1 - x1 + c * (x2(t - tau) + x3 - x4(t - tau) - 2 * x6));
        dx2/dt = x2 * (1 - x2 + c * (x3(t - tau) + x4 - x5(t - tau) - 2 * x7));
        dx3/dt = x3 * (1 - x3 + c * (x4(t - tau) + x5 - x6(t - tau) - 2 * x0));
        dx4/dt = x4 * (1 - x4 + c * (x5(t - tau) + x6 - x7(t - tau) - 2 * x1));
        dx5/dt = x5 * (1 - x5 + c * (x6(t - tau) + x7 - x0(t - tau) - 2 * x2));
        dx6/dt = x6 * (1 - x6 + c * (x7(t - tau) + x0 - x1(t - tau) - 2 * x3));
        dx7/dt = x7 * (1 - x7 + c * (x0(t - tau) + x1 - x2(t - tau) - 2 * x4));
    }

    /// Growth, births, saturating help or harm and predation, each of which a zero turns off.
    pub Community {
        params { r1 = 1, r2 = 1, a1 = 1, a2 = 1, b1 = 0, b2 = 0, c12 = 0, c21 = 0, p = 0, m = 0, e = 0.5 }
        delays { tau1 = 1, tau2 = 2 }
        let eaten = m * x * y / (1 + x);
        dx/dt = x * (r1 - a1 * x - b1 * x(t - tau1) + c12 * y(t - tau2)) - eaten
            + p * y(t - tau1) * exp(-y(t - tau1));
        dy/dt = y * (r2 - a2 * y - b2 * y(t - tau2) + c21 * x(t - tau1) / (1 + x(t - tau1)))
            + e * eaten(t - tau2);
    }
}
