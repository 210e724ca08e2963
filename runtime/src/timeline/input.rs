//! What an input of a model can be given.

use std::fmt;
use std::sync::Arc;

use super::breakpoints::Breakpoint;
use crate::data::Column;
use crate::error::{Result, ensure};

/// A signal for one of a model's `inputs`: a closure of time, or a [`Column`] of data.
///
/// Both convert to it, so it needs naming only to declare a closure's jumps.
///
/// ```
/// use delay_model::{Input, prelude::*};
///
/// delay_model! {
///     Pond {
///         inputs { rain = 0 }
///         d(water)/dt = rain(t - 2);
///     }
/// }
///
/// let shower = |t: f64| if (5.0..5.01).contains(&t) { 100.0 } else { 0.0 };
/// let shower = Input::from(shower).with_jumps([5.0, 5.01]);
/// let run = Pond::default().simulate([0.0]).input(Pond::rain, shower).until(100.0)?;
/// assert!((run.end()[0] - 1.0).abs() < 1e-10);
/// # Ok::<(), delay_model::Error>(())
/// ```
#[derive(Clone)]
pub struct Input<'a> {
    pub(super) source: Source<'a>,
    /// Where it is not smooth, and where its data begin and end. Ascending, once it is checked.
    pub(super) knots: Vec<Breakpoint>,
}

/// Clones of a stepper share it, on any thread.
pub(crate) type Function<'a> = Arc<dyn Fn(f64) -> f64 + Send + Sync + 'a>;

#[derive(Clone)]
pub(super) enum Source<'a> {
    Column(Column),
    Function(Function<'a>),
    /// What a finished run has in place of a closure, if it has anything.
    Copy(Function<'static>),
    Lost,
}

impl Input<'_> {
    /// Declares times at which the signal jumps or has a corner, so that steps land on them.
    #[must_use]
    pub fn with_jumps(mut self, times: impl IntoIterator<Item = f64>) -> Self {
        self.knots.extend(times.into_iter().map(|time| Breakpoint::new(time, 0)));
        self
    }

    /// Puts its knots in order. `name` is that of the model's input.
    pub(super) fn checked(mut self, name: &str) -> Result<Self> {
        ensure!(
            self.knots.iter().all(|knot| knot.time.is_finite()),
            InvalidInput,
            "a jump of the input `{name}` is declared at a time that is not finite"
        );
        self.knots.sort_by(|a, b| a.time.total_cmp(&b.time).then(a.order.cmp(&b.order)));
        self.knots.dedup_by_key(|knot| knot.time);
        Ok(self)
    }
}

impl<'a, F: Fn(f64) -> f64 + Send + Sync + 'a> From<F> for Input<'a> {
    fn from(function: F) -> Self {
        Self { source: Source::Function(Arc::new(function)), knots: Vec::new() }
    }
}

impl From<Column> for Input<'_> {
    fn from(column: Column) -> Self {
        let (first, last) = column.span().into_inner();
        let inner = column.knots().map(|knot| Breakpoint::new(knot.time, knot.order));
        let [first, last] = [first, last].map(|end| [Breakpoint::new(end, 0)]);
        let knots = first.into_iter().chain(inner).chain(last).collect();
        Self { source: Source::Column(column), knots }
    }
}

impl From<&Column> for Input<'_> {
    fn from(column: &Column) -> Self {
        column.clone().into()
    }
}

impl fmt::Debug for Input<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match &self.source {
            Source::Column(column) => write!(f, "Input({column:?})"),
            _ => write!(f, "Input(a closure with {} jumps)", self.knots.len()),
        }
    }
}
