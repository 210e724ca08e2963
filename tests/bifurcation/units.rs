//! A change of the units of the states or of time changes no normal form, orbit or branch.

use delay_model::prelude::*;
use delay_model::{Branch, Crossing, Orbit};
use proptest::prelude::*;

use crate::common::checks::{assert_close, assert_near};
use crate::common::first_crossing;
use crate::common::seeded;

delay_model! {
    /// A prey that is held by its logarithm, a predator, and a memory that is of second order in
    /// the oscillation. `second`, `ux`, `uy` and `uz` are the units of time and of the states.
    Web {
        params { a = 0.5, b = 0.5, second = 1, ux = 1, uy = 1, uz = 1 }
        delays { tau = 1 }
        let p = x / ux;
        let q = y / uy;
        let r = z / uz;
        dx/dt = x / second * (1 + a - p(t - tau) - a * q - b * r);
        dy/dt = uy / second * (2 * p^2 / (1 + p^2) - q);
        dz/dt = uz / second * ((p - q)^2 - r);
    }
}

impl Web {
    fn units(&self) -> [f64; 3] {
        [self.ux, self.uy, self.uz]
    }

    fn hopf(self) -> Crossing<Self, 3> {
        first_crossing(self, [self.ux, self.uy, 0.0], Self::tau, 0.0..=4.0 * self.second)
    }
}

/// A model in plain units, and the same in others.
fn pairs() -> impl Strategy<Value = [Web; 2]> {
    let unit = || prop::sample::select(vec![1e-12, 1.0, 1e12]);
    (0.1..0.5, 0.1..0.5, [unit(), unit(), unit(), unit()]).prop_map(
        |(a, b, [second, ux, uy, uz])| {
            [Web { a, b, ..Web::default() }, Web { a, b, second, ux, uy, uz, tau: second }]
        },
    )
}

#[track_caller]
fn assert_same_orbit(plain: &Orbit<Web, 3>, scaled: &Orbit<Web, 3>) {
    let model = scaled.model();
    assert_close(scaled.period() / model.second, plain.period(), 1e-8);
    for (i, unit) in model.units().into_iter().enumerate() {
        assert_near(scaled.min()[i] / unit, plain.min()[i], 1e-8);
        assert_near(scaled.max()[i] / unit, plain.max()[i], 1e-8);
    }
}

proptest! {
    #![proptest_config(seeded(48))]

    #[test]
    fn normal_forms(models in pairs()) {
        let Web { second, ux, .. } = models[1];
        let forms = models.map(|model| model.hopf().normal_form().unwrap());
        let [plain, scaled] = forms.map(|form| form.normalized_by(Web::x).unwrap());
        prop_assert_eq!(scaled.verdict, plain.verdict);
        assert_close(scaled.c1 * ux * ux * second, plain.c1, 1e-10);
        assert_close(scaled.mu2 * ux * ux / second, plain.mu2, 1e-10);
        assert_close(scaled.q[1] * ux / models[1].uy, plain.q[1], 1e-10);
    }
}

proptest! {
    #![proptest_config(seeded(12))]

    #[test]
    fn orbits_and_their_multipliers(models in pairs()) {
        let [plain, scaled] = models.map(|model| {
            let hopf = model.hopf();
            hopf.orbit_at(1.1 * hopf.value).unwrap()
        });
        assert_same_orbit(&plain, &scaled);
        let [first, second] = [&plain, &scaled].map(|orbit| orbit.multipliers().unwrap());
        (0..2).for_each(|k| assert_near(second[k], first[k], 1e-7));

        let run = scaled.model().simulate(&scaled).until(12.0 * scaled.period()).unwrap();
        assert_same_orbit(&plain, &run.orbit().unwrap());
    }
}

proptest! {
    #![proptest_config(seeded(6))]

    #[test]
    fn branches(models in pairs()) {
        let [plain, scaled] = models.map(|model| -> Branch<Web, 3> {
            let hopf = model.hopf();
            let orbit = hopf.orbit_at(1.1 * hopf.value).unwrap();
            let branch = orbit.branch(Web::tau, 0.0..=1.2 * hopf.value).unwrap();
            assert_close(branch.points()[0].value, hopf.value, 1e-12);
            branch
        });
        prop_assert_eq!(scaled.stop_backwards(), plain.stop_backwards());
        prop_assert_eq!(scaled.points().len(), plain.points().len());
        for (plain, scaled) in plain.points().iter().zip(scaled.points()) {
            prop_assert_eq!(scaled.special, plain.special);
            prop_assert_eq!(scaled.unstable_multipliers, plain.unstable_multipliers);
        }
        let [plain, scaled] = [&plain, &scaled].map(|branch| branch.points().last().unwrap());
        assert_same_orbit(plain.orbit(), scaled.orbit());
    }
}
