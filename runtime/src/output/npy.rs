//! Fields and runs on networks in NumPy's array format.

use std::io;
use std::path::Path;

use super::file;
use crate::error::Result;
use crate::model::Model;
use crate::simulate::field::Field;
use crate::simulate::network::NetworkRun;

impl<M: Model<N>, const N: usize, const D: usize> Field<M, N, D> {
    /// Writes the grid at each of `times` to a file for `numpy.load`.
    ///
    /// The array holds `float64`, and is indexed `[time, x, state]` on an interval and
    /// `[time, y, x, state]` on a rectangle. Its places are the [`coordinates`](Self::coordinates).
    ///
    /// # Errors
    /// If a time cannot be read, or the file cannot be written. An existing file is then left as it was.
    pub fn save_npy(&self, path: impl AsRef<Path>, times: &[f64]) -> Result<()> {
        times.iter().try_for_each(|&time| self.at(time, [0.0; D]).map(drop))?;
        let shape: Vec<usize> =
            [times.len()].into_iter().chain(self.points().into_iter().rev()).chain([N]).collect();
        save(path.as_ref(), &shape, times, &|time| Ok(self.on_grid(time)?.into_flattened()))
    }
}

impl<M: Model<N>, const N: usize> NetworkRun<M, N> {
    /// Writes every node at each of `times` to a file for `numpy.load`.
    ///
    /// The array holds `float64`, and is indexed `[time, node, state]`.
    ///
    /// # Errors
    /// If a time cannot be read, or the file cannot be written. An existing file is then left as it was.
    pub fn save_npy(&self, path: impl AsRef<Path>, times: &[f64]) -> Result<()> {
        times.iter().try_for_each(|&time| self.at(time, 0).map(drop))?;
        let shape = [times.len(), self.node_count(), N];
        save(path.as_ref(), &shape, times, &|time| Ok(self.on_nodes(time)?.into_flattened()))
    }
}

/// Writes the numbers that `read` gives at each of `times`.
fn save(
    path: &Path,
    shape: &[usize],
    times: &[f64],
    read: &dyn Fn(f64) -> Result<Vec<f64>>,
) -> Result<()> {
    file::save(path, &|out| {
        out.write_all(&header(shape))?;
        for &time in times {
            let values = read(time).map_err(io::Error::other)?;
            out.write_all(
                &values.iter().flat_map(|value| value.to_le_bytes()).collect::<Vec<_>>(),
            )?;
        }
        Ok(())
    })
}

/// The header of version 1.0, padded so that the data start at a multiple of 64 bytes.
fn header(shape: &[usize]) -> Vec<u8> {
    const MAGIC: &[u8] = b"\x93NUMPY\x01\x00";
    let shape = shape.iter().map(usize::to_string).collect::<Vec<_>>().join(", ");
    let description = format!("{{'descr': '<f8', 'fortran_order': False, 'shape': ({shape}), }}");
    let before = MAGIC.len() + size_of::<u16>();
    let length = (before + description.len() + 1).next_multiple_of(64) - before;
    [MAGIC, &(length as u16).to_le_bytes(), format!("{description:0$}\n", length - 1).as_bytes()]
        .concat()
}
