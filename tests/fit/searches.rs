//! Many minima, bad points, threads, and several experiments.

use delay_model::prelude::*;
use delay_model::{Data, Variable};

use crate::common::Random;
use crate::common::checks::{assert_close, assert_near};
use crate::models::{Hutchinson, observe, table};

const TRUTH: Hutchinson = Hutchinson { r: 0.45, K: 3.0, harvest: 0.0, stocking: 0.0, tau: 4.2 };

fn cycles(deviation: f64) -> Data {
    observe(&TRUTH.simulate([1.0]).until(120.0).unwrap(), deviation, &mut Random(1))
}

#[test]
fn the_search_leaves_a_local_minimum_and_lists_it() {
    let data = cycles(0.1);
    let fitting = || {
        let fitting = Hutchinson { r: 0.305, tau: 9.0, ..TRUTH }.fit([1.0], &data);
        fitting.vary(Hutchinson::r, 0.1..=0.8).vary(Hutchinson::tau, 0.0..=9.0)
    };
    let (local, fit) = (fitting().starts(1).solve().unwrap(), fitting().solve().unwrap());
    assert!(local.sum_of_squares() > 10.0 * fit.sum_of_squares(), "{local}\n{fit}");
    assert_close([fit.model().r, fit.model().tau], [TRUTH.r, TRUTH.tau], 5e-3);
    let minima = fit.minima();
    assert!(minima.len() > 1 && minima.is_sorted_by_key(|own| own.sum_of_squares), "{fit}");
    let is_local = |own: &&delay_model::Minimum| {
        (own.sum_of_squares / local.sum_of_squares() - 1.0).abs() < 1e-6
    };
    assert_eq!(minima.iter().filter(is_local).count(), 1, "{minima:?}");

    // The cycles are those of a model past its Hopf point, at rτ = π/2.
    let rest = fit.model().equilibrium([3.0]).unwrap();
    let hopf = rest.crossings(Hutchinson::tau, 0.0..=9.0).unwrap()[0].value;
    assert_close(hopf * fit.model().r, std::f64::consts::FRAC_PI_2, 1e-10);

    let alone = rayon::ThreadPoolBuilder::new().num_threads(1).build().unwrap();
    assert_eq!(alone.install(|| fitting().solve().unwrap().minima()), minima);
}

#[test]
fn data_without_noise_give_the_truth() {
    let fitting = Hutchinson::default().fit([1.0], &cycles(0.0)).vary(Hutchinson::r, 0.1..=0.8);
    let fit =
        fitting.vary(Hutchinson::K, 1e-3..=1e3).vary(Hutchinson::tau, 0.0..=9.0).solve().unwrap();
    assert_close(fit.minima()[0].values.clone(), [TRUTH.r, TRUTH.K, TRUTH.tau], 1e-7);
    assert!(fit.minima().get(1).is_none_or(|next| next.sum_of_squares > 1.0), "{fit}");
}

/// With a negative harvest the population blows up, as it does from the model's own values.
#[test]
fn a_model_that_blows_up_is_a_bad_point() {
    let truth = Hutchinson { harvest: 0.3, ..Default::default() };
    let data = observe(&truth.simulate([0.1]).until(20.0).unwrap(), 0.0, &mut Random(2));
    let fit = Hutchinson { harvest: -4.0, ..truth }
        .fit([0.1], &data)
        .vary(Hutchinson::harvest, -5.0..=1.0);
    let fit = fit.solve().unwrap();
    assert_close(fit.model().harvest, 0.3, 1e-7);
    assert!(fit.to_string().contains("to no minimum"), "{fit}");
}

#[test]
fn experiments_share_parameters_and_keep_their_own() {
    let stocking = |t: f64| 0.2 + 0.1 * t.sin();
    let first = TRUTH.simulate([1.0]).initial([2.0]).until(30.0).unwrap();
    let second = Hutchinson { K: 5.0, harvest: 0.05, ..TRUTH }.simulate([0.4]);
    let second =
        second.input(Hutchinson::stocking, stocking).jump_by(7.5, [1.0]).until(30.0).unwrap();
    let births: Vec<_> =
        (1..=30).map(|t| second.output(Hutchinson::births, t.into()).unwrap()).collect();

    let start = Variable::start(Hutchinson::x);
    let fit = Hutchinson { r: 0.4, tau: 4.0, ..TRUTH }
        .fit(|_: f64| [1.0], &observe(&first, 0.0, &mut Random(3)))
        .vary_here(start, 0.5..=4.0)
        .experiment([1.0], &table("eggs", &births))
        .column(Hutchinson::births, "eggs")
        .set(Hutchinson::harvest, 0.05)
        .simulation(move |run| run.input(Hutchinson::stocking, stocking).jump_by(7.5, [1.0]))
        .vary_here(Hutchinson::K, 1.0..=9.0)
        .vary_here(Hutchinson::x, 0.1..=2.0)
        .vary(Hutchinson::r, 0.1..=0.8)
        .vary(Hutchinson::tau, 2.0..=6.0)
        .starts(6)
        .solve()
        .unwrap();
    assert_close(fit.minima()[0].values.clone(), [2.0, 5.0, 0.4, TRUTH.r, TRUTH.tau], 1e-6);
    let other = fit.experiment(1).unwrap();
    assert_near([fit.model().K, other.model().K, other.model().harvest], [3.0, 5.0, 0.05], 1e-5);
    assert_close(other.run(30.0).unwrap().end(), second.end(), 1e-5);
    assert_eq!(fit.estimates()[2].name, "history of x in experiment 1");
    assert!(other.value(start).is_err() && fit.experiment(2).is_err());
}
