//! The terms that are no functions of the past at one place: those of space, of networks, and noise.

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Operator {
    Div,
    Grad,
    Laplacian,
    /// `mean`, over the domain or the nodes.
    Average,
    Neighbours,
    Other,
    /// That of a source. Its operand is its lag.
    Noise(usize),
}

impl Operator {
    pub fn name(self) -> &'static str {
        match self {
            Self::Div => "div",
            Self::Grad => "grad",
            Self::Laplacian => "laplacian",
            Self::Average => "mean",
            Self::Neighbours => "neighbours",
            Self::Other => "other",
            Self::Noise(_) => "noise",
        }
    }

    pub fn enters_linearly(self) -> bool {
        !matches!(self, Self::Average | Self::Neighbours | Self::Other)
    }

    pub fn is_divergence(self) -> bool {
        matches!(self, Self::Div | Self::Laplacian)
    }
}
