//! Follows a branch through a range, with each orbit's stability and the points where it changes.

use std::ops::RangeInclusive;
use std::sync::Arc;

use super::Special;
use super::birth::{Birth, Hopf};
use super::leg::{Leg, Path, Station, Waypoint};
use super::tracer::{Pace, STANDSTILL, Tracer};
use crate::bifurcation::collocation::{Effort, Family, Point};
use crate::bifurcation::continuation::Stop;
use crate::bifurcation::floquet::Multipliers;
use crate::bifurcation::orbit::{Cycle, TOLERANCE};
use crate::error::{ErrorKind, Result, ensure};
use crate::model::Outline;
use crate::numerics::digits::Digits;

/// At a special point, the multipliers this near the unit circle are the ones that cross it.
const ON_CIRCLE: f64 = 1e-5;

/// How many steps in one direction may be taken back.
const RETREAT_LIMIT: usize = 8;

/// A branch with the model's type erased.
pub(super) struct Survey {
    pub entries: Vec<Entry>,
    pub legs: Vec<Leg>,
    pub ends: [Stop; 2],
}

pub(super) struct Entry {
    pub cycle: Cycle,
    pub unstable: Option<usize>,
    pub special: Option<Special>,
}

impl Survey {
    pub fn from_hopf(hopf: &Hopf<'_>, range: &RangeInclusive<f64>) -> Result<Self> {
        let system = &hopf.rest.system;
        check_range(system.outline, hopf.varied, system.values()[hopf.varied], range)?;
        let Birth { family, station, value_scale, .. } = hopf.birth()?;
        let mut walk = Walk::new(range, None);
        walk.push_hopf(&family, &station.point);
        let stop = walk.follow(Tracer::new(&family, station, value_scale, &pace(range)), None);
        walk.entries[0].unstable = walk.entries.get(1).and_then(|next| next.unstable);
        Ok(Self { entries: walk.entries, legs: walk.legs, ends: [Stop::HopfPoint, stop] })
    }

    pub fn through(cycle: &Cycle, varied: usize, range: &RangeInclusive<f64>) -> Result<Self> {
        let system = cycle.family.system_at(cycle.point.value);
        let value = system.values()[varied];
        check_range(system.outline, varied, value, range)?;
        let normal = cycle.normal.clone().filter(|_| cycle.family.varied == Some(varied));
        let family = Arc::new(Family { system, varied: Some(varied), ..(*cycle.family).clone() });
        let across = normal.as_deref().unwrap_or(&Family::at_fixed_value);
        let point = Point { value, ..cycle.point.clone() };
        let tangent = family.solve(point.clone(), across, TOLERANCE, Effort::THOROUGH)?.tangent;
        let multipliers = Multipliers::near_circle(&family, &point).ok();
        let first = Cycle { family: Arc::clone(&family), point, normal, ..cycle.clone() };

        let set_out = |sign: f64| {
            let tangent = tangent.times(sign * tangent.value.signum());
            let station = Station { point: first.point.clone(), bend: tangent.times(0.0), tangent };
            let tracer = Tracer::new(&family, station, range.end() - range.start(), &pace(range));
            let mut walk = Walk::new(range, Some(&first));
            let stop = walk.follow(tracer, multipliers.clone());
            (walk, stop)
        };
        let (up, last) = set_out(1.0);
        let (mut all, first_stop) = if last == Stop::Closed {
            (Walk::new(range, None), Stop::Closed)
        } else {
            set_out(-1.0)
        };
        all.entries.reverse();
        let unstable = multipliers.as_ref().map(Multipliers::unstable);
        all.entries.push(Entry { cycle: first.clone(), unstable, special: None });
        all.entries.extend(up.entries);
        all.legs.extend(up.legs);
        Ok(Self { entries: all.entries, legs: all.legs, ends: [first_stop, last] })
    }
}

fn pace(range: &RangeInclusive<f64>) -> Pace {
    let value_step = (range.end() - range.start()) / 20.0;
    Pace { tolerance: TOLERANCE, first_step: 0.02, longest_step: 0.2, value_step }
}

fn check_range(
    outline: &Outline,
    varied: usize,
    value: f64,
    range: &RangeInclusive<f64>,
) -> Result<()> {
    outline.check_value(varied, *range.start())?;
    outline.check_value(varied, *range.end())?;
    ensure!(
        range.contains(&value) && (range.end() - range.start()).is_normal(),
        InvalidInput,
        "the branch starts at {} = {}; give an ascending range around that, not {range:?}",
        outline.values[varied],
        Digits(value)
    );
    Ok(())
}

/// The branch in one direction.
struct Walk<'a> {
    range: &'a RangeInclusive<f64>,
    /// The orbit that it may come back to.
    home: Option<&'a Cycle>,
    entries: Vec<Entry>,
    legs: Vec<Leg>,
}

impl<'a> Walk<'a> {
    fn new(range: &'a RangeInclusive<f64>, home: Option<&'a Cycle>) -> Self {
        Self { range, home, entries: Vec::new(), legs: Vec::new() }
    }

    fn follow(&mut self, mut tracer: Tracer, mut multipliers: Option<Multipliers>) -> Stop {
        let mut retreats = 0;
        loop {
            let mut before = tracer.clone();
            let leg = match tracer.advance() {
                Ok(leg) => leg,
                Err(Stop::HopfPoint) => return self.record_tip(tracer.tip()),
                Err(stop) => return stop,
            };
            let length = leg.end.distance;
            let outcome = self.record(leg, &mut multipliers);
            match outcome.unwrap_or_else(|error| Some(tracer.stopped_by(error))) {
                None => {}
                // A step with no orbits between its ends has leapt to another part of the branch.
                Some(Stop::Failed(error))
                    if error.kind() == ErrorKind::NotConverged
                        && retreats < RETREAT_LIMIT
                        && before.shorten_from(length) =>
                {
                    (tracer, retreats) = (before, retreats + 1);
                }
                Some(stop) => return stop,
            }
        }
    }

