//! One step of the tangents, on the nodes of the state's.

use super::point::Direction;
use super::solver::TangentSolver;
use super::terms::Terms;
use crate::model::LagKind;
use crate::numerics::scalar::Scalar;
use crate::simulate::collocation::nodes::Instructions;
use crate::simulate::collocation::{NODES, Nodes, Stages, with_best_instructions};
use crate::simulate::integrator::dynamics::Dynamics;
use crate::simulate::integrator::scales::Scales;
use crate::simulate::integrator::solver::{Attempt, Solver, has_met_noise};
use crate::simulate::sensitivity::least_slope;

/// The floors of a tangent, which give its iteration some slack, are found after so many iterations.
const ROUND: u32 = 8;
/// A tangent that so many quick rounds do not settle may have met noise, for which they do not look.
const QUICK_ROUNDS: u32 = 2;

impl TangentSolver {
    /// Follows a step of the state that is solved. The tangents' polynomials become their open piece.
    pub fn attempt(&mut self, dynamics: &mut Dynamics<'_>, solver: &mut Solver) -> Attempt {
        let (outline, state) = (self.tangents.outline, &mut solver.stages);
        (0..outline.lags.len()).for_each(|lag| state.update_lag(lag));
        self.tangents.record.flatten();
        self.linear.take_partials(dynamics, state);
        let moves = |lag: usize| self.steady_moves.iter().any(|own| own[lag] != Some(0.0));
        self.linear.read_past(dynamics, &self.tangents, moves);
        self.means.begin_step();
        (self.stages.start, self.stages.length) = (state.start, state.length);
        for (slot, &overlap) in state.overlaps.iter().enumerate() {
            self.stages.overlaps[slot] = overlap;
            if overlap > 0.0 {
                self.stages.weights[slot] = state.weights[slot];
            }
        }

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
        let (mut worst, mut hardest) = (0.0, 0);
        let is_quick = self.linear.is_finite
            && self.means.is_idle()
            && !solver.was_stiff
            && !self.tangents.outline.has_lag(LagKind::State);
        if is_quick {
            let live = &self.linear.partials[..self.linear.live];
            with_best_instructions(
                #[inline(always)]
                |cpu| self.diagonal.factor(cpu, live, &self.stages.weights[0]),
            );
        }
        for variable in 0..self.tangents.len() {
            self.culprit = Some(variable);
            let mut count = with_best_instructions(
                #[inline(always)]
                |cpu| {
                    self.begin(variable, dynamics, solver, terms);
                    match is_quick {
                        true => self.settle_quickly(cpu, variable, &solver.scales, terms),
                        false => None,
                    }
                },
            );
            if !self.means.is_idle() && !self.begin_means(variable, dynamics, solver, terms) {
                return Attempt::NotFinite;
            } else if count.is_none() {
                let done = if is_quick { QUICK_ROUNDS * ROUND } else { 0 };
                count = self.settle(variable, done, dynamics, solver, terms);
            }
            let mut error = self.measure(variable, solver);
            if error > 1.0 {
                self.blur(variable, solver, terms);
                error = self.measure(variable, solver);
            }
            match count {
                _ if error.is_nan() => return Attempt::NotFinite,
                None => return Attempt::Unsettled,
                Some(_) if error > 1.0 => return Attempt::Solved { error, effort: 0.0 },
                Some(count) => hardest = count.max(hardest),
            }
            worst = error.max(worst);
            self.write_shapes(variable);
            self.means.finish(variable);
        }
        self.culprit = None;
        Attempt::Solved { error: worst, effort: f64::from(hardest) / solver.iteration_limit() }
    }

    fn measure(&self, variable: usize, solver: &Solver) -> f64 {
        let rates = &self.slopes[variable * self.stages.state_count()..];
        let rates = (self.has_rates && !solver.was_stiff).then_some(rates);
        with_best_instructions(
            #[inline(always)]
            |_| self.accuracy.measure(&self.stages, rates, solver.scales.tolerance),
        )
    }

    /// Finds all that does not change as the tangent is iterated.
    #[inline(always)]
    fn begin(
        &mut self,
        variable: usize,
        dynamics: &Dynamics<'_>,
        solver: &Solver,
        terms: &mut Terms,
    ) {
        let (outline, state) = (self.tangents.outline, &solver.stages);
        let n = outline.states.len();
        let own = variable * n..(variable + 1) * n;
        let (values, slopes) = (&self.tangents.record.last().state[own.clone()], &self.slopes[own]);
        for i in 0..n {
            self.stages.bases[i] = Nodes::all(values[i]);
            self.stages.slopes[i] = Nodes::all(if solver.was_stiff { 0.0 } else { slopes[i] });
            self.stages.slots[i] = self.stages.bases[i] + state.offsets() * self.stages.slopes[i];
        }
        if self.is_forced[variable] {
            self.take_forcing(variable, dynamics, solver, terms);
        } else {
            terms.forcing.iter_mut().for_each(|forcing| *forcing = Nodes::ZERO);
            self.stages.slots[outline.first_input()..]
                .iter_mut()
                .for_each(|read| *read = Nodes::ZERO);
        }
        for lag in (0..outline.lags.len()).filter(|&lag| outline.lags[lag].kind != LagKind::State) {
            self.place(variable, lag, state, terms);
        }
        self.accuracy.blurs.iter_mut().for_each(|blur| *blur = 0.0);
        self.stages.absolute.fill(f64::MIN_POSITIVE);
    }

