//! The switching functions and the rates at any time of an orbit, on given sides.

use std::iter::zip;

use crate::bifurcation::collocation::means::Means;
use crate::bifurcation::collocation::{Family, Point};
use crate::error::Result;
use crate::model::{Arguments, Routine, Switching, System};
use crate::numerics::dual::Dual;
use crate::numerics::scalar::Scalar;

/// Entries are moved by this part of their size, so that none is at a special value.
const NUDGE: f64 = 1e-6;

pub struct Reader<'a> {
    pub family: &'a Family,
    pub point: &'a Point,
    pub system: System,
    routines: &'static Switching,
    clock: Dual,
    means: Means,
    /// At the time that was read last: the `t` of the equations, the entries, and the lags in periods.
    now: f64,
    entries: Vec<f64>,
    lags: Vec<f64>,
    switches: Vec<f64>,
}

/// What a switching function is differentiated by.
#[derive(Clone, Copy, PartialEq)]
pub enum Variable {
    /// In periods, with the present state held fixed.
    Time,
    LogPeriod,
    Value,
    /// A coordinate in a slot, or a mean.
    Entry(usize),
}

impl<'a> Reader<'a> {
    /// Its means stand at 1 until they are [integrated](Self::integrate).
    pub fn new(family: &'a Family, point: &'a Point, routines: &'static Switching) -> Self {
        let system = family.system_at(point.value);
        Self {
            family,
            point,
            routines,
            clock: family.clock(point),
            means: Means::default(),
            now: 0.0,
            entries: vec![1.0; system.outline.first_input()],
            lags: vec![0.0; system.lag_count()],
            switches: vec![0.0; system.outline.switches.len()],
            system,
        }
    }

    pub fn integrate(&mut self) -> Result<()> {
        let Self { family, point, system, clock, .. } = &*self;
        let flat = [vec![1.0]];
        self.means = Means::along(family, system, &point.profile, point.period(), *clock, &flat)?.0;
        Ok(())
    }

    pub fn go_to(&mut self, time: f64, sides: &[f64]) {
        let (n, period) = (self.system.state_count(), self.point.period());
        self.now = time * self.clock.value;
        for (entry, mean) in
            zip(self.entries[self.system.slots_len()..].chunks_mut(1), self.means.flat())
        {
            mean.read(time, entry);
        }
        for slot in 0..=self.lags.len() {
            let mut lag = 0.0;
            if let Some(index) = slot.checked_sub(1) {
                lag = (self.system.lag)(index, &self.arguments(&self.entries, sides)) / period;
                self.lags[index] = lag;
            }
            let states = &mut self.entries[slot * n..][..n];
            self.point.profile.read(time - lag, states);
            zip(states, &self.family.axes).for_each(|(y, axis)| *y = axis.state(*y));
        }
    }

