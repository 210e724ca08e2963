//! A forced model against the autonomous one in which two extra states make the forcing.

use std::f64::consts::TAU;

use delay_model::Orbit;
use delay_model::prelude::*;
use proptest::prelude::*;

use crate::common::checks::{assert_close, assert_near};
use crate::common::seeded;
use crate::models::{Seasons, Twin};

fn twin_of(orbit: &Orbit<Seasons, 1>) -> Orbit<Twin, 3> {
    let Seasons { period, a, wobble, window, memory, r, tau } = orbit.model();
    let history = |t: f64| [orbit.at(t)[0], (TAU * t / period).cos(), (TAU * t / period).sin()];
    let twin = Twin { period, a, wobble, window, memory, r, tau };
    twin.simulate(history).until(6.0 * period).unwrap().orbit().unwrap()
}

fn assert_alike(forced: &Orbit<Seasons, 1>, twin: &Orbit<Twin, 3>) {
    assert_close(twin.period(), forced.period(), 1e-9);
    let [x, c, s] = twin.at(0.0);
    assert_close(forced.at(s.atan2(c) / TAU * forced.period())[0], x, 1e-8);
    assert_close([forced.min(), forced.max()], [twin.min()[0], twin.max()[0]], 1e-8);
}

proptest! {
    #![proptest_config(seeded(6))]

    #[test]
    fn orbits_and_multipliers_agree(
        period in 3.0..7.0,
        a in 0.05..0.5,
        wobble in -0.3..0.3,
        window in 0.0..0.4,
        memory in 0.0..0.3,
        r in 0.8..1.5,
    ) {
        let model = Seasons { period, a, wobble, window, memory, r, tau: 0.8 };
        let forced = model.forced_orbit([0.7]).unwrap();
        let twin = twin_of(&forced);
        assert_alike(&forced, &twin);
        // The circle adds the trivial multiplier, and one that is next to zero.
        let (ours, mut theirs) = (forced.multipliers().unwrap(), twin.multipliers().unwrap());
        theirs.retain(|mu| (mu - 1.0).norm() > 1e-7);
        assert_near(ours[0], theirs[0], 1e-7);
    }
}

#[test]
fn branches_in_the_period_agree() {
    let forced = Seasons::default().forced_orbit([0.7]).unwrap();
    let branch = forced.branch(Seasons::period, 4.0..=5.0).unwrap();
    // Only with the true derivatives in the period are the steps as long as the range allows.
    assert!(branch.points().len() < 30, "{branch}");
    let last = branch.points()[0].orbit();
    assert_close(last.period(), 4.0, 1e-14);
    assert_alike(last, &twin_of(last));
}
