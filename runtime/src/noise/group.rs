//! Takes sixteen paths from the start to the end. No lane depends on another.

use super::brownian::{BLOCK, Brownian, Key};
use super::convolution::Convolution;
use super::grid::Place;
use super::instant::Instant;
use super::mesh::{Mesh, SPARE_POINTS};
use super::past::{Prehistory, Ring};
use super::problem::check_state;
use super::reader::{Reader, Reading};
use super::review::review;
use super::row::Row;
use super::steps::{Increments, Steps, Track};
use crate::error::{Error, Result};
use crate::numerics::lanes::{WIDTH, set_bits};
use crate::work;

/// What is kept of a group's paths.
pub(super) trait Readout {
    /// The time of a sample, or `None` after the last. They do not fall.
    fn time(&self, sample: usize) -> Option<f64>;

    /// Takes the sample of each lane that has a bit in `lanes`. If the group has to begin again, with
    /// a longer memory, it is called for the same samples again.
    fn take(&mut self, sample: usize, lanes: u16, reader: &mut Reader<'_, '_>);
}

/// The error of each path that has one.
pub(super) type Failures = [Option<Error>; WIDTH];

pub(super) struct Group<'r> {
    pub reading: Reading<'r>,
    ring: Ring,
    sources: Vec<Brownian>,
    tracks: Vec<Track>,
    /// A copy of them, for a step to a sample.
    saved: Vec<Track>,
    /// The entries of every lane, and of one.
    entries: Vec<Row>,
    own_entries: Vec<f64>,
    /// For each integral that is one.
    convolutions: Vec<Option<Convolution>>,
    instant: Instant,
    /// The increments over a part of a step.
    parts: Vec<Row>,
    now: Place,
    /// A bit for each path that is wanted and has not failed.
    running: u16,
    failures: Failures,
}

impl<'r> Group<'r> {
    pub fn new(mesh: &'r Mesh<'r>, history: &'r dyn Prehistory) -> Result<Self> {
        let equations = &mesh.problem.equations;
        let (outline, sources) = (equations.part.outline, equations.noise.sources.len());
        let track = Track { state: Row::ZERO, drift: Row::ZERO, persistence: Row::ZERO };
        // Ones keep the lanes that are not wanted off the slow paths of `ln` and `powf`.
        let mut entries = vec![Row::splat(1.0); outline.entry_count()];
        for (entry, read) in entries[outline.first_input()..].iter_mut().zip(outline.input_reads) {
            *entry = Row::splat(equations.part.constants[read.value]);
        }
        let mut reading = Reading::new(mesh, history)?;
        let mut ring = Ring::new(mesh.reach + SPARE_POINTS, equations.state_count())?;
        ring.fill(0, &mesh.problem.initial);
        let mut reader = Reader::new(&mut reading, &ring, &[], Place::whole(0), 0.0);
        Ok(Self {
            convolutions: outline
                .integrals
                .iter()
                .map(|it| Convolution::new(it, &mut reader))
                .collect(),
            instant: Instant::new(equations, mesh.instant_slots.clone()),
            reading,
            ring,
            sources: (0..sources).map(|it| Brownian::new(mesh.grid, it, equations.halve)).collect(),
            tracks: vec![track; equations.state_count()],
            saved: vec![track; equations.state_count()],
            entries,
            own_entries: vec![0.0; outline.entry_count()],
            parts: vec![Row::ZERO; sources],
            now: Place::whole(0),
            running: 0,
            failures: Failures::default(),
        })
    }

    /// Runs the paths that have a bit in `lanes` up to `end`.
    pub fn run(&mut self, key: Key, lanes: u16, end: Place, readout: &mut dyn Readout) -> Failures {
        // The ring at least doubles each time, up to the limit of memory.
        loop {
            self.begin(key, lanes);
            let mut outcome = self.go(end, readout);
            if !self.reading.fits(&self.ring) {
                let points = self.reading.deepest + SPARE_POINTS;
                match Ring::new(points, self.tracks.len()) {
                    Ok(ring) => {
                        self.ring = ring;
                        continue;
                    }
                    Err(error) => (outcome, self.running) = (Err(error), lanes),
                }
                self.reading.deepest = self.reading.mesh.reach;
            }
            if let Err(error) = outcome {
                set_bits(self.running).for_each(|lane| self.fail(lane, error.clone()));
            }
            return std::mem::take(&mut self.failures);
        }
    }

