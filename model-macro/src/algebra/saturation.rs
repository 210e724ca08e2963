//! Rules of differentiation that neither overflow nor cancel where a function saturates.
//!
//! Let D = Σ dⱼ, and let wⱼ = dⱼ/D be the weight of each term. The weights add up to 1, so
//!
//! (M/Dᵉ)′ = (M/Dᵉ) Σ wⱼ (M′/M − e dⱼ′/dⱼ).
//!
//! No higher power of D is formed. The brackets are worked out here, on the exponents, so what would
//! cancel in a tail is never computed. A division by a base goes into a numerator that holds the base,
//! which keeps the result finite where that is zero. The result is made of such quotients again, so
//! the rule serves every order.

use super::quotient::Raised;
use super::{Expr, Factor, Function, Graph, Node, Number};

/// The derivative of each node that precedes the one at hand.
pub(super) type Slope<'a> = &'a dyn Fn(Expr) -> Expr;

/// One way in which a product of powers changes, relative to itself.
#[derive(Clone, Copy, PartialEq)]
enum Change {
    /// x′/x, for this base x.
    Base(Expr),
    /// `slope` · ln `base`, for an exponent that moves. With no base, that is e.
    Exponent { base: Option<Expr>, slope: Expr },
}

/// A product of powers M, with M′/M as a sum of multiples of changes.
struct Growth {
    product: Expr,
    parts: Vec<(Change, Expr)>,
}

impl Growth {
    fn multiple(&self, change: Change) -> Expr {
        self.parts.iter().find(|part| part.0 == change).map_or(Expr::ZERO, |part| part.1)
    }
}

/// The distinct changes of some products.
fn changes<'a>(products: impl IntoIterator<Item = &'a Growth>) -> Vec<Change> {
    let mut changes = Vec::new();
    for &(change, _) in products.into_iter().flat_map(|growth| &growth.parts) {
        changes.extend((!changes.contains(&change)).then_some(change));
    }
    changes
}

impl Graph {
    /// The derivative of `expr`, or `None` where the rule of the textbook does as well.
    pub(super) fn saturating_rule(&mut self, expr: Expr, slope: Slope) -> Option<Expr> {
        match self[expr].clone() {
            Node::Call(function, argument) if function == Function::TANH => {
                let cosh = self.call(Function::COSH, argument);
                let sech = self.quotient(Expr::ONE, cosh);
                let square = self.powi(sech, 2);
                Some(self.mul(slope(argument), square))
            }
            // In exp(−eˣ) the argument's slope overflows long after the value has vanished.
            Node::Call(function, argument) if function == Function::EXP => {
                let mut factors =
                    self.terms(argument).into_iter().flat_map(|t| self.factors(t.expr));
                let is_double = factors.any(|factor| {
                    self.dependence(factor.base).state && self.exponent_of(factor.base).is_some()
                });
                is_double.then(|| self.guarded(expr, slope(argument)))
            }
            Node::Call(function, sum) if function == Function::LN => {
                self.slope_over(sum, sum, slope)
            }
            Node::Call(function, sum) if function == Function::LOG10 => {
                let natural = self.slope_over(sum, sum, slope)?;
                let at_one = (function.slope)(self, Expr::ONE, Expr::ZERO);
                Some(self.mul(natural, at_one))
            }
            Node::Call(function, sum) if function == Function::SQRT && self.has_floor(sum) => {
                let double = self.slope_over(sum, expr, slope)?;
                Some(self.scale(Number::ratio(1, 2), double))
            }
            Node::Power([sum, exponent]) if self.has_floor(sum) => {
                let logarithmic = self.logarithmic_slope(Raised { base: sum, exponent }, slope);
                Some(self.mul(expr, logarithmic))
            }
            _ => None,
        }
    }

    /// Whether it is a sum such as K² + x², which may grow fast but is not meant to reach zero.
    fn has_floor(&mut self, sum: Expr) -> bool {
        self.short_sum(sum).is_some_and(|terms| {
            self.is_nonlinear(&terms)
                && terms.iter().any(|&term| self.dependence(term).is_constant())
                && terms.iter().all(|&term| !self.as_term(term).coefficient.is_negative())
        })
    }

    /// x, if `expr` is eˣ.
    fn exponent_of(&self, expr: Expr) -> Option<Expr> {
        match self[expr] {
            Node::Call(function, argument) if function == Function::EXP => Some(argument),
            _ => None,
        }
    }

    pub(super) fn quotient_rule(
        &mut self,
        quotient: Expr,
        above: Expr,
        below: Expr,
        slope: Slope,
    ) -> Expr {
        let power = self.raised(Factor { base: below, exponent: 1 });
        let Some(terms) = self.growths(power.base, slope) else {
            let logarithmic = self.logarithmic_slope(power, slope);
            let (gain, loss) =
                (self.quotient(slope(above), below), self.guarded(quotient, logarithmic));
            return self.sub(gain, loss);
        };
        let above = self.growth(above, slope);
        let mut parts = Vec::new();
        for change in changes(terms.iter().chain([&above])) {
            let own = above.multiple(change);
            // The terms that share the change take the division by its base. For the others, M does.
            let (mut sharing, mut others) = (Vec::new(), Vec::new());
            for term in &terms {
                let theirs = self.mul(power.exponent, term.multiple(change));
                if theirs != Expr::ZERO {
                    let difference = self.sub(own, theirs);
                    sharing.push(self.share(difference, term, change, power.base));
                } else if own != Expr::ZERO {
                    others.push(self.quotient(term.product, power.base));
                }
            }
            let is_steep =
                below != power.base || self.is_steep(terms.iter().chain([&above]), change);
            let (sharing, others) = (self.total(sharing), self.total(others));
            let sharing = if is_steep {
                self.guarded(quotient, sharing)
            } else {
                self.mul(quotient, sharing)
            };
            let own = self.share(own, &above, change, below);
            let others = self.mul(own, others);
            let both = self.add(sharing, others);
            parts.push(self.times_change(both, change, is_steep, slope));
        }
        let by_exponent = self.by_exponent(power, slope);
        let by_exponent = self.mul(quotient, by_exponent);
        let parts = self.total(parts);
        self.sub(parts, by_exponent)
    }

