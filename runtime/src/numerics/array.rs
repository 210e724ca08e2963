//! Arrays whose length only the macro knows.

use std::ops::{Index, IndexMut};

/// What an [`Array`] can hold.
#[doc(hidden)]
pub trait Item: Copy + Send + Sync + 'static {}

impl<T: Copy + Send + Sync + 'static> Item for T {}

/// `[T; LEN]` behind an associated type, so that its length stays out of public signatures.
#[doc(hidden)]
pub trait Array<T>:
    Item + AsRef<[T]> + AsMut<[T]> + Index<usize, Output = T> + IndexMut<usize>
{
    const LEN: usize;

    fn filled(item: T) -> Self;
}

impl<T: Item, const LEN: usize> Array<T> for [T; LEN] {
    const LEN: usize = LEN;

    #[inline(always)]
    fn filled(item: T) -> Self {
        [item; LEN]
    }
}

/// The first `LEN` items. Emitted code is always given that many.
#[inline(always)]
pub fn front<T, const LEN: usize>(items: &[T]) -> &[T; LEN] {
    items.first_chunk().expect("a slice as long as the model's outline says")
}

/// As [`front`], to write to.
#[inline(always)]
pub fn front_mut<T, const LEN: usize>(items: &mut [T]) -> &mut [T; LEN] {
    items.first_chunk_mut().expect("a slice as long as the model's outline says")
}

/// `to_vec`, but compiled once, and not with each model.
#[inline(never)]
pub(crate) fn copied(values: &[f64]) -> Vec<f64> {
    values.to_vec()
}

/// The array that holds the first `N` of `values`.
pub(crate) fn to_array<const N: usize>(values: &[f64]) -> [f64; N] {
    std::array::from_fn(|index| values[index])
}

/// For `serialize_with`: serde itself has no implementation for arrays of any length.
#[cfg(feature = "serde")]
pub(crate) fn serialize<S: serde::Serializer, T: serde::Serialize, const N: usize>(
    array: &[T; N],
    serializer: S,
) -> Result<S::Ok, S::Error> {
    serializer.collect_seq(array)
}
