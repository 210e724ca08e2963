//! The derivatives of the means in a step: by a filter where the state has one, and else by quadrature.

use super::linear::Partial;
use super::point::Direction;
use super::terms::Terms;
use crate::error::Result;
use crate::model::{Moment, Outline, SOURCES};
use crate::numerics::dual::Dual;
use crate::numerics::scalar::Scalar;
use crate::simulate::collocation::{NODES, Nodes, Response, Stages, with_best_instructions};
use crate::simulate::integrator::dynamics::Dynamics;
use crate::simulate::integrator::integrals::{Derivative, Motion};
use crate::simulate::sensitivity::{Rule, Split, Tangents, Triangle};

#[derive(Clone)]
pub(super) struct Means {
    each: Vec<Mean>,
    /// The model's constants, with no derivative.
    fixed: Vec<Dual>,
    /// The derivatives of the sources in the entries, once a step has needed them. A source stands
    /// where a rate would.
    partials: Option<Vec<Partial>>,
    /// For the present tangent, the derivatives of the sources in the constants and the inputs, and
    /// the whole of them.
    forcing: Vec<Nodes>,
    sources: Vec<Nodes>,
    /// Room for the sources at one node, and for the stages of all tangents.
    at_node: Vec<Dual>,
    scratch: Vec<f64>,
}

/// One integral.
#[derive(Clone)]
struct Mean {
    /// For each variable.
    motions: Vec<Option<Motion>>,
    derivatives: Vec<Option<Derivative>>,
    /// That of the present tangent, if it has a filter.
    response: Option<Response>,
    /// For each node, what all tangents share of a quadrature, and what the iterations of one do.
    rules: [Option<Rule>; NODES],
    splits: [Option<Split>; NODES],
}

impl Means {
    /// Call [`take_up_constants`](Self::take_up_constants) next.
    pub fn new(outline: &Outline, count: usize) -> Self {
        let mean = Mean {
            motions: Vec::new(),
            derivatives: vec![None; count],
            response: None,
            rules: Default::default(),
            splits: Default::default(),
        };
        let sources = SOURCES * outline.integrals.len();
        Self {
            each: vec![mean; outline.integrals.len()],
            fixed: Vec::new(),
            partials: None,
            forcing: vec![Nodes::ZERO; sources],
            sources: vec![Nodes::ZERO; sources],
            at_node: vec![Dual::constant(0.0); sources],
            scratch: Vec::new(),
        }
    }

    #[inline]
    pub fn is_idle(&self) -> bool {
        self.each.is_empty()
    }

    /// `constants` are those along each variable.
    pub fn take_up_constants(&mut self, tangents: &Tangents, constants: &[Vec<Dual>]) {
        self.fixed = constants[0].iter().map(|own| Dual::constant(own.value)).collect();
        for (mean, integral) in self.each.iter_mut().zip(tangents.outline.integrals) {
            let motion = |own: &Vec<Dual>| {
                let at = Moment::new(own, Dual::constant(tangents.start));
                // The jump that an event leaves in a signal moves with each variable.
                Motion::of(integral, tangents.routines.functional, &at)
                    .filter(|_| !tangents.has_changed())
            };
            mean.motions = constants.iter().map(motion).collect();
        }
    }

    pub fn begin_step(&mut self) {
        self.partials = None;
        self.each.iter_mut().for_each(|mean| mean.rules = Default::default());
    }

    /// Finds all that does not change as the tangent with these `stages` is iterated.
    pub fn begin(
        &mut self,
        variable: usize,
        direction: Direction<'_>,
        dynamics: &mut Dynamics<'_>,
        [state, stages]: [&Stages; 2],
        terms: &mut Terms,
    ) -> Result<()> {
        let may_jump = direction.tangents.has_jumps || dynamics.breakpoints.has_jumps();
        for (index, mean) in self.each.iter_mut().enumerate() {
            (mean.response, mean.splits) = (None, Default::default());
            let derivative = &mut mean.derivatives[variable];
            let motion = mean.motions[variable].as_ref().filter(|motion| {
                !(motion.moves_reads && may_jump)
                    && Derivative::suits(dynamics.integrals.tracker(index))
            });
            let Some(motion) = motion else {
                *derivative = None;
                continue;
            };
            if derivative.as_ref().is_none_or(|own| own.has_drifted) {
                *derivative = dynamics.with_integrals(|integrals, around, _| {
                    let from = direction.viewpoint(around.model, around.signals, state.start);
                    Derivative::new(
                        integrals.tracker(index),
                        motion,
                        around,
                        from,
                        derivative.as_ref(),
                    )
                })?;
            }
            let (tracker, sources) =
                (dynamics.integrals.tracker(index), &state.sources[SOURCES * index..]);
            mean.response = derivative.as_mut().map(|own| {
                let base = with_best_instructions(
                    #[inline(always)]
                    |_| own.begin(tracker, motion, state.length, sources),
                );
                Response { base, starts: [0.0; 2], ..state.responses[index].clone() }
            });
        }
        if self.each.iter().any(|mean| mean.response.is_some()) {
            if self.partials.is_none() {
                self.take_partials(direction.tangents, state, terms);
            }
            self.take_forcing(direction, [state, stages], terms);
        }
        Ok(())
    }