    fn begin(&mut self, key: Key, lanes: u16) {
        let mesh = self.reading.mesh;
        (self.now, self.running, self.failures) = (Place::whole(0), lanes, Failures::default());
        self.sources.iter_mut().for_each(|source| source.begin(key));
        let states =
            [&mesh.problem.initial[..]].into_iter().chain(mesh.before.chunks(self.tracks.len()));
        states.enumerate().for_each(|(back, state)| self.ring.fill(back.wrapping_neg(), state));
        self.convolutions.iter_mut().flatten().for_each(Convolution::begin);
        for (track, &state) in self.tracks.iter_mut().zip(self.ring.at(0)) {
            *track = Track { state, drift: Row::ZERO, persistence: Row::ZERO };
        }
    }

    /// An error is that of every path that is still running.
    fn go(&mut self, end: Place, readout: &mut dyn Readout) -> Result<()> {
        let mesh = self.reading.mesh;
        let place = |time: Option<f64>| time.map_or(Place::NEVER, |time| mesh.grid.place(time));
        let sampled =
            |time: Option<f64>| if time.is_some() { place(time).min(end) } else { Place::NEVER };
        let mut stops = mesh.problem.stops.iter().peekable();
        let (mut sample, mut wanted) = (0, sampled(readout.time(0)));
        let mut stop = place(stops.peek().map(|stop| stop.time));
        let mut block = 0..0;
        while self.running != 0 && self.reading.fits(&self.ring) {
            let now = self.now;
            let goal = stop.min(end).min(Place::whole(block.end));
            let next = goal.min(Place::whole(now.step + 1));
            if now == goal && block.start < block.end && (now == end || now.step == block.end) {
                self.review(block.start);
                block.start = block.end;
            } else if stop == now {
                if let Some(change) = stops.next().and_then(|stop| stop.change) {
                    self.jump(change);
                }
                stop = place(stops.peek().map(|stop| stop.time));
            } else if wanted == now || wanted < next {
                self.sample(sample, wanted, readout)?;
                sample += 1;
                wanted = sampled(readout.time(sample));
            } else if now == end {
                break;
            } else if now.step == block.end {
                work::check()?;
                block = now.step..now.step + BLOCK;
                let count = BLOCK.min(end.step + usize::from(end.fraction > 0.0) - now.step);
                self.sources.iter_mut().for_each(|source| source.fill(now.step / BLOCK, count));
            } else if now.fraction == 0.0 && next.fraction == 0.0 {
                let count = if mesh.is_plain() { goal.min(wanted).step - now.step } else { 1 };
                self.advance(1.0, count)?;
                self.now = Place::whole(now.step + count);
            } else {
                self.advance_within(if next.step > now.step { 1.0 } else { next.fraction })?;
                self.now = next;
            }
        }
        Ok(())
    }

    /// A sample within a step is the end of a shorter one, which the path itself does not take.
    fn sample(&mut self, sample: usize, place: Place, readout: &mut dyn Readout) -> Result<()> {
        let is_ahead = place > self.now;
        if is_ahead {
            self.saved.copy_from_slice(&self.tracks);
            self.advance_within(place.fraction)?;
            self.check_sample(place);
        }
        let mut reader = Reader::new(&mut self.reading, &self.ring, &self.tracks, place, 0.0);
        readout.take(sample, self.running, &mut reader);
        if is_ahead {
            self.tracks.copy_from_slice(&self.saved);
        }
        Ok(())
    }

    /// Takes a step from now up to this `fraction` of the present one.
    fn advance_within(&mut self, fraction: f64) -> Result<()> {
        for (part, source) in self.parts.iter_mut().zip(&mut self.sources) {
            *part =
                source.within(Place { fraction, ..self.now }).plus(-1.0, &source.within(self.now));
        }
        self.advance(fraction - self.now.fraction, 0)
    }

    /// Takes `whole` steps, or without any, one that is a `share` of the grid's long.
    fn advance(&mut self, share: f64, whole: usize) -> Result<()> {
        let mesh = self.reading.mesh;
        if !mesh.is_plain() {
            self.read_entries(share)?;
        }
        (mesh.problem.equations.advance)(&mut Steps {
            grid: mesh.grid,
            from: self.now,
            share,
            count: whole.max(1),
            constants: &mesh.problem.equations.part.constants,
            lags: &mesh.lags,
            entries: &self.entries,
            increments: match whole {
                0 => Increments::Part(&self.parts),
                _ => Increments::Whole(&self.sources),
            },
            is_milstein: mesh.is_milstein(),
            instant: &self.instant.corrections,
            ring: &mut self.ring,
            tracks: &mut self.tracks,
        });
        Ok(())
    }

