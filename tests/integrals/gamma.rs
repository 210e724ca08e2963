//! Gamma densities.

use delay_model::prelude::*;
use proptest::prelude::*;

use crate::common::checks::{assert_close, assert_near};
use crate::common::seeded;
use crate::factors;

delay_model! {
    pub Linear {
        params { a = 0, b = -1, shape = 2 }
        delays { mean = 1 }
        dx/dt = a * x + b * gamma_delay(x, shape, mean);
    }

    /// Its `u` is constant.
    Response {
        params { shape = 0.5 }
        du/dt = 0;
        dy/dt = gamma_delay(u, shape, shape);
    }

    /// Three forms of Mackey and Glass's equation.
    Blood {
        params { gain = 0.2, shape = 3 }
        delays { mean = 17 }
        let made(x) = gain * x / (1 + x^10);
        let rate = 3 / mean;
        dx/dt = gamma_delay(made(x), shape, mean) - 0.1 * x;
        dpoint/dt = made(point(t - mean)) - 0.1 * point;
        dchain/dt = c3 - 0.1 * chain;
        dc1/dt = rate * (made(chain) - c1);
        dc2/dt = rate * (c1 - c2);
        dc3/dt = rate * (c2 - c3);
    }
}

impl Blood {
    fn end(self, start: f64, end: f64) -> [f64; 6] {
        let made = self.gain * start / (1.0 + start.powi(10));
        self.simulate([start, start, start, made, made, made])
            .tolerance(1e-9)
            .until(end)
            .unwrap()
            .end()
    }
}

#[test]
fn waves_keep_their_course_with_any_shape() {
    let shapes = [0.01, 0.5, 1.0, 1.0 + 1e-9, 2.0 - 1e-9, 2.5, 7.0, 40.3, 999.0, 1e6];
    for (shape, unit) in shapes.into_iter().zip([1.0, 1e-6, 1e6].into_iter().cycle()) {
        for tolerance in [1e-6, 1e-9] {
            let (root, mean) = (Complex64::new(0.05, 1.0) / unit, 1.3 * unit);
            let z = root * mean / shape;
            // ln(1 + z), with its digits for a small z.
            let logarithm = 2.0 * (z / (2.0 + z)).atanh();
            let [a, b] = factors(root, (-shape * logarithm).exp());
            let wave = move |t: f64| [(root * t).exp().re];
            let run =
                Linear { a, b, shape, mean }.simulate(wave).tolerance(tolerance).until(30.0 * unit);
            let bound = 100.0 * tolerance * 1.5f64.exp() / shape.min(1.0);
            assert_near(run.unwrap().end(), wave(30.0 * unit), bound);
        }
    }
}

#[test]
fn a_jump_passes_through_a_density_that_is_infinite_at_zero() {
    // ∫ erf √t = (t − ½) erf √t + √(t/π) e^(−t), with erf 1 from tables.
    let exact = 0.5 * 0.8427007929497149 + (-1f64).exp() / std::f64::consts::PI.sqrt();
    for tolerance in [1e-6, 1e-9] {
        let run = Response::default()
            .simulate([0.0; 2])
            .initial([1.0, 0.0])
            .absolute_tolerance(tolerance * 0.01);
        assert_close(
            run.tolerance(tolerance).until(1.0).unwrap().end()[1],
            exact,
            100.0 * tolerance,
        );
    }
    let run = Response::default().simulate([0.0; 2]).initial([1.0, 0.0]).until(1.0).unwrap();
    assert_close(run.end()[1], exact, 1e-6);
}

#[test]
fn a_brief_delay_is_stiff_and_a_mean_of_zero_is_none() {
    let run = Linear { mean: 0.0, ..Linear::default() }.simulate([1.0]).until(5.0).unwrap();
    assert_close(run.end(), [(-5f64).exp()], 1e-7);
    for shape in [1.0, 2.5] {
        let (root, mean) = (-0.01, 1e-6);
        let b = 1e4;
        let a = root - b * (-shape * f64::ln_1p(root * mean / shape)).exp();
        let model = Linear { a, b, shape, mean };
        let run = model.simulate(|t: f64| [(root * t).exp()]).until(100.0).unwrap();
        assert_close(run.end(), [(100.0 * root).exp()], 1e-6);
    }
    let fast = Linear { a: 0.0, b: -1e4, shape: 2.0, mean: 1e-6 }.simulate([1.0]);
    let run = fast.absolute_tolerance(1e-12).until(1000.0).unwrap();
    assert!(run.end()[0].abs() < 1e-11 && run.counts().steps < 500, "{run}");
}

#[test]
fn the_whole_past_is_not_kept() {
    let model = Linear { b: -0.5, ..Linear::default() };
    let run = model.simulate([1.0]).max_step(0.1).keep_end().until(300.0).unwrap();
    assert!(run.times().len() < 300, "{}", run.times().len());
    let whole = model.simulate([1.0]).until(310.0).unwrap();
    assert_close(model.simulate(&run).until(310.0).unwrap().end(), whole.end(), 1e-5);
}

#[test]
fn a_recent_past_arrives_though_a_narrow_density_gives_it_no_weight_yet() {
    for shape in [20.0, 100.5, 400.0] {
        // A pulse of area 1 in the last twentieth of the mean, all of which y collects.
        let width = 0.05 * shape;
        let pulse = |t: f64| 140.0 * (-t / width * (1.0 + t / width).max(0.0)).powi(3) / width;
        let run = Response { shape }.simulate(|t: f64| [pulse(t), 0.0]).until(5.0 * shape).unwrap();
        assert_close(run.end()[1], 1.0, 1e-6);
    }
}

proptest! {
    #![proptest_config(seeded(12))]

    #[test]
    fn a_whole_shape_is_the_chain_written_by_hand(gain in 0.12..0.4, mean in 0.5..30.0, start in 0.1..1.5) {
        let [x, _, chain, ..] = Blood { gain, shape: 3.0, mean }.end(start, 300.0);
        assert_close(x, chain, 1e-7);
    }

    #[test]
    fn a_narrow_density_tends_to_the_point(gain in 0.12..0.25, mean in 1.0..10.0, start in 0.3..1.3) {
        // The gap falls as the variance does, and so the extrapolation to none leaves much less.
        let gap = |shape| {
            let [x, point, ..] = Blood { gain, shape, mean }.end(start, 4.5 * mean);
            x - point
        };
        let [wide, narrow, narrowest] = [800.0, 8e3, 8e5].map(gap);
        prop_assert!(narrow.abs() < 1e-3 && (wide - 10.0 * narrow).abs() < 0.1 * wide.abs() + 1e-6);
        prop_assert!((narrow - 100.0 * narrowest).abs() < 0.02 * narrow.abs() + 1e-6);
    }
}
