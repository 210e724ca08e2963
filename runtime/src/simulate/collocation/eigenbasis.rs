//! Values at the nodes in the eigenvectors of the Runge–Kutta matrix, in which a linear equation with
//! constant coefficients falls apart into four complex ones.

use std::array::from_fn;
use std::ops::{Add, Mul, Sub};
use std::sync::LazyLock;

use num_complex::Complex64;

use super::lu::Lu;
use super::nodes::{Instructions, NODES, Nodes};
use super::radau::{AT_START, EIGENVALUES, INTEGRALS, weights_up_to};

const PAIRS: usize = NODES / 2;

/// A complex number for one of each conjugate pair of eigenvalues.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Spectral {
    re: [f64; PAIRS],
    im: [f64; PAIRS],
}

pub(super) struct Eigenvector {
    pub re: Nodes,
    pub im: Nodes,
}

pub(crate) struct Eigenbasis {
    /// For each eigenvalue a left and a right eigenvector, with product 1.
    pub(super) vectors: [[Eigenvector; 2]; PAIRS],
    pub eigenvalues: Spectral,
    /// The value 1 at every node.
    pub ones: Spectral,
    /// The rows that give a slope at the start of a step, and its mean over the step.
    pub at_start: Spectral,
    to_end: Spectral,
    /// The columns of the matrices that the real and the imaginary part of each entry stand for.
    projectors: [[Nodes; NODES]; NODES],
}

pub(crate) static EIGENBASIS: LazyLock<Eigenbasis> = LazyLock::new(Eigenbasis::new);

impl Eigenbasis {
    fn new() -> Self {
        let vectors = EIGENVALUES.map(|eigenvalue| {
            let left = inverse_iteration(eigenvalue, |i, k| INTEGRALS[i].0[k]);
            let right = inverse_iteration(eigenvalue, |i, k| INTEGRALS[k].0[i]);
            let product: Complex64 = left.iter().zip(&right).map(|(a, b)| a * b).sum();
            [left.map(|entry| entry / product), right].map(|vector| Eigenvector {
                re: Nodes(vector.map(|entry| entry.re)),
                im: Nodes(vector.map(|entry| entry.im)),
            })
        });
        let eigenvalues = Spectral { re: EIGENVALUES.map(|z| z.re), im: EIGENVALUES.map(|z| z.im) };
        let (ones, at_start, to_end) = (Spectral::ZERO, Spectral::ZERO, Spectral::ZERO);
        let projectors = [[Nodes::ZERO; NODES]; NODES];
        let mut basis = Self { vectors, eigenvalues, ones, at_start, to_end, projectors };
        basis.ones = basis.analyse(Nodes::all(1.0));
        basis.at_start = basis.row(AT_START);
        basis.to_end = basis.row(Nodes(INTEGRALS.map(|column| column.last())));
        basis.projectors = from_fn(|node| {
            let column = basis.analyse(Nodes(from_fn(|k| f64::from(k == node))));
            let unit = |part: usize, first: usize| from_fn(|pair| f64::from(part == first + pair));
            from_fn(|part| {
                basis.synthesize(column * Spectral { re: unit(part, 0), im: unit(part, PAIRS) })
            })
        });
        basis
    }

    #[inline(always)]
    pub fn analyse(&self, values: Nodes) -> Spectral {
        let mut spectral = Spectral::ZERO;
        for (pair, [left, _]) in self.vectors.iter().enumerate() {
            (spectral.re[pair], spectral.im[pair]) = (left.re.dot(values), left.im.dot(values));
        }
        spectral
    }

    /// The conjugate eigenvalue adds the conjugate, so twice the real part remains.
    #[inline(always)]
    pub fn synthesize(&self, spectral: Spectral) -> Nodes {
        let mut values = Nodes::ZERO;
        for (pair, [_, right]) in self.vectors.iter().enumerate() {
            let (re, im) =
                (Nodes::all(2.0 * spectral.re[pair]), Nodes::all(2.0 * spectral.im[pair]));
            values = values + (right.re * re - right.im * im);
        }
        values
    }

