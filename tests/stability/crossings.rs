//! Crossings and stable ranges, without a domain.
//!
//! Values of many digits are from a separate computation, unless a comment says otherwise.

use std::f64::consts::{FRAC_PI_2, PI, TAU};
use std::ops::RangeInclusive;

use delay_model::prelude::*;
use delay_model::{Crossing, Effect};

use crate::common::checks::{assert_accurate, assert_all_accurate, assert_close, assert_fails};
use crate::models::*;
use crate::*;

pub fn values<M, const N: usize>(crossings: &[Crossing<M, N>]) -> Vec<f64> {
    crossings.iter().map(|crossing| crossing.value).collect()
}

pub fn ends(ranges: &[RangeInclusive<f64>]) -> Vec<f64> {
    ranges.iter().flat_map(|range| [*range.start(), *range.end()]).collect()
}

#[test]
fn leslie_gower_in_its_delays_and_in_beta() -> Outcome {
    let model = LeslieGower::default();
    let rest = model.equilibrium([0.1, 0.1])?;
    let crossings = rest.crossings(LeslieGower::tau2, 0.0..=20.0)?;
    assert_all_accurate(values(&crossings), &[3.05539079485367, 13.0726507473983]);
    assert_accurate(crossings[0].omega, 0.627235924488865);
    assert_accurate(crossings[0].speed, complex(0.0304229381402944, -0.13086731649924));
    assert_eq!(crossings.iter().map(|at| at.unstable_after).collect::<Vec<_>>(), [2, 4]);
    assert_eq!(crossings[0].equilibrium().rightmost(1)?[0].value.re, 0.0);
    assert_all_accurate(
        values(&rest.crossings(LeslieGower::tau1, 0.0..=10.0)?),
        &[9.5726507473983],
    );

    let figure = [
        (10.1, 29.496205942369),
        (12.0, 5.40740272018936),
        (20.0, 1.98914754415468),
        (50.0, 0.966680511637586),
    ];
    for (beta, first) in figure {
        let rest = LeslieGower { beta, ..model }.equilibrium(LeslieGower::coexistence)?;
        assert_all_accurate(
            ends(&rest.stable_ranges(LeslieGower::tau2, 0.0..=30.0)?),
            &[0.0, first],
        );
    }
    for rest in [rest, model.equilibrium(LeslieGower::coexistence)?] {
        let crossings = rest.crossings(LeslieGower::beta, 0.0..=50.0)?;
        assert_all_accurate(values(&crossings), &[14.0274841749911]);
        assert_accurate(crossings[0].omega, 0.57554108902304);
        assert_all_accurate(crossings[0].state, &[2.0 / 24.0274841749911; 2]);
    }
    Ok(())
}

#[test]
fn holling_tanner_and_the_disease() -> Outcome {
    let rest = HollingTanner::default().equilibrium([0.5, 0.5])?;
    let crossings = rest.crossings(HollingTanner::tau2, 0.0..=20.0)?;
    assert_all_accurate(values(&crossings), &[12.7526622549569]);
    assert_accurate(crossings[0].omega, 0.207996874803514);
    assert_accurate(crossings[0].speed, complex(0.000532157906912915, -0.0138419524635821));
    let rest = HollingTanner { K: 3.0, m: 0.6, ..Default::default() }.equilibrium([1.5, 1.5])?;
    assert_accurate(rest.crossings(HollingTanner::tau2, 0.0..=20.0)?[0].value, 9.08631663802352);

    let crossings =
        Disease::default().equilibrium(Disease::interior)?.crossings(Disease::tau, 0.0..=200.0)?;
    assert_all_accurate(values(&crossings), &[3.50984415551905, 90.27581328714, 177.041782418761]);
    assert_all_accurate(crossings.iter().map(|at| at.omega), &[0.0724153187022923; 3]);
    assert_accurate(crossings[0].speed, complex(0.00154273829320769, -0.00269273492871325));
    Ok(())
}

