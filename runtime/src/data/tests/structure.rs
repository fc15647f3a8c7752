//! `symmetric` and `psd` forgive rounding and nothing more.

use nalgebra::DMatrix;

use super::*;

/// The verdict of the dense and sparse tests in both precisions, which must agree.
#[track_caller]
fn accepts(rule: Rule, a: &DMatrix<f64>) -> bool {
    let (narrow, verdict) = (a.map(|value| value as f32), matrix(rule, a).is_ok());
    assert_eq!(sparse(rule, a).is_ok(), verdict);
    assert_eq!(matrix(rule, &narrow).is_ok(), verdict);
    assert_eq!(sparse(rule, &narrow).is_ok(), verdict);
    verdict
}

fn square(values: &[f64]) -> DMatrix<f64> {
    DMatrix::from_row_slice(values.len().isqrt(), values.len().isqrt(), values)
}

/// A singular covariance matrix whose variables have unlike units.
fn covariance(order: usize, rank: usize, rng: &mut fastrand::Rng) -> DMatrix<f64> {
    let units: Vec<f64> = (0..order).map(|_| 10_f64.powf(rng.f64())).collect();
    let factor = DMatrix::from_fn(order, rank, |i, _| units[i] * (rng.f64() - 0.5));
    &factor * factor.transpose()
}

#[test]
fn printed_singular_covariances_pass_and_shifted_ones_fail() {
    let mut rng = fastrand::Rng::with_seed(1);
    for (order, rank) in [(2, 1), (5, 2), (30, 1), (60, 20), (140, 3), (140, 70)] {
        let exact = covariance(order, rank, &mut rng);
        for digits in [5, 9] {
            let printed = exact.map(|value| std::format!("{value:.digits$e}").parse().unwrap());
            assert!(accepts(P.psd(), &printed), "order {order}, {digits} decimals");
        }
        let shifted = &exact - DMatrix::from_diagonal(&exact.diagonal()) * 2e-3;
        assert!(accepts(P.symmetric(), &shifted) && !accepts(P.psd(), &shifted), "order {order}");
    }
}

#[test]
fn a_large_row_does_not_hide_a_small_one() {
    assert!(!accepts(P.psd(), &square(&[1e6, 0.0, 0.0, -1.0])));
    assert!(!accepts(P.psd(), &square(&[1e6, 0.0, 0.0, 0.0, 1.0, 2.0, 0.0, 2.0, 1.0])));
    assert!(!accepts(P.symmetric(), &square(&[1e6, 0.0, 0.0, 0.0, 1.0, 0.5, 0.0, 0.0, 1.0])));
}

#[test]
fn a_zero_on_the_diagonal_needs_a_row_of_zeros() {
    assert!(accepts(P.psd(), &square(&[1.0, 0.0, 0.0, 0.0])));
    assert!(accepts(P.psd(), &square(&[1.0, 1e-17, -1e-17, -1e-17])));
    assert!(!accepts(P.psd(), &square(&[1.0, 0.01, 0.01, 0.0])));
    assert!(!accepts(P.psd(), &square(&[0.0, 1.0, 1.0, 0.0])));
}

#[test]
fn units_do_not_matter() {
    for unit in [1e-25, 1.0, 1e30] {
        assert!(accepts(P.psd(), &(square(&[1.0, 2.0, 2.0, 4.0]) * unit)));
        assert!(!accepts(P.psd(), &(square(&[1.0, 2.0, 2.0, 3.9]) * unit)));
    }
}

#[test]
fn what_is_stored_is_exactly_symmetric() {
    let a = [[1.0, 0.333_333, 1e-9], [0.333_334, 1.0, 0.0], [0.0, 0.0, 1.0]];
    for values in [matrix(P.psd(), a), sparse(P.psd(), a)] {
        let a = square(&values.unwrap());
        assert_eq!(a, a.transpose());
        assert!((a[(0, 1)] - 0.333_333_5).abs() < 1e-15);
    }
    let read = Sparse::read(P.symmetric(), 3, 3, &a).unwrap();
    assert_eq!(read.row(2).collect::<Vec<_>>(), [(0, 5e-10), (2, 1.0)]);
}

/// The squared second difference is singular and not dominant. Beside it lies a dominant block.
#[test]
fn banded_blocks() {
    for order in [20, 150] {
        let difference = DMatrix::from_fn(order - 2, order + 5, |i, j| match j.wrapping_sub(i) {
            0 | 2 => 1.0,
            1 => -2.0,
            _ => 0.0,
        });
        let mut a = difference.transpose() * difference;
        a.view_mut((order, order), (5, 5)).fill_diagonal(1.0);
        assert!(accepts(P.psd(), &a));
        a[(order / 2, order / 2)] -= 0.5;
        assert!(!accepts(P.psd(), &a));
    }
}
