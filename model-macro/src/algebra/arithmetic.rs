//! Builds nodes in a normal form: flat, with like terms and like factors joined.
//!
//! Products are never multiplied out, so the kernel keeps the shape that its author gave it.

use super::{Binary, Expr, Factor, Form, Function, Graph, Node, Number, Term};

/// Larger whole exponents are left to `powf`, which also keeps sums of exponents from overflowing.
const WHOLE_EXPONENT_LIMIT: i64 = 1024;

/// A higher power of a product stays whole: in (x/K)^30, x^30 and K^30 may both be out of range.
const SPLIT_EXPONENT_LIMIT: i64 = 12;

/// Joins the items with equal keys, each at the place of the first. Gives the result twice:
/// sorted by key, and in that order of places.
fn join_alike<T: Copy>(
    items: Vec<T>,
    key: fn(&T) -> Expr,
    join: fn(&mut T, &T),
    vanishes: fn(&T) -> bool,
) -> [Vec<T>; 2] {
    let mut placed: Vec<(usize, T)> = items.into_iter().enumerate().collect();
    placed.sort_by_key(|(_, item)| key(item));
    placed.dedup_by(|(_, next), (_, kept)| {
        let alike = key(next) == key(kept);
        if alike {
            join(kept, next);
        }
        alike
    });
    placed.retain(|(_, item)| !vanishes(item));
    let sorted = placed.iter().map(|&(_, item)| item).collect();
    placed.sort_unstable_by_key(|&(place, _)| place);
    [sorted, placed.into_iter().map(|(_, item)| item).collect()]
}

impl Graph {
    /// `expr` as a number times something that is no multiple itself.
    pub fn as_term(&self, expr: Expr) -> Term {
        match &self[expr] {
            Node::Number(number) => Term { coefficient: *number, expr: Expr::ONE },
            Node::Sum(terms) if terms.len() == 1 => terms[0],
            _ => Term { coefficient: Number::ONE, expr },
        }
    }

    /// The terms of `expr`, which need not be a sum.
    pub fn terms(&self, expr: Expr) -> Vec<Term> {
        match &self[expr] {
            Node::Sum(terms) => terms.to_vec(),
            _ => vec![self.as_term(expr)],
        }
    }

    /// The factors of `expr`, which need not be a product.
    pub fn factors(&self, expr: Expr) -> Vec<Factor> {
        match &self[expr] {
            Node::Product(factors) => factors.to_vec(),
            _ if expr == Expr::ONE => Vec::new(),
            _ => vec![Factor { base: expr, exponent: 1 }],
        }
    }

    pub fn sum(&mut self, terms: impl IntoIterator<Item = Term>) -> Expr {
        let mut flat = Vec::new();
        for outer in terms {
            let Term { coefficient, expr } = self.as_term(outer.expr);
            let coefficient = outer.coefficient * coefficient;
            match &self[expr] {
                Node::Sum(inner) if matches!(coefficient, Number::ONE | Number::MINUS_ONE) => {
                    flat.extend(
                        inner.iter().map(|term| Term {
                            coefficient: coefficient * term.coefficient,
                            ..*term
                        }),
                    );
                }
                _ if coefficient == Number::ZERO => {}
                _ => flat.push(Term { coefficient, expr }),
            }
        }
        let [sorted, written] = join_alike(
            flat,
            |term| term.expr,
            |kept, next| kept.coefficient = kept.coefficient + next.coefficient,
            |term| term.coefficient == Number::ZERO,
        );
        match written[..] {
            [] => Expr::ZERO,
            [Term { coefficient, expr: Expr::ONE }] => self.number(coefficient),
            [Term { coefficient: Number::ONE, expr }] => expr,
            _ => self.intern_as(Node::Sum(sorted.into()), Node::Sum(written.into())),
        }
    }

    pub fn product(&mut self, factors: impl IntoIterator<Item = Factor>) -> Expr {
        let mut coefficient = Number::ONE;
        let mut flat = Vec::new();
        for Factor { base, exponent } in factors {
            if base == Expr::ZERO && exponent > 0 {
                return Expr::ZERO;
            }
            let term = self.as_term(base);
            coefficient = coefficient
                * if exponent == 1 { term.coefficient } else { term.coefficient.pow(exponent) };
            for inner in self.factors(term.expr) {
                let whole = i64::from(inner.exponent) * i64::from(exponent);
                flat.push(if whole.abs() <= WHOLE_EXPONENT_LIMIT {
                    Factor { base: inner.base, exponent: whole as i32 }
                } else {
                    let exponent = self.number(Number::whole(whole));
                    Factor { base: self.power(inner.base, exponent), exponent: 1 }
                });
            }
        }
        let [sorted, written] = join_alike(
            flat,
            |factor| factor.base,
            |kept, next| kept.exponent += next.exponent,
            |factor| factor.exponent == 0,
        );
        let expr = match written[..] {
            [] => Expr::ONE,
            [Factor { base, exponent: 1 }] => base,
            _ => self.intern_as(Node::Product(sorted.into()), Node::Product(written.into())),
        };
        self.scale(coefficient, expr)
    }

