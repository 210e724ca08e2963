//! The modes that products of eigenfunctions hold, and a quadrature that parts them exactly.

use std::collections::BTreeSet;
use std::f64::consts::PI;
use std::iter::repeat_n;

use num_complex::Complex64;

use crate::bifurcation::coverage::kappa_by_side;
use crate::error::Result;
use crate::numerics::taylor::{Monomial, Taylor, Term, degree_of};
use crate::space::{Boundary, Geometry, Mode};
use crate::stability::Root;

/// A product of cosines, by its index along each side.
pub(super) type Cosine = [usize; 2];

pub(super) fn cosine_of(mode: Mode) -> Cosine {
    if mode.wavenumber_squared > 0.0 { mode.index } else { [0; 2] }
}

/// Fails unless the eigenfunctions of these roots are cosines, up to one shift of the whole domain.
pub(super) fn check_modes(geometry: &Geometry, roots: &[Root]) -> Result<()> {
    let varying: Vec<_> = roots.iter().filter(|root| root.mode.wavenumber_squared > 0.0).collect();
    match (geometry, &varying[..]) {
        // A steady pattern does not drift, so it is a cosine about one of its peaks.
        (Geometry::Box { boundary: Boundary::Periodic, .. }, [root])
            if root.value.im == 0.0 && root.multiplicity == 2 =>
        {
            Ok(())
        }
        _ => varying.iter().try_for_each(|root| kappa_by_side(geometry, root.mode).map(drop)),
    }
}

pub(super) fn kappa(geometry: &Geometry, cosine: Cosine) -> f64 {
    let Geometry::Box { lengths, boundary } = geometry else { return 0.0 };
    let along = |(&side, index)| (index as f64 * boundary.unit_wavenumber(side)).powi(2);
    lengths.iter().zip(cosine).map(along).sum()
}

/// The cosines into which a product of cosines falls, and midpoints on which they are orthogonal.
pub(super) struct Harmonics {
    pub cosines: Vec<Cosine>,
    /// Along each side.
    counts: [usize; 2],
    /// The cosine of each variable, and its power in the product.
    variables: Vec<Cosine>,
    monomial: Monomial,
}

/// A midpoint, by its index along each side.
pub(super) type Place = [usize; 2];

impl Harmonics {
    /// Those of a monomial in variables with these cosines.
    pub fn of(variables: &[Cosine], monomial: Monomial) -> Self {
        let factors = variables.iter().zip(monomial).flat_map(|(z, power)| repeat_n(z, power));
        let [along_x, along_y] = [0, 1].map(|side| {
            factors.clone().fold(BTreeSet::from([0_usize]), |indices, factor| {
                indices.iter().flat_map(|k| [k + factor[side], k.abs_diff(factor[side])]).collect()
            })
        });
        let cosines = along_x.iter().flat_map(|&x| along_y.iter().map(move |&y| [x, y])).collect();
        let counts = [&along_x, &along_y].map(fewest_midpoints);
        Self { cosines, counts, variables: variables.to_vec(), monomial }
    }

    pub fn places(&self) -> impl Iterator<Item = Place> {
        let [columns, rows] = self.counts;
        (0..columns).flat_map(move |x| (0..rows).map(move |y| [x, y]))
    }

    pub fn value(&self, cosine: Cosine, place: Place) -> f64 {
        let along = |side: usize| {
            let quarters = cosine[side] * (2 * place[side] + 1) % (4 * self.counts[side]);
            (0.5 * PI * quarters as f64 / self.counts[side] as f64).cos()
        };
        along(0) * along(1)
    }

    /// The weight of a place in the coefficient of a cosine.
    pub fn weight(&self, cosine: Cosine, place: Place) -> f64 {
        let along = |side: usize| cosine[side].min(1) as f64 + 1.0;
        along(0) * along(1) * self.value(cosine, place) / (self.counts[0] * self.counts[1]) as f64
    }

    /// That of a series at each midpoint. Terms that do not divide the monomial are left out.
    pub fn laplacian(&self, geometry: &Geometry, field: &[Taylor]) -> Vec<Taylor> {
        let zero = Taylor::zero(self.variables.len(), degree_of(self.monomial));
        let divides = |part: &&Monomial| part.iter().zip(self.monomial).all(|(&a, b)| a <= b);
        let mut laplacian = vec![zero; field.len()];
        for &part in zero.monomials().iter().filter(divides) {
            // What is exact for a product is so for its factors.
            for cosine in Self::of(&self.variables, part).cosines {
                let weighted = |(place, series): (Place, &Taylor)| {
                    series.term(part) * Complex64::from(self.weight(cosine, place))
                };
                let coefficient: Term = self.places().zip(field).map(weighted).sum();
                for (place, sum) in self.places().zip(&mut laplacian) {
                    let factor = -kappa(geometry, cosine) * self.value(cosine, place);
                    sum.set(part, sum.term(part) + coefficient * Complex64::from(factor));
                }
            }
        }
        laplacian
    }
}

/// On m midpoints a cosine has no mean unless 2m divides its index. So a few serve high modes too.
fn fewest_midpoints(indices: &BTreeSet<usize>) -> usize {
    let products =
        indices.iter().flat_map(|a| indices.iter().flat_map(move |&b| [a + b, a.abs_diff(b)]));
    let highest = indices.last().copied().unwrap_or(0);
    let is_exact = |count: &usize| products.clone().all(|k| k == 0 || k % (2 * count) != 0);
    (1..=highest).find(is_exact).unwrap_or(highest + 1)
}