    fn arguments<'b>(&'b self, entries: &'b [f64], sides: &'b [f64]) -> Arguments<'b, f64> {
        Arguments { sides: Some(sides), ..self.system.arguments(self.now, entries) }
    }

    fn evaluate(&self, routine: Routine, entries: &[f64], sides: &[f64], len: usize) -> Vec<f64> {
        let mut out = vec![0.0; len];
        routine(&self.arguments(entries, sides), &mut out);
        out
    }

    pub fn switch(&mut self, switch: usize, time: f64, sides: &[f64]) -> f64 {
        self.go_to(time, sides);
        let mut values = std::mem::take(&mut self.switches);
        (self.system.routines.switches)(&self.arguments(&self.entries, sides), &mut values);
        self.switches = values;
        self.switches[switch]
    }

    /// In periods.
    pub fn lag(&mut self, lag: usize, time: f64, sides: &[f64]) -> f64 {
        self.go_to(time, sides);
        self.lags[lag]
    }

    /// Those of the coordinates, per period.
    pub fn rates(&mut self, time: f64, sides: &[f64]) -> Vec<f64> {
        self.go_to(time, sides);
        let (n, period) = (self.system.state_count(), self.point.period());
        let rates = self.evaluate(self.system.routines.rates, &self.entries, sides, n);
        let stretches = zip(&self.family.axes, &self.entries).map(|(axis, &x)| axis.stretch(x));
        zip(rates, stretches).map(|(rate, stretch)| rate * period / stretch).collect()
    }

    /// Whether the side of a switch makes a difference to the equations around a time. It does not
    /// where the switch stands in a branch that is not taken.
    pub fn acts(&mut self, switch: usize, time: f64, sides: &[f64]) -> bool {
        let (rates, n) = (self.system.routines.rates, self.system.state_count());
        let [a, b] = self.on_both_sides(switch, time, sides, |reader, entries, sides| {
            reader.evaluate(rates, entries, sides, n)
        });
        a != b
    }

    /// For each switch, whether its function depends on the side of this one.
    pub fn dependants(&mut self, switch: usize, time: f64, sides: &[f64]) -> Vec<bool> {
        let switches = self.system.routines.switches;
        let [a, b] = self.on_both_sides(switch, time, sides, |reader, entries, sides| {
            reader.evaluate(switches, entries, sides, sides.len())
        });
        zip(a, b).enumerate().map(|(other, (a, b))| other > switch && a != b).collect()
    }

    fn on_both_sides(
        &mut self,
        switch: usize,
        time: f64,
        sides: &[f64],
        evaluate: impl Fn(&Self, &[f64], &[f64]) -> Vec<f64>,
    ) -> [Vec<f64>; 2] {
        let mut sides = sides.to_vec();
        [-1.0, 1.0].map(|side| {
            sides[switch] = side;
            self.go_to(time + NUDGE, &sides);
            let nudged = |(index, &x): (usize, &f64)| {
                let size =
                    x.abs() + self.family.axes[index % self.family.axes.len()].stretch(x).abs();
                x + NUDGE * size * (1.0 + index as f64).sin().abs()
            };
            evaluate(self, &self.entries.iter().enumerate().map(nudged).collect::<Vec<_>>(), &sides)
        })
    }

    /// The derivative of a switching function. At a jump, slopes are those just before it.
    pub fn derivative(&self, switch: usize, time: f64, sides: &[f64], by: Variable) -> f64 {
        let (family, system, n) = (self.family, &self.system, self.system.state_count());
        let seed = |variable: Variable| f64::from(by == variable);
        let mut constants: Vec<Dual> = system.constants.iter().copied().map(Dual::exact).collect();
        if let Some(varied) = family.varied {
            constants[varied].slope = seed(Variable::Value);
        }
        (self.routines.prepare)(&mut constants);
        let time = Dual { value: time, slope: seed(Variable::Time) };
        let period = Dual { value: self.point.log_period, slope: seed(Variable::LogPeriod) }.exp();
        let now = time * Dual { slope: self.clock.slope * seed(Variable::Value), ..self.clock };
        let sides: Vec<Dual> = sides.iter().copied().map(Dual::exact).collect();
        let blank = Arguments { constants: &constants, time: now, slots: &[], sides: Some(&sides) };

        let mut entries = vec![Dual::exact(1.0); self.entries.len()];
        for (entry, mean) in zip(system.slots_len().., self.means.flat()) {
            let [mut parts, mut slopes] = [[0.0; 3]; 2];
            mean.read_with_slopes(time.value, &mut parts, &mut slopes);
            let slope = match by {
                Variable::Time => slopes[0],
                Variable::LogPeriod => parts[1],
                Variable::Value => parts[2],
                Variable::Entry(_) => seed(Variable::Entry(entry)),
            };
            entries[entry] = Dual { value: parts[0], slope };
        }
        let (mut values, mut slopes) = (vec![0.0; n], vec![0.0; n]);
        for slot in 0..=self.lags.len() {
            let lag = |index| (self.routines.lag)(index, &Arguments { slots: &entries, ..blank });
            let then = match slot.checked_sub(1) {
                Some(index) => time - lag(index) / period,
                None => Dual::exact(time.value),
            };
            self.point.profile.read_with_slopes(then.value, &mut values, &mut slopes);
            for (k, axis) in family.axes.iter().enumerate() {
                let value = axis.state(values[k]);
                let change = slopes[k] * then.slope + seed(Variable::Entry(slot * n + k));
                entries[slot * n + k] = Dual { value, slope: axis.stretch(value) * change };
            }
        }
        let mut switches = vec![Dual::exact(0.0); sides.len()];
        (self.routines.switches)(&Arguments { slots: &entries, ..blank }, &mut switches);
        switches[switch].slope
    }
}
