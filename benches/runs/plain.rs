//! The mark of no overhead: Dormand and Prince's 5(4) pair, compiled for the one model, with
//! constant lags, a constant history and no checks.

use std::array::from_fn;

use crate::workloads::{Rates, Workload};

/// The weights of the stages after the first. The last row gives the solution.
const A: [[f64; 6]; 6] = [
    [1. / 5., 0., 0., 0., 0., 0.],
    [3. / 40., 9. / 40., 0., 0., 0., 0.],
    [44. / 45., -56. / 15., 32. / 9., 0., 0., 0.],
    [19372. / 6561., -25360. / 2187., 64448. / 6561., -212. / 729., 0., 0.],
    [9017. / 3168., -355. / 33., 46732. / 5247., 49. / 176., -5103. / 18656., 0.],
    [35. / 384., 0., 500. / 1113., 125. / 192., -2187. / 6784., 11. / 84.],
];
const C: [f64; 6] = [0.2, 0.3, 0.8, 8. / 9., 1., 1.];
const ERROR: [f64; 7] =
    [71. / 57600., 0., -71. / 16695., 71. / 1920., -17253. / 339200., 22. / 525., -1. / 40.];
/// Shampine's quartic term of the interpolant.
const BULGE: [f64; 7] = [
    -12715105075. / 11282082432.,
    0.,
    87487479700. / 32700410799.,
    -10690763975. / 1880347072.,
    701980252875. / 199316789632.,
    -1453857185. / 822651844.,
    69997945. / 29380423.,
];

struct Piece<const N: usize> {
    start: f64,
    pace: f64,
    terms: [[f64; 5]; N],
}

#[inline(always)]
fn read<const N: usize>(pieces: &[Piece<N>], cursor: &mut usize, time: f64) -> [f64; N] {
    while pieces.get(*cursor + 1).is_some_and(|next| next.start <= time) {
        *cursor += 1;
    }
    let piece = &pieces[*cursor];
    let s = (time - piece.start) * piece.pace;
    piece.terms.map(|[a, b, c, d, e]| a + s * (b + (1.0 - s) * (c + s * (d + (1.0 - s) * e))))
}

#[inline(always)]
fn combine<const N: usize>(weights: &[f64], slopes: &[[f64; N]; 7], i: usize) -> f64 {
    let terms = weights.iter().zip(slopes).filter(|(weight, _)| **weight != 0.0);
    terms.fold(-0.0, |sum, (weight, slope)| sum + weight * slope[i])
}

/// Sums of up to four lags, and the end, from the last to the first.
fn stops(lags: &[f64], end: f64) -> Vec<f64> {
    let mut stops = vec![0.0];
    for &lag in lags {
        stops =
            stops.iter().flat_map(|stop| (0..5).map(move |k| stop + f64::from(k) * lag)).collect();
    }
    stops.retain(|&stop| stop > 0.0 && stop <= 4.0 * lags[lags.len() - 1]);
    stops.push(end);
    stops.sort_by(|a, b| b.total_cmp(a));
    stops
}

pub fn dormand_prince<M, F: Rates<N, L>, const N: usize, const L: usize>(
    work: &Workload<M, F, N, L>,
    tolerance: f64,
) -> [f64; N] {
    let flat = work.history.map(|value| [value, 0.0, 0.0, 0.0, 0.0]);
    let mut pieces = Vec::with_capacity(1024);
    pieces.push(Piece { start: -work.lags[L - 1], pace: 0.0, terms: flat });
    let mut stops = stops(&work.lags, work.end);
    let (mut t, mut x, mut length, mut cursors) = (0.0, work.history, 0.1, [0; L]);
    let mut slopes = [(work.rates)(&x, &[work.history; L]); 7];
    while let Some(&stop) = stops.last() {
        let h = f64::min(length, stop - t);
        let (mut trial, mut past) = (cursors, [x; L]);
        let mut next: [f64; N];
        macro_rules! stages {
            ($($stage:literal)*) => {$(
                if $stage < 5 {
                    past = from_fn(|j| read(&pieces, &mut trial[j], t + C[$stage] * h - work.lags[j]));
                }
                next = from_fn(|i| x[i] + h * combine(&A[$stage], &slopes, i));
                slopes[$stage + 1] = (work.rates)(&next, &past);
            )*};
        }
        stages!(0 1 2 3 4 5);
        let ratio = |i: usize| h * combine(&ERROR, &slopes, i) / (tolerance * next[i]);
        let error = (0..N).map(|i| ratio(i).abs()).fold(1e-10, f64::max);
        length = (h * (0.9 * error.powf(-0.2)).clamp(0.2, 5.0)).min(work.lags[0]);
        if error <= 1.0 {
            let terms = from_fn(|i| {
                let (rise, first, last) = (next[i] - x[i], h * slopes[0][i], h * slopes[6][i]);
                [
                    x[i],
                    rise,
                    first - rise,
                    2.0 * rise - first - last,
                    h * combine(&BULGE, &slopes, i),
                ]
            });
            pieces.push(Piece { start: t, pace: 1.0 / h, terms });
            (t, x, cursors, slopes[0]) = (t + h, next, trial, slopes[6]);
            while stops.pop_if(|stop| *stop <= t + 1e-10).is_some() {}
        }
    }
    x
}
