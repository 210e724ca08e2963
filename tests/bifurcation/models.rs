//! Models with known bifurcations.

use delay_model::prelude::*;

delay_model! {
    pub Hutchinson {
        params { r = 1, K = 1 }
        delays { tau = 1 }
        dx/dt = r * x * (1 - x(t - tau) / K);
    }
}

delay_model! {
    /// Its slowly oscillating orbits have the period 4τ. `cap` clips the feedback from above.
    pub OddFeedback {
        params { cubic = 1, quintic = 0, cap = 1e300, offset = 0 }
        delays { tau = 1 }
        let z = x(t - tau) - offset;
        dx/dt = -min(z, cap) - cubic * z^3 - quintic * z^5;
    }
}

delay_model! {
    pub Nicholson {
        delays { tau = 1 }
        dn/dt = 50 * exp(-tau / 5) * n(t - tau) * exp(-n(t - tau)) - n;
    }
}

delay_model! {
    pub Neurons {
        params { a = 1 }
        dx/dt = -x / 2 - tanh(x(t - 1.5)) + tanh(y(t - 0.2));
        dy/dt = -y / 2 - tanh(y(t - 1.5)) + a * tanh(x(t - 0.2));
    }
}

delay_model! {
    /// On [0, π] its mode 3 loses stability first.
    pub Patchy {
        delays { tau = 1 }
        du/dt = 0.01 * laplacian(u) + u * (2.5 - 0.5 * u - u(t - tau) - v);
        dv/dt = 0.5 * laplacian(v) + v * (u - v);
    }
}

delay_model! {
    /// Circles of period 2π wherever `growth` is zero, which excite a second oscillator once their
    /// squared radius passes `threshold`. All of it is known in closed form.
    pub Circles {
        params { mu = -1, arch = 0, offset = 0, a = -1, b = 0, threshold = 100, nu = 0.3, follows = 0 }
        let square = x^2 + y^2;
        let growth = offset + mu - arch * mu^2 + a * square + b * square^2;
        let second = square - threshold + follows * mu;
        dx/dt = growth * x - y;
        dy/dt = growth * y + x;
        du/dt = second * u - nu * w;
        dw/dt = second * w + nu * u;
    }
}

delay_model! {
    /// The same circles with diffusion, and cross-diffusion that turns the plane.
    pub Spirals {
        params { mu = -1, shear = 0, dx = 1, dy = 1, turn = 0, cap = 1e300 }
        let square = min(x^2 + y^2, cap);
        dx/dt = dx * laplacian(x) - turn * laplacian(y) + (mu - square) * x - (1 + shear * square) * y;
        dy/dt = dy * laplacian(y) + turn * laplacian(x) + (mu - square) * y + (1 + shear * square) * x;
    }
}

delay_model! {
    /// Van der Pol's oscillator in Liénard's form. Near a = 1 it has canards.
    pub VanDerPol {
        params { mu = 1, a = 0 }
        dx/dt = mu * (x - x^3 / 3 - y);
        dy/dt = (x - a) / mu;
    }
}

delay_model! {
    /// The orbit born at mu = −1 grows into a loop through the saddle at the origin.
    pub SaddleLoop {
        params { mu = -1.1 }
        dx/dt = y;
        dy/dt = mu * y + x - x^2 + x * y;
    }
}

delay_model! {
    /// The lag depends on the state, also through a second lag.
    pub MovingLag {
        params { slope = 0.5, curve = 0, nested = 0 }
        delays { tau = 1 }
        dx/dt = -0.3 * x - x(t - tau - slope * x - curve * x^2 - nested * x(t - 1 - x / 4)) - x^3;
    }
}

delay_model! {
    /// Two states and two lags, with terms of every kind up to the third order.
    pub Generic {
        params { a = 0, b = 0, c = 0, d = 0, e = 0, f = 0, g = 0, h = 0, gain = 1 }
        delays { tau = 1, sigma = 1 }
        dx/dt = -gain * x(t - tau) + 0.3 * a * y + b * x * y(t - sigma) + c * x(t - tau)^2 + d * x^3;
        dy/dt = -y + e * x(t - sigma) + f * (exp(x * y) - 1) + g * x^2 + h * sin(y(t - tau)) * x^2;
    }
}