    /// Finds the derivatives of the inputs, and those of the rates in them and in the constants.
    #[inline(never)]
    fn take_forcing(
        &mut self,
        variable: usize,
        dynamics: &Dynamics<'_>,
        solver: &Solver,
        terms: &mut Terms,
    ) {
        let (first_input, times) = (self.tangents.outline.first_input(), solver.stages.times());
        let direction =
            Direction::along(variable, &self.tangents, &self.constants, self.step, &solver.scales);
        for (read, slot) in self.stages.slots[first_input..].iter_mut().enumerate() {
            *slot = Nodes(times.0.map(|time| direction.input(dynamics, read, time)));
        }
        for node in 0..NODES {
            terms.gather(&solver.stages, &self.stages, node, first_input);
            terms.force(direction, times.0[node]);
            let pairs = terms.forcing.iter_mut().zip(&terms.rates);
            pairs.for_each(|(all, one)| all.0[node] = one.slope);
        }
    }

    /// Returns whether it has succeeded.
    fn begin_means(
        &mut self,
        variable: usize,
        dynamics: &mut Dynamics<'_>,
        solver: &Solver,
        terms: &mut Terms,
    ) -> bool {
        let direction =
            Direction::along(variable, &self.tangents, &self.constants, self.step, &solver.scales);
        let outcome =
            self.means.begin(variable, direction, dynamics, [&solver.stages, &self.stages], terms);
        outcome.map_err(|error| dynamics.integrals.failure = Some(error)).is_ok()
    }

    /// Sets the base of a lag's slot: the tangent then, plus what the state gains as the lag moves.
    #[inline(always)]
    fn place(&mut self, variable: usize, lag: usize, state: &Stages, terms: &mut Terms) {
        let (outline, steady) = (self.tangents.outline, self.steady_moves[variable][lag]);
        let moved = steady.map_or_else(|| self.moves(variable, lag, state, terms), Nodes::all);
        terms.moves[lag + 1] = moved;
        let n = outline.states.len();
        let delayed = &self.linear.delayed[(lag * self.constants.len() + variable) * n..];
        for &i in outline.lags[lag].reads {
            let entry = (lag + 1) * n + i;
            self.stages.bases[entry] = match steady {
                Some(0.0) => delayed[i],
                _ => delayed[i] + moved.guarded_mul(self.linear.speeds[entry]),
            };
        }
    }

    /// The derivative of a lag's delayed time.
    #[inline(never)]
    fn moves(&self, variable: usize, lag: usize, state: &Stages, terms: &mut Terms) -> Nodes {
        let (delayed_time, times) = (self.tangents.routines.delayed_time, state.times());
        Nodes(std::array::from_fn(|node| {
            terms.gather(state, &self.stages, node, 0);
            delayed_time(lag, &terms.at(&self.constants[variable], times.0[node])).slope
        }))
    }

    /// The explicit method, where the rates are affine in the slots with finite coefficients. What
    /// reads only the past is summed once, and each state uses the newest values of those before it.
    #[inline(always)]
    fn settle_quickly(
        &mut self,
        cpu: Instructions,
        variable: usize,
        scales: &Scales,
        terms: &Terms,
    ) -> Option<u32> {
        let (lags, stages) = (self.tangents.outline.lags.len(), &mut self.stages);
        let (live, fixed) = self.linear.partials.split_at(self.linear.live);
        self.rates.iter_mut().zip(&terms.forcing).for_each(|(rate, forcing)| *rate = *forcing);
        for lag in 0..lags {
            stages.write_lag(cpu, lag);
        }
        for partial in fixed {
            let term = stages.slots[partial.entry] * partial.slope;
            self.rates[partial.rate] = self.rates[partial.rate] + term;
        }
        self.diagonal.solve(cpu, &self.rates, stages);
        let overlaps = stages.overlaps[1..].iter().any(|&overlap| overlap > 0.0);
        for count in 1..=QUICK_ROUNDS * ROUND {
            let (mut has_settled, mut next) = (true, 0);
            for (i, &fixed) in self.rates.iter().enumerate() {
                let mut rate = fixed;
                while let Some(partial) = live.get(next).filter(|partial| partial.rate == i) {
                    rate = cpu.mul_add(stages.slots[partial.entry], partial.slope, rate);
                    next += 1;
                }
                has_settled &= stages.set_slopes(cpu, i, rate);
            }
            if has_settled || count.is_multiple_of(ROUND) {
                let unit = self.tangents.units[variable];
                self.accuracy.set_floors(
                    variable,
                    unit,
                    stages,
                    &self.linear,
                    &terms.moves,
                    scales,
                );
            }
            if has_settled {
                return Some(count);
            }
            for lag in (0..lags).filter(|_| overlaps) {
                stages.write_lag(cpu, lag);
            }
        }
        None
    }

