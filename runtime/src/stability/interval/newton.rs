//! Newton's method on one mesh, and implicit steps in time for a guess that is too far for it.

use super::equations::Equations;
use super::grid::Grid;
use super::linearization::Linearization;
use super::mesh::Mesh;
use super::piecewise::Piecewise;
use crate::error::{Result, ensure, error};
use crate::numerics::dense::{add_scaled, dot, largest, solve_augmented};
use crate::work;

const ITERATION_LIMIT: usize = 60;
/// On a branch, a shorter step is better than more iterations.
const CORRECTION_LIMIT: usize = 8;
/// The error, relative to each state's size, at which the iteration ends.
const TOLERANCE: f64 = 1e-13;
/// Rounding is estimated from two trials, so it counts this many times.
const CAUTION: f64 = 8.0;
/// A residual below this part of its row of the Jacobian is rounding.
const ROUNDED: f64 = 64.0 * f64::EPSILON;
/// No step changes a state by more than this many times the largest size that it has had.
const LONGEST_STEP: f64 = 2.0;
/// A step that leaves the domain of the equations is halved at most so often.
const HALVINGS: usize = 20;
/// The difference for the derivative in a value, relative to its scale.
const DIFFERENCE: f64 = 1e-7;
/// Beside zero, the scale of a value is this part of its range.
const LEAST_SCALE: f64 = 1e-3;

const FLOW_LIMIT: usize = 600;
/// A step in time changes no state by more than this part, so that it follows what grows.
const FLOW_CHANGE: f64 = 0.4;
/// A state that has fallen to this part of its largest size is not followed closely any more.
const FADED: f64 = 1e-3;
/// The flow has come to rest after this many steps in a row that could be four times as long.
const CALM_STEPS: usize = 12;

/// The value that varies along a branch.
#[derive(Clone, Copy)]
pub(crate) struct Varied {
    pub index: usize,
    /// Where it may be. The model need have no meaning outside.
    pub range: [f64; 2],
}

/// A profile with a value, or a change of both.
#[derive(Clone)]
pub(crate) struct Vector {
    pub profile: Piecewise,
    pub value: f64,
}

/// The corrections of profile and value are normal to a vector.
#[derive(Clone, Copy)]
pub(crate) struct Plane<'a> {
    pub varied: Varied,
    pub normal: &'a Vector,
}

/// A solution on one mesh.
pub(super) struct Converged {
    pub equations: Equations,
    pub profile: Piecewise,
    /// How far rounding may have moved each state.
    pub noise: Vec<f64>,
    pub iterations: usize,
    /// On a plane, the tangent of the branch whose product with the normal is 1.
    pub tangent: Option<Vector>,
}

/// What one linear system gives. The varied value follows the states in each list.
struct Step {
    change: Vector,
    tangent: Vector,
    noise: Vec<f64>,
    /// The states that are zero, and stay so.
    absent: Vec<bool>,
    is_rounding: bool,
}

impl Varied {
    pub fn width(&self) -> f64 {
        self.range[1] - self.range[0]
    }

    fn scale(&self, value: f64) -> f64 {
        value.abs().max(LEAST_SCALE * self.width())
    }
}

impl Vector {
    pub fn on(&self, mesh: &Mesh) -> Self {
        Self { profile: self.profile.on(mesh), value: self.value }
    }

    /// A weighted sum, on the mesh of the first.
    pub fn sum(terms: &[(f64, &Self)]) -> Self {
        let mut sum = Self { profile: terms[0].1.profile.clone(), value: 0.0 };
        sum.profile.values.fill(0.0);
        for (weight, term) in terms {
            let values = term.profile.on(&sum.profile.mesh).values;
            add_scaled(&mut sum.profile.values, *weight, &values);
            sum.value += weight * term.value;
        }
        sum
    }

    /// The mean of the profiles' product, plus that of the values.
    pub fn dot(&self, other: &Self) -> f64 {
        let others = other.profile.on(&self.profile.mesh);
        let product = |(node, weight): (usize, &f64)| {
            weight * dot(self.profile.node(node), others.node(node))
        };
        self.weights().iter().enumerate().map(product).sum::<f64>() + self.value * other.value
    }

