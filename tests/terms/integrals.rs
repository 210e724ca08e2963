//! Integrals and gamma delays on a domain.

use std::f64::consts::PI;

use delay_model::prelude::*;
use delay_model::{Complex64, Error, ErrorKind, Field};

use crate::common::checks::{assert_fails, assert_near, assert_within};
use crate::common::largest;
use crate::models::{Blowflies, Fading, Neutral, Window};

delay_model! {
    /// [`Blowflies`] with the shape 3, as a chain.
    Chain {
        params { d = 0.1, p = 40, mean = 4 }
        dn/dt = d * laplacian(n) + p * c - n;
        da/dt = 3 / mean * (n * exp(-n) - a);
        db/dt = 3 / mean * (a - b);
        dc/dt = 3 / mean * (b - c);
    }
}

delay_model! {
    /// `v` is `u` again, with the integral as the difference of a running total.
    Totals {
        delays { tau = 1.5 }
        du/dt = 0.1 * laplacian(u) - u * integral(u(t - s) - 1, s, 0, tau * u);
        dv/dt = 0.1 * laplacian(v) - v * (total - total(t - tau * v));
        dtotal/dt = v - 1;
    }
}

delay_model! {
    /// So is `twin` of `excess`, whose body has a corner.
    Shapes {
        du/dt = 0.1 * laplacian(u) - u(t - 1.4) + 1;
        dexcess/dt = integral(max(u(t - s) - 1, 0), s, 0.5, 2) - excess;
        dtwin/dt = total(t - 0.5) - total(t - 2) - twin;
        dtotal/dt = max(u - 1, 0);
    }
}

delay_model! {
    /// With u = e^(−t)·cos x, each further state has a closed form.
    Readers {
        du/dt = laplacian(u);
        dpeak/dt = integral(exp(-((s - 1) / 0.01)^2) * u(t - s), s, 0, 3);
        dwhole/dt = integral(u(s), s, 0, t);
        dmixed/dt = integral(exp(-s) / (2 + exp(-s) * u(t - s)), s, 0, 1);
        dnested/dt = integral(integral(u(t - s - r), r, 0, 1)^2, s, 0, 0.5);
    }
}

delay_model! {
    /// A switch reads a gamma delay that begins a lag ago.
    Gated {
        params { shape = 1 }
        du/dt = 1 - u - gamma_delay(u, shape, 1) - 0.2 * max(gamma_delay(u(t - 1), shape, 1) - 0.5, 0);
    }
}

/// The `a` and `b` with which λ is a root of λ = −4d − a + b·`transform`, for d = 0.1.
fn coefficients(lambda: Complex64, transform: Complex64) -> [f64; 2] {
    let b = lambda.im / transform.im;
    [b * transform.re - 0.4 - lambda.re, b]
}

fn wave(lambda: Complex64) -> impl Fn(f64, [f64; 1]) -> [f64; 1] + Copy {
    move |t, [x]| [(lambda * t).exp().re * (2.0 * x).cos()]
}

/// The largest error of a field that should be that wave, relative to its envelope.
fn error_of<M: Model<1>>(field: &Field<M, 1, 1>, lambda: Complex64) -> f64 {
    let times = (1..=20).map(|k| field.end_time() * f64::from(k) / 20.0);
    largest(times.map(|t| {
        (field.at(t, [0.3]).unwrap()[0] - wave(lambda)(t, [0.3])[0]).abs() / (lambda.re * t).exp()
    }))
}

fn fading(shape: f64, mean: f64, lambda: Complex64) -> Fading {
    let [a, b] = coefficients(lambda, (1.0 + lambda * mean / shape).powf(-shape));
    Fading { a, b, shape, mean, ..Default::default() }
}

fn bumps(_: f64, [x]: [f64; 1]) -> [f64; 1] {
    [1.0 + 0.3 * x.cos()]
}

