//! Chooses a step, or checks a given one, on a few trial paths. Their noise is always the same, so the
//! outcome does not depend on the seed.

use nalgebra::{DMatrix, DVector};

use super::brownian::Key;
use super::frozen::{Frozen, unstable};
use super::grid::Place;
use super::group::{Group, Readout};
use super::mesh::Mesh;
use super::past::Prehistory;
use super::problem::Problem;
use super::reader::Reader;
use super::review::{check_length, check_step};
use crate::error::{Error, ErrorKind, Result, ensure};
use crate::model::Density;
use crate::numerics::digits::Digits;
use crate::numerics::lanes::set_bits;
use crate::numerics::linear::solve;
use crate::work;

/// No path of an ensemble is in this group.
const KEY: Key = Key { seed: 0, group: u64::MAX };
/// A bit for each trial path.
const LANES: u16 = 0b11;
/// How often a trial looks at its paths, and how often it linearises them, to choose and to check.
const CHOOSING: Effort = Effort { steps: 1 << 22, probes: 256, linearizations: 32 };
const CHECKING: Effort = Effort { steps: 1 << 11, probes: 8, linearizations: 8 };

/// A chosen step times the usual rate of the drift, and times its highest. The first is twice the
/// relative error of the variance of an Ornstein–Uhlenbeck process.
const USUAL: f64 = 0.01;
const HIGHEST: f64 = 0.1;
/// The mean square of the change of a drift or a coefficient in a step, over its own mean square.
const CHANGE: f64 = 4.0 * USUAL;
/// The part by which steps may miss the rate of a slowly decaying oscillation.
const DAMPING: f64 = 0.02;
/// A chosen step is at most these parts of the span, and of a lag that is longer than it.
const OF_SPAN: f64 = 1.0 / 256.0;
const OF_LAG: f64 = 1.0 / 16.0;
/// For accuracy alone, the step of an unforced model is shortened to no less than this part of the span.
const LEAST_OF_SPAN: f64 = 1.0 / (1 << 22) as f64;
const MOST_CHOSEN_STEPS: f64 = 1e9;
/// Each shortens the step by at least half, so the limit on steps is reached sooner.
const MOST_TRIALS: usize = 32;
const NEWTON_STEPS: usize = 20;

#[derive(Clone, Copy)]
struct Effort {
    steps: usize,
    probes: usize,
    linearizations: usize,
}

/// The mesh of a problem.
pub(super) fn prepare<'p>(problem: &'p Problem<'p>, history: &dyn Prehistory) -> Result<Mesh<'p>> {
    let (mut mesh, trial) = match problem.request.step {
        Some(step) => {
            let mesh = Mesh::new(problem, history, step)?;
            let trial = Trial::run(&mesh, history, CHECKING)?;
            (mesh, trial)
        }
        None => choose(problem, history)?,
    };
    trial.check(&mesh)?;
    mesh.reach = trial.deepest;
    Ok(mesh)
}

fn choose<'p>(problem: &'p Problem<'p>, history: &dyn Prehistory) -> Result<(Mesh<'p>, Trial)> {
    let span = problem.timeline.span();
    let lengths = lengths(problem);
    let longest = lengths.iter().copied().fold(0.0, f64::max);
    let base = if longest > 0.0 { longest } else { 1.0 };
    // Halvings of one length share their Brownian motion, and that lag falls on the grid.
    let rounded = |step: f64| libm::scalbn(base, libm::ilogb(step / base));
    let for_lags = |step: f64| {
        let felt = lengths.iter().filter(|&&length| length >= step);
        felt.fold(step, |step, length| step.min(OF_LAG * length))
    };
    let mut step = rounded(OF_SPAN * if span > 0.0 { span } else { base });
    let mut trials = 0;
    loop {
        trials += 1;
        ensure!(
            span <= MOST_CHOSEN_STEPS * step && trials <= MOST_TRIALS,
            LimitReached,
            "the model needs a step of {:.3} or less, which is over {MOST_CHOSEN_STEPS:e} steps; it \
             is stiff or blows up, so shorten the span, or give a `step`",
            Digits(step)
        );
        let mesh = Mesh::new(problem, history, step)?;
        let trial = Trial::run(&mesh, history, CHOOSING)?;
        let wanted = trial.wanted_step(&mesh);
        let next = for_lags(wanted.min(step));
        if next >= step || span == 0.0 {
            return Ok((mesh, trial));
        }
        step = rounded(next);
    }
}

