//! What a search finds within a step.

/// What a watched function stands for. The reads of inputs are numbered after the lags.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Cause {
    Switch(usize),
    /// The delayed time of this lag falls back past a breakpoint.
    Behind(usize),
    /// The delayed time of this lag reaches a breakpoint.
    Ahead(usize),
    /// This lag turns negative.
    Future(usize),
    Event(usize),
}

impl Cause {
    /// That of its switch, lag or event.
    pub fn index(self) -> usize {
        let (Self::Switch(index)
        | Self::Behind(index)
        | Self::Ahead(index)
        | Self::Future(index)
        | Self::Event(index)) = self;
        index
    }
}

/// A change of sign of a watched function.
#[derive(Clone, Copy)]
pub(crate) struct Crossing {
    pub cause: Cause,
    /// The first time on the new side.
    pub time: f64,
    /// The signs before and after. One is 0 if the function leaves zero, or comes to rest there.
    pub from: f64,
    pub to: f64,
    /// Whether the function is no more than its noise for a while, so that rounding has flipped it.
    pub is_noise: bool,
}
