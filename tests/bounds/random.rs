//! Random models, against simulation and against the roots.

use delay_model::prelude::*;
use delay_model::{Bounds, Error};

use crate::common::Random;
use crate::common::models::{Disease, HollingTanner};
use crate::zoo::Community;

fn community(random: &mut Random) -> Community {
    let mut sometimes =
        |range| if random.uniform(0.0..1.0) < 0.5 { random.uniform(range) } else { 0.0 };
    let [b1, b2] = [(); 2].map(|()| sometimes(-0.4..1.5));
    let [c12, c21] = [(); 2].map(|()| sometimes(-1.5..1.0));
    let [p, m] = [(); 2].map(|()| sometimes(0.0..4.0));
    let [a1, a2] = [(); 2].map(|()| random.uniform(0.5..2.0));
    let [tau1, tau2] = [(); 2].map(|()| random.uniform(0.0..8.0));
    let (r1, r2) = (random.uniform(-0.5..2.0), random.uniform(-1.0..1.5));
    Community { r1, r2, a1, a2, b1, b2, c12, c21, p, m, e: 0.5, tau1, tau2 }
}

/// Asserts that the last stretch of a long run from a random history lies in the box.
fn assert_ends_inside<M: Model<N>, const N: usize>(
    model: &M,
    bounds: &Bounds<N>,
    size: f64,
    random: &mut Random,
) -> Result<(), Error> {
    let history = [(); N].map(|()| size * random.uniform(-3.0..1.0).exp());
    let run = model.simulate(history).tolerance(1e-7).absolute_tolerance(1e-30).until(4000.0)?;
    for time in 3800..=4000 {
        for (i, x) in run.at(f64::from(time))?.into_iter().enumerate() {
            // The bounds are limits, which a slow run is still approaching.
            let slack = 1e-3 * x.abs() + 1e-6 * size;
            assert!(
                bounds.lower[i] - slack <= x && x <= bounds.upper[i] + slack,
                "{x} at {time} in {model:?}\n{bounds}"
            );
        }
    }
    Ok(())
}

#[test]
fn long_runs_with_random_delays_end_inside_the_box() -> Result<(), Error> {
    let mut random = Random(7);
    let (mut converging, mut only_bounded) = (0, 0);
    for _ in 0..100 {
        let model = community(&mut random);
        let bounds = model.bounds()?;
        if bounds.upper.iter().all(|upper| upper.is_finite()) {
            assert_ends_inside(&model, &bounds, 1.0, &mut random)?;
            converging += usize::from(bounds.proves_global_stability());
            only_bounded += usize::from(!bounds.proves_global_stability());
        }
    }
    assert!(converging >= 30 && only_bounded >= 10, "{converging}, {only_bounded}");
    Ok(())
}

#[test]
fn long_runs_that_oscillate_stay_inside_a_positive_box() -> Result<(), Error> {
    let mut random = Random(9);
    for _ in 0..10 {
        let [tau1, tau2] = [(); 2].map(|()| random.uniform(5.0..40.0));
        let (m, s) = (random.uniform(4.0..9.0), random.uniform(0.5..3.0));
        let model = HollingTanner { m, s, tau1, tau2, ..Default::default() };
        let bounds = model.bounds()?;
        assert!(bounds.proves_permanence() && !bounds.proves_global_stability());
        assert_ends_inside(&model, &bounds, 1.0, &mut random)?;
    }
    Ok(())
}

#[test]
fn long_runs_of_the_disease_model_end_inside_the_box() -> Result<(), Error> {
    let mut random = Random(11);
    for _ in 0..6 {
        let (beta, tau) = (random.uniform(0.0003..0.001), random.uniform(0.0..10.0));
        let model = Disease { beta, tau, ..Default::default() };
        assert_ends_inside(&model, &model.bounds()?, 100.0, &mut random)?;
    }
    Ok(())
}

#[test]
fn a_proved_model_has_no_crossing() -> Result<(), Error> {
    let mut random = Random(13);
    let mut proved = 0;
    for _ in 0..60 {
        let model = community(&mut random);
        let bounds = model.bounds()?;
        if bounds.proves_global_stability() {
            let rest = model.equilibrium(bounds.upper)?;
            assert_eq!(rest.unstable_roots()?, 0, "{model:?}");
            assert!(rest.crossings(Community::tau1, 0.0..=30.0)?.is_empty(), "{model:?}");
            assert!(rest.crossings(Community::tau2, 0.0..=30.0)?.is_empty(), "{model:?}");
            proved += 1;
        }
    }
    assert!(proved >= 15, "{proved}");
    Ok(())
}

#[test]
fn holling_tanner_is_not_proved_where_some_delay_destabilises_it() -> Result<(), Error> {
    let mut random = Random(17);
    let (mut proved, mut crossing) = (0, 0);
    for _ in 0..60 {
        let model = HollingTanner {
            K: random.uniform(1.0..4.0),
            m: random.uniform(0.1..1.5),
            ..Default::default()
        };
        let bounds = model.bounds()?;
        let rest = model.equilibrium(bounds.upper)?;
        let crosses = !rest.crossings(HollingTanner::tau2, 0.0..=200.0)?.is_empty();
        assert!(!(crosses && bounds.proves_global_stability()), "{model:?}");
        proved += usize::from(bounds.proves_global_stability());
        crossing += usize::from(crosses);
    }
    assert!(proved >= 10 && crossing >= 10, "{proved}, {crossing}");
    Ok(())
}