    /// The derivative of the logarithm of a power.
    fn logarithmic_slope(&mut self, power: Raised, slope: Slope) -> Expr {
        let by_base = match self[power.base] {
            Node::Call(function, x) if [Function::COSH, Function::SINH].contains(&function) => {
                let tanh = self.call(Function::TANH, x);
                let ratio = self.powi(tanh, if function == Function::COSH { 1 } else { -1 });
                self.mul(slope(x), ratio)
            }
            _ => (self.slope_over(power.base, power.base, slope))
                .unwrap_or_else(|| self.quotient(slope(power.base), power.base)),
        };
        let parts = [self.mul(power.exponent, by_base), self.by_exponent(power, slope)];
        self.total(parts)
    }

    /// e′ ln D, for the power Dᵉ.
    fn by_exponent(&mut self, power: Raised, slope: Slope) -> Expr {
        if self.as_number(power.exponent).is_some() {
            return Expr::ZERO;
        }
        let logarithm = self.call(Function::LN, power.base);
        self.steep(logarithm, slope(power.exponent))
    }

    /// The derivative of a short sum, divided by `below`.
    fn slope_over(&mut self, sum: Expr, below: Expr, slope: Slope) -> Option<Expr> {
        let terms = self.growths(sum, slope)?;
        let part = |change| {
            let share = |term: &Growth| self.share(term.multiple(change), term, change, below);
            let shares: Vec<Expr> = terms.iter().map(share).collect();
            let shares = self.total(shares);
            self.times_change(shares, change, self.is_steep(&terms, change), slope)
        };
        let parts: Vec<Expr> = changes(&terms).into_iter().map(part).collect();
        Some(self.total(parts))
    }

    /// `multiple` times a product over `below`, and over the base that changes, if one does.
    fn share(&mut self, multiple: Expr, growth: &Growth, change: Change, below: Expr) -> Expr {
        let above = match change {
            _ if multiple == Expr::ZERO => return multiple,
            Change::Base(base) => self.lowered(growth.product, base),
            Change::Exponent { .. } => growth.product,
        };
        let quotient = self.quotient(above, below);
        self.guarded(multiple, quotient)
    }

    /// Whether a base has a power that may not be whole, whose slope can be infinite at zero.
    fn is_steep<'a>(&self, products: impl IntoIterator<Item = &'a Growth>, change: Change) -> bool {
        let is_whole = |power| self.as_number(power).and_then(Number::as_whole).is_some();
        !products.into_iter().all(|growth| is_whole(growth.multiple(change)))
            && matches!(change, Change::Base(_))
    }

    /// `shares` times what [`share`](Self::share) has left of the change.
    fn times_change(&mut self, shares: Expr, change: Change, is_steep: bool, slope: Slope) -> Expr {
        match change {
            Change::Base(base) if is_steep => self.steep(shares, slope(base)),
            Change::Base(base) => self.mul(shares, slope(base)),
            Change::Exponent { base: None, slope } => self.mul(shares, slope),
            Change::Exponent { base: Some(base), slope } => {
                let logarithm = self.call(Function::LN, base);
                let outer = self.guarded(shares, logarithm);
                self.steep(outer, slope)
            }
        }
    }

    /// The growth of each term of a short sum.
    fn growths(&mut self, sum: Expr, slope: Slope) -> Option<Vec<Growth>> {
        Some(self.short_sum(sum)?.into_iter().map(|term| self.growth(term, slope)).collect())
    }

    fn growth(&mut self, product: Expr, slope: Slope) -> Growth {
        let mut growth = Growth { product, parts: Vec::new() };
        let mut add = |graph: &mut Self, change: Change, multiple: Expr| {
            let total = graph.add(growth.multiple(change), multiple);
            growth.parts.retain(|part| part.0 != change);
            growth.parts.push((change, total));
        };
        for factor in self.factors(self.as_term(product).expr) {
            let (base, exponent) = match (self.exponent_of(factor.base), &self[factor.base]) {
                (Some(exponent), _) => (None, exponent),
                (None, &Node::Power([base, exponent])) => (Some(base), exponent),
                (None, _) => (Some(factor.base), Expr::ONE),
            };
            let power = self.raised(factor);
            if base.is_some() && slope(power.base) != Expr::ZERO {
                add(self, Change::Base(power.base), power.exponent);
            }
            if slope(exponent) != Expr::ZERO {
                let term = self.as_term(slope(exponent));
                let multiple =
                    self.number(term.coefficient * Number::whole(factor.exponent.into()));
                add(self, Change::Exponent { base, slope: term.expr }, multiple);
            }
        }
        growth
    }
}
