//! A model with a conserved quantity agrees with its reduced form in every analysis.

use delay_model::prelude::*;
use delay_model::{Complex64, Crossing, Equilibrium, Orbit};
use proptest::prelude::*;

use crate::Outcome;
use crate::common::checks::{assert_agrees, assert_close, assert_near};
use crate::common::seeded;
use crate::models::*;

/// The infected are the second state of a full model, and the first of a reduced one.
struct Pair<F, R, const M: usize> {
    full: Equilibrium<F, 3>,
    reduced: Equilibrium<R, M>,
}

impl<F: Model<3>, R: Model<M>, const M: usize> Pair<F, R, M> {
    fn check_roots(&self) -> Outcome {
        let Self { full, reduced } = self;
        assert_close(full.state()[1], reduced.state()[0], 1e-12);
        assert_eq!(full.is_stable()?, reduced.is_stable()?);
        assert_eq!(full.unstable_roots()?, reduced.unstable_roots()?);
        let (zeros, others): (Vec<_>, Vec<_>) =
            full.rightmost(6 - M)?.into_iter().partition(|root| root.value == Complex64::ZERO);
        assert_eq!(zeros.len(), 3 - M);
        for (found, expected) in others.iter().zip(reduced.rightmost(3)?) {
            assert_close(found.value, expected.value, 1e-9);
        }
        Ok(())
    }

    /// Gives the first crossing of each.
    fn check_crossings(
        &self,
        name: &str,
        range: std::ops::RangeInclusive<f64>,
    ) -> Result<(Crossing<F, 3>, Crossing<R, M>), delay_model::Error> {
        let varied = (self.full.model().parameter(name)?, self.reduced.model().parameter(name)?);
        let slopes = (self.full.sensitivity(varied.0)?, self.reduced.sensitivity(varied.1)?);
        assert_agrees(slopes.0[1], slopes.1[0], 1e-10);
        let full = self.full.crossings(varied.0, range.clone())?;
        let reduced = self.reduced.crossings(varied.1, range.clone())?;
        assert_eq!((full.covered(), full.len()), (range, reduced.len()), "{full}\n{reduced}");
        for (found, expected) in full.iter().zip(&reduced) {
            assert_close([found.value, found.omega], [expected.value, expected.omega], 1e-10);
            assert_close(found.speed, expected.speed, 1e-8);
            assert_eq!(found.unstable_after, expected.unstable_after);
        }
        Ok((full[0].clone(), reduced[0].clone()))
    }

    fn check_hopf(&self) -> Outcome {
        let (full, reduced) = self.check_crossings("tau", 0.0..=12.0)?;
        let forms = (full.normal_form()?, reduced.normal_form()?);
        let found = forms.0.normalized_by(full.model().states()[1])?;
        let expected = forms.1.normalized_by(reduced.model().states()[0])?;
        assert_close(found.c1, expected.c1, 1e-8);
        assert_eq!(found.verdict, expected.verdict);

        let value = full.value * (1.0 + 0.01_f64.copysign(found.mu2));
        let orbits = (full.orbit_at(value)?, reduced.orbit_at(value)?);
        check_orbits(&orbits.0, &orbits.1)?;
        let range = 0.97 * full.value..=1.03 * full.value;
        let branches = (full.branch(range.clone())?, reduced.branch(range)?);
        let ends = (branches.0.points().last().unwrap(), branches.1.points().last().unwrap());
        assert_close([ends.0.value, ends.0.period], [ends.1.value, ends.1.period], 1e-7);
        assert_eq!(ends.0.unstable_multipliers, ends.1.unstable_multipliers);
        Ok(())
    }

    fn check_diagram(&self, name: &str, range: std::ops::RangeInclusive<f64>) -> Outcome {
        let varied = (self.full.model().parameter(name)?, self.reduced.model().parameter(name)?);
        let found =
            self.full.diagram(varied.0, range.clone(), [0.0..=3.0, 0.0..=3.0, 0.0..=3.0])?;
        let expected = self.reduced.diagram(varied.1, range, std::array::from_fn(|_| 0.0..=3.0))?;
        let points = (found.special_points(), expected.special_points());
        assert!(!points.0.is_empty() && points.0.len() == points.1.len(), "{found}\n{expected}");
        for (found, expected) in points.0.iter().zip(points.1) {
            assert_eq!(found.special, expected.special);
            assert_close(found.value, expected.value, 1e-9);
        }
        assert_eq!(found.orbit_branches().len(), expected.orbit_branches().len());
        assert!(found.omissions().is_empty(), "{found}");
        Ok(())
    }

