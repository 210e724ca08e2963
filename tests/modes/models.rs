use delay_model::prelude::*;

delay_model! {
    /// A consumer that moves towards where it remembers its resource. `unit` scales both densities.
    pub Memory {
        params { d11 = 0.6, d22 = 0.8, d21 = 3.6, rate = 1, death = 0.1, unit = 1 }
        delays { tau = 2 }
        let eaten = 0.3 * u * v / (unit + u);
        du/dt = d11 * laplacian(u) + rate * (u * (1 - u / unit) - eaten);
        dv/dt = d22 * laplacian(v) - d21 * div(v * grad(u(t - tau))) + rate * (eaten - death * v);
    }
}

delay_model! {
    /// In the mode κ, λ + κ(d + m e^(−λτ) + g K(λ)) + r = 0 at u = 1, with K that of the gamma density.
    pub Remembering {
        params { d = 1, m = 0, g = 0, r = 1, shape = 1, span = 1 }
        delays { tau = 1 }
        du/dt = d * laplacian(u) + m * div(u * grad(u(t - tau)))
            + g * div(u * grad(gamma_delay(u, shape, span))) + r * u * (1 - u);
    }
}

delay_model! {
    /// Every linear pair with one lag.
    pub Pair {
        params {
            a11 = -1, a12 = 0, a21 = 0, a22 = -1, b11 = 0,
            d11 = 1, d12 = 0, d22 = 1, m11 = 0, m12 = 0, m21 = 0, m22 = 0,
        }
        delays { tau = 1 }
        du/dt = laplacian(d11 * u + d12 * v + m11 * u(t - tau) + m12 * v(t - tau))
            + a11 * u + a12 * v + b11 * u(t - tau);
        dv/dt = laplacian(d22 * v + m21 * u(t - tau) + m22 * v(t - tau)) + a21 * u + a22 * v;
    }
}

delay_model! {
    /// Competition for a shared resource, and a delayed one for a local resource.
    pub Nonlocal {
        params { d = 0.05, r = 2.5, a = 1.5, b = 1 }
        delays { tau = 1, sigma = 0 }
        du/dt = d * laplacian(u) + u * (r - a * mean(u(t - sigma)) - b * u(t - tau));
        equilibrium full { u = r / (a + b) }
    }
}

delay_model! {
    pub KellerSegel {
        params { chi = 1, d = 0.5, decay = 1, d_cells = 1 }
        du/dt = div(d_cells * grad(u) - chi * u * grad(v));
        dv/dt = d * laplacian(v) + u - decay * v;
    }
}

delay_model! {
    /// Everyone meets everyone, and the susceptible flee from where the sick were.
    pub Mixing {
        params { beta = 2, gamma = 1, fear = 0.3 }
        infected { I }
        let cases = beta * S * mean(I) / mean(S + I);
        let memory = integral(I(t - s) / (1 + s^2), s, 0, 1);
        dS/dt = laplacian(S) + fear * div(S * grad(memory)) - cases + gamma * I;
        dI/dt = laplacian(I) + cases - gamma * I;
    }
}

delay_model! {
    pub Uneven {
        space { x }
        du/dt = div((2 + cos(x)) * grad(u)) + u * (1 - u);
    }
}

delay_model! {
    /// At one place u never changes. On a domain its total does.
    pub Rivals {
        du/dt = laplacian(u) + u * (mean(v) - v);
        dv/dt = laplacian(v) + u - v;
    }
}
