//! Roots that meet at zero within a range of crossings.

use delay_model::Effect;
use delay_model::prelude::*;

use crate::common::checks::{assert_close, assert_near};
use crate::models::Takens;
use crate::*;

#[test]
fn a_bogdanov_takens_point_is_one_real_crossing() -> Outcome {
    // Near zero the equation is λ²/2 − (slope·p + gap)λ − p = 0, to which λ³/6 adds p/3 in the mean.
    for (slope, effect, after) in [(0.5, Effect::Destabilizing, 1), (-3.0, Effect::Stabilizing, 1)]
    {
        let rest = Takens { p: 0.1, slope, gap: 0.0 }.equilibrium([0.0])?;
        let crossings = rest.crossings(Takens::p, -0.2..=0.3)?;
        let [at] = &crossings[..] else { panic!("{crossings}") };
        assert_eq!((at.value, at.omega, at.effect, at.unstable_after), (0.0, 0.0, effect, after));
        assert_close(at.speed.re, slope + 1.0 / 3.0, 1e-6);
    }
    Ok(())
}

#[test]
fn the_stability_is_right_however_near_the_point_a_range_passes() -> Outcome {
    for gap in [1e-5, 1e-7, 1e-9, 1e-11, 1e-13, -1e-13, -1e-9] {
        let rest = Takens { p: 0.1, slope: 0.5, gap }.equilibrium([0.0])?;
        let crossings = rest.crossings(Takens::p, -0.2..=0.3)?;
        // Within 1e-6 of the range the Hopf point and the real crossing may be listed as one.
        assert_near(*crossings.stable_ranges()[0].end(), -1.2 * gap.max(0.0), 5e-7);
        assert_eq!(crossings.last().map(|at| at.unstable_after), Some(1));
    }
    Ok(())
}

#[test]
fn a_diagram_passes_through_one() -> Outcome {
    let diagram = Takens::default().diagram(Takens::p, -0.2..=0.05, [-1.0..=1.0])?;
    assert_diagram(&diagram, 2, &[(Bifurcation::Pitchfork, 0.0)]);
    assert_stability_is_counted(&diagram);
    Ok(())
}
