use super::*;

const ENDS: [f64; 13] =
    [-700.0, -7.0, -1.0, -0.3, -1e-9, 0.0, 1e-200, 0.1, 1.0, 1.5, 4.0, 40.0, 1e90];
const COMPACT: Interval = Interval::new(TINY, HUGE);
const POSITIVE: Interval = Interval::new(0.0, f64::INFINITY);

fn intervals() -> impl Iterator<Item = Interval> {
    (0..ENDS.len()).flat_map(|i| ENDS[i..].iter().map(move |&hi| Interval::new(ENDS[i], hi)))
}

fn samples(x: Interval) -> impl Iterator<Item = f64> {
    (0..=8).map(move |k| (x.lo + (x.hi - x.lo) * f64::from(k) / 8.0).clamp(x.lo, x.hi))
}

fn operations<S: Scalar>(x: S, y: S) -> [S; 31] {
    let (a, b) = (x.powi(2), x.powi(5));
    #[rustfmt::skip]
    let results = [
        x + y, x - y, x * y, x / y, x.powf(y), x.min(y), x.max(y), x.by_sign(y, x, -y), a, b, x.abs(),
        x.sqrt(), x.exp(), x.ln(), x.log10(), x.sin(), x.cos(), x.tan(), x.asin(), x.acos(), x.atan(),
        x.sinh(), x.cosh(), x.tanh(), -x, x.asinh(), x.atanh(), x.erf(), x.floor(), x.atan2(y),
        x.remainder(y.abs()),
    ];
    results
}

#[test]
fn every_operation_encloses_its_values_or_is_undefined() {
    for (x, y) in intervals().flat_map(|x| intervals().step_by(5).map(move |y| (x, y))) {
        let enclosures = operations(x, y);
        for (a, b) in samples(x).flat_map(|a| [(a, y.lo), (a, y.hi)]) {
            for (k, (range, value)) in enclosures.iter().zip(operations(a, b)).enumerate() {
                let at_pole = value.is_nan() && b == 0.0;
                let underflowed = value.abs() < TINY && range.lo <= TINY && range.hi >= -TINY;
                let inside = range.lo <= value && value <= range.hi;
                let overflowed = value.is_infinite() && range.magnitude() >= HUGE;
                assert!(
                    range.is_undefined() || inside || at_pole || underflowed || overflowed,
                    "operation {k} of {x:?} and {y:?} gives {range:?}, without {value}"
                );
            }
        }
    }
}

#[test]
fn slopes_enclose_difference_quotients() {
    for x in intervals().filter(|x| x.hi - x.lo > 1e-3 && x.magnitude() < 50.0) {
        let mut variable = Sloped::constant(x);
        variable.slopes[0] = Interval::ONE;
        let sloped = operations(variable, variable * variable + Sloped::exact(0.5));
        let values = |a: f64| operations(a, a * a + 0.5);
        for a in samples(x).skip(1) {
            for (k, result) in sloped.iter().enumerate() {
                let quotient = (values(a)[k] - values(x.lo)[k]) / (a - x.lo);
                let (slope, slack) = (result.slopes[0], 1e-9 * (1.0 + quotient.abs()));
                let outside = quotient < slope.lo - slack || quotient > slope.hi + slack;
                assert!(result.value.is_undefined() || !outside, "operation {k} on {x:?}");
            }
        }
    }
}

#[test]
fn rounding_is_outward_and_only_where_needed() {
    let third = Interval::point(3.0).recip();
    // In binary 1/3 is 0.0101…, so the nearest float is below it. 1/10 rounds up.
    assert_eq!(third, Interval::new(1.0 / 3.0, f64::next_up(1.0 / 3.0)));
    assert_eq!(Interval::point(10.0).recip(), Interval::new(0.1f64.next_down(), 0.1));
    assert_eq!(Interval::ONE + Interval::point(1e-30), Interval::new(1.0, 1f64.next_up()));
    let near_one = Interval::point(1f64.next_up());
    assert_eq!((near_one * near_one).span(), 1);
    assert_eq!(Interval::point(1.5) * Interval::point(4.0) - Interval::point(6.0), Interval::ZERO);
    assert_eq!(Interval::ONE - Interval::ZERO.exp(), Interval::ZERO);
}

#[test]
fn a_product_lies_between_neighbouring_floats_at_any_size() {
    let odd = |k: u64| u128::from(k.wrapping_mul(0x9e37_79b9_7f4a_7c15) >> 11 | 1);
    for (a, b) in (1..500).map(|k| (odd(k), odd(k + 500))) {
        for scale in [-1100, -60, 0, 900].map(|power| 2f64.powi(power / 2)) {
            let product = Interval::point(a as f64 * scale) * Interval::point(b as f64 * scale);
            let [lo, hi] = [product.lo, product.hi].map(|end| (end / scale / scale) as u128);
            assert!(lo < a * b && a * b < hi && product.span() == 1, "{a} × {b}: {product:?}");
        }
    }
}

#[test]
fn compact_sets_stay_compact_and_open_ones_open() {
    for factor in [1e-300, 0.5, 1e300].map(Interval::point) {
        assert_eq!(COMPACT * factor, COMPACT);
        assert_eq!(POSITIVE * factor, POSITIVE);
    }
    assert_eq!([COMPACT.recip(), COMPACT.sqrt(), COMPACT.powi(3)], [COMPACT; 3]);
    assert_eq!([POSITIVE.recip(), POSITIVE.sqrt(), POSITIVE.powi(3)], [POSITIVE; 3]);
    assert_eq!(COMPACT.ln(), Interval::new(-HUGE, HUGE));
    assert_eq!(POSITIVE.ln(), Interval::ENTIRE);
    assert_eq!((-COMPACT).exp(), Interval::new(TINY, 1.0));
    assert_eq!((-POSITIVE).exp(), Interval::new(0.0, 1.0));
    assert_eq!(Interval::new(-1.0, 1.0).atanh(), Interval::ENTIRE);
    assert_eq!((COMPACT - Interval::point(1e300)).hi, HUGE);
}

#[test]
fn leaving_a_domain_is_never_hidden() {
    let around_zero = Interval::new(-1.0, 2.0);
    let faults = [around_zero.sqrt(), around_zero.ln(), around_zero.recip(), around_zero.asin()];
    for fault in faults.into_iter().chain([around_zero.tan()]) {
        assert!(operations(fault, Interval::ZERO).iter().all(|result| result.is_undefined()));
        assert!((POSITIVE + fault).is_undefined() && fault.meet(POSITIVE).is_undefined());
    }
}
