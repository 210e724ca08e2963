//! How branches are measured, and where they end.

use std::f64::consts::{PI, TAU};

use delay_model::prelude::*;
use delay_model::{Branch, ErrorKind, Special, Stop};

use crate::branches::assert_specials;
use crate::common::checks::{assert_close, assert_fails, assert_near};
use crate::common::first_crossing;
use crate::common::models::MackeyGlass;
use crate::models::{Circles, Hutchinson, Nicholson, OddFeedback};

#[test]
fn a_state_that_is_constant_along_the_orbits_does_not_shorten_the_steps() {
    delay_model! {
        Laser {
            params { mu = 1 }
            dx/dt = (mu - n) * x - y + 0.1 * (x(t - 1) - x);
            dy/dt = (mu - n) * y + x + 0.1 * (y(t - 1) - y);
            dn/dt = 4 * (x^2 + y^2 - n);
        }
    }
    let orbit = Laser::default().simulate([1.0, 0.0, 1.0]).until(200.0).unwrap().orbit().unwrap();
    let branch = orbit.branch(Laser::mu, 1.0..=2.0).unwrap();
    assert!(branch.points().len() < 70 && *branch.stop() == Stop::EndOfRange, "{branch}");
    // The circles have ω = 1 − 0.1 sin ω and n = mu − 0.1 (1 − cos ω).
    let omega = (0..20).fold(1.0, |omega: f64, _| 1.0 - 0.1 * omega.sin());
    let last = branch.points().last().unwrap();
    assert_close(last.period, TAU / omega, 1e-10);
    assert_close(last.max[2], 2.0 - 0.1 * (1.0 - omega.cos()), 1e-10);
}

#[test]
fn nor_does_one_that_hardly_oscillates_and_passes_through_zero() {
    delay_model! {
        Follower {
            params { mu = -1 }
            dx/dt = (mu - x^2 - y^2) * x - y;
            dy/dt = (mu - x^2 - y^2) * y + x;
            dz/dt = cos(2 * mu) - z + 1e-6 * x;
        }
    }
    let hopf = first_crossing(Follower::default(), [0.0; 3], Follower::mu, -1.0..=1.0);
    let branch = hopf.branch(0.0..=1.5).unwrap();
    assert!(branch.points().len() < 70 && *branch.stop() == Stop::EndOfRange, "{branch}");
    // The filter passes 1/√2 of the amplitude √mu.
    let last = branch.points().last().unwrap();
    assert_near(last.max[2], 3.0_f64.cos() + 1e-6 * 0.75_f64.sqrt(), 1e-13);
}

#[test]
fn a_doubled_orbit_ends_at_its_doubling() {
    // Snapshots of this program's doublings, as the multipliers of the shorter orbits locate them.
    for (tau, doubling) in [(1.45, 1.3249215259), (1.585, 1.5792961943)] {
        let run = MackeyGlass { beta: 2.0, gamma: 1.0, tau }.simulate([0.5]).until(1500.0).unwrap();
        let branch = run.orbit().unwrap().branch(MackeyGlass::tau, 1.0..=tau).unwrap();
        assert_eq!(branch.stop_backwards(), &Stop::PeriodDoubling);
        assert_specials(&branch, &[(Special::PeriodDoubling, doubling)]);
        assert!(branch.points().is_sorted_by(|a, b| a.value < b.value));
        assert!(branch.to_string().contains("end at the period doubling"));

        let (tip, next) = (&branch.points()[0], &branch.points()[1]);
        assert_near(tip.value, doubling, 1e-9);
        assert_near(tip.orbit().at(1.0)[0], tip.orbit().at(1.0 + tip.period / 2.0)[0], 1e-12);
        let between = branch.orbits_at(0.5 * (tip.value + next.value)).unwrap();
        assert_eq!(between.len(), 1);
        assert!(tip.max[0] < between[0].max()[0] && between[0].max()[0] < next.max[0]);
    }
}

