//! Samples and extremes.

use std::f64::consts::{FRAC_PI_2, PI};

use delay_model::InstructionSet;
use delay_model::prelude::*;

use crate::common::checks::assert_near;
use crate::common::models::{LeslieGower, MackeyGlass};
use crate::{Pliable, Relay};

/// Its solution is the cosine.
fn cosine() -> [Pliable; 1] {
    [Pliable { tau: FRAC_PI_2, ..Default::default() }]
}

#[test]
fn samples_are_as_accurate_as_the_steps() {
    let models = cosine();
    let mut times = linspace(0.0..=20.0, 401);
    times.insert(7, times[7]);
    for set in InstructionSet::available() {
        let samples = sweep(&models, |t: f64| [t.cos()]).instructions(set).samples(&times);
        let samples = samples[0].as_ref().unwrap();
        assert_eq!(samples.len(), times.len());
        times.iter().zip(samples).for_each(|(time, &x)| assert_near(x, [time.cos()], 2e-8));
    }
}

#[test]
fn samples_agree_with_single_runs_whether_they_cycle_or_settle() {
    let models = LeslieGower::default().grid(LeslieGower::tau2, linspace(0.5..=4.5, 9));
    let times = linspace(0.0..=100.0, 997);
    for tolerance in [1e-4, 1e-8] {
        let samples = sweep(&models, [0.1, 0.1]).tolerance(tolerance).samples(&times);
        for (model, samples) in models.iter().zip(samples) {
            let run = model.simulate([0.1, 0.1]).tolerance(1e-12).until(100.0).unwrap();
            for (&time, sample) in times.iter().zip(samples.unwrap()) {
                assert_near(sample, run.at(time).unwrap(), 5.0 * tolerance * 0.1);
            }
        }
    }
}

#[test]
fn turns_are_found_between_steps_and_after_the_transient_only() {
    let models = cosine();
    for set in InstructionSet::available() {
        let sweep = sweep(&models, |t: f64| [t.cos()]).instructions(set);
        let extremes = sweep.extremes(6.3..=20.0).remove(0).unwrap();
        let (maxima, minima) = (extremes.maxima(Pliable::x), extremes.minima(Pliable::x));
        assert_eq!((maxima.len(), minima.len()), (2, 2));
        for (turn, half_turns) in [maxima, minima].concat().iter().zip([4.0, 6.0, 3.0, 5.0]) {
            assert_near([turn.time], [half_turns * PI], 1e-6);
            assert_near([turn.value], [(half_turns * PI).cos()], 2e-8);
        }
        assert_eq!(format!("{extremes:.5}"), "x from -1 to 1 with 2 maxima");

        let slope = sweep.extremes(0.5..=2.5).remove(0).unwrap();
        assert_near([slope.min()[0], slope.max()[0]], [2.5f64.cos(), 0.5f64.cos()], 2e-8);
        assert!(slope.maxima(Pliable::x).is_empty() && slope.minima(Pliable::x).is_empty());

        let instant = sweep.extremes(2.0..=2.0).remove(0).unwrap();
        assert_eq!([instant.min(), instant.max()], [instant.end(); 2]);
    }
}

#[test]
fn a_cycle_has_its_known_range_and_a_settled_solution_has_no_turns() {
    let models = LeslieGower::default().grid(LeslieGower::tau2, [3.5, 0.0, 0.3, 1.0, 1.5]);
    for set in InstructionSet::available() {
        let extremes = sweep(&models, [0.1, 0.1]).instructions(set).extremes(900.0..=1000.0);
        let cycle = extremes[0].as_ref().unwrap();
        // The range and the period are from a separate computation, by Fourier collocation.
        assert_near([cycle.min()[0], cycle.max()[0]], [0.028866623, 0.146133934], 1e-8);
        let maxima = cycle.maxima(LeslieGower::u);
        assert_near([maxima[1].time - maxima[0].time], [11.2968156631], 1e-5);
        for settled in extremes[1..].iter().map(|extremes| extremes.as_ref().unwrap()) {
            assert_near(settled.max(), [0.08; 2], 1e-8);
            assert_eq!(settled.maxima(LeslieGower::u), [], "{set}");
            assert_eq!(settled.maxima(LeslieGower::v), [], "{set}");
        }
    }
}

#[test]
fn lanes_find_every_turn_of_a_chaotic_solution() {
    let models = MackeyGlass::default().grid(MackeyGlass::tau, linspace(14.0..=30.0, 17));
    let extremes = sweep(&models, [1.2]).tolerance(1e-10).extremes(0.0..=400.0);
    for (model, extremes) in models.iter().zip(extremes) {
        let simulation = model.simulate([1.2]).tolerance(1e-12);
        let run = simulation.until(400.0).unwrap().sample_every(0.01).unwrap();
        let is_peak = |x: &&[[f64; 1]]| x[1] > x[0] && x[1] >= x[2];
        let peaks: Vec<_> = run.states().windows(3).filter(is_peak).map(|x| x[1]).collect();
        let extremes = extremes.unwrap();
        let maxima = extremes.maxima(MackeyGlass::x);
        assert_eq!(maxima.len(), peaks.len(), "{model:?}");
        maxima.iter().zip(peaks).for_each(|(turn, peak)| assert_near([turn.value], peak, 1e-6));
    }
}

#[test]
fn corners_and_jumps_are_turns_too() {
    let extremes = sweep(&[Relay { tau: 0.5 }], [1.0]).extremes(2.0..=7.0).remove(0).unwrap();
    let maxima = extremes.maxima(Relay::x);
    assert_eq!(maxima.len(), 3);
    for (turn, time) in maxima.iter().zip([2.5, 4.5, 6.5]) {
        assert_near([turn.time, turn.value], [time, 0.5], 1e-9);
    }

    let models = [Pliable::default()];
    let kicked = sweep(&models, [1.0]).jump(0.5, |x| x[0] += 2.0).extremes(0.0..=1.0);
    let kicked = kicked[0].as_ref().unwrap();
    assert_near([kicked.minima(Pliable::x)[0].value, kicked.max()[0]], [0.5, 2.5], 1e-9);
}

#[test]
fn a_lane_sees_the_corner_that_a_jump_at_the_start_makes() {
    // x = 1 + t until t = 1, and then it falls.
    let extremes = sweep(&[Pliable::default()], [-1.0]).initial([1.0]).extremes(0.3..=1.9);
    let maxima = extremes[0].as_ref().unwrap().maxima(Pliable::x);
    assert_eq!(maxima.len(), 1);
    assert_near([maxima[0].time, maxima[0].value], [1.0, 2.0], 1e-12);
}

#[test]
fn extremes_are_stored_by_state() {
    let extremes = sweep(&cosine(), [0.0]).extremes(0.0..=1.0).remove(0).unwrap();
    let stored = serde_json::to_string(&extremes).unwrap();
    assert_eq!(stored, r#"[{"min":0.0,"max":0.0,"end":0.0,"maxima":[],"minima":[]}]"#);
}
