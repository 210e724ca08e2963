//! Runs one path, and keeps what was asked for.

use super::brownian::Key;
use super::equations::Equations;
use super::group::{Group, Readout};
use super::mesh::Mesh;
use super::past::Prehistory;
use super::pilot::prepare;
use super::problem::Problem;
use super::reader::Reader;
use super::request::Request;
use super::scheme::Scheme;
use crate::error::{Error, Result, ensure};
use crate::numerics::lanes::WIDTH;
use crate::timeline::MEMORY_LIMIT;
use crate::work::Progress;

/// The samples between two looks at the progress bar.
const PROGRESS_STRIDE: usize = 1 << 14;

/// A path with its type erased.
pub(super) struct Record {
    pub scheme: Scheme,
    pub start: f64,
    /// Ascending. The last is the end.
    pub times: Vec<f64>,
    /// The first of those times from which on every step is kept.
    pub first_step: usize,
    /// The indices of the times that are samples, if any were asked for.
    pub samples: Option<Vec<usize>>,
    /// One state after another.
    pub states: Vec<f64>,
    pub outputs: Vec<KeptOutput>,
}

#[derive(Clone, Default)]
pub(super) struct KeptOutput {
    /// NaN where it has none.
    pub values: Vec<f64>,
    /// Why the first of those is missing.
    pub failure: Option<Error>,
}

pub(super) fn record(
    equations: Equations,
    request: &Request<'_>,
    history: &dyn Prehistory,
    index: usize,
    end: f64,
) -> Result<Record> {
    let problem = Problem::new(equations, request, history, end)?;
    let mesh = prepare(&problem, history)?;
    let Kept { times, first_step, samples } = kept(&mesh)?;
    let outline = problem.equations.model.outline;
    let record = Record {
        scheme: mesh.scheme.clone(),
        start: mesh.grid.start,
        states: Vec::with_capacity(times.len() * outline.states.len()),
        outputs: vec![KeptOutput::default(); outline.outputs.len()],
        times,
        first_step,
        samples,
    };
    let progress = Progress::new(record.times.len(), "samples");
    let (mut recorder, lane) = (Recorder { record, progress }, index % WIDTH);
    let key = Key { seed: request.seed, group: (index / WIDTH) as u64 };
    let mut failures = Group::new(&mesh, history)?.run(key, 1 << lane, mesh.end, &mut recorder);
    failures[lane].take().map_or(Ok(recorder.record), Err)
}

/// As in a [`Record`].
struct Kept {
    times: Vec<f64>,
    first_step: usize,
    samples: Option<Vec<usize>>,
}

fn kept(mesh: &Mesh<'_>) -> Result<Kept> {
    let (timeline, grid) = (&mesh.problem.timeline, mesh.grid);
    let outline = mesh.problem.equations.model.outline;
    let width = outline.states.len() + outline.outputs.len();
    let promised = timeline.longest_lag.map_or(0, |lag| (lag / grid.step).ceil() as usize);
    let asked = ((timeline.keep.steps_from() - grid.start) / grid.step) as usize;
    let first = asked.min(mesh.end.step.saturating_sub(mesh.reach.max(promised)));
    ensure!(
        mesh.end.step - first < MEMORY_LIMIT / size_of::<f64>() / (width + 1),
        LimitReached,
        "the {} steps of the path would take more than 2 GiB; use `keep_every` or `keep_end`",
        mesh.end.step
    );
    let last = mesh.end.step + usize::from(mesh.end.fraction > 0.0);
    let mut times: Vec<f64> = (first..last).map(|point| grid.time(point as f64)).collect();
    times.push(timeline.end);
    let earliest = times[0];
    let samples = timeline.keep.samples.clone();
    let samples = samples.map(|it| it.within(grid.start, timeline.end, width)).transpose()?;
    if let Some(samples) = &samples {
        // Of times that differ only by rounding, the user's is kept.
        times.retain(|&time| {
            let later = samples.partition_point(|&sample| grid.place(sample) < grid.place(time));
            samples.get(later).is_none_or(|&sample| grid.place(sample) != grid.place(time))
        });
        times.extend(samples);
        times.sort_by(f64::total_cmp);
        times.dedup();
    }
    let first_step = times.partition_point(|&time| grid.place(time) < grid.place(earliest));
    let row = |&sample: &f64| times.partition_point(|&time| time < sample);
    let samples = samples.map(|samples| samples.iter().map(row).collect());
    Ok(Kept { times, first_step, samples })
}

struct Recorder {
    record: Record,
    progress: Progress,
}

impl Readout for Recorder {
    fn time(&self, sample: usize) -> Option<f64> {
        self.record.times.get(sample).copied()
    }

    fn take(&mut self, sample: usize, lanes: u16, reader: &mut Reader<'_, '_>) {
        let Record { states, outputs, .. } = &mut self.record;
        if sample == 0 {
            states.clear();
            outputs.fill(KeptOutput::default());
        } else if sample.is_multiple_of(PROGRESS_STRIDE) {
            self.progress.advance(PROGRESS_STRIDE);
        }
        if lanes == 0 {
            return;
        }
        reader.lane = lanes.trailing_zeros() as usize;
        let count = reader.reading.mesh.problem.initial.len();
        states.extend((0..count).map(|state| reader.present(state)));
        for (index, KeptOutput { values, failure }) in outputs.iter_mut().enumerate() {
            values.push(reader.output(index).unwrap_or_else(|error| {
                failure.get_or_insert(error);
                f64::NAN
            }));
        }
    }
}
