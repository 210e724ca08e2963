use num_complex::Complex64;

use super::{Gmres, Repeats, eigenvalues_outside};
use crate::numerics::dense::{add_scaled, dot, norm};

const SIZE: usize = 400;

/// A matrix with these 2 × 2 blocks on its diagonal and then a crowd of eigenvalues below ½. Its
/// first rows read that crowd, so it is not normal.
fn action(blocks: &[[f64; 4]]) -> impl FnMut(&[f64]) -> Vec<f64> {
    move |x| {
        let mut image: Vec<f64> = (0..SIZE).map(|i| 0.5 * (i as f64).sin() * x[i]).collect();
        for (k, block) in blocks.iter().enumerate() {
            image[2 * k] = dot(&block[..2], &x[2 * k..]) + 3.0 * x[SIZE - 1 - k];
            image[2 * k + 1] = dot(&block[2..], &x[2 * k..]);
        }
        image
    }
}

fn outside(blocks: &[[f64; 4]], limit: usize) -> Option<Vec<Complex64>> {
    eigenvalues_outside(&mut action(blocks), SIZE, 0.9, Repeats::ByMultiplicity, limit)
}

#[test]
fn multiple_eigenvalues_are_all_found() {
    let turn = [0.6, 0.8, -0.8, 0.6];
    let blocks = [turn, turn, turn, [-0.95, 0.0, 0.0, -0.95], [300.0, 0.0, 0.0, 0.89]];
    let values = outside(&blocks, 100).unwrap();
    let count =
        |re, im| values.iter().filter(|mu| (*mu - Complex64::new(re, im)).norm() < 1e-9).count();
    assert_eq!(
        [count(0.6, 0.8), count(0.6, -0.8), count(-0.95, 0.0), count(300.0, 0.0)],
        [3, 3, 2, 1]
    );
    assert_eq!(values.len(), 9);
}

#[test]
fn a_nearly_defective_pair_keeps_its_product() {
    let values = outside(&[[1.0, 1.0, 1e-12, 1.0]], 100).unwrap();
    assert_eq!(values.len(), 2);
    assert!((values[0] * values[1] - 1.0).norm() < 1e-11);
}

#[test]
fn a_search_that_is_cut_short_gives_nothing() {
    assert_eq!(outside(&[], 100), Some(Vec::new()));
    assert_eq!(outside(&[[1.0, 0.0, 0.0, 2.0]], 10), None);
    assert_eq!(outside(&[[f64::NAN; 4]], 100), None);
}

#[test]
fn gmres_gets_past_stagnation() {
    // A cyclic shift leaves the residual as it is until the last step.
    let mut shift = |x: &[f64]| [&x[1..], &x[..1]].concat();
    let mut gmres = Gmres::new(&mut shift, 5);
    for side in [[1.0, 0.0, 0.0, 0.0, 0.0], [1.0, 2.0, 3.0, 4.0, 5.0]] {
        let mut miss = gmres.solve(&side).unwrap();
        miss.rotate_left(1);
        add_scaled(&mut miss, -1.0, &side);
        assert!(norm(&miss) < 1e-14);
    }
    assert_eq!(Gmres::new(&mut |x| vec![x[0], 0.0], 5).solve(&[1.0, 1.0]), None);
}