#[test]
fn a_window_keeps_a_mode_that_solves_the_characteristic_equation() -> Result<(), Error> {
    let lambda = Complex64::new(0.02, 1.0);
    for (first, last) in [(0.5, 2.0), (0.0, 3.0), (1.0, 1.0 + 1e-6)] {
        let z = lambda + 0.7;
        let [a, b] = coefficients(lambda, ((-z * first).exp() - (-z * last).exp()) / z);
        let pond = Window { a, b, first, last, ..Default::default() }.on(Domain::interval(PI));
        for tolerance in [1e-6, 1e-9] {
            let field = pond.simulate(wave(lambda)).tolerance(tolerance).until(20.0)?;
            assert_within(error_of(&field, lambda), 10.0 * tolerance, (first, last, tolerance));
        }
    }
    Ok(())
}

#[test]
fn a_gamma_density_of_any_shape_does_so_too() -> Result<(), Error> {
    for (shape, mean, growth) in
        [(1.0, 1.0, 0.02), (2.5, 1.0, -0.3), (0.4, 2.0, 0.0), (7.0, 1.5, 0.0), (1e4, 1.5, 0.0)]
    {
        let lambda = Complex64::new(growth, 1.0);
        let pond = fading(shape, mean, lambda).on(Domain::interval(PI));
        for tolerance in [1e-6, 1e-9] {
            let field =
                pond.simulate(wave(lambda)).tolerance(tolerance).keep_every(1.0).until(20.0)?;
            assert_within(error_of(&field, lambda), 10.0 * tolerance, (shape, tolerance));
        }
    }
    Ok(())
}

#[test]
fn a_short_or_vanishing_mean_acts_like_the_present_when_stiff_too() -> Result<(), Error> {
    for mean in [0.0f64, 1e-13, 1e-7] {
        // The root near −1 of λ = −0.4 − a + b/(1 + λ·mean/2)².
        let (b, lambda) = (-1e4, Complex64::new(-1.0, 0.0));
        let a = b / (1.0 - 0.5 * mean).powi(2) + 0.6;
        let pond = Fading { a, b, mean, ..Default::default() }.on(Domain::interval(PI));
        let field = pond.simulate(wave(lambda)).until(3.0)?;
        assert_within(error_of(&field, lambda), 1e-5, mean);
        assert!(field.counts().steps < 200, "{mean}: {field}");
    }
    Ok(())
}

#[test]
fn a_whole_shape_agrees_with_its_chain_on_a_rectangle() -> Result<(), Error> {
    let start = |[x, y]: [f64; 2]| 2.0 + 0.5 * x.cos() * y.cos();
    let square = Domain::rectangle(PI, PI);
    let spread = Blowflies::default().on(square.clone());
    let field = spread.simulate(|_: f64, place: [f64; 2]| [start(place)]).points(24).until(30.0)?;
    let history = |_: f64, place: [f64; 2]| {
        let (n, eggs) = (start(place), start(place) * (-start(place)).exp());
        [n, eggs, eggs, eggs]
    };
    let chain =
        Chain::default().on(square).simulate(history).points(24).tolerance(1e-8).until(30.0)?;
    for time in [0.5, 7.0, 30.0] {
        assert_near(field.at(time, [0.4, 2.0])?[0], chain.at(time, [0.4, 2.0])?[0], 1e-5);
    }
    Ok(())
}

#[test]
fn jumps_and_changes_of_the_model_reach_the_integral() -> Result<(), Error> {
    let rod = Domain::interval(PI);
    let eggs = 2.0 * (-2f64).exp();
    let field = (Blowflies::default().on(rod.clone()).simulate([2.0]))
        .initial(|[x]: [f64; 1]| [1.0 + 0.2 * x.cos()])
        .jump(3.0, |[n]| *n *= 0.5)
        .change_at(Event::level(Blowflies::n, 8.0), |_, model| model.p = 30.0)
        .tolerance(1e-8)
        .until(20.0)?;
    let chain = (Chain::default().on(rod).simulate([2.0, eggs, eggs, eggs]))
        .initial(|[x]: [f64; 1]| [1.0 + 0.2 * x.cos(), eggs, eggs, eggs])
        .jump(3.0, |[n, ..]| *n *= 0.5)
        .change_at(Event::level(Chain::n, 8.0), |_, model| model.p = 30.0)
        .tolerance(1e-9)
        .until(20.0)?;
    assert_eq!(field.model().p, 30.0);
    assert_near(field.at(20.0, [1.0])?[0], chain.at(20.0, [1.0])?[0], 1e-7);
    Ok(())
}

