//! Arrays with a row per grid point, and the loops that run down them.
//!
//! The rows are padded with zeros to whole blocks of [`LANES`]. Work is split at places that depend
//! on the size alone, so results do not depend on the number of threads.
//!
//! A vector's `mul_add` may round twice, so it serves for speed only. What its `max` makes of a NaN
//! depends on the processor, so magnitudes go through [`Peak`].

use faer::linalg::matmul::matmul;
use faer::prelude::{Mat, MatMut, MatRef, ReborrowMut};
use faer::{Accum, Par};
use fearless_simd::prelude::*;
use fearless_simd::{Level, dispatch, f64x8};

pub(crate) type GridArray = Mat<f64>;
pub(crate) type View<'a> = MatRef<'a, f64>;
pub(crate) type ViewMut<'a> = MatMut<'a, f64>;

/// The rows in one vector operation.
pub(crate) const LANES: usize = 8;

/// The most rows that are worked on together: their columns stay in the cache.
const BAND_ROWS: usize = 512;

/// With fewer rows, waking a thread costs more than it gains.
const FEWEST_SHARED_ROWS: usize = 4000;

/// The rows of an array for `points` grid points.
pub(crate) fn padded(points: usize) -> usize {
    // Columns that lie a power of two apart would all compete for the same few cache lines.
    points.next_multiple_of(LANES) + if points.is_multiple_of(256) { LANES } else { 0 }
}

#[inline(always)]
pub(crate) fn column<'a>(array: View<'a>, index: usize) -> &'a [f64] {
    array.col(index).try_as_col_major().expect("an array's columns are contiguous").as_slice()
}

#[inline(always)]
pub(crate) fn column_mut<'a>(array: &'a mut ViewMut<'_>, index: usize) -> &'a mut [f64] {
    let column = array.rb_mut().col_mut(index).try_as_col_major_mut();
    column.expect("an array's columns are contiguous").as_slice_mut()
}

/// `result = scale · array · weights`.
pub(crate) fn combine(result: ViewMut<'_>, array: View<'_>, weights: View<'_>, scale: f64) {
    matmul(result, Accum::Replace, array, weights, scale, Par::Seq);
}

/// `result += array · weights`.
pub(crate) fn add_combination(result: ViewMut<'_>, array: View<'_>, weights: View<'_>) {
    matmul(result, Accum::Add, array, weights, 1.0, Par::Seq);
}

/// Adds to each column of `sums` `factor` times the change of `values` since their first column.
pub(crate) fn add_changes(mut sums: ViewMut<'_>, factor: f64, values: View<'_>) {
    dispatch!(Level::new(), simd => {
        let first = column(values, 0).as_chunks().0;
        for index in 1..values.ncols() {
            let sums = column_mut(&mut sums, index).as_chunks_mut().0.iter_mut();
            for ((sum, value), first) in sums.zip(column(values, index).as_chunks().0).zip(first) {
                let change = f64x8::load_array_ref(simd, value) - f64x8::load_array_ref(simd, first);
                change.mul_add(factor, f64x8::load_array_ref(simd, sum)).store_array(sum);
            }
        }
    });
}

/// The largest magnitude so far. A NaN counts as infinite, so that no later `max` can drop it.
struct Peak<S: Simd> {
    largest: f64x8<S>,
    /// A sum of magnitudes is NaN just if one of them is.
    sum: f64x8<S>,
}

impl<S: Simd> Peak<S> {
    #[inline(always)]
    fn new(simd: S) -> Self {
        Self { largest: f64x8::splat(simd, 0.0), sum: f64x8::splat(simd, 0.0) }
    }

    #[inline(always)]
    fn include(&mut self, values: f64x8<S>) {
        let sizes = values.abs();
        (self.largest, self.sum) = (self.largest.max(sizes), self.sum + sizes);
    }

    #[inline(always)]
    fn value(self) -> f64 {
        if self.sum.reduce_sum().is_nan() { f64::INFINITY } else { self.largest.reduce_max() }
    }
}

