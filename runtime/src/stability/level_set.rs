//! How a conserved quantity gets its level, and the way back to the model as written.

use std::borrow::Cow;

use super::steady_state::{Setting, SteadyState};
use crate::model::{Segment, System, Variant};
use crate::space::Geometry;

/// Closed forms whose levels differ by less than this part lie on one level set.
const SAME_LEVEL: f64 = 1e-12;

impl Setting {
    fn as_variant(&self, variant: &Variant) -> Self {
        let system = self.system.as_variant(variant);
        let (geometry, rounded_routines) = (self.geometry.clone(), variant.rounded_routines);
        Self { system, geometry, rounded_routines, network: None }
    }

    /// The held model, if there is one and no level is chosen yet. Nothing is conserved on a domain
    /// whose boundary lets it out, or where a flux or a mean changes its total.
    fn unheld(&self) -> Option<Self> {
        let variants = self.system.variants.filter(|_| self.system.held_count() == 0)?;
        let is_kept = self.geometry == Geometry::Point
            || self.system.outline.transport.is_none_or(|transport| transport.conserves);
        (is_kept && self.geometry.lowest_eigenvalue() == 0.0)
            .then(|| self.as_variant(&variants.held))
    }

    /// The model as written, never to be held.
    pub(super) fn released(mut self) -> Self {
        self.system.variants = None;
        self
    }

    /// Chooses levels by `choose`, unless that is done or nothing is conserved. At values where the
    /// formula of a quantity breaks down or overflows, the model stays as written.
    fn held(self, near: &[f64], choose: &mut dyn FnMut(&mut System)) -> Self {
        let Some(mut held) = self.unheld() else { return self };
        choose(&mut held.system);
        held.system.set_pull(self.system.pull_near(near), self.geometry != Geometry::Point);
        let rates = held.system.uniform().rates(&held.system.slots_at_rest(near));
        // The terms cancel on the level set, but their sizes bound its rounding.
        let sizes = near.iter().map(|x| held.system.pull * x);
        if rates.into_iter().chain(sizes).all(f64::is_finite) { held } else { self.released() }
    }

    /// Whether something is conserved, and has no level yet.
    pub fn lacks_level(&self) -> bool {
        self.unheld().is_some()
    }

    /// On the level set of a constant history, unless it is held already.
    pub fn held_at(self, state: &[f64]) -> Self {
        self.held(state, &mut |system| system.hold_at(state))
    }

    /// The same for a solution at some time, whose integrals are known to a `tolerance`.
    pub fn held_like(self, segment: &mut dyn Segment, time: f64, tolerance: f64) -> Self {
        let now: Vec<f64> = (0..self.system.state_count()).map(|i| segment.state(i, 0.0)).collect();
        self.held(&now, &mut |system| system.hold_like(segment, time, tolerance))
    }

    /// On the level set of the closed form of a block.
    pub(super) fn held_by(mut self, block: usize) -> Self {
        if self.system.held_count() > 0 {
            self.system.hold_by(block);
        } else if self.system.variants.is_some() {
            let system = &self.system;
            let state =
                system.evaluate(system.derived.equilibria[block], &[], system.state_count());
            return self.held(&state, &mut |system| system.hold_by(block));
        }
        self
    }

    /// On the level set that all closed forms share, if they do and it is not held already.
    pub fn held_by_blocks(&self) -> Cow<'_, Self> {
        if self.unheld().is_none() {
            return Cow::Borrowed(self);
        }
        let blocks = 0..self.system.outline.equilibria.len();
        let mut all: Vec<Self> = blocks.map(|block| self.clone().held_by(block)).collect();
        all.retain(|held| held.system.held_count() > 0);
        let levels = |held: &Self| held.system.conserved().into_iter().map(|it| it.level);
        let agree = |[a, b]: &[Self; 2]| {
            levels(a).zip(levels(b)).all(|(a, b)| (a - b).abs() <= SAME_LEVEL * a.abs())
        };
        let is_shared = all.array_windows().all(agree);
        all.into_iter().next().filter(|_| is_shared).map_or(Cow::Borrowed(self), Cow::Owned)
    }
}

impl SteadyState {
    /// The same equilibrium of the model as written, with a root at zero for each conserved quantity.
    pub fn as_written(&self) -> Cow<'_, Self> {
        let Some(variants) = self.system.variants.filter(|_| self.system.held_count() > 0) else {
            return Cow::Borrowed(self);
        };
        let written = self.setting_with(&[]).as_variant(&variants.written).released();
        Cow::Owned(written.rest_at(&self.rounded_state(), self.name))
    }

    /// The equilibrium as the mode κ sees it. Where means over a domain are held, the linearisation
    /// is otherwise as written, and that for κ = 0 serves no other mode.
    pub fn in_mode(&self, kappa: f64) -> Cow<'_, Self> {
        if let Some(network) = self.network.as_ref().and_then(|network| network.in_mode(kappa)) {
            return Cow::Owned(self.viewed(network));
        }
        let Cow::Owned(system) = self.system.in_mode(kappa) else { return Cow::Borrowed(self) };
        let setting = Setting { system, ..self.setting_with(&[]) };
        Cow::Owned(setting.rest_on(&self.rounded_state(), self.name, Some(&self.layout)))
    }

    pub fn uniform(&self) -> Cow<'_, Self> {
        self.in_mode(0.0)
    }

    /// How many roots at zero its own linearisation has from conserved quantities.
    pub(super) fn kept_zeros(&self) -> usize {
        if self.system.holds_means { self.system.held_count() } else { 0 }
    }
}
