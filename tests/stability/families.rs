//! Families of models for the property tests. `rate` is the unit of time, and X, Y, … those of the
//! states. Each has the free parameters `a` and `b`, of about 1, and the delay `tau`.

use delay_model::Parameter;
use delay_model::prelude::*;
use proptest::prelude::*;

delay_model! {
    /// A gene that represses itself, by a Hill function.
    pub Repressor {
        params { a = 1, b = 1, rate = 1, X = 1, Y = 1 }
        delays { tau = 1 }
        dx/dt = rate * (3 * a * X * Y^6 / (Y^6 + y(t - tau)^6) - x);
        dy/dt = rate * (Y * x / X - b * y);
    }
}

delay_model! {
    /// A gene that promotes itself, with up to three equilibria and folds between them.
    pub Promoter {
        params { a = 1, b = 1, rate = 1, X = 1 }
        delays { tau = 1 }
        dx/dt = rate * (X * (0.1 + 2 * a * x^4 / (X^4 + x^4)) - b * x(t - tau));
    }
}

delay_model! {
    /// A reactor with Arrhenius's law and delayed cooling.
    pub Reactor {
        params { a = 1, b = 1, rate = 1, X = 1, Y = 1 }
        delays { tau = 1 }
        let burning = 0.06 * a * (1 - x / X) * exp(y / Y);
        dx/dt = rate * (X * burning - x);
        dy/dt = rate * (8 * Y * burning - y - 0.3 * b * y(t - tau));
    }
}

delay_model! {
    /// An epidemic with births. Its two equilibria cross where a = b.
    pub Endemic {
        params { a = 1, b = 1, rate = 1, X = 1, Y = 1 }
        delays { tau = 1 }
        let infection = a * x / X * y(t - tau) / Y;
        dx/dt = rate * (0.1 * (X - x) - X * infection);
        dy/dt = rate * (Y * infection - b * y);
    }
}

delay_model! {
    /// An epidemic that conserves x/X + y/Y + z/Z.
    pub Waning {
        params { a = 1, b = 1, rate = 1, X = 1, Y = 1, Z = 1 }
        delays { tau = 1 }
        let infection = 3 * a * x / X * y / Y;
        let loss = 0.6 * z(t - tau) / Z;
        dx/dt = rate * X * (loss - infection);
        dy/dt = rate * Y * (infection - 0.3 * b * y / Y);
        dz/dt = rate * Z * (0.3 * b * y / Y - loss);
    }
}

delay_model! {
    /// Binding, which conserves x/X + z/Z and y/Y + z/Z, and a signal w that acts on nothing.
    pub Binding {
        params { a = 1, b = 1, rate = 1, X = 1, Y = 1, Z = 1, W = 1 }
        delays { tau = 1 }
        let flux = a * x / X * y / Y - b * z(t - tau) / Z;
        dx/dt = -rate * X * flux;
        dy/dt = -rate * Y * flux;
        dz/dt = rate * Z * flux;
        dw/dt = rate * (W * exp(z / Z) - w);
    }
}

delay_model! {
    /// Prey and predator with cross-diffusion.
    pub Taxis {
        params { a = 1, b = 1, rate = 1, X = 1, Y = 1 }
        delays { tau = 1 }
        dx/dt = rate * (0.1 * laplacian(x) + 0.3 * X / Y * laplacian(y) + x * (2 - x / X - 2 * a * y / Y));
        dy/dt = rate * (0.2 * laplacian(y) - 0.1 * Y / X * laplacian(x) + b * y * (1 - y / Y * X / x(t - tau)));
    }
}

/// One member of a family, and its units.
#[derive(Clone, Copy, Debug)]
pub struct Case {
    pub a: f64,
    pub b: f64,
    pub tau: f64,
    pub rate: f64,
    pub units: [f64; 4],
}

pub fn cases() -> impl Strategy<Value = Case> {
    let unit = || prop_oneof![Just(1e-12), Just(1e12), (-12.0..12.0).prop_map(|e| 10_f64.powf(e))];
    (0.5..2.0, 0.5..2.0, 0.2..4.0, unit(), [unit(), unit(), unit(), unit()])
        .prop_map(|(a, b, tau, rate, units)| Case { a, b, tau, rate, units })
}

pub fn parameter<M: Model<N> + Default, const N: usize>(name: &str) -> Parameter<M> {
    M::default().parameters().into_iter().find(|value| value.name() == name).expect("all have it")
}

impl Case {
    /// The same member, with every unit 1.
    pub fn plain(self) -> Self {
        Self { rate: 1.0, units: [1.0; 4], ..self }
    }

    pub fn model<M: Model<N> + Default, const N: usize>(self) -> M {
        let Self { a, b, tau, rate, units } = self;
        let values = [("a", a), ("b", b), ("tau", tau / rate), ("rate", rate)];
        let all = values.into_iter().chain(["X", "Y", "Z", "W"].into_iter().zip(units).take(N));
        all.fold(M::default(), |model, (name, value)| model.with(parameter(name), value))
    }

    /// A state in this case's units.
    pub fn state<const N: usize>(self, plain: [f64; N]) -> [f64; N] {
        std::array::from_fn(|i| plain[i] * self.units[i])
    }
}
