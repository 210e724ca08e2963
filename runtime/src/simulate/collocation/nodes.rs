//! A number for each node of a step, laid out for the processor's vector instructions.

use std::ops::{Add, Div, Mul, Neg, Sub};

use crate::numerics::scalar::Scalar;

pub(crate) const NODES: usize = 8;

/// One quantity at every node. A model's kernel runs on it, so one call evaluates a whole step.
#[derive(Clone, Copy, Debug)]
#[repr(align(64))]
pub(crate) struct Nodes(pub [f64; NODES]);

/// Spells an expression out for each node: the compiler joins straight code into vector
/// instructions more surely, and sooner, than a loop.
macro_rules! at_each {
    ($node:ident => $value:expr) => {
        at_each!($node => $value; 0 1 2 3 4 5 6 7)
    };
    ($node:ident => $value:expr; $($index:literal)*) => {
        Nodes([$({ let $node = $index; $value }),*])
    };
}

/// Whether the running code may use fused multiply–adds. It is a constant once inlined.
#[derive(Clone, Copy)]
pub(crate) struct Instructions {
    fused: bool,
}

/// Runs `work` compiled for the best instructions of this processor. Only what is inlined into
/// `work` gains, so the closure and its callees are `#[inline(always)]`.
#[inline(always)]
pub(crate) fn with_best_instructions<R>(work: impl FnOnce(Instructions) -> R) -> R {
    #[cfg(any(target_arch = "x86", target_arch = "x86_64"))]
    if let Some(avx2) = fearless_simd::Level::new().as_avx2() {
        return fearless_simd::Simd::vectorize(
            avx2,
            #[inline(always)]
            || work(Instructions { fused: true }),
        );
    }
    work(Instructions { fused: cfg!(target_arch = "aarch64") })
}

impl Instructions {
    /// a·b + c
    #[inline(always)]
    pub fn mul_add(self, a: Nodes, b: Nodes, c: Nodes) -> Nodes {
        if self.fused { at_each!(i => a.0[i].mul_add(b.0[i], c.0[i])) } else { a * b + c }
    }

    /// base + Σⱼ columnⱼ·vectorⱼ, in two chains so that their latencies overlap.
    #[inline(always)]
    pub fn affine(self, base: Nodes, columns: &[Nodes; NODES], vector: &Nodes) -> Nodes {
        let mut even = base;
        let mut odd = columns[1] * Nodes::all(vector.0[1]);
        even = self.mul_add(columns[0], Nodes::all(vector.0[0]), even);
        for j in 1..NODES / 2 {
            even = self.mul_add(columns[2 * j], Nodes::all(vector.0[2 * j]), even);
            odd = self.mul_add(columns[2 * j + 1], Nodes::all(vector.0[2 * j + 1]), odd);
        }
        even + odd
    }

    /// base + θ·Σₖ shapeₖ (2θ − 1)ᵏ, the form in which steps are stored.
    #[inline(always)]
    pub fn polynomial(self, base: Nodes, shape: &[f64; NODES], theta: Nodes) -> Nodes {
        let s = theta + theta - Nodes::all(1.0);
        let square = s * s;
        let (mut even, mut odd) = (Nodes::all(shape[6]), Nodes::all(shape[7]));
        for k in [4, 2, 0] {
            even = self.mul_add(even, square, Nodes::all(shape[k]));
            odd = self.mul_add(odd, square, Nodes::all(shape[k + 1]));
        }
        self.mul_add(self.mul_add(odd, s, even), theta, base)
    }
}

impl Nodes {
    pub const ZERO: Self = Self::all(0.0);

    #[inline(always)]
    pub const fn all(value: f64) -> Self {
        Self([value; NODES])
    }

    /// The value at the last node, which is the end of the step.
    #[inline(always)]
    pub fn last(&self) -> f64 {
        self.0[NODES - 1]
    }

    #[inline(always)]
    pub fn dot(self, other: Self) -> f64 {
        let [a, b, c, d, e, f, g, h] = (self * other).0;
        ((a + e) + (c + g)) + ((b + f) + (d + h))
    }

