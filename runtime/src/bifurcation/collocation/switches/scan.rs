//! Finds the zeros and the extrema of the switching functions along an orbit.
//!
//! A switch stands only in later ones, so they are taken in order, each on the sides of those before.

use std::convert::Infallible;

use super::reader::Reader;
use crate::bifurcation::collocation::element::DEGREE;
use crate::bifurcation::collocation::itinerary::{CLOSE, Extremum, JUMP};
use crate::error::{Result, ensure};
use crate::numerics::bracket::{Bracket, Probe};

/// The fewest samples of a period. The mesh adds more where the orbit is sharp.
const SAMPLES: usize = 320;

/// The scan overlaps the periods before and after by this, so that nothing hides at their ends.
const OVERLAP: f64 = 0.125;

/// The most zeros of one switch in a period.
const ZERO_LIMIT: usize = 500;

/// A change of a function by less than this part of its range may be rounding.
const ROUNDING: f64 = 1e-12;

/// A function that passes zero by rounding only, and for less than this, merely touches it.
const TOUCH: f64 = 1e-3;

/// Zeros and extrema are located to this.
const WIDTH: f64 = 1e-15;

/// A time after which a switch has another side.
#[derive(Clone, Copy)]
pub struct Zero {
    pub switch: usize,
    pub time: f64,
    pub side: f64,
    /// Whether the function is positive on one side and negative on the other.
    pub changes_sign: bool,
}

pub struct Scan {
    /// The sides at its start.
    pub first: Vec<f64>,
    /// For each switch, ascending.
    pub zeros: Vec<Vec<Zero>>,
    pub extrema: Vec<Extremum>,
    /// Ascending from 0 to 1.
    pub times: Vec<f64>,
}

impl Scan {
    /// The extrema inherit the slack of the `earlier` ones.
    pub fn of(reader: &mut Reader<'_>, earlier: &[Extremum]) -> Result<Self> {
        let (mesh, names) = (&reader.point.profile.mesh, reader.system.outline.switches);
        let pieces = |k: usize| (mesh.length(k) * (SAMPLES / DEGREE) as f64).max(1.0);
        let pieces: Vec<f64> = (0..mesh.intervals()).map(pieces).collect();
        let mut times: Vec<f64> = [0.0].into_iter().chain(mesh.divided(&pieces).times()).collect();
        times.dedup_by(|next, kept| *next - *kept < CLOSE && *next < 1.0);
        let (first, zeros) = (vec![1.0; names.len()], vec![Vec::new(); names.len()]);
        let mut scan = Self { first, zeros, extrema: Vec::new(), times };
        for (switch, name) in names.iter().enumerate() {
            scan.add(reader, switch, earlier);
            let within = scan.zeros[switch].iter().filter(|zero| (0.0..1.0).contains(&zero.time));
            ensure!(
                within.count() <= ZERO_LIMIT,
                LimitReached,
                "`{name}` changes sign more than {ZERO_LIMIT} times along the orbit; smooth that \
                 switch, or simulate"
            );
        }
        Ok(scan)
    }

    /// At a zero they are those before it.
    pub fn sides_at(&self, time: f64) -> Vec<f64> {
        let side = |(zeros, &first): (&Vec<Zero>, &f64)| {
            let passed = &zeros[..zeros.partition_point(|zero| zero.time < time)];
            passed.last().map_or(first, |zero| zero.side)
        };
        self.zeros.iter().zip(&self.first).map(side).collect()
    }

    fn add(&mut self, reader: &mut Reader<'_>, switch: usize, earlier: &[Extremum]) {
        let function = &mut |at: f64| reader.switch(switch, at, &self.sides_at(at));
        // The function may jump where an earlier one is zero.
        let beside = self.zeros.iter().flatten().flat_map(|it| [it.time - JUMP, it.time + JUMP]);
        let turns = [-1.0, 0.0, 1.0].into_iter();
        let times = turns.flat_map(|turn| self.times[1..].iter().map(move |time| turn + time));
        let times = times.filter(|time| (-OVERLAP..1.0 + OVERLAP).contains(time)).chain(beside);
        let mut samples: Vec<Probe> = times.map(|at| Probe { at, value: function(at) }).collect();
        samples.sort_by(|a, b| a.at.total_cmp(&b.at));

        let mut extrema = extrema(&samples, switch, function);
        for old in earlier.iter().filter(|old| old.slack > 0.0) {
            let Some(&heir) = old.among(&extrema) else { continue };
            // It may have been seen twice, a period apart.
            let is_same = |it: &&mut Extremum| heir.is_same_as(it);
            extrema.iter_mut().filter(is_same).for_each(|it| it.slack = old.slack);
        }
        extrema.iter().for_each(|extremum| include(&mut samples, extremum));

        // A zero at a single sample is found between its neighbours.
        let is_zero = |k: usize| samples.get(k).is_some_and(|sample| sample.value == 0.0);
        let counts = |&k: &usize| !is_zero(k) || is_zero(k + 1) || is_zero(k.wrapping_sub(1));
        let samples: Vec<Probe> = (0..samples.len()).filter(counts).map(|k| samples[k]).collect();
        let pairs = samples.array_windows().filter(|[a, b]| side(a.value) != side(b.value));
        let zeros = pairs.map(|&[before, after]| zero(switch, Bracket { before, after }, function));
        self.zeros[switch] = zeros.collect();
        self.first[switch] = samples.first().map_or(1.0, |sample| side(sample.value));
        self.extrema.extend(extrema.into_iter().filter(|it| (-TOUCH..1.0).contains(&it.time)));
    }
}

