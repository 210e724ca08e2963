//! The orbit near the end of a simulation.

use std::convert::Infallible;
use std::f64::consts::TAU;
use std::sync::Arc;

use super::Cycle;
use crate::bifurcation::collocation::{
    Family, Mesh, Phase, Point, Profile, linear_axes, take_logarithms,
};
use crate::bifurcation::coverage::check_orbits;
use crate::error::{ErrorKind, Result, bail, ensure, error};
use crate::numerics::bracket::{Bracket, Probe};
use crate::numerics::dense::largest;
use crate::stability::Setting;

/// The state of a run at a time.
pub(in crate::bifurcation) type Reader<'a> = &'a dyn Fn(f64) -> Result<Vec<f64>>;

/// The most steps at the end of a run that are looked at, and the samples taken of each.
const STEP_LIMIT: usize = 5000;
const SAMPLES_PER_STEP: usize = 8;

/// The most times that an orbit may rise through its middle in one period.
const LOOP_LIMIT: usize = 32;

/// How well the first guess is interpolated.
const GUESS_TOLERANCE: f64 = 1e-5;

pub(in crate::bifurcation) fn orbit_near(
    setting: Setting,
    steps: &[f64],
    read: Reader<'_>,
) -> Result<Cycle> {
    let system = &setting.system;
    check_orbits(system.outline, &setting.geometry)?;
    let tail = Tail::new(steps, read)?;
    let (start, period) = tail.last_period()?;
    let (family, guess) = tail.guess(setting, start, period)?;
    family.check_smooth(&guess)?;
    let family = Arc::new(family);
    let lost = |cause: &dyn std::fmt::Display| {
        error!(
            NotConverged,
            "no orbit was found near the end of the run ({cause}); simulate for longer"
        )
    };
    let cycle = Cycle::polished(&family, &guess, None).map_err(|cause| match cause.kind() {
        ErrorKind::NotApplicable | ErrorKind::Cancelled => cause,
        _ => lost(&cause),
    })?;
    let size = |point: &Point| largest(family.swings(&point.profile));
    if size(&cycle.point) < 1e-3 * size(&guess) {
        return Err(lost(&"the oscillation dies away"));
    }
    match once_round(&family, &cycle.point) {
        Some(shorter) => Cycle::polished(&family, &shorter, None),
        None => Ok(cycle),
    }
}

/// A single turn, if the orbit goes round the same path several times.
pub(in crate::bifurcation) fn once_round(family: &Family, point: &Point) -> Option<Point> {
    let Profile { mesh, components, .. } = &point.profile;
    let noise = GUESS_TOLERANCE * largest(family.swings(&point.profile));
    let warped = |warp: &dyn Fn(f64) -> f64| {
        Profile::of(mesh.clone(), *components, &mut |time, out| point.profile.read(warp(time), out))
    };
    let repeats = |turns: &f64| {
        let shifted = warped(&|time| time + 1.0 / turns);
        shifted.values.iter().zip(&point.profile.values).all(|(a, b)| (a - b).abs() <= noise)
    };
    let suits_forcing = |turns: &usize| {
        family.phase == Phase::Free || family.multiple(point).is_multiple_of(*turns)
    };
    let turns =
        (2..=LOOP_LIMIT).rev().filter(suits_forcing).map(|turns| turns as f64).find(repeats)?;
    Some(Point {
        profile: warped(&|time| time / turns),
        log_period: point.log_period - turns.ln(),
        ..*point
    })
}

/// Samples of the end of a run.
struct Tail<'a> {
    read: Reader<'a>,
    times: Vec<f64>,
    states: Vec<Vec<f64>>,
    /// The least and the greatest value of each state in the last quarter.
    spans: Vec<[f64; 2]>,
    /// The states that still oscillate.
    moving: Vec<usize>,
}

impl<'a> Tail<'a> {
    fn new(steps: &[f64], read: Reader<'a>) -> Result<Self> {
        let steps = &steps[steps.len().saturating_sub(STEP_LIMIT)..];
        let within = |&[from, to]: &[f64; 2]| {
            (0..SAMPLES_PER_STEP)
                .map(move |k| from + (to - from) * k as f64 / SAMPLES_PER_STEP as f64)
        };
        let times: Vec<f64> = steps.array_windows().flat_map(within).collect();
        let (Some(&first), Some(&last)) = (times.first(), times.last()) else {
            bail!(InvalidInput, "the run keeps no steps; keep its last ten periods or more");
        };
        let states = times.iter().map(|&time| read(time)).collect::<Result<Vec<_>>>()?;
        let span = |i: usize, from: f64, to: f64| {
            let index =
                |part: f64| times.partition_point(|&time| time < first + part * (last - first));
            let values =
                states[index(from)..=index(to).min(times.len() - 1)].iter().map(|state| state[i]);
            values.fold([f64::MAX, f64::MIN], |[low, high], x| [low.min(x), high.max(x)])
        };
        let moves = |&i: &usize| {
            let [late, earlier, whole] =
                [span(i, 0.75, 1.0), span(i, 0.5, 0.75), span(i, 0.0, 1.0)];
            let width = |[low, high]: [f64; 2]| high - low;
            width(late) > (0.2 * width(earlier)).max(1e-6 * largest(whole))
        };
        let moving = (0..states[0].len()).filter(moves).collect();
        let spans = (0..states[0].len()).map(|i| span(i, 0.75, 1.0)).collect();
        Ok(Self { read, times, states, spans, moving })
    }