    pub fn scale(&mut self, coefficient: Number, expr: Expr) -> Expr {
        if coefficient == Number::ONE { expr } else { self.sum([Term { coefficient, expr }]) }
    }

    pub fn total(&mut self, parts: impl IntoIterator<Item = Expr>) -> Expr {
        self.sum(parts.into_iter().map(|expr| Term { coefficient: Number::ONE, expr }))
    }

    pub fn add(&mut self, a: Expr, b: Expr) -> Expr {
        self.total([a, b])
    }

    pub fn sub(&mut self, a: Expr, b: Expr) -> Expr {
        self.sum([
            Term { coefficient: Number::ONE, expr: a },
            Term { coefficient: Number::MINUS_ONE, expr: b },
        ])
    }

    pub fn neg(&mut self, a: Expr) -> Expr {
        self.scale(Number::MINUS_ONE, a)
    }

    pub fn mul(&mut self, a: Expr, b: Expr) -> Expr {
        match (a, b) {
            (Expr::ONE, product) | (product, Expr::ONE) => product,
            _ => self.product([a, b].map(|base| Factor { base, exponent: 1 })),
        }
    }

    pub fn over(&mut self, above: Expr, below: Expr) -> Expr {
        self.product([Factor { base: above, exponent: 1 }, Factor { base: below, exponent: -1 }])
    }

    pub fn powi(&mut self, base: Expr, exponent: i32) -> Expr {
        self.product([Factor { base, exponent }])
    }

    pub fn power(&mut self, base: Expr, exponent: Expr) -> Expr {
        let number = self.as_number(exponent);
        let Term { coefficient, expr } = self.as_term(base);
        let parts = self.factors(expr).len() + usize::from(coefficient.abs() != Number::ONE);
        let limit = if parts > 1 { SPLIT_EXPONENT_LIMIT } else { WHOLE_EXPONENT_LIMIT };
        match number.and_then(Number::as_whole) {
            Some(whole) if whole.abs() <= limit => self.powi(base, whole as i32),
            _ if base == Expr::ONE => Expr::ONE,
            _ if base == Expr::ZERO
                && number.is_some_and(|number| number.value() > number.error()) =>
            {
                Expr::ZERO
            }
            _ if number.map(Number::abs) == Some(Number::ratio(1, 2)) => {
                let root = self.call(Function::SQRT, base);
                self.powi(root, if number.is_some_and(Number::is_negative) { -1 } else { 1 })
            }
            _ => self.intern(Node::Power([base, exponent])),
        }
    }

    pub fn call(&mut self, function: Function, argument: Expr) -> Expr {
        let known = function.exact.iter().find(|[x, _]| *x == argument);
        known.map_or_else(|| self.intern(Node::Call(function, argument)), |[_, value]| *value)
    }

    pub fn binary(&mut self, function: Binary, arguments: [Expr; 2]) -> Expr {
        self.intern(Node::Binary(function, arguments))
    }

    pub fn guarded(&mut self, guard: Expr, factor: Expr) -> Expr {
        if self.as_number(guard).is_some() || self.as_number(factor).is_some() {
            return self.mul(guard, factor);
        }
        self.intern(Node::Guarded([guard, factor]))
    }

    /// The chain rule for an `outer` slope that may be infinite. A direction that does not move the
    /// argument must still give zero: `sqrt(a)` at a = 0 must not spoil the derivative in `b`.
    pub(super) fn steep(&mut self, outer: Expr, inner: Expr) -> Expr {
        if self.dependence(inner).auxiliary {
            self.guarded(inner, outer)
        } else {
            self.mul(outer, inner)
        }
    }

    /// `abs(x)`, `sign(x)`, `min(a, b)`, `max(a, b)`, `floor(x)` or `rem(x, p)`.
    pub fn piecewise(&mut self, form: Form, arguments: &[Expr]) -> Expr {
        let (a, b) = (arguments[0], arguments[arguments.len() - 1]);
        if matches!(form, Form::Floor | Form::Rem) {
            return self.stair(form, a, b);
        }
        let test = if form.arity() == 2 { self.sub(a, b) } else { a };
        // x - 1 and 1 - x are one switch.
        if self.leads_with_minus(test) {
            let turned = if form.arity() == 2 { vec![b, a] } else { vec![self.neg(a)] };
            let turned = self.piecewise(form, &turned);
            return if form == Form::Sign { self.neg(turned) } else { turned };
        }
        let cases = match form {
            Form::Min => [a, b, b],
            Form::Max => [b, a, a],
            Form::Abs => [self.neg(a), a, a],
            _ => [self.number(Number::MINUS_ONE), Expr::ZERO, Expr::ONE],
        };
        self.choose(form, test, cases)
    }

