//! The section that simulates on each side of the first crossing.

use std::f64::consts::TAU;

use super::page::Section;
use crate::error::{Result, bail};
use crate::model::Model;
use crate::numerics::digits::Digits;
use crate::output::plot::Plot;
use crate::simulate::Simulate;
use crate::space::{Boundary, Geometry, Mode, OnDomain};
use crate::stability::SteadyState;
use crate::stability::{Crossings, Equilibrium};

/// How far from the equilibrium a run starts, as a share of each state.
const PUSH: f64 = 0.05;
/// Enough for a picture.
const TOLERANCE: f64 = 1e-5;

pub(super) fn on_each_side<M: Model<N>, const N: usize>(
    section: &mut Section,
    rest: &Equilibrium<M, N>,
    crossings: &Crossings<M, N>,
) -> Result<()> {
    let Some(first) = crossings.feasible().next() else {
        section.paragraph("There is no crossing, so this is one run with the present values. It starts a little off the equilibrium.");
        let root = rest.rest.dominant()?;
        section.figure(&run::<M, N>(&rest.rest, root.mode, span(root.value.re, root.value.im))?);
        return Ok(());
    };
    section.paragraph("One run on each side of the first crossing. Each starts a little off the equilibrium, in the mode that crosses.");
    let covered = crossings.covered();
    let next = crossings.iter().map(|crossing| crossing.value).find(|&value| value > first.value);
    let reach = 0.15 * first.value.abs().max(0.2 * (covered.end() - covered.start()));
    let sides = [("Below", *covered.start()), ("Above", next.unwrap_or(*covered.end()))];
    for (side, limit) in sides {
        let value = first.value + (0.5 * (limit - first.value)).clamp(-reach, reach);
        section.part(&format!("The run {} the crossing", side.to_lowercase()), |section| {
            if value == first.value {
                bail!(
                    OutOfRange,
                    "the crossing lies at the end of the range, or of the equilibrium"
                );
            }
            if !crossings.is_feasible_at(value) {
                bail!(NotApplicable, "the equilibrium is not feasible there");
            }
            let plot = run::<M, N>(
                &crossings.rest_at(value),
                first.mode,
                span(first.speed.re * (value - first.value), first.omega),
            )?;
            section.figure(&plot.title(format!(
                "{side}: {} = {:.4}",
                first.varied(),
                Digits(value)
            )));
            Ok(())
        });
    }
    Ok(())
}

/// Long enough to show growth or decay at this rate, and short enough to tell the periods apart.
fn span(growth: f64, omega: f64) -> f64 {
    let (folds, period) = (6.0 / growth.abs(), TAU / omega.abs());
    if period.is_finite() { folds.max(10.0 * period).min(50.0 * period) } else { 2.0 * folds }
}

fn run<M: Model<N>, const N: usize>(rest: &SteadyState, mode: Mode, end: f64) -> Result<Plot> {
    let model = M::from_values(rest.system.values());
    let largest = rest.state.iter().fold(0.0, |largest: f64, value| value.abs().max(largest));
    let size = |value: f64| {
        [value.abs(), largest, 1.0].into_iter().find(|&size| size > 0.0).unwrap_or(1.0)
    };
    // Unequal pushes reach the modes that a symmetry of the model would hide.
    let pushed = |shape: f64| {
        std::array::from_fn(|i| {
            rest.state[i] + PUSH * shape * size(rest.state[i]) / (1.0 + i as f64)
        })
    };
    let (geometry, state) = (rest.geometry.clone(), model.states()[0]);
    match &rest.geometry {
        _ if mode.wavenumber_squared == 0.0 => {
            Ok(model.simulate(pushed(1.0)).tolerance(TOLERANCE).until(end)?.plot())
        }
        Geometry::Box { lengths, boundary } => {
            let wave = |axis: usize, place: f64| {
                let phase =
                    mode.index[axis] as f64 * boundary.unit_wavenumber(lengths[axis]) * place;
                if matches!(boundary, Boundary::Fixed(_)) { phase.sin() } else { phase.cos() }
            };
            if lengths.len() == 1 {
                let pond = OnDomain::<M, N, 1> { model, geometry };
                pond.simulate(|_: f64, [x]: [f64; 1]| pushed(wave(0, x)))
                    .tolerance(TOLERANCE)
                    .until(end)?
                    .plot(state)
            } else {
                let pond = OnDomain::<M, N, 2> { model, geometry };
                let history = |_: f64, [x, y]: [f64; 2]| pushed(wave(0, x) * wave(1, y));
                pond.simulate(history).tolerance(TOLERANCE).keep_end().until(end)?.plot(state, end)
            }
        }
        _ => bail!(NotApplicable, "a domain that is given by its eigenvalues cannot be simulated"),
    }
}
