//! A gamma density as a filter: a chain for the whole part of its shape, and modes for the rest.
//!
//! For 0 < f < 1, (1 + z)^(−f) = (sin πf/π) ∫ u^(−f)/(1 + u + z) du over u > 0, and each point of a
//! quadrature of that is a mode. The rule is the trapezoidal one in ln u, as in Beylkin and Monzón.

use std::f64::consts::PI;

use super::filter::{Filter, Stage};
use crate::error::Result;
use crate::model::Density;
use crate::simulate::sensitivity::Average;

/// A longer chain costs more than a quadrature of its density, which is narrow.
const LONGEST_CHAIN: f64 = 1000.0;
/// The modes follow what lasts this part of the density's time of decay, however loose the tolerance.
const BRIEFEST: f64 = 1e-5;
/// Below about e to this power the points of the rule crowd together doubly exponentially.
const CROWDING: f64 = -2.5;
/// So many points of the crowded part take its weights to underflow, even for f next to 1.
const MOST_CROWDED: i32 = 200;

/// `None` if quadrature serves better.
pub(super) fn filter(shape: f64, mean: f64, tolerance: f64) -> Option<Filter> {
    let (decay, whole) = (shape / mean, shape as usize);
    // Dampings square the product of a decay and a step.
    (shape <= LONGEST_CHAIN && (1e-100..1e100).contains(&decay)).then(|| {
        let chain = (1..=whole).map(|stage| Stage::new(decay, f64::from(stage == whole))).collect();
        let modes = if shape.fract() > 0.0 { modes(shape, decay, tolerance) } else { Vec::new() };
        Filter::new(modes, chain, decay)
    })
}

fn modes(shape: f64, decay: f64, tolerance: f64) -> Vec<Stage> {
    // The poles of the integrand lie at least π/2 off the line, but the crowding brings them nearer.
    let (f, spacing) = (shape.fract(), 0.85 * PI * PI / -tolerance.ln());
    let factor = spacing * (PI * f.min(1.0 - f)).sin() / PI;
    let point = |index: i32| {
        let v = f64::from(index) * spacing;
        let pull = (CROWDING - v).exp();
        let u = (v - pull).exp();
        (u, factor * (1.0 + pull) * ((1.0 - f) * (v - pull)).exp() / (1.0 + u))
    };
    // One mode with the same weight and mean stands for all the slow ones, and one for the fast.
    let (mut modes, [mut weight, mut mean]) = (Vec::new(), [0.0; 2]);
    for (u, part) in (1..MOST_CROWDED).map(|index| point(-index)) {
        if u * u > tolerance {
            modes.push(Stage::new(decay * (1.0 + u), part));
        } else {
            [weight, mean] = [weight + part, mean + part / (1.0 + u)];
            if part < f64::EPSILON * weight {
                break;
            }
        }
    }
    modes.extend((mean > 0.0).then(|| Stage::new(decay * weight / mean, weight)));
    let fastest = tolerance.powf(-1.0 / (f + shape.floor().clamp(1.0, 2.0))).max(BRIEFEST.recip());
    let count = (fastest.ln() / spacing) as i32;
    modes.extend((0..count).map(point).map(|(u, part)| Stage::new(decay * (1.0 + u), part)));
    let rest = 1.0 - modes.iter().map(|mode| mode.weight).sum::<f64>();
    let u = point(count).0 * (-spacing * (1.0 + f)).exp_m1() / (-spacing * f).exp_m1();
    modes.push(Stage::new(decay * u.min(1e6 * fastest), rest));
    modes
}

/// Gives each stage the mean of the signal under the density that leads up to it. The whole filter
/// has this `density` and `shape`.
pub(super) fn fill(
    filter: &mut Filter,
    density: Density,
    shape: f64,
    average: &mut dyn FnMut(Density) -> Result<Average>,
) -> Result<()> {
    let (whole, decay) = (average(density)?, filter.decay);
    // Each earlier stage lies within the reach of the whole density, but may weigh a recent past that
    // the whole leaves out.
    let recent = Density { gamma: None, ..density };
    let level = whole.level.filter(|_| average(recent).is_ok_and(|mean| mean.level == whole.level));
    let mut mean = |shape: f64, decay: f64| match level {
        _ if !whole.value.is_finite() => Ok(whole.value),
        Some(level) => Ok(level),
        None => average(Density::gamma(shape, shape / decay)).map(|mean| mean.value),
    };
    for mode in &mut filter.modes {
        mode.value = mean(1.0, mode.gain)?;
    }
    for (stage, count) in filter.chain.iter_mut().zip(1..) {
        stage.value = mean(shape.fract() + f64::from(count), decay)?;
    }
    Ok(())
}