/// The constant lags, and the lengths of the constant windows and gamma delays.
fn lengths(problem: &Problem<'_>) -> Vec<f64> {
    let part = &problem.equations.part;
    let fixed = part.outline.integrals.iter().filter(|integral| integral.has_constant_measure);
    let densities = fixed.flat_map(|integral| Density::of(integral, 0.0, |it| part.constant(it)));
    let lags = (0..part.lag_count()).filter_map(|lag| part.constant_lag(lag));
    lags.chain(densities.map(|density| density.origin + density.scale)).collect()
}

/// A number from 0 to 1 that keeps no pace with a forcing.
fn uneven(probe: usize) -> f64 {
    (0.618_034 * (probe * probe) as f64).fract()
}

/// What a trial looks at.
#[derive(Clone, Copy)]
enum Look {
    /// The probe with this index.
    Probe(usize),
    /// The beginning of a piece of this length, between two stops. Probes would miss a brief one.
    Piece(f64),
}

/// The first pieces into which the stops cut the span, as far as they begin before `last`.
fn pieces(problem: &Problem<'_>, last: f64, most: usize) -> Vec<(f64, Look)> {
    let timeline = &problem.timeline;
    let stops = || problem.stops.iter().map(|stop| stop.time);
    let ends = stops().chain([timeline.end]);
    let pairs = [timeline.start].into_iter().chain(stops()).zip(ends);
    let is_wanted = |&(from, to): &(f64, f64)| {
        (timeline.start..last).contains(&from)
            && (timeline.rounding(to)..timeline.span()).contains(&(to - from))
    };
    pairs.filter(is_wanted).take(most).map(|(from, to)| (from, Look::Piece(to - from))).collect()
}

/// What trial paths have shown.
struct Trial {
    effort: Effort,
    /// In order of time.
    looks: Vec<(f64, Look)>,
    /// The highest rate at the beginning of a piece that is too long to be one step.
    in_pieces: f64,
    /// In order of time.
    frozen: Vec<Frozen>,
    /// At an equilibrium of the drift, if one was found near the paths.
    at_rest: Option<Frozen>,
    /// The least and the largest value of each state that was probed.
    ranges: Vec<[f64; 2]>,
    /// For each drift and coefficient, the sums of the squares of its change in a step, and of itself.
    squares: Vec<[f64; 2]>,
    /// If the method is unstable at the start or as a piece begins, or else later on a path.
    at_start: Option<Error>,
    is_unstable: bool,
    deepest: usize,
}

impl Trial {
    fn run(mesh: &Mesh<'_>, history: &dyn Prehistory, effort: Effort) -> Result<Self> {
        let (end, equations) = (mesh.end.min(Place::whole(effort.steps)), &mesh.problem.equations);
        let point = |probe: usize| {
            let share = (probe as f64 + uneven(probe)) / effort.probes as f64;
            mesh.grid.time((share * end.step as f64).floor())
        };
        let mut looks: Vec<_> =
            (0..effort.probes).map(|probe| (point(probe), Look::Probe(probe))).collect();
        looks.extend(pieces(mesh.problem, mesh.grid.time(end.position()), effort.probes));
        looks.sort_by(|a, b| a.0.total_cmp(&b.0));
        let mut trial = Self {
            effort,
            looks,
            in_pieces: 0.0,
            frozen: Vec::new(),
            at_rest: None,
            ranges: Vec::new(),
            squares: vec![[0.0; 2]; equations.state_count() + equations.noise.terms.len()],
            at_start: None,
            is_unstable: false,
            deepest: 0,
        };
        let mut group = Group::new(mesh, history)?;
        let failures = group.run(KEY, LANES, end, &mut trial);
        work::check()?;
        trial.is_unstable =
            failures.iter().flatten().any(|it| it.kind() == ErrorKind::NotConverged);
        trial.deepest = group.reading.deepest;
        Ok(trial)
    }

