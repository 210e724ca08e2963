//! The models that several files use, and the way to their special points.

use std::ops::RangeInclusive;

use delay_model::prelude::*;
use delay_model::{
    Curve, CurvePoint, Degeneracy, Equilibrium, InteractionForm, Parameter, Unfolding,
};

delay_model! {
    /// Duffing's oscillator with delayed feedback. The terms in s, k and j break its symmetry.
    pub Duffing {
        params { load = 0, damping = 0.05, a = 0.5, b = 0.3, s = 0, k = 0, j = 0 }
        delays { tau = 8 }
        dx/dt = y;
        dy/dt = load - damping * y - a * x - x^3 - b * (x - x(t - tau - s * x))
            + k * y(t - 1)^2 + j * w;
        dw/dt = (x^2 - w) / 0.7;
    }
}

delay_model! {
    /// With a = 0 it has a pitchfork and a cusp at gain = 1/2.
    pub Switch {
        params { bias = 0, gain = 0, a = 0, k = 0 }
        delays { tau = 1 }
        dy/dt = x(t - 2)^2 - y;
        dx/dt = bias + gain * x - 0.5 * x(t - tau) + a * x^2 + k * x * y - x^3;
    }
}

pub type Axis<M> = (Parameter<M>, RangeInclusive<f64>);

/// The curve through the first crossing along the first axis.
pub fn first_curve<M: Model<N>, const N: usize>(
    rest: &Equilibrium<M, N>,
    [(x, x_range), (y, y_range)]: [Axis<M>; 2],
) -> Curve<M, N> {
    rest.crossings(x, x_range.clone()).unwrap()[0].curve(x, x_range, y, y_range).unwrap()
}

#[track_caller]
pub fn special<M: Model<N>, const N: usize>(
    curve: &Curve<M, N>,
    kind: Degeneracy,
) -> CurvePoint<M, N> {
    let found = curve.special_points().find(|point| point.special == Some(kind));
    found.unwrap_or_else(|| panic!("no {kind} point on the {curve}")).clone()
}

/// The form of one kind at the first such point of a curve.
macro_rules! form {
    ($curve:expr, $kind:ident) => {
        match $crate::support::special($curve, delay_model::Degeneracy::$kind).unfolding().unwrap()
        {
            delay_model::Unfolding::$kind(form) => form,
            other => panic!("{other}"),
        }
    };
}
pub(crate) use form;

#[track_caller]
pub fn interaction<M: Model<N>, const N: usize>(point: &CurvePoint<M, N>) -> InteractionForm {
    match point.unfolding().unwrap() {
        Unfolding::DoubleHopf(form) | Unfolding::TuringHopf(form) => form,
        other => panic!("{other}"),
    }
}

#[track_caller]
pub fn assert_says(result: impl ToString, words: &[&str]) {
    let text = result.to_string();
    assert!(words.iter().all(|word| text.contains(word)), "{words:?} is not in: {text}");
}
