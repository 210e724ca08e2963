//! Expressions mean what they do on paper, and their derivatives follow.

use std::f64::consts::PI;

use approx::assert_relative_eq;
use delay_model::prelude::*;

/// With x′ = f − x, the equilibrium is f, and its sensitivity to a parameter is the slope of f.
macro_rules! formulas {
    ($Model:ident { $($state:ident = ($($formula:tt)*),)* }) => {
        delay_model! {
            $Model {
                params { a = 0.3, b = 1.7 }
                $(d($state)/dt = ($($formula)*) - $state;)*
            }
        }
    };
}

formulas!(Operators {
    tower = (b^b^a),
    negated = (-a^2),
    inverse = (b^-1 + b**-2),
    half = (1/2 * a),
    chain = (a / b / 4 - a - b - 1),
    signs = (a - -b * +2),
    methods = (-a.exp().powi(2) + b.powf(a) + 2.0_f64.sqrt() + a.min(b)),
    roots = (a^0.5 * b^(-1/2) * b^(1/3) * pi),
});

fn operators(a: f64, b: f64) -> [f64; 8] {
    [
        b.powf(b.powf(a)),
        -(a * a),
        1.0 / b + 1.0 / (b * b),
        0.5 * a,
        a / b / 4.0 - a - b - 1.0,
        a + 2.0 * b,
        -(2.0 * a).exp() + b.powf(a) + 2f64.sqrt() + a,
        (a / b).sqrt() * b.cbrt() * PI,
    ]
}

formulas!(Functions {
    logarithms = (ln(a) + 2 * log(b) + 3 * log10(a * b) + exp(a) * sqrt(a + b)),
    circular = (sin(a) + 2 * cos(a * b) + 3 * tan(a)),
    inverses = (asin(a) + 2 * acos(a / b) + 3 * atan(a * b)),
    hyperbolic = (sinh(a) + 2 * cosh(a * b) + 3 * tanh(a)),
    kinks = (abs(a - b) + 2 * sign(a - b) * a + 3 * min(a, b) + 5 * max(a^2, -b)),
    choice = (if a > 1 { 0 } else if (a <= b && b >= 1) || a < 0 { a * b } else { 7 }),
    hidden = (if a > 0 { a } else { sqrt(-a) }),
    long = (a * b * sin(a) * cos(a) * exp(a) * tanh(a) * atan(a) * sinh(a) / cosh(a)^2),
});

fn functions(a: f64, b: f64) -> [f64; 8] {
    [
        a.ln() + 2.0 * b.ln() + 3.0 * (a * b).log10() + a.exp() * (a + b).sqrt(),
        a.sin() + 2.0 * (a * b).cos() + 3.0 * a.tan(),
        a.asin() + 2.0 * (a / b).acos() + 3.0 * (a * b).atan(),
        a.sinh() + 2.0 * (a * b).cosh() + 3.0 * a.tanh(),
        (b - a) - 2.0 * a + 3.0 * a + 5.0 * a * a,
        a * b,
        a,
        a * b * a.sin() * a.cos() * a.exp() * a.tanh() * a.atan() * a.sinh() / a.cosh().powi(2),
    ]
}

fn agrees<M: Model<8>>(model: M, a: delay_model::Parameter<M>, in_rust: fn(f64, f64) -> [f64; 8]) {
    let rest = model.equilibrium([1.0; 8]).unwrap();
    assert_relative_eq!(rest.state()[..], in_rust(0.3, 1.7)[..], max_relative = 1e-13);
    let (above, below) = (in_rust(0.3 + 1e-6, 1.7), in_rust(0.3 - 1e-6, 1.7));
    let differences: Vec<f64> =
        above.iter().zip(below).map(|(above, below)| (above - below) / 2e-6).collect();
    assert_relative_eq!(rest.sensitivity(a).unwrap()[..], differences[..], max_relative = 1e-8);
}

#[test]
fn operators_bind_as_on_paper() {
    agrees(Operators::default(), Operators::a, operators);
}

#[test]
fn every_function_has_its_value_and_slope() {
    agrees(Functions::default(), Functions::a, functions);
}

delay_model! {
    /// The clock reads t, so each other state integrates a known function of time.
    Clock {
        delays { tau = 0.5, sigma = 0.25 }

        let square = clock^2;
        let late = clock(t - sigma) + t;
        dclock/dt = 1;
        dnow/dt = clock(t);
        dboth/dt = clock(t - tau - sigma);
        dtwice/dt = clock(t - 2*tau) + clock(-(1.5 - t));
        dwhole/dt = square(t - tau);
        dnested/dt = late(t - tau);
    }
}

#[test]
fn lags_add_up_and_delay_a_whole_let() {
    let run = Clock::default().simulate(|t: f64| [t, 0.0, 0.0, 0.0, 0.0, 0.0]).until(2.0).unwrap();
    let cube = (1.5f64.powi(3) + 0.5f64.powi(3)) / 3.0;
    assert_relative_eq!(run.end()[..], [2.0, 2.0, 0.5, -1.0, cube, 1.5][..], max_relative = 1e-10);
}

#[test]
fn a_fragment_from_another_macro_counts_as_bracketed() {
    macro_rules! scaled {
        ($factor:expr) => {
            delay_model! { Scaled { params { a = 2 * $factor, b = $factor^2 } dx/dt = a - b * x; } }
        };
    }
    scaled!(-1 + 4);
    assert_eq!(Scaled::default(), Scaled { a: 6.0, b: 9.0 });
}

delay_model! {
    Hill {
        params { n = 2, a = 0, c = 1 }
        dx/dt = c * x^n / (1 + x^n) - x + sqrt(a) * x;
    }
}

#[test]
fn slopes_stay_finite_where_their_limits_are() {
    let rest = Hill::default().equilibrium([0.0]).unwrap();
    assert_eq!(rest.jacobians().unwrap()[0].matrix, [[-1.0]]);
    assert_eq!(rest.sensitivity(Hill::n).unwrap(), [0.0]);
    assert_eq!(rest.sensitivity(Hill::c).unwrap(), [0.0]);
}

#[test]
fn a_steep_hill_function_works_in_any_units() {
    delay_model! {
        Steep {
            params { K = 1 }
            dx/dt = 2 * K / (1 + (x(t - 0.01) / K)^40) - x;
            dy/dt = 2e-12 / (1 + (y / 1e-12)^40) - y;
        }
    }
    for unit in [1e-12, 1.0, 1e9] {
        let (model, start) = (Steep { K: unit }, [0.98 * unit, 0.98e-12]);
        let run = model.simulate(start).until(5.0).unwrap();
        let swept = sweep(&[model], start).ends(5.0).remove(0).unwrap();
        for [x, y] in [run.end(), swept, model.equilibrium(start).unwrap().state()] {
            assert!((x / unit - 1.0).abs() + (y / 1e-12 - 1.0).abs() < 1e-7, "{x}, {y}");
        }
    }
}
