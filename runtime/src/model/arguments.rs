//! The arguments of emitted code.

use crate::numerics::scalar::Scalar;

/// Writes its results into a slice. Results that are always zero are left as they are.
pub type Routine<S = f64> = fn(&Arguments<'_, S>, &mut [S]);

/// A [`Routine`] that also takes directions to differentiate along.
pub type Directional = fn(&Arguments<'_, f64>, &[f64], &mut [f64]);

/// Where emitted code is evaluated.
#[doc(hidden)]
#[derive(Clone, Copy)]
pub struct Arguments<'a, S> {
    pub constants: &'a [S],
    pub time: S,
    /// The slots, one after another: state k of a slot is at `slot * N + k`. Then come the
    /// mean of each integral, and if any input is given a signal, the value of each read of an input.
    pub slots: &'a [S],
    /// A number per switch whose sign picks the branch, whatever the switching function says.
    /// This extends one smooth piece past its edge. With `None` each switch decides for itself.
    pub sides: Option<&'a [S]>,
}

impl<'a, S: Scalar> Arguments<'a, S> {
    /// For code that reads constants only.
    #[inline(always)]
    pub fn of_constants(constants: &'a [S]) -> Self {
        Self { constants, time: S::exact(0.0), slots: &[], sides: None }
    }

    /// The number whose sign picks the branch of `switch`.
    #[inline(always)]
    pub fn side(&self, switch: usize, switching_function: S) -> S {
        match self.sides {
            Some(sides) => sides[switch],
            None => switching_function,
        }
    }

    /// The read of an input that has this entry, or else the input as a parameter.
    #[inline(always)]
    pub fn input(&self, entry: usize, parameter: S) -> S {
        self.slots.get(entry).copied().unwrap_or(parameter)
    }

    /// A function that jumps wherever `switch` changes sign, as `floor` does. Each of its two
    /// branches goes on for half a period past its edges.
    #[inline(always)]
    pub fn stair(&self, switch: usize, free: S, negative: S, positive: S) -> S {
        match self.sides {
            Some(sides) => sides[switch].by_sign(negative, free, positive),
            None => free,
        }
    }

    /// A continuous function with a kink. `free` is its own value, which on intervals is tighter
    /// than a choice between the branches.
    #[inline(always)]
    pub fn kink(&self, switch: usize, free: S, negative: S, positive: S) -> S {
        match self.sides {
            Some(sides) => sides[switch].by_sign(negative, positive, positive),
            None => free,
        }
    }
}
