//! Heat maps of fields.

use super::axis::Scale;
use super::raster::{Cells, Envelope, Resampler, linear_weights};
use super::snapshots::Gaps;
use super::{HeatMap, Plot, svg};
use crate::error::Result;
use crate::model::{Model, Output, State};
use crate::numerics::digits::Digits;
use crate::output::quantities::Quantity;
use crate::simulate::field::Field;

/// About the pixels across a frame. A viewer would alias finer cells in its turn.
const COLUMNS: usize = 400;
/// The columns by which a snapshot reaches into a blank gap, so that a lone one can be seen.
const SNAPSHOT_REACH: f64 = 2.0;
/// A value that is this share of the colour bar away from its cell's colour calls for a note.
const HIDDEN_SHARE: f64 = 0.25;
/// The nodes and weights of Gauss's rule on [0, 1]. Four follow a whole period within one step.
const GAUSS: [[f64; 2]; 4] = [
    [0.069_431_844_202_973_7, 0.173_927_422_568_726_9],
    [0.330_009_478_207_571_9, 0.326_072_577_431_273_1],
    [0.669_990_521_792_428_1, 0.326_072_577_431_273_1],
    [0.930_568_155_797_026_3, 0.173_927_422_568_726_9],
];

/// What a heat map shows.
#[derive(Clone, Copy)]
struct Shown {
    name: &'static str,
    /// The grid resolves it, as it does a state. An output may jump, and the grid's modes would ring.
    is_resolved: bool,
}

impl Shown {
    fn state<M>(state: State<M>) -> Self {
        Self { name: state.name(), is_resolved: true }
    }

    fn output<M>(output: Output<M>) -> Self {
        Self { name: output.name(), is_resolved: false }
    }
}

/// Gives a value for each node at a time.
pub(super) type Nodes<'a> = &'a mut dyn FnMut(f64) -> Result<Vec<f64>>;

impl<M: Model<N>, const N: usize> Field<M, N, 1> {
    /// A heat map of one state over the places and the times that were kept.
    ///
    /// A wide gap between snapshots stays blank. A start or an end that lies far from all else that
    /// was kept is left out. Detail that is too fine for the picture shows as its mean, with a note.
    ///
    /// # Errors
    /// As [`on_grid`](Self::on_grid).
    pub fn plot(&self, state: State<M>) -> Result<Plot> {
        self.heat_map(Shown::state(state), &mut |time| self.on_nodes(time, state.index))
    }

    /// The same [`plot`](Self::plot) of a `pub let`. It is blank where that has no value.
    ///
    /// # Errors
    /// As [`output`](Self::output), if all of it would be blank.
    pub fn plot_output(&self, output: Output<M>) -> Result<Plot> {
        self.of_output(output, |read| self.heat_map(Shown::output(output), read))
    }

    fn heat_map(&self, shown: Shown, read: Nodes<'_>) -> Result<Plot> {
        let step = (self.end_time() - self.start_time()) / self.counts().steps.max(1) as f64;
        let span = Span { times: self.times(), continuous_from: self.continuous_from(), step };
        let (rows, [places]) = (self.cells(0, svg::FRAME_HEIGHT as usize), self.nodes());
        let (plot, resampler) = (Plot::new("t", "place"), self.resampler(shown, 0, rows));
        in_time(plot, shown.name, span, rows, places, &resampler, read)
    }
}

/// The times that a result has kept.
pub(super) struct Span {
    pub times: Vec<f64>,
    pub continuous_from: f64,
    /// The mean length of its steps.
    pub step: f64,
}

