//! Tries a declared period on the rates, at seeded times, values and pasts.

use syn::Error;

use super::seeds::{nearby, noise};
use super::system::{System, undriven};
use crate::algebra::evaluate::{Estimate, evaluate};
use crate::algebra::{Expr, Graph, Mean, Measure, Symbol};
use crate::check::Checked;

/// The times that are tried lie all over one period, so that only a narrow pulse slips between.
const TIMES: usize = 48;
/// The periods by which they are shifted, in turn. The long shifts find a drift or a late change.
const SHIFTS: [f64; 6] = [1.0, 1.0, 1.0, 1.0, 1e3, 1e5];
/// How far the values are moved from their defaults, relative to them.
const SPREAD: f64 = 0.02;

pub fn mistake(graph: &mut Graph, checked: &Checked, system: &System) -> Option<Error> {
    let (length, extent) = (system.period?, checked.period.as_ref()?.definition.value.extent);
    let rates = &undriven(graph, &system.rates);
    let trial = |spread| Trial { graph, system, rates, length, spread };
    let by_default = trial(0.0).period(0).value;
    if !(by_default > 0.0 && by_default.is_finite()) {
        return Some(extent.error(format!(
            "with the default values the period is {by_default}; it must be a positive number"
        )));
    }
    let name = |row: usize| match system.arguments {
        None => format!("d{}/dt", checked.states[row].definition.name),
        Some(_) => "a term of space, of links or of noise".to_owned(),
    };
    let message = if let Some(row) = trial(0.0).failing() {
        format!(
            "{} does not repeat after this time; give a period that all terms in `t` share",
            name(row)
        )
    } else {
        format!(
            "{} repeats after this time for the default values only; write the period in the parameters",
            name(trial(SPREAD).failing()?)
        )
    };
    Some(extent.error(message))
}

struct Trial<'a> {
    graph: &'a Graph,
    system: &'a System,
    rates: &'a [Expr],
    length: Expr,
    spread: f64,
}

/// Where an expression is evaluated.
#[derive(Clone)]
struct Place {
    seed: usize,
    time: Estimate,
    /// Those of the integrals round it, with their numbers.
    variables: Vec<(usize, Estimate)>,
}

impl Trial<'_> {
    fn period(&self, seed: usize) -> Estimate {
        let place = Place { seed, time: Estimate::of(f64::NAN), variables: Vec::new() };
        self.at(&[self.length], &place)[0]
    }

    /// The first rate that differs after whole periods. One that has no value shows nothing.
    fn failing(&self) -> Option<usize> {
        (0..TIMES).filter(|_| !self.system.autonomous).find_map(|seed| {
            let period = self.period(seed).value;
            let phase = (seed as f64 + 0.5 + 0.5 * noise(seed, usize::MAX)) / TIMES as f64;
            let [now, later] = [0.0, SHIFTS[seed % SHIFTS.len()]].map(|shift| {
                let time = Estimate::of((phase + shift) * period);
                self.at(self.rates, &Place { seed, time, variables: Vec::new() })
            });
            let differs =
                |(a, b): (&Estimate, Estimate)| (a.value - b.value).abs() > a.slack + b.slack;
            now.iter().zip(later).position(differs)
        })
    }

    fn at(&self, roots: &[Expr], place: &Place) -> Vec<Estimate> {
        evaluate(self.graph, roots, &|symbol| match symbol {
            Symbol::Value(value) => {
                Estimate::of(nearby(self.system.default(value), self.spread, place.seed, value))
            }
            Symbol::Time => place.time,
            Symbol::State { state, lag } | Symbol::Slope { state, lag } => {
                self.past(state, lag, place)
            }
            Symbol::Variable(index) => {
                let own = place.variables.iter().rfind(|variable| variable.0 == index);
                own.map_or(Estimate::of(f64::NAN), |variable| variable.1)
            }
            Symbol::Mean(mean) => self.body(mean, place),
            _ => Estimate::of(f64::NAN),
        })
    }

    /// A state between 0 and 1 that changes with the lag, so that a lag which does not repeat shows.
    fn past(&self, state: usize, lag: Expr, place: &Place) -> Estimate {
        let level = 0.5 + 0.25 * noise(place.seed, self.system.defaults.len() + state);
        if lag == Expr::ZERO {
            return Estimate::of(level);
        }
        let (lag, period) = (self.at(&[lag], place)[0], self.period(place.seed).value);
        let Estimate { value, slack } = Estimate::of(level + 0.2 * (lag.value / period).sin());
        Estimate { value, slack: slack + 0.2 * lag.slack / period }
    }

    /// The body at a seeded place of its range stands for the mean.
    fn body(&self, mean: Mean, place: &Place) -> Estimate {
        let numbers = self.at(&mean.numbers, place);
        let part = 0.5 + 0.5 * noise(place.seed, usize::MAX - 1 - mean.variable);
        let origin = if mean.measure == Measure::Gamma { Estimate::of(0.0) } else { numbers[0] };
        let value = origin.value + part * numbers[1].value;
        let mut within = place.clone();
        within
            .variables
            .push((mean.variable, Estimate { value, slack: origin.slack + numbers[1].slack }));
        self.at(&[mean.body], &within)[0]
    }
}
