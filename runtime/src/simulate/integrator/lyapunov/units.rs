//! A unit for each state, in which no state drives another faster than the model itself moves.
//!
//! The sizes of the states alone would not serve: at an equilibrium they may all be zero.

/// The unit of a state is at least this part of the largest, so that products of two stay in range.
const LEAST_UNIT: f64 = 1e-140;

/// The modulus of the derivative of one state's rate in another state.
#[derive(Clone, Copy)]
pub(super) struct Influence {
    pub from: usize,
    pub to: usize,
    pub slope: f64,
}

/// The least units, from the `sizes` up, in which no influence exceeds the fastest cycle of them, or
/// else `least_rate`. The largest is 1.
pub(super) fn balance(sizes: &[f64], influences: &[Influence], least_rate: f64) -> Vec<f64> {
    let rate = fastest_cycle(sizes.len(), influences).max(least_rate.ln());
    let logarithm = |size: &f64| if size.is_normal() { size.abs().ln() } else { 0.0 };
    let mut units: Vec<f64> = sizes.iter().map(logarithm).collect();
    for _ in 1..sizes.len() {
        for &Influence { from, to, slope } in influences {
            units[to] = units[to].max(units[from] + slope.ln() - rate);
        }
    }
    let largest = units.iter().copied().fold(f64::NEG_INFINITY, f64::max);
    units.iter().map(|unit| (unit - largest).exp().max(LEAST_UNIT)).collect()
}

/// The largest mean of the logarithms of the slopes round a cycle, by Karp's method. No change of units
/// changes it.
fn fastest_cycle(n: usize, influences: &[Influence]) -> f64 {
    // The heaviest walk of each length that ends at each state.
    let mut walks = vec![vec![0.0; n]];
    for length in 0..n {
        let mut longer = vec![f64::NEG_INFINITY; n];
        for &Influence { from, to, slope } in influences {
            longer[to] = longer[to].max(walks[length][from] + slope.ln());
        }
        walks.push(longer);
    }
    let mean = |state: usize| {
        let means =
            (0..n).map(|length| (walks[n][state] - walks[length][state]) / (n - length) as f64);
        means.fold(f64::INFINITY, f64::min)
    };
    (0..n).filter(|&state| walks[n][state].is_finite()).map(mean).fold(f64::NEG_INFINITY, f64::max)
}
