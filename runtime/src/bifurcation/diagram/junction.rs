//! The branches that meet another at a real crossing, a fold or a kink.

use num_complex::Complex64;

use super::corrector::{Direction, Node, axis};
use super::kinds::Bifurcation;
use super::window::{Place, SAME, Window};
use crate::numerics::linear::invert;
use crate::space::Mode;
use crate::stability::{Effect, ErasedCrossing};

/// The other branch is met this far from the point: well clear of the first, and well within the reach
/// of the leading terms.
const OFFSET: f64 = 100.0 * SAME;
/// A column of an inverse that is this much smaller than the largest is no null vector.
const NULL_COLUMN: f64 = 1e-4;

/// A point at which a real root passes zero and the branch does not turn.
pub(super) struct Junction {
    pub place: Place,
    pub kind: Bifurcation,
    pub crossing: ErasedCrossing,
    /// Equilibria close by on the other branches.
    pub neighbours: Vec<Place>,
}

impl Window {
    /// `tangent` is that of the branch on which the crossing was found.
    pub fn junction(&self, crossing: &ErasedCrossing, tangent: &Place) -> Junction {
        let place = self.place_of(&crossing.rest);
        let scales = self.scales(&place);
        let along = tangent.component_div(&scales).normalize();
        let mut neighbours = Vec::new();
        let mut directions = self.null_directions(&place, &scales);
        if crossing.multiplicity == 1 {
            directions.truncate(1);
        }
        for null in directions {
            // The first branch does not meet a plane that is parallel to it.
            let aside = (&null - null.dot(&along) * &along).normalize();
            let way = null.component_mul(&scales) / null.dot(&aside);
            let meet = |offset: f64| self.correct(&(&place + offset * &way), &aside, &scales).ok();
            neighbours.extend([OFFSET, -OFFSET].into_iter().filter_map(meet).map(|at| at.place));
        }
        let kind = kind_of(crossing, &place, &along, &neighbours);
        Junction { place, kind, crossing: crossing.clone(), neighbours }
    }

    /// The crossing at a fold, from the unstable roots before and after it along the branch.
    pub fn fold(&self, place: &Place, [before, after]: [usize; 2]) -> ErasedCrossing {
        ErasedCrossing {
            value: place[0],
            omega: 0.0,
            speed: f64::INFINITY.into(),
            mode: Mode::UNIFORM,
            multiplicity: 1,
            effect: if after > before { Effect::Destabilizing } else { Effect::Stabilizing },
            unstable_after: after,
            unstable_others: before.min(after),
            coincident: before.abs_diff(after) > 1,
            // At a fixed value Newton's method would lose half the digits of a double root.
            rest: self.rest_exactly_at(place),
        }
    }

    /// Equilibria just past the kink that lies ahead of a node, wherever the branch heads there.
    pub fn past_kink(&self, last: &Node) -> Vec<Place> {
        let (scales, count) = (self.scales(&last.place), last.place.len());
        let guess = &last.place + OFFSET * &last.tangent;
        let across = |k: usize| self.correct(&guess, &axis(count, k), &scales).ok();
        (0..count).filter_map(across).map(|node| node.place).collect()
    }

    /// Null vectors of the Jacobian, the clearest first. Each is the part of one state's axis in the
    /// null space, so with a symmetry they are the directions in which it breaks.
    fn null_directions(&self, place: &Place, scales: &Place) -> Vec<Direction> {
        let n = place.len() - 1;
        let derivatives = self.balance(place).derivatives;
        // Rows are scaled as their states are. Balancing would blow up one that is about to vanish.
        let entry = |i: usize, k: usize| derivatives[(i, k + 1)] * scales[k + 1] / scales[i + 1];
        let mut inverse: Vec<Complex64> =
            (0..n * n).map(|at| entry(at / n, at % n).into()).collect();
        invert(n, &mut inverse, &mut vec![0; n]);
        let mut all: Vec<Direction> =
            (0..n).map(|k| Direction::from_fn(n, |i, _| inverse[i * n + k].re)).collect();
        all.sort_by(|a, b| b.norm().total_cmp(&a.norm()));
        let least = NULL_COLUMN * all[0].norm();
        let scaled = |column: &Direction| (column / column.amax()).normalize().insert_row(0, 0.0);
        all.iter().filter(|column| column.norm() >= least).map(scaled).collect()
    }
}

fn kind_of(
    crossing: &ErasedCrossing,
    place: &Place,
    along: &Direction,
    neighbours: &[Place],
) -> Bifurcation {
    let side = |other: &Place| other[0].total_cmp(&place[0]);
    let invades = |other: &&Place| {
        let absent = (1..place.len()).filter(|&k| place[k] == 0.0 && along[k] == 0.0);
        let arrivals: Vec<f64> = absent.map(|k| other[k]).filter(|&x| x != 0.0).collect();
        !arrivals.is_empty() && arrivals.iter().all(|&x| x > 0.0)
    };
    let is_clear = crossing.multiplicity == 1 && neighbours.iter().all(|other| side(other).is_ne());
    match (neighbours, neighbours.iter().find(invades)) {
        _ if !is_clear => Bifurcation::Branching,
        ([first, second], _) if side(first) == side(second) => Bifurcation::Pitchfork,
        (_, Some(invaded))
            if side(invaded).is_gt() == (crossing.effect == Effect::Destabilizing) =>
        {
            Bifurcation::Forward
        }
        (_, Some(_)) => Bifurcation::Backward,
        ([_, _], None) => Bifurcation::Transcritical,
        _ => Bifurcation::Branching,
    }
}