/// Fills a plot with the values at some `places`, against time.
pub(super) fn in_time(
    mut plot: Plot,
    name: &str,
    span: Span,
    rows: Cells,
    places: &[f64],
    resampler: &Resampler,
    read: Nodes<'_>,
) -> Result<Plot> {
    let kept = Kept::new(span.times, span.continuous_from, span.step);
    let columns = kept.columns;
    let row_of: Vec<usize> = places.iter().map(|&place| rows.holding(place)).collect();

    let mut envelope = Envelope::new(columns.count, rows.count);
    let mut sums = vec![0.0; columns.count * places.len()];
    let mut durations = vec![0.0; columns.count];
    let mut is_drawn = vec![false; columns.count];
    for Sample { read_at, drawn_at, duration } in kept.samples() {
        let (grid, own) = (read(read_at)?, columns.holding(drawn_at));
        is_drawn[own] = true;
        for (&value, &row) in grid.iter().zip(&row_of) {
            envelope.include(own, row, value);
        }
        for (column, weight) in columns.weights(drawn_at) {
            let weight = weight * (duration / columns.width());
            durations[column] += weight;
            for (sum, value) in sums[column * places.len()..].iter_mut().zip(&grid) {
                *sum += weight * value;
            }
        }
    }
    let mut values = resampler.transposing(&sums, places.len());
    for (value, column) in values.iter_mut().zip((0..columns.count).cycle()) {
        *value = if is_drawn[column] { *value / durations[column] } else { f64::NAN };
    }
    plot.notes.extend(kept.gaps.note(kept.gaps_between_snapshots()));
    Ok(plot.with_heat_map(name.to_owned(), [columns, rows], values, &envelope))
}

