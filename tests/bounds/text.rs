//! The printed argument, and the stored result.

use delay_model::Error;
use delay_model::prelude::*;

use crate::common::models::{Disease, HollingTanner};

/// In closed form S ≤ K, W ≤ K(r + μ)²/(4rμ), I ≤ W − μ/β and y ≤ I/h. The wording, the outward
/// rounding and the count of rounds are a snapshot.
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
    // The equilibrium is 1.45633528875, by a separate computation.
    assert!(text.contains("damping outweighs") && text.contains("1.456335288 ≤ u ≤ 1.456335289"));
    Ok(())
}

delay_model! {
    /// Cells that are infected make virus after a delay, if they survive it. Antibodies follow.
    Virus {
        params { s = 10, d = 0.1, beta = 0.0002, m = 0.2, a = 0.5, k = 20, c = 3 }
        delays { tau = 1 }
        dT/dt = s - d * T - beta * T * V;
        dI/dt = beta * exp(-m * tau) * T(t - tau) * V(t - tau) - a * I;
        dV/dt = k * I - c * V;
        dZ/dt = V - Z;
    }
}

#[test]
fn an_infection_that_dies_out_reads_as_a_proof() -> Result<(), Error> {
    // R0 = 0.22, and then 0.87. T tends to s/d.
    for beta in [0.0002, 0.0008] {
        let text = Virus { beta, ..Default::default() }.bounds()?.to_string();
        println!("{text}");
        assert!(text.starts_with("Virus: globally stable, and not permanent."), "{text}");
        for part in
            ["I ≤ ε", "I → 0", "Permanence fails, because I, V and Z must die out.", "of tau only."]
        {
            assert!(text.contains(part), "{text}");
        }
        assert!(!text.contains("ot proved") && !text.contains("e-"), "{text}");
    }
    Ok(())
}

#[test]
fn printed_weights_serve_as_they_are_printed() -> Result<(), Error> {
    delay_model! {
        Pair { params { b = 1 } dx/dt = 1 - x + b * y(t - 1); dy/dt = x(t - 1) / 3 - y; }
    }
    // The weights must obey v > b·w and w > v/3, which leaves ever less room as b nears 3.
    for b in [1.0, 2.9, 2.9999] {
        let text = Pair { b }.bounds()?.to_string();
        let weight = |name: &str| -> f64 {
            let before = text.split_once(&format!(" on {name}")).expect(&text).0;
            before.rsplit(' ').next().unwrap().parse().unwrap()
        };
        assert!(weight("x") > b * weight("y") && weight("y") > weight("x") / 3.0, "{text}");
    }
    Ok(())
}

#[test]
fn a_missing_verdict_is_named() -> Result<(), Error> {
    let text = HollingTanner::default().bounds()?.to_string();
    assert!(text.contains("\nGlobal stability is not proved, because "), "{text}");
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