/// The largest magnitude in a column, which is infinite if a value is not finite.
pub(crate) fn peak(values: &[f64]) -> f64 {
    dispatch!(Level::new(), simd => {
        let mut peak = Peak::new(simd);
        let (blocks, rest) = values.as_chunks();
        for block in blocks {
            peak.include(f64x8::load_array_ref(simd, block));
        }
        for &value in rest {
            peak.include(f64x8::splat(simd, value));
        }
        peak.value()
    })
}

/// Copies `new` over `old`. Returns the largest change, which is infinite if one is not finite.
pub(crate) fn overwrite(mut old: ViewMut<'_>, new: View<'_>) -> f64 {
    dispatch!(Level::new(), simd => {
        let mut change = Peak::new(simd);
        for index in 0..new.ncols() {
            let blocks = column_mut(&mut old, index).as_chunks_mut().0.iter_mut();
            for (old, new) in blocks.zip(column(new, index).as_chunks().0) {
                change.include(f64x8::load_array_ref(simd, new) - f64x8::load_array_ref(simd, old));
                *old = *new;
            }
        }
        change.value()
    })
}

/// Work on a band of rows of some arrays, given the first row's index. It may report magnitudes.
pub(crate) type BandWork<'a, const K: usize> =
    dyn Fn(usize, [ViewMut<'_>; K], &mut [f64]) + Sync + 'a;

/// Runs `work` on every band of rows, and raises each of `largest` to the most that a band reports.
pub(crate) fn in_bands<const K: usize>(
    arrays: [ViewMut<'_>; K],
    largest: &mut [f64],
    work: &BandWork<'_, K>,
) {
    split_rows(0, arrays, largest, work);
}

fn split_rows<const K: usize>(
    first: usize,
    arrays: [ViewMut<'_>; K],
    largest: &mut [f64],
    work: &BandWork<'_, K>,
) {
    let rows = arrays[0].nrows();
    if rows <= BAND_ROWS {
        return work(first, arrays, largest);
    }
    let half = (rows / 2).next_multiple_of(LANES);
    let mut halves = arrays.map(|array| {
        let (top, bottom) = array.split_at_row_mut(half);
        [Some(top), Some(bottom)]
    });
    let [top, bottom] =
        [0, 1].map(|side| halves.each_mut().map(|pair| pair[side].take().expect("taken once")));
    let mut below = vec![0.0; largest.len()];
    both(
        rows,
        || split_rows(first, top, largest, work),
        || split_rows(first + half, bottom, &mut below, work),
    );
    largest.iter_mut().zip(below).for_each(|(largest, below)| *largest = largest.max(below));
}

/// Runs `work` on every group of `width` columns of two arrays.
pub(crate) fn in_groups(
    [a, b]: [ViewMut<'_>; 2],
    width: usize,
    work: &(dyn Fn([ViewMut<'_>; 2]) + Sync),
) {
    if a.ncols() <= width {
        return work([a, b]);
    }
    let (rows, half) = (a.nrows(), a.ncols() / width / 2 * width);
    let (a, b) = (a.split_at_col_mut(half), b.split_at_col_mut(half));
    both(rows, || in_groups([a.0, b.0], width, work), || in_groups([a.1, b.1], width, work));
}

/// Does two jobs, on two threads if they concern enough rows.
pub(crate) fn both(rows: usize, first: impl FnOnce() + Send, second: impl FnOnce() + Send) {
    if rows >= FEWEST_SHARED_ROWS {
        return crate::work::join(first, second);
    }
    first();
    second();
}

#[cfg(test)]
mod tests {
    use super::peak;

    #[test]
    fn a_peak_misses_no_value_and_no_nan() {
        for row in 0..27 {
            for (value, size) in [(-3.0, 3.0), (f64::MAX, f64::MAX), (f64::NAN, f64::INFINITY)] {
                let mut values = [1.0; 27];
                values[row] = value;
                assert_eq!(peak(&values), size, "{value} in row {row}");
            }
        }
        assert_eq!(peak(&[f64::MAX; 16]), f64::MAX);
    }
}
