//! What every list of crossings is.

/// Makes a `$list` with the field `crossings` a slice of its `$item`s.
macro_rules! slice_of_crossings {
    ($list:ident, $item:ident) => {
        impl<M, const N: usize> std::ops::Deref for $list<M, N> {
            type Target = [$item<M, N>];

            fn deref(&self) -> &Self::Target {
                &self.crossings
            }
        }

        impl<M, const N: usize> IntoIterator for $list<M, N> {
            type Item = $item<M, N>;
            type IntoIter = std::vec::IntoIter<$item<M, N>>;

            fn into_iter(self) -> Self::IntoIter {
                self.crossings.into_iter()
            }
        }

        impl<'a, M, const N: usize> IntoIterator for &'a $list<M, N> {
            type Item = &'a $item<M, N>;
            type IntoIter = std::slice::Iter<'a, $item<M, N>>;

            fn into_iter(self) -> Self::IntoIter {
                self.crossings.iter()
            }
        }
    };
}

pub(crate) use slice_of_crossings;
