//! The special points between two neighbouring nodes of a curve.

use num_complex::Complex64;

use super::arc::{Arc, Mark};
use super::defining_system::{DefiningSystem, Node};
use super::kinds::{CurveKind, Degeneracy};
use super::window::{Place, left_of};
use crate::bifurcation::normal_form::reduce;
use crate::bifurcation::unknown::Unknown;
use crate::error::{Error, Result};
use crate::numerics::bracket::Probe;
use crate::stability::{Root, RootCount};

/// Changes of the count that are closer than this part of a step are one meeting.
const SAME_MEETING: f64 = 1e-4;
/// The most meetings within one step.
const MEETING_LIMIT: usize = 200;
/// A tangent with less than this along an axis runs at right angles to it.
const LEVEL: f64 = 1e-7;

impl DefiningSystem {
    /// Gives a node its l1 and its count of unstable roots. It fails if they cannot be counted.
    pub fn examine(&self, node: &mut Node) -> Result<()> {
        node.l1 = self.l1(node).map(|[l1, rounding]| if l1.abs() > rounding { l1 } else { 0.0 });
        if node.unstable.is_none() {
            node.unstable = Some(self.count(node)?);
        }
        Ok(())
    }

    /// The same for a node that is worth having without its count.
    pub fn annotate(&self, node: &mut Node) {
        let _ = self.examine(node);
    }

    /// l1 and the size of its rounding error.
    fn l1(&self, node: &Node) -> Option<[f64; 2]> {
        // A network has no normal forms.
        let is_hopf = self.kind == CurveKind::Hopf && node.rest.network.is_none();
        let unknowns = [0, 1]
            .map(|axis| Unknown { index: self.window.varied[axis], scale: self.window.span(axis) });
        let reduction =
            is_hopf.then(|| reduce(&node.rest, self.mode, node.omega(), &unknowns))?.ok()?;
        Some([reduction.c1.re, reduction.rounding].map(|size| size / node.omega()))
    }

    /// Whether l1 has opposite signs at two nodes. Where a curve stands still in the plane, as it
    /// does towards a singular end, l1 is lost in the rounding of the values.
    pub fn l1_changes_sign(&self, [a, b]: [&Node; 2]) -> bool {
        let signs = [a, b].map(|node| node.l1.filter(|&l1| l1 != 0.0).map(f64::signum));
        matches!(signs, [Some(a), Some(b)] if a != b)
            && (self.place(a) - self.place(b)).norm() > LEVEL
    }

    /// The number of [`unstable_roots`](Self::unstable_roots), if possible without finding them.
    fn count(&self, node: &Node) -> Result<usize> {
        let own =
            self.own_root(node).multiplicity * if self.kind == CurveKind::Hopf { 2 } else { 1 };
        if self.kind == CurveKind::Border {
            return Ok(0);
        }
        match node.rest.low_root_count()? {
            RootCount { unstable, on_axis } if on_axis == own => Ok(unstable),
            _ => Ok(self.unstable_roots(node)?.len()),
        }
    }

    /// The roots right of the axis, but for the curve's own, which rounding may have put there.
    fn unstable_roots(&self, node: &Node) -> Result<Vec<Root>> {
        let mut roots = node.rest.low_unstable_roots()?;
        let rest = node.rest.in_mode(self.mode.wavenumber_squared);
        let (linear, own) = (rest.linear()?, node.root());
        let offset = linear.resolvent(own, self.mode.wavenumber_squared).offset();
        let radius = 4.0 * self.multiplicity as f64 * offset.norm() + 1e-10 * node.omega();
        roots.retain(|root| {
            let upper = Complex64::new(root.value.re, root.value.im.abs());
            root.mode != self.mode || (upper - own).norm() > radius
        });
        Ok(roots)
    }

