//! Each matrix here splits into scalar equations λ = a + b e^(−λτ), which give the reference values.

use std::f64::consts::{PI, TAU};
use std::ops::RangeInclusive;

use num_complex::Complex64;

use super::{Entry, Family, LargeCrossings, LargeMatrix, Term};
use crate::characteristic::{Reading, Spread};
use crate::error::{ErrorKind, Result};
use crate::model::Profile;
use crate::numerics::sparse::{Pattern, SparseLu};
use crate::stability::Effect;

fn term(lag: f64, entries: impl IntoIterator<Item = (usize, usize, f64)>) -> Term {
    let entries = entries.into_iter().map(|(row, column, value)| Entry { row, column, value });
    Term { reading: Reading::Point, lag, entries: entries.collect() }
}

/// xᵢ′ = own·xᵢ + ahead·xᵢ₊₁(t − τ) + behind·xᵢ₋₁(t − τ).
fn ring(n: usize, [own, ahead, behind]: [f64; 3], lag: f64) -> Result<LargeMatrix> {
    let links = (0..n).flat_map(|i| [(i, (i + 1) % n, ahead), (i, (i + n - 1) % n, behind)]);
    LargeMatrix::new(n, None, vec![term(0.0, (0..n).map(|i| (i, i, own))), term(lag, links)])
}

fn gains_of_ring(n: usize, [own, ahead, behind]: [f64; 3]) -> Vec<(f64, Complex64)> {
    let wave = |k: usize| Complex64::cis(TAU * k as f64 / n as f64);
    (0..n).map(|k| (own, ahead * wave(k) + behind * wave(k).conj())).collect()
}

/// The lags below `top` at which a scalar equation has a root iω with ω > 0, each with its ω.
fn hopf_points(equations: &[(f64, Complex64)], top: f64) -> Vec<[f64; 2]> {
    let mut points = Vec::new();
    for &(a, b) in equations.iter().filter(|(a, b)| b.norm() > a.abs()) {
        let omega = (b.norm_sqr() - a * a).sqrt();
        let angle = (b / Complex64::new(-a, omega)).arg().rem_euclid(TAU);
        let lags = (0..).map(|turn| (angle + TAU * f64::from(turn)) / omega);
        points.extend(lags.take_while(|&lag| lag < top).map(|lag| [lag, omega]));
    }
    points.sort_by(|a, b| a[0].total_cmp(&b[0]));
    points
}

fn crossings(
    range: RangeInclusive<f64>,
    at: &dyn Fn(f64) -> Result<LargeMatrix>,
) -> LargeCrossings {
    Family { name: "p", range, at }.crossings().unwrap()
}

#[track_caller]
fn assert_points(found: &LargeCrossings, expected: &[[f64; 2]], tolerance: f64) {
    let repeated = found.list.iter().flat_map(|at| vec![[at.value, at.omega]; at.multiplicity]);
    let found: Vec<_> = repeated.collect();
    assert_eq!(found.len(), expected.len(), "{found:?} {expected:?}");
    for (a, b) in found.iter().zip(expected) {
        assert!((a[0] - b[0]).abs().max((a[1] - b[1]).abs()) <= tolerance, "{a:?} {b:?}");
    }
}

/// Where the rate of a node's own state is −1.
#[track_caller]
fn assert_speeds_of_ring(found: &LargeCrossings) {
    for at in &found.list {
        let root = Complex64::new(0.0, at.omega);
        let speed = -root * (root + 1.0) / (1.0 + at.value * (root + 1.0));
        assert!((at.speed - speed).norm() < 1e-10, "{} {speed}", at.speed);
    }
}

/// u′ = u″ + present·u + delayed·u(t − τ) + memory·u″(t − τ) on [0, π], with rows for u = 0 at the ends.
fn rod(n: usize, [present, delayed, memory]: [f64; 3], lag: f64) -> Result<LargeMatrix> {
    let x = |i: usize| 0.5 * PI * (PI * i as f64 / (n - 1) as f64).cos();
    let weight =
        |i: usize| if i.is_multiple_of(n - 1) { 0.5 } else { 1.0 } * (-1f64).powi(i as i32);
    let off = |i: usize, k: usize| if i == k { 0.0 } else { weight(k) / weight(i) / (x(i) - x(k)) };
    let mut first: Vec<f64> = (0..n * n).map(|at| off(at / n, at % n)).collect();
    (0..n).for_each(|i| first[i * n + i] = -first[i * n..][..n].iter().sum::<f64>());
    let second = crate::numerics::dense::product(&first, &first, n);
    let inner = |diffusion: f64, rate: f64| {
        let entry = |at: usize| diffusion * second[at] + if at / n == at % n { rate } else { 0.0 };
        Vec::from_iter(
            (0..n * n).map(|at| if (at / n).is_multiple_of(n - 1) { 0.0 } else { entry(at) }),
        )
    };
    let terms = vec![
        Term::dense(Reading::Point, 0.0, n, &inner(1.0, present)),
        Term::dense(Reading::Point, lag, n, &inner(memory, delayed)),
        term(0.0, [(0, 0, 1.0), (n - 1, n - 1, 1.0)]),
    ];
    LargeMatrix::new(n, Some(term(0.0, (1..n - 1).map(|i| (i, i, 1.0))).entries), terms)
}