    fn check_chart(&self) -> Outcome {
        let (full, reduced) = (self.full.model(), self.reduced.model());
        let (beta, tau) = (1.5..=6.0, 0.0..=8.0);
        let axes = [full.parameter("beta")?, full.parameter("tau")?];
        let found = self.full.chart(axes[0], beta.clone(), axes[1], tau.clone())?;
        let others = [reduced.parameter("beta")?, reduced.parameter("tau")?];
        let expected = self.reduced.chart(others[0], beta, others[1], tau)?;
        assert_eq!(found.edges().len(), expected.edges().len(), "{found}\n{expected}");
        let points = found.edges().iter().flat_map(|edge| edge.at(axes[0], 5.0)).flatten();
        let on_reduced = expected.edges().iter().flat_map(|edge| edge.at(others[0], 5.0)).flatten();
        let (points, on_reduced) = (Vec::from_iter(points), Vec::from_iter(on_reduced));
        assert_close(points[0].values, on_reduced[0].values, 1e-9);
        assert!(found.is_stable_at([5.0, 0.99 * points[0].values[1]])?);
        assert!(!found.is_stable_at([5.0, 1.01 * points[0].values[1]])?);
        Ok(())
    }
}

fn check_orbits<F: Model<3>, R: Model<M>, const M: usize>(
    full: &Orbit<F, 3>,
    reduced: &Orbit<R, M>,
) -> Outcome {
    assert_close(full.period(), reduced.period(), 1e-7);
    assert_close([full.min()[1], full.max()[1]], [reduced.min()[0], reduced.max()[0]], 1e-6);
    assert_eq!(full.is_stable()?, reduced.is_stable()?);
    let (ones, others): (Vec<_>, Vec<_>) =
        full.multipliers()?.into_iter().partition(|mu| (mu - 1.0).norm() < 1e-6);
    assert_eq!(ones.len(), 4 - M);
    let expected = reduced.multipliers()?.into_iter().filter(|mu| (mu - 1.0).norm() >= 1e-6);
    assert!(!others.is_empty());
    others
        .into_iter()
        .zip(expected)
        .for_each(|(found, expected)| assert_near(found, expected, 1e-6));
    Ok(())
}

fn waning(beta: f64, loss: f64, total: f64) -> Pair<Waning, WaningReduced, 2> {
    let (s, i) = (1.0 / beta, 0.3 * (total - 1.0 / beta));
    let full = Waning { beta, loss, ..Default::default() };
    let reduced = WaningReduced { beta, loss, total, ..Default::default() };
    Pair {
        full: full.equilibrium([s, i, total - s - i]).unwrap(),
        reduced: reduced.equilibrium([i, total - s - i]).unwrap(),
    }
}

/// The guess has `spare` more in R than have recovered within the delay, and they never come back.
fn immunity(beta: f64, c: f64, spare: f64) -> Pair<Immunity, ImmunityReduced, 1> {
    let (s, i) = (1.0 / beta, 0.35);
    let immune = i / (1.0 + c * i);
    let reduced = ImmunityReduced { beta, c, total: s + i + immune, ..Default::default() };
    Pair {
        full: Immunity { beta, c, ..Default::default() }
            .equilibrium([s, i, immune + spare])
            .unwrap(),
        reduced: reduced.equilibrium([i]).unwrap(),
    }
}

proptest! {
    #![proptest_config(seeded(2))]

    #[test]
    fn a_sum_agrees_with_the_reduced_form(beta in 2.0..5.0, loss in 1.5..2.5, total in 0.8..2.0) {
        let pair = waning(beta, loss, total);
        pair.check_roots()?;
        pair.check_crossings("beta", 0.3..=6.0)?;
        pair.check_diagram("beta", 0.3..=6.0)?;
        pair.check_hopf()?;
        pair.check_chart()?;
    }

    #[test]
    fn an_integral_agrees_with_the_reduced_form(beta in 3.0..5.0, c in 0.0..0.5, spare in 0.0..1.0) {
        let pair = immunity(beta, c, spare);
        pair.check_roots()?;
        pair.check_diagram("beta", 0.3..=6.0)?;
        pair.check_hopf()?;
        pair.check_chart()?;
    }
}

#[test]
fn the_orbit_of_a_run_keeps_its_level() -> Outcome {
    let model = Immunity { tau: 6.0, ..Default::default() };
    let orbit = model.simulate([0.4, 0.1, 0.7]).tolerance(1e-11).until(600.0)?.orbit()?;
    let levels: Vec<f64> = orbit.conserved().iter().map(|quantity| quantity.level).collect();
    assert_near([levels[0], levels[1]], [1.2, 0.1], 1e-8);
    let reduced = ImmunityReduced { tau: 6.0, total: 1.1, ..Default::default() };
    check_orbits(&orbit, &reduced.simulate([0.1]).until(600.0)?.orbit()?)
}
