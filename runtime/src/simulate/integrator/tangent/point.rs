//! The derivatives of what the rates read at one time.

use crate::error::Result;
use crate::model::{Arguments, ErasedModel, Moment, NoMemory};
use crate::numerics::dual::Dual;
use crate::numerics::rounding::resolution;
use crate::numerics::scalar::Scalar;
use crate::simulate::integrator::dynamics::Dynamics;
use crate::simulate::integrator::scales::Scales;
use crate::simulate::sensitivity::{Along, Rule, Split, Tangents, Variation, Viewpoint};
use crate::timeline::{Signal, Trajectory};

/// One direction of differentiation in a run that is under way.
#[derive(Clone, Copy)]
pub(super) struct Direction<'a> {
    pub tangents: &'a Tangents,
    pub constants: &'a [Dual],
    pub along: Along,
    /// About the length of a step.
    pub step: f64,
    pub tolerance: f64,
}

impl<'a> Direction<'a> {
    /// `constants` are those along each variable.
    pub fn along(
        variable: usize,
        tangents: &'a Tangents,
        constants: &'a [Vec<Dual>],
        step: f64,
        scales: &Scales,
    ) -> Self {
        let (constants, along) = (&constants[variable][..], Along::Variable(variable));
        Self { tangents, constants, along, step, tolerance: scales.tolerance }
    }

    pub fn time(&self, value: f64) -> Dual {
        Dual { value, slope: f64::from(self.along == Along::Time) }
    }

    pub fn input_lag(&self, read: usize, time: f64) -> Dual {
        let (lag, at) = (self.tangents.outline.input_reads[read].lag, self.time(time));
        (self.tangents.routines.functional)(lag, &Moment::new(self.constants, at), &mut NoMemory)
    }

    pub fn viewpoint<'v>(
        &self,
        model: &'v ErasedModel,
        signals: &'v [Signal<'v>],
        time: f64,
    ) -> Viewpoint<'v>
    where
        'a: 'v,
    {
        let Self { tangents, constants, along, step, tolerance } = *self;
        Viewpoint {
            model,
            constants,
            tangents,
            signals,
            along,
            time,
            rounding: 0.0,
            step,
            tolerance,
        }
    }

    /// The derivative of a read of an input at a time of the present stretch.
    pub fn input(&self, dynamics: &Dynamics<'_>, read: usize, time: f64) -> f64 {
        let lag = self.input_lag(read, time);
        // The read stays on its stretch, whatever rounding says.
        let margin = 2.0 * resolution(time.abs().max(lag.value).max(self.tangents.start.abs()));
        let [first, last] = dynamics.inputs.around(read);
        let held = (time - lag.value).min(last - margin).max(first + margin);
        let from = self.viewpoint(&dynamics.model, dynamics.inputs.signals(), held + lag.value);
        from.input(self.tangents.outline.input_reads[read].value, lag)
    }

    /// That of the mean with this index, just before `time`.
    pub fn mean(
        &self,
        dynamics: &mut Dynamics<'_>,
        index: usize,
        time: f64,
        rule: &mut Option<Rule>,
        split: &mut Option<Split>,
    ) -> Result<f64> {
        // It jumps where an end of its window passes a jump of the state, so it is read within the step.
        let margin = 2.0 * resolution(time.abs().max(self.step).max(self.tangents.start.abs()));
        let now = dynamics.past.record.last().time;
        let time = if time > now { (time - margin).max(now.midpoint(time)) } else { time - margin };
        dynamics.with_integrals(|_, around, _| {
            let from = self.viewpoint(around.model, around.signals, time);
            let integral = around.model.outline.integrals[index];
            let found = around
                .view(time, |segment| Variation::new(from, segment).of_mean(integral, rule, split));
            found.map(|found| found.value)
        })
    }
}

/// The functions whose zeros end a stretch, with their derivatives along one direction.
#[derive(Clone)]
pub(super) struct Tests {
    /// The delayed time of each lag, and then of each read of an input.
    pub delayed: Vec<Dual>,
    pub switches: Vec<Dual>,
    pub rates: Vec<Dual>,
}

