//! The breakpoints of an orbit: its crossings, and the echoes that its lags make of them.

use std::convert::Infallible;

use super::reader::Reader;
use crate::bifurcation::collocation::element::DEGREE;
use crate::bifurcation::collocation::itinerary::{CLOSE, Itinerary, JUMP, offset};
use crate::numerics::bracket::{Bracket, Probe};

/// Each echo is smoother by one derivative, and after so many the polynomials hardly notice.
const GENERATIONS: usize = DEGREE - 2;

/// With several lags the echoes multiply. A generation is left to the error control if it would make
/// more breakpoints than this, or than the second number if it is one of the first two.
const BREAKPOINT_BUDGET: usize = 64;
const BREAKPOINT_LIMIT: usize = 1000;

/// The delayed time of a lag that moves is searched for at most so many echoes between two samples.
const ECHOES_PER_SAMPLE: usize = 4;

/// The ends that a mesh needs for an itinerary's jumps, and for those crossings in `kinks`.
pub fn ends_for(itinerary: &Itinerary, kinks: &[f64]) -> Vec<f64> {
    let mut ends: Vec<f64> =
        itinerary.jumps.iter().flat_map(|jump| [jump.time, jump.time + JUMP]).collect();
    ends.dedup();
    for &time in kinks {
        // Time 0 is an end in any case.
        add(&mut ends, if offset(0.0, time).abs() < CLOSE { 0.0 } else { time });
    }
    ends
}

/// Adds the echoes of an itinerary's breakpoints. The ascending `times` resolve the orbit.
pub fn add_echoes(itinerary: &mut Itinerary, reader: &mut Reader<'_>, times: &[f64]) {
    let mut sources = itinerary.breakpoints.clone();
    sources.dedup_by(|next, kept| *next - *kept < CLOSE);
    let lags: Vec<_> =
        (0..reader.system.lag_count()).map(|lag| Lag::new(lag, itinerary, reader, times)).collect();
    for generation in 0..GENERATIONS {
        let (mut ends, mut echoes) = (itinerary.breakpoints.clone(), Vec::new());
        for (lag, &source) in lags.iter().flat_map(|lag| sources.iter().map(move |it| (lag, it))) {
            echoes.extend(lag.echoes(source, itinerary, reader));
        }
        echoes.retain(|&time| {
            add(&mut ends, if offset(0.0, time).abs() < CLOSE { 0.0 } else { time })
        });
        if ends.len() > if generation < 2 { BREAKPOINT_LIMIT } else { BREAKPOINT_BUDGET } {
            return;
        }
        (itinerary.breakpoints, sources) = (ends, echoes);
    }
}

/// Adds a time to ascending ends, unless one is close to it already.
fn add(ends: &mut Vec<f64>, time: f64) -> bool {
    let place = ends.partition_point(|&end| end < time);
    let around = [
        place.checked_sub(1).map_or(ends.last(), |k| ends.get(k)),
        ends.get(place).or(ends.first()),
    ];
    let is_new =
        time.is_finite() && around.iter().flatten().all(|&&end| offset(end, time).abs() >= CLOSE);
    if is_new {
        ends.insert(place, time);
    }
    is_new
}

enum Lag {
    /// In periods.
    Constant(f64),
    /// With samples of its delayed time.
    Moving(usize, Vec<Probe>),
}

impl Lag {
    fn new(lag: usize, itinerary: &Itinerary, reader: &mut Reader<'_>, times: &[f64]) -> Self {
        if let Some(length) = reader.system.constant_lag(lag) {
            return Self::Constant(length / reader.point.period());
        }
        let sample =
            |&at: &f64| Probe { at, value: at - reader.lag(lag, at, itinerary.sides_at(at)) };
        Self::Moving(lag, times.iter().map(sample).collect())
    }

    /// The times at which it looks back to `source`.
    fn echoes(&self, source: f64, itinerary: &Itinerary, reader: &mut Reader<'_>) -> Vec<f64> {
        let (lag, samples) = match self {
            Self::Constant(length) => return vec![(source + length).fract()],
            Self::Moving(lag, samples) => (*lag, samples),
        };
        let mut echoes = Vec::new();
        for &[a, b] in samples.array_windows() {
            let [low, high] = [a.value.min(b.value), a.value.max(b.value)];
            // A held sample reads one time throughout, which only rounding takes past a source.
            if high - low < JUMP {
                continue;
            }
            let targets = (0..ECHOES_PER_SAMPLE).map(|k| source + (low - source).ceil() + k as f64);
            for target in targets.take_while(|&target| target <= high) {
                let [before, after] = [a, b].map(|end| Probe { value: end.value - target, ..end });
                let miss = &mut |at| Ok(at - reader.lag(lag, at, itinerary.sides_at(at)) - target);
                let Ok(narrow) = Bracket { before, after }.narrow::<Infallible>(JUMP, miss);
                echoes.push(if before.value == 0.0 { a.at } else { narrow.zero() });
            }
        }
        echoes
    }
}
