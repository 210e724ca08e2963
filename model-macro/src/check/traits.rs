//! What the checks need to know of each part of an expression.

use proc_macro2::Span;

/// What a term depends on.
#[derive(Clone, Copy, Default)]
pub struct Traits {
    pub values: bool,
    pub states: bool,
    /// On `t` itself, outside the time of a look-back.
    pub time: bool,
    /// On states in any way but linearly on the state now.
    pub nonlinear: bool,
    /// On an input, an integral or its variable.
    pub signals: bool,
    /// On an argument of the function in which it stands, which may be anything.
    pub arguments: bool,
    pub laplacian: Option<Span>,
    pub depth: usize,
}

impl Traits {
    pub fn varies(self) -> bool {
        self.states || self.time || self.signals || self.arguments || self.laplacian.is_some()
    }

    pub fn include(&mut self, part: Self) {
        self.values |= part.values;
        self.states |= part.states;
        self.time |= part.time;
        self.signals |= part.signals;
        self.arguments |= part.arguments;
        self.nonlinear |= part.nonlinear;
        self.laplacian = self.laplacian.or(part.laplacian);
        self.depth = self.depth.max(part.depth + 1);
    }
}
