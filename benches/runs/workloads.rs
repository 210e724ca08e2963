//! The three problems, each as a model and as the right-hand side that a peer's user would write.

use crate::models::{Disease, LotkaVolterra, MackeyGlass};

/// The rates from the state and the states one of each lag ago.
pub trait Rates<const N: usize, const L: usize>: Fn(&[f64; N], &[[f64; N]; L]) -> [f64; N] {}

impl<F, const N: usize, const L: usize> Rates<N, L> for F where
    F: Fn(&[f64; N], &[[f64; N]; L]) -> [f64; N]
{
}

pub struct Workload<M, F, const N: usize, const L: usize> {
    pub name: &'static str,
    pub model: M,
    pub rates: F,
    /// Ascending.
    pub lags: [f64; L],
    pub history: [f64; N],
    pub end: f64,
    /// The end state, on which two other methods agree to 7e-15.
    pub known: [f64; N],
}

pub fn mackey_glass() -> Workload<MackeyGlass, impl Rates<1, 1>, 1, 1> {
    Workload {
        name: "Mackey–Glass",
        model: MackeyGlass::default(),
        rates: |&[x]: &[f64; 1], &[[past]]: &[[f64; 1]; 1]| {
            [0.2 * past / (1.0 + past.powi(10)) - 0.1 * x]
        },
        lags: [17.0],
        history: [1.2],
        end: 500.0,
        known: [1.06345030691509],
    }
}

pub fn lotka_volterra() -> Workload<LotkaVolterra, impl Rates<2, 2>, 2, 2> {
    Workload {
        name: "Lotka–Volterra",
        model: LotkaVolterra::default(),
        rates: |&[x, y]: &[f64; 2], &[[x1, y1], [x2, y2]]: &[[f64; 2]; 2]| {
            [x * (0.5 - 0.5 * x1 - y2), y * (-0.5 + x2 - y1)]
        },
        lags: [0.8, 3.0],
        history: [0.2, 0.2],
        end: 500.0,
        known: [0.601585516787769, 0.117509006161668],
    }
}

pub fn disease() -> Workload<Disease, impl Rates<3, 1>, 3, 1> {
    Workload {
        name: "Disease",
        model: Disease::default(),
        rates: |&[s, i, y]: &[f64; 3], &[[_, infectious, _]]: &[[f64; 3]; 1]| {
            let infection = 0.001 * s * infectious;
            [
                0.1 * s * (1.0 - s / 500.0) - infection,
                infection - 8.0 * y * i / (150.0 * y + i) - 0.03 * i,
                0.2 * y * (1.0 - 0.5 * y / i),
            ]
        },
        lags: [8.0],
        history: [15.0, 10.0, 20.0],
        end: 2000.0,
        known: [139.673271616460, 7.33106878040274, 13.4827363942171],
    }
}
