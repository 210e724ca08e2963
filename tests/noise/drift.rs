//! Every other analysis is of the drift, and says so.

use delay_model::prelude::*;

use crate::models::Linear;

#[test]
fn printed_results_say_that_they_are_of_the_drift() {
    let model = Linear::default();
    let run = model.simulate([1.0]).until(2.0).unwrap();
    assert!((run.end()[0] + 0.5).abs() < 1e-8);
    let rest = model.equilibrium([0.1]).unwrap();
    let crossings = rest.crossings(Linear::tau, 0.0..=2.0).unwrap();
    let swept = sweep(&[model], [0.1]).stability().remove(0).unwrap();
    let bounds = model.bounds().unwrap();
    let results: [&dyn ToString; 5] = [&run, &rest, &crossings, &swept, &bounds];
    for text in results.map(ToString::to_string) {
        assert_eq!(text.matches("of the drift alone").count(), 1, "{text}");
    }
}
