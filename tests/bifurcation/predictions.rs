//! Small computed orbits against the normal form. The two share no derivative above the first.

use delay_model::prelude::*;
use delay_model::{Crossing, Verdict};

use crate::common::Random;
use crate::common::checks::{assert_close, assert_near};
use crate::common::first_crossing;
use crate::models::{Generic, MovingLag, Patchy};

/// The orbit with |z| = `radius` has the predicted amplitude, period and multiplier, to about
/// `radius`² times a constant of the model.
#[track_caller]
fn assert_predicted<M: Model<N>, const N: usize>(hopf: &Crossing<M, N>, radius: f64) -> Verdict {
    let form = hopf.normal_form().unwrap();
    let (square, value) = (radius * radius, hopf.value + form.mu2 * radius * radius);
    let orbit = hopf.orbit_at(value).unwrap();
    assert_close(
        0.5 * (orbit.max()[0] - orbit.min()[0]),
        form.amplitude_at(value).unwrap()[0],
        2e-3,
    );
    let shift = (form.t2.abs() + form.l1.abs()) * square;
    assert_close(orbit.period(), form.period_at(value).unwrap(), 2e-3 * shift);

    let mut multipliers = orbit.multipliers().unwrap();
    multipliers.sort_by(|a, b| (a - 1.0).norm().total_cmp(&(b - 1.0).norm()));
    assert_near(multipliers[0], 1.0, 1e-9);
    assert_close(multipliers[1].re.ln() / orbit.period(), form.beta2 * square, 4e-3);
    assert_eq!(orbit.is_stable().unwrap(), form.verdict.orbits_are_stable());
    form.verdict
}

#[test]
fn on_random_models() {
    let mut random = Random(17);
    let mut verdicts = Vec::new();
    for case in 0..24 {
        let [a, b, c, d, e, f, g, h] = [(); 8].map(|()| random.uniform(-1.0..1.0));
        let (tau, sigma) = (random.uniform(1.0..2.0), random.uniform(0.0..3.0));
        let model = Generic { a, b, c, d, e, f, g, h, gain: 1.0, tau, sigma };
        let (varied, range) =
            if case % 2 == 0 { (Generic::tau, 0.0..=10.0) } else { (Generic::gain, 0.5..=3.0) };
        let crossings = model.equilibrium([0.0; 2]).unwrap().crossings(varied, range).unwrap();
        verdicts.extend(crossings.iter().map(|hopf| assert_predicted(hopf, 2e-3)));
    }
    for verdict in [Verdict::Supercritical, Verdict::SupercriticalUnstable, Verdict::Subcritical] {
        assert!(verdicts.iter().filter(|&&found| found == verdict).count() >= 3, "{verdicts:?}");
    }
}

#[test]
fn with_lags_that_depend_on_the_state() {
    let mut random = Random(5);
    let l1 =
        |model| first_crossing(model, [0.0], MovingLag::tau, 0.5..=3.0).normal_form().unwrap().l1;
    let frozen = l1(MovingLag { slope: 0.0, ..Default::default() });
    for _ in 0..6 {
        let [slope, curve, nested] = [(); 3].map(|()| random.uniform(-2.0..2.0));
        let model = MovingLag { slope, curve, nested, tau: 1.0 };
        assert!((l1(model) / frozen - 1.0).abs() > 0.02);
        assert_predicted(&first_crossing(model, [0.0], MovingLag::tau, 0.5..=3.0), 2e-3);
    }
}

#[test]
fn for_a_standing_wave() {
    let rest = Patchy::default().on(Domain::interval(1.0)).equilibrium([1.0; 2]).unwrap();
    assert_predicted(&rest.crossings(Patchy::tau, 0.0..=4.0).unwrap()[0], 5e-3);
}
