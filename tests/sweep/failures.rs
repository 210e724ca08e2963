//! Models that lanes give up, and models and requests that fail.

use delay_model::prelude::*;
use delay_model::{ErrorKind, InstructionSet};

use crate::common::checks::assert_near;
use crate::{Pliable, Relay};

fn usual() -> Pliable {
    Pliable::default()
}

#[test]
fn a_failure_is_that_of_the_single_run_and_disturbs_no_other() {
    let bad = [
        (Pliable { b: 0.0, square: 1.0, ..usual() }, ErrorKind::Breakdown),
        (Pliable { root: 0.01, floor: 0.0, ..usual() }, ErrorKind::Breakdown),
        (Pliable { root: 1.0, floor: 2.0, ..usual() }, ErrorKind::Breakdown),
        (Pliable { a: 500.0, ..usual() }, ErrorKind::Breakdown),
        (Pliable { tau: -1.0, ..usual() }, ErrorKind::InvalidInput),
        (Pliable { a: f64::NAN, ..usual() }, ErrorKind::InvalidInput),
    ];
    let good = usual().grid(Pliable::b, linspace(-1.5..=-0.5, 30));
    let mut mixed = good.to_vec();
    for (index, (model, _)) in bad.iter().enumerate() {
        mixed[5 * index] = *model;
    }
    let undisturbed = sweep(&good, [1.0]).ends(5.0);
    for (index, end) in sweep(&mixed, [1.0]).ends(5.0).into_iter().enumerate() {
        if index % 5 == 0 {
            let (error, (model, kind)) = (end.unwrap_err(), bad[index / 5]);
            assert_eq!(error, model.simulate([1.0]).until(5.0).unwrap_err());
            assert_eq!(error.kind(), kind, "{error}");
        } else {
            assert_eq!(end, undisturbed[index]);
        }
    }
}

#[test]
fn a_history_that_is_not_finite_fails_its_own_model() {
    let gap = |index: usize, _: &Pliable| {
        move |t: f64| [if index == 1 && (-0.8..-0.2).contains(&t) { f64::NAN } else { 1.0 }]
    };
    let ends = sweep_with(&[usual(); 3], gap).ends(3.0);
    assert_eq!(ends.iter().map(Result::is_ok).collect::<Vec<_>>(), [true, false, true]);
}

#[test]
fn stiff_models_and_very_short_lags_run_alone() {
    let forced = Pliable { push: 1.0, ..usual() };
    let models = [Pliable { a: -1e4, ..forced }, Pliable { tau: 1e-3, ..forced }];
    for (model, end) in models.iter().zip(sweep(&models, [1.0]).ends(30.0)) {
        assert_eq!(end.unwrap(), model.simulate([1.0]).keep_end().until(30.0).unwrap().end());
    }
}

#[test]
fn a_state_that_sinks_into_rounding_noise_runs_alone() {
    delay_model! {
        Deviation {
            dx/dt = 0.4 * x * (1 - x(t - 1));
            dz/dt = x - 1 - z;
        }
    }
    let single = Deviation::default().simulate([0.5, 0.0]).keep_end().until(300.0).unwrap();
    assert_eq!(sweep(&[Deviation::default()], [0.5, 0.0]).ends(300.0), [Ok(single.end())]);
}

#[test]
fn switches_jumps_and_the_stiff_method_run_alone() {
    let relays = Relay::default().grid(Relay::tau, [1.0, 2.0]);
    for (model, end) in relays.iter().zip(sweep(&relays, [1.0]).ends(4.5)) {
        assert_near(end.unwrap(), [if model.tau == 1.0 { 0.5 } else { -0.5 }], 1e-9);
    }

    let models = [usual()];
    let swept = sweep(&models, [1.0]).jump(0.5, |x| x[0] += 2.0).ends(1.0);
    assert_near(swept[0].clone().unwrap(), [2.0], 1e-9);

    let single = usual().simulate([1.0]).method(Method::Stiff).keep_end().until(9.0).unwrap();
    assert_eq!(sweep(&models, [1.0]).method(Method::Stiff).ends(9.0), [Ok(single.end())]);
}

#[test]
fn an_earlier_run_is_a_history() {
    let earlier = usual().simulate([1.0]).tolerance(1e-12).until(20.0).unwrap();
    let models = usual().grid(Pliable::tau, [0.5, 1.2, 19.5, 30.0]);
    for (model, end) in models.iter().zip(sweep(&models, &earlier).ends(25.0)) {
        match model.simulate(&earlier).tolerance(1e-12).until(25.0) {
            Ok(run) => assert_near(end.unwrap(), run.end(), 1e-9),
            Err(error) => assert_eq!(end, Err(error)),
        }
    }
}

#[test]
fn a_bad_request_is_the_error_of_every_model() {
    fn kinds<T>(results: Vec<Result<T, delay_model::Error>>) -> Vec<Option<ErrorKind>> {
        results.into_iter().map(|result| Some(result.err()?.kind())).collect()
    }
    let models = [usual(); 2];
    let plain = || sweep(&models, [1.0]);
    let (invalid, outside) = ([Some(ErrorKind::InvalidInput); 2], [Some(ErrorKind::OutOfRange); 2]);
    for end in [-1.0, f64::NAN, f64::INFINITY] {
        assert_eq!(kinds(plain().ends(end)), invalid);
    }
    for tolerance in [0.0, -1.0, 2.0, f64::NAN] {
        assert_eq!(kinds(plain().tolerance(tolerance).ends(1.0)), invalid);
    }
    assert_eq!(kinds(plain().absolute_tolerance(-1.0).ends(1.0)), invalid);
    assert_eq!(kinds(plain().max_step(0.0).ends(1.0)), invalid);
    assert_eq!(kinds(plain().initial([f64::NAN]).ends(1.0)), invalid);
    assert_eq!(kinds(plain().starting_at(f64::NAN).ends(1.0)), invalid);
    assert_eq!(kinds(plain().max_steps(3).ends(9.0)), [Some(ErrorKind::LimitReached); 2]);
    for times in [&[][..], &[2.0, 1.0], &[0.0, f64::NAN, 1.0], &[f64::NAN]] {
        assert_eq!(kinds(plain().samples(times)), invalid);
    }
    assert_eq!(kinds(plain().samples(&[-0.5, 1.0])), outside);
    assert_eq!(kinds(plain().extremes(2.0..=1.0)), invalid);
    assert_eq!(kinds(plain().extremes(-0.5..=1.0)), outside);

    let foreign = [InstructionSet::Neon, InstructionSet::Avx2];
    let lacking = foreign.into_iter().find(|set| !InstructionSet::available().contains(set));
    assert_eq!(kinds(plain().instructions(lacking.unwrap()).ends(1.0)), invalid);
}

#[test]
fn no_models_and_no_span_are_fine() {
    assert!(sweep(&[usual()][..0], [1.0]).ends(1.0).is_empty());
    assert_eq!(sweep(&[usual()], [3.0]).ends(0.0), [Ok([3.0])]);
    assert_eq!(sweep(&[usual()], [0.0]).ends(50.0), [Ok([0.0])]);
}