#[test]
fn lotka_volterra_in_either_delay() -> Outcome {
    let rest = |tau1, tau2| LotkaVolterra { tau1, tau2 }.equilibrium(LotkaVolterra::coexistence);
    let crossings = rest(0.0, 3.0)?.crossings(LotkaVolterra::tau2, 0.0..=20.0)?;
    assert_all_accurate(values(&crossings), &[3.66857457922183, 17.8287630829013]);
    assert_accurate(crossings[0].omega, 0.221860934462382);
    assert_accurate(crossings[0].speed, complex(0.0124259462322807, -0.0337394242825821));

    let hopf = &rest(0.0, 3.0)?.crossings(LotkaVolterra::tau1, 0.0..=2.0)?[0];
    assert_accurate(hopf.value, 0.722434278893063);
    assert_accurate(hopf.omega, 0.269216550541034);
    assert_accurate(hopf.speed, complex(0.0203355202340225, 0.0315463999919784));

    let edge = [
        (0.0, 2.64625528698436),
        (1.0, 1.90345820976493),
        (2.0, 1.41616361719193),
        (3.5, 0.211751788746807),
    ];
    for (tau2, tau1) in edge {
        let ranges = rest(0.8, tau2)?.stable_ranges(LotkaVolterra::tau1, 0.0..=20.0)?;
        assert_all_accurate(ends(&ranges), &[0.0, tau1]);
    }
    Ok(())
}

#[test]
fn any_units_give_the_same_crossings() -> Outcome {
    for model in Rescaled::in_all_units() {
        let rest = model.equilibrium([0.6 * model.X, 0.2 * model.Y])?;
        let crossings = rest.crossings(Rescaled::tau1, 0.0..=2.0 / model.rate)?;
        assert_all_accurate(values(&crossings), &[0.722434278893063 / model.rate]);
        assert!(rest.crossings(Rescaled::X, 0.5 * model.X..=3.0 * model.X)?.is_empty());

        let rest = crossings[0].equilibrium();
        let again = rest.crossings(Rescaled::rate, 0.3 * model.rate..=2.0 * model.rate)?;
        assert_all_accurate(values(&again), &[model.rate]);
    }
    Ok(())
}

/// The oscillator, written so that the macro cannot pick the closed forms.
fn in_general_form(Oscillator { damping, gain, tau }: Oscillator) -> Plane {
    Plane { a12: 1.0, a21: -1.0, a22: -damping, b21: -gain, tau, ..Default::default() }
}

#[test]
fn stability_switches_back_and_forth_by_either_routine() -> Outcome {
    let model = Oscillator::default();
    let closed = model.equilibrium([0.0; 2])?.crossings(Oscillator::tau, 0.0..=30.0)?;
    let general =
        in_general_form(model).equilibrium([0.0; 2])?.crossings(Plane::tau, 0.0..=30.0)?;
    let stable = [
        0.0,
        0.341772732094223,
        3.38495529706723,
        5.89996619079451,
        10.8306526913607,
        11.4581596494948,
    ];
    assert_all_accurate(ends(closed.stable_ranges()), &stable);
    assert_eq!((closed.len(), general.len(), closed[1].effect), (10, 10, Effect::Stabilizing));
    for (closed, general) in closed.iter().zip(&general) {
        assert_accurate(general.value, closed.value);
        assert_accurate(general.speed, closed.speed);
        assert_eq!(
            (general.effect, general.unstable_after),
            (closed.effect, closed.unstable_after)
        );
    }
    Ok(())
}

#[test]
fn a_narrow_unstable_window_is_not_stepped_over() -> Outcome {
    // At this gain the root touches the axis, at ω² = 1 − damping²/2.
    let (touching, omega) = (0.1 * (1.0 - 0.0025_f64).sqrt(), 0.995_f64.sqrt());
    let centre = (0.1 * omega).atan2(-0.005) / omega;
    for (excess, count) in [(1e-4, 2), (1e-8, 2), (1e-11, 2), (0.0, 0), (-1e-11, 0)] {
        let model = Oscillator { gain: touching * (1.0 + excess), ..Default::default() };
        let closed = model.equilibrium([0.0; 2])?.crossings(Oscillator::tau, 0.0..=5.0)?;
        let general =
            in_general_form(model).equilibrium([0.0; 2])?.crossings(Plane::tau, 0.0..=5.0)?;
        for found in [values(&closed), values(&general)] {
            assert_eq!(found.len(), count, "{excess}");
            found.iter().for_each(|&value| assert_close(value, centre, 2.0 * excess.sqrt()));
        }
    }
    Ok(())
}

