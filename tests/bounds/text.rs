//! The printed argument, and the stored result.

use delay_model::Error;
use delay_model::prelude::*;

use crate::common::models::{Disease, HollingTanner};

#[test]
fn the_argument_reads_step_by_step_with_bounds_rounded_outward() -> Result<(), Error> {
    let expected = "\
Disease: permanence and global stability not proved.
  1. Solutions exist for all time, and keep S, I and y positive.
  2. S′ < 0 wherever S ≥ 500.0000001, so in the end S ≤ 500.0000001.
  3. Terms cancel in W = S + I: W′ + 0.03 W ≤ 21.12500001, so in the end W ≤ 704.1666667 and I ≤ 704.1666667.
  4. y′ < 0 wherever y ≥ 1348.333334, so in the end y ≤ 1348.333334.
  5. These comparisons are repeated, each within the box so far, for 4 rounds.
In the limit, for every positive history:
     0 ≤ S ≤ 500.0000001
     0 ≤ I ≤ 674.1666667
     0 ≤ y ≤ 1348.333334
Not proved, because no comparison keeps S, I and y away from zero.
This holds for every delay.
It carries over to a domain without flux, if all states diffuse alike.";
    assert_eq!(Disease::default().bounds()?.to_string(), expected);
    Ok(())
}

#[test]
fn a_proof_of_global_stability_names_its_contraction() -> Result<(), Error> {
    let text = HollingTanner { m: 0.4, ..Default::default() }.bounds()?.to_string();
    assert!(text.starts_with("HollingTanner: permanent and globally stable."));
    assert!(text.contains("damping outweighs") && text.contains("1.456335288 ≤ u ≤ 1.456335289"));
    Ok(())
}

#[test]
fn a_result_can_be_sent_and_stored() -> Result<(), Error> {
    let bounds = std::thread::spawn(|| HollingTanner::default().bounds()).join().unwrap()?;
    let stored = serde_json::to_value(&bounds).unwrap();
    assert_eq!(stored["upper"][1], bounds.upper[1]);
    assert_eq!([&stored["permanence"], &stored["global_stability"]], [true, false]);
    Ok(())
}