/// The heat map that `draw` makes of an output, which has these `values` at a time.
pub(super) fn of_output(
    name: &'static str,
    values: &dyn Fn(f64) -> Vec<Result<f64>>,
    draw: &dyn Fn(Nodes<'_>) -> Result<Plot>,
) -> Result<Plot> {
    let mut failure = None;
    let mut plot = draw(&mut |time| {
        let nodes = Quantity::collect(name, &mut values(time).into_iter());
        failure = failure.take().or(nodes.failure);
        Ok(nodes.values)
    })?;
    let Some(error) = failure else { return Ok(plot) };
    if plot.heat_map.iter().flat_map(|map| &map.values).all(|value| value.is_nan()) {
        return Err(error);
    }
    plot.note_gaps_in(name);
    Ok(plot)
}

impl<M: Model<N>, const N: usize> Field<M, N, 2> {
    /// A heat map of one state over the rectangle at one time.
    ///
    /// Detail that is too fine for the picture shows as its mean, with a note.
    ///
    /// # Errors
    /// As [`on_grid`](Self::on_grid).
    pub fn plot(&self, state: State<M>, time: f64) -> Result<Plot> {
        Ok(self.heat_map(Shown::state(state), time, &self.on_nodes(time, state.index)?))
    }

    /// The same [`plot`](Self::plot) of a `pub let`. It is blank where that has no value.
    ///
    /// # Errors
    /// As [`output`](Self::output), if all of it would be blank.
    pub fn plot_output(&self, output: Output<M>, time: f64) -> Result<Plot> {
        self.of_output(output, |read| Ok(self.heat_map(Shown::output(output), time, &read(time)?)))
    }

    fn heat_map(&self, shown: Shown, time: f64, grid: &[f64]) -> Plot {
        let ([across, up], [width, height]) = (self.nodes(), self.lengths());
        let pixels = svg::height_to_scale(COLUMNS as f64 * height / width);
        let (columns, rows) = (self.cells(0, COLUMNS), self.cells(1, pixels as usize));

        let mut envelope = Envelope::new(columns.count, rows.count);
        for (line, &y) in grid.chunks(across.len()).zip(up) {
            for (&value, &x) in line.iter().zip(across) {
                envelope.include(columns.holding(x), rows.holding(y), value);
            }
        }
        let values = self.resampler(shown, 0, columns).transposing(grid, across.len());
        let values = self.resampler(shown, 1, rows).transposing(&values, up.len());
        let label = format!("{} at t = {:.6}", shown.name, Digits(time));
        let plot = Plot { to_scale: true, ..Plot::new("place x", "place y") };
        plot.with_heat_map(label, [columns, rows], values, &envelope)
    }
}

impl<M: Model<N>, const N: usize, const D: usize> Field<M, N, D> {
    /// The heat map that `draw` makes of an output.
    fn of_output(
        &self,
        output: Output<M>,
        draw: impl Fn(Nodes<'_>) -> Result<Plot>,
    ) -> Result<Plot> {
        of_output(output.name(), &|time| self.output_on_nodes(output.index, time).collect(), &draw)
    }

    fn cells(&self, side: usize, count: usize) -> Cells {
        Cells { ends: [0.0, self.lengths()[side]], count }
    }

    fn resampler(&self, shown: Shown, side: usize, cells: Cells) -> Resampler {
        // Points that are not the even coordinates are interpolated, however many they are.
        let even =
            Some(self.coordinates()[side]).filter(|even| self.nodes()[side].starts_with(even));
        Resampler::new(cells, even.unwrap_or_default(), |place| match shown.is_resolved {
            true => self.weights_at(side, place),
            false => linear_weights(self.nodes()[side], place),
        })
    }
}

impl Plot {
    fn with_heat_map(
        mut self,
        label: String,
        sides: [Cells; 2],
        values: Vec<f64>,
        envelope: &Envelope,
    ) -> Self {
        // Fitted to the means alone, the colours would magnify what is left of a fast oscillation.
        let levels = Scale::covering(envelope.bounds().chain(values.iter().copied()), 0.0);
        if envelope.strays(&values, HIDDEN_SHARE * (levels.high - levels.low)) {
            self.notes.push("Detail too fine for the picture is shown as its mean.".to_owned());
        }
        self.ranges = sides.map(|cells| Some(cells.ends));
        self.heat_map = Some(HeatMap { label, levels, columns: sides[0].count, values });
        self
    }
}

/// The kept times that are drawn.
struct Kept {
    times: Vec<f64>,
    continuous_from: f64,
    columns: Cells,
    gaps: Gaps,
}

/// A node of the quadrature in time.
struct Sample {
    read_at: f64,
    drawn_at: f64,
    duration: f64,
}

impl Kept {
    fn new(mut times: Vec<f64>, continuous_from: f64, step: f64) -> Self {
        // A field keeps its start and its end unasked. They must not crowd out what was asked for.
        let gap = |pair: &[f64]| if pair[0] < continuous_from { pair[1] - pair[0] } else { 0.0 };
        if let [first, ref inner @ .., last] = times.windows(2).map(gap).collect::<Vec<_>>()[..]
            && (!inner.is_empty() || last == 0.0)
        {
            let far = 2.0 * inner.iter().copied().fold(0.0, f64::max);
            times.truncate(times.len() - usize::from(last > far));
            times.drain(..usize::from(first > far));
        }
        let Scale { low, high, .. } = Scale::covering(times.iter().copied(), 0.0);
        let columns = Cells { ends: [low, high], count: COLUMNS };
        Self { times, continuous_from, columns, gaps: Gaps { axis: high - low, step } }
    }

    fn gaps_between_snapshots(&self) -> impl Iterator<Item = f64> {
        let pairs = self.times.windows(2).filter(|pair| pair[0] < self.continuous_from);
        pairs.map(|pair| pair[1] - pair[0])
    }

    /// Samples of every kept step, and of the times that each snapshot stands for.
    fn samples(&self) -> impl Iterator<Item = Sample> {
        let reach = SNAPSHOT_REACH * self.columns.width();
        let held = move |gap: f64| if self.gaps.fills(gap) { gap / 2.0 } else { reach };
        let lone = (self.times.len() == 1).then(|| self.times[0]);
        let lone = lone.map(|time| (time - reach, time + reach, Some(time)));
        let stretches = self.times.windows(2).flat_map(move |pair| match (pair[0], pair[1]) {
            (from, to) if from >= self.continuous_from => vec![(from, to, None)],
            (from, to) => {
                let held = held(to - from);
                vec![(from, from + held, Some(from)), (to - held, to, Some(to))]
            }
        });
        stretches.chain(lone).flat_map(|(from, to, snapshot)| self.nodes(from, to, snapshot))
    }

    /// Gauss's rule on parts that are no longer than a column.
    fn nodes(&self, from: f64, to: f64, snapshot: Option<f64>) -> impl Iterator<Item = Sample> {
        let parts = ((to - from) / self.columns.width()).ceil();
        let length = (to - from) / parts;
        (0..parts as usize).flat_map(move |part| {
            GAUSS.map(|[node, weight]| {
                let drawn_at = from + (part as f64 + node) * length;
                Sample {
                    read_at: snapshot.unwrap_or(drawn_at),
                    drawn_at,
                    duration: weight * length,
                }
            })
        })
    }
}
