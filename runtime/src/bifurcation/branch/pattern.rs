//! Homogeneous orbits as standing waves, for the branch on which a pattern forms.

use std::iter::zip;
use std::sync::Arc;

use super::step::{ContinuationPoint, Metric, Path};
use crate::bifurcation::collocation::{Axis, Family, Pattern, Point, Profile};
use crate::bifurcation::coverage::kappa_by_side;
use crate::bifurcation::floquet::critical_kappa;
use crate::error::{Result, ensure};
use crate::model::System;
use crate::space::{Geometry, Mode};

/// The harmonics that a standing wave starts with, the constant included.
pub(super) const FIRST_HARMONICS: usize = 5;

/// The step of the difference that carries a tangent to other coordinates.
const SPACING: f64 = 1e-6;

/// The shape of the standing waves that are born in a mode, unless it is the constant one.
pub(super) fn pattern_of(
    system: &System,
    geometry: &Geometry,
    mode: Mode,
) -> Result<Option<Pattern>> {
    let kappas = kappa_by_side(geometry, mode)?;
    ensure!(
        kappas.len() < 2,
        NotApplicable,
        "mode {mode} varies along both sides, and a standing wave is computed along one only; use \
         the normal form, or simulate"
    );
    ensure!(
        kappas.is_empty() || !system.holds_means,
        NotApplicable,
        "standing waves are not computed{}; use the normal form, or simulate",
        system.level_set()
    );
    let side = usize::from(mode.index[0] == 0);
    let half_waves = mode.index[side];
    let pattern = |kappa: &f64| Pattern {
        side,
        half_waves,
        unit_wavenumber: kappa.sqrt() / half_waves as f64,
    };
    Ok(kappas.first().map(pattern))
}

impl Path {
    /// The same branch in a family that also holds the eigenfunction of a multiplier at its start.
    pub fn with_room_for(&self, multiplier: f64) -> Result<Self> {
        let (old, start) = (&*self.family, &self.start);
        let Some(kappa) = critical_kappa(old, &start.point, multiplier)? else {
            return Ok(self.clone());
        };
        let mode = old.geometry.modes_up_to(kappa)?.pop().unwrap_or(Mode::UNIFORM);
        // Harmonics add up on linear axes only.
        let means = zip(&old.axes, start.point.profile.means());
        let axes =
            means.map(|(axis, mean)| Axis::Linear { unit: axis.stretch(axis.state(mean)).abs() });
        let family = Family {
            axes: axes.collect(),
            pattern: pattern_of(&old.system, &old.geometry, mode)?,
            ..old.clone()
        };
        let n = old.state_count();
        let converted = |point: &Point| {
            let profile =
                Profile::of(point.profile.mesh.clone(), FIRST_HARMONICS * n, &mut |time, out| {
                    point.profile.read(time, &mut out[..n]);
                    for (y, (from, to)) in zip(out, zip(&old.axes, &family.axes)) {
                        *y = to.coordinate(from.state(*y));
                    }
                });
            Point { profile, ..*point }
        };
        let point = converted(&start.point);
        let tangent = converted(&start.predict(SPACING)).plus(-1.0, &point).times(SPACING.recip());
        let mut metric = Metric::new(n, self.metric.value_scale);
        metric.fit(&family, &point.profile);
        let start = ContinuationPoint { bend: point.times(0.0), point, tangent };
        Ok(Self { family: Arc::new(family), start, metric, ..*self })
    }
}