#[test]
fn a_uniform_field_agrees_with_a_run_from_a_jump_at_the_start() -> Result<(), Error> {
    for shape in [0.4, 2.5] {
        let run = Gated { shape }.simulate([0.0]).initial([3.0]).tolerance(1e-10).until(6.0)?;
        let rod = Gated { shape }.on(Domain::interval(PI));
        let field = rod.simulate([0.0]).initial([3.0]).points(8).until(6.0)?;
        for time in [0.01, 1.5, 6.0] {
            assert_near(field.at(time, [1.0])?, run.at(time)?, 3e-6);
        }
    }
    Ok(())
}

#[test]
fn a_window_may_move_with_the_state() -> Result<(), Error> {
    let history = |t: f64, place: [f64; 1]| {
        let [u] = bumps(t, place);
        [u, u, t * (u - 1.0)]
    };
    let field =
        Totals::default().on(Domain::interval(PI)).simulate(history).points(32).until(6.0)?;
    for [u, v, _] in field.on_grid(6.0)? {
        assert_near(u, v, 1e-5);
    }
    Ok(())
}

#[test]
fn a_body_may_have_a_corner_at_another_time_at_each_point() -> Result<(), Error> {
    let history = |t: f64, place: [f64; 1]| {
        let [u] = bumps(t, place);
        [u + 0.1, 0.0, 0.0, t * (u - 0.9).max(0.0)]
    };
    let pond = Shapes::default().on(Domain::interval(PI));
    let field = pond.simulate(history).points(16).allow_unresolved().until(5.0)?;
    for [_, excess, twin, _] in field.on_grid(5.0)? {
        assert_near(excess, twin, 1e-5);
    }
    Ok(())
}

#[test]
fn any_body_and_any_limits_have_their_closed_forms() -> Result<(), Error> {
    let history = |t: f64, [x]: [f64; 1]| [(-t).exp() * x.cos(), 0.0, 0.0, 0.0, 0.0];
    let field =
        Readers::default().on(Domain::interval(PI)).simulate(history).points(24).until(1.0)?;
    let ([_, peak, whole, mixed, nested], cosine, e) =
        (field.at(1.0, [0.5])?, 0.5f64.cos(), 1f64.exp());
    assert_near(peak, 0.01 * PI.sqrt() * (1.0f64 + 2.5e-5).exp() * (1.0 - 1.0 / e) * cosine, 1e-7);
    assert_near(whole, cosine / e, 1e-6);
    // The integral of 1/(2 + c·e^(−t)) is ln(2eᵗ + c)/2.
    assert_near(mixed, (1.0 - 1.0 / e) * 0.5 * ((2.0 * e + cosine) / (2.0 + cosine)).ln(), 1e-6);
    assert_near(nested, (e - 1.0).powi(3) * cosine.powi(2) * (1.0 - e.powi(-2)) / 4.0, 1e-6);
    Ok(())
}

