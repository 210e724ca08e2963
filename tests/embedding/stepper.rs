//! Stepping from a loop, against closed forms and against one run.

use std::cell::Cell;
use std::ops::ControlFlow;
use std::rc::Rc;
use std::thread;

use allocation_counter::measure;
use delay_model::prelude::*;
use delay_model::{ErrorKind, Run, Simulation, Stepper};

use crate::common::Random;
use crate::common::checks::*;
use crate::common::models::MackeyGlass;
use crate::support::*;

delay_model! {
    /// It has a switch, a lag that depends on the state, and a term in `t`.
    Busy {
        params { square = 0 }
        dx/dt = -1.5 * tanh(x(t - 1 - 0.1 * x^2)) - 0.3 * x + min(1, 2 * sin(t)) + square * x^2;
    }
}

fn in_pieces<M: Model<1>>(stepper: &mut Stepper<M, 1>, piece: f64, end: f64) -> [f64; 1] {
    while stepper.time() < end {
        stepper.advance_to(end.min(stepper.time() + piece)).unwrap();
    }
    stepper.state()
}

#[test]
fn one_call_is_one_run() {
    let simulation = || Busy::default().simulate([0.1]);
    let (run, mut stepper) = (simulation().until(20.0).unwrap(), simulation().stepper().unwrap());
    assert_eq!(stepper.advance_to(20.0).unwrap(), run.end());
    assert_eq!(stepper.counts(), run.counts());
}

#[test]
fn pieces_agree_with_one_run() {
    let busy = Busy::default().simulate([0.1]).tolerance(1e-12).until(20.0).unwrap();
    for (method, piece) in METHODS.into_iter().flat_map(|m| [(m, 7.0), (m, 1.0), (m, 0.037)]) {
        let simulation = MackeyGlass::default().simulate([1.2]).method(method);
        let mut stepper = simulation.tolerance(1e-10).stepper().unwrap();
        // From a separate computation at 40 digits.
        assert_close(in_pieces(&mut stepper, piece, 500.0), [1.06345030691509], 1e-9);

        let simulation = Busy::default().simulate([0.1]).method(method);
        let mut stepper = simulation.tolerance(1e-9).stepper().unwrap();
        assert_near(in_pieces(&mut stepper, piece, 20.0), busy.end(), 1e-8);
        for t in [-0.5, 0.0, 3.21, 20.0] {
            assert_near(stepper.at(t).unwrap(), busy.at(t).unwrap(), 1e-8);
        }
    }
}

#[test]
fn changes_echo_like_jumps() {
    let mut random = Random(1);
    for (method, piece) in METHODS.into_iter().flat_map(|m| [(m, 0.31), (m, 0.0123), (m, 0.0007)]) {
        let simulation = Linear::default().simulate([0.0]).method(method);
        let mut stepper = simulation.tolerance(1e-9).stepper().unwrap();
        let mut exact = 0.0;
        while stepper.time() < 4.0 {
            let (left, force) = (6.0 - stepper.time(), random.uniform(-1.0..1.0));
            exact += (force - stepper.model().c) * response(1, 1.0, left);
            stepper.set(Linear::c, force).unwrap();
            if force > 0.9 {
                stepper.set_state([stepper.state()[0] + 0.1]).unwrap();
                exact += 0.1 * response(0, 1.0, left);
            }
            stepper.advance_to(stepper.time() + piece).unwrap();
        }
        assert_within(stepper.advance_to(6.0).unwrap()[0] - exact, 1e-8, (method, piece));
    }
}

#[test]
fn a_call_takes_few_steps_whatever_the_lag() {
    for piece in [1.003, 0.1003, 0.01003, 0.001003] {
        let mut stepper = MackeyGlass::default().simulate([1.2]).keep_end().stepper().unwrap();
        let calls = (120.0 / piece) as usize;
        for call in 1..=calls {
            let [x] = stepper.advance_to(piece * call as f64).unwrap();
            stepper.set(MackeyGlass::beta, 0.2 + 0.01 * x).unwrap();
        }
        let tried = stepper.counts().steps + stepper.counts().rejected;
        assert!(tried <= calls * if piece > 1.0 { 5 } else { 3 }, "{tried} for {calls} calls");
    }
}

