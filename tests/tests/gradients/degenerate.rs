//! Points with no derivative, and some that only look so.

use splitgen::problem;
use splitgen_tests::{DMatrix, assert_close};

use super::{differences, tight};

problem! {
    Nearest {
        param target: vector[n];
        param curvature: nonneg vector[n];
        param weight: nonneg scalar;
        param upper: vector[n];
        param a: matrix[m, n];
        param b: vector[m];
        var x: vector[n];

        minimize 0.5 * dot(curvature, square(x - target)) + weight * norm1(x);
        subject to {
            x <= upper;
            a * x == b;
        }
        differentiate target, weight, upper, b;
    }

    /// The graphical lasso. Each pair of entries off the diagonal shares its multipliers, and the
    /// auxiliary variables of a slack constraint are free.
    Precision {
        param covariance: symmetric matrix[n, n];
        param weight: nonneg scalar;
        var x: symmetric matrix[n, n];

        minimize trace(covariance * x) - log_det(x) + weight * norm1(x);
        subject to { norm_fro(x) + lambda_max(x) <= 100; }
        differentiate covariance, weight;
    }
}

const NO_BOUND: [f64; 3] = [f64::INFINITY; 3];

/// The gradient of `Σ x` in the target, and whether it is degenerate. Each row fixes the last entry at one.
fn by_target(
    target: [f64; 3],
    curvature: [f64; 3],
    weight: f64,
    upper: [f64; 3],
    rows: usize,
) -> (Vec<f64>, bool) {
    let a = DMatrix::from_fn(rows, 3, |_, j| f64::from(j == 2));
    let builder =
        Nearest::builder().target(target).curvature(curvature).weight(weight).upper(upper);
    let mut nearest = builder.a(&a).b(vec![1.0; rows]).build().unwrap();
    nearest.solve().unwrap();
    let found = nearest.backward().x([1.0; 3]).run().unwrap();
    assert!(found.upper().iter().chain(found.b().iter()).all(|entry| entry.abs() <= 1.0 + 1e-6));
    (found.target().as_slice().to_vec(), found.is_degenerate())
}

#[test]
fn each_kind_is_flagged_and_has_a_one_sided_or_least_squares_answer() {
    let ones = [1.0; 3];
    let cases = [
        (
            "regular",
            by_target([2.0, 3.0, 0.0], ones, 0.5, [1.0, 9.0, 9.0], 1),
            [0.0, 1.0, 0.0],
            false,
        ),
        (
            "near a kink",
            by_target([0.501, 3.0, 0.0], ones, 0.5, NO_BOUND, 1),
            [1.0, 1.0, 0.0],
            false,
        ),
        ("a kink", by_target([0.5, 3.0, 0.0], ones, 0.5, NO_BOUND, 1), [0.0, 1.0, 0.0], true),
        (
            "a weak bound",
            by_target([2.0, 3.0, 0.0], ones, 0.0, [2.0, 9.0, 9.0], 1),
            [0.0, 1.0, 0.0],
            true,
        ),
        (
            "a repeated row",
            by_target([2.0, 3.0, 0.0], ones, 0.5, NO_BOUND, 2),
            [1.0, 1.0, 0.0],
            true,
        ),
        (
            "a flat direction",
            by_target([2.0, 3.0, 0.0], [0.0, 1.0, 1.0], 0.0, NO_BOUND, 1),
            [0.0, 1.0, 0.0],
            true,
        ),
    ];
    for (name, (gradient, is_degenerate), expected, wanted) in cases {
        assert_eq!(is_degenerate, wanted, "{name}");
        assert_close(&gradient, &expected, 1e-5);
    }
}

#[test]
fn what_the_user_cannot_see_is_not_flagged() {
    let covariance = [[1.0, 0.5, 0.05], [0.5, 2.0, -0.4], [0.05, -0.4, 1.5]];
    let mut precision = Precision::builder().covariance(covariance).weight(0.2).build().unwrap();
    precision.solve().unwrap();
    assert!(precision.x()[(0, 2)].abs() < 1e-4);
    let found = precision.backward().x([[1.0; 3]; 3]).run().unwrap();
    let (by_covariance, by_weight) = (found.covariance(), found.weight());
    assert!(!found.is_degenerate() && by_covariance[(0, 1)] == by_covariance[(1, 0)]);
    let found = [2.0 * by_covariance[(0, 1)], by_weight];
    precision.set_settings(tight());
    let expected = differences(&[0.5, 0.2], |values| {
        let mut covariance = covariance;
        (covariance[0][1], covariance[1][0]) = (values[0], values[0]);
        precision
            .set_covariance(covariance)
            .and_then(|()| precision.set_weight(values[1]))
            .unwrap();
        precision.solve().unwrap();
        precision.x().iter().sum()
    });
    assert_close(&found, &expected, 1e-4);
}
