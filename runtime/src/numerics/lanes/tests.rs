//! The elementary functions against the standard library, on every instruction set at hand.

use fearless_simd::Level;

use super::{Instructions, Lanes, WIDTH};
use crate::numerics::scalar::Scalar;

/// Every binade from the least to the greatest, a dense stretch of ordinary numbers, and the edges.
fn arguments() -> Vec<f64> {
    let golden = |k: u32| (f64::from(k) * 0.618_033_988_749_895).fract();
    let mut values = vec![0.0, 1.0, 2.0, 10.0, 32.0, 33.0, 708.0, 709.7, 745.0, 1e9];
    values.extend([f64::MIN_POSITIVE, f64::MAX, f64::INFINITY, f64::NAN]);
    values.extend((0..4000).map(|k| (2098.0 * golden(k) - 1074.0).exp2()));
    values.extend((0..8000).map(|k| (30.0 * golden(k) - 20.0).exp2()));
    values.extend((1..2000).map(|k| f64::from(k * k) * std::f64::consts::FRAC_PI_2));
    values.extend((0..2000).map(|k| 0.5 + golden(k)));
    values.iter().flat_map(|&value| [value, -value]).collect()
}

fn assert_close<S: Instructions>(
    name: &str,
    ulps: u64,
    lanes: impl Fn(Lanes<S>, Lanes<S>) -> Lanes<S>,
    exact: impl Fn(f64, f64) -> f64,
) {
    let seconds = [0.5, -1.0, 2.0, 9.65, 10.0, 0.0, -37.3, 32.0, 63.5, 1e3, f64::NAN, 1.0, 1e-3];
    let pairs: Vec<_> = arguments().into_iter().zip(seconds.into_iter().cycle()).collect();
    for pairs in pairs.chunks(WIDTH) {
        let (mut x, mut y) = (Lanes::splat(1.0), Lanes::splat(1.0));
        for (lane, pair) in pairs.iter().enumerate() {
            x.set(lane, pair.0);
            y.set(lane, pair.1);
        }
        for (found, &(x, y)) in lanes(x, y).to_array().into_iter().zip(pairs) {
            let truth = exact(x, y);
            let close = match truth.is_finite() && truth != 0.0 {
                true => found.to_bits().abs_diff(truth.to_bits()) <= ulps,
                false => found == truth || found.is_nan() && truth.is_nan(),
            };
            assert!(close, "{name}({x:e}, {y:e}) is {truth:e}, not {found:e}");
        }
    }
}

fn assert_all_close<S: Instructions>(_detected: S) {
    macro_rules! within {
        ($($function:ident $ulps:literal),*) => {$(
            assert_close::<S>(stringify!($function), $ulps, |x, _| x.$function(), |x, _| x.$function());
        )*};
    }
    within!(exp 1, ln 1, log10 2, sin 2, cos 2, tan 4, sinh 3, cosh 3, tanh 4);
    within!(abs 0, sqrt 0, asin 0, acos 0, atan 0);
    assert_close::<S>("powf", 2, Scalar::powf, Scalar::powf);
    assert_close::<S>("mul_add", 0, |x, y| x.mul_add(y, -(x * y)), |x, y| x.mul_add(y, -(x * y)));
    assert_close::<S>("min", 0, Scalar::min, Scalar::min);
    assert_close::<S>("max", 0, Scalar::max, Scalar::max);
    assert_close::<S>("by_sign", 0, |x, y| x.by_sign(y, -y, x), |x, y| x.by_sign(y, -y, x));
}

#[test]
fn functions_are_within_a_few_units_in_the_last_place() {
    #[cfg(target_arch = "x86_64")]
    {
        Level::new().as_avx512().into_iter().for_each(assert_all_close);
        Level::new().as_avx2().into_iter().for_each(assert_all_close);
    }
    #[cfg(target_arch = "aarch64")]
    Level::new().as_neon().into_iter().for_each(assert_all_close);
}