    /// The derivative of the real part of the curve's root, in a direction of the plane.
    fn growth_towards(&self, node: &Node, direction: Place) -> Option<f64> {
        let kappa = self.mode.wavenumber_squared;
        let rest = node.rest.in_mode(kappa);
        let resolvent = rest.linear().ok()?.resolvent(node.root(), kappa);
        let along = |axis: usize| {
            let varied = self.window.varied[axis];
            let slope = rest.partial(Some(varied), &rest.drift(varied).ok()?);
            let speed = resolvent.speed(&slope);
            Some(speed.re * direction[axis] * self.window.span(axis))
        };
        Some(along(0)? + along(1)?).filter(|growth| growth.is_finite())
    }

    /// A test that changes sign where a real curve's root becomes double.
    fn slope_at_zero(&self, node: &Node) -> Option<f64> {
        let rest = node.rest.in_mode(self.mode.wavenumber_squared);
        let linear = rest.linear().ok()?;
        // At zero itself Δ can be exactly singular, and its determinant then has no sign.
        let rate = linear.largest_rate(self.mode.wavenumber_squared);
        let beside = Complex64::I * f64::EPSILON.powi(2) * rate;
        let resolvent = linear.resolvent(beside, self.mode.wavenumber_squared);
        // A positive multiple of f′(0).
        Some((resolvent.phase * resolvent.log_derivative).re / resolvent.size())
    }
}

