//! The factors of the four complex matrices of a stiff step, which share one sparse pattern.
//!
//! The pattern is made symmetric and ordered by minimum degree, so the fill is known before any
//! arithmetic, and a graph that would fill up is refused. The rows are found one after another along
//! the elimination tree, as in Davis's LDL. Nothing is pivoted: the diagonal is 1 − λh·Jₖₖ with a
//! complex λ, and poor factors only slow Newton's method down.

use faer::dyn_stack::{MemBuffer, MemStack};
use faer::sparse::SymbolicSparseColMatRef;
use faer::sparse::linalg::amd;

use crate::simulate::collocation::eigenbasis::Spectral;
use crate::simulate::collocation::nodes::with_best_instructions;

/// The multiplications that factors may take: so many for each row, and a few milliseconds' worth.
const WORK_PER_ROW: f64 = 3000.0;
const FREE_WORK: f64 = 2e7;

const NO_PARENT: usize = usize::MAX;

/// An entry of a matrix. Those of one place add up.
#[derive(Clone, Copy)]
pub(super) struct Entry {
    pub row: u32,
    pub column: u32,
    pub value: f64,
}

/// Sorts items by a key below `count`. Returns where each key begins, and the indices of the items.
fn group(count: usize, keys: impl Iterator<Item = usize> + Clone) -> (Vec<usize>, Vec<usize>) {
    let mut starts = vec![0; count + 1];
    keys.clone().for_each(|key| starts[key + 1] += 1);
    (0..count).for_each(|key| starts[key + 1] += starts[key]);
    let (mut next, mut items) = (starts.clone(), vec![0; starts[count]]);
    for (item, key) in keys.enumerate() {
        items[next[key]] = item;
        next[key] += 1;
    }
    (starts, items)
}

/// The place of each unknown in an order that keeps the fill low.
pub(super) fn minimum_degree(size: usize, entries: &[Entry]) -> Option<Vec<usize>> {
    let mut places: Vec<_> = entries.iter().map(|entry| (entry.column, entry.row)).collect();
    places.sort_unstable();
    places.dedup();
    let (starts, _) = group(size, places.iter().map(|place| place.0 as usize));
    let rows: Vec<usize> = places.iter().map(|place| place.1 as usize).collect();
    let pattern = SymbolicSparseColMatRef::new_checked(size, size, &starts, None, &rows);
    let (mut order, mut places) = (vec![0; size], vec![0; size]);
    let mut scratch = MemBuffer::try_new(amd::order_scratch::<usize>(size, rows.len())).ok()?;
    amd::order(&mut order, &mut places, pattern, Default::default(), MemStack::new(&mut scratch))
        .ok()?;
    Some(places)
}

/// L·D·U, with the columns of L and the rows of U side by side.
#[derive(Default)]
pub(super) struct Factors {
    places: Vec<usize>,
    starts: Vec<usize>,
    others: Vec<u32>,
    lower: Vec<Spectral>,
    upper: Vec<Spectral>,
    reciprocals: Vec<Spectral>,
    scratch: Vec<Spectral>,
    /// The multiplications that they took.
    pub work: f64,
}

impl Factors {
    /// Factors I − S·A, where `scale` gives S for each row. False if that would take too long.
    pub fn factor(
        &mut self,
        entries: &[Entry],
        places: &[usize],
        scale: impl Fn(usize) -> Spectral,
    ) -> bool {
        let size = places.len();
        let ends = |entry: &Entry| [entry.row, entry.column].map(|it| places[it as usize]);
        let (first, sorted) = group(size, entries.iter().map(|it| ends(it)[0].max(ends(it)[1])));
        let of_row = |k: usize| sorted[first[k]..first[k + 1]].iter().map(|&index| &entries[index]);

        let (mut parents, mut seen, mut counts) =
            (vec![NO_PARENT; size], vec![0; size], vec![0; size]);
        self.work = 0.0;
        for k in 0..size {
            seen[k] = k;
            for mut i in of_row(k).map(|entry| ends(entry)[0].min(ends(entry)[1])) {
                while seen[i] != k {
                    parents[i] = parents[i].min(k);
                    (seen[i], counts[i]) = (k, counts[i] + 1);
                    self.work += 2.0 * counts[i] as f64;
                    i = parents[i];
                }
            }
            if self.work > WORK_PER_ROW * size as f64 + FREE_WORK {
                return false;
            }
        }
        self.starts.clear();
        self.starts.push(0);
        counts.iter().enumerate().for_each(|(k, count)| self.starts.push(self.starts[k] + count));
        self.others.resize(self.starts[size], 0);
        self.lower.resize(self.starts[size], Spectral::ZERO);
        self.upper.resize(self.starts[size], Spectral::ZERO);
        self.reciprocals.resize(size, Spectral::ZERO);
        places.clone_into(&mut self.places);

        let (mut column, mut row) = (vec![Spectral::ZERO; size], vec![Spectral::ZERO; size]);
        let (mut filled, mut pattern) = (self.starts.clone(), Vec::new());
        with_best_instructions(
            #[inline(always)]
            |_| {
                for k in 0..size {
                    (seen[k], column[k]) = (k, Spectral::ONE);
                    for entry in of_row(k) {
                        let [i, j] = ends(entry);
                        let sum = if j == k { &mut column[i] } else { &mut row[j] };
                        *sum = *sum - scale(entry.row as usize) * entry.value;
                        let (known, mut i) = (pattern.len(), i.min(j));
                        while seen[i] != k {
                            pattern.push(i);
                            (seen[i], i) = (k, parents[i]);
                        }
                        pattern[known..].reverse();
                    }
                    let mut pivot = std::mem::replace(&mut column[k], Spectral::ZERO);
                    while let Some(i) = pattern.pop() {
                        let [above, left] = [&mut column[i], &mut row[i]]
                            .map(|it| std::mem::replace(it, Spectral::ZERO));
                        for at in self.starts[i]..filled[i] {
                            let other = self.others[at] as usize;
                            column[other] = column[other] - self.lower[at] * above;
                            row[other] = row[other] - self.upper[at] * left;
                        }
                        let at = filled[i];
                        (self.others[at], filled[i]) = (k as u32, at + 1);
                        (self.lower[at], self.upper[at]) =
                            (left * self.reciprocals[i], above * self.reciprocals[i]);
                        pivot = pivot - self.lower[at] * above;
                    }
                    self.reciprocals[k] = pivot.recip();
                }
            },
        );
        true
    }

    /// Replaces a right-hand side by the solution.
    pub fn solve(&mut self, vector: &mut [Spectral]) {
        let x = &mut self.scratch;
        x.resize(vector.len(), Spectral::ZERO);
        self.places.iter().zip(&*vector).for_each(|(&place, value)| x[place] = *value);
        with_best_instructions(
            #[inline(always)]
            |_| {
                for k in 0..x.len() {
                    for at in self.starts[k]..self.starts[k + 1] {
                        let other = self.others[at] as usize;
                        x[other] = x[other] - self.lower[at] * x[k];
                    }
                    x[k] = x[k] * self.reciprocals[k];
                }
                for k in (0..x.len()).rev() {
                    for at in self.starts[k]..self.starts[k + 1] {
                        x[k] = x[k] - self.upper[at] * x[self.others[at] as usize];
                    }
                }
            },
        );
        self.places.iter().zip(vector).for_each(|(&place, value)| *value = x[place]);
    }
}