#[test]
fn memory_follows_the_lag_and_calls_allocate_nothing() {
    let spent = |calls: u32| {
        let spent = measure(|| {
            let simulation = Linear::default().simulate([1.0]).max_steps(100);
            let mut stepper = simulation.keep_end().stepper().unwrap();
            for call in 1..=calls {
                stepper.advance_to(0.03 * f64::from(call)).unwrap();
                stepper.set(Linear::c, f64::from(call % 7)).unwrap();
            }
        });
        (spent.count_total, spent.bytes_max)
    };
    assert_eq!(spent(2_000), spent(20_000));
}

#[test]
fn a_delay_may_grow_over_what_is_kept() {
    let grown = |simulation: Simulation<Linear, 1>| {
        let mut stepper = simulation.initial([1.0]).tolerance(1e-10).stepper().unwrap();
        in_pieces(&mut stepper, 0.01, 7.0);
        stepper.set(Linear::tau, 7.5).and_then(|()| stepper.advance_to(12.0))
    };
    let exact = [response(0, 1.0, 7.0) - response(1, 1.0, 4.5)];
    let simulation = || Linear::default().simulate(|_: f64| [0.0]);
    assert_near(grown(simulation()).unwrap(), exact, 1e-10);
    assert_near(grown(simulation().keep_end().longest_lag(8.0)).unwrap(), exact, 1e-10);
    assert_fails(grown(simulation().keep_end()), ErrorKind::InvalidInput, "longest_lag");
}

#[test]
fn clones_branch_on_any_thread() {
    let (model, amplitude) = (Linear::default(), Rc::new(2.0));
    let earlier = model.simulate([1.0]).until(0.5).unwrap();
    let samples = Samples::new([-1.0, -0.5, 0.0], [[1.0], [3.0], [2.0]]).unwrap();
    let simulations = [
        model.simulate([1.0]),
        model.simulate(|t: f64| [*amplitude * (5.0 * t).cos()]),
        model.simulate(&samples),
        model.simulate(&earlier),
        model.simulate([1.0]).record(Event::level(Linear::x, 0.0)),
    ];
    for simulation in simulations {
        let mut stepper = simulation.stepper().unwrap();
        stepper.advance_to(0.6).unwrap();
        let (mut twin, mut branch) = (stepper.clone(), stepper.clone());
        branch.set(Linear::c, 1.0).unwrap();
        let end = stepper.advance_to(4.6).unwrap();
        thread::scope(|scope| {
            scope.spawn(move || assert_eq!(twin.advance_to(4.6).unwrap(), end));
            let moved = [end[0] + response(1, 1.0, 4.0)];
            scope.spawn(move || assert_near(branch.advance_to(4.6).unwrap(), moved, 1e-8));
        });
    }
}

#[test]
fn closures_stay_on_their_thread() {
    let elsewhere = |mut stepper: Stepper<'static, Linear, 1>| {
        thread::spawn(move || stepper.advance_to(3.0)).join().unwrap()
    };
    let wave = || Linear::default().simulate(|t: f64| [t.cos()]);
    let grown = |simulation: Simulation<'static, Linear, 1>| {
        let mut stepper = simulation.stepper().unwrap();
        stepper.set(Linear::tau, 3.0).unwrap();
        stepper
    };
    assert_fails(elsewhere(grown(wave())), ErrorKind::NotApplicable, "longest_lag");
    assert_near(elsewhere(grown(wave().longest_lag(3.0))).unwrap(), [1.0 - 3f64.sin()], 1e-9);

    let mut dosed = wave().jump(1.0, |x| x[0] += 1.0).stepper().unwrap();
    assert_fails(elsewhere(dosed.clone()), ErrorKind::NotApplicable, "thread");
    dosed.clone().advance_to(2.0).unwrap();
    assert_fails(dosed.advance_to(2.0), ErrorKind::NotApplicable, "only once");
}

