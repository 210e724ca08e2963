//! A model's constants from place to place, and the points that suit them.

use super::equations::Equations;
use crate::error::{Result, ensure};
use crate::numerics::rounding::ROUNDING;
use crate::simulate::field::space::axis::Layout;
use crate::simulate::field::space::grid::{Place, scattered};
use crate::space::Boundary;

/// The places on either side of a boundary at which the terms are compared.
const MIRRORED_PLACES: usize = 12;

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