#[test]
fn a_run_goes_on_from_a_field_that_has_kept_the_tail() -> Result<(), Error> {
    let lambda = Complex64::new(0.0, 1.0);
    let pond = fading(2.5, 1.0, lambda).on(Domain::interval(PI));
    let first = pond.simulate(wave(lambda)).keep_end().until(60.0)?;
    assert!(first.continuous_from() > 25.0, "{}", first.continuous_from());
    let later = pond.simulate(&first).until(70.0)?;
    assert_near(later.at(70.0, [0.3])?, wave(lambda)(70.0, [0.3]), 1e-5);

    let short = pond.simulate(wave(lambda)).until(2.0)?;
    let last = pond.simulate(&pond.simulate(&short).until(3.0)?).points(32).until(5.0)?;
    assert_near(last.at(5.0, [0.3])?, wave(lambda)(5.0, [0.3]), 1e-5);
    let slower = fading(2.5, 5.0, lambda).on(Domain::interval(PI));
    assert_fails(slower.simulate(&short).until(5.0), ErrorKind::OutOfRange, "run it for longer");
    Ok(())
}

#[test]
fn the_tail_lasts_while_it_outweighs_the_present() -> Result<(), Error> {
    // From the history 1, u′ = −5u + 1e-3·gamma_delay(u, 1, 1) is a pair of linear equations.
    let model = Fading { a: 5.0, b: 1e-3, shape: 1.0, ..Default::default() };
    let field = model.on(Domain::interval(PI)).simulate([1.0]).keep_end().until(60.0)?;
    let [slow, fast] = [1.0, -1.0].map(|sign| -3.0 + sign * 4.001f64.sqrt());
    let exact = (-4.999 - fast) / (slow - fast) * (60.0 * slow).exp();
    assert_near(field.at(60.0, [1.0])?[0] / exact, 1.0, 1e-5);
    Ok(())
}

#[test]
fn a_memory_limit_drops_old_steps_and_changes_none() -> Result<(), Error> {
    let pond = Blowflies { shape: 12.5, ..Default::default() }.on(Domain::interval(PI));
    let whole = pond.simulate(bumps).points(32).allow_unresolved().until(400.0)?;
    let cramped =
        pond.simulate(bumps).points(32).allow_unresolved().memory_limit(600_000).until(400.0)?;
    assert!(cramped.continuous_from() > 300.0 && whole.continuous_from() == 0.0);
    assert_eq!(cramped.on_grid(400.0)?, whole.on_grid(400.0)?);
    Ok(())
}

#[test]
fn a_front_that_grows_through_an_integral_has_bare_ground_ahead() -> Result<(), Error> {
    let river = Blowflies { d: 1.0, p: 5.0, shape: 2.0, mean: 0.5 }.on(Domain::interval(400.0));
    let field = river
        .simulate(|_: f64, [x]: [f64; 1]| [(-x * x / 16.0).exp()])
        .points(1024)
        .tolerance(1e-4)
        .until(40.0)?;
    assert_near(field.at(40.0, [20.0])?, [5f64.ln()], 1e-4);
    // Rounding noise would have grown by e^45.
    assert_near(field.at(40.0, [350.0])?, [0.0], 1e-9);
    Ok(())
}

#[test]
fn what_cannot_be_done_is_an_error_that_names_it() {
    let rod = Domain::interval(PI);
    let pond = Fading::default().on(rod.clone());
    let growing = pond.simulate(|t: f64, _: [f64; 1]| [(-3.0 * t).exp()]).until(1.0);
    assert_fails(growing, ErrorKind::InvalidInput, "history of `u` is inf");
    let shapeless = Fading { shape: 0.0, ..Default::default() }.on(rod.clone());
    assert_fails(shapeless.simulate([1.0]).until(1.0), ErrorKind::InvalidInput, "shape");
    let reversed = Window { first: 3.0, ..Default::default() }.on(rod.clone());
    assert_fails(reversed.simulate([1.0]).until(1.0), ErrorKind::InvalidInput, "lower one first");
    let neutral = Neutral::default().on(rod).simulate([1.0]).until(1.0);
    assert_fails(neutral, ErrorKind::NotApplicable, "`dx/dt`");

    let lively = |t: f64, [x]: [f64; 1]| [(20.0 * t).cos() * x.cos()];
    let cramped = pond.simulate(lively).points(512).keep_end().memory_limit(2 << 20).until(1.0);
    assert_fails(cramped, ErrorKind::LimitReached, "memory limit");
}