    /// `floor(x)` or `rem(x, period)`. The sign of sin(πq) tells an even floor of q from an odd one, so
    /// each side stands for the nearest floor of its parity, and reaches half a unit past its edges.
    fn stair(&mut self, form: Form, x: Expr, period: Expr) -> Expr {
        let period =
            if form == Form::Rem { self.piecewise(Form::Abs, &[period]) } else { Expr::ONE };
        let quotient = self.over(x, period);
        let [odd, even] = [1, 0].map(|parity| {
            let half = self.scale(Number::ratio(1, 2), quotient);
            let shift = self.number(Number::ratio(1 - 2 * i128::from(parity), 4));
            let shifted = self.add(half, shift);
            let pairs = self.call(Function::FLOOR, shifted);
            let terms = [(2, pairs), (parity, Expr::ONE)];
            self.sum(terms.map(|(times, expr)| Term { coefficient: Number::whole(times), expr }))
        });
        let cases = if form == Form::Rem {
            let [odd, even] = [odd, even].map(|whole| self.mul(period, whole));
            [self.sub(x, odd), self.binary(Binary::Remainder, [x, period]), self.sub(x, even)]
        } else {
            [odd, self.call(Function::FLOOR, x), even]
        };
        let test = self.call(Function::SIN_PI, quotient);
        self.choose(form, test, cases)
    }

    /// The case for a negative, a zero or a positive `test`.
    pub fn branch(&mut self, test: Expr, [negative, zero, positive]: [Expr; 3]) -> Expr {
        if self.leads_with_minus(test) {
            let test = self.neg(test);
            return self.choose(Form::If, test, [positive, zero, negative]);
        }
        self.choose(Form::If, test, [negative, zero, positive])
    }

    fn choose(&mut self, form: Form, test: Expr, cases: [Expr; 3]) -> Expr {
        match self.as_number(test).filter(|number| number.has_known_sign()) {
            Some(Number::ZERO) => cases[1],
            Some(number) => cases[if number.is_negative() { 0 } else { 2 }],
            None if cases == [cases[0]; 3] => cases[0],
            None => self.intern(Node::Branch { form, test, cases }),
        }
    }

    /// True for exactly one of `expr` and its negative, unless it is zero.
    fn leads_with_minus(&self, expr: Expr) -> bool {
        let leading = self.terms(expr).into_iter().max_by_key(|term| term.expr);
        leading.is_some_and(|term| term.coefficient.is_negative())
    }

    /// Multiplies numbers into the sums that they scale, so that equal linear forms are one node.
    pub fn distribute(&mut self, expr: Expr) -> Expr {
        let (mut expr, mut nested) = (expr, true);
        // Each round removes a level of nesting.
        while nested {
            let mut flat = Vec::new();
            nested = false;
            for outer in self.terms(expr) {
                nested |= matches!(self[outer.expr], Node::Sum(_));
                let inner = self.terms(outer.expr).into_iter();
                flat.extend(inner.map(|term| Term {
                    coefficient: outer.coefficient * term.coefficient,
                    ..term
                }));
            }
            expr = self.sum(flat);
        }
        expr
    }

    /// The same operation on other operands.
    pub fn rebuild(&mut self, expr: Expr, new: impl Fn(Expr) -> Expr) -> Expr {
        if self.operands(expr).iter().all(|&operand| new(operand) == operand) {
            return expr;
        }
        match self[expr].clone() {
            Node::Number(_) | Node::Symbol(_) => expr,
            Node::Sum(terms) => {
                self.sum(terms.iter().map(|&term| Term { expr: new(term.expr), ..term }))
            }
            Node::Product(factors) => self
                .product(factors.iter().map(|&factor| Factor { base: new(factor.base), ..factor })),
            Node::Power([base, exponent]) => self.power(new(base), new(exponent)),
            Node::Call(function, argument) => self.call(function, new(argument)),
            Node::Binary(function, arguments) => self.binary(function, arguments.map(new)),
            Node::Branch { form: form @ (Form::Floor | Form::Rem), test, cases } => {
                self.choose(form, new(test), cases.map(new))
            }
            Node::Guarded([guard, factor]) => self.guarded(new(guard), new(factor)),
            Node::Quotient([above, below]) => self.quotient(new(above), new(below)),
            Node::Branch { form: Form::If, test, cases } => self.branch(new(test), cases.map(new)),
            Node::Branch { form: form @ (Form::Abs | Form::Sign), test, .. } => {
                self.piecewise(form, &[new(test)])
            }
            Node::Branch { form, cases: [a, _, b], .. } => self.piecewise(form, &[new(a), new(b)]),
        }
    }
}