#[test]
fn a_ring_has_the_crossings_of_its_waves_with_their_speeds() {
    let gains = [-1.0, -1.2, 0.3];
    let found = crossings(0.0..=5.0, &|lag| ring(100, gains, lag));
    assert_eq!(found.list.len(), 57);
    assert_points(&found, &hopf_points(&gains_of_ring(100, gains), 5.0), 1e-12);
    assert_speeds_of_ring(&found);
    assert_eq!(found.stable_ranges, [0.0..=found.list[0].value]);
}

#[test]
fn symmetry_makes_crossings_multiple_and_nearly_that_keeps_them_apart() {
    for skew in [0.0, 1e-9, 1e-6, 1e-3] {
        let gains = [-1.0, -0.8 - skew, -0.8];
        let found = crossings(0.0..=4.0, &|lag| ring(12, gains, lag));
        assert_points(&found, &hopf_points(&gains_of_ring(12, gains), 4.0), 1e-11);
        assert_speeds_of_ring(&found);
        assert_eq!(found.list.iter().any(|at| at.multiplicity == 2), skew == 0.0);
    }
}

#[test]
fn a_complete_graph_and_a_chain_have_one_root_many_times() {
    let n = 30;
    let own = |lag: f64| term(lag, (0..n).map(|i| (i, i, -1.0)));
    let all = (0..n * n).map(|at| (at / n, at % n, -0.1));
    let chain = (1..n).map(|i| (i, i - 1, 1.0));
    for (links, copies) in [(term(0.0, all), n - 1), (term(0.3, chain), n)] {
        let at = |lag: f64| LargeMatrix::new(n, None, vec![own(lag), links.clone()]);
        assert_points(&crossings(0.0..=2.0, &at), &vec![[0.5 * PI, 1.0]; copies], 1e-12);
        let matrix = at(0.5 * PI).unwrap();
        let root = &matrix.rightmost(1).unwrap()[0];
        assert!((root.value - Complex64::I).norm() < 1e-12 && root.multiplicity == copies);
        assert!(matrix.at(root.value).apply(&root.right).iter().all(|x| x.norm() < 1e-12));
        assert_eq!(matrix.root_count().unwrap().on_axis, 2 * copies);
    }
}

#[test]
fn two_crossings_within_a_step_are_found_and_a_touch_is_none() {
    // The uniform wave has a root at zero where its own rate is −1.
    let bump =
        |height: f64| move |p: f64| ring(20, [height - 1.0 - (p - 0.3).powi(2), 0.5, 0.5], 0.1);
    let found = crossings(-1.0..=1.0, &bump(1e-10));
    assert_points(&found, &[[0.3 - 1e-5, 0.0], [0.3 + 1e-5, 0.0]], 1e-9);
    assert_eq!(
        [found.list[0].effect, found.list[1].effect],
        [Effect::Destabilizing, Effect::Stabilizing]
    );
    assert_points(&crossings(-1.0..=1.0, &bump(0.0)), &[], 0.0);
    let dip = |p: f64| ring(20, [0.01 * (p - 0.3).powi(2) - 1.0, 0.5, 0.5], 0.1);
    assert_points(&crossings(-1.0..=1.0, &dip), &[], 0.0);
    let cubic = |p: f64| ring(20, [0.01 * (p - 0.3).powi(3) - 1.0, 0.5, 0.5], 0.1);
    assert_points(&crossings(-1.0..=1.0, &cubic), &[[0.3, 0.0]], 1e-3);
}

#[test]
fn a_root_that_stays_at_zero_is_no_crossing_but_one_that_passes_it_is() {
    let found = crossings(0.0..=3.0, &|lag| ring(8, [-1.0, 0.75, 0.25], lag));
    assert_points(&found, &[], 0.0);
    // The uniform wave has λ = 1 − e^(−λτ), whose second real root passes zero at τ = 1 with speed 2.
    let passed = |lag: f64| {
        let spread = (0..8).flat_map(|i| [(i, i, -19.0), (i, (i + 1) % 8, 20.0)]);
        LargeMatrix::new(8, None, vec![term(0.0, spread), term(lag, (0..8).map(|i| (i, i, -1.0)))])
    };
    let found = crossings(0.1..=2.0, &passed);
    assert_points(&found, &[[1.0, 0.0]], 1e-6);
    assert!((found.list[0].speed - 2.0).norm() < 1e-2, "{}", found.list[0].speed);
    assert_eq!(passed(0.5).unwrap().root_count().unwrap().on_axis, 1);
}

