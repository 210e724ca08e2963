//! Follows a branch from its Hopf point to one value.

use super::birth::{Birth, Hopf};
use super::problem::{BranchProblem, End, StepSettings};
use super::step::Step;
use crate::bifurcation::orbit::Cycle;
use crate::bifurcation::stop::Stop;
use crate::error::{Error, ErrorKind, Result, ensure};
use crate::numerics::digits::Digits;
use crate::work;

/// The orbits on the way are only guesses for the next.
const TOLERANCE_ON_THE_WAY: f64 = 1e-6;

impl Hopf<'_> {
    pub fn orbit_at(&self, value: f64) -> Result<Cycle> {
        let outline = self.rest.system.outline;
        outline.check_value(self.varied, value)?;
        let birth = self.birth()?;
        let (name, origin) = (outline.values[self.varied], birth.solution.point.value);
        ensure!(
            value != origin,
            OutOfRange,
            "{name} = {value} is the Hopf point itself, where the orbit has no size; move off it"
        );
        if let Some(cycle) = birth.small_cycle(value) {
            return Ok(cycle);
        }
        let square = birth.square_at(value);
        let Birth { family, solution, value_scale, supercritical } = birth;

        // A branch that sets out the other way is given this far to fold back. Subcritical ones often do.
        let patience = match (supercritical, family.pattern) {
            (false, None) => 30.0,
            (true, None) | (false, Some(_)) => 4.0,
            (true, Some(_)) => 0.5,
        };
        let window = (patience * value_scale).max(2.0 * (value - origin).abs());
        let settings = StepSettings {
            tolerance: TOLERANCE_ON_THE_WAY,
            first_step: if square > 0.0 { square.sqrt().min(0.25) } else { 0.1 },
            longest_step: 0.6,
            value_step: f64::INFINITY,
        };
        let bend = solution.bend.value;
        let mut continuation = BranchProblem::start(&family, solution, value_scale, &settings);
        continuation.problem.ends_at_grazing = false;
        let mut covered = [origin; 2];
        let stop = loop {
            let (step, stop) = match continuation.advance() {
                Ok(step) => (step, None),
                Err(End::Endpoint(endpoint)) => (endpoint.step, Some(endpoint.stop)),
                Err(End::Stop(stop)) => break stop,
            };
            if let Some(passage) = step.passages(value)?.first() {
                return step.path.cycle_at(value, passage);
            }
            covered = extended(covered, &step);
            let past_zero = continuation.problem.value() < 0.0 && outline.is_delay(self.varied);
            let strayed = past_zero || (continuation.problem.value() - origin).abs() > window;
            if let Some(stop) = stop.or(strayed.then_some(Stop::EndOfRange)) {
                break stop;
            }
        };
        if stop == Stop::Interrupted {
            work::check()?;
        }
        if outline.is_delay(self.varied) {
            covered[0] = covered[0].max(0.0);
        }
        Err(Miss { name, origin, bend, value, covered, stop }.into())
    }
}

fn extended(covered: [f64; 2], step: &Step) -> [f64; 2] {
    let values = step.fold.iter().chain([&step.end]).map(|corner| corner.value());
    values
        .chain([step.path.start.point.value])
        .fold(covered, |[low, high], v| [low.min(v), high.max(v)])
}

/// A branch that did not reach the value.
struct Miss {
    name: &'static str,
    origin: f64,
    /// Its sign is the side on which the orbits are born.
    bend: f64,
    value: f64,
    covered: [f64; 2],
    stop: Stop,
}

impl From<Miss> for Error {
    fn from(Miss { name, origin, bend, value, covered, stop }: Miss) -> Self {
        let wrong_side = bend * (value - origin).signum() < 0.0;
        let mut message = format!("the branch has no orbit at {name} = {}", Digits(value));
        let mut kind = ErrorKind::OutOfRange;
        if wrong_side {
            let relation = if bend > 0.0 { '>' } else { '<' };
            message = format!(
                "the orbits are born for {name} {relation} {}, and the branch was not seen to fold \
                 back to {}",
                Digits(origin),
                Digits(value)
            );
        } else if let Stop::Failed(_) | Stop::StepLimit | Stop::EndOfRange = stop {
            message = format!("the branch cannot be followed to {name} = {}", Digits(value));
            kind = match &stop {
                Stop::Failed(cause) => cause.kind(),
                Stop::StepLimit => ErrorKind::LimitReached,
                _ => kind,
            };
        }
        let [low, high] = covered.map(Digits);
        let ending = match stop {
            Stop::EndOfRange => "it leads away; `branch` follows it further".to_owned(),
            Stop::StepLimit => format!(
                "{stop}; if the orbit is stable, simulate at that value and take `run.orbit()`"
            ),
            stop => stop.to_string(),
        };
        Self::new(kind, format!("{message}: it covers {low:.7} to {high:.7}, and then {ending}"))
    }
}