#[test]
fn jumps_events_and_samples_are_those_of_a_run() {
    let watched = Cell::new(0.0);
    let simulation = || {
        let simulation = Linear { b: -1.7, ..Default::default() }.simulate([1.0]).tolerance(1e-10);
        simulation
            .jump(0.0, |x| x[0] += 0.5)
            .jump(2.5, |x| x[0] += 3.0)
            .record(Event::maximum(Linear::x))
            .change_at(Event::zero(|_, x| x[0]).rising(), |_, model| model.c += 0.1)
            .watch(|t, _| {
                watched.set(t);
                ControlFlow::Continue(())
            })
            .keep_every(0.25)
    };
    let run = simulation().until(30.0).unwrap();
    let mut stepper = simulation().stepper().unwrap();
    assert_eq!(stepper.state(), [1.5]);
    in_pieces(&mut stepper, 0.5, 10.0);
    assert_eq!(watched.get(), 10.0);
    in_pieces(&mut stepper, 0.013, 30.0);
    let times = |run: &Run<Linear, 1>| Vec::from_iter(run.events().iter().map(|e| e.time));
    let stepped = stepper.into_run();
    assert_near(times(&stepped), times(&run), 1e-8);
    assert_near(stepped.samples().states().to_vec(), run.samples().states().to_vec(), 1e-8);
    assert_eq!(stepped.model(), run.model());
}

#[test]
fn an_event_ends_one_call() {
    let simulation = Linear::default().simulate([1.0]).stop_at(Event::level(Linear::x, 0.25));
    let mut stepper = simulation.stepper().unwrap();
    assert_near(stepper.advance_to(2.0).unwrap(), [0.25], 1e-12);
    assert_near([stepper.time(), stepper.events()[0].time], [0.75; 2], 1e-12);
    assert_near(stepper.advance_to(2.0).unwrap(), [-0.5], 1e-12);
}

#[test]
fn stiffness_is_found_in_short_calls() {
    let mut stepper =
        Linear { a: -1e5, b: 5e4, ..Default::default() }.simulate([1.0]).stepper().unwrap();
    assert_close(in_pieces(&mut stepper, 0.003, 2.5), [0.125], 1e-8);
    assert!(stepper.counts().steps < 2000, "{stepper:?}");
}

#[test]
fn a_bad_argument_changes_nothing() {
    let mut stepper = Linear::default().simulate([1.0]).stepper().unwrap();
    stepper.advance_to(0.1 * 3.0).unwrap();
    for time in [0.2, f64::NAN, f64::INFINITY] {
        assert_fails(stepper.advance_to(time), ErrorKind::InvalidInput, "cannot advance");
    }
    assert_fails(stepper.set(Linear::tau, -1.0), ErrorKind::InvalidInput, "`tau`");
    assert_fails(stepper.set(Linear::a, f64::NAN), ErrorKind::InvalidInput, "`a`");
    assert_fails(stepper.set_state([f64::NAN]), ErrorKind::InvalidInput, "`x`");
    assert_fails(stepper.at(0.4), ErrorKind::OutOfRange, "outside");
    assert_near(stepper.advance_to(0.3).unwrap(), [0.7], 1e-14);
    assert_near(stepper.advance_to(2.0).unwrap(), [-0.5], 1e-14);
}

#[test]
fn a_stepper_goes_on_after_a_breakdown() {
    let mut stepper = Busy { square: 1.0 }.simulate([3.0]).stepper().unwrap();
    let error = assert_fails(stepper.advance_to(5.0), ErrorKind::Breakdown, "blows up");
    assert_eq!(error.time(), Some(stepper.time()));
    assert_eq!(stepper.at(stepper.time()).unwrap(), stepper.state());

    let mut stepper =
        Linear { a: 100.0, b: 0.0, ..Default::default() }.simulate([1.0]).stepper().unwrap();
    assert_fails(stepper.advance_to(10.0), ErrorKind::Breakdown, "`x`");
    stepper.set(Linear::a, -1.0).unwrap();
    stepper.set_state([1.0]).unwrap();
    assert_close(stepper.advance_to(stepper.time() + 0.9).unwrap(), [(-0.9f64).exp()], 1e-8);
}

#[test]
fn auto_traits_and_lifetimes_hold() {
    fn is_shared<T: Send + Sync + Clone>() {}
    fn is_unwind_safe<T: std::panic::UnwindSafe + std::panic::RefUnwindSafe>() {}
    fn shorten<'a>(simulation: Simulation<'static, Linear, 1>) -> Simulation<'a, Linear, 1> {
        simulation
    }
    is_shared::<(Stepper<Linear, 1>, Run<Linear, 1>)>();
    is_unwind_safe::<Run<Linear, 1>>();
    let dose = 2.0;
    let simulation = shorten(Linear::default().simulate([0.0])).jump(0.0, |x| x[0] += dose);
    assert_eq!(simulation.stepper().unwrap().state(), [dose]);
}
