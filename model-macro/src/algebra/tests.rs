//! Each pass keeps the value. The reference is a plain tree, evaluated on Taylor series.

use std::array;

use proptest::prelude::*;
use proptest::test_runner::RngSeed;

use super::determinant::{Monomial, QuasiPolynomial, determinant};
use super::evaluate::{Estimate, evaluate};
use super::simplify::Simplifier;
use super::{Expr, Form, Function, Graph, Number, Purpose, Symbol, fingerprint};

/// Two states and a parameter.
const SYMBOLS: [Symbol; 3] = [
    Symbol::State { state: 0, lag: Expr::ZERO },
    Symbol::State { state: 1, lag: Expr::ZERO },
    Symbol::Value(0),
];
/// The highest derivative that is checked.
const ORDER: usize = 4;

type Point = [f64; 3];

/// The Taylor coefficients of a value along a line.
type Series = [f64; ORDER + 1];

#[derive(Clone, Debug)]
enum Tree {
    Halves(i64),
    Symbol(usize),
    Sum(Box<[Tree; 2]>),
    Product(Box<[Tree; 2]>),
    Whole(Box<Tree>, i32),
    Power(Box<[Tree; 2]>),
    Call(Function, Box<Tree>),
    Max(Box<[Tree; 2]>),
}

fn trees() -> impl Strategy<Value = Tree> {
    let leaf = prop_oneof![
        1 => prop::sample::select(&[-2, 1, 2, 3, 4]).prop_map(Tree::Halves),
        3 => (0..SYMBOLS.len()).prop_map(Tree::Symbol),
    ];
    leaf.prop_recursive(4, 24, 2, |tree| {
        let pair = || [tree.clone(), tree.clone()].prop_map(Box::new);
        let function = prop::sample::select(Vec::from_iter(Function::all()));
        prop_oneof![
            5 => pair().prop_map(Tree::Sum),
            4 => pair().prop_map(Tree::Product),
            2 => (tree.clone(), -3..=3).prop_map(|(base, n)| Tree::Whole(base.into(), n)),
            2 => pair().prop_map(Tree::Power),
            3 => (function, tree.clone()).prop_map(|(f, argument)| Tree::Call(f, argument.into())),
            1 => pair().prop_map(Tree::Max),
            // a/(a + b)ᵉ, which chance alone would seldom give.
            4 => (pair(), prop::sample::select(&[-4, -3, -2, -2, -1])).prop_map(|(parts, halves)| {
                let power = Tree::Power([Tree::Sum(parts.clone()), Tree::Halves(halves)].into());
                Tree::Product([parts[0].clone(), power].into())
            }),
        ]
    })
}

fn points() -> impl Strategy<Value = Point> {
    [0.3..1.7, 0.3..1.7, 0.3..1.7]
}

fn constant(value: f64) -> Series {
    array::from_fn(|k| if k == 0 { value } else { 0.0 })
}

fn product(a: Series, b: Series) -> Series {
    array::from_fn(|k| (0..=k).map(|i| a[i] * b[k - i]).sum())
}

/// The y with y(0) = `start` and y′ = `slope`(y)·x′, by Picard's iteration, which gains a term a round.
fn solution(x: Series, start: f64, slope: impl Fn(Series) -> Series) -> Series {
    let speed = array::from_fn(|k| x.get(k + 1).map_or(0.0, |next| next * (k + 1) as f64));
    (0..ORDER).fold(constant(start), |y, _| {
        let rate = product(slope(y), speed);
        array::from_fn(|k| if k == 0 { start } else { rate[k - 1] / k as f64 })
    })
}

fn power(x: Series, exponent: f64) -> Series {
    let recip = solution(x, x[0].recip(), |y| product(y, y).map(|term| -term));
    solution(x, x[0].powf(exponent), |y| product(y, recip).map(|term| exponent * term))
}

