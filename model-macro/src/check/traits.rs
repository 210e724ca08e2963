//! What the checks need to know of each part of an expression.

/// What a term depends on.
#[derive(Clone, Copy, Default)]
pub struct Traits {
    pub values: bool,
    pub states: bool,
    /// On `t` itself, outside the time of a look-back.
    pub time: bool,
    /// On an input, an integral or its variable.
    pub signals: bool,
    /// On an argument of the function in which it stands, which may be anything.
    pub arguments: bool,
    /// On the place, on other places or nodes, or on noise.
    pub surroundings: bool,
    pub depth: usize,
}

impl Traits {
    pub fn varies(self) -> bool {
        self.states || self.time || self.signals || self.arguments || self.surroundings
    }

    pub fn include(&mut self, part: Self) {
        self.values |= part.values;
        self.states |= part.states;
        self.time |= part.time;
        self.signals |= part.signals;
        self.arguments |= part.arguments;
        self.surroundings |= part.surroundings;
        self.depth = self.depth.max(part.depth + 1);
    }
}
