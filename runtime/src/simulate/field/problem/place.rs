//! A model's constants from place to place, and the points that suit them.

use std::sync::Arc;

use super::equations::{Batch, Equations};
use crate::error::{Result, ensure};
use crate::model::Flux;
use crate::numerics::rounding::ROUNDING;
use crate::numerics::transform::Basis;
use crate::simulate::field::space::array::GridArray;
use crate::simulate::field::space::axis::Layout;
use crate::simulate::field::space::grid::{Grid, Place, scattered};
use crate::space::Boundary;

/// The places on either side of a boundary at which the terms are compared.
const MIRRORED_PLACES: usize = 12;

impl Equations {
    /// The same equations for rows at these places.
    pub fn at_places(&self, places: Arc<[Place]>) -> Self {
        if !self.has_place() {
            return self.clone();
        }
        let (mut model, slots) = (self.model.clone(), vec![1.0; self.unknown_slots.len()]);
        let mut constants = Vec::with_capacity(places.len() * model.constants.len());
        let count = self.outline.switches.len();
        let (mut shared, mut here, mut differs) =
            (vec![0.0; count], vec![0.0; count], vec![false; count]);
        (self.routines.switches)(&self.arguments(1.0, &slots), &mut shared);
        for &place in places.iter() {
            model.move_to(place);
            constants.extend_from_slice(&model.constants);
            (self.routines.switches)(&model.arguments(1.0, &slots), &mut here);
            differs
                .iter_mut()
                .enumerate()
                .for_each(|(k, differs)| *differs |= here[k] != shared[k]);
        }
        Self { places, local_constants: constants.into(), local_switches: differs, ..self.clone() }
    }

    /// The same equations with other values, unchecked.
    pub fn with_values(&self, values: &[f64]) -> Self {
        let mut equations = self.clone();
        equations.model.constants[..values.len()].copy_from_slice(values);
        (self.routines.prepare)(&mut equations.model.constants);
        equations.at_places(Arc::clone(&self.places))
    }

    /// By how much the place alone makes each row of the part (columns) rise along a periodic axis,
    /// for each time and line (rows). `None` where no potential can.
    pub fn rises(&self, grid: &Grid, axis: usize, batch: Batch<'_>) -> Option<GridArray> {
        let along = grid.axes.get(axis).filter(|along| along.basis == Basis::Hartley)?;
        (self.has_place() && !self.fluxes().is_empty()).then_some(())?;
        let (lines, mut slots) = (grid.line_count(axis), self.unknown_slots.clone());
        let (mut model, mut rises) =
            (self.model.clone(), GridArray::zeros(lines * batch.times.len(), self.width()));
        let (mut near, mut far) = (vec![0.0; self.width()], vec![0.0; self.width()]);
        for line in 0..lines {
            let (row, mut place) = (grid.row(axis, line, 0), grid.place(grid.row(axis, line, 0)));
            place[axis] = along.length;
            model.move_to(place);
            for (node, &time) in batch.times.iter().enumerate() {
                self.gather(batch, row, node, &mut slots);
                (self.routines.rates)(&self.arguments_at(row, time, &slots), &mut near);
                (self.routines.rates)(&model.arguments(time, &slots), &mut far);
                for Flux { potential, .. } in self.fluxes() {
                    rises[(node * lines + line, *potential)] = far[*potential] - near[*potential];
                }
            }
        }
        Some(rises)
    }
}

/// Fails if the model names a coordinate that the domain lacks.
pub(super) fn check_coordinates(equations: &Equations, dimensions: usize) -> Result<()> {
    let names = equations.transport.map_or(&[][..], |transport| transport.place);
    ensure!(
        names.len() <= dimensions,
        InvalidInput,
        "{} names the coordinates `{}`, but an interval has only one; use `Domain::rectangle`, or \
         write `space {{ {} }}`",
        equations.outline.name,
        names.join("`, `"),
        names[0]
    );
    Ok(())
}

/// Slots in which nothing is special, with states of about these `sizes`.
pub(crate) fn ordinary_slots(equations: &Equations, sizes: &[f64]) -> Vec<f64> {
    let (outline, mut slots) = (equations.outline, equations.unknown_slots.clone());
    for (entry, (slot, share)) in slots.iter_mut().zip(scattered(outline.entry_count())).enumerate()
    {
        let size = sizes.get(entry % equations.width()).filter(|_| entry < outline.first_mean());
        *slot = size.copied().filter(|&size| size > 0.0).unwrap_or(1.0) * (0.5 + 0.5 * share);
    }
    slots
}

/// The layout along each axis in which the solution converges spectrally.
///
/// Cosines need terms that are even about both ends, and sines lose that rate with any term.
pub(super) fn layouts(
    equations: &Equations,
    lengths: &[f64],
    boundary: &Boundary,
    times: [f64; 2],
    sizes: &[f64],
) -> Vec<Layout> {
    let slots = ordinary_slots(equations, sizes);
    let layout = |axis: usize| match boundary {
        Boundary::Fixed(_) if equations.transport.is_some() => Layout::Chebyshev,
        Boundary::NoFlux if !is_even(equations, lengths, axis, times, &slots) => Layout::Chebyshev,
        _ => Layout::Even,
    };
    (0..lengths.len()).map(layout).collect()
}

/// Whether every term is the same at the mirror images of some places in both ends of an axis.
fn is_even(
    equations: &Equations,
    lengths: &[f64],
    axis: usize,
    [start, end]: [f64; 2],
    slots: &[f64],
) -> bool {
    if !equations.has_place() {
        return true;
    }
    if equations.outline.integrals.iter().any(|integral| equations.reads_place(integral)) {
        return false;
    }
    let (width, length) = (equations.width(), lengths[axis]);
    let (mut gaps, mut sizes) = (vec![0.0f64; width], vec![0.0f64; width]);
    for (count, share) in scattered(MIRRORED_PLACES).enumerate() {
        let (edge, other) = (length * (count % 2) as f64, (7.0 * share).fract());
        let places = [-0.25, 0.25].map(|side| {
            let mut place: Place = [other * lengths.get(1 - axis).unwrap_or(&0.0); 2];
            place[axis] = edge + side * share * length;
            place
        });
        let local = equations.at_places(places.into());
        let [before, after] = [0, 1].map(|row| {
            let mut rows = vec![0.0; width];
            let at = local.arguments_at(row, start + other * (end - start), slots);
            (local.routines.rates)(&at, &mut rows);
            rows
        });
        for (row, (before, after)) in before.into_iter().zip(after).enumerate() {
            if !(before - after).is_finite() {
                return false;
            }
            gaps[row] = gaps[row].max((before - after).abs());
            sizes[row] = sizes[row].max(after.abs());
        }
    }
    // A wave's phase is rounded too, which counts as often as it has radians.
    gaps.iter().zip(sizes).all(|(&gap, size)| gap <= 16.0 * ROUNDING * size)
}
