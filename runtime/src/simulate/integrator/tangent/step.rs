//! One step of the tangents, on the nodes of the state's.

use super::point::Direction;
use super::solver::TangentSolver;
use super::terms::Terms;
use crate::model::{Arguments, LagKind};
use crate::numerics::scalar::Scalar;
use crate::simulate::collocation::{NODES, Nodes, Stages, with_best_instructions};
use crate::simulate::integrator::dynamics::Dynamics;
use crate::simulate::integrator::scales::Scales;
use crate::simulate::integrator::solver::{Attempt, Solver, has_met_noise};
use crate::simulate::sensitivity::Along;

impl TangentSolver {
    /// Follows a step of the state that is solved. The tangents' polynomials become their open piece.
    pub fn attempt(&mut self, dynamics: &mut Dynamics<'_>, solver: &mut Solver) -> Attempt {
        let (outline, state) = (self.tangents.outline, &mut solver.stages);
        (0..outline.lags.len()).for_each(|lag| state.update_lag(lag));
        self.tangents.record.flatten();
        self.linear.take_partials(dynamics, state);
        let (routines, constants) = (self.tangents.routines, &self.constants);
        let moves = |lag: usize| {
            let slope = |own| (routines.delayed_time)(lag, &Arguments::of_constants(own)).slope;
            outline.lags[lag].kind != LagKind::Constant
                || constants.iter().any(|own| slope(own) != 0.0)
        };
        self.linear.read_past(dynamics, &self.tangents, moves);
        (self.stages.start, self.stages.length) = (state.start, state.length);
        self.stages.weights.copy_from_slice(&state.weights);
        self.stages.overlaps.copy_from_slice(&state.overlaps);

        let mut terms = std::mem::take(&mut self.terms);
        terms.take_sides(dynamics);
        let attempt = self.attempt_each(dynamics, solver, &mut terms);
        self.terms = terms;
        attempt
    }

    fn attempt_each(
        &mut self,
        dynamics: &mut Dynamics<'_>,
        solver: &mut Solver,
        terms: &mut Terms,
    ) -> Attempt {
        let (mut worst, mut hardest) = (0.0, 0.0);
        for variable in 0..self.tangents.len() {
            self.begin(variable, dynamics, solver, terms);
            let count = self.settle(variable, dynamics, solver, terms);
            let mut error = self.measure(variable, solver);
            if error > 1.0 {
                self.blur(variable, solver, terms);
                error = self.measure(variable, solver);
            }
            self.culprit = Some(variable);
            match count {
                _ if error.is_nan() => return Attempt::NotFinite,
                None => return Attempt::Unsettled,
                Some(_) if error > 1.0 => return Attempt::Solved { error, effort: 0.0 },
                Some(count) => hardest = f64::max(hardest, count / solver.iteration_limit()),
            }
            worst = error.max(worst);
            self.write_shapes(variable);
        }
        self.culprit = None;
        Attempt::Solved { error: worst, effort: hardest }
    }

    fn measure(&self, variable: usize, solver: &Solver) -> f64 {
        let rates = &self.slopes[variable * self.stages.state_count()..];
        let rates = (self.has_rates && !solver.was_stiff).then_some(rates);
        self.accuracy.measure(&self.stages, rates, solver.scales.tolerance)
    }

