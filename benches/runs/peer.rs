//! The `differential-equations` crate with its best methods, on arrays and with `max_delay` set.

use differential_equations::prelude::*;

use crate::workloads::{Rates, Workload};

pub const METHODS: [&str; 4] = ["dopri5", "dop853", "cash_karp", "rk4"];

impl<M, F: Rates<N, L>, const N: usize, const L: usize> DDE<L, f64, [f64; N]>
    for Workload<M, F, N, L>
{
    fn diff(&self, _: f64, state: &[f64; N], past: &[[f64; N]; L], rates: &mut [f64; N]) {
        *rates = (self.rates)(state, past);
    }

    fn lags(&self, _: f64, _: &[f64; N], lags: &mut [f64; L]) {
        *lags = self.lags;
    }
}

pub fn solve<M, F: Rates<N, L>, const N: usize, const L: usize>(
    work: &Workload<M, F, N, L>,
    method: &str,
    tolerance: f64,
) -> Option<[f64; N]> {
    macro_rules! with {
        ($method:expr) => {{
            let method = $method.rtol(tolerance).atol(1e-3 * tolerance);
            let method = method.max_delay(work.lags[L - 1]).max_steps(200_000);
            let problem = IVP::dde(work, 0.0, work.end, work.history, |_| work.history);
            problem.method(method).solve().ok()?.y.last().copied()
        }};
    }
    match method {
        "dopri5" => with!(ExplicitRungeKutta::dopri5()),
        "dop853" => with!(ExplicitRungeKutta::dop853()),
        "cash_karp" => with!(ExplicitRungeKutta::cash_karp()),
        _ => with!(ExplicitRungeKutta::rk4(fixed_step(work.lags, tolerance))),
    }
}

/// A step whose fourth power follows the tolerance. It divides every lag, which suits it best.
fn fixed_step<const L: usize>(lags: [f64; L], tolerance: f64) -> f64 {
    let divides = |step: &f64| lags.iter().all(|lag| (lag / step + 1e-9).fract() < 1e-6);
    let fewest = (0.1 * lags[0] / tolerance.powf(0.25)).ceil() as u32;
    (fewest..).map(|parts| lags[0] / f64::from(parts)).find(divides).unwrap_or(lags[0])
}
