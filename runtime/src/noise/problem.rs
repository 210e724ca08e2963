//! A checked request up to one end, before its step is known.

use super::equations::Equations;
use super::past::Prehistory;
use super::request::{Change, Request};
use super::stops;
use crate::error::{Result, ensure};
use crate::model::Outline;
use crate::numerics::digits::Digits;
use crate::timeline::{Inputs, Jump, Timeline, order_jumps};

pub(super) struct Problem<'p> {
    pub equations: Equations,
    pub request: &'p Request<'p>,
    pub timeline: Timeline,
    pub initial: Vec<f64>,
    /// The times that cut a step, ascending. Some of them change the state.
    pub stops: Vec<Jump<Option<&'p Change<'p>>>>,
}

impl<'p> Problem<'p> {
    pub fn new(
        equations: Equations,
        request: &'p Request<'p>,
        history: &dyn Prehistory,
        end: f64,
    ) -> Result<Self> {
        let (model, part) = (&equations.model, &equations.part);
        model.check()?;
        part.check()?;
        model.outline.refuse_slopes("paths with noise")?;
        part.outline.refuse_slopes("paths with noise")?;
        let settings = request.settings.clone();
        let timeline = Timeline::new(settings, part.outline, *history.known().end(), end)?;

        let mut initial = vec![0.0; model.state_count()];
        match &request.initial {
            Some(given) => initial.copy_from_slice(given),
            None => history.read(timeline.start, timeline.start, &mut initial)?,
        }
        check_state(model.outline, "the start", timeline.start, &initial)?;

        let jumps = request.jumps.iter();
        let mut stops: Vec<_> =
            jumps.map(|jump| Jump { time: jump.time, change: Some(&*jump.change) }).collect();
        order_jumps(&mut stops, &timeline)?;
        stops.reverse();
        let mut problem = Self { equations, request, timeline, initial, stops };
        let times = stops::find(&problem.equations.part, &problem.inputs()?, &problem.timeline)?;
        problem.stops.extend(times.into_iter().map(|time| Jump { time, change: None }));
        problem.stops.sort_by(|a, b| a.time.total_cmp(&b.time));
        Ok(problem)
    }

    /// Each thread has its own, so that they count no references together.
    pub fn inputs(&self) -> Result<Inputs<'p>> {
        let mut inputs = Inputs::new(&self.equations.part, self.request.inputs.clone())?;
        inputs.take_up(&self.equations.part, self.timeline.start)?;
        Ok(inputs)
    }
}

/// Fails unless a path can go on from the state that `cause` has given it.
pub(super) fn check_state(outline: &Outline, cause: &str, time: f64, state: &[f64]) -> Result<()> {
    for (index, (name, &value)) in outline.states.iter().zip(state).enumerate() {
        let time = Digits(time);
        ensure!(value.is_finite(), InvalidInput, "{cause} at t = {time} makes `{name}` {value}");
        ensure!(
            value >= 0.0 || !outline.positive.contains(&index),
            InvalidInput,
            "{cause} at t = {time} makes `{name}` {}, but that state is marked `positive`",
            Digits(value)
        );
    }
    Ok(())
}