    /// Iterates by the method that has solved the state, whose equations have the same Jacobians.
    /// Returns the count of iterations with those that are `done`, if they settle.
    #[inline(never)]
    fn settle(
        &mut self,
        variable: usize,
        done: u32,
        dynamics: &mut Dynamics<'_>,
        solver: &mut Solver,
        terms: &mut Terms,
    ) -> Option<u32> {
        let (outline, mut last_move) = (self.tangents.outline, f64::INFINITY);
        for count in done + 1..=solver.iteration_limit() as u32 {
            for lag in 0..outline.lags.len() {
                if outline.lags[lag].kind == LagKind::State {
                    self.place(variable, lag, &solver.stages, terms);
                }
                self.stages.update_lag(lag);
            }
            if !outline.integrals.is_empty() {
                self.update_means(variable, dynamics, &solver.scales);
            }
            self.write_rates(&terms.forcing);
            match solver.newton_of_last_step() {
                Some(newton) => newton.correct(&mut self.rates, &mut self.stages.slopes),
                None => std::mem::swap(&mut self.rates, &mut self.stages.slopes),
            }
            let moved = self.stages.update_states();
            let has_settled = moved <= 1.0 || has_met_noise(count, last_move, moved);
            if has_settled || count.is_multiple_of(ROUND) {
                self.set_floors(variable, &solver.scales, terms);
            }
            if has_settled {
                return Some(count);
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

    fn update_means(&mut self, variable: usize, dynamics: &mut Dynamics<'_>, scales: &Scales) {
        self.means.respond(&mut self.stages);
        if self.means.needs_quadrature() {
            self.write_shapes(variable);
            let direction =
                Direction::along(variable, &self.tangents, &self.constants, self.step, scales);
            self.means.integrate(direction, dynamics, &mut self.stages);
        }
    }

    fn write_shapes(&mut self, variable: usize) {
        let (n, shapes) =
            (self.stages.state_count(), self.tangents.record.open(self.stages.length));
        with_best_instructions(
            #[inline(always)]
            |cpu| self.stages.write_shapes(cpu, &mut shapes[variable * n..]),
        );
        for i in 0..n {
            self.ends[variable * n + i] = self.stages.slots[i].last();
            self.end_slopes[variable * n + i] = self.stages.slopes[i].last();
        }
    }

    fn set_floors(&mut self, variable: usize, scales: &Scales, terms: &Terms) {
        let (unit, stages) = (self.tangents.units[variable], &mut self.stages);
        self.accuracy.set_floors(variable, unit, stages, &self.linear, &terms.moves, scales);
    }

    /// Allows for what the errors of the state do to the forcing. One such as x − 1 is known no better
    /// than x, however small it gets.
    #[inline(never)]
    fn blur(&mut self, variable: usize, solver: &Solver, terms: &mut Terms) {
        let (outline, node) = (self.tangents.outline, NODES - 1);
        let (n, time) = (outline.states.len(), solver.stages.times().last());
        terms.gather(&solver.stages, &self.stages, node, outline.first_input());
        let direction =
            Direction::along(variable, &self.tangents, &self.constants, self.step, &solver.scales);
        for index in (0..outline.first_input()).filter(|_| self.is_forced[variable]) {
            let value = terms.entries[index].value;
            terms.entries[index].value += match index < outline.first_mean() {
                true => solver.scales.allowed(index % n),
                false => solver.scales.tolerance * value,
            };
            terms.force(direction, time);
            terms.entries[index].value = value;
            for (i, blur) in self.accuracy.blurs.iter_mut().enumerate() {
                // `max` passes over a move that leaves the domain.
                *blur += (terms.rates[i].slope - terms.forcing[i].last()).abs().max(0.0);
            }
        }
        // Nor is a tangent known better than the derivatives of the means that feed it.
        for partial in self.linear.partials.iter().filter(|own| own.slope.last().is_finite()) {
            if let Some(mean) = partial.entry.checked_sub(outline.first_mean()) {
                let size =
                    self.means.size(mean).unwrap_or(solver.stages.slots[partial.entry].magnitude());
                let error =
                    solver.scales.tolerance * least_slope(size, self.tangents.units[variable]);
                self.accuracy.blurs[partial.rate] += partial.slope.last().abs() * error;
            }
        }
        self.set_floors(variable, &solver.scales, terms);
    }
}
