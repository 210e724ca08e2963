//! Kernels that are a polynomial times an exponential.

use delay_model::prelude::*;

use crate::common::checks::{assert_agrees, assert_close, assert_near};
use crate::factors;

delay_model! {
    pub Window {
        params { a = 0, b = 1, d = 0 }
        delays { lower = 1, upper = 10 }
        dx/dt = a * x + b * integral(exp(-d * s) * x(t - s), s, lower, upper);
    }

    Parabola {
        params { a = 0, b = 1, d = 0 }
        delays { lower = 1, upper = 2 }
        dx/dt = a * x + b * integral((s - lower) * (upper - s) * exp(-d * s) * x(t - s), s, lower, upper);
    }

    Volterra {
        dx/dt = -integral(x(u), u, 0, t);
        dy/dt = integral((t - u) * x(u), u, 0, t);
    }

    /// Its solution is cos t.
    Breathing {
        let near = 1 + cos(3 * t);
        let far = 3 + sin(t);
        let exact(s) = -(s * sin(t - s) - cos(t - s));
        dx/dt = -sin(t) - x + cos(t) + (integral(s * x(t - s), s, near, far) - exact(far) + exact(near)) / 20;
    }

    /// The body of `y` is that of `x`, in a form that takes quadrature.
    Crowding {
        params { none = 0 }
        delays { tau = 2.4 }
        dx/dt = -x * integral(x(t - s) - 1, s, 0, tau * x);
        dy/dt = -y * integral(y(t - s) * cos(none * s) - 1, s, 0, tau * y);
    }

    MeanOfPast {
        delays { tau = 1 }
        dx/dt = -integral(x(t - s), s, 0, tau) / tau;
    }
}

/// ∫ kernel(s) e^(−λs) ds by Simpson's rule, with Richardson's correction.
pub fn transform(
    kernel: impl Fn(f64) -> f64,
    [lower, upper]: [f64; 2],
    root: Complex64,
) -> Complex64 {
    let simpson = |count: u32| {
        let width = (upper - lower) / f64::from(count);
        let term = |k: f64| kernel(lower + k * width) * (-root * (lower + k * width)).exp();
        let panel = |k: f64| term(k) + 4.0 * term(k + 0.5) + term(k + 1.0);
        (0..count).map(|k| panel(k.into())).sum::<Complex64>() * width / 6.0
    };
    (16.0 * simpson(4000) - simpson(2000)) / 15.0
}

#[test]
fn a_window_meets_the_exact_fractions() {
    for tolerance in [1e-6, 1e-9, 1e-12] {
        let run = Window::default().simulate([1.0]).tolerance(tolerance).until(20.0).unwrap();
        // By the method of steps, in fractions.
        assert_close(run.end(), [6073816.54206865], 10.0 * tolerance);
    }
}

#[test]
fn waves_keep_their_course_in_any_window_and_unit() {
    let windows = [[0.0, 1.5], [1.0, 1.2], [1.0, 1.000001], [0.5, 0.501], [0.3, 0.8]];
    for ([lower, upper], unit) in windows.into_iter().zip([1.0, 1e-6, 1.0, 1e6, 1e3]) {
        for (d, tolerance) in [(0.0, 1e-6), (0.7, 1e-9), (-1.0, 1e-9)] {
            let (root, d) = (Complex64::new(0.05, 1.0) / unit, d / unit);
            let limits @ [lower, upper] = [lower * unit, upper * unit];
            let wave = move |t: f64| [1e-9 * (root * t).exp().re];
            let error = |run: delay_model::Run<_, 1>| run.end()[0] - wave(40.0 * unit)[0];
            let bound = 100.0 * tolerance * 1e-9 * 2f64.exp();

            let [a, b] = factors(root, transform(|s| (-d * s).exp(), limits, root));
            let run = Window { a, b, d, lower, upper }.simulate(wave).tolerance(tolerance);
            assert_near(error(run.until(40.0 * unit).unwrap()), 0.0, bound);

            let kernel = |s: f64| (s - lower) * (upper - s) * (-d * s).exp();
            let [a, b] = factors(root, transform(kernel, limits, root));
            let run = Parabola { a, b, d, lower, upper }.simulate(wave).tolerance(tolerance);
            let end = run.until(40.0 * unit).unwrap().end();
            assert_near(end, wave(40.0 * unit), bound);
        }
    }
}

#[test]
fn a_decay_is_followed_far_below_its_start() {
    // An equation for the integral itself would leave an offset of about the tolerance.
    let rate: f64 = -0.15;
    let b = rate * rate / ((-rate).exp() - (-3.0 * rate).exp());
    let model = Window { b, lower: 1.0, upper: 3.0, ..Window::default() };
    let run = model.simulate(|t: f64| [(rate * t).exp()]).until(1000.0).unwrap();
    assert_close(run.end(), [(1000.0 * rate).exp()], 1e-6);
}

#[test]
fn a_window_that_grows_from_nothing_is_a_volterra_equation() {
    let run = Volterra::default().simulate([1.0, 0.0]).tolerance(1e-10).until(200.0).unwrap();
    assert_agrees(run.end(), [200f64.cos(), 200.0 - 200f64.sin()], 1e-8);
}

#[test]
fn limits_move_with_time_or_with_the_state() {
    for tolerance in [1e-6, 1e-9] {
        let run =
            Breathing::default().simulate(|t: f64| [t.cos()]).tolerance(tolerance).until(50.0);
        assert_near(run.unwrap().end(), [50f64.cos()], 10.0 * tolerance);
        let [x, y] =
            Crowding::default().simulate([1.1; 2]).tolerance(tolerance).until(15.0).unwrap().end();
        assert_near(x, y, 100.0 * tolerance);
    }
}

#[test]
fn a_state_settles_where_its_signal_vanishes() {
    let run = Crowding { tau: 1.0, none: 0.0 }.simulate([1.1; 2]).until(300.0).unwrap();
    assert_near(run.end(), [1.0; 2], 1e-7);
    assert!(run.counts().steps < 300, "{run}");
}

#[test]
fn the_mean_over_a_closed_window_is_the_state() {
    for tau in [0.0, 1e-12] {
        assert_close(
            MeanOfPast { tau }.simulate([1.0]).until(5.0).unwrap().end(),
            [(-5f64).exp()],
            1e-7,
        );
    }
}

#[test]
fn a_stiff_window_takes_long_steps() {
    // The state follows its own mean, whose kernel has the mass 1, at the rate 1e5.
    let (rate, root): (f64, f64) = (1e5, -0.01);
    for (d, upper) in [(0.0, 0.5), (1e3, 5.0)] {
        let mass = -(-(d + root) * upper).exp_m1() / (d + root);
        let model = Window { a: -rate, b: (root + rate) / mass, d, lower: 0.0, upper };
        let run = model.simulate(|t: f64| [(root * t).exp()]).until(100.0).unwrap();
        assert_close(run.end(), [(100.0 * root).exp()], 1e-6);
        assert!(run.counts().steps < 1000, "{run}");
    }
}