delay_model! {
    /// The unit circle, about which (u, v) turns half a time in a period. In that turning frame
    /// it obeys a′ = (mu − a² − b²) a and b′ = (mu − 1 − a² − b²) b, so the period doubles at 0.
    Twisted {
        params { mu = 0.25 }
        let rate = mu - 0.5 - u^2 - v^2;
        dx/dt = (1 - x^2 - y^2) * x - y;
        dy/dt = (1 - x^2 - y^2) * y + x;
        du/dt = rate * u - v / 2 + (x * u + y * v) / 2;
        dv/dt = rate * v + u / 2 + (y * u - x * v) / 2;
    }
}

#[test]
fn a_doubling_in_closed_form_is_met_in_wide_and_narrow_ranges() {
    let run = Twisted::default().simulate([1.0, 0.0, 0.5, 0.0]).until(200.0).unwrap();
    let orbit = run.orbit().unwrap();
    for start in [-1e3, -1e-3] {
        let branch = orbit.branch(Twisted::mu, start..=0.25).unwrap();
        assert_eq!(branch.stop_backwards(), &Stop::PeriodDoubling);
        assert_near(branch.points()[0].value, 0.0, 1e-10);
        assert_close(branch.points()[0].period, 2.0 * TAU, 1e-10);
    }
    let short = orbit.branch(Twisted::mu, 1e-5..=0.25).unwrap();
    assert_eq!((short.stop_backwards(), short.points()[0].value), (&Stop::EndOfRange, 1e-5));
    assert_close(short.points()[0].max[2], 1e-5_f64.sqrt(), 1e-6);
}

#[test]
fn a_turn_into_the_mirror_image_is_no_fold() {
    delay_model! {
        /// The orbits with z = ±w = ±√(mu − 1/4) branch off the plain circles.
        Mirrored {
            params { mu = 0.5 }
            dx/dt = (mu - x^2 - y^2) * x - y;
            dy/dt = (mu - x^2 - y^2) * y + x;
            dz/dt = (x^2 + y^2 - 1.25) * z - z^3 + w;
            dw/dt = z - w;
        }
    }
    let run = Mirrored::default().simulate([1.0, 0.0, 0.5, 0.5]).until(300.0).unwrap();
    let branch = run.orbit().unwrap().branch(Mirrored::mu, 0.1..=0.5).unwrap();
    assert_specials(&branch, &[(Special::Branching, 0.25)]);
    assert_near(branch.special_points().next().unwrap().value, 0.25, 1e-10);
    assert_close(branch.points()[0].max[2], -0.5, 1e-9);
}

#[test]
fn a_branch_ends_where_a_species_dies_out() {
    delay_model! {
        /// x² has the mean mu/2, so z lasts for mu > 1/2.
        Guest {
            params { mu = 1 }
            dx/dt = (mu - x^2 - y^2) * x - y;
            dy/dt = (mu - x^2 - y^2) * y + x;
            dz/dt = (x^2 - 0.25 - z) * z;
        }
    }
    let orbit = Guest::default().simulate([1.0, 0.0, 0.5]).until(150.0).unwrap().orbit().unwrap();
    let branch = orbit.branch(Guest::mu, 0.1..=1.0).unwrap();
    assert!(branch.stop_backwards().to_string().contains("`z` dies out"), "{branch}");
    assert_near(branch.points()[0].value, 0.5, 1e-7);
}

#[track_caller]
fn assert_hopf<M: Model<N>, const N: usize>(branch: &Branch<M, N>, value: f64, omega: f64) {
    let mut ends = [branch.points().last().unwrap(), &branch.points()[0]].into_iter();
    let tip = ends.find(|end| end.special == Some(Special::Hopf)).unwrap();
    assert_close(tip.value, value, 1e-12);
    assert_close(tip.period, TAU / omega, 1e-12);
}