#[test]
fn a_narrow_window_in_a_parameter_is_found_too() -> Outcome {
    delay_model! {
        Bump {
            params { p = 0, height = 1e-10 }
            dx/dt = -(pi / 2 + height - (p - 3)^2 / (1 + p^2)) * x(t - 1);
        }
    }
    let crossings = Bump::default().equilibrium([0.0])?.crossings(Bump::p, 0.5..=100.0)?;
    // The first is a real root, where the factor changes sign.
    assert_eq!(crossings.len(), 3);
    assert_close(crossings[2].value - crossings[1].value, 2.0 * 1e-9_f64.sqrt(), 1e-4);
    Ok(())
}

#[test]
fn the_equilibrium_moves_with_the_delay() -> Outcome {
    let model = Blowflies::default();
    for rest in [model.equilibrium([3.0])?, model.equilibrium(Blowflies::positive)?] {
        let crossings = rest.crossings(Blowflies::tau, 0.0..=25.0)?;
        assert_eq!(crossings.covered(), 0.0..=25.0);
        let meeting = 5.0 * 50_f64.ln();
        let stable = [0.0, 0.75431348949722, 9.33286093029392, meeting];
        assert_all_accurate(ends(crossings.stable_ranges()), &stable);
        assert_accurate(crossings[0].omega, 2.57371448375145);
        let calming = crossings.iter().position(|at| at.unstable_after == 0).expect("it settles");
        let (last_hopf, real) = (&crossings[calming], &crossings[calming + 1]);
        assert_accurate(last_hopf.omega, 0.30490558492765);
        assert_eq!(real.omega, 0.0);
        assert_accurate(real.speed, 0.2 / (1.0 + meeting));
    }
    Ok(())
}

#[test]
fn the_neuron_pair() -> Outcome {
    delay_model! {
        Neurons {
            params { a = 2.34 }
            dx/dt = -x / 2 - tanh(x(t - 1.5)) + tanh(y(t - 0.2));
            dy/dt = -y / 2 - tanh(y(t - 1.5)) + a * tanh(x(t - 0.2));
        }
    }
    let crossings = Neurons::default().equilibrium([0.0; 2])?.crossings(Neurons::a, 0.0..=3.0)?;
    // DDE-BIFTOOL's neuron demo prints five digits of the Hopf point. Zero is a root at a = (3/2)².
    assert_all_accurate(values(&crossings), &[0.807123224967979, 2.25]);
    assert_all_accurate(crossings.iter().map(|at| at.omega), &[0.781965162120929, 0.0]);
    Ok(())
}

#[test]
fn crossings_at_the_ends_of_the_range_are_listed() -> Outcome {
    let range = || FRAC_PI_2..=FRAC_PI_2 + TAU;
    let crossings = Scalar::default().equilibrium([0.0])?.crossings(Scalar::tau, range())?;
    assert_all_accurate(values(&crossings), &ends(&[range()]));
    assert_eq!(crossings.stable_ranges(), []);

    let undamped = Oscillator { damping: 0.0, gain: -0.3, tau: 1.0 };
    let closed = undamped.equilibrium([0.0; 2])?.crossings(Oscillator::tau, 0.0..=3.0)?;
    let general =
        in_general_form(undamped).equilibrium([0.0; 2])?.crossings(Plane::tau, 0.0..=3.0)?;
    for found in [values(&closed), values(&general)] {
        assert_all_accurate(found, &[0.0, PI / 1.3_f64.sqrt()]);
    }
    Ok(())
}