    /// The start and the length of the last stretch that repeats the one before it.
    fn last_period(&self) -> Result<(f64, f64)> {
        ensure!(
            !self.moving.is_empty(),
            NotApplicable,
            "the run settles, so it leads to no orbit; start it elsewhere, or change the parameters"
        );
        let mut best: Option<(f64, f64, f64)> = None;
        for &state in self.moving.iter().take(3) {
            let rises = self.rises(state);
            let mut returns = Vec::new();
            for &start in
                rises.iter().skip(1).filter(|&&start| 2.0 * start - rises[0] >= self.times[0])
            {
                returns.push((start, rises[0] - start, self.mismatch(start, rises[0] - start)?));
            }
            let closest = returns.iter().map(|found| found.2).fold(f64::MAX, f64::min);
            let first_close =
                returns.into_iter().find(|found| found.2 <= (5.0 * closest).clamp(1e-3, 0.2));
            best = best.into_iter().chain(first_close).min_by(|a, b| a.2.total_cmp(&b.2));
        }
        best.map(|(start, period, _)| (start, period)).ok_or_else(|| {
            error!(
                NotConverged,
                "the end of the run does not repeat; simulate for longer, and keep ten periods or \
                 more. It may also be chaotic or quasi-periodic"
            )
        })
    }

    /// The last times at which a state rises through the middle of its span, latest first.
    fn rises(&self, state: usize) -> Vec<f64> {
        let middle = 0.5 * self.spans[state][0] + 0.5 * self.spans[state][1];
        let probe = |k: usize| Probe { at: self.times[k], value: self.states[k][state] - middle };
        let brackets =
            (1..self.times.len()).rev().map(|k| Bracket { before: probe(k - 1), after: probe(k) });
        let height = &mut |time| Ok((self.read)(time).map_or(f64::NAN, |x| x[state] - middle));
        let locate = |bracket: Bracket| {
            let Ok(narrow) =
                bracket.narrow::<Infallible>(1e-9 * (bracket.after.at - bracket.before.at), height);
            narrow.zero()
        };
        let rising =
            brackets.filter(|bracket| bracket.before.value < 0.0 && bracket.after.value >= 0.0);
        rising.take(LOOP_LIMIT + 1).map(locate).collect()
    }

    /// How much a stretch differs from the one before it, relative to the states' spans.
    fn mismatch(&self, start: f64, period: f64) -> Result<f64> {
        let mut worst: f64 = 0.0;
        for k in 1..=64 {
            let time = start + period * f64::from(k) / 65.0;
            let (now, before) = ((self.read)(time)?, (self.read)(time - period)?);
            let gap = |&i: &usize| (now[i] - before[i]) / (self.spans[i][1] - self.spans[i][0]);
            worst = worst.max(largest(self.moving.iter().map(gap)));
        }
        Ok(worst)
    }

    fn guess(&self, setting: Setting, start: f64, period: f64) -> Result<(Family, Point)> {
        let Setting { system, geometry, rounded_routines, .. } = setting;
        let n = system.state_count();
        let (mut centre, mut swings) = (vec![0.0; n], vec![0.0; n]);
        for (i, &[low, high]) in self.spans.iter().enumerate() {
            if self.moving.contains(&i) {
                (centre[i], swings[i]) = (0.5 * (low + high), 0.5 * (high - low));
            } else if low.abs().min(high.abs()) > high - low {
                // Else the state is dying out, and the orbit has none of it.
                centre[i] = self.states[self.states.len() - 1][i];
            }
        }
        let mut axes = linear_axes(&system, &centre, &swings, TAU / period);
        take_logarithms(&mut axes, &system, &centre);
        let family = Family {
            system,
            geometry,
            rounded_routines,
            varied: None,
            axes,
            pattern: None,
            phase: Phase::Free,
        };
        // The run's own steps are short where the orbit is sharp.
        let ends = self.times.iter().step_by(SAMPLES_PER_STEP).map(|time| (time - start) / period);
        let mut mesh = Mesh::graded_like(ends);
        let mut profile = self.interpolated(&family, &centre, mesh, start, period);
        ensure!(
            profile.values.iter().all(|y| y.is_finite()),
            NotConverged,
            "a state that cannot change sign does so in the run; lower its absolute tolerance"
        );
        for _ in 0..4 {
            mesh = family.mesh_for(&profile, GUESS_TOLERANCE);
            if mesh.intervals() > 1000 {
                break;
            }
            profile = self.interpolated(&family, &centre, mesh, start, period);
        }
        Ok((family, Point { profile, log_period: period.ln(), value: 0.0 }))
    }

    /// One period of the run in the family's coordinates, sheared so that its ends meet.
    fn interpolated(
        &self,
        family: &Family,
        centre: &[f64],
        mesh: Mesh,
        start: f64,
        period: f64,
    ) -> Profile {
        let coordinates = |time: f64| -> Vec<f64> {
            let state = (self.read)(start + time * period).unwrap_or_else(|_| centre.to_vec());
            let value = |i: usize| if self.moving.contains(&i) { state[i] } else { centre[i] };
            family.axes.iter().enumerate().map(|(i, axis)| axis.coordinate(value(i))).collect()
        };
        let (first, last) = (coordinates(0.0), coordinates(1.0));
        Profile::of(mesh, centre.len(), &mut |time, out| {
            for (i, y) in coordinates(time).into_iter().enumerate() {
                out[i] = y + (1.0 - time) * (last[i] - first[i]);
            }
        })
    }
}