#[test]
fn the_hopf_point_at_the_end_is_solved_for() {
    delay_model! {
        Resonator {
            delays { tau = 9 }
            dv/dt = w;
            dw/dt = -w / 50 - v + 700 / 2260 * w(t - tau) * (1 - tanh(v(t - tau))^2);
        }
    }
    // With the gain g, the roots iω have g cos ωτ = 1/50 and gω sin ωτ = 1 − ω².
    let gain: f64 = 700.0 / 2260.0;
    let half = 0.5 * (gain * gain - 0.02 * 0.02).sqrt();
    let omega = half.hypot(1.0) - half;
    let tau = (TAU + (0.02 / gain).acos()) / omega;
    let hopf = first_crossing(Resonator::default(), [0.0; 2], Resonator::tau, 9.0..=9.2);
    let branch = hopf.orbit_at(8.8).unwrap().branch(Resonator::tau, 8.8..=9.4).unwrap();
    assert_eq!(branch.stop(), &Stop::HopfPoint);
    assert_hopf(&branch, tau, omega);
    assert_near(tau, 9.085636596, 1e-9);

    // Here l1 is zero, so the value does not go as the square of the size.
    let quintic = OddFeedback { cubic: 0.0, quintic: 1.0, ..Default::default() };
    let orbit = first_crossing(quintic, [0.0], OddFeedback::tau, 0.0..=2.0).orbit_at(1.5).unwrap();
    assert_hopf(&orbit.branch(OddFeedback::tau, 1.5..=2.0).unwrap(), PI / 2.0, 1.0);
}

#[test]
fn a_range_may_end_at_the_hopf_point_or_just_short_of_it() {
    let rest = Nicholson::default().equilibrium([3.7]).unwrap();
    let hopf = &rest.crossings(Nicholson::tau, 9.0..=10.0).unwrap()[0];
    let orbit = hopf.orbit_at(9.3).unwrap();
    let branch = orbit.branch(Nicholson::tau, 9.3..=hopf.value).unwrap();
    assert_hopf(&branch, hopf.value, hopf.omega);

    let orbit = first_crossing(Circles::default(), [0.0; 4], Circles::mu, -1.0..=0.7).orbit_at(1.0);
    let branch = orbit.unwrap().branch(Circles::mu, 1e-6..=1.0).unwrap();
    assert_eq!((branch.stop_backwards(), branch.points()[0].value), (&Stop::EndOfRange, 1e-6));
    assert_close(branch.points()[0].max[0], 1e-3, 1e-6);
}

#[test]
fn very_short_ranges() {
    let hopf = first_crossing(Circles::default(), [0.0; 4], Circles::mu, -1.0..=0.7);
    for end in [1e-300, 1e-12] {
        let branch = hopf.branch(0.0..=end).unwrap();
        assert_eq!(branch.stop(), &Stop::EndOfRange);
        assert_close(branch.points().last().unwrap().max[0], end.sqrt(), 1e-9);
        assert_eq!(hopf.branch(-end..=0.0).unwrap().points().len(), 1);
    }
    let orbit = hopf.orbit_at(0.25).unwrap();
    let branch = orbit.branch(Circles::offset, 0.0..=1e-300).unwrap();
    assert_eq!([branch.stop_backwards(), branch.stop()], [&Stop::EndOfRange; 2]);
    assert_eq!(branch.points().last().unwrap().value, 1e-300);
    let one_ulp = orbit.branch(Circles::mu, 0.25..=0.25_f64.next_up());
    assert_fails(one_ulp, ErrorKind::InvalidInput, "lost in rounding");
}

#[test]
fn a_vast_range_is_no_evidence_of_an_unbounded_period() {
    // These orbits rest near zero, but have a finite period for every r.
    let hopf = first_crossing(Hutchinson::default(), [1.0], Hutchinson::r, 1.0..=2.0);
    let branch = hopf.orbit_at(5.5).unwrap().branch(Hutchinson::r, 5.5..=1e12).unwrap();
    assert!(branch.stop().to_string().contains("falls to 1e-200"), "{branch}");
}

