//! Bounds with integrals, inputs and the further functions.

use delay_model::prelude::*;
use delay_model::{Bounds, Error, ErrorKind};

use crate::common::Random;
use crate::common::checks::{assert_fails, assert_near};
use crate::models::{Blowflies, Fading, Neutral, Window};

delay_model! {
    Pair {
        params { r = 1, own = 0.3, gain = 0.8, loss = 0.5, death = 0.2, shape = 1.5, mean = 2 }
        delays { tau = 3 }
        dx/dt = x * (r - x - own * integral(x(t - s), s, 0, tau) / tau - loss * y);
        dy/dt = y * (gain * gamma_delay(x, shape, mean) - death - y);
    }
}

delay_model! {
    /// The kernel is zero at both ends, and negative next to the far one if `sag` is positive.
    Hump {
        params { sag = 0 }
        delays { tau = 0.3 }
        dx/dt = 1 - x + 100 * integral(s * (tau - s)^2 * (1 - sag * s) * x(t - s), s, 0, tau);
    }
}

delay_model! {
    Uncovered {
        dx/dt = 1 - x + integral(exp(-s * x(t - s)), s, 0, 1);
    }
}

delay_model! {
    /// The early past never leaves the mean, and meets a factor that grows faster than it fades.
    Trap {
        dy/dt = -y;
        dz/dt = 5 * z;
        dx/dt = z * gamma_delay(max(y - 1, 0), 1, 1) - x;
    }
}

delay_model! {
    Stairs {
        inputs { rain = 2 }
        dx/dt = 2.5 - floor(x);
        dy/dt = rain(t - 1) + rem(x, 3) + erf(x) + asinh(x) + atan2(x, 3) + atanh(tanh(x) / 2) - y;
    }
}

#[track_caller]
fn assert_converges<const N: usize>(bounds: &Bounds<N>, limit: [f64; N], width: f64) {
    assert!(bounds.proves_global_stability(), "{bounds}");
    for (state, limit) in limit.into_iter().enumerate() {
        let (lower, upper) = (bounds.lower[state], bounds.upper[state]);
        assert!(lower <= limit + 1e-14 && limit - 1e-14 <= upper, "{limit} in {bounds}");
        assert!(upper - lower <= width, "{bounds}");
    }
}

#[test]
fn blowflies_have_the_bounds_of_a_point_delay_for_every_density() -> Result<(), Error> {
    let bounds = |p| Blowflies { p, ..Default::default() }.bounds();
    assert_converges(&bounds(0.5)?, [0.0], 0.0);
    assert_converges(&bounds(5.0)?, [5f64.ln()], 1e-9);
    let swinging = bounds(40.0)?;
    assert!(swinging.proves_permanence() && !swinging.proves_global_stability(), "{swinging}");
    assert!(swinging.holds_for_every_delay());
    assert_near(swinging.upper, [40.0 / 1f64.exp()], 1e-6);
    Ok(())
}

#[test]
fn the_mass_of_a_kernel_decides() -> Result<(), Error> {
    let mass = ((-0.35f64).exp() - (-1.4f64).exp()) / 0.7;
    let bounds = |b| Window { b, ..Default::default() }.bounds();
    assert_converges(&bounds(0.999 / mass)?, [0.0], 0.0);
    assert_converges(&bounds(-0.999 / mass)?, [0.0], 1e-9);
    assert_eq!(bounds(1.001 / mass)?.upper, [f64::INFINITY]);
    assert!(!bounds(0.5)?.holds_for_every_delay());
    assert_converges(&Fading { b: 0.999, ..Default::default() }.bounds()?, [0.0], 0.0);
    assert_eq!(Fading { b: 1.001, ..Default::default() }.bounds()?.upper, [f64::INFINITY]);

    // The kernel's integral is τ⁴/12.
    assert_converges(
        &Hump::default().bounds()?,
        [1.0 / (1.0 - 100.0 * 0.3f64.powi(4) / 12.0)],
        1e-6,
    );
    Ok(())
}

#[test]
fn long_runs_with_random_kernels_end_inside_the_box() -> Result<(), Error> {
    let (mut random, mut converging) = (Random(3), 0);
    for _ in 0..12 {
        let [own, gain, loss] = [(); 3].map(|()| random.uniform(0.0..1.6));
        let [shape, mean, tau] = [(); 3].map(|()| random.uniform(0.5..6.0));
        let model = Pair { own, gain, loss, shape, mean, tau, ..Default::default() };
        let bounds = model.bounds()?;
        assert!(bounds.holds_for_every_delay() && bounds.upper[0] <= 1.0 + 1e-9, "{bounds}");
        converging += usize::from(bounds.proves_global_stability());
        let history = [(); 2].map(|()| random.uniform(0.1..3.0));
        let run = model.simulate(history).tolerance(1e-6).until(600.0)?;
        for time in 550..=600 {
            for (i, x) in run.at(f64::from(time))?.into_iter().enumerate() {
                let inside = bounds.lower[i] - 1e-4 <= x && x <= bounds.upper[i] + 1e-4;
                assert!(inside, "{x} at {time} in {model:?}\n{bounds}");
            }
        }
    }
    assert!((2..12).contains(&converging), "{converging}");
    Ok(())
}

#[test]
fn the_tail_of_a_gamma_density_is_not_forgotten() -> Result<(), Error> {
    // From a history with y = 2, the mean falls like e^(−t), so x grows like e^(4t).
    assert_eq!(Trap::default().bounds()?.upper[Trap::x], f64::INFINITY);
    Ok(())
}

#[test]
fn a_solution_may_slide_along_a_stair_and_an_input_is_held() -> Result<(), Error> {
    let bounds = Stairs::default().bounds()?;
    assert_near([bounds.lower[0], bounds.upper[0]], [3.0; 2], 1e-9);
    // At x = 3 the remainder is anything from 0 to 3. erf 3 is from Abramowitz and Stegun.
    let rest = 2.0 + 0.9999779095 + 3f64.asinh() + 1f64.atan() + (0.5 * 3f64.tanh()).atanh();
    assert_near([bounds.lower[1], bounds.upper[1]], [rest, rest + 3.0], 1e-6);
    assert!(!bounds.proves_global_stability());
    assert!(bounds.to_string().contains("rain = 2 at all times"), "{bounds}");
    Ok(())
}

#[test]
fn what_is_not_covered_is_named() {
    let sagging = Hump { sag: 3.5, ..Default::default() };
    assert_fails(sagging.bounds(), ErrorKind::NotApplicable, "may be negative");
    assert_fails(Uncovered::default().bounds(), ErrorKind::NotApplicable, "integral(");
    assert_fails(Neutral::default().bounds(), ErrorKind::NotApplicable, "`dx/dt`");
}