    /// What is found at every linearisation in the later half of the trial, or else at the equilibrium.
    fn lasting<T>(&self, mesh: &Mesh<'_>, find: impl Fn(&Frozen) -> Option<T>) -> Option<T> {
        let mut later = self.frozen.iter().skip(self.effort.linearizations / 2).map(&find);
        let found = later.next().flatten().filter(|_| later.all(|found| found.is_some()));
        found.or_else(|| {
            let at_rest = self.at_rest.as_ref()?;
            find(at_rest)
                .filter(|_| at_rest.is_stable(mesh.grid.step, mesh.problem.timeline.span()))
        })
    }

    fn check(&self, mesh: &Mesh<'_>) -> Result<()> {
        self.at_start.clone().map_or(Ok(()), Err)?;
        let (step, span) = (mesh.grid.step, mesh.problem.timeline.span());
        let growth = |frozen: &Frozen| {
            frozen
                .false_growth(step, span)
                .or_else(|| frozen.false_spread(step, span, mesh.is_milstein()))
        };
        let Some(rate) = self.lasting(mesh, growth).filter(|_| span > step) else { return Ok(()) };
        let cause =
            format!("it would grow at the rate {:.2}, which the equations do not", Digits(rate));
        Err(unstable(mesh, &cause, "that is several times shorter, or let one be chosen"))
    }

    /// It is no shorter than the mesh's step if that will do.
    fn wanted_step(&self, mesh: &Mesh<'_>) -> f64 {
        let (step, span) = (mesh.grid.step, mesh.problem.timeline.span());
        let rates: Vec<f64> = self.frozen.iter().map(Frozen::rate).collect();
        if self.at_start.is_some() || self.is_unstable {
            // What such paths have met says nothing of the true ones.
            let at_start = rates.first().map_or(step, |rate| HIGHEST / rate);
            return at_start.min(0.25 * step);
        }
        let highest = rates.iter().copied().fold(self.in_pieces, f64::max);
        let usual = rates.iter().sum::<f64>() / rates.len().max(1) as f64;
        // The square of a change falls at least as the step does, and for a smooth one as its square.
        let change = self.squares.iter().map(|[change, size]| change / size).fold(0.0, f64::max);
        let mut wanted = (USUAL / usual).min(HIGHEST / highest);
        let is_forced = mesh.problem.timeline.is_forced || !mesh.problem.request.inputs.is_empty();
        let may_refine = step > LEAST_OF_SPAN * span;
        if change > CHANGE && (is_forced || may_refine) {
            wanted = wanted.min(step * (CHANGE / change).sqrt());
        }
        let is_misdamped =
            |frozen: &Frozen| frozen.is_misdamped(step, span, DAMPING).filter(|&is| is);
        if wanted >= step && may_refine && self.lasting(mesh, is_misdamped).is_some() {
            wanted = 0.5 * step;
        }
        // Paths with a step that is far too long may have gone anywhere.
        wanted.max(OF_LAG * step)
    }

    /// At the beginning of a piece of this `length`.
    fn probe_piece(&mut self, reader: &mut Reader<'_, '_>, length: f64) {
        let (first_step, time) = (length.min(reader.reading.mesh.grid.step), reader.time);
        reader.time += 0.5 * first_step;
        let Ok(entries) = reader.entries() else { return };
        if let Err(error) = check_length(reader, &entries, first_step, time) {
            self.at_start.get_or_insert(error);
        }
        let rate = Frozen::new(reader, &entries, first_step).map_or(0.0, |frozen| frozen.rate());
        if rate * length > HIGHEST {
            self.in_pieces = self.in_pieces.max(rate);
        }
    }

    fn probe_change(
        &mut self,
        reader: &mut Reader<'_, '_>,
        step: usize,
        probe: usize,
    ) -> Result<()> {
        let mesh = reader.reading.mesh;
        let part = &mesh.problem.equations.part;
        let mut rows = [(); 2].map(|_| vec![0.0; part.state_count()]);
        // Times a whole step apart would miss a forcing whose period divides it.
        let times = [(step.saturating_sub(1), 0.0), (step, uneven(probe) - 0.5)];
        for (rows, (step, offset)) in rows.iter_mut().zip(times) {
            reader.go_to(step);
            reader.time += offset * mesh.grid.step;
            let entries = reader.entries()?;
            (part.routines.rates)(&part.arguments(reader.time, &entries), rows);
        }
        for (([change, size], before), after) in self.squares.iter_mut().zip(&rows[0]).zip(&rows[1])
        {
            if (before * before + after * after).is_finite() {
                *change += (after - before).powi(2);
                *size += f64::midpoint(before * before, after * after);
            }
        }
        Ok(())
    }