/// The solution at the end of the record, as the last stretch has left it.
#[derive(Clone)]
pub(super) struct Point {
    pub entries: Vec<f64>,
    pub sides: Vec<f64>,
    pub tangents: Vec<f64>,
    /// The slope of the state. In a stiff step it is not the rate, which magnifies errors.
    pub velocity: Vec<f64>,
    pub in_time: Tests,
    pub in_variables: Vec<Tests>,
}

impl Tests {
    /// At the time last gone to, where the state has the derivatives `first` and this `velocity`.
    /// Without `has_means` the derivatives of the means, which are costly, are NaN.
    pub fn new(
        direction: Direction<'_>,
        dynamics: &mut Dynamics<'_>,
        first: &[f64],
        velocity: &[f64],
        has_means: bool,
    ) -> Result<Self> {
        let Direction { tangents, constants, along, .. } = direction;
        let (outline, routines, n) = (tangents.outline, tangents.routines, first.len());
        let Arguments { time: now, slots, .. } = dynamics.arguments();
        let mut entries: Vec<_> =
            slots.iter().map(|&value| Dual { value, slope: f64::NAN }).collect();
        let sides: Vec<_> = dynamics.sides.iter().copied().map(Dual::constant).collect();
        let (time, sides) = (direction.time(now), Some(&sides[..]));
        entries.iter_mut().zip(first).for_each(|(entry, &slope)| entry.slope = slope);
        for read in 0..outline.input_reads.len() {
            entries[outline.first_input() + read].slope = direction.input(dynamics, read, now);
        }
        let (mut delayed, mut speeds) = (Vec::new(), vec![0.0; n]);
        for lag in 0..outline.lags.len() {
            let read = (routines.delayed_time)(
                lag,
                &Arguments { constants, time, slots: &entries, sides },
            );
            let [earliest, latest] = dynamics.smooth_window(lag);
            let held = read.value.min(latest).max(earliest).min(now);
            speeds.copy_from_slice(velocity);
            if read.slope != 0.0 && read.value < now {
                // A history without a slope is no fault unless a test reads it.
                let fault = dynamics.past.fault;
                dynamics.past.read_slopes(held, &mut 0, &mut speeds);
                dynamics.past.fault = fault;
            }
            for (i, entry) in entries[(lag + 1) * n..][..n].iter_mut().enumerate() {
                entry.slope = read.slope.guarded_mul(speeds[i]);
                if let Along::Variable(variable) = along {
                    entry.slope += tangents.at(variable, i, held, 0.0);
                }
            }
            delayed.push(read);
        }
        delayed.extend(
            (0..outline.input_reads.len()).map(|read| time - direction.input_lag(read, now)),
        );
        for index in (0..outline.integrals.len()).filter(|_| has_means) {
            let slope = direction.mean(dynamics, index, now, &mut None, &mut None)?;
            entries[outline.first_mean() + index].slope = slope;
        }
        let (at, zero) =
            (Arguments { constants, time, slots: &entries, sides }, Dual::constant(0.0));
        let (mut switches, mut rates) = (vec![zero; outline.switches.len()], vec![zero; n]);
        (routines.switches)(&at, &mut switches);
        (routines.rates)(&at, &mut rates);
        Ok(Self { delayed, switches, rates })
    }
}

impl Point {
    /// How the time at which a test is zero moves with each variable. `level` gives the derivative of
    /// what the test is compared with.
    pub fn shifts(&self, test: impl Fn(&Tests) -> Dual, level: impl Fn(usize) -> f64) -> Vec<f64> {
        let speed = test(&self.in_time).slope;
        let shift = |(variable, tests)| match level(variable) - test(tests).slope {
            0.0 => 0.0,
            gap => gap / speed,
        };
        self.in_variables.iter().enumerate().map(shift).collect()
    }
}
