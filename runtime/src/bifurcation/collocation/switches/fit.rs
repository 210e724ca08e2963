//! Fits the mesh of an orbit to its crossings.

use std::iter::zip;

use super::echoes::{add_echoes, ends_for};
use super::reader::{Reader, Variable};
use super::scan::{Scan, Zero};
use crate::bifurcation::collocation::itinerary::{CLOSE, Itinerary, JUMP, Jump, Stretch};
use crate::bifurcation::collocation::{Family, Point, Profile};
use crate::error::{Result, bail, ensure};
use crate::model::Switching;
use crate::numerics::dense::dot;

/// Zeros this close are at the same time, and one this far before time 0 is at it.
const SIMULTANEOUS: f64 = 10.0 * JUMP;

/// At a kink the rates of the two sides differ by less than this part of themselves or of the swing.
const CONTINUOUS: f64 = 1e-8;

/// Between jumps that are close, the state is taken to stand still. It may move by this part of its swing.
const STILL: f64 = 1e-5;

impl Family {
    /// `None` if the model has no switch, or its orbits are not followed through them. The delayed
    /// derivative of a breakpoint never fades, and a standing wave crosses at no one time.
    pub fn switching(&self) -> Option<&'static Switching> {
        self.system
            .switching
            .filter(|_| self.pattern.is_none() && !self.system.outline.is_neutral())
    }

    /// The point on a mesh that has its itinerary. It need not solve the equations.
    pub fn fitted(&self, point: Point) -> Result<Point> {
        let Some(routines) = self.switching() else { return Ok(point) };
        let point = point.with_jumps_shifted();
        let Profile { mesh, components, .. } = &point.profile;
        let mesh = mesh.with_itinerary(itinerary(&mut Reader::new(self, &point, routines))?);
        Ok(Point { profile: point.profile.resampled(&mesh, *components), ..point })
    }
}

fn itinerary(reader: &mut Reader<'_>) -> Result<Itinerary> {
    let (outline, mesh) = (reader.system.outline, &reader.point.profile.mesh);
    // Integrals are dear, and seldom stand in a switch or a lag.
    let reads = outline.lags.iter().map(|lag| &lag.depends_on).chain(outline.switch_reads);
    let means = outline.first_mean()..outline.first_input();
    let needs_means = reads.copied().flatten().any(|entry| means.contains(entry));
    if needs_means {
        reader.integrate()?;
    }
    let scan = Scan::of(reader, mesh.itinerary().map_or(&[], |earlier| &earlier.extrema))?;
    let mut zeros = scan.zeros.concat();
    zeros.sort_by(|a, b| a.time.total_cmp(&b.time));
    let is_within = |group: &&[Zero]| (0.0..1.0).contains(&(group[0].time + SIMULTANEOUS));
    let groups: Vec<_> =
        zeros.chunk_by(|a, b| b.time - a.time <= SIMULTANEOUS).filter(is_within).collect();
    if !needs_means && !groups.is_empty() {
        reader.integrate()?;
    }

    let sides = scan.sides_at(groups.first().map_or(0.5, |first| first[0].time));
    let stretches = vec![Stretch { from: f64::NEG_INFINITY, sides }];
    let mut builder = Builder {
        swings: reader.family.swings(&reader.point.profile),
        reader,
        itinerary: Itinerary { stretches, ..Itinerary::default() },
        kinks: Vec::new(),
    };
    groups.iter().try_for_each(|group| builder.add_group(group))?;
    let Builder { mut itinerary, kinks, .. } = builder;
    itinerary.breakpoints = ends_for(&itinerary, &kinks);
    if !groups.is_empty() {
        add_echoes(&mut itinerary, reader, &scan.times);
    }
    itinerary.rests_on = rests_on(&itinerary, reader);
    itinerary.extrema = scan.extrema.clone();
    itinerary.extrema.retain(|it| {
        reads_state(reader, it.switch) && reader.acts(it.switch, it.time, &scan.sides_at(it.time))
    });
    Ok(itinerary)
}

fn rests_on(itinerary: &Itinerary, reader: &mut Reader<'_>) -> Option<usize> {
    let ends = itinerary.stretches[1..].iter().map(|next| next.from).chain([1.0]);
    zip(&itinerary.stretches, ends).find_map(|(Stretch { from, sides }, end)| {
        let time = 0.5 * (from.max(0.0) + end);
        (0..sides.len()).filter(|&switch| sides[switch] == 0.0).find(|&switch| {
            let mut entries = (0..reader.system.outline.first_input()).map(Variable::Entry);
            entries.any(|entry| reader.derivative(switch, time, sides, entry) != 0.0)
                && reader.acts(switch, time, sides)
        })
    })
}

fn reads_state(reader: &Reader<'_>, switch: usize) -> bool {
    let outline = reader.system.outline;
    outline.switch_reads[switch].iter().any(|&entry| entry < outline.first_input())
}