/// NaN stands in a branch that is not taken, where any side will do.
fn side(value: f64) -> f64 {
    if value < 0.0 { -1.0 } else { f64::from(value != 0.0) }
}

fn zero(switch: usize, bracket: Bracket, function: &mut dyn FnMut(f64) -> f64) -> Zero {
    let [from, to] = [bracket.before, bracket.after].map(|end| side(end.value));
    let changes_sign = from * to < 0.0 && (bracket.before.value - bracket.after.value).is_finite();
    // Where it only reaches zero or loses its meaning, the sides alone lead the way.
    let test = |value: f64| match changes_sign {
        true => value,
        false => f64::from(side(value) == from) - 0.5,
    };
    let [before, after] =
        [bracket.before, bracket.after].map(|end| Probe { value: test(end.value), ..end });
    let Ok(narrow) =
        Bracket { before, after }.narrow::<Infallible>(WIDTH, &mut |at| Ok(test(function(at))));
    Zero { switch, time: narrow.zero(), side: to, changes_sign }
}

/// Those that stand out from rounding. One may be a corner, or the edge of a jump.
fn extrema(
    samples: &[Probe],
    switch: usize,
    function: &mut dyn FnMut(f64) -> f64,
) -> Vec<Extremum> {
    let finite = || samples.iter().copied().filter(|sample| sample.value.is_finite());
    let range = finite().map(|sample| sample.value).fold(f64::MIN, f64::max)
        - finite().map(|sample| sample.value).fold(f64::MAX, f64::min);
    let (mut found, mut trend) = (Vec::new(), 0.0);
    let Some(mut best) = finite().next() else { return found };
    for sample in finite() {
        let change = sample.value - best.value;
        if trend * change > 0.0 {
            best = sample;
        } else if change.abs() > ROUNDING * range {
            if trend != 0.0 {
                let before = samples.partition_point(|other| other.at < best.at - CLOSE).max(1) - 1;
                let after = samples.partition_point(|other| other.at < best.at + CLOSE);
                let ends = [before, after.min(samples.len() - 1)].map(|k| samples[k].at);
                let top = Probe { value: trend * best.value, ..best };
                let Probe { at: time, value: depth } =
                    peak(ends, top, &mut |t| trend * function(t));
                let is_maximum = trend > 0.0;
                found.push(Extremum { switch, time, is_maximum, depth, slack: 0.0, range });
            }
            (best, trend) = (sample, change.signum());
        }
    }
    found
}

/// The highest point between two ends, by golden sections from one that is higher than they are.
fn peak(mut ends: [f64; 2], mut top: Probe, function: &mut dyn FnMut(f64) -> f64) -> Probe {
    const SECTION: f64 = 0.381_966_011_250_105;
    /// They narrow any gap between samples to rounding.
    const SECTIONS: usize = 64;
    for _ in 0..SECTIONS {
        let far = usize::from(ends[1] - top.at > top.at - ends[0]);
        let at = top.at + SECTION * (ends[far] - top.at);
        let value = function(at);
        if value > top.value {
            (ends[1 - far], top) = (top.at, Probe { at, value });
        } else {
            ends[far] = at;
        }
    }
    top
}

/// Adds an extremum to the samples. If its excursion past zero does not count, that is left out.
fn include(samples: &mut Vec<Probe>, extremum: &Extremum) {
    let Extremum { time, depth, slack, range, .. } = *extremum;
    let sign = if extremum.is_maximum { 1.0 } else { -1.0 };
    let place = samples.partition_point(|sample| sample.at < time);
    samples.insert(place, Probe { at: time, value: sign * depth });
    if depth >= 0.0 && depth <= slack.max(ROUNDING * range) {
        let is_past = |sample: &&Probe| sign * sample.value >= 0.0;
        let first = place - samples[..place].iter().rev().take_while(is_past).count();
        let last = place + samples[place + 1..].iter().take_while(is_past).count();
        if slack > 0.0 || samples[last].at - samples[first].at < TOUCH {
            samples.drain(first..=last);
        }
    }
}
