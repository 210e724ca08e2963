//! Eigenvalues and patterns in closed form, which serve networks of any size.

use std::f64::consts::{PI, TAU};

use num_complex::Complex64;

use super::eigenvalue::{CouplingMatrix, Eigenvalue};
use crate::error::{Result, ensure};
use crate::network::graph::{Graph, Links, Regular};
use crate::work;

/// The most waves that are listed. Each is a problem of its own for every question.
const MOST_WAVES: usize = 1_000_000;
/// The rounding error of an eigenvalue, over the sum of the moduli of a row.
const ROUNDING: f64 = 8.0 * f64::EPSILON;

pub(super) enum ClosedForm {
    Complete {
        weight: f64,
    },
    /// Node i reads node i + shift with a weight, which are the same for all i.
    Circulant(Vec<(usize, f64)>),
    Lattice {
        sides: [Side; 2],
        weight: f64,
    },
    Star {
        weight: f64,
    },
}

#[derive(Clone, Copy)]
pub(super) struct Side {
    length: usize,
    is_periodic: bool,
}

impl ClosedForm {
    pub fn of(graph: &Graph, matrix: CouplingMatrix) -> Option<Self> {
        (matrix != CouplingMatrix::Normalized).then_some(())?;
        match (&graph.links, graph.regular) {
            (&Links::Complete { weight, .. }, _) => Some(Self::Complete { weight }),
            (_, Some(Regular::Lattice { width, height, is_periodic, weight })) => {
                let sides = [width, height].map(|length| Side { length, is_periodic });
                Some(Self::Lattice { sides, weight })
            }
            (_, Some(Regular::Star { weight })) if graph.nodes > 2 => Some(Self::Star { weight }),
            _ => {
                let first = shifts(graph, 0);
                let is_circulant = (1..graph.nodes).all(|node| shifts(graph, node) == first);
                is_circulant.then_some(Self::Circulant(first))
            }
        }
    }

    pub fn eigenvalues(&self, graph: &Graph, matrix: CouplingMatrix) -> Result<Vec<Eigenvalue>> {
        let (n, is_laplacian) = (graph.nodes, matrix == CouplingMatrix::Laplacian);
        ensure!(
            n <= MOST_WAVES || matches!(self, Self::Complete { .. } | Self::Star { .. }),
            LimitReached,
            "it has more than {MOST_WAVES} modes"
        );
        let others = (n - 1) as f64;
        let real = |weight: f64, listed: &[(f64, usize)]| {
            let one = |(source, &(factor, multiplicity)): (usize, &(f64, usize))| {
                let value = weight * factor;
                Eigenvalue::new(value.into(), ROUNDING * value.abs(), multiplicity, source)
            };
            Ok(listed.iter().enumerate().map(one).collect())
        };
        match (self, is_laplacian) {
            (&Self::Complete { weight }, false) => real(weight, &[(others, 1), (-1.0, n - 1)]),
            (&Self::Complete { weight }, true) => real(weight, &[(0.0, 1), (-others - 1.0, n - 1)]),
            (&Self::Star { weight }, false) => {
                real(weight, &[(others.sqrt(), 1), (0.0, n - 2), (-others.sqrt(), 1)])
            }
            (&Self::Star { weight }, true) => {
                real(weight, &[(0.0, 1), (-1.0, n - 2), (-others - 1.0, 1)])
            }
            (&Self::Lattice { sides: [across, along], weight }, _) => {
                let wave = |wave: usize| {
                    let sum = across.eigenvalue(wave % across.length, is_laplacian)
                        + along.eigenvalue(wave / across.length, is_laplacian);
                    Eigenvalue::new((weight * sum).into(), 4.0 * ROUNDING * weight.abs(), 1, wave)
                };
                Ok((0..n).map(wave).collect())
            }
            (Self::Circulant(shifts), _) => {
                let error = ROUNDING * shifts.iter().map(|(_, weight)| weight.abs()).sum::<f64>();
                let wave = |wave: usize| {
                    let term = |&(shift, weight): &(usize, f64)| {
                        weight * (turn(wave * shift, n) - f64::from(is_laplacian))
                    };
                    work::check()?;
                    Ok(Eigenvalue::new(shifts.iter().map(term).sum(), error, 1, wave))
                };
                (0..n).map(wave).collect()
            }
        }
    }

    pub fn pattern(&self, nodes: usize, matrix: CouplingMatrix, wave: usize) -> Vec<Complex64> {
        let (others, is_laplacian) = ((nodes - 1) as f64, matrix == CouplingMatrix::Laplacian);
        let entry = |node: usize| match *self {
            Self::Complete { .. } | Self::Circulant(_) => turn(wave * node, nodes),
            Self::Lattice { sides: [across, along], .. } => {
                across.pattern(wave % across.length, node % across.length, is_laplacian)
                    * along.pattern(wave / across.length, node / across.length, is_laplacian)
            }
            Self::Star { .. } => match (wave, node) {
                (1, 0) => Complex64::ZERO,
                (1, leaf) => turn(leaf - 1, nodes - 1),
                (0, 0) => others.sqrt().into(),
                (_, 0) => (if is_laplacian { -others } else { -others.sqrt() }).into(),
                _ => Complex64::ONE,
            },
        };
        (0..nodes).map(entry).collect()
    }
}

impl Side {
    fn eigenvalue(self, wave: usize, is_laplacian: bool) -> f64 {
        if self.length == 1 {
            return 0.0;
        }
        let angle = self.angle(wave, is_laplacian);
        if is_laplacian { -4.0 * (0.5 * angle).sin().powi(2) } else { 2.0 * angle.cos() }
    }

    /// How far a wave turns from one node to the next.
    fn angle(self, wave: usize, is_laplacian: bool) -> f64 {
        match (self.is_periodic, is_laplacian) {
            (true, _) => TAU * wave.min(self.length - wave) as f64 / self.length as f64,
            (false, true) => PI * wave as f64 / self.length as f64,
            (false, false) => PI * (wave + 1) as f64 / (self.length + 1) as f64,
        }
    }

    fn pattern(self, wave: usize, place: usize, is_laplacian: bool) -> Complex64 {
        let angle = self.angle(wave, is_laplacian);
        match (self.is_periodic, is_laplacian) {
            (true, _) => turn(wave * place, self.length),
            (false, true) => (angle * (place as f64 + 0.5)).cos().into(),
            (false, false) => (angle * (place + 1) as f64).sin().into(),
        }
    }
}

/// e^(2πi·steps/whole), by the shorter way round.
fn turn(steps: usize, whole: usize) -> Complex64 {
    let part = (steps % whole) as f64 / whole as f64;
    Complex64::cis(TAU * (part - part.round()))
}

/// How far ahead each link into a node starts, with its weight, in order.
fn shifts(graph: &Graph, node: usize) -> Vec<(usize, f64)> {
    let links = graph.links_into(node);
    let mut shifts: Vec<_> =
        links.map(|link| ((link.from + graph.nodes - node) % graph.nodes, link.weight)).collect();
    shifts.sort_by(|a, b| a.0.cmp(&b.0).then(a.1.total_cmp(&b.1)));
    shifts
}
