//! A special point in the plane of two values, with the model's type erased.

use std::borrow::Cow;
use std::fmt;

use num_complex::Complex64;

use super::words::other_roots;
use crate::bifurcation::centre::{Centre, Expansion};
use crate::bifurcation::unknown::Unknown;
use crate::error::{Result, ensure};
use crate::model::{LevelSet, SeriesRoutines};
use crate::numerics::digits::Digits;
use crate::stability::{Root, SteadyState};

/// A point at which a root is further from the axis than this part of the highest frequency was
/// bracketed only, and its coefficients would have few digits.
const ON_AXIS: f64 = 1e-6;

/// Where a form belongs.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Site {
    pub varied: [usize; 2],
    pub names: [&'static str; 2],
    pub values: [f64; 2],
    /// The lower and the upper end of the range of each value.
    pub ends: [[f64; 2]; 2],
    /// The roots right of the axis, if they can be counted.
    pub unstable_roots: Option<usize>,
    /// Of what the model conserves.
    pub level_set: LevelSet,
}

/// A model about a special point.
pub(in crate::bifurcation) struct Point<'a> {
    pub(super) site: Site,
    pub(super) expansion: Expansion<'a>,
}

impl Site {
    pub fn span(&self, axis: usize) -> f64 {
        self.ends[axis][1] - self.ends[axis][0]
    }

    /// Writes a heading and a list of coefficients, each on a line of its own.
    pub(super) fn write(
        &self,
        f: &mut fmt::Formatter<'_>,
        name: &str,
        roots: &str,
        coefficients: &[(&str, Option<Complex64>)],
    ) -> fmt::Result {
        let ([x, y], values) = (self.names, self.values.map(Digits));
        let within = &self.level_set;
        writeln!(f, "{name} point at {x} = {}, {y} = {}{roots}{within}", values[0], values[1])?;
        let mut known = coefficients.iter().filter_map(|&(name, value)| Some((name, value?)));
        known.try_for_each(|(name, value)| writeln!(f, "  {name:<5} = {}", Digits(value)))
    }

    /// A sentence to follow what is said of stability, if that holds within the centre manifold only.
    pub(super) fn caveat(&self) -> String {
        match self.unstable_roots {
            Some(0) => String::new(),
            Some(count) => format!(" Nothing near the point attracts: {}.", other_roots(count)),
            None => {
                " The other roots could not be counted, and may make all of it unstable.".into()
            }
        }
    }
}

impl<'a> Point<'a> {
    pub fn new(rest: &'a SteadyState, routines: SeriesRoutines, site: Site) -> Self {
        let unknowns =
            [0, 1].map(|axis| Unknown { index: site.varied[axis], scale: site.span(axis) });
        Self { expansion: Expansion::new(rest, routines, &unknowns), site }
    }

    /// The centre manifold of two simple roots that meet, the one of lower frequency first.
    pub(super) fn meeting(&self, roots: &[Root; 2]) -> Result<Centre<'_>> {
        for root in roots {
            let kappa = root.mode.wavenumber_squared;
            let linear = self.expansion.in_mode(kappa).rest.linear()?;
            let offset = linear.resolvent(root.value, kappa).offset();
            ensure!(
                offset.norm() <= ON_AXIS * roots[1].value.im,
                NotConverged,
                "the point at which the curves meet was not found to full accuracy: the root {root} \
                 is off by {:.2}; follow them in a smaller rectangle",
                Digits(offset.norm())
            );
        }
        Centre::of_roots(&self.expansion, roots)
    }
}

/// The derivative of a simple root by a value, as the equilibrium follows it.
pub(in crate::bifurcation) fn speed(
    rest: &SteadyState,
    root: Root,
    index: usize,
) -> Result<Complex64> {
    let rest =
        if root.mode.wavenumber_squared == 0.0 { rest.uniform() } else { Cow::Borrowed(rest) };
    let slope = rest.partial(Some(index), &rest.drift(index)?);
    let speed = rest.linear()?.resolvent(root.value, root.mode.wavenumber_squared).speed(&slope);
    ensure!(
        speed.is_finite(),
        Degenerate,
        "the root {root} has no derivative in `{}` here; vary another parameter",
        rest.system.outline.values[index]
    );
    Ok(speed)
}
