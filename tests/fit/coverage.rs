//! Intervals on seeded data hold the truth as often as they say.

use delay_model::prelude::*;

use crate::common::Random;
use crate::models::{Hutchinson, observe};

const TRIALS: usize = 200;

#[test]
fn intervals_at_95_percent() {
    let truth = Hutchinson { r: 0.6, tau: 2.0, ..Default::default() };
    let (run, mut random) = (truth.simulate([0.1]).until(20.0).unwrap(), Random(7));
    let (mut by_profile, mut by_error) = (0, 0);
    for _ in 0..TRIALS {
        let fitting = truth.fit([0.1], &observe(&run, 0.08, &mut random)).starts(1);
        let fit = fitting
            .vary(Hutchinson::r, 0.1..=2.0)
            .vary(Hutchinson::tau, 0.0..=5.0)
            .solve()
            .unwrap();
        by_profile +=
            usize::from(fit.interval(Hutchinson::tau, 0.95).unwrap().range.contains(&truth.tau));
        // Student's t for 18 degrees.
        let half_width = 2.101 * fit.standard_error(Hutchinson::r).unwrap();
        by_error += usize::from((fit.model().r - truth.r).abs() <= half_width);
    }
    println!("{by_profile} and {by_error} of {TRIALS}");
    // A binomial count of 190 has the standard deviation 3.1.
    assert!([by_profile, by_error].iter().all(|count| (182..=198).contains(count)));
}