    /// Adds a leg's special points and its end. Tells whether the branch stops within it.
    fn record(&mut self, leg: Leg, previous: &mut Option<Multipliers>) -> Result<Option<Stop>> {
        let (end, cycle, stop) = match self.exit(&leg)? {
            Some((end, cycle, stop)) => (end, cycle, Some(stop)),
            None if !self.range.contains(&leg.end.value()) => return Ok(Some(Stop::EndOfRange)),
            None => (leg.end.clone(), leg.path.cycle(&leg.end)?, None),
        };
        let multipliers = Multipliers::near_circle(&cycle.family, &cycle.point).ok();
        let fold = leg.fold.as_ref().filter(|fold| fold.distance < end.distance);
        let mut specials: Vec<_> = fold.iter().map(|&fold| (fold.clone(), Special::Fold)).collect();
        if let (Some(before), Some(after)) = (&*previous, &multipliers) {
            specials.extend(crossings(&leg.path, &end, [before, after], fold.is_some())?);
        }
        specials.sort_by(|a, b| a.0.distance.total_cmp(&b.0.distance));
        for (waypoint, special) in specials {
            // Where two branches cross, the orbit cannot be refined any further.
            let rough = |_| Cycle::new(&cycle.family, waypoint.station.point.clone(), ON_CIRCLE);
            let cycle = leg.path.cycle(&waypoint).unwrap_or_else(rough);
            let outside = |all: Multipliers| {
                all.others.iter().filter(|mu| mu.norm() > 1.0 + ON_CIRCLE).count()
            };
            let unstable = Multipliers::near_circle(&cycle.family, &cycle.point).ok().map(outside);
            self.entries.push(Entry { cycle, unstable, special: Some(special) });
        }
        let unstable = multipliers.as_ref().map(Multipliers::unstable);
        self.entries.push(Entry { cycle, unstable, special: None });
        self.legs.push(leg);
        *previous = multipliers;
        Ok(stop)
    }

    /// The first place at which a leg leaves the range or comes home.
    fn exit(&self, leg: &Leg) -> Result<Option<(Waypoint, Cycle, Stop)>> {
        let mut exits = Vec::new();
        for value in [*self.range.start(), *self.range.end()] {
            if let Some(passage) = leg.passages(value)?.into_iter().next() {
                let cycle = leg.path.cycle_at(value, &passage)?;
                exits.push((passage, cycle, Stop::EndOfRange));
            }
        }
        if let Some(home) = self.home {
            for passage in leg.passages(home.point.value)? {
                let cycle = leg.path.cycle_at(home.point.value, &passage);
                let same = cycle.ok().filter(|cycle| cycle.resembles(home));
                exits.extend(same.map(|cycle| (passage, cycle, Stop::Closed)));
            }
        }
        Ok(exits.into_iter().min_by(|a, b| a.0.distance.total_cmp(&b.0.distance)))
    }

    fn record_tip(&mut self, tip: Leg) -> Stop {
        if !self.range.contains(&tip.path.start.point.value) {
            return Stop::EndOfRange;
        }
        self.push_hopf(&tip.path.family, &tip.path.start.point);
        self.legs.push(tip);
        Stop::HopfPoint
    }

    fn push_hopf(&mut self, family: &Arc<Family>, point: &Point) {
        let unstable = self.entries.last().and_then(|last| last.unstable);
        let cycle = Cycle::new(family, point.clone(), TOLERANCE);
        self.entries.push(Entry { cycle, unstable, special: Some(Special::Hopf) });
    }
}

/// Where multipliers cross the unit circle between the start of a path and `end`, other than at a
/// fold that is known already. The k-th largest modulus is continuous, so each has a zero to find.
fn crossings(
    path: &Path,
    end: &Waypoint,
    multipliers: [&Multipliers; 2],
    mut known_fold: bool,
) -> Result<Vec<(Waypoint, Special)>> {
    let [before, after] = multipliers.map(Multipliers::unstable);
    let (mut rank, last) = (before.min(after), before.max(after));
    let mut found = Vec::new();
    while rank + usize::from(known_fold) < last {
        let growth =
            |all: &Multipliers| all.others.get(rank).map_or(-0.2, |mu| mu.norm().ln().max(-0.2));
        let at = |station: &Station| Multipliers::near_circle(&path.family, &station.point);
        let ends = [(&path.origin(), growth(multipliers[0])), (end, growth(multipliers[1]))];
        if ends[0].1 * ends[1].1 >= 0.0 {
            // The branch set out from the very point.
            rank += 1;
            continue;
        }
        let waypoint = path.locate(ends, 1e-10, &mut |station| Ok(growth(&at(station)?)))?;
        let all = at(&waypoint.station)?.others;
        let critical = all.get(rank).copied().unwrap_or_default();
        let stands =
            waypoint.station.tangent.value.abs() < 100.0 * STANDSTILL * path.metric.value_scale;
        let special = match critical {
            mu if mu.im.abs() > ON_CIRCLE => Special::Torus,
            mu if mu.re < 0.0 => Special::PeriodDoubling,
            _ if stands => Special::Fold,
            _ => Special::Branching,
        };
        if special == Special::Fold && known_fold {
            known_fold = false;
        } else {
            found.push((waypoint, special));
        }
        let together = all.iter().skip(rank).take_while(|mu| (mu.norm() - 1.0).abs() < ON_CIRCLE);
        rank += together.count().max(1);
    }
    Ok(found)
}