#[test]
fn equal_roots_cross_together() -> Outcome {
    let apart = Plane { b11: -1.0, b22: -1.0, ..Default::default() };
    let hidden = Plane { b11: 0.0, b12: 1.0, b21: -1.0, b22: -2.0, ..apart };
    for model in [apart, hidden] {
        let crossings = model.equilibrium([0.0; 2])?.crossings(Plane::tau, 0.0..=2.0)?;
        assert_all_accurate(values(&crossings), &[FRAC_PI_2]);
        assert_eq!((crossings[0].multiplicity, crossings[0].unstable_after), (2, 4));
        assert_close(crossings[0].speed, complex(1.0, FRAC_PI_2).inv(), 1e-9);
    }
    let nearly = Plane { b12: 1e-9, b21: 1e-9, ..apart }.equilibrium([0.0; 2])?;
    let split = [FRAC_PI_2 / (1.0 + 1e-9), FRAC_PI_2 / (1.0 - 1e-9)];
    assert_all_accurate(values(&nearly.crossings(Plane::tau, 0.0..=2.0)?), &split);

    let ring = Ring { left: 1.3, right: 1.3, tau: 1.0 };
    let crossings = ring.equilibrium([0.0; 10])?.crossings(Ring::tau, 0.0..=1.5)?;
    let first = |mu: Complex64| (1.0 / mu.re).acos() / (mu.re * mu.re - 1.0).sqrt();
    assert_all_accurate(values(&crossings), &[5, 4].map(|k| first(ring.couplings()[k])));
    assert_eq!(crossings.iter().map(|at| at.multiplicity).collect::<Vec<_>>(), [1, 2]);
    Ok(())
}

#[test]
fn a_double_real_root_is_no_pair() -> Outcome {
    delay_model! {
        Triangle {
            params { a = -0.5, b = 0 }
            delays { tau = 1 }
            let all = tanh(x) + tanh(y) + tanh(z);
            dx/dt = -x + (a - b) * tanh(x(t - tau)) + b * all(t - tau);
            dy/dt = -y + (a - b) * tanh(y(t - tau)) + b * all(t - tau);
            dz/dt = -z + (a - b) * tanh(z(t - tau)) + b * all(t - tau);
        }
    }
    for tau in (0..8).map(|k| 0.32 + 0.625 * f64::from(k)) {
        let rest = Triangle { tau, ..Default::default() }.equilibrium([0.0; 3])?;
        let crossings = rest.crossings(Triangle::b, -3.0..=3.0)?;
        let real: Vec<_> = crossings.into_iter().filter(|at| at.omega == 0.0).collect();
        assert_all_accurate(values(&real), &[-1.5, 0.75]);
        assert_eq!([real[0].multiplicity, real[1].multiplicity], [2, 1]);
    }
    Ok(())
}

#[test]
fn a_long_range_holds_every_turn_of_the_delay() -> Outcome {
    let crossings = Scalar::default().equilibrium([0.0])?.crossings(Scalar::tau, 0.0..=1e3)?;
    let turns: Vec<f64> = (0..159).map(|k| FRAC_PI_2 + TAU * f64::from(k)).collect();
    assert_all_accurate(values(&crossings), &turns);
    Ok(())
}

#[test]
fn a_root_that_stays_at_zero_does_not_cross() -> Outcome {
    let rest = Closed { loss: 0.6, ..Default::default() }.equilibrium([0.4, 0.1, 0.5])?;
    let crossings = rest.crossings(Closed::tau, 0.0..=4.0)?;
    assert_eq!(ends(crossings.stable_ranges()), [0.0, crossings[0].value]);
    let residual = crossings[0]
        .equilibrium()
        .characteristic()
        .evaluate(complex(0.0, crossings[0].omega), 0.0)?;
    assert!(residual.norm() < 1e-14 && crossings[0].omega > 0.1);

    // The infection dies out where beta times the total falls to gamma.
    let rest = Closed::default().equilibrium([0.4, 0.1, 0.5])?;
    assert_all_accurate(ends(&rest.stable_ranges(Closed::beta, 0.5..=4.0)?), &[1.0, 4.0]);

    // Beside the root at zero, a real one passes through it at aτ = 1.
    let rest = Scalar { a: 2.0, b: -2.0, ..Default::default() }.equilibrium([0.0])?;
    let crossings = rest.crossings(Scalar::tau, 0.0..=3.0)?;
    assert_all_accurate(values(&crossings), &[0.5]);
    assert_close(crossings[0].speed, 8.0, 1e-9);
    Ok(())
}

