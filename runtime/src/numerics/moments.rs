//! Integrals of e^(−zu) times a polynomial over u in [0, 1], accurate for every z.

use std::f64::consts::PI;
use std::sync::LazyLock;

use num_complex::Complex64;

use super::linear::modulus;
use super::quadrature::Node;

/// The length of a series in Legendre's polynomials, which are taken on [0, 1].
pub(crate) const LEGENDRE_TERMS: usize = 24;
/// The terms of the series for a power fall at least as a Gaussian of this reach does.
const MOST_SERIES_TERMS: usize = 400;
/// Begun this far above both |z| and the last degree, a backward recurrence has forgotten its start.
const RUN_UP: usize = 16;

/// Those of the given power of u and of the next, which is minus the derivative in z.
pub(crate) fn power_moments(power: usize, z: Complex64) -> [Complex64; 2] {
    let (end, next) = ((-z).exp(), (power + 1) as f64);
    if modulus(z) <= next + 1.0 {
        let (mut term, mut sum) = (Complex64::from((next + 1.0).recip()), Complex64::ZERO);
        for index in 2..MOST_SERIES_TERMS {
            sum += term;
            term *= z / (next + index as f64);
            if term.l1_norm() <= 0.125 * f64::EPSILON * sum.l1_norm() {
                break;
            }
        }
        return [end * (z * sum + 1.0) / next, end * sum];
    }
    // Integration by parts is stable while the power is below |z|.
    let reciprocal = z.finv();
    let raise = |moment: Complex64, power: usize| (power as f64 * moment - end) * reciprocal;
    let moment = (1..=power).fold((1.0 - end) * reciprocal, raise);
    [moment, raise(moment, power + 1)]
}

/// Those of Legendre's polynomials. They are spherical Bessel functions, and share their recurrence.
pub(crate) struct LegendreMoments {
    pub z: Complex64,
    values: [Complex64; LEGENDRE_TERMS + 1],
}

impl LegendreMoments {
    pub fn new(z: Complex64) -> Self {
        let (half, [mean, first]) = (0.5 * z, power_moments(0, z));
        let mut values = [mean; LEGENDRE_TERMS + 1];
        values[1] = 2.0 * first - mean;
        let (last, size) = (LEGENDRE_TERMS as f64, modulus(half));
        // Forwards, an error grows by about exp(p² Re(2/z)) up to the degree p.
        if !(size <= 2.0 * last || last * last * half.re.abs() > 2.0 * size * size) {
            let reciprocal = half.finv();
            for p in 1..LEGENDRE_TERMS {
                values[p + 1] = values[p - 1] + (2 * p + 1) as f64 * reciprocal * values[p];
            }
            return Self { z, values };
        }
        let mut ratios = [Complex64::ZERO; LEGENDRE_TERMS + 1];
        let mut ratio = Complex64::ZERO;
        for p in (1..=LEGENDRE_TERMS + size as usize + RUN_UP).rev() {
            ratio = half / (half * ratio - (2 * p + 1) as f64);
            ratios[p.min(LEGENDRE_TERMS)] = ratio;
        }
        // The ratios lead on from whichever of the first two is not near a zero.
        let known = usize::from(values[1].l1_norm() > mean.l1_norm());
        (known..LEGENDRE_TERMS).for_each(|p| values[p + 1] = values[p] * ratios[p + 1]);
        Self { z, values }
    }

    /// Those of the polynomial and of u times it, which is minus the derivative in z.
    pub fn of_degree(&self, degree: usize) -> [Complex64; 2] {
        let [below, own, above] =
            [degree.saturating_sub(1), degree, degree + 1].map(|p| self.values[p]);
        let p = degree as f64;
        [own, 0.5 * (own + ((p + 1.0) * above + p * below) / (2.0 * p + 1.0))]
    }
}

/// A node of Gauss's rule on [0, 1], with the polynomials there.
pub(crate) struct LegendreNode {
    pub node: Node,
    pub polynomials: [f64; LEGENDRE_TERMS],
}

/// The rule that gives the coefficients of a series from its values, ascending.
pub(crate) fn legendre_rule() -> &'static [LegendreNode; LEGENDRE_TERMS] {
    static RULE: LazyLock<[LegendreNode; LEGENDRE_TERMS]> =
        LazyLock::new(|| std::array::from_fn(legendre_node));
    &RULE
}

fn legendre_node(index: usize) -> LegendreNode {
    let n = LEGENDRE_TERMS as f64;
    let evaluate = |x: f64| {
        let mut values = [1.0; LEGENDRE_TERMS + 1];
        values[1] = x;
        for p in 1..LEGENDRE_TERMS {
            let product = x * values[p];
            values[p + 1] = product + (product - values[p - 1]) * (p as f64 / (p + 1) as f64);
        }
        let (last, before) = (values[LEGENDRE_TERMS], values[LEGENDRE_TERMS - 1]);
        (values, n * (before - x * last) / ((1.0 - x) * (1.0 + x)))
    };
    let x = (0..6).fold(-(PI * (index as f64 + 0.75) / (n + 0.5)).cos(), |x, _| {
        let (values, slope) = evaluate(x);
        x - values[LEGENDRE_TERMS] / slope
    });
    let (values, slope) = evaluate(x);
    let weight = ((1.0 - x) * (1.0 + x) * slope * slope).recip();
    let polynomials = std::array::from_fn(|p| values[p]);
    LegendreNode { node: Node { place: 0.5 + 0.5 * x, weight }, polynomials }
}
