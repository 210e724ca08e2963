//! The one error type of the crate.

use std::any::Any;
use std::fmt;
use std::sync::Arc;

pub(crate) type Result<T, E = Error> = std::result::Result<T, E>;

/// Why a call gave no answer. Its text names the cause and what to do.
///
/// Match on [`kind`](Self::kind), not on the text, which may be reworded.
#[derive(Clone)]
pub struct Error(Box<Details>);

#[derive(Clone)]
struct Details {
    kind: ErrorKind,
    message: String,
    time: Option<f64>,
    /// Work done before the failure. Its type belongs to an upper floor.
    salvage: Option<Arc<dyn Any + Send + Sync>>,
}

/// The class of an [`Error`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[cfg_attr(feature = "serde", derive(serde::Serialize))]
#[non_exhaustive]
pub enum ErrorKind {
    /// An argument, a parameter or a history is not valid.
    InvalidInput,
    /// A result was read at a time, place or value that it does not cover.
    OutOfRange,
    /// The question has no meaning for this model, or the method does not cover it.
    NotApplicable,
    /// The point is special (a multiple root, a resonance, a kink), so the usual answer does not exist.
    Degenerate,
    /// An iteration or a discretisation did not reach the promised accuracy.
    NotConverged,
    /// The solution itself ends: it blows up, chatters, or leaves the domain of its equations.
    Breakdown,
    /// The complete answer would pass a stated limit of size, steps or memory.
    LimitReached,
    /// The caller stopped the work, by a callback or through a [`Supervisor`](crate::Supervisor).
    Cancelled,
    /// A file could not be read or written.
    Io,
}

impl Error {
    #[cold]
    pub(crate) fn new(kind: ErrorKind, message: String) -> Self {
        Self(Box::new(Details { kind, message, time: None, salvage: None }))
    }

    /// The class of the failure.
    pub fn kind(&self) -> ErrorKind {
        self.0.kind
    }

    /// The time at which a simulation failed.
    pub fn time(&self) -> Option<f64> {
        self.0.time
    }

    pub(crate) fn at_time(mut self, time: f64) -> Self {
        self.0.time = Some(time);
        self
    }

    pub(crate) fn with_salvage(mut self, salvage: impl Any + Send + Sync) -> Self {
        self.0.salvage = Some(Arc::new(salvage));
        self
    }

    pub(crate) fn salvage<T: Any>(&self) -> Option<&T> {
        self.0.salvage.as_deref()?.downcast_ref()
    }
}

/// Builds an [`Error`] from the name of a kind and a format string.
macro_rules! error {
    ($kind:ident, $($message:tt)+) => {
        $crate::error::Error::new($crate::error::ErrorKind::$kind, format!($($message)+))
    };
}

/// Returns an [`error!`] from the enclosing function.
macro_rules! bail {
    ($($error:tt)+) => {
        return Err($crate::error::error!($($error)+))
    };
}

/// Returns an [`error!`] unless the condition holds. A comparison with NaN does not hold.
macro_rules! ensure {
    ($condition:expr, $($error:tt)+) => {
        let holds: bool = $condition;
        if !holds {
            $crate::error::bail!($($error)+);
        }
    };
}

pub(crate) use {bail, ensure, error};

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.0.message)
    }
}

// `unwrap` and `main` print this form, so it reads as a sentence too.
impl fmt::Debug for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{:?}: {}", self.0.kind, self.0.message)
    }
}

impl PartialEq for Error {
    fn eq(&self, other: &Self) -> bool {
        self.0.kind == other.0.kind && self.0.message == other.0.message
    }
}

impl std::error::Error for Error {}

#[cfg(feature = "serde")]
impl serde::Serialize for Error {
    fn serialize<S: serde::Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        use serde::ser::SerializeStruct;
        let mut record = serializer.serialize_struct("Error", 3)?;
        record.serialize_field("kind", &self.0.kind)?;
        record.serialize_field("message", &self.0.message)?;
        record.serialize_field("time", &self.0.time)?;
        record.end()
    }
}
