//! The terms that are no functions of the past at one place: those of space, of networks, and noise.

use super::{Expr, Graph, Symbol};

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

impl Graph {
    pub fn operator(&mut self, operator: Operator, operand: Expr) -> Expr {
        self.symbol(Symbol::Operator(operator, operand))
    }

    /// Those in `roots` that stand in no other, with their operands.
    pub fn operators(&self, roots: &[Expr]) -> Vec<(Operator, Expr)> {
        self.symbols(roots).into_iter().filter_map(Symbol::as_operator).collect()
    }

    /// The operands of one operator anywhere in `roots`, the inner ones first.
    pub fn operands_of(&self, wanted: Operator, roots: &[Expr]) -> Vec<Expr> {
        let all = self.all_symbols(roots).into_iter().filter_map(Symbol::as_operator);
        all.filter(|term| term.0 == wanted).map(|term| term.1).collect()
    }

    /// Replaces the operators that stand in no other, where `replacement` gives something.
    pub fn replace_operators(
        &mut self,
        roots: &[Expr],
        mut replacement: impl FnMut(&mut Self, Operator, Expr) -> Option<Expr>,
    ) -> Vec<Expr> {
        self.substitute(roots, |graph, symbol| {
            symbol
                .as_operator()
                .and_then(|(operator, operand)| replacement(graph, operator, operand))
        })
    }

    /// `roots` with some operators as zero.
    pub fn without(&mut self, roots: &[Expr], is_zero: fn(Operator) -> bool) -> Vec<Expr> {
        self.replace_operators(roots, |_, operator, _| is_zero(operator).then_some(Expr::ZERO))
    }
}
