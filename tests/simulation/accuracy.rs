//! The error follows the tolerance, between the steps too, at any scale.

use delay_model::prelude::*;

use crate::common::models::{Disease, LotkaVolterra, MackeyGlass};
use crate::support::*;

#[test]
fn error_follows_the_tolerance_between_steps() {
    let exact = hutchinson_by_series(1.0, 1.2, 20);
    for method in METHODS {
        for digits in 3..=13 {
            let tolerance = 10f64.powi(-digits);
            let simulation = Hutchinson::default().simulate([1.2]).method(method);
            let run = simulation.tolerance(tolerance).until(20.0).unwrap();
            assert_within(worst_error(&run, &exact), tolerance, (method, tolerance));
        }
    }
}

#[test]
fn benchmark_problems_end_at_their_known_states() {
    fn check<M: Model<N>, const N: usize>(
        history: [f64; N],
        end: f64,
        known: [f64; N],
        steps: usize,
    ) {
        for (method, tolerance) in settings().chain([(Method::Auto, 1e-12)]) {
            let simulation = M::default().simulate(history).method(method);
            let run = simulation.tolerance(tolerance).until(end).unwrap();
            for (value, known) in run.end().into_iter().zip(known) {
                assert_within(value / known - 1.0, 10.0 * tolerance, (&run, method, tolerance));
            }
            if (method, tolerance) == (Method::Auto, 1e-9) {
                assert!(run.counts().steps <= steps && run.counts().stiff_steps == 0, "{run}");
            }
        }
    }
    check::<MackeyGlass, 1>([1.2], 500.0, [1.06345030691509], 280);
    check::<LotkaVolterra, 2>([0.2, 0.2], 500.0, [0.601585516787769, 0.117509006161668], 300);
    let known = [139.673271616460, 7.33106878040274, 13.4827363942171];
    check::<Disease, 3>([15.0, 10.0, 20.0], 2000.0, known, 360);
}
