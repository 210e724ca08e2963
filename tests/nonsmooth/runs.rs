//! Orbits and multipliers against simulation, which finds its switches by other means.

use delay_model::prelude::*;
use delay_model::{Error, ErrorKind, Orbit, Special, Stop};
use proptest::prelude::*;

use crate::common::checks::{assert_close, assert_fails, assert_near};
use crate::common::seeded;
use crate::models::{Memory, Milling, Mixed, School, Stepped};

/// A run that starts on the orbit stays on it. One that starts beside it differs from it by a sum of
/// powers of the multipliers, which the polynomial with those roots takes away.
pub fn assert_agrees_with_runs<M: Model<N>, const N: usize>(
    orbit: &Orbit<M, N>,
) -> Result<(), Error> {
    let (model, period) = (orbit.model(), orbit.period());
    let run = model.simulate(orbit).tolerance(1e-11).until(2.0 * period)?;
    for time in (1..=40).map(|k| 0.05 * period * f64::from(k)) {
        assert_near(run.at(time)?, orbit.at(time), 1e-7);
    }

    let multipliers = orbit.multipliers()?;
    let roots: Vec<_> = multipliers.iter().filter(|mu| mu.norm() > 1e-4).collect();
    let turns = roots.len() + 2;
    let samples = |size: f64| {
        let history = |time: f64| orbit.at(time).map(|x| x + size * (1.0 + (3.0 * time).sin()));
        let run = model.simulate(history).tolerance(1e-12).until((turns + 1) as f64 * period)?;
        (2..=turns)
            .map(|k| Ok(run.at((k as f64 + 0.13) * period)?[0]))
            .collect::<Result<Vec<f64>, Error>>()
    };
    let (above, below) = (samples(1e-5)?, samples(-1e-5)?);
    let mut response: Vec<_> = above
        .iter()
        .zip(below)
        .map(|(a, b)| delay_model::Complex64::from((a - b) / 2e-5))
        .collect();
    for &root in roots {
        response = response.array_windows().map(|[now, next]| next - root * now).collect();
    }
    assert_near(response, [0.0], 1e-5);
    Ok(())
}

proptest! {
    #![proptest_config(seeded(3))]

    #[test]
    fn every_kind_of_switch_at_once(jump in 0.1..0.5, kink in -0.3..0.3, tau in 1.5..3.0) {
        let model = Mixed { jump, kink, tau, ..Default::default() };
        assert_agrees_with_runs(&model.simulate([0.5, 0.0]).until(150.0)?.orbit()?)?;
    }
}

#[test]
fn a_branch_with_every_kind_of_switch() -> Result<(), Error> {
    let orbit = Mixed::default().simulate([0.5, 0.0]).until(150.0)?.orbit()?;
    let branch = orbit.branch(Mixed::tau, 1.7..=2.05)?;
    assert_eq!([branch.stop(), branch.stop_backwards()], [&Stop::EndOfRange, &Stop::Grazing]);
    for point in [&branch.points()[1], &branch.points()[branch.points().len() - 2]] {
        assert_agrees_with_runs(point.orbit())?;
    }
    Ok(())
}

#[test]
fn switches_of_integrals() -> Result<(), Error> {
    assert_agrees_with_runs(&Memory::default().simulate([0.5]).until(60.0)?.orbit()?)
}

#[test]
fn a_doubling_is_located_switched_at_and_followed() -> Result<(), Error> {
    let orbit = Stepped::default().simulate([0.5]).until(200.0)?.orbit()?;
    let branch = orbit.branch(Stepped::tau, 0.8..=1.4)?;
    let doubling = branch.special_points().next().unwrap();
    assert_eq!(doubling.special, Some(Special::PeriodDoubling));
    assert_agrees_with_runs(doubling.orbit())?;

    let doubled = doubling.switch(0.8..=1.4)?;
    let settled =
        Stepped { tau: 1.4, ..Default::default() }.simulate([0.5]).until(400.0)?.orbit()?;
    assert_near(doubled.points().last().unwrap().period, settled.period(), 1e-8);

    let curve = doubling.curve(Stepped::tau, 0.8..=1.8, Stepped::step, 0.045..=0.055)?;
    assert!(curve.stops().iter().all(|stop| *stop == Stop::EndOfRange), "{curve}");
    let multipliers = curve.points().last().unwrap().orbit().multipliers()?;
    assert_near(multipliers[0] * multipliers[1], -1.0, 1e-7);
    Ok(())
}

#[test]
fn school_terms_lead_to_outbreaks_every_other_year() -> Result<(), Error> {
    let annual = School::default().forced_orbit([0.058, 2.6e-4])?;
    let branch = annual.branch(School::contrast, 0.0..=0.3)?;
    let biennial = branch.special_points().next().unwrap().switch(0.0..=0.3)?;
    let orbit = biennial.points().last().unwrap().orbit();
    let run = orbit.model().simulate(orbit).tolerance(1e-12).until(2.0)?;
    assert_near(orbit.period(), 2.0, 1e-12);
    for time in [0.5, 1.3, 2.0] {
        assert_close(run.at(time)?, orbit.at(time), 1e-6);
    }
    Ok(())
}

#[test]
fn interrupted_cutting() -> Result<(), Error> {
    assert_agrees_with_runs(&Milling::default().forced_orbit([0.0; 2])?)
}

delay_model! {
    Neutral {
        dx/dt = -sign(x(t - 1)) + 0.2 * dx/dt(t - 0.3);
    }
}

delay_model! {
    Votes {
        dx/dt = -integral(sign(x(t - s)), s, 1, 2);
    }
}

#[test]
fn what_is_not_covered_is_named() -> Result<(), Error> {
    let orbit = Neutral::default().simulate([0.5]).until(50.0)?.orbit();
    assert_fails(orbit, ErrorKind::NotApplicable, "with a delayed derivative");
    let orbit = Votes::default().simulate([0.5]).until(80.0)?.orbit();
    assert_fails(orbit, ErrorKind::NotApplicable, "a jump in the body");
    Ok(())
}
