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
    /// The values, not pieces, that stand in a lag or in the measure of an integral.
    pub in_lags: &'static [usize],
    /// Those that stand in a piece of a rate or in a kernel.
    pub in_rates: &'static [usize],
    /// One for each integral of the outline. The pieces read mass × source + tail for its mean, and
    /// find its mass and its tail among two more values for each.
    pub means: &'static [Result<Split, Obstacle>],
    /// The sources read further slots, at unknown lags. For each, the slots at the ends of its window,
    /// as far as their lags vary.
    pub spans: &'static [&'static [usize]],
}

/// The body of an integral as a kernel times a function of the past.
#[doc(hidden)]
#[derive(Debug)]
pub struct Split {
    /// `None` if it is 1.
    pub kernel: Option<KernelPieces>,
    pub source: usize,
}

/// They take the time for a place in the window, from 0 to 1.
#[doc(hidden)]
#[derive(Debug)]
pub struct KernelPieces {
    pub value: usize,
    /// For each end, the kernel's first derivative inwards that does not vanish there.
    pub onsets: [usize; 2],
}

/// Why a body has no [`Split`].
#[doc(hidden)]
#[derive(Clone, Copy, Debug)]
pub enum Obstacle {
    /// It holds another integral.
    Nested,
    /// The variable and the states stand in one factor.
    Mixed,
    /// The kernel's mass changes with time or the state.
    Moving,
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
