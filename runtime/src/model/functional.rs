//! Expressions that read the past themselves: outputs, the parts of integrals, and the lags of inputs.
//!
//! The rates read slots, which a stepper fills. These *functionals* read at times that are known only as
//! they are evaluated, so emitted code asks a [`Memory`]. A model numbers them.

use crate::numerics::scalar::Scalar;

/// How many integrals may stand inside one another.
const NESTING: usize = 3;

/// Evaluates the functional with this index.
pub(crate) type Functional<S = f64> = fn(usize, &Moment<'_, S>, &mut dyn Memory<S>) -> S;

/// Gives the partial derivatives of the functional with this index, always in the same order.
pub(crate) type Variation<S = f64> =
    fn(usize, &Moment<'_, S>, &mut dyn Memory<S>, &mut dyn FnMut(Partial<S>));

/// Where a functional is evaluated.
#[doc(hidden)]
#[derive(Clone, Copy)]
pub struct Moment<'a, S> {
    /// Only the values at their front are read.
    pub constants: &'a [S],
    pub time: S,
    /// Those of the integrals around it.
    pub variables: [S; NESTING],
}

impl<'a, S: Scalar> Moment<'a, S> {
    /// Outside any integral.
    pub(crate) fn new(constants: &'a [S], time: S) -> Self {
        Self { constants, time, variables: [S::exact(f64::NAN); NESTING] }
    }

    /// Where the variable of `integral` has this value.
    pub(crate) fn within(mut self, integral: &Integral, variable: S) -> Self {
        self.variables[integral.variable] = variable;
        self
    }
}

/// A solution as a functional reads it. Lags count back from the time of the [`Moment`].
#[doc(hidden)]
pub trait Memory<S> {
    fn state(&mut self, state: usize, lag: S) -> S;

    fn slope(&mut self, state: usize, lag: S) -> S;

    /// The signal that the input with this index among the values was given, or else `parameter`.
    fn input(&mut self, _value: usize, _lag: S, parameter: S) -> S {
        parameter
    }

    /// The value of an integral, which is a mean.
    fn mean(&mut self, integral: &'static Integral, at: &Moment<'_, S>) -> S;
}

/// The derivative of a functional in one thing that it reads, with inputs held fixed.
#[doc(hidden)]
#[derive(Clone, Copy)]
pub enum Partial<S> {
    /// It includes what the state does by moving the lags of other reads.
    State {
        state: usize,
        lag: S,
        derivative: S,
    },
    Mean {
        integral: &'static Integral,
        derivative: S,
    },
}

/// The mean of a body over the past.
///
/// The macro writes an `integral` as its length times such a mean, which has a limit as the window
/// closes. It takes out the factors that do not hold the variable, cuts the window where a kernel is
/// piecewise, and where it can, makes the variable the lag of the body's first read. The lags at the
/// ends of the window are lags of the model, and the body's switches there are switches of it.
#[doc(hidden)]
#[derive(Debug)]
pub struct Integral {
    /// As it was written.
    pub text: &'static str,
    pub measure: Measure,
    /// Its place in [`Moment::variables`].
    pub variable: usize,
    /// A functional. It reads no slope.
    pub body: usize,
    /// The functionals of those lags in the body that are linear in the variable.
    pub looks: &'static [usize],
    /// Whether another lag in the body holds the variable.
    pub has_bent_lag: bool,
    /// The functionals of those switches in the body that hold the variable.
    pub switches: &'static [usize],
    /// Whether the body holds the variable outside of lags.
    pub has_kernel: bool,
    /// Whether the body holds an `if`, a `sign`, a `floor` or a `rem` of the state.
    pub has_jump: bool,
    /// Whether the body holds another integral.
    pub is_nested: bool,
    /// Whether the values alone decide it.
    pub is_constant: bool,
    /// Whether the values alone decide its measure.
    pub has_constant_measure: bool,
    /// The values that stand anywhere in it.
    pub values: &'static [usize],
    pub convolution: Option<Convolution>,
    pub factors: Option<Factors>,
}

/// A body K(t, s)·g(t − s) in which only g reads the state, over a measure that reads none. All points
/// of a domain then share their weights. Each is a functional.
#[doc(hidden)]
#[derive(Clone, Copy, Debug)]
pub struct Factors {
    /// K, which reads nothing. With a gamma density it is constant.
    pub kernel: usize,
    /// g. Each of its lags is the variable plus a constant.
    pub source: usize,
}

/// The weight in a mean. Each number is a functional, and holds no integral.
#[doc(hidden)]
#[derive(Clone, Copy, Debug)]
pub enum Measure {
    /// Even, from `lower` to `lower + length`.
    Window { lower: usize, length: usize },
    /// A gamma density. Both numbers are constants.
    Gamma { shape: usize, mean: usize },
}

/// A body P(u)·e^(−decay·u)·g(t − s), in which u = s − origin. A run follows its mean by linear
/// equations. With a gamma density the body is g alone. Each number is a constant functional.
#[doc(hidden)]
#[derive(Clone, Copy, Debug)]
pub struct Convolution {
    /// The lower limit if that is constant, and otherwise zero.
    pub origin: usize,
    pub decay: usize,
    /// The coefficients of P, the lowest power first.
    pub polynomial: &'static [usize],
    /// The functional of g, which reads the variable as the body does.
    pub signal: usize,
}

/// The part of [`Kernel::sources`](super::Kernel::sources) that belongs to one integral.
pub(crate) const SOURCES: usize = 4;

/// A memory for functionals that read nothing.
pub(crate) struct NoMemory;

impl<S: Scalar> Memory<S> for NoMemory {
    fn state(&mut self, _: usize, _: S) -> S {
        S::exact(f64::NAN)
    }

    fn slope(&mut self, _: usize, _: S) -> S {
        S::exact(f64::NAN)
    }

    fn mean(&mut self, _: &'static Integral, _: &Moment<'_, S>) -> S {
        S::exact(f64::NAN)
    }
}

/// Stands for the functionals of a model that has none, so that nothing is compiled for it.
pub(super) fn no_functional<S: Scalar>(_: usize, _: &Moment<'_, S>, _: &mut dyn Memory<S>) -> S {
    S::exact(f64::NAN)
}