#[test]
fn a_lag_that_depends_on_the_state_moves_with_the_equilibrium() -> Outcome {
    delay_model! {
        Dependent {
            params { level = 1 }
            delays { tau = 0.5 }
            dx/dt = level - x(t - tau - x^2);
        }
    }
    let rest = Dependent::default().equilibrium([0.0])?;
    assert_eq!(rest.jacobians()?[1].lag, 1.5);
    let frozen = Scalar { tau: 1.5, ..Default::default() }.equilibrium([0.0])?;
    assert_accurate(rest.rightmost(1)?[0].value, frozen.rightmost(1)?[0].value);

    let per_lag = complex(1.0, FRAC_PI_2).inv();
    let in_delay = &rest.crossings(Dependent::tau, 0.0..=2.0)?[0];
    assert_accurate(in_delay.value, FRAC_PI_2 - 1.0);
    assert_accurate(in_delay.speed, per_lag);
    let in_level = &rest.crossings(Dependent::level, 0.0..=2.0)?[0];
    assert_accurate(in_level.value, (FRAC_PI_2 - 0.5).sqrt());
    assert_accurate(in_level.speed, 2.0 * in_level.value * per_lag);
    Ok(())
}

#[test]
fn stable_for_every_delay() -> Outcome {
    for (beta, expected) in [(5.0, true), (10.0, true), (10.001, false), (15.0, false)] {
        let model = LeslieGower { beta, tau2: 1.0, ..Default::default() };
        let pond = model.on(Domain::interval(PI));
        for rest in [model.equilibrium([0.1; 2])?, pond.equilibrium([0.1; 2])?] {
            assert_eq!(rest.is_stable_for_every(LeslieGower::tau2)?, expected, "{beta}");
            assert_eq!(rest.crossings(LeslieGower::tau2, 0.0..=1e3)?.is_empty(), expected);
        }
    }
    // The bound on the gain is 0.09987…, although the entries alone allow none.
    for (gain, expected) in [(0.0998, true), (0.0999, false)] {
        let model = Oscillator { gain, ..Default::default() };
        assert_eq!(model.equilibrium([0.0; 2])?.is_stable_for_every(Oscillator::tau)?, expected);
        assert_eq!(
            in_general_form(model).equilibrium([0.0; 2])?.is_stable_for_every(Plane::tau)?,
            expected
        );
    }
    let moving = Blowflies::default().equilibrium([3.0])?.is_stable_for_every(Blowflies::tau);
    assert_fails(moving, ErrorKind::NotApplicable, "stable_ranges");
    Ok(())
}

#[test]
fn bad_ranges_are_named() -> Outcome {
    let rest = LeslieGower::default().equilibrium([0.1, 0.1])?;
    for range in [2.0..=1.0, 0.0..=f64::INFINITY, f64::NAN..=1.0, -1.0..=1.0] {
        assert_fails(rest.crossings(LeslieGower::tau2, range), ErrorKind::InvalidInput, "`tau2`");
    }
    assert_fails(rest.crossings(LeslieGower::tau2, 0.0..=1e300), ErrorKind::LimitReached, "100000");
    Ok(())
}

/// In closed form, τ = π/2 and the speed is 1/(1 + iπ/2).
#[test]
fn crossings_print_and_serialize() -> Outcome {
    let crossings = Scalar::default().equilibrium([0.0])?.crossings(Scalar::tau, 0.0..=2.0)?;
    assert_eq!(
        format!("{crossings:.4}"),
        "1 crossing for tau in [0, 2]\n  \
         tau = 1.571: ω = 1, destabilizing (speed 0.2884 - 0.453018i)\n\
         stable on [0, 1.571]"
    );
    let stored = serde_json::to_value(&crossings).expect("it serializes");
    assert_eq!(stored["varied"], "tau");
    assert_eq!(stored["crossings"][0]["value"], crossings[0].value);
    Ok(())
}