    fn read_entries(&mut self, share: f64) -> Result<()> {
        let (mesh, equations) = (self.reading.mesh, &self.reading.mesh.problem.equations);
        let outline = equations.part.outline;
        let mut reader = Reader::new(&mut self.reading, &self.ring, &self.tracks, self.now, share);
        reader.write_inputs(&mut self.own_entries)?;
        for entry in outline.first_input()..outline.entry_count() {
            self.entries[entry] = Row::splat(self.own_entries[entry]);
        }
        if !mesh.reads_singly {
            return Ok(());
        }
        let means = outline.first_mean()..outline.first_input();
        for (convolution, mean) in
            self.convolutions.iter_mut().zip(&mut self.entries[means.clone()])
        {
            match convolution {
                Some(_) if self.now.fraction > 0.0 => {}
                Some(convolution) => *mean = convolution.mean(self.running, &mut reader),
                None => *mean = work::check().map(|()| Row::splat(f64::NAN))?,
            }
        }
        for lane in set_bits(self.running) {
            reader.lane = lane;
            means.clone().for_each(|entry| self.own_entries[entry] = self.entries[entry].0[lane]);
            // A state that is not finite is the cause, which the review explains.
            if let Err(error) = reader.write_past(&mut self.own_entries)
                && self.tracks.iter().all(|track| track.state.0[lane].is_finite())
            {
                self.failures[lane] = Some(error.at_time(reader.time));
                self.running &= !(1 << lane);
            }
            for (row, &entry) in self.entries.iter_mut().zip(&self.own_entries) {
                row.0[lane] = entry;
            }
            self.instant.correct(equations, lane, reader.time, &self.own_entries);
        }
        Ok(())
    }

    fn jump(&mut self, change: &dyn Fn(&mut [f64])) {
        let mesh = self.reading.mesh;
        let (outline, time) = (mesh.problem.equations.model.outline, self.time());
        for lane in set_bits(self.running) {
            let mut state: Vec<f64> = self.tracks.iter().map(|track| track.state.0[lane]).collect();
            if state.iter().all(|value| value.is_finite()) {
                change(&mut state);
                check_state(outline, "the change", time, &state)
                    .unwrap_or_else(|it| self.fail(lane, it));
                self.tracks
                    .iter_mut()
                    .zip(state)
                    .for_each(|(track, value)| track.state.0[lane] = value);
            }
        }
        // The drift before a jump must not hide an overshoot after it.
        self.tracks.iter_mut().for_each(|track| track.drift = Row::ZERO);
        if self.now.fraction == 0.0 {
            let rows = self.ring.at_mut(self.now.step);
            rows.iter_mut().zip(&self.tracks).for_each(|(row, track)| *row = track.state);
        }
    }

    /// Looks into the paths that have overshot or are not finite, from the point `first` up to now.
    fn review(&mut self, first: usize) {
        let suspects = self.lanes_where(|track, lane| {
            !track.state.0[lane].is_finite() || track.persistence.0[lane] < 0.0
        });
        self.review_lanes(suspects, first, self.now);
        self.tracks.iter_mut().for_each(|track| track.persistence = Row::ZERO);
    }

    fn check_sample(&mut self, place: Place) {
        let suspects = self.lanes_where(|track, lane| !track.state.0[lane].is_finite());
        self.review_lanes(suspects, place.step / BLOCK * BLOCK, place);
    }

    #[inline(always)]
    fn lanes_where(&self, holds: impl Fn(&Track, usize) -> bool) -> u16 {
        let of_track =
            |track| (0..WIDTH).fold(0, |bits, lane| bits | u16::from(holds(track, lane)) << lane);
        self.running & self.tracks.iter().fold(0, |bits, track| bits | of_track(track))
    }

    fn review_lanes(&mut self, lanes: u16, first: usize, last: Place) {
        for lane in set_bits(lanes) {
            let mut reader = Reader::new(&mut self.reading, &self.ring, &self.tracks, last, 0.0);
            reader.lane = lane;
            let points = first.saturating_sub(1)..last.step + usize::from(last.fraction > 0.0);
            if let Err(error) = review(&mut reader, &self.tracks, points) {
                self.fail(lane, error);
            }
        }
    }

    fn time(&self) -> f64 {
        self.reading.mesh.grid.time(self.now.position())
    }

    fn fail(&mut self, lane: usize, error: Error) {
        let time = error.time().unwrap_or(self.time());
        self.failures[lane] = Some(error.at_time(time));
        self.running &= !(1 << lane);
    }
}
