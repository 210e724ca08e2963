//! A few models whose parameters make many kinds of diagram.

use delay_model::prelude::*;

delay_model! {
    /// Any cubic in x whose coefficients are quadratic in p. The lag leaves the equilibria alone.
    pub Cubic {
        params { p = 0, c0 = 0, c1 = 0, c2 = 0, c3 = 0, b0 = 0, b1 = 0, a0 = 0, shift = 0, unit = 1 }
        delays { tau = 0.01 }
        let y = x(t - tau) / unit - shift;
        dx/dt = unit * (c0 + b0 * p + a0 * p^2 + (c1 + b1 * p) * y + c2 * y^2 + c3 * y^3);
    }
}

delay_model! {
    /// SIR with births, and a treatment that saturates.
    pub Sir {
        params { beta = 1, gamma = 0.4, mu = 0.1, cure = 0, half = 0.01, imported = 0, size = 1 }
        delays { tau = 0.5 }
        let cases = beta * S * I(t - tau) / size + imported * S;
        let treated = cure * I / (1 + I / (half * size));
        dS/dt = mu * size - cases - mu * S;
        dI/dt = cases - (gamma + mu) * I - treated;
        dR/dt = gamma * I + treated - mu * R;
        positive { S, I, R }
    }
}

delay_model! {
    pub Blowflies {
        params { eggs = 50, loss = 0.2 }
        delays { tau = 1 }
        dn/dt = eggs * exp(-loss * tau) * n(t - tau) * exp(-n(t - tau)) - n;
        positive { n }
    }
}

delay_model! {
    /// With a = b and b τ = 1, zero is a double root.
    pub Takens {
        params { p = 0, slope = 0, gap = 0 }
        let b = 1 + slope * p + gap;
        dx/dt = (b + p) * x - b * x(t - 1) - x^3;
    }
}

delay_model! {
    pub Corner {
        params { p = 0, jump = 0 }
        dx/dt = p - x + 2 * max(x, 0) - 2 * max(x - 1, 0) + if x > 2 { jump } else { 0 };
    }
}

delay_model! {
    pub Rivals {
        params { r = 1, a = 0.5, b = 0.5, d = 1 }
        delays { tau = 0.1 }
        du/dt = d * laplacian(u) + u * (1 - u(t - tau) - a * v);
        dv/dt = d * laplacian(v) + v * (r - v(t - tau) - b * u);
    }
}

delay_model! {
    /// A fixed time of immunity conserves both the sum, and R less those who have recovered within it.
    pub Immune {
        params { beta = 3, total = 1 }
        delays { tau = 5 }
        pub let prevalence = I / total;
        dS/dt = I(t - tau) - beta * S * I;
        dI/dt = beta * S * I - I;
        dR/dt = I - I(t - tau);
        positive { S, I, R }
        equilibrium free { S = total, I = 0, R = 0 }
    }
}

delay_model! {
    /// The same within its level set.
    pub Reduced {
        params { beta = 3, total = 1 }
        delays { tau = 5 }
        dI/dt = beta * (total - I - integral(I(t - s), s, 0, tau)) * I - I;
        positive { I }
    }
}

delay_model! {
    pub Neutral {
        params { c = 0 }
        dx/dt = c * dx/dt(t - 1) - 2 * x + x(t - 1) / 2 + 1;
    }
}

delay_model! {
    /// A virus, the cells that it infects, and an immune response, in the units of a laboratory.
    pub Virus {
        params { k = 2.4e-8 }
        dT/dt = 1e4 - 0.01 * T - k * T * V;
        dY/dt = 0.9 * k * T(t - 1) * V(t - 1) - Y - 1e-3 * Y * Z;
        dV/dt = 3000 * Y - 23 * V;
        dZ/dt = 1e-4 * Y * Z - 0.3 * Z;
        positive { T, Y, V, Z }
    }
}

delay_model! {
    /// Three genes, each of which represses the others alike.
    pub Genes {
        params { a = 1 }
        dx/dt = a / (1 + y^4 + z^4) - x;
        dy/dt = a / (1 + x^4 + z^4) - y;
        dz/dt = a / (1 + x^4 + y^4) - z;
    }
}

delay_model! {
    /// Malaria after Ross and Macdonald, in numbers. People and mosquitoes each keep their total.
    pub Malaria {
        params { a = 0.05, people = 1000, mosquitoes = 5000 }
        let cases = a * S * Z / (S + I + R);
        let bites = a * X * I / (S + I + R);
        dS/dt = 0.01 * R - cases;
        dI/dt = cases - 0.1 * I;
        dR/dt = 0.1 * I - 0.01 * R;
        dX/dt = 0.1 * (Y + Z) - bites;
        dY/dt = bites - exp(-1) * bites(t - 10) - 0.1 * Y;
        dZ/dt = exp(-1) * bites(t - 10) - 0.1 * Z;
        positive { S, I, R, X, Y, Z }
        equilibrium free { S = people, I = 0, R = 0, X = mosquitoes, Y = 0, Z = 0 }
    }
}
