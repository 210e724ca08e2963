//! The modes of a constant equilibrium, where the model has fluxes or means.

#[path = "../common/mod.rs"]
pub mod common;

mod equations;
mod fine;
mod means;
mod memory;
mod models;
mod taxis;

/// Whether a point lies within an odd number of polygons.
fn is_inside(polygons: &[Vec<[f64; 2]>], [x, y]: [f64; 2]) -> bool {
    let sides =
        polygons.iter().flat_map(|corners| corners.iter().zip(corners.iter().cycle().skip(1)));
    let passes_right = |(a, b): &(&[f64; 2], &[f64; 2])| {
        (a[1] > y) != (b[1] > y) && a[0] + (b[0] - a[0]) * (y - a[1]) / (b[1] - a[1]) > x
    };
    sides.filter(passes_right).count() % 2 == 1
}
