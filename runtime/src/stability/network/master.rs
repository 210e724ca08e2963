//! The master stability function of Pecora and Carroll: growth as a function of a mode's eigenvalue.

use std::ops::RangeInclusive;

use num_complex::Complex64;

use super::equilibrium::NetworkEquilibrium;
use super::rest::NetworkRest;
use crate::error::{Result, ensure};
use crate::model::Model;
use crate::network::{CouplingMatrix, NetworkMode};
use crate::work::{self, Progress};

/// The samples along each side of a rectangle, and along a line.
const SIDE_SAMPLES: usize = 49;
const LINE_SAMPLES: usize = 241;

/// The master stability function on a grid, from [`NetworkEquilibrium::master_stability`].
#[derive(Clone, Debug)]
#[cfg_attr(feature = "serde", derive(serde::Serialize))]
#[non_exhaustive]
pub struct MasterStability {
    /// The matrix whose eigenvalues it is a function of.
    pub matrix: CouplingMatrix,
    /// The real parts of the grid, ascending.
    pub real: Vec<f64>,
    /// Its imaginary parts, ascending.
    pub imaginary: Vec<f64>,
    /// The real part of the rightmost root at each point, with a row for each imaginary part.
    pub growth: Vec<Vec<f64>>,
    /// The modes of the network itself.
    pub modes: Vec<NetworkMode>,
}

impl<M: Model<N>, const N: usize> NetworkEquilibrium<M, N> {
    /// The real part of the rightmost root that a mode with this eigenvalue of the
    /// [coupling matrix](Self::coupling_matrix) has. It is negative where such a mode is stable.
    ///
    /// So it tells about every graph with the same matrix, state and link lag, and where the node's
    /// equations depend on it, the same degree. A `mean` does not act in it.
    ///
    /// # Errors
    /// If the eigenvalue is not finite, the network's stability does not split, or the root is not found.
    pub fn master_stability_at(&self, eigenvalue: impl Into<Complex64>) -> Result<f64> {
        self.rest.growth(eigenvalue.into())
    }

    /// The same on a grid of 49 × 49 eigenvalues, from the ranges of their real and imaginary parts. With
    /// `0.0..=0.0` for the second it is 241 real ones.
    ///
    /// # Errors
    /// If a range is not finite or does not ascend, and as [`master_stability_at`](Self::master_stability_at).
    pub fn master_stability(
        &self,
        real: RangeInclusive<f64>,
        imaginary: RangeInclusive<f64>,
    ) -> Result<MasterStability> {
        self.rest.master_stability(real, imaginary)
    }
}

impl NetworkRest {
    fn growth(&self, eigenvalue: Complex64) -> Result<f64> {
        ensure!(
            eigenvalue.is_finite(),
            InvalidInput,
            "the eigenvalue is {eigenvalue}; give a finite one"
        );
        work::check()?;
        Ok(self.modal("master stability functions")?.growth(eigenvalue)?.re)
    }

    fn master_stability(
        &self,
        real: RangeInclusive<f64>,
        imaginary: RangeInclusive<f64>,
    ) -> Result<MasterStability> {
        let modes = self.modal("master stability functions")?.modes;
        let length = |range: &RangeInclusive<f64>| range.end() - range.start();
        ensure!(
            length(&real) > 0.0
                && length(&imaginary) >= 0.0
                && (length(&real) + length(&imaginary)).is_finite(),
            InvalidInput,
            "the ranges of the eigenvalue are {real:?} and {imaginary:?}; give finite ends, the lower first"
        );
        let samples = |range: &RangeInclusive<f64>, count: usize| -> Vec<f64> {
            let parts = (0..count).map(|k| k as f64 / (count - 1).max(1) as f64);
            parts.map(|part| (1.0 - part) * range.start() + part * range.end()).collect()
        };
        let [columns, rows] =
            if length(&imaginary) > 0.0 { [SIDE_SAMPLES; 2] } else { [LINE_SAMPLES, 1] };
        let (real, imaginary) = (samples(&real, columns), samples(&imaginary, rows));
        let progress = Progress::new(columns * rows, "eigenvalues");
        let all = work::map(columns * rows, &|at| {
            progress.advance(1);
            self.growth(Complex64::new(real[at % columns], imaginary[at / columns]))
        });
        let all = all.into_iter().collect::<Result<Vec<f64>>>()?;
        let growth = all.chunks(columns).map(<[f64]>::to_vec).collect();
        let (matrix, modes) = (modes.matrix, (0..modes.list.len()).map(|k| modes.get(k)).collect());
        Ok(MasterStability { matrix, real, imaginary, growth, modes })
    }
}

#[cfg(feature = "plots")]
impl MasterStability {
    /// The line on which the growth is zero, as a segment within each triangle of the grid.
    pub(crate) fn boundary(&self) -> Vec<[[f64; 2]; 2]> {
        let mut segments = Vec::new();
        let cells =
            (1..self.imaginary.len()).flat_map(|y| (1..self.real.len()).map(move |x| (x, y)));
        for (x, y) in cells {
            for third in [(x, y - 1), (x - 1, y)] {
                let corners = [(x - 1, y - 1), (x, y), third];
                let zero_on = |side: usize| {
                    let [(x0, y0), (x1, y1)] = [corners[side], corners[(side + 1) % 3]];
                    let (from, to) = (self.growth[y0][x0], self.growth[y1][x1]);
                    let between = |a: f64, b: f64| a + (b - a) * from / (from - to);
                    let place = [
                        between(self.real[x0], self.real[x1]),
                        between(self.imaginary[y0], self.imaginary[y1]),
                    ];
                    ((from < 0.0) != (to < 0.0)).then_some(place)
                };
                segments.extend(<[_; 2]>::try_from(Vec::from_iter((0..3).filter_map(zero_on))));
            }
        }
        segments
    }
}