impl Arc<'_> {
    /// The cusp of the arc, or else its points that are extreme in either value.
    pub fn turns(&self) -> Vec<Mark> {
        let direction = |node: &Node| self.system.in_plane(&node.tangent);
        let [first, last] = self.ends.map(direction);
        if self.system.kind == CurveKind::Fold
            && first.norm().min(last.norm()) > LEVEL
            && let Some(((part, node), _)) =
                self.sign_change(&|node| Some(direction(node).dot(&first)))
            && direction(&node).norm() <= LEVEL
        {
            return vec![(part, Node { special: Some(Degeneracy::Cusp), ..node })];
        }
        let is_smooth = self.system.kind != CurveKind::Border;
        let axes =
            (0..2).filter(|&axis| is_smooth && first[axis].abs().min(last[axis].abs()) > LEVEL);
        let turns = axes.filter_map(|axis| self.sign_change(&|node| Some(direction(node)[axis])));
        turns.map(|(mark, _)| mark).collect()
    }

    /// The point at which l1 passes through zero.
    pub fn generalized_hopf(&self) -> Option<Mark> {
        if !self.system.l1_changes_sign(self.ends) {
            return None;
        }
        let ((part, node), is_zero) = self.sign_change(&|node| Some(self.system.l1(node)?[0]))?;
        is_zero.then_some((part, Node { special: Some(Degeneracy::GeneralizedHopf), ..node }))
    }

    /// The point at which the curve's root changes the side on which it is stable. Another curve of
    /// the same root crosses there, as for an oscillator without damping.
    pub fn side_change(&self) -> Option<Mark> {
        let stays = |&varied: &usize| {
            self.ends[0].rest.rate_derivative(varied).iter().all(|&push| push == 0.0)
        };
        match self.system.kind {
            CurveKind::Hopf | CurveKind::Turing => {}
            // At a zero root the Jacobian does not tell how an equilibrium moves.
            CurveKind::Branching if self.system.window.varied.iter().all(stays) => {}
            _ => return None,
        }
        let across = left_of(self.system.place(self.ends[1]) - self.system.place(self.ends[0]));
        let growth = |node: &Node| self.system.growth_towards(node, across);
        let (mark, _) = self.sign_change(&growth)?;
        // Newton's method fails well before the crossing, so only a pole can be ruled out.
        let size = |node: &Node| growth(node).map_or(f64::NAN, f64::abs);
        (size(&mark.1) < size(self.ends[0]).max(size(self.ends[1]))).then_some(mark)
    }

    /// The points at which other roots cross the axis, in order, and at most `wanted` of them.
    pub fn meetings(&self, wanted: usize) -> Result<Vec<Mark>> {
        let mut found = Vec::new();
        let [Some(mut count), Some(last_count)] = self.ends.map(|end| end.unstable) else {
            return Ok(found);
        };
        let mut start = (0.0, self.ends[0].clone());
        while count != last_count && found.len() < wanted.min(MEETING_LIMIT) {
            let (mut before, mut after) = (start, (1.0, self.ends[1].clone()));
            while after.0 - before.0 > SAME_MEETING {
                let part = 0.5 * (before.0 + after.0);
                let mut node = self.at(part)?;
                node.unstable = Some(self.system.count(&node)?);
                let end = if node.unstable == Some(count) { &mut before } else { &mut after };
                *end = (part, node);
            }
            found.push(self.meeting(&before, &after)?);
            count = after.1.unstable.unwrap_or(last_count);
            start = after;
        }
        Ok(found)
    }

    /// The meeting between two close nodes whose counts differ.
    fn meeting(&self, before: &Mark, after: &Mark) -> Result<Mark> {
        let system = self.system;
        let lost = || -> Error { system.lost_near(before.1.values()) };
        let (calm, restless) =
            if before.1.unstable < after.1.unstable { (before, after) } else { (after, before) };
        let roots =
            system.unstable_roots(&restless.1)?.into_iter().filter(|root| root.value.im >= 0.0);
        let mut partner =
            roots.min_by(|a, b| a.value.re.total_cmp(&b.value.re)).ok_or_else(lost)?;
        let (is_hopf, meets_hopf) = (system.kind == CurveKind::Hopf, partner.value.im > 0.0);

        let ((part, node), special) = if !is_hopf && !meets_hopf && partner.mode == system.mode {
            match self.sign_change(&|node| system.slope_at_zero(node)) {
                Some((mark, true)) => (mark, Degeneracy::BogdanovTakens),
                Some((mark, false)) => (mark, Degeneracy::DoubleZero),
                None => (calm.clone(), Degeneracy::DoubleZero),
            }
        } else {
            let growth = |node: &Node| Some(follow(partner, node)?.re);
            let probe = |(part, node): &Mark| Some(Probe { at: *part, value: growth(node)? });
            let probes = probe(restless).zip(probe(calm)).filter(|(_, calm)| calm.value < 0.0);
            let zero =
                probes.and_then(|(restless, calm)| self.zero_between(restless, calm, &growth));
            let real_mode = if is_hopf { partner.mode } else { system.mode };
            let special = match (is_hopf, meets_hopf) {
                (true, true) => Degeneracy::DoubleHopf,
                (false, false) => Degeneracy::DoubleZero,
                _ if real_mode.wavenumber_squared > 0.0 => Degeneracy::TuringHopf,
                _ => Degeneracy::FoldHopf,
            };
            (zero.map_or_else(|| calm.clone(), |(mark, _)| mark), special)
        };
        let omega = if meets_hopf { follow(partner, &node).ok_or_else(lost)?.im } else { 0.0 };
        partner.value = Complex64::I * omega;
        let (special, partner) = (Some(special), Some(partner));
        Ok((part, Node { special, partner, unstable: calm.1.unstable, ..node }))
    }
}

/// The root at `node` that continues one of a node close by.
fn follow(root: Root, node: &Node) -> Option<Complex64> {
    let rest = node.rest.in_mode(root.mode.wavenumber_squared);
    let linear = rest.linear().ok()?;
    let order = (root.multiplicity / root.mode.multiplicity) as f64;
    let (mut lambda, mut last_length) = (root.value, f64::INFINITY);
    for _ in 0..8 {
        let step = order * linear.resolvent(lambda, root.mode.wavenumber_squared).offset();
        if step.is_nan() || step.norm() >= last_length {
            break;
        }
        (lambda, last_length) = (lambda - step, step.norm());
    }
    Some(lambda)
}