    /// Those of the nodes. All pieces count alike, so that they stay as edges move.
    fn weights(&self) -> Vec<f64> {
        let mesh = &self.profile.mesh;
        mesh.weights(&vec![1.0; mesh.elements[mesh.elements.len() - 1].piece + 1])
    }

    /// The largest modulus of each state, and then that of the value.
    pub fn sizes(&self) -> Vec<f64> {
        [self.profile.sizes(), vec![self.value.abs()]].concat()
    }
}

/// The largest ratio of a change to its scale, where there is a scale.
fn relative(changes: &[f64], scales: &[f64]) -> f64 {
    largest(
        changes.iter().zip(scales).filter(|it| *it.1 > 0.0).map(|(change, scale)| change / scale),
    )
}

fn grow(seen: &mut [f64], profile: &Piecewise) {
    seen.iter_mut().zip(profile.sizes()).for_each(|(seen, size)| *seen = seen.max(size));
}

/// The solution near `profile`. On a plane the value is free too.
pub(super) fn solve(
    equations: &Equations,
    mut profile: Piecewise,
    plane: Option<Plane<'_>>,
) -> Result<Converged> {
    let (mut equations, n) = (equations.clone(), equations.state_count());
    Grid::new(&equations, &profile.mesh.clone())?.impose(&mut profile);
    let (mut seen, mut previous) = (profile.sizes(), 0.0_f64);
    let mut step = Step::new(&equations, &profile, plane, 0.0)?;
    for iterations in 1..=plane.map_or(ITERATION_LIMIT, |_| CORRECTION_LIMIT) {
        work::check()?;
        let value = plane.map(|plane| equations.system.values()[plane.varied.index]);
        let mut scales = profile.sizes();
        scales.extend(plane.zip(value).map(|(plane, value)| plane.varied.scale(value)));
        let changes = step.change.sizes();
        let is_noise = changes.iter().zip(&step.noise).all(|(change, noise)| change <= noise);
        let is_new = (0..n).any(|k| scales[k] == 0.0 && changes[k] > 0.0);
        let size = if is_new { 1.0 } else { relative(&changes, &scales) };
        // The error after this step is about size³/previous², as each is the square of the last.
        let is_last = size <= TOLERANCE
            || (size <= TOLERANCE.sqrt() && size.powi(3) <= TOLERANCE * previous.powi(2));
        let is_done = is_last || (is_noise && step.is_rounding);

        // A step that rounding explains is not taken: near a bifurcation it would only do harm.
        let mut damping = if is_noise && step.is_rounding {
            0.0
        } else {
            (LONGEST_STEP / relative(&changes, &seen)).min(1.0)
        };
        let mut halvings = 0;
        let next = loop {
            let mut moved = profile.clone();
            add_scaled(&mut moved.values, damping, &step.change.profile.values);
            let changed = match plane.zip(value) {
                Some((plane, value)) => {
                    equations.with(plane.varied.index, value + damping * step.change.value)?
                }
                None => equations.clone(),
            };
            let floors = seen
                .iter()
                .zip(&step.noise)
                .map(|(seen, noise)| (TOLERANCE * seen).max(if is_done { *noise } else { 0.0 }));
            clear_faded(&changed, &mut moved, &Vec::from_iter(floors))?;
            match (!is_done).then(|| Step::new(&changed, &moved, plane, 0.0)).transpose() {
                Err(_) if plane.is_none() && halvings < HALVINGS => {
                    (damping, halvings) = (0.5 * damping, halvings + 1)
                }
                next => {
                    (equations, profile) = (changed, moved);
                    break next?;
                }
            }
        };
        let Some(next) = next else {
            let sizes = profile.sizes();
            let noise =
                |k: usize| if step.absent[k] || sizes[k] == 0.0 { 0.0 } else { step.noise[k] };
            let (noise, tangent) = ((0..n).map(noise).collect(), plane.map(|_| step.tangent));
            return Ok(Converged { equations, profile, noise, iterations, tangent });
        };
        grow(&mut seen, &profile);
        (step, previous) = (next, size);
    }
    Err(error!(
        NotConverged,
        "Newton's method found no steady state of {} near the guess; give a closer one, such as the \
         end of a simulation",
        equations.outline.name
    ))
}

