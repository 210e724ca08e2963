//! Turns values on a grid into the cells of a heat map, without aliasing.
//!
//! A cell that showed the value at its middle would turn a wave that is too short for the cells into
//! a long one. So each shows a weighted mean, in which such waves cancel.

use std::f64::consts::FRAC_PI_2;
use std::ops::Range;

/// The cells to each side that a mean takes in. With cos⁴ as the weight, that leaves under half a
/// percent of any wave of two cells or less. No weight is negative, so a front gets no ripples.
const REACH: f64 = 3.0;

/// Equal cells along one side of a picture.
#[derive(Clone, Copy)]
pub(super) struct Cells {
    pub ends: [f64; 2],
    pub count: usize,
}

impl Cells {
    pub fn width(self) -> f64 {
        (self.ends[1] - self.ends[0]) / self.count as f64
    }

    pub fn middle(self, cell: usize) -> f64 {
        self.ends[0] + (cell as f64 + 0.5) * self.width()
    }

    /// The cell that holds a place, or the nearest.
    pub fn holding(self, place: f64) -> usize {
        (((place - self.ends[0]) / self.width()) as usize).min(self.count - 1)
    }

    /// The cells whose means take a place in, each with its weight there.
    pub fn weights(self, place: f64) -> impl Iterator<Item = (usize, f64)> {
        let reach = REACH * self.width();
        (self.holding(place - reach)..=self.holding(place + reach)).map(move |cell| {
            let distance = ((place - self.middle(cell)) / reach).clamp(-1.0, 1.0);
            (cell, (FRAC_PI_2 * distance).cos().powi(4))
        })
    }
}

/// Takes the values at the points of one side of a grid to its cells.
pub(super) struct Resampler {
    /// For each cell, the points that count and their weights.
    means: Vec<(Range<usize>, Vec<f64>)>,
    /// For a grid that is coarser than the cells, the points' weights in the value at each middle.
    interpolation: Option<Vec<Vec<f64>>>,
}

impl Resampler {
    /// A line begins with its values at `points`, which are even and ascending. `weights_at` gives
    /// the weights of all its entries in the value at a place.
    pub fn new(cells: Cells, points: &[f64], weights_at: impl Fn(f64) -> Vec<f64>) -> Self {
        let middles: Vec<f64> = (0..cells.count).map(|cell| cells.middle(cell)).collect();
        let is_coarse = points.len() < cells.count;
        let mut means = vec![(0..0, Vec::new()); cells.count];
        for (index, &place) in if is_coarse { &middles } else { points }.iter().enumerate() {
            for (cell, weight) in cells.weights(place) {
                let (taken, weights) = &mut means[cell];
                *taken = index - weights.len()..index + 1;
                weights.push(weight);
            }
        }
        for (_, weights) in &mut means {
            let sum: f64 = weights.iter().sum();
            weights.iter_mut().for_each(|weight| *weight /= sum);
        }
        let interpolation = is_coarse.then(|| middles.into_iter().map(weights_at).collect());
        Self { means, interpolation }
    }

    /// Gives each of some points so many cells of its own.
    pub fn repeating(points: usize, cells: usize) -> Self {
        let of_cell = |cell: usize| (cell / cells..cell / cells + 1, vec![1.0]);
        Self { means: (0..points * cells).map(of_cell).collect(), interpolation: None }
    }

    /// Resamples each line of `length` entries, and returns the result with rows and columns swapped.
    pub fn transposing(&self, values: &[f64], length: usize) -> Vec<f64> {
        let lines: Vec<Vec<f64>> = values.chunks(length).map(|line| self.apply(line)).collect();
        (0..self.means.len()).flat_map(|cell| lines.iter().map(move |line| line[cell])).collect()
    }

    fn apply(&self, line: &[f64]) -> Vec<f64> {
        // A missing value spoils only the cells in which it has a weight.
        let dot = |weights: &[f64], values: &[f64]| {
            weights.iter().zip(values).filter(|pair| *pair.0 != 0.0).map(|(a, b)| a * b).sum()
        };
        let fine: Option<Vec<f64>> =
            self.interpolation.as_ref().map(|rows| rows.iter().map(|row| dot(row, line)).collect());
        let line = fine.as_deref().unwrap_or(line);
        self.means.iter().map(|(taken, weights)| dot(weights, &line[taken.clone()])).collect()
    }
}

/// The weights of the line between the two `nodes` round a place, or past the last one, of that alone.
pub(super) fn linear_weights(nodes: &[f64], place: f64) -> Vec<f64> {
    let nearest = |is_on_side: &dyn Fn(f64) -> bool| {
        let distance = |node: usize| (nodes[node] - place).abs();
        let on_side = (0..nodes.len()).filter(|&node| is_on_side(nodes[node]));
        on_side.min_by(|&a, &b| distance(a).total_cmp(&distance(b)))
    };
    let mut weights = vec![0.0; nodes.len()];
    match (nearest(&|node| node <= place), nearest(&|node| node > place)) {
        (Some(left), Some(right)) => {
            let share = (place - nodes[left]) / (nodes[right] - nodes[left]);
            (weights[left], weights[right]) = (1.0 - share, share);
        }
        (Some(only), None) | (None, Some(only)) => weights[only] = 1.0,
        (None, None) => {}
    }
    weights
}

/// The least and the greatest value that has been seen in each cell, row by row.
pub(super) struct Envelope {
    columns: usize,
    bounds: Vec<[f64; 2]>,
}

impl Envelope {
    pub fn new(columns: usize, rows: usize) -> Self {
        Self { columns, bounds: vec![[f64::INFINITY, f64::NEG_INFINITY]; columns * rows] }
    }

    pub fn include(&mut self, column: usize, row: usize, value: f64) {
        let [low, high] = &mut self.bounds[row * self.columns + column];
        (*low, *high) = (low.min(value), high.max(value));
    }

    /// Every bound. Those of a cell that has seen nothing are infinite.
    pub fn bounds(&self) -> impl Iterator<Item = f64> {
        self.bounds.iter().flatten().copied()
    }

    /// Whether a value lies further than `distance` from the mean of its cell.
    pub fn strays(&self, means: &[f64], distance: f64) -> bool {
        let mut cells = self.bounds.iter().zip(means);
        cells.any(|([low, high], mean)| high - mean > distance || mean - low > distance)
    }
}
