//! The orbit that a run has come to, whether forced or not.

use super::orbit::Orbit;
use super::{forced, orbit};
use crate::error::Result;
use crate::model::Model;
use crate::simulate::Run;
use crate::space::Geometry;
use crate::stability::Setting;

impl<M: Model<N>, const N: usize> Run<M, N> {
    /// The periodic orbit that the end of this run is close to.
    ///
    /// The part of the run that is kept must hold some ten periods. A chaotic run may give an
    /// unstable orbit that it happens to pass. The orbit of a forced model has a multiple of the
    /// declared period, and agrees with the run at equal times.
    ///
    /// # Errors
    /// If the model depends on time and declares no period, the run settles without forcing or does
    /// not repeat, or no orbit lies near it.
    pub fn orbit(&self) -> Result<Orbit<M, N>> {
        let read = |time: f64| self.at(time).map(Vec::from);
        let setting = Setting::of(&self.model(), &Geometry::Point)?;
        let setting = setting.held_like_run(self.times(), &read);
        let cycle = match setting.system.is_forced() {
            true => forced::orbit_near(&setting, self.times(), &read),
            false => orbit::orbit_near(setting, self.times(), &read),
        };
        cycle.map(Orbit::new)
    }
}
