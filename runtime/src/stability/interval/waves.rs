//! The first mesh for roots: one that holds every wave that may grow.
//!
//! Two coarse meshes would agree on missing a band of short unstable waves. So the equations are
//! frozen at each node, and the element there must hold the waves up to their cut-off.

use super::grid::Grid;
use super::linearization::Linearization;
use super::mesh::Element;
use super::solution::Solution;
use crate::characteristic::{CharacteristicEquation, Modes};
use crate::error::{Error, ErrorKind, Result, ensure};
use crate::model::Number;
use crate::numerics::dense::add_scaled;
use crate::numerics::scalar::Scalar;
use crate::stability::cutoff;

/// An element of the degree p and the width h shows the wavenumbers up to 2(p − `SPARE`)/h.
const SPARE: usize = 7;

impl Solution {
    /// On a mesh that shows every unstable root. It fails where there is no linearisation.
    pub fn for_roots(&self) -> Result<Self> {
        let mut solution = self.clone();
        loop {
            let grid = solution.grid()?;
            let linear = grid.linearize(&solution.profile)?;
            solution.check_smooth(&grid, &linear)?;
            let mut failure = None;
            let finer = solution.mesh().refined(&mut |element| {
                misses_waves(&grid, &linear, element).unwrap_or_else(|error| {
                    failure.get_or_insert(error);
                    false
                })
            });
            match (failure, finer) {
                (Some(error), _) => return Err(error),
                (None, Some(mesh)) => solution = solution.on(&mesh)?,
                (None, None) => return Ok(solution),
            }
        }
    }

    /// Whether the finest waves somewhere have roots right of a line.
    pub(super) fn has_endless_roots(&self, line: f64) -> Result<bool> {
        let grid = self.grid()?;
        let linear = grid.linearize(&self.profile)?;
        let is_endless = |node: usize| {
            let cutoff = cutoff::of_waves(&frozen(&grid, &linear, node), line, f64::INFINITY);
            cutoff.is_err_and(|error| error.kind() == ErrorKind::NotApplicable)
        };
        Ok((1..linear.local.len() - 1).any(is_endless))
    }

    /// Fails if the profile meets a switch of the state, or an integral has no linearisation.
    fn check_smooth(&self, grid: &Grid<'_>, linear: &Linearization) -> Result<()> {
        let outline = self.equations.system.outline;
        let mut before: Vec<f64> = Vec::new();
        for element in &self.mesh().elements {
            // The ends of the interval may well lie on a switch, and those of a piece beside a jump.
            for node in element.nodes.start + 1..element.nodes.end - 1 {
                let system = grid.system(node);
                let arguments = grid.arguments(self.profile.node(node), &linear.rows.averages, 0.0);
                let numbers = arguments.iter().copied().map(Number::rounded);
                system.means(numbers, None, None).map_or(Ok(()), |means| means?.check_terms())?;
                let slots = system.slots_at_rest(&arguments);
                let switches =
                    system.evaluate(system.routines.switches, &slots, outline.switches.len());
                if node == element.nodes.start + 1 && element.spot(0.0).part == 0.0 {
                    before.clone_from(&switches);
                }
                for (switch, (&now, &before)) in switches.iter().zip(&before).enumerate() {
                    let is_met = now == 0.0 || now.signum() == -before.signum();
                    ensure!(
                        !is_met || outline.switch_reads[switch].is_empty(),
                        Degenerate,
                        "the steady state meets a kink near {}, where `{}` changes sign, so its roots \
                         are not computed; smooth the switch or simulate from nearby",
                        grid.describe(node),
                        outline.switches[switch]
                    );
                }
                before = switches;
            }
        }
        Ok(())
    }
}

fn misses_waves(grid: &Grid<'_>, linear: &Linearization, element: &Element) -> Result<bool> {
    let shown = (2.0 * (element.nodes.len() - 1 - SPARE) as f64 / grid.width_of(element)).powi(2);
    for node in element.nodes.start + 1..element.nodes.end - 1 {
        let placed = |error: Error| {
            Error::new(error.kind(), format!("near {}, {error}", grid.describe(node)))
        };
        if cutoff::of_waves(&frozen(grid, linear, node), 0.0, shown).map_err(placed)? > shown {
            return Ok(true);
        }
    }
    Ok(false)
}

/// The equation of short waves at a node. Gradients of the steady state and averages do not count.
fn frozen(grid: &Grid<'_>, linear: &Linearization, node: usize) -> CharacteristicEquation {
    let (n, local) = (grid.equations.state_count(), &linear.local[node]);
    let rows = &linear.rows.values[node * grid.row_count()..];
    let of_states = |matrix: &[f64], out: &mut Vec<f64>| {
        matrix.chunks(local.n).take(n).for_each(|row| out.extend(&row[..n]));
    };
    let mut linear = local.transformed(n, 0..local.lags.len(), &of_states);
    linear.lags.iter_mut().for_each(|lag| *lag = lag.max(0.0));
    linear.modes = Modes::Varying;
    for slot in 0..local.lags.len() {
        let mut matrix = vec![0.0; n * n];
        for flux in grid.equations.fluxes {
            let gain = flux.factor.map_or(1.0, |row| rows[row]) * rows[flux.coefficient];
            let slopes = &local.jacobian(slot)[flux.potential * local.n..][..n];
            add_scaled(&mut matrix[flux.state * n..], -gain, slopes);
        }
        if slot == 0 {
            add_scaled(&mut linear.diffusion, -1.0, &matrix);
        } else if matrix.iter().any(|&entry| entry != 0.0) {
            linear.readings.push(linear.readings[slot]);
            linear.lags.push(linear.lags[slot]);
            linear.jacobians.extend(matrix);
            linear.flux_slots += 1;
        }
    }
    let rounding = linear.map(|entry| f64::EPSILON * entry.abs());
    CharacteristicEquation { linear, rounding }
}