fn call(name: &str, x: Series) -> Series {
    let one_and = |sign: f64, y| array::from_fn(|k| constant(1.0)[k] + sign * product(y, y)[k]);
    // For functions whose derivatives repeat, from those at x(0).
    let periodic = |derivatives: [f64; 4]| {
        let shift = array::from_fn(|k| if k == 0 { 0.0 } else { x[k] });
        (0..=ORDER).rev().fold(constant(0.0), |rest, k| {
            let mut sum = product(rest, shift).map(|term| term / (k + 1) as f64);
            sum[0] = derivatives[k % 4];
            sum
        })
    };
    let (a, (sin, cos)) = (x[0], x[0].sin_cos());
    match name {
        "exp" => periodic([a.exp(); 4]),
        "sin" => periodic([sin, cos, -sin, -cos]),
        "cos" => periodic([cos, -sin, -cos, sin]),
        "sinh" => periodic([a.sinh(), a.cosh(), a.sinh(), a.cosh()]),
        "cosh" => periodic([a.cosh(), a.sinh(), a.cosh(), a.sinh()]),
        "sqrt" => power(x, 0.5),
        "ln" => solution(x, a.ln(), |_| power(x, -1.0)),
        "log10" => call("ln", x).map(|term| term / 10f64.ln()),
        "tan" => solution(x, a.tan(), |y| one_and(1.0, y)),
        "tanh" => solution(x, a.tanh(), |y| one_and(-1.0, y)),
        "atan" => solution(x, a.atan(), |_| power(one_and(1.0, x), -1.0)),
        "asin" => solution(x, a.asin(), |_| power(one_and(-1.0, x), -0.5)),
        "acos" => solution(x, a.acos(), |_| power(one_and(-1.0, x), -0.5).map(|term| -term)),
        "asinh" => solution(x, a.asinh(), |_| power(one_and(1.0, x), -0.5)),
        "atanh" => solution(x, a.atanh(), |_| power(one_and(-1.0, x), -1.0)),
        "erf" => {
            let bell = call("exp", product(x, x).map(|term| -term));
            solution(x, libm::erf(a), |_| bell.map(|term| term * std::f64::consts::FRAC_2_SQRT_PI))
        }
        _ => panic!("`{name}` needs a reference"),
    }
}

impl Tree {
    /// `None` outside the domain, near a kink, or where a part is so large that digits are lost.
    fn series(&self, at: Point, along: Point) -> Option<Series> {
        let both = |[a, b]: &[Self; 2]| a.series(at, along).zip(b.series(at, along));
        let series = match self {
            Self::Halves(halves) => constant(*halves as f64 / 2.0),
            Self::Symbol(i) => array::from_fn(|k| *[at[*i], along[*i]].get(k).unwrap_or(&0.0)),
            Self::Sum(parts) => both(parts).map(|(a, b)| array::from_fn(|k| a[k] + b[k]))?,
            Self::Product(parts) => both(parts).map(|(a, b)| product(a, b))?,
            Self::Whole(base, exponent) => power(base.series(at, along)?, f64::from(*exponent)),
            Self::Power(parts) => {
                both(parts).map(|(a, b)| call("exp", product(b, call("ln", a))))?
            }
            Self::Call(function, argument) => call(function.name, argument.series(at, along)?),
            Self::Max(parts) => {
                let (a, b) = both(parts).filter(|(a, b)| (a[0] - b[0]).abs() > 1e-6)?;
                if a[0] > b[0] { a } else { b }
            }
        };
        series.iter().all(|term| term.abs() < 1e3).then_some(series)
    }

    fn build(&self, graph: &mut Graph) -> Expr {
        match self {
            Self::Halves(halves) => graph.number(Number::ratio((*halves).into(), 2)),
            Self::Symbol(index) => graph.symbol(SYMBOLS[*index]),
            Self::Whole(base, exponent) => {
                let base = base.build(graph);
                graph.powi(base, *exponent)
            }
            Self::Call(function, argument) => {
                let argument = argument.build(graph);
                graph.call(*function, argument)
            }
            Self::Sum(parts) | Self::Product(parts) | Self::Power(parts) | Self::Max(parts) => {
                let [a, b] = parts.each_ref().map(|part| part.build(graph));
                match self {
                    Self::Sum(_) => graph.add(a, b),
                    Self::Product(_) => graph.mul(a, b),
                    Self::Power(_) => graph.power(a, b),
                    _ => graph.piecewise(Form::Max, &[a, b]),
                }
            }
        }
    }
}

/// A tree with its series along a line.
#[derive(Clone, Debug)]
struct Case {
    tree: Tree,
    at: Point,
    along: Point,
    series: Series,
}

fn cases() -> impl Strategy<Value = Case> {
    (trees(), points(), points()).prop_filter_map("undefined there", |(tree, at, along)| {
        Some(Case { series: tree.series(at, along)?, tree, at, along })
    })
}

fn place(symbol: Symbol) -> usize {
    SYMBOLS.iter().position(|&known| known == symbol).unwrap()
}

fn value(graph: &Graph, expr: Expr, at: Point, along: Point) -> f64 {
    let input = |symbol| match symbol {
        Symbol::Direction(entry) => Estimate::of(along[entry]),
        _ => Estimate::of(at[place(symbol)]),
    };
    evaluate(graph, &[expr], &input)[0].value
}

#[track_caller]
fn assert_near(found: f64, expected: f64) {
    assert!((found - expected).abs() <= 1e-8 * (1.0 + expected.abs()), "{found} for {expected}");
}

/// By elimination with pivoting.
fn numerical_determinant(mut rows: Vec<Vec<f64>>) -> f64 {
    let Some(pivot) =
        (0..rows.len()).max_by(|&i, &k| rows[i][0].abs().total_cmp(&rows[k][0].abs()))
    else {
        return 1.0;
    };
    let top = rows.remove(pivot);
    let reduce =
        |row: &Vec<f64>| (1..row.len()).map(|k| row[k] - row[0] / top[0] * top[k]).collect();
    (-1f64).powi(pivot as i32) * top[0] * numerical_determinant(rows.iter().map(reduce).collect())
}