#[test]
fn a_stiff_rod_with_boundary_rows_has_the_crossings_of_its_modes() {
    for rates @ [present, delayed, memory] in [[1.0, -4.0, 0.0], [0.5, -2.0, 0.6]] {
        let mode =
            |k: i32| (present - f64::from(k * k), (delayed - memory * f64::from(k * k)).into());
        let expected = hopf_points(&Vec::from_iter((1..9).map(mode)), 3.0);
        let found = crossings(0.0..=3.0, &|lag| rod(24, rates, lag));
        assert_points(&found, &expected, 1e-9);
        assert!(found.checked.frequency < 30.0, "{}", found.checked);
        let finer = Family { name: "p", range: 0.0..=3.0, at: &|lag| rod(64, rates, lag) };
        let again = finer.crossing_near(&found.list[0]).unwrap();
        assert!((again.value - expected[0][0]).abs() < 1e-10);
        assert!((again.speed - found.list[0].speed).norm() < 1e-9);
        let roots = rod(48, rates, 1.0).unwrap().rightmost(6).unwrap();
        assert_eq!(roots.len(), 6);
        for root in roots {
            let residual =
                |(a, b): (f64, Complex64)| (root.value - a - b * (-root.value).exp()).norm();
            assert!((1..9).map(mode).any(|own| residual(own) < 1e-9), "{}", root.value);
        }
    }
    let ill_posed = rod(64, [0.0, 0.0, 1.2], 1.0).unwrap().root_count();
    assert_eq!(ill_posed.unwrap_err().kind(), ErrorKind::LimitReached);
    let heat = rod(32, [2.0, 0.0, 0.0], 0.0).unwrap().rightmost(4).unwrap();
    let exact = [1.0, -2.0, -7.0, -14.0];
    assert!(heat.len() == 4 && heat.iter().zip(exact).all(|(a, b)| (a.value - b).norm() < 1e-9));
}

#[test]
fn lags_and_units_that_a_similarity_removes_change_no_root() {
    let (n, gain, lag) = (40, -1.5, 2.0);
    let unit = |i: usize| 1e3f64.powi(i as i32 % 3);
    let shift = |i: usize| 0.4 * (i as f64).sin();
    let link = |i: usize| {
        let k = (i + 1) % n;
        term(lag + shift(i) - shift(k), [(i, k, gain * unit(i) / unit(k))])
    };
    let terms = (0..n).map(link).chain([term(0.0, (0..n).map(|i| (i, i, -1.0)))]);
    let matrix = LargeMatrix::new(n, None, terms.collect()).unwrap();
    let waves = gains_of_ring(n, [-1.0, gain, 0.0]);
    let roots = matrix.roots_right_of(-0.2).unwrap();
    assert_eq!(
        roots.len(),
        ring(n, [-1.0, gain, 0.0], lag).unwrap().roots_right_of(-0.2).unwrap().len()
    );
    for root in &roots {
        let residual = |b: Complex64| (root.value + 1.0 - b * (-root.value * lag).exp()).norm();
        assert!(waves.iter().any(|&(_, b)| residual(b) < 1e-12));
        let slope = matrix.derivative(root.value).apply(&root.right);
        let product: Complex64 = slope.iter().zip(&root.left).map(|(x, p)| x * p).sum();
        assert!((product - 1.0).norm() < 1e-12);
        assert!(
            matrix.forms(root.value, &root.left, &slope).iter().sum::<Complex64>().norm() < 1e-10
        );
    }
    let unstable = roots.iter().filter(|root| root.value.re > 0.0).count();
    assert_eq!(matrix.root_count().unwrap().unstable, unstable);
}

#[test]
fn a_gamma_delay_crosses_where_its_cubic_does_and_its_roots_end() {
    // λ(1 + λm/2)² + 1 = 0 has the roots ±i/2 at m = 4.
    let at = |length: f64| {
        let reading = Reading::Spread(Spread { profile: Profile::Gamma, length, form: 2.0 });
        let spread = (0..6).flat_map(|i| [(i, i, -9.0), (i, (i + 1) % 6, 9.0)]);
        let delayed = Term { reading, ..term(0.0, (0..6).map(|i| (i, i, -1.0))) };
        LargeMatrix::new(6, None, vec![term(0.0, spread), delayed])
    };
    assert_points(&crossings(0.0..=6.0, &at), &[[4.0, 0.5]], 1e-12);
    let roots = at(4.0).unwrap().rightmost(100).unwrap();
    assert!(roots.len() < 100 && roots.iter().all(|root| root.value.re > -0.5));
    assert!((roots[0].value - Complex64::new(0.0, 0.5)).norm() < 1e-12);
}

#[test]
fn a_sparse_system_is_solved_unless_it_is_singular() {
    let pattern = Pattern::new(50, (0..50).flat_map(|i| [[i, i], [i, (i + 7) % 50]]));
    let factors = |own: f64| {
        let mut values = vec![-1.0; pattern.len()];
        (0..50).for_each(|i| values[pattern.position(i, i)] = own);
        SparseLu::new(&pattern, &values)
    };
    let mut solution = [1.0; 50];
    factors(0.5).unwrap().solve(&mut solution);
    assert!(solution.iter().all(|x| (x + 2.0).abs() < 1e-12));
    assert!(factors(1.0).is_none() && factors(f64::NAN).is_none());
}