    /// By Newton's method, from the middle of the ranges. It must end within their own width of them.
    fn find_rest(&self, reader: &mut Reader<'_, '_>, mut entries: Vec<f64>) -> Option<Frozen> {
        let problem = reader.reading.mesh.problem;
        let (part, n) = (&problem.equations.part, self.ranges.len());
        let is_unforced = part.outline.autonomous && problem.request.inputs.is_empty();
        (is_unforced && part.outline.integrals.is_empty()).then_some(())?;
        let middles = self.ranges.iter().map(|&[low, high]| low.midpoint(high));
        let mut state = DVector::from_iterator(n, middles);
        let (mut rows, mut sizes) = (vec![0.0; part.state_count()], state.abs());
        for _ in 0..NEWTON_STEPS {
            for slot in entries[..part.slots_len()].chunks_mut(part.state_count()) {
                slot[..n].copy_from_slice(state.as_slice());
            }
            (part.routines.rates)(&part.arguments(reader.time, &entries), &mut rows);
            let frozen = Frozen::new(reader, &entries, 0.0)?;
            let matrix = DMatrix::from_row_slice(n, n, &frozen.sum_within(f64::INFINITY));
            let change = solve(&matrix, &DVector::from_row_slice(&rows[..n]))?;
            state -= &change;
            sizes = sizes.sup(&state.abs());
            let is_small =
                |(change, size): (&f64, &f64)| change.abs() <= f64::EPSILON.sqrt() * size;
            if change.iter().zip(&sizes).all(is_small) {
                let is_near = |(&[low, high], &value): (&[f64; 2], &f64)| {
                    (2.0 * low - high..=2.0 * high - low).contains(&value)
                };
                return self.ranges.iter().zip(&state).all(is_near).then_some(frozen);
            }
        }
        None
    }
}

impl Readout for Trial {
    fn time(&self, sample: usize) -> Option<f64> {
        self.looks.get(sample).map(|look| look.0)
    }

    fn take(&mut self, sample: usize, lanes: u16, reader: &mut Reader<'_, '_>) {
        let probe = match self.looks[sample].1 {
            Look::Probe(probe) => probe,
            Look::Piece(length) => {
                reader.lane = set_bits(lanes).next().unwrap_or(0);
                return self.probe_piece(reader, length);
            }
        };
        let (step, Effort { probes, linearizations, .. }) = (reader.now.step, self.effort);
        if probe == 0 {
            self.frozen.clear();
            self.in_pieces = 0.0;
            self.squares.fill([0.0; 2]);
            self.ranges = reader.reading.mesh.problem.initial.iter().map(|&at| [at; 2]).collect();
            self.at_start = check_step(reader, 0, None).err();
        }
        // An entry that cannot be read is the error of the paths themselves.
        for lane in set_bits(lanes) {
            reader.lane = lane;
            _ = self.probe_change(reader, step, probe);
            for (state, [low, high]) in self.ranges.iter_mut().enumerate() {
                (*low, *high) = (low.min(reader.present(state)), high.max(reader.present(state)));
            }
        }
        reader.go_to(step);
        let Ok(entries) = reader.entries() else { return };
        if probe.is_multiple_of(probes / linearizations) {
            let mesh = reader.reading.mesh;
            let longest = lengths(mesh.problem).into_iter().fold(0.0, f64::max);
            let read = (reader.reading.deepest + 1) as f64 * mesh.grid.step;
            self.frozen.extend(Frozen::new(reader, &entries, read.max(4.0 * longest)));
        }
        // Paths that are unstable may not get to the end.
        if probe == 1 || probe + 1 == probes {
            self.at_rest = self.find_rest(reader, entries).or(self.at_rest.take());
        }
    }
}