/// Takes the crossings in order of time.
struct Builder<'a, 'b> {
    reader: &'a mut Reader<'b>,
    swings: Vec<f64>,
    itinerary: Itinerary,
    /// The times of those at which the rates do not jump.
    kinks: Vec<f64>,
}

impl Builder<'_, '_> {
    fn sides(&self) -> Vec<f64> {
        self.itinerary.sides_at(f64::INFINITY).to_vec()
    }

    /// Of simultaneous zeros, some are only the effect of another, as when `rem(t, 1) - 0.3` jumps
    /// past zero. Each is one crossing with its cause.
    fn add_group(&mut self, group: &[Zero]) -> Result<()> {
        let mut open = group.to_vec();
        open.sort_by_key(|zero| zero.switch);
        while let Some(&cause) = open.iter().find(|zero| zero.changes_sign).or(open.first()) {
            let mut sides = self.sides();
            let dependants = self.reader.dependants(cause.switch, cause.time, &sides);
            let follows = |zero: &mut Zero| {
                zero.switch == cause.switch || dependants[zero.switch] || !zero.changes_sign
            };
            open.extract_if(.., follows).for_each(|zero| sides[zero.switch] = zero.side);
            self.add_crossing(cause, sides)?;
        }
        Ok(())
    }

    fn add_crossing(&mut self, Zero { switch, time, .. }: Zero, after: Vec<f64>) -> Result<()> {
        let (before, outline) = (self.sides(), self.reader.system.outline);
        if reads_state(self.reader, switch) {
            if let Some(integral) = outline.integrals.iter().find(|integral| integral.has_jump) {
                bail!(
                    NotApplicable,
                    "the orbit meets the switch where `{}` changes sign, and orbits do not cover a jump \
                     in the body of `{}`; write it with `min`, `max` or `abs`, or simulate",
                    outline.switches[switch],
                    integral.text
                );
            }
            self.itinerary.crossings += usize::from(self.reader.acts(switch, time, &before));
        }
        // Each side is read where it holds, since past its edge it may have no value.
        let (early, late) = (time - JUMP, time + JUMP);
        let rates = [self.reader.rates(early, &before), self.reader.rates(late, &after)];
        let change: Vec<f64> =
            zip(&rates[1], &rates[0]).map(|(late, early)| late - early).collect();
        let jumps = |i: usize| change[i].abs() > CONTINUOUS * rates[0][i].abs().max(self.swings[i]);
        let mut from =
            early.max(self.itinerary.stretches[self.itinerary.stretches.len() - 1].from).max(0.0);
        if (0..change.len()).any(jumps) {
            let jump = Jump { time: from, ..self.jump(switch, early, &rates[0], change)? };
            self.check_distance(&jump, switch)?;
            self.itinerary.jumps.push(jump);
            from += JUMP;
        } else {
            self.kinks.push(from);
        }
        self.itinerary.stretches.push(Stretch { from, sides: after });
        Ok(())
    }

    /// The jump at a time at which the coordinates have these `rates`.
    fn jump(&self, switch: usize, time: f64, rates: &[f64], change: Vec<f64>) -> Result<Jump> {
        let (sides, outline) = (self.sides(), self.reader.system.outline);
        let by = |variable: Variable| self.reader.derivative(switch, time, &sides, variable);
        let gradient: Vec<f64> = (0..outline.first_input()).map(Variable::Entry).map(by).collect();
        let speed = by(Variable::Time) + dot(&gradient, rates);
        let speeds = [speed, speed + dot(&gradient, &change)];
        let name = outline.switches[switch];
        ensure!(
            speed.is_normal(),
            Degenerate,
            "`{name}` has no slope where it changes sign along the orbit, and the rates jump there; \
             write that switch so that it passes through zero, or simulate"
        );
        ensure!(
            speeds[1] / speed > 0.0,
            NotApplicable,
            "the orbit slides along the switch where `{name}` is zero: the rates on its two sides \
             oppose each other, and sliding is not covered; smooth that switch, or give it a delay"
        );
        let [by_log_period, by_value] = [Variable::LogPeriod, Variable::Value].map(by);
        Ok(Jump { time, change, speeds, gradient, by_log_period, by_value })
    }

    fn check_distance(&self, jump: &Jump, switch: usize) -> Result<()> {
        let gap = self.itinerary.jumps.last().map_or(1.0, |last| jump.time - last.time);
        let is_still =
            zip(&jump.change, &self.swings).all(|(it, swing)| gap * it.abs() <= STILL * swing);
        ensure!(
            gap > CLOSE || is_still,
            LimitReached,
            "the pulse that ends where `{}` changes sign is shorter than {CLOSE:e} of the period; widen \
             it, or simulate",
            self.reader.system.outline.switches[switch]
        );
        Ok(())
    }
}