proptest! {
    #![proptest_config(ProptestConfig {
        cases: 1000,
        rng_seed: RngSeed::Fixed(0x00de_1a75),
        failure_persistence: None,
        ..ProptestConfig::default()
    })]

    #[test]
    fn joining_and_simplifying_keep_the_value(case in cases()) {
        let graph = &mut Graph::new();
        let joined = case.tree.build(graph);
        let distributed = graph.distribute(joined);
        let simplified = Simplifier::default().simplify(graph, &[joined])[0];
        let paired = graph.with_quotients(&[joined])[0];
        for form in [joined, distributed, simplified, paired] {
            assert_near(value(graph, form, case.at, case.along), case.series[0]);
        }
        let is_zero = fingerprint::vanishing(graph, &[joined])[0];
        prop_assert!(!is_zero || case.series[0].abs() < 1e-9);
    }

    #[test]
    fn derivatives_are_those_of_the_taylor_series(case in cases()) {
        for purpose in [Purpose::Reading, Purpose::Computing] {
            let graph = &mut Graph::new();
            let root = case.tree.build(graph);
            let partials = graph.partials(&[root], purpose, &SYMBOLS).concat();
            let slopes = partials.iter().map(|&slope| value(graph, slope, case.at, case.along));
            assert_near(slopes.zip(case.along).map(|(slope, step)| slope * step).sum(), case.series[1]);

            let (mut slope, mut factorial) = (root, 1.0);
            for order in 1..=ORDER {
                let seed = |graph: &mut Graph, symbol| match symbol {
                    Symbol::Direction(_) | Symbol::Pi => Expr::ZERO,
                    _ => graph.symbol(Symbol::Direction(place(symbol))),
                };
                slope = graph.derivative(&[slope], purpose, seed)[0];
                factorial *= order as f64;
                let emitted = graph.past_overflow(&[slope])[0];
                assert_near(value(graph, emitted, case.at, case.along) / factorial, case.series[order]);
            }
        }
    }

    #[test]
    fn the_expanded_determinant_is_that_of_the_numbers(
        size in 1..=4usize,
        entries in prop::collection::vec((0..16usize, 0..3usize, 0..2usize, trees()), 0..12),
        at in points(),
        [lambda, kappa, _] in points(),
    ) {
        let graph = &mut Graph::new();
        let lags = [Expr::ZERO, Expr::ONE, graph.symbol(SYMBOLS[2])];
        let weight = |graph: &Graph, monomial: &Monomial| {
            let lag = value(graph, monomial.lag, at, at);
            lambda.powi(monomial.lambda as i32) * kappa.powi(monomial.kappa as i32) * (-lambda * lag).exp()
        };
        let mut rows = vec![vec![QuasiPolynomial::new(); size]; size];
        let mut numbers = vec![vec![0.0; size]; size];
        for i in 0..size {
            rows[i][i].insert(Monomial { lambda: 1, ..Monomial::ONE }, Expr::ONE);
            numbers[i][i] = lambda;
        }
        for (place, lag, kappa, tree) in entries {
            let Some([number, ..]) = tree.series(at, at) else { continue };
            let (i, k) = (place / 4 % size, place % size);
            let monomial = Monomial { lag: lags[lag], lambda: 0, kappa };
            let (term, entry) = (tree.build(graph), rows[i][k].entry(monomial).or_insert(Expr::ZERO));
            // Sealed and open entries are both multiplied.
            let term = if place % 2 == 0 { graph.sealed(term) } else { term };
            *entry = graph.add(*entry, term);
            numbers[i][k] += number * weight(graph, &monomial);
        }
        let terms = determinant(graph, &rows).unwrap().terms;
        let sum = terms.iter().map(|(monomial, &c)| value(graph, c, at, at) * weight(graph, monomial));
        assert_near(sum.sum(), numerical_determinant(numbers));
    }

    #[test]
    fn a_folded_constant_is_within_its_error(
        [a, b, c] in [1..1i128 << 62, 1..1i128 << 62, -1000..1000i128],
        shift in 0..60,
    ) {
        // The same sums and products, in whole numbers that hold them exactly.
        let (b, number) = (b >> shift, |whole: i128| Number::from_decimal(&whole.to_string()).unwrap());
        let near = number(a) + Number::whole(c as i64);
        let folded = near * number(b) + -(number(b) * number(a));
        prop_assert!((folded.value() as i128 - c * b).abs() as f64 <= folded.error());
        prop_assert_eq!(folded == Number::ZERO, c * b == 0);
        let one = near.pow(3) * near.reciprocal().pow(2) * near.pow(-1);
        prop_assert!((one.value() - 1.0).abs() <= one.error() && one.error() < 1e-12);
    }
}
