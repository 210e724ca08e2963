//! Time limits, cancelling and progress: what is cut short says so.

#[path = "../common/mod.rs"]
pub mod common;

use std::ops::ControlFlow;
use std::process::Command;
use std::time::Duration;

use common::checks::{assert_close, assert_fails};
use delay_model::ErrorKind::Cancelled;
use delay_model::prelude::*;
use delay_model::{Equilibrium, Stop, Supervisor};

delay_model! {
    Hutchinson {
        params { rate = 1, d = 0.1 }
        delays { tau = 2 }
        dx/dt = rate * x * (1 - x(t - tau)) + d * laplacian(x);
    }
}
use Hutchinson as H;

fn rest() -> Equilibrium<H, 1> {
    H::default().equilibrium([1.0]).unwrap()
}

fn cancelled() -> Supervisor {
    let supervisor = Supervisor::new();
    supervisor.clone().cancel();
    supervisor
}

/// Gives `check` what `work` returns under ever longer limits, until it says that this is whole.
/// Where the limits fall depends on the machine, and the checks must hold wherever that is.
fn at_every_stage<T>(work: impl Fn() -> T, mut check: impl FnMut(T) -> bool) {
    let limits = (0..60).map(|stage| Duration::from_secs_f64(1e-5 * 1.5_f64.powi(stage)));
    let mut results = limits.map(|limit| Supervisor::new().time_limit(limit).run(&work));
    assert!(results.any(&mut check));
}

#[test]
fn a_supervisor_holds_within_its_run_only_and_inside_others() {
    let run = || H::default().simulate([0.5]).until(5.0);
    let (stopped, patient) = (cancelled(), Supervisor::new().time_limit(Duration::MAX));
    assert_fails(stopped.run(|| patient.run(run)), Cancelled, "was cancelled");
    assert_fails(patient.run(|| stopped.run(run)), Cancelled, "was cancelled");
    assert_fails(Supervisor::new().time_limit(Duration::ZERO).run(run), Cancelled, "time limit");
    assert!(patient.run(run).is_ok());
    assert!(std::panic::catch_unwind(|| stopped.run(|| panic!("in the user's code"))).is_err());
    assert!(run().is_ok());
}

#[test]
fn a_run_and_a_field_fail_with_what_they_have() {
    let stop_at_three = |supervisor: &Supervisor| {
        let handle = supervisor.clone();
        move |time: f64, _: &[f64; 1]| {
            if time > 3.0 {
                handle.cancel();
            }
            ControlFlow::Continue(())
        }
    };
    let (model, supervisor) = (H::default(), Supervisor::new());
    let run =
        supervisor.run(|| model.simulate([0.5]).watch(stop_at_three(&supervisor)).until(50.0));
    let error = assert_fails(run, Cancelled, "was cancelled");
    assert!((3.0..10.0).contains(&error.time().unwrap()));
    // Up to the first lag the solution is 0.5 exp(t/2).
    let exact = [0.5 * 1.0_f64.exp()];
    assert_close(error.partial_run(&model).unwrap().at(2.0).unwrap(), exact, 1e-7);

    let (pond, supervisor) = (model.on(Domain::interval(1.0)), Supervisor::new());
    let field =
        supervisor.run(|| pond.simulate([0.5]).watch(stop_at_three(&supervisor)).until(50.0));
    let error = assert_fails(field, Cancelled, "was cancelled");
    assert!((3.0..10.0).contains(&error.time().unwrap()));
    assert!(error.partial_field(&pond).is_some());

    let mut stepper = model.simulate([0.5]).stepper().unwrap();
    assert_fails(cancelled().run(|| stepper.advance_to(2.0)), Cancelled, "was cancelled");
    assert_close(stepper.advance_to(2.0).unwrap(), exact, 1e-7);
}

#[test]
fn a_sweep_keeps_the_models_that_are_done() {
    let (models, supervisor) =
        (H::default().grid(H::tau, linspace(1.0..=2.0, 4000)), Supervisor::new());
    let whole = sweep(&models, [0.5]).ends(5.0);
    let start = |index: usize, _: &H| {
        if index == 2000 {
            supervisor.cancel();
        }
        [0.5]
    };
    let ends = supervisor.run(|| sweep_with(&models, start).ends(5.0));
    assert!(ends.iter().any(Result::is_ok) && ends[2000].is_err());
    for (end, whole) in ends.iter().zip(&whole) {
        assert!(end == whole || end.as_ref().is_err_and(|error| error.kind() == Cancelled));
    }
    // A lane notices it too, in a run that would take a very long time.
    let supervisor = Supervisor::new().time_limit(Duration::from_millis(5));
    let ends = supervisor.run(|| sweep(&models[3997..], [0.5]).max_steps(usize::MAX).ends(1e10));
    assert!(ends.into_iter().all(|end| end.unwrap_err().kind() == Cancelled));
    let verdicts = cancelled().run(|| sweep(&models, [1.0]).stability());
    assert!(verdicts.into_iter().all(|verdict| verdict.unwrap_err().kind() == Cancelled));
}