    /// The largest absolute value. It may pass over a NaN.
    #[inline(always)]
    pub fn magnitude(self) -> f64 {
        let larger = |a: f64, b: f64| if a > b { a } else { b };
        let [a, b, c, d, e, f, g, h] = self.abs().0;
        larger(larger(larger(a, e), larger(c, g)), larger(larger(b, f), larger(d, h)))
    }

    /// The larger of the two at each node, without any care for NaN.
    #[inline(always)]
    pub fn larger(self, other: Self) -> Self {
        at_each!(i => if self.0[i] > other.0[i] { self.0[i] } else { other.0[i] })
    }

    #[inline(always)]
    pub fn smaller(self, other: Self) -> Self {
        at_each!(i => if self.0[i] < other.0[i] { self.0[i] } else { other.0[i] })
    }

    /// `then` at the nodes where `self` is at least `edge`, and `otherwise` at the rest.
    #[inline(always)]
    pub fn choose(self, edge: f64, then: Self, otherwise: Self) -> Self {
        at_each!(i => if self.0[i] >= edge { then.0[i] } else { otherwise.0[i] })
    }

    #[inline(always)]
    pub fn clamp(self, low: f64, high: f64) -> Self {
        let raised = at_each!(i => if self.0[i] < low { low } else { self.0[i] });
        at_each!(i => if raised.0[i] > high { high } else { raised.0[i] })
    }

    /// Whether no node exceeds `bound` or is NaN.
    #[inline(always)]
    pub fn within(self, bound: Self) -> bool {
        let mut within = true;
        for i in 0..NODES {
            within &= self.0[i] <= bound.0[i];
        }
        within
    }

    pub fn is_finite(&self) -> bool {
        self.0.iter().all(|value| value.is_finite())
    }
}

macro_rules! operators {
    ($($Trait:ident $method:ident $operator:tt),*) => {$(
        impl $Trait for Nodes {
            type Output = Self;

            #[inline(always)]
            fn $method(self, other: Self) -> Self {
                at_each!(i => self.0[i] $operator other.0[i])
            }
        }
    )*};
}

operators!(Add add +, Sub sub -, Mul mul *, Div div /);

impl Neg for Nodes {
    type Output = Self;

    #[inline(always)]
    fn neg(self) -> Self {
        at_each!(i => -self.0[i])
    }
}

macro_rules! node_by_node {
    ($($function:ident)*) => {$(
        #[inline(always)]
        fn $function(self) -> Self {
            at_each!(i => Scalar::$function(self.0[i]))
        }
    )*};
}

impl Scalar for Nodes {
    #[inline(always)]
    fn exact(value: f64) -> Self {
        Self::all(value)
    }

    #[inline(always)]
    fn by_sign(self, negative: Self, zero: Self, positive: Self) -> Self {
        at_each!(i => self.0[i].by_sign(negative.0[i], zero.0[i], positive.0[i]))
    }

    #[inline(always)]
    fn powf(self, exponent: Self) -> Self {
        // Hill exponents are mostly small whole numbers, and a few products beat `pow`.
        let whole = exponent.last() as u32;
        if (1..=32).contains(&whole) && exponent.0 == [f64::from(whole); NODES] {
            self.powi(whole)
        } else {
            at_each!(i => f64::powf(self.0[i], exponent.0[i]))
        }
    }

    #[inline(always)]
    fn min(self, other: Self) -> Self {
        at_each!(i => Scalar::min(self.0[i], other.0[i]))
    }

    #[inline(always)]
    fn max(self, other: Self) -> Self {
        at_each!(i => Scalar::max(self.0[i], other.0[i]))
    }

    fn atan2(self, x: Self) -> Self {
        at_each!(i => Scalar::atan2(self.0[i], x.0[i]))
    }

    node_by_node!(abs sqrt exp ln log10 sin cos tan asin acos atan sinh cosh tanh);
    node_by_node!(asinh atanh erf floor sin_pi);
}
