//! Models and checks that several topics share.

use std::ops::RangeInclusive;

use delay_model::Run;
use delay_model::prelude::*;

pub const METHODS: [Method; 3] = [Method::Auto, Method::Explicit, Method::Stiff];

/// Every method at a moderate and at a tight tolerance.
pub fn settings() -> impl Iterator<Item = (Method, f64)> {
    METHODS.into_iter().flat_map(|method| [(method, 1e-6), (method, 1e-9)])
}

delay_model! {
    pub Hutchinson {
        params { r = 1, K = 1 }
        delays { tau = 1 }
        dx/dt = r * x * (1 - x(t - tau) / K);
    }
}

delay_model! {
    pub Linear {
        params { a = 0, b = -1, c = 0 }
        delays { tau = 1 }
        dx/dt = a * x + b * x(t - tau) + c;
    }
}

/// The largest `error` on a fine grid that shares no pattern with the steps.
pub fn worst_over(span: RangeInclusive<f64>, error: impl Fn(f64) -> f64) -> f64 {
    let (first, last) = span.into_inner();
    let errors = (0..=997).map(|k| error(first + (last - first) * f64::from(k) / 997.0).abs());
    errors.max_by(f64::total_cmp).unwrap()
}

/// The largest distance of a run's first state from `exact`.
pub fn worst_error<M: Model<N>, const N: usize>(
    run: &Run<M, N>,
    exact: impl Fn(f64) -> f64,
) -> f64 {
    worst_over(run.span(), |t| run.at(t).unwrap()[0] - exact(t))
}

/// Hutchinson's equation with lag 1 and a constant history, by Taylor series on 16 pieces per lag.
pub fn hutchinson_by_series(rate: f64, history: f64, lags: usize) -> impl Fn(f64) -> f64 {
    const PIECES: usize = 16;
    const TERMS: usize = 24;
    let mut constant = [0.0; TERMS];
    constant[0] = history;
    let mut series = vec![constant; PIECES];
    for piece in 0..lags * PIECES {
        let (delayed, mut x) = (series[piece], [0.0; TERMS]);
        x[0] = series.last().unwrap().iter().rev().sum();
        for k in 0..TERMS - 1 {
            let product: f64 = (0..=k).map(|j| x[j] * delayed[k - j]).sum();
            x[k + 1] = rate * (x[k] - product) / (PIECES * (k + 1)) as f64;
        }
        series.push(x);
    }
    move |t| {
        let place = (t + 1.0) * PIECES as f64;
        let piece = (place as usize).min(series.len() - 1);
        series[piece].iter().rfold(0.0, |sum, term| sum * (place - piece as f64) + term)
    }
}

delay_model! {
    /// A dose that is absorbed, and takes effect after a delay.
    pub Dose {
        delays { tau = 10 }
        du/dt = -1.5 * u;
        dv/dt = 1.5 * u(t - tau) - v / 30;
    }
}

delay_model! {
    pub Oscillator {
        params { stiffness = 1, damping = 0, gravity = 0 }
        dx/dt = v;
        dv/dt = -stiffness * x - damping * v - gravity;
    }
}
