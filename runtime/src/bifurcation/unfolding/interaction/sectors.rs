//! The lines and sectors round a point, in the plane of the two values.

use nalgebra::{Matrix2, Vector2};

use super::amplitudes::{Amplitudes, Ray, Regime};

/// Lines whose directions differ by less than this angle are one, and have no sector between them.
const SAME_DIRECTION: f64 = 1e-12;

/// The tangent of a bifurcation curve, as a half line from a double Hopf or Turing–Hopf point.
#[derive(Clone, Debug, PartialEq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize))]
#[non_exhaustive]
pub struct BifurcationLine {
    /// A change of the two values that leads along it. Measured in their ranges, it has length 1.
    pub direction: [f64; 2],
    /// The solution that bifurcates.
    pub parent: Regime,
    /// The solution that is born from it.
    pub born: Regime,
}

/// The wedge between two neighbouring [`BifurcationLine`]s, with the small solutions in it.
#[derive(Clone, Debug, PartialEq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize))]
#[non_exhaustive]
pub struct Sector {
    /// The indices of its lines. It lies anticlockwise from the first.
    pub between: [usize; 2],
    /// A change of the two values that leads along its middle, scaled as those of the lines are.
    pub direction: [f64; 2],
    /// The solutions that attract all that starts near them.
    pub stable: Vec<Regime>,
    /// The others.
    pub unstable: Vec<Regime>,
}

/// `map` takes a change of the values, measured in their `spans`, to growth rates, and is regular.
/// Nothing is stable unless the other roots are.
pub(super) fn divide(
    amplitudes: &Amplitudes,
    map: Matrix2<f64>,
    spans: Vector2<f64>,
    others_are_stable: bool,
) -> (Vec<BifurcationLine>, Vec<Sector>) {
    let (mut rays, orientation) = (amplitudes.rays(), map.column(0).perp(&map.column(1)).signum());
    if orientation < 0.0 {
        rays.reverse();
    }
    let inverse = orientation * Matrix2::new(map.m22, -map.m12, -map.m21, map.m11);
    let heading = |ray: &Ray| (inverse * ray.growth).normalize();
    let in_values = |heading: Vector2<f64>| heading.component_mul(&spans).map(|x| x + 0.0).into();
    let sector = |first: usize| {
        let between = [first, (first + 1) % rays.len()];
        let [from, to] = between.map(|line| heading(&rays[line]));
        let middle = (from + to).normalize();
        let (growth, mut stable, mut unstable) = (map * middle, Vec::new(), Vec::new());
        for regime in [Regime::Equilibrium, Regime::First, Regime::Second, Regime::Mixed] {
            if let Some(squares) = amplitudes.squares(regime, growth) {
                let is_stable = others_are_stable && amplitudes.is_stable(squares, growth);
                if is_stable { &mut stable } else { &mut unstable }.push(regime);
            }
        }
        ((from - to).norm() > SAME_DIRECTION).then(|| Sector {
            between,
            direction: in_values(middle),
            stable,
            unstable,
        })
    };
    let line = |ray: &Ray| BifurcationLine {
        direction: in_values(heading(ray)),
        parent: ray.parent,
        born: ray.born,
    };
    (rays.iter().map(line).collect(), (0..rays.len()).filter_map(sector).collect())
}
