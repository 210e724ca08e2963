//! Small models that several topics share.

use delay_model::prelude::*;

pub use crate::common::models::*;

delay_model! {
    pub Scalar {
        params { a = 0, b = -1, c = 0 }
        delays { tau = 1, sigma = 1 }
        dx/dt = a * x + b * x(t - tau) + c * x(t - sigma);
    }
}

delay_model! {
    /// Any linear system of two states with two lags and cross-diffusion.
    pub Plane {
        params {
            a11 = 0, a12 = 0, a21 = 0, a22 = 0,
            b11 = 0, b12 = 0, b21 = 0, b22 = 0,
            c11 = 0, c22 = 0,
            d11 = 0, d12 = 0, d21 = 0, d22 = 0,
        }
        delays { tau = 1, sigma = 1 }
        dx/dt = d11 * laplacian(x) + d12 * laplacian(y) + a11 * x + a12 * y
            + b11 * x(t - tau) + b12 * y(t - tau) + c11 * x(t - sigma);
        dy/dt = d21 * laplacian(x) + d22 * laplacian(y) + a21 * x + a22 * y
            + b21 * x(t - tau) + b22 * y(t - tau) + c22 * y(t - sigma);
    }
}

delay_model! {
    /// Its one total lag lets the macro pick the closed forms.
    pub Oscillator {
        params { damping = 0.1, gain = 0.3 }
        delays { tau = 1 }
        dx/dt = v;
        dv/dt = -damping * v - x - gain * x(t - tau);
    }
}

delay_model! {
    /// Lotka–Volterra in other units of time and of each state.
    pub Rescaled {
        params { rate = 1, X = 1, Y = 1 }
        delays { tau1 = 0.5, tau2 = 3 }
        dx/dt = rate * x * (0.5 - 0.5 * x(t - tau1) / X - y(t - tau2) / Y);
        dy/dt = rate * y * (-0.5 + x(t - tau2) / X - y(t - tau1) / Y);
    }
}

impl Rescaled {
    pub fn in_all_units() -> impl Iterator<Item = Self> {
        let units = [(1e9, 1.0, 1.0), (1e-6, 1e-12, 1e9), (1.0, 1e9, 1e9), (1e9, 1e-12, 1e-12)];
        let model = |(rate, x, y)| Self { rate, X: x, Y: y, tau1: 0.5 / rate, tau2: 3.0 / rate };
        units.into_iter().map(model)
    }
}

delay_model! {
    /// Ten equal units, each driven by its two neighbours.
    pub Ring {
        params { left = 2, right = 0 }
        delays { tau = 1 }
        dx0/dt = -x0 + left * x9(t - tau) + right * x1(t - tau);
        dx1/dt = -x1 + left * x0(t - tau) + right * x2(t - tau);
        dx2/dt = -x2 + left * x1(t - tau) + right * x3(t - tau);
        dx3/dt = -x3 + left * x2(t - tau) + right * x4(t - tau);
        dx4/dt = -x4 + left * x3(t - tau) + right * x5(t - tau);
        dx5/dt = -x5 + left * x4(t - tau) + right * x6(t - tau);
        dx6/dt = -x6 + left * x5(t - tau) + right * x7(t - tau);
        dx7/dt = -x7 + left * x6(t - tau) + right * x8(t - tau);
        dx8/dt = -x8 + left * x7(t - tau) + right * x9(t - tau);
        dx9/dt = -x9 + left * x8(t - tau) + right * x0(t - tau);
    }
}

impl Ring {
    /// The eigenvalues of the coupling. Each is μ in a factor λ + 1 − μe^(−λτ).
    pub fn couplings(&self) -> [Complex64; 10] {
        std::array::from_fn(|k| {
            let turn = Complex64::cis(std::f64::consts::TAU * k as f64 / 10.0);
            self.left * turn + self.right * turn.conj()
        })
    }
}

delay_model! {
    /// Blowflies whose survival depends on the delay, so that it moves the equilibrium.
    pub Blowflies {
        delays { tau = 1 }
        dn/dt = 50 * exp(-tau / 5) * n(t - tau) * exp(-n(t - tau)) - n;
        equilibrium positive { n = ln(50) - tau / 5 }
    }
}

delay_model! {
    /// The normal forms of a fold, a transcritical point and a pitchfork, about x = 1.
    pub Cusp {
        params { p = 0, q = 0, square = 0, cube = 0 }
        delays { tau = 0.1 }
        let z = x(t - tau) - 1;
        dx/dt = p + q * z - square * z^2 - cube * z^3;
    }
}

delay_model! {
    /// An epidemic in a closed population, whose total is conserved.
    pub Closed {
        params { beta = 3, gamma = 1, loss = 0.2 }
        delays { tau = 1 }
        dS/dt = -beta * S * I + loss * R(t - tau);
        dI/dt = beta * S * I - gamma * I;
        dR/dt = gamma * I - loss * R(t - tau);
    }
}

delay_model! {
    pub Kinked {
        params { level = 1, slope = 1 }
        dx/dt = if x < 5 { level - x - slope * abs(x(t - 1)) } else { -abs(x - 0.5) };
    }
}
