//! The least and the greatest value of each state, found on the polynomials themselves.

use std::convert::Infallible;
use std::f64::consts::PI;

use num_complex::Complex64;

use crate::bifurcation::collocation::{CLOSE, Family, Profile};
use crate::numerics::bracket::{Bracket, Probe};

#[derive(Clone, Debug)]
pub(in crate::bifurcation) struct Extremes {
    pub min: Vec<f64>,
    pub max: Vec<f64>,
}

/// A function's value and slope at one place.
#[derive(Clone, Copy)]
struct Sample {
    at: f64,
    value: f64,
    slope: f64,
}

impl Extremes {
    pub fn of(family: &Family, profile: &Profile) -> Self {
        let ends = family.axes.iter().enumerate().map(|(state, axis)| {
            [-1.0, 1.0].map(|sign| axis.state(sign * highest(family, profile, state, sign)))
        });
        // The logarithmic axis of a negative state runs backwards.
        let (min, max) = ends.map(|[a, b]| (a.min(b), a.max(b))).unzip();
        Self { min, max }
    }
}

/// The greatest value of `sign` times a state's coordinate, over time and space.
fn highest(family: &Family, profile: &Profile, state: usize, sign: f64) -> f64 {
    let (n, count) = (family.state_count(), 3 * family.harmonics(profile));
    // At the very ends the slope in space is always zero, and would hide a peak beside them.
    let angles = (0..=count).map(|place| (PI * place as f64 / count as f64).clamp(1e-8, PI - 1e-8));
    let angles: Vec<f64> = if family.pattern.is_some() { angles.collect() } else { vec![0.0] };
    let mut times: Vec<f64> = [0.0].into_iter().chain(profile.mesh.times()).collect();
    // The slope that follows a jump is read a little later.
    times.extend(profile.mesh.jumps().iter().map(|jump| jump.time + 2.0 * CLOSE));
    times.sort_by(f64::total_cmp);
    let (mut values, mut slopes) = (vec![0.0; profile.components], vec![0.0; profile.components]);
    let across_space = |components: &[f64], angle: f64| {
        let (turn, mut phase) = (Complex64::cis(angle), Complex64::from(sign));
        let mut sample = Sample { at: angle, value: 0.0, slope: 0.0 };
        for (j, harmonic) in components[state..].iter().step_by(n).enumerate() {
            sample.value += harmonic * phase.re;
            sample.slope -= harmonic * phase.im * j as f64;
            phase *= turn;
        }
        sample
    };
    // The crest in space rises as fast as the state does at the crest's place.
    let crest = &mut |time: f64| {
        profile.read_with_slopes(time, &mut values, &mut slopes);
        if !profile.mesh.jumps().is_empty() {
            profile.read(time, &mut values);
        }
        let top = peak(&angles, &mut |angle| across_space(&values, angle));
        Sample { at: time, value: top.value, slope: across_space(&slopes, top.at).value }
    };
    peak(&times, crest).value
}

/// The highest point of a function that the ascending `places` resolve.
fn peak(places: &[f64], function: &mut dyn FnMut(f64) -> Sample) -> Sample {
    let samples: Vec<Sample> = places.iter().map(|&at| function(at)).collect();
    let higher = |a: Sample, b: Sample| if b.value > a.value { b } else { a };
    let mut best = samples.iter().copied().fold(samples[0], higher);
    for &[left, right] in samples.array_windows() {
        let gap = right.at - left.at;
        let reach = left.value.max(right.value) + gap * left.slope.max(-right.slope);
        if left.slope > 0.0 && right.slope < 0.0 && reach > best.value {
            let [before, after] = [left, right].map(|end| Probe { at: end.at, value: end.slope });
            let Ok(_) = Bracket { before, after }.narrow::<Infallible>(1e-7 * gap, &mut |at| {
                let sample = function(at);
                best = higher(best, sample);
                Ok(sample.slope)
            });
        }
    }
    best
}