    /// A sum over the nodes with these weights, as a row for [`Spectral::dot`].
    pub fn row(&self, weights: Nodes) -> Spectral {
        let rights = self.vectors.each_ref().map(|[_, right]| right);
        Spectral {
            re: rights.map(|right| 2.0 * right.re.dot(weights)),
            im: rights.map(|right| -2.0 * right.im.dot(weights)),
        }
    }

    /// The row that gives the integral of a slope over this part of a step, per length.
    #[inline]
    pub fn row_up_to(&self, theta: f64) -> Spectral {
        if theta == 1.0 { self.to_end } else { self.row(weights_up_to(theta)) }
    }

    /// Writes the columns of the matrix that multiplies each entry by its `factors`.
    #[inline(always)]
    pub fn write_matrix(&self, cpu: Instructions, factors: Spectral, columns: &mut [Nodes; NODES]) {
        let ([a, b, c, d], [e, f, g, h]) = (factors.re, factors.im);
        for (column, projectors) in columns.iter_mut().zip(&self.projectors) {
            *column = cpu.affine(Nodes::ZERO, projectors, &Nodes([a, b, c, d, e, f, g, h]));
        }
    }
}

fn inverse_iteration(eigenvalue: Complex64, entry: fn(usize, usize) -> f64) -> [Complex64; NODES] {
    // Just off the eigenvalue, so that no pivot is zero.
    let shift = eigenvalue * (1.0 + 1e-9);
    let mut lu = Lu::new(NODES);
    lu.factor(|i, k| entry(i, k) - shift * f64::from(i == k));
    let mut vector = [Complex64::ONE; NODES];
    (0..3).for_each(|_| lu.solve(&mut vector));
    vector.map(|entry| entry / vector[NODES - 1])
}

/// Spells an expression out for each pair, as `Nodes` does for each node.
macro_rules! at_each {
    ($pair:ident => $re:expr, $im:expr) => {
        Spectral { re: at_each!($pair => $re; 0 1 2 3), im: at_each!($pair => $im; 0 1 2 3) }
    };
    ($pair:ident => $value:expr; $($index:literal)*) => {
        [$({ let $pair = $index; $value }),*]
    };
}

impl Spectral {
    pub const ZERO: Self = Self { re: [0.0; PAIRS], im: [0.0; PAIRS] };
    pub const ONE: Self = Self { re: [1.0; PAIRS], im: [0.0; PAIRS] };

    #[inline(always)]
    pub fn recip(self) -> Self {
        let scale =
            at_each!(k => 1.0 / (self.re[k] * self.re[k] + self.im[k] * self.im[k]); 0 1 2 3);
        at_each!(k => self.re[k] * scale[k], -self.im[k] * scale[k])
    }

    #[inline(always)]
    pub fn dot(self, row: Self) -> f64 {
        let [a, b, c, d] = at_each!(k => self.re[k] * row.re[k] + self.im[k] * row.im[k]; 0 1 2 3);
        (a + c) + (b + d)
    }
}

impl Add for Spectral {
    type Output = Self;

    #[inline(always)]
    fn add(self, other: Self) -> Self {
        at_each!(k => self.re[k] + other.re[k], self.im[k] + other.im[k])
    }
}

impl Sub for Spectral {
    type Output = Self;

    #[inline(always)]
    fn sub(self, other: Self) -> Self {
        at_each!(k => self.re[k] - other.re[k], self.im[k] - other.im[k])
    }
}

impl Mul for Spectral {
    type Output = Self;

    #[inline(always)]
    fn mul(self, b: Self) -> Self {
        at_each!(k => self.re[k] * b.re[k] - self.im[k] * b.im[k], self.re[k] * b.im[k] + self.im[k] * b.re[k])
    }
}

impl Mul<f64> for Spectral {
    type Output = Self;

    #[inline(always)]
    fn mul(self, factor: f64) -> Self {
        at_each!(k => self.re[k] * factor, self.im[k] * factor)
    }
}