/// Sets the states to zero that are below their `floors`, if they then have no rate.
fn clear_faded(equations: &Equations, profile: &mut Piecewise, floors: &[f64]) -> Result<()> {
    let (sizes, n) = (profile.sizes(), floors.len());
    let is_faded = |k: usize| {
        sizes[k] > 0.0 && sizes[k] <= floors[k] && equations.fixed(k).is_none_or(|x| x == 0.0)
    };
    if (0..n).any(is_faded) {
        let mut cleared = profile.clone();
        cleared
            .values
            .iter_mut()
            .enumerate()
            .filter(|it| is_faded(it.0 % n))
            .for_each(|it| *it.1 = 0.0);
        let grid = Grid::new(equations, &profile.mesh)?;
        let rows = grid.rows(&cleared)?;
        let rates = grid.rates(&rows.values, &rows);
        if rates.iter().zip(&grid.states).all(|(&rate, &k)| rate == 0.0 || !is_faded(k)) {
            *profile = cleared;
        }
    }
    Ok(())
}

/// Follows the equations without their delays, until they come near to rest (Kelley and Keyes).
pub(super) fn flow(equations: &Equations, mut profile: Piecewise) -> Result<Piecewise> {
    let mesh = profile.mesh.clone();
    let grid = Grid::new(equations, &mesh)?;
    grid.impose(&mut profile);
    let rates = Piecewise {
        values: grid.scatter(&grid.linearize(&profile)?.rates, 0.0),
        mesh: mesh.clone(),
    };
    let (mut seen, mut calm) = (profile.sizes(), 0);
    // The inverse of the step's length.
    let mut pace = Some(relative(&rates.sizes(), &seen) / FLOW_CHANGE)
        .filter(|pace| pace.is_normal())
        .unwrap_or(1.0);
    for _ in 0..FLOW_LIMIT {
        work::check()?;
        let step = Step::new(equations, &profile, None, pace)?;
        let scales = Vec::from_iter(
            profile.sizes().iter().zip(&seen).map(|(size, seen)| size.max(FADED * seen)),
        );
        let size = relative(&step.change.sizes(), &scales);
        let mut moved = profile.clone();
        add_scaled(&mut moved.values, 1.0, &step.change.profile.values);
        let rows = grid.rows(&moved)?;
        if size > FLOW_CHANGE || !largest(grid.rates(&rows.values, &rows)).is_finite() {
            (pace, calm) = (4.0 * pace, 0);
            continue;
        }
        profile = moved;
        grow(&mut seen, &profile);
        let factor = (0.5 * FLOW_CHANGE / size).min(4.0);
        (pace, calm) = (pace / factor, if factor == 4.0 { calm + 1 } else { 0 });
        if calm >= CALM_STEPS && size <= FADED {
            return Ok(profile);
        }
    }
    Err(error!(
        NotConverged,
        "without their delays, the equations do not come to rest from the guess; give a closer one, \
         or zero for a state that is to be absent"
    ))
}