#[test]
fn a_list_that_would_look_whole_is_an_error() {
    let (rest, stopped) = (rest(), cancelled());
    let chart = rest.chart(H::rate, 0.5..=2.0, H::tau, 0.0..=2.0).unwrap();
    assert_fails(stopped.run(|| rest.crossings(H::tau, 0.0..=9.0)), Cancelled, "cancelled");
    assert_fails(stopped.run(|| rest.dispersion(0.0..=1.0)), Cancelled, "cancelled");
    assert_fails(stopped.run(|| H::default().equilibria([0.0..=2.0])), Cancelled, "cancelled");
    assert_fails(stopped.run(|| chart.curves()), Cancelled, "cancelled");
    let folds = stopped.run(|| rest.fold_curves(H::rate, 0.5..=2.0, H::tau, 0.0..=2.0));
    assert_fails(folds, Cancelled, "cancelled");
}

#[test]
fn a_branch_and_a_curve_are_the_first_part_of_the_whole() {
    let hopf = &rest().crossings(H::tau, 0.0..=2.0).unwrap()[0];
    let whole = hopf.branch(1.0..=2.0).unwrap();
    at_every_stage(
        || hopf.branch(1.0..=2.0).unwrap(),
        |part| {
            for (own, other) in part.points().iter().zip(whole.points()).skip(1) {
                assert_eq!(own.value, other.value);
                assert_eq!(own.unstable_multipliers, other.unstable_multipliers);
            }
            let is_whole = part.stop() != &Stop::Interrupted;
            assert!(
                !is_whole
                    || (part.stop(), part.points().len()) == (whole.stop(), whole.points().len())
            );
            assert_eq!(part.plot(H::x).to_svg().contains("interrupted"), !is_whole);
            is_whole
        },
    );
    assert_fails(cancelled().run(|| hopf.orbit_at(2.0)), Cancelled, "cancelled");

    let curve = || hopf.curve(H::rate, 0.5..=2.0, H::tau, 0.0..=4.0).unwrap();
    let count = curve().points().len();
    at_every_stage(curve, |part| {
        let is_whole = !part.stops().contains(&Stop::Interrupted);
        assert!(!is_whole || part.points().len() == count);
        assert_eq!(part.plot().to_svg().contains("interrupted"), !is_whole);
        is_whole
    });
}

#[test]
fn a_chart_is_whole_or_says_that_it_is_not() {
    let chart = || rest().chart(H::rate, 0.5..=2.0, H::tau, 0.0..=2.0).unwrap();
    let whole = chart();
    at_every_stage(chart, |part| {
        let is_partial = part.is_partial();
        assert_eq!(part.stable_region(), if is_partial { &[] } else { whole.stable_region() });
        assert!(
            part.stable_samples()
                .iter()
                .all(|[rate, tau]| rate * tau < std::f64::consts::FRAC_PI_2)
        );
        for text in [part.to_string(), part.plot().to_svg()] {
            assert_eq!(text.contains("interrupted"), is_partial);
        }
        assert_eq!(serde_json::to_string(&part).unwrap().contains("is_partial"), is_partial);
        assert_ne!(part.is_stable_at([1.0, 1.0]), Ok(false));
        !is_partial
    });
    assert_fails(cancelled().run(chart).is_stable_at([1.0, 1.0]), Cancelled, "more time");
}

#[test]
fn a_diagram_is_whole_or_lists_the_interruption() {
    let diagram = || H::default().diagram(H::tau, 1.0..=1.8, [0.5..=2.0]).unwrap();
    let whole = diagram().table().to_string();
    at_every_stage(diagram, |part| match part.omissions() {
        [] => {
            assert_eq!(part.table().to_string(), whole);
            true
        }
        omissions => {
            assert_eq!(Vec::from_iter(omissions.iter().map(|it| it.kind())), [Cancelled]);
            false
        }
    });
}

#[test]
fn a_report_is_whole_or_says_that_it_is_not() {
    let report = || rest().report(H::tau, 0.0..=1.7).unwrap();
    let whole = report().to_html();
    at_every_stage(report, |part| {
        let page = part.to_html();
        assert!(if part.is_partial() { page.contains("parts are missing") } else { page == whole });
        !part.is_partial()
    });
}

/// Set in the process that is watched.
const ROLE: &str = "WATCHED_WORK";

/// `script` gives a program a terminal.
#[test]
#[cfg(target_os = "linux")]
fn long_work_shows_its_progress_on_a_terminal() {
    let supervisor = Supervisor::new().time_limit(Duration::from_millis(900));
    let run = || drop(H::default().simulate([0.5]).keep_end().max_steps(usize::MAX).until(1e9));
    let pond = H { d: 1e-4, ..Default::default() }.on(Domain::rectangle(9.0, 9.0));
    let chart =
        || drop(pond.equilibrium([1.0]).unwrap().chart(H::rate, 0.5..=9.0, H::tau, 0.0..=9.0));
    match std::env::var(ROLE).as_deref() {
        Ok("run") => return supervisor.run(run),
        Ok("quiet") => return supervisor.quiet().run(run),
        Ok(_) => return supervisor.run(chart),
        Err(_) => {}
    }
    let program = std::env::current_exe().unwrap();
    let command = format!("'{}' long_work_shows_its_progress", program.display());
    let terminal = |role| {
        let mut script = Command::new("script");
        script.args(["-qec", &command, "/dev/null"]).envs([(ROLE, role), ("TERM", "xterm")]);
        let text = String::from_utf8_lossy(&script.output().unwrap().stdout).into_owned();
        assert!(text.contains("1 passed"), "{text}");
        text
    };
    assert!(terminal("run").contains("/100 % of the run"));
    assert!(!terminal("quiet").contains("of the run"));
    assert!(terminal("chart").contains(" points in "));
}
