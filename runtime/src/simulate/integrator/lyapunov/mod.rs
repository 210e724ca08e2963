//! Lyapunov exponents, by the method of Benettin and others in Farmer's form for delay equations.
//!
//! The tangents are orthonormalised every few steps in a `metric` over the delay interval, and the
//! logarithms of their lengths add up to their `growth`. Each tangent begins as a jump from zero in a random
//! direction. Jumps at different times span as many dimensions as are wanted, and need no history. A tangent
//! that the model has made dependent on the others begins anew in the same way.

mod basis;
mod growth;
mod metric;
mod units;

use std::ops::RangeInclusive;

use basis::Basis;
use growth::{Growth, too_low};

use super::{Integrator, STEPS_PER_LOOK};
use crate::error::{Result, ensure};
use crate::model::{DualRoutines, ErasedModel};
use crate::numerics::digits::Digits;
use crate::simulate::collocation::fixed_point::Iteration;
use crate::simulate::lyapunov::LyapunovSpectrum;
use crate::simulate::plan::Plan;
use crate::simulate::sensitivity::{Request, Varied};
use crate::timeline::Trajectory;
use crate::work::Pace;

/// Orthonormalising costs the square of their number.
const MOST_EXPONENTS: usize = 1000;
/// At least this part of a run is its transient, in which the metric is chosen.
const LEAST_TRANSIENT: f64 = 0.01;
/// So are so many delay intervals: one in which the tangents begin, and one which they then fill.
const SEEDING_LAGS: f64 = 2.0;

/// The metric is fixed after this part of the transient, so that it adds no growth of its own.
const CHOOSING_SHARE: f64 = 0.5;
/// The tangents are left alone after this part, so that they have time to turn to their directions.
const SHAKING_SHARE: f64 = 0.125;

impl<'a> Integrator<'a> {
    pub fn lyapunov(
        model: ErasedModel,
        iteration: Option<Iteration>,
        routines: DualRoutines,
        mut plan: Plan<'a>,
        count: usize,
        window: RangeInclusive<f64>,
    ) -> Result<LyapunovSpectrum> {
        let (n, (first, last)) = (model.state_count(), window.into_inner());
        model.outline.refuse_slopes("Lyapunov exponents")?;
        ensure!(count > 0, InvalidInput, "no Lyapunov exponent is asked for; ask for at least one");
        ensure!(
            count <= MOST_EXPONENTS,
            LimitReached,
            "{count} Lyapunov exponents are asked for; the most is {MOST_EXPONENTS}"
        );
        let start = plan.settings.start_after(*plan.history.span.end());
        ensure!(
            start <= first && first < last && last.is_finite(),
            InvalidInput,
            "the window of the exponents is {first} to {last}; give a finite one that rises, and \
             begins no earlier than the start at {start}"
        );
        let variables = (0..count).map(|index| Varied::Start(index % n)).collect();
        plan.sensitivities = Some(Request { variables, routines });
        (plan.settings.keep.from, plan.settings.keep.samples) = (Some(f64::INFINITY), None);
        let mut integrator = Self::new(model, iteration, plan, Some(last))?;
        integrator.check_reachable()?;
        integrator.dynamics.go_to(start);
        let basis = Basis::new(&integrator, count)?;

        let least = (LEAST_TRANSIENT * (last - start)).max(SEEDING_LAGS * basis.metric.reach());
        let growth = Growth::new(first.max(start + least)..=last, count, &integrator.timeline)?;
        integrator.find_exponents(basis, growth).map_err(|error| error.at_time(integrator.now()))
    }

    fn find_exponents(&mut self, mut basis: Basis, mut growth: Growth) -> Result<LyapunovSpectrum> {
        let (start, end) = (self.timeline.start, self.timeline.end);
        let (mut pace, transient) = (Pace::new(start, STEPS_PER_LOOK), growth.next_time() - start);
        self.begin_stretch()?;
        basis.seed(self)?;
        while self.now() < self.timeline.end {
            pace.step(self.now(), end)?;
            self.target =
                self.timeline.next_stop([self.target, growth.next_time(), basis.next_stop()]);
            self.control.limit(basis.longest_step());
            self.take_step()?;
            let (now, steps) = (self.now(), self.solver.counts.steps);
            let is_sampled = now + self.timeline.rounding(now) >= growth.next_time();
            basis.follow(self)?;
            let is_within = |share: f64| now - start <= share * transient || steps == 1;
            if steps.is_power_of_two() && is_within(CHOOSING_SHARE) {
                basis.choose_metric(self);
                if is_within(SHAKING_SHARE) && now < self.timeline.end {
                    basis.shake(self)?;
                }
            }
            if is_sampled || basis.is_due() {
                growth.add(basis.orthonormalise(self)?);
            }
            if let Some(lost) = basis.lost.take().filter(|_| growth.has_begun()) {
                return Err(too_low(&lost, ""));
            }
            if is_sampled {
                growth.sample(now, steps);
            }
            if basis.lacks_one(self) && now < self.timeline.end {
                growth.add(basis.orthonormalise(self)?);
                basis.seed(self)?;
            }
        }
        ensure!(
            self.now() + self.timeline.rounding(end) >= end,
            InvalidInput,
            "an event has stopped the run at t = {}, before the end of the window at {}; end the \
             window earlier",
            Digits(self.now()),
            Digits(end)
        );
        let outline = self.dynamics.model.outline;
        growth.into_spectrum(&basis.metric, self.solver.scales.tolerance, outline)
    }
}
