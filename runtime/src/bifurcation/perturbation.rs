//! How the rates read a history beside an equilibrium, on any numbers that carry derivatives.

use std::f64::consts::TAU;

use num_complex::Complex64;

use crate::error::{Result, bail};
use crate::model::{
    Arguments, Density, Evaluator, Integral, Memory, Moment, OfLag, Outline, Read, Segment, System,
};
use crate::numerics::dense::largest;
use crate::numerics::quadrature::Node;
use crate::numerics::scalar::Scalar;

/// For the rule of a window.
pub(super) const WINDOW_TOLERANCE: f64 = 1e-13;
/// The radians of an oscillation that one panel integrates to rounding.
const RADIANS: f64 = 8.0;
/// The most panels that an oscillation may need in a window.
const PANEL_LIMIT: f64 = 1e4;
/// The sizes of the ripple on which a rule is found, relative to the state. The second serves a
/// body that has no value so far from the equilibrium.
const RIPPLES: [f64; 2] = [1e-3, 1e-9];

/// The slots and the means, as they are read from a history.
pub(super) fn slots_of<S: Scalar>(
    outline: &Outline,
    constants: &[S],
    length_of: OfLag<S>,
    history: &mut dyn Memory<S>,
) -> Vec<S> {
    let (n, zero) = (outline.states.len(), S::exact(0.0));
    let mut slots = vec![zero; outline.first_mean()];
    let now = Moment::new(constants, zero);
    slots.extend(outline.integrals.iter().map(|integral| history.mean(integral, &now)));
    (0..n).for_each(|k| slots[k] = history.state(k, zero));
    for (index, lag) in outline.lags.iter().enumerate() {
        let at = Arguments { constants, time: zero, slots: &slots, sides: None };
        let length = length_of(index, &at);
        for &k in lag.reads {
            slots[(index + 1) * n + k] = match lag.read {
                Read::Point => history.state(k, length),
                Read::Slope => history.slope(k, length),
            };
        }
    }
    slots
}

/// (1 + z)^(−shape), which keeps its digits for a large shape.
pub(super) fn gamma_transform(z: Complex64, shape: f64) -> Complex64 {
    let modulus = 0.5 * (2.0 * z.re + z.norm_sqr()).ln_1p();
    (-shape * Complex64::new(modulus, (1.0 + z).arg())).exp()
}

/// A rule for a window that resolves its kernel, and oscillations up to `omega` about a state.
///
/// The integral stands within no other, since such a model has no linearisation.
pub(super) fn window_rule(
    system: &System,
    state: &[f64],
    omega: f64,
    density: Density,
    integral: &Integral,
) -> Result<Vec<Node>> {
    let at = Moment::new(&system.constants, 0.0);
    for size in RIPPLES {
        let mut ripple = Ripple { state, size, omega };
        let mut evaluator = Evaluator::new(system, &mut ripple, 0.0, WINDOW_TOLERANCE);
        match evaluator.integrate_over(density, integral, &at) {
            Ok(mean) if mean.value.is_finite() => return Ok(mean.nodes().collect()),
            _ => {}
        }
    }
    bail!(
        NotConverged,
        "`{}` cannot be integrated beside the equilibrium: its body has no value there, or its \
             window holds more than {:.0} oscillations",
        integral.text,
        PANEL_LIMIT * RADIANS / (3.0 * TAU)
    )
}

/// A small oscillation above a constant state. At the state itself a body may vanish, and would
/// then hide its kernel from the quadrature.
struct Ripple<'a> {
    state: &'a [f64],
    size: f64,
    omega: f64,
}

impl Segment for Ripple<'_> {
    fn state(&mut self, state: usize, lag: f64) -> f64 {
        let scales = [self.state[state].abs(), largest(self.state.iter().copied())];
        let scale = scales.into_iter().find(|&scale| scale > 0.0).unwrap_or(1.0);
        let wave = 1.5 + (self.omega / RADIANS * lag + state as f64).sin();
        self.state[state] + self.size * scale * wave
    }

    /// No body reads one.
    fn slope(&mut self, _: usize, _: f64) -> f64 {
        f64::NAN
    }

    fn knots(&mut self, [near, far]: [f64; 2], knots: &mut Vec<f64>) {
        let panels = ((far - near) * self.omega / RADIANS).ceil();
        if panels > PANEL_LIMIT {
            self.size = f64::NAN;
        } else {
            knots.extend((1..panels as usize).map(|k| near + (far - near) * k as f64 / panels));
        }
    }
}
