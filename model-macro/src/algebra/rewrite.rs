//! Passes that look into the names of symbols too: into lags, means and operators.

use super::{Expr, Graph, Mean, Operator, Symbol};

impl Symbol {
    /// The expressions in its name.
    pub fn parts(self) -> Vec<Expr> {
        match self {
            Self::Mean(Mean { numbers: [a, b], body, .. }) => vec![a, b, body],
            Self::Operator(_, operand) => vec![operand],
            _ => Vec::from_iter(self.lag()),
        }
    }
}

impl Graph {
    /// Every node that `roots` need, with those in their lags.
    pub fn reachable_with_lags(&self, roots: &[Expr]) -> Vec<Expr> {
        self.reachable_through(roots, |symbol| Vec::from_iter(symbol.lag()))
    }

    /// Every node anywhere in `roots`.
    pub fn reachable_anywhere(&self, roots: &[Expr]) -> Vec<Expr> {
        self.reachable_through(roots, Symbol::parts)
    }

    /// The symbols in `roots` and in their lags, but none inside a mean.
    pub fn symbols_with_lags(&self, roots: &[Expr]) -> Vec<Symbol> {
        let nodes = self.reachable_with_lags(roots).into_iter();
        nodes.filter_map(|expr| self.as_symbol(expr)).collect()
    }

    /// The symbols anywhere in `roots`.
    pub fn all_symbols(&self, roots: &[Expr]) -> Vec<Symbol> {
        let nodes = self.reachable_anywhere(roots).into_iter();
        nodes.filter_map(|expr| self.as_symbol(expr)).collect()
    }

    pub fn holds(&self, expr: Expr, symbol: Symbol) -> bool {
        !self.dependence(expr).is_constant() && self.all_symbols(&[expr]).contains(&symbol)
    }

    /// Rebuilds every node anywhere in `roots`. `replacement` gets it as it was and as it is then.
    pub fn rewrite(
        &mut self,
        roots: &[Expr],
        mut replacement: impl FnMut(&mut Self, Expr, Expr) -> Option<Expr>,
    ) -> Vec<Expr> {
        let mut new = vec![Expr::ZERO; self.len()];
        for expr in self.reachable_anywhere(roots) {
            let rebuilt = match self.as_symbol(expr) {
                Some(symbol) => self.renamed(symbol, |part| new[part.index()]),
                None => self.rebuild(expr, |operand| new[operand.index()]),
            };
            new[expr.index()] = replacement(self, expr, rebuilt).unwrap_or(rebuilt);
        }
        roots.iter().map(|root| new[root.index()]).collect()
    }

    /// As `substitute`, within names too.
    pub fn substitute_all(
        &mut self,
        roots: &[Expr],
        mut replacement: impl FnMut(&mut Self, Symbol) -> Option<Expr>,
    ) -> Vec<Expr> {
        self.rewrite(roots, |graph, old, new| {
            let symbol = graph.as_symbol(old).and(graph.as_symbol(new))?;
            replacement(graph, symbol)
        })
    }

    /// Puts `value` wherever `symbol` stands.
    pub fn with(&mut self, expr: Expr, symbol: Symbol, value: Expr) -> Expr {
        self.substitute_all(&[expr], |_, found| (found == symbol).then_some(value))[0]
    }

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

    fn renamed(&mut self, mut symbol: Symbol, new: impl Fn(Expr) -> Expr) -> Expr {
        match &mut symbol {
            Symbol::State { lag, .. }
            | Symbol::Slope { lag, .. }
            | Symbol::Input { lag, .. }
            | Symbol::Output { lag, .. } => *lag = self.distribute(new(*lag)),
            Symbol::Mean(mean) => {
                (mean.numbers, mean.body) = (mean.numbers.map(&new), new(mean.body))
            }
            Symbol::Operator(_, operand) => *operand = new(*operand),
            _ => {}
        }
        self.symbol(symbol)
    }
}
