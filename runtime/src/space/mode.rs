//! The eigenvalues of a domain's Laplacian.

use std::f64::consts::PI;
use std::fmt;

use super::domain::{Boundary, Geometry, MODE_LIMIT};
use crate::error::{Result, ensure, error};
use crate::numerics::digits::Digits;

/// Eigenvalues this close, relative to their size, differ by rounding only.
const SAME_EIGENVALUE: f64 = 1e-13;

/// One eigenvalue of −Δ, with all the eigenfunctions that share it.
#[derive(Clone, Copy, Debug, PartialEq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize))]
#[non_exhaustive]
pub struct Mode {
    /// The eigenvalue κ. It is 0 without a domain.
    pub wavenumber_squared: f64,
    /// The half waves along x and y, or the whole waves on a periodic domain. Of eigenfunctions
    /// that share κ, this is the one with the fewest along y. On an interval the second is 0.
    /// For a list of eigenvalues the first is the position in the sorted list.
    pub index: [usize; 2],
    /// How many independent eigenfunctions share κ.
    pub multiplicity: usize,
    #[cfg_attr(feature = "serde", serde(skip))]
    planar: bool,
}

impl Mode {
    /// The one mode of a model without a domain.
    pub(crate) const UNIFORM: Self =
        Self { wavenumber_squared: 0.0, index: [0, 0], multiplicity: 1, planar: false };
}

impl fmt::Display for Mode {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let [x, y] = self.index;
        let mut text = if self.planar { format!("({x}, {y})") } else { x.to_string() };
        if self.multiplicity > 1 {
            text += &format!(" ×{}", self.multiplicity);
        }
        f.pad(&text)
    }
}

impl Boundary {
    /// The wavenumber of mode 1 along a side. Mode n has n times as much.
    pub fn unit_wavenumber(&self, length: f64) -> f64 {
        if *self == Self::Periodic { 2.0 * PI / length } else { PI / length }
    }
}

impl Geometry {
    /// The κ of the first mode.
    pub fn lowest_eigenvalue(&self) -> f64 {
        match self {
            Self::Box { lengths, boundary: boundary @ Boundary::Fixed(_) } => {
                lengths.iter().map(|&length| boundary.unit_wavenumber(length).powi(2)).sum()
            }
            Self::Spectrum { eigenvalues, .. } => eigenvalues[0],
            _ => 0.0,
        }
    }

    /// Whether one mode is constant, so that all others have the mean zero.
    pub fn has_uniform_mode(&self) -> bool {
        let has_pieces =
            matches!(self, Self::Spectrum { eigenvalues, .. } if eigenvalues.get(1) == Some(&0.0));
        self.lowest_eigenvalue() == 0.0 && !has_pieces
    }

    /// About how many modes have κ ≤ `cutoff`, at most. It is infinite past the end of a list.
    pub fn modes_below(&self, cutoff: f64) -> f64 {
        match self {
            Self::Point => 1.0,
            Self::Box { lengths, boundary } => {
                let along = |&length| 1.0 + cutoff.sqrt() / boundary.unit_wavenumber(length);
                lengths.iter().map(along).product()
            }
            Self::Spectrum { eigenvalues, .. } => {
                let count = eigenvalues.partition_point(|&kappa| kappa < cutoff);
                if count < eigenvalues.len() { count as f64 } else { f64::INFINITY }
            }
        }
    }

    /// Every mode with κ ≤ `cutoff`, ascending. The geometry must have been checked.
    ///
    /// Fails if they are too many, or if a list of eigenvalues ends before the cut-off.
    pub fn modes_up_to(&self, cutoff: f64) -> Result<Vec<Mode>> {
        let reach = cutoff * (1.0 + 2.0 * SAME_EIGENVALUE);
        let mut modes = match self {
            Self::Point => return Ok(vec![Mode::UNIFORM]),
            Self::Box { lengths, boundary } => box_modes(lengths, boundary, reach)?,
            Self::Spectrum { eigenvalues, .. } => {
                let last = eigenvalues[eigenvalues.len() - 1];
                ensure!(
                    last >= cutoff,
                    InvalidInput,
                    "the list of eigenvalues ends at {}, but modes up to the cut-off {:.4} can \
                     matter; extend the list past it",
                    Digits(last),
                    Digits(cutoff)
                );
                let listed = eigenvalues.iter().take_while(|&&kappa| kappa <= reach).enumerate();
                let mode = |(n, &kappa)| Mode {
                    wavenumber_squared: kappa,
                    index: [n, 0],
                    ..Mode::UNIFORM
                };
                listed.map(mode).collect()
            }
        };
        modes.sort_by(|a, b| a.wavenumber_squared.total_cmp(&b.wavenumber_squared));
        modes.dedup_by(|next, kept| {
            let gap = next.wavenumber_squared - kept.wavenumber_squared;
            let same = gap <= SAME_EIGENVALUE * kept.wavenumber_squared;
            if same {
                kept.multiplicity += next.multiplicity;
                if next.index[1] < kept.index[1] {
                    kept.index = next.index;
                }
            }
            same
        });
        Ok(modes)
    }
}

fn box_modes(lengths: &[f64], boundary: &Boundary, cutoff: f64) -> Result<Vec<Mode>> {
    let first = usize::from(matches!(boundary, Boundary::Fixed(_)));
    // The index, κ and multiplicity of the modes along one side.
    let along = |length: f64| {
        let unit = boundary.unit_wavenumber(length);
        (first..).map(move |n| {
            let kappa = if n == 0 { 0.0 } else { (n as f64 * unit).powi(2) };
            (n, kappa, if *boundary == Boundary::Periodic && n > 0 { 2 } else { 1 })
        })
    };
    let too_many = || {
        error!(
            LimitReached,
            "more than {MODE_LIMIT} modes lie below the cut-off κ = {:.4}; use a smaller domain or \
             more diffusion",
            Digits(cutoff)
        )
    };
    // The modes that take at most an equal share of the cut-off along each side all lie below it.
    let share = (cutoff / lengths.len() as f64).sqrt();
    let within_share = |&length: &f64| (share / boundary.unit_wavenumber(length)).floor();
    if lengths.iter().map(within_share).product::<f64>() > MODE_LIMIT as f64 {
        return Err(too_many());
    }
    let planar = lengths.len() == 2;
    let mut modes = Vec::new();
    let rows: &mut dyn Iterator<Item = _> =
        if planar { &mut along(lengths[1]) } else { &mut std::iter::once((0, 0.0, 1)) };
    for (y, kappa_y, count_y) in rows {
        let before = modes.len();
        for (x, kappa_x, count_x) in along(lengths[0]).take_while(|x| x.1 + kappa_y <= cutoff) {
            if modes.len() == MODE_LIMIT {
                return Err(too_many());
            }
            let (wavenumber_squared, multiplicity) = (kappa_x + kappa_y, count_x * count_y);
            modes.push(Mode { wavenumber_squared, index: [x, y], multiplicity, planar });
        }
        if modes.len() == before {
            break;
        }
    }
    Ok(modes)
}