#[test]
fn a_canard_explosion_is_no_unbounded_period_and_has_no_folds() {
    delay_model! {
        /// Mackey's stem cells.
        StemCells {
            params { gamma = 0.2453 }
            let leaving = 8 * Q / (1 + (Q / 0.08086)^2);
            dQ/dt = 2 * exp(-2.8 * gamma) * leaving(t - 2.8) - leaving - 0.022 * Q;
        }
    }
    let hopf = first_crossing(StemCells::default(), [0.1], StemCells::gamma, 0.2453..=0.2455);
    let branch = hopf.branch(0.24536..=0.2455).unwrap();
    assert_eq!(branch.stop(), &Stop::EndOfRange);
    assert_specials(&branch, &[(Special::Hopf, hopf.value)]);
    let orbit = branch.points().last().unwrap().orbit();
    let run = orbit.model().simulate([0.5]).until(8000.0).unwrap();
    assert_close(orbit.period(), run.orbit().unwrap().period(), 1e-8);
}

#[test]
fn a_tripled_orbit_goes_on_through_the_single_one() {
    delay_model! {
        /// (u, v) turns a third of a time in a period, at a radius r with mu = r² − r/2.
        Thirds {
            params { mu = 0.25 }
            let rate = mu - u^2 - v^2;
            dx/dt = (1 - x^2 - y^2) * x - y;
            dy/dt = (1 - x^2 - y^2) * y + x;
            du/dt = rate * u - v / 3 + (u^2 - v^2) * x / 2 + u * v * y;
            dv/dt = rate * v + u / 3 + (u^2 - v^2) * y / 2 - u * v * x;
        }
    }
    let run = Thirds::default().simulate([1.0, 0.0, 0.8, 0.0]).until(400.0).unwrap();
    let branch = run.orbit().unwrap().branch(Thirds::mu, -0.2..=0.25).unwrap();
    assert_specials(&branch, &[(Special::Fold, -1.0 / 16.0)]);
    assert_close(branch.points()[0].max[2], (5.0_f64.sqrt() - 1.0) / 4.0, 1e-9);
    assert_close(branch.points()[0].period, 3.0 * TAU, 1e-10);
}

#[test]
fn a_broken_symmetry_is_restored_where_the_symmetric_branch_loses_it() {
    delay_model! {
        /// Hutchinson's cycle drives a pair that may change its sign.
        Driven {
            params { mu = 0.2 }
            dx/dt = 1.8 * x * (1 - x(t - 1));
            dz/dt = (mu + x - 2) * z - z^3 + w;
            dw/dt = z(t - 0.3) - w;
        }
    }
    let branch_from = |z: f64| {
        let run = Driven::default().simulate([0.5, z, z]).until(300.0).unwrap();
        run.orbit().unwrap().branch(Driven::mu, -0.3..=0.2).unwrap()
    };
    let (symmetric, lopsided) = (branch_from(0.0), branch_from(0.5));
    let breaking = symmetric.special_points().next().unwrap().value;
    assert_specials(&symmetric, &[(Special::Branching, breaking)]);
    assert_specials(&lopsided, &[(Special::Branching, breaking)]);
    assert_near(lopsided.special_points().next().unwrap().value, breaking, 1e-9);
    assert_close(lopsided.points()[0].max[1], -lopsided.points().last().unwrap().min[1], 1e-8);
}

#[test]
fn a_standing_wave_ends_at_the_hopf_point_of_its_mode() {
    delay_model! {
        /// Mode 1 has the roots (1 − mu²)/5 ± i.
        Arch {
            params { mu = 0 }
            let growth = 1 + (1 - mu^2) / 5 - x^2 - y^2;
            dx/dt = laplacian(x) + growth * x - y;
            dy/dt = laplacian(y) + growth * y + x;
        }
    }
    let rest = Arch::default().on(Domain::interval(PI)).equilibrium([0.0; 2]).unwrap();
    let orbit = rest.crossings(Arch::mu, 0.0..=1.5).unwrap()[0].orbit_at(0.95).unwrap();
    assert_hopf(&orbit.branch(Arch::mu, 0.95..=2.0).unwrap(), 1.0, 1.0);
}