    fn take_partials(&mut self, tangents: &Tangents, state: &Stages, terms: &mut Terms) {
        let (n, times, mut partials) = (state.state_count(), state.times(), Vec::new());
        let slots = tangents.outline.lags.iter().zip(1..);
        let delayed = slots.flat_map(|(lag, slot)| lag.reads.iter().map(move |i| slot * n + i));
        for entry in (0..n).chain(delayed) {
            for node in 0..NODES {
                terms.gather(state, state, node, usize::MAX);
                terms.entries[entry].slope = 1.0;
                (tangents.routines.sources)(
                    &terms.at(&self.fixed, times.0[node]),
                    &mut self.at_node,
                );
                self.sources
                    .iter_mut()
                    .zip(&self.at_node)
                    .for_each(|(all, one)| all.0[node] = one.slope);
            }
            let all = self.sources.iter().enumerate().map(|(rate, &slope)| Partial {
                rate,
                entry,
                slope,
            });
            partials.extend(all.filter(|partial| !partial.is_zero()));
        }
        self.partials = Some(partials);
    }

    fn take_forcing(
        &mut self,
        direction: Direction<'_>,
        [state, stages]: [&Stages; 2],
        terms: &mut Terms,
    ) {
        let (outline, times) = (state.outline, state.times());
        let is_forced = direction.constants.iter().any(|constant| constant.slope != 0.0);
        self.forcing.fill(Nodes::ZERO);
        for node in (0..NODES).filter(|_| is_forced) {
            terms.gather(state, stages, node, outline.first_input());
            let at = terms.at(direction.constants, times.0[node]);
            (direction.tangents.routines.sources)(&at, &mut self.at_node);
            self.forcing
                .iter_mut()
                .zip(&self.at_node)
                .for_each(|(all, one)| all.0[node] = one.slope);
        }
    }

    /// Whether the present tangent takes a quadrature, which reads its open piece.
    pub fn needs_quadrature(&self) -> bool {
        self.each.iter().any(|mean| mean.response.is_none())
    }

    /// Brings the means that have a filter up to date with the slots of the present tangent.
    pub fn respond(&mut self, stages: &mut Stages) {
        with_best_instructions(
            #[inline(always)]
            |cpu| {
                self.sources.copy_from_slice(&self.forcing);
                for partial in self.partials.iter().flatten() {
                    let term = stages.slots[partial.entry].guarded_mul(partial.slope);
                    self.sources[partial.rate] = self.sources[partial.rate] + term;
                }
                let slots = &mut stages.slots[stages.outline.first_mean()..];
                for (index, mean) in self.each.iter().enumerate() {
                    if let Some(response) = &mean.response {
                        slots[index] = response.to(cpu, &self.sources[SOURCES * index..]);
                    }
                }
            },
        );
    }

    /// The same for the others.
    pub fn integrate(
        &mut self,
        direction: Direction<'_>,
        dynamics: &mut Dynamics<'_>,
        stages: &mut Stages,
    ) {
        let (times, first) = (stages.times(), stages.outline.first_mean());
        for (index, mean) in self.each.iter_mut().enumerate() {
            let Mean { response: None, rules, splits, .. } = mean else { continue };
            stages.slots[first + index] = Nodes(std::array::from_fn(|node| {
                let (rule, split) = (&mut rules[node], &mut splits[node]);
                let found = direction.mean(dynamics, index, times.0[node], rule, split);
                found.map_err(|error| dynamics.integrals.failure = Some(error)).unwrap_or(f64::NAN)
            }));
        }
    }

    /// The mean of the modulus of an integral's body at the end of the step, if a quadrature has found it.
    pub fn size(&self, index: usize) -> Option<f64> {
        self.each[index].rules[NODES - 1].as_ref().map(Rule::size)
    }

    /// Takes note of the present tangent, which is solved.
    pub fn finish(&mut self, variable: usize) {
        for (mean, sources) in self.each.iter_mut().zip(self.sources.chunks(SOURCES)) {
            if let Some(derivative) = &mut mean.derivatives[variable] {
                with_best_instructions(
                    #[inline(always)]
                    |_| derivative.finish([sources[0], sources[1]]),
                );
            }
        }
    }

    /// As [`Derivative::advance`].
    pub fn advance(&mut self, theta: f64, length: f64, tolerance: f64) {
        self.derivatives().for_each(|own| own.advance(theta, length, tolerance));
    }

    pub fn restart(&mut self) {
        self.derivatives().for_each(Derivative::restart);
    }

    fn derivatives(&mut self) -> impl Iterator<Item = &mut Derivative> {
        self.each.iter_mut().flat_map(|mean| mean.derivatives.iter_mut().flatten())
    }

    pub fn divide(&mut self, triangle: &Triangle) {
        for mean in &mut self.each {
            Derivative::divide(&mut mean.derivatives, triangle, &mut self.scratch);
        }
    }
}
