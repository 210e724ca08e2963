//! From the residual of a step's equations to a correction of its slopes.
//!
//! Where the Jacobian is about alike everywhere, its mean is solved for mode by mode. Otherwise, and
//! on Chebyshev's points, it is that of finite volumes at every point, by its sparse factors.

use faer::prelude::{Reborrow, ReborrowMut};

use super::factors::{Factors, Origin};
use super::linearization::{Linearization, Own};
use crate::numerics::transform::Direction;
use crate::simulate::field::problem::Problem;
use crate::simulate::field::space::array::{GridArray, in_bands};
use crate::simulate::field::space::grid::Grid;
use crate::simulate::field::step::implicit::Modes;

/// The modes are tried where the stiffness varies by less than this factor. Factors for the shortest
/// lines cost about so many iterations, and so an attempt gets as many before it asks for fresh ones.
const ALIKE: f64 = 2.0;
const PATIENCE: f64 = 7.0;

/// On a rectangle the cost of factors grows with the points along the shorter side, and with every so
/// many of them both limits grow by as much again.
const POINTS_ACROSS: f64 = 16.0;

/// Past this factor the modes do not settle within the iterations of an attempt.
const MOST_SPREAD: f64 = 16.0;

/// Modes that have run out of patience are not tried for so many attempts.
const PAUSE: usize = 30;

/// Factors serve while the step and the stiffness differ by less than this factor from theirs.
const STALE: f64 = 1.3;

/// An attempt at a step.
#[derive(Clone, Copy)]
pub(super) struct Attempt<'a> {
    pub problem: &'a Problem<'a>,
    pub grid: &'a Grid,
    pub linear: &'a Linearization,
    pub step: f64,
    pub sizes: &'a [f64],
}

pub(super) struct Corrector {
    stages: usize,
    kappas: Vec<f64>,
    /// The start, as the modes have it: a correction has none.
    zeros: GridArray,
    /// The attempts for which the modes are not tried.
    pause: usize,
    /// What factors cost, against those for an interval.
    cost: f64,
    /// Whether the memory limit leaves room for factors.
    may_factor: bool,
    factors: Option<Factors>,
    /// Whether they are in use, and whether they were made for this attempt.
    is_factored: bool,
    is_fresh: bool,
    /// How many times a correction may understate the error.
    pub creep: f64,
}

impl Corrector {
    pub fn new(grid: &Grid, states: usize, stages: usize, may_factor: bool) -> Self {
        let across = if let [x, y] = grid.points()[..] { x.min(y) } else { 0 };
        Self {
            stages,
            cost: 1.0 + across as f64 / POINTS_ACROSS,
            kappas: grid.kappas(),
            zeros: grid.array(states),
            pause: 0,
            may_factor,
            factors: None,
            is_factored: false,
            is_fresh: false,
            creep: 1.0,
        }
    }

    /// Chooses the way for an attempt. False if its matrices are singular.
    pub fn begin(&mut self, attempt: Attempt<'_>) -> bool {
        let Attempt { grid, linear, step, sizes, .. } = attempt;
        (self.pause, self.is_fresh) = (self.pause.saturating_sub(1), false);
        if grid.is_even() && (self.pause == 0 || !self.may_factor) {
            let diagonal = |index: usize| index % linear.states * (linear.states + 1);
            let mean = |index| Own {
                rate: linear.kinetics[diagonal(index)],
                diffusion: linear.diffusion[diagonal(index)],
            };
            let [least, most] = self.ratios(attempt, &mean);
            if most / least < MOST_SPREAD.min(ALIKE * self.cost) || !self.may_factor {
                (self.is_factored, self.creep) = (false, least.recip());
                return true;
            }
        }
        (self.is_factored, self.creep) = (true, 1.0);
        let origin = self.factors.as_ref().and_then(|factors| factors.origin.as_ref());
        let serves = |origin: &Origin| {
            let [least, most] = self.ratios(attempt, &|index| origin.own[index]);
            origin.sizes.iter().zip(sizes).all(|(old, new)| (*old == 0.0) == (*new == 0.0))
                && [least, most, step / origin.step].iter().all(|it| it.max(it.recip()) < STALE)
        };
        origin.is_some_and(serves) || self.factor(attempt)
    }

    /// Whether an attempt that has not settled in so many iterations should get fresh factors.
    pub fn is_slow(&self, iterations: usize) -> bool {
        self.may_factor && !self.is_fresh && iterations as f64 > PATIENCE * self.cost
    }

    /// Goes on with fresh factors. False if the matrices are singular.
    pub fn factor(&mut self, Attempt { problem, grid, linear, step, sizes }: Attempt<'_>) -> bool {
        if !self.is_factored {
            self.pause = PAUSE;
        }
        (self.is_factored, self.is_fresh, self.creep) = (true, true, 1.0);
        let new = || Factors::new(problem, grid, linear, self.stages);
        let origin = Origin { step, own: linear.own.clone(), sizes: sizes.to_vec() };
        self.factors.get_or_insert_with(new).factor(problem, grid, linear, origin)
    }

    /// The least and the most by which a state holds back its own correction more than `assumed` has
    /// it for each point and state, in long waves and in short ones.
    fn ratios(&self, attempt: Attempt<'_>, assumed: &dyn Fn(usize) -> Own) -> [f64; 2] {
        let Attempt { grid, linear, step, .. } = attempt;
        // The eigenvalues of integration are about one over the stages.
        let (inertia, n, kappa) = (self.stages as f64 / step, linear.states, grid.largest_kappa());
        let held =
            |own: Own, kappa: f64| inertia - own.rate.min(0.0) + kappa * own.diffusion.max(0.0);
        let indices = grid.inner_rows().flat_map(|row| row * n..(row + 1) * n);
        indices.fold([1.0; 2], |[least, most], index| {
            let (own, assumed) = (linear.own[index], assumed(index));
            let [long, short] = [0.0, kappa].map(|kappa| held(own, kappa) / held(assumed, kappa));
            [long.min(short).min(least), long.max(short).max(most)]
        })
    }

    /// Turns residuals into corrections.
    pub fn solve(&self, attempt: Attempt<'_>, [slopes, spare]: &mut [GridArray; 2]) {
        let Attempt { problem, grid, linear, step, .. } = attempt;
        if let Some(factors) = self.factors.as_ref().filter(|_| self.is_factored) {
            return factors.solve(grid.len(), slopes, spare);
        }
        let modes = Modes {
            step,
            stages: self.stages,
            diffusion: &linear.diffusion,
            shift: &linear.kinetics,
            kappas: &self.kappas,
            start: self.zeros.rb(),
        };
        let all = &problem.equations.all_states;
        grid.transform(Direction::ToAmplitudes, slopes, spare, self.stages);
        in_bands([slopes.rb_mut(), spare.rb_mut()], &mut [], &|first, [slopes, spare], _| {
            let start = modes.start.subrows(first, slopes.nrows());
            Modes { kappas: &modes.kappas[first..], start, ..modes }.solve(all, slopes, spare);
        });
        grid.transform(Direction::ToValues, slopes, spare, self.stages);
    }
}
