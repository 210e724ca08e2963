//! Whether diffusion outweighs the delayed fluxes.
//!
//! In fine modes Δ/κ is nearly λ/κ + D₀ + Σ Dⱼ e^(−λτⱼ), and at frequencies of the order of κ each
//! exponential takes every phase. So those modes decay only if the eigenvalues of D₀ + Σ Dⱼ e^(iθⱼ)
//! have positive real parts at all angles. For one state that is Σ |Dⱼ| < D₀ (Shi, Wang, Wang and Yan).

use std::f64::consts::TAU;

use nalgebra::DMatrix;
use num_complex::Complex64;

use crate::numerics::eigen::eigenvalues;
use crate::numerics::linear::irreducible_blocks;

/// The angles that are tried for each delayed matrix, before the best of them are refined.
const TRIALS: usize = 48;
/// The damping is flat at its least, so angles this good give it to rounding.
const FINEST_TURN: f64 = 1e-7;
const TURN_LIMIT: usize = 400;
/// A damping below this part of the diagonal is a rounded zero.
const NEGLIGIBLE: f64 = 1e-13;

/// The least real part of an eigenvalue of D₀ + Σ Dⱼ e^(iθⱼ), over all angles. If it is negative,
/// ever finer modes are unstable. A state that does not diffuse makes it zero at most.
///
/// The matrices are row-major, and those in `delayed` follow one another. Where states are in a loop,
/// the least is found by a search and not proved.
pub(crate) fn least_damping(n: usize, instant: &[f64], delayed: &[f64]) -> f64 {
    let mut sizes: Vec<f64> = instant.iter().map(|entry| entry.abs()).collect();
    for matrix in delayed.chunks(n * n) {
        sizes.iter_mut().zip(matrix).for_each(|(size, entry)| *size += entry.abs());
    }
    let of_block = |states: Vec<usize>| {
        let cut = |matrix: &[f64]| {
            DMatrix::from_fn(states.len(), states.len(), |i, k| matrix[states[i] * n + states[k]])
        };
        let terms: Vec<_> =
            delayed.chunks(n * n).map(cut).filter(|term| term.amax() > 0.0).collect();
        let least = match states[..] {
            [i] => instant[i * n + i] - terms.iter().map(|term| term[0].abs()).sum::<f64>(),
            _ => search(&cut(instant), &terms),
        };
        let diagonal: f64 = states.iter().map(|i| sizes[i * n + i]).sum();
        if least.abs() <= NEGLIGIBLE * diagonal { 0.0 } else { least }
    };
    irreducible_blocks(n, &sizes).into_iter().map(of_block).fold(f64::INFINITY, f64::min)
}

/// Tries angles that fill the torus evenly, and then turns the best by ever smaller steps.
fn search(instant: &DMatrix<f64>, terms: &[DMatrix<f64>]) -> f64 {
    let at = |angles: &[f64]| {
        let phases: Vec<_> = angles.iter().map(|&angle| Complex64::cis(angle)).collect();
        leftmost(instant.nrows(), &|i, k| {
            let turned = terms.iter().zip(&phases).map(|(term, phase)| term[(i, k)] * phase);
            instant[(i, k)] + turned.sum::<Complex64>()
        })
    };
    let mut best = vec![0.0; terms.len()];
    let mut least = at(&best);
    let mut improves = |best: &mut Vec<f64>, angles: Vec<f64>| {
        let damping = at(&angles);
        let is_less = damping < least;
        if is_less {
            (*best, least) = (angles, damping);
        }
        is_less
    };
    for trial in 1..TRIALS * terms.len() {
        // The logarithms of 2, 3, 5, 9, 17 and so on have no common measure with a turn.
        let angle = |term: usize| TAU * trial as f64 * (term as f64).exp2().ln_1p();
        improves(&mut best, (0..terms.len()).map(angle).collect());
    }
    let mut turn = TAU / TRIALS as f64;
    for _ in 0..TURN_LIMIT {
        let has_moved = (0..2 * terms.len()).any(|way| {
            let mut angles = best.clone();
            angles[way / 2] += if way % 2 == 0 { turn } else { -turn };
            improves(&mut best, angles)
        });
        turn *= if has_moved { 1.0 } else { 0.25 };
        if turn < FINEST_TURN {
            break;
        }
    }
    least
}

/// The least real part of an eigenvalue, or NaN.
fn leftmost(n: usize, entry: &dyn Fn(usize, usize) -> Complex64) -> f64 {
    if n == 2 {
        let (mean, gap) = (0.5 * (entry(0, 0) + entry(1, 1)), 0.5 * (entry(0, 0) - entry(1, 1)));
        return mean.re - (gap * gap + entry(0, 1) * entry(1, 0)).sqrt().re;
    }
    // This real matrix has the same eigenvalues, and their conjugates.
    let real = DMatrix::from_fn(2 * n, 2 * n, |i, k| match (i < n, k < n) {
        (true, false) => -entry(i, k - n).im,
        (false, true) => entry(i - n, k).im,
        _ => entry(i % n, k % n).re,
    });
    eigenvalues(&real).map_or(f64::NAN, |all| all.iter().fold(f64::INFINITY, |x, z| z.re.min(x)))
}
