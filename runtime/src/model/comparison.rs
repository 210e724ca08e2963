//! What the macro emits for comparison arguments: each rate taken apart, in forms that suit intervals.

use super::Arguments;
pub use crate::numerics::interval::Enclosure;

/// A model's code for [`bounds`](crate::Bounded::bounds). None of it is compiled unless that is called.
#[doc(hidden)]
pub trait Compared {
    const COMPARISON: &'static Comparison;

    /// Writes the constants that the pieces read, after the values. It reads the values only.
    fn prepare_pieces<S: Enclosure>(at: &Arguments<'_, S>, out: &mut [S]);

    /// Encloses one piece.
    fn piece<S: Enclosure>(index: usize, at: &Arguments<'_, S>) -> S;
}

/// What each of a model's numbered expressions, its *pieces*, is for.
#[doc(hidden)]
#[derive(Debug)]
pub struct Comparison {
    pub constant_count: usize,
    /// For each piece, the entries of the slots that it reads, ascending. The first pieces are the
    /// states now.
    pub reads: &'static [&'static [usize]],
    /// One for each state.
    pub balances: &'static [Balance],
    /// The length of each lag.
    pub lags: &'static [usize],
    /// The time that each lag looks back to.
    pub delayed_times: &'static [usize],
    /// The values, not pieces, that stand in a lag.
    pub in_lags: &'static [usize],
}

/// The rate of a state x, as x·g + h and as a sum of flows.
#[doc(hidden)]
#[derive(Debug)]
pub struct Balance {
    pub rate: usize,
    /// g.
    pub per_capita: usize,
    /// h, unless it is zero.
    pub inflow: Option<usize>,
    /// Empty where no flow can cancel, and past the budget of terms.
    pub flows: &'static [Flow],
}

/// One term of a rate. Terms that differ by a constant factor or a constant lag have one shape.
#[doc(hidden)]
#[derive(Debug)]
pub struct Flow {
    /// It reads constants only.
    pub coefficient: usize,
    pub shape: usize,
    /// The constant lag by which all of the shape is delayed.
    pub lag: Option<usize>,
}