    pub(super) fn direction(&self, variable: usize, scales: &Scales) -> Direction<'_> {
        Direction {
            tangents: &self.tangents,
            constants: &self.constants[variable],
            along: Along::Variable(variable),
            step: self.step,
            tolerance: scales.tolerance,
        }
    }

    /// Finds all that does not change as the tangent is iterated.
    fn begin(
        &mut self,
        variable: usize,
        dynamics: &Dynamics<'_>,
        solver: &Solver,
        terms: &mut Terms,
    ) {
        let (outline, state, times) =
            (self.tangents.outline, &solver.stages, solver.stages.times());
        let (n, first_input) = (outline.states.len(), outline.first_input());
        let own = variable * n..(variable + 1) * n;
        let (values, slopes) = (&self.tangents.record.last().state[own.clone()], &self.slopes[own]);
        for i in 0..n {
            self.stages.bases[i] = Nodes::all(values[i]);
            self.stages.slopes[i] = Nodes::all(if solver.was_stiff { 0.0 } else { slopes[i] });
            self.stages.slots[i] = self.stages.bases[i] + state.offsets() * self.stages.slopes[i];
        }
        for read in 0..outline.input_reads.len() {
            let direction = self.direction(variable, &solver.scales);
            let slopes = times.0.map(|time| direction.input(dynamics, read, time));
            self.stages.slots[first_input + read] = Nodes(slopes);
        }

        let direction = self.direction(variable, &solver.scales);
        let mut values = direction.constants.iter().zip(outline.in_rates);
        let is_forced = values.any(|(value, &is_read)| is_read && value.slope != 0.0);
        terms.forcing.fill(Nodes::ZERO);
        for node in (0..NODES).filter(|_| is_forced || !outline.input_reads.is_empty()) {
            terms.gather(state, &self.stages, node, first_input);
            terms.force(direction, times.0[node]);
            terms
                .forcing
                .iter_mut()
                .zip(&terms.rates)
                .for_each(|(all, one)| all.0[node] = one.slope);
        }
        for lag in (0..outline.lags.len()).filter(|&lag| outline.lags[lag].kind != LagKind::State) {
            self.place(variable, lag, state, terms);
        }
        terms.splits.fill(Default::default());
        self.accuracy.blurs.fill(0.0);
        self.stages.absolute.fill(f64::MIN_POSITIVE);
    }

    /// Sets the base of a lag's slot: the tangent then, plus what the state gains as the lag moves.
    fn place(&mut self, variable: usize, lag: usize, state: &Stages, terms: &mut Terms) {
        let (outline, constants) = (self.tangents.outline, &self.constants[variable][..]);
        let (n, delayed_time) = (outline.states.len(), self.tangents.routines.delayed_time);
        let moved = match outline.lags[lag].kind {
            LagKind::Constant => {
                Nodes::all(delayed_time(lag, &Arguments::of_constants(constants)).slope)
            }
            _ => Nodes(std::array::from_fn(|node| {
                terms.gather(state, &self.stages, node, 0);
                delayed_time(lag, &terms.at(constants, state.times().0[node])).slope
            })),
        };
        terms.moves[lag + 1] = moved;
        let delayed = &self.linear.delayed[(lag * self.constants.len() + variable) * n..];
        for &i in outline.lags[lag].reads {
            let entry = (lag + 1) * n + i;
            self.stages.bases[entry] = delayed[i] + moved.guarded_mul(self.linear.speeds[entry]);
        }
    }

    /// Iterates by the method that has solved the state, whose equations have the same Jacobians.
    /// Returns the count of iterations, if they settle.
    fn settle(
        &mut self,
        variable: usize,
        dynamics: &mut Dynamics<'_>,
        solver: &mut Solver,
        terms: &mut Terms,
    ) -> Option<f64> {
        let (outline, mut last_move) = (self.tangents.outline, f64::INFINITY);
        for count in 1..=solver.iteration_limit() as u32 {
            for lag in 0..outline.lags.len() {
                if outline.lags[lag].kind == LagKind::State {
                    self.place(variable, lag, &solver.stages, terms);
                }
                self.stages.update_lag(lag);
            }
            if !outline.integrals.is_empty() {
                self.update_means(variable, dynamics, &solver.scales, terms);
            }
            self.write_rates(&terms.forcing);
            match solver.newton_of_last_step() {
                Some(newton) => newton.correct(&mut self.rates, &mut self.stages.slopes),
                None => std::mem::swap(&mut self.rates, &mut self.stages.slopes),
            }
            let moved = self.stages.update_states();
            let has_settled = moved <= 1.0 || has_met_noise(count, last_move, moved);
            if has_settled || count.is_multiple_of(8) {
                self.set_floors(variable, &solver.scales, terms);
            }
            if has_settled {
                return Some(count.into());
            } else if moved == f64::INFINITY && !self.stages.slopes.iter().all(Nodes::is_finite) {
                break;
            }
            last_move = moved;
        }
        None
    }

    fn write_rates(&mut self, forcing: &[Nodes]) {
        with_best_instructions(
            #[inline(always)]
            |_| {
                self.rates.copy_from_slice(forcing);
                for partial in &self.linear.partials {
                    // An entry that does not move adds nothing, even where a root's slope is infinite.
                    let term = self.stages.slots[partial.entry].guarded_mul(partial.slope);
                    self.rates[partial.rate] = self.rates[partial.rate] + term;
                }
            },
        );
    }

    fn update_means(
        &mut self,
        variable: usize,
        dynamics: &mut Dynamics<'_>,
        scales: &Scales,
        terms: &mut Terms,
    ) {
        self.write_shapes(variable);
        let (mut rules, times) = (std::mem::take(&mut self.linear.rules), self.stages.times());
        for (index, (rules, splits)) in rules.iter_mut().zip(&mut terms.splits).enumerate() {
            let direction = self.direction(variable, scales);
            let means = std::array::from_fn(|node| {
                let found = direction.mean(
                    dynamics,
                    index,
                    times.0[node],
                    &mut rules[node],
                    &mut splits[node],
                );
                found.map_err(|error| dynamics.integrals.failure = Some(error)).unwrap_or(f64::NAN)
            });
            self.stages.slots[self.tangents.outline.first_mean() + index] = Nodes(means);
        }
        self.linear.rules = rules;
    }

    fn write_shapes(&mut self, variable: usize) {
        let shapes = self.tangents.record.open(self.stages.length);
        let own = &mut shapes[variable * self.stages.state_count()..];
        with_best_instructions(
            #[inline(always)]
            |cpu| self.stages.write_shapes(cpu, own),
        );
    }

    fn set_floors(&mut self, variable: usize, scales: &Scales, terms: &Terms) {
        let (unit, stages) = (self.tangents.units[variable], &mut self.stages);
        self.accuracy.set_floors(variable, unit, stages, &self.linear, &terms.moves, scales);
    }

    /// Allows for what the errors of the state do to the forcing. One such as x − 1 is known no better
    /// than x, however small it gets.
    fn blur(&mut self, variable: usize, solver: &Solver, terms: &mut Terms) {
        let (outline, node) = (self.tangents.outline, NODES - 1);
        let (n, time) = (outline.states.len(), solver.stages.times().last());
        terms.gather(&solver.stages, &self.stages, node, outline.first_input());
        for index in 0..outline.first_input() {
            let value = terms.entries[index].value;
            terms.entries[index].value += match index < outline.first_mean() {
                true => solver.scales.allowed(index % n),
                false => solver.scales.tolerance * value,
            };
            terms.force(self.direction(variable, &solver.scales), time);
            terms.entries[index].value = value;
            for (i, blur) in self.accuracy.blurs.iter_mut().enumerate() {
                // `max` passes over a move that leaves the domain.
                *blur += (terms.rates[i].slope - terms.forcing[i].last()).abs().max(0.0);
            }
        }
        // Nor is a tangent known better than the derivatives of the means that feed it.
        for partial in self.linear.partials.iter().filter(|own| own.slope.last().is_finite()) {
            let mean = partial.entry.checked_sub(outline.first_mean());
            if let Some(rule) = mean.and_then(|mean| self.linear.rules.get(mean)?[node].as_ref()) {
                let error =
                    solver.scales.tolerance * rule.least_slope(self.tangents.units[variable]);
                self.accuracy.blurs[partial.rate] += partial.slope.last().abs() * error;
            }
        }
        self.set_floors(variable, &solver.scales, terms);
    }
}