impl Step {
    /// That of Newton's method, or with a `pace` the implicit step in time of the length 1/pace.
    fn new(
        equations: &Equations,
        profile: &Piecewise,
        plane: Option<Plane<'_>>,
        pace: f64,
    ) -> Result<Self> {
        let grid = Grid::new(equations, &profile.mesh)?;
        let mut linear = grid.linearize(profile)?;
        let by_value =
            plane.map(|plane| by_value(&grid, profile, &linear, plane.varied)).transpose()?;
        grid.hold(profile, &mut linear)?;
        let absent = absent_states(&grid, profile, &linear, by_value.as_deref());

        // The columns are the unknowns and the value. Then come the residual, the tangent, and two
        // trials of rounding: of one sign, and of random signs.
        let unknowns = grid.states.len();
        let size = unknowns + usize::from(plane.is_some());
        let width = size + 4;
        let mut rows = vec![0.0; size * width];
        for entry in linear.total_jacobian() {
            if !absent[grid.states[entry.row]] && !absent[grid.states[entry.column]] {
                rows[entry.row * width + entry.column] += entry.value;
            }
        }
        let terms = grid.terms_sizes(profile, &linear);
        for (index, row) in rows.chunks_mut(width).take(unknowns).enumerate() {
            row[index] -= if absent[grid.states[index]] { 1.0 } else { pace };
            let rounding = CAUTION * f64::EPSILON * terms[index];
            let sign = ((index * index) as f64).sin();
            row[unknowns] = by_value.as_ref().map_or(0.0, |slopes| slopes[index]);
            row[size..].copy_from_slice(&[
                -linear.rates[index],
                0.0,
                rounding,
                4.0 * sign * rounding,
            ]);
        }
        let sizes = profile.sizes();
        let mut scales: Vec<f64> = grid.states.iter().map(|&state| sizes[state]).collect();
        if let Some(Plane { varied, normal }) = plane {
            let (normal, last) = (normal.on(&profile.mesh), &mut rows[unknowns * width..]);
            let weights = normal.weights();
            for (at, unknown) in grid.unknowns.iter().enumerate() {
                unknown.inspect(|&it| {
                    last[it] += weights[at / sizes.len()] * normal.profile.values[at]
                });
            }
            (last[unknowns], last[size + 1]) = (normal.value, 1.0);
            scales.push(varied.scale(equations.system.values()[varied.index]));
        }
        let mut is_rounding = true;
        for row in rows.chunks_mut(width) {
            let weight: f64 =
                row.iter().zip(&scales).map(|(entry, scale)| (entry * scale).abs()).sum();
            is_rounding &= row[size].abs() <= ROUNDED * weight;
            let weight =
                if weight.is_normal() { weight } else { largest(row[..size].iter().copied()) };
            row.iter_mut().for_each(|entry| *entry /= weight);
        }
        solve_augmented(&mut rows, size);
        if !largest(rows.chunks(width).flat_map(|row| &row[size..]).copied()).is_finite() {
            ensure!(
                is_rounding && plane.is_none(),
                Degenerate,
                "the steady equations are singular here, as at a bifurcation or within a continuum of \
                 steady states; change the guess or a value a little, or eliminate a state that \
                 each place conserves"
            );
            rows.fill(0.0);
        }
        let [change, tangent, even, random] = [0, 1, 2, 3].map(|side| {
            let column = Vec::from_iter(rows[size + side..].iter().step_by(width).copied());
            let profile =
                Piecewise { mesh: profile.mesh.clone(), values: grid.scatter(&column, 0.0) };
            Vector { profile, value: column.get(unknowns).copied().unwrap_or(0.0) }
        });
        let least = sizes.iter().chain([&0.0]).map(|size| CAUTION * f64::EPSILON * size);
        let trials = even.sizes().into_iter().zip(random.sizes());
        let noise =
            trials.zip(least).map(|((even, random), least)| even.max(random) + least).collect();
        Ok(Self { change, tangent, noise, absent, is_rounding })
    }
}

/// The derivative of the rates in the value, by a difference towards the middle of its range.
fn by_value(
    grid: &Grid<'_>,
    profile: &Piecewise,
    linear: &Linearization,
    varied: Varied,
) -> Result<Vec<f64>> {
    let value = grid.equations.system.values()[varied.index];
    let inwards = varied.range[0] + 0.5 * varied.width() - value;
    let other = value + (DIFFERENCE * varied.scale(value)).copysign(inwards);
    let equations = grid.equations.with(varied.index, other)?;
    let beside = Grid::new(&equations, grid.mesh)?;
    let rows = beside.rows(profile)?;
    let rates = beside.rates(&rows.values, &rows).into_iter().zip(&linear.rates);
    Ok(rates.map(|(there, here)| (there - here) / (other - value)).collect())
}

/// The states that are zero, and that neither the other states nor the value would bring in.
fn absent_states(
    grid: &Grid<'_>,
    profile: &Piecewise,
    linear: &Linearization,
    by_value: Option<&[f64]>,
) -> Vec<bool> {
    let mut absent: Vec<bool> = profile.sizes().iter().map(|&size| size == 0.0).collect();
    for rates in [&linear.rates[..], by_value.unwrap_or_default()] {
        rates.iter().zip(&grid.states).for_each(|(&rate, &state)| absent[state] &= rate == 0.0);
    }
    for _ in 0..absent.iter().filter(|&&absent| absent).count() {
        for entry in linear.total_jacobian().filter(|entry| entry.value != 0.0) {
            absent[grid.states[entry.row]] &= absent[grid.states[entry.column]];
        }
    }
    absent
}
