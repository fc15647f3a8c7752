//! The working set on smooth losses and group penalties, against the conditions of optimality.

use splitgen::{ColumnMajor, Csc, Report, Settings, Status, problem};
use splitgen_tests::{DMatrix, DVector, Random, allocations, assert_close, bytes_kept, vector};

problem! {
    Logistic {
        param a: sparse[m, n];
        param labels: vector[m];
        param trust: nonneg vector[m];
        param weights: nonneg vector[n];
        param ridge: nonneg scalar;
        var offset: scalar;
        var x: vector[n];
        let margin = multiply(labels, a * x - offset);
        minimize dot(trust, logistic(-margin)) / m + dot(weights, abs(x)) + 0.5 * ridge * sum_squares(x);
    }
}

problem! {
    Poisson {
        param a: matrix[m, n];
        param counts: vector[m];
        param weights: nonneg vector[n];
        var x: vector[n];
        var intercept: scalar;
        minimize sum(exp(dot(a[i, ..], x) + intercept) for i in 0..m) - dot(counts, a * x + intercept)
            + dot(weights, abs(x));
    }
}

problem! {
    Robust<f32> {
        param a: matrix[m, n];
        param b: vector[m];
        param width: nonneg scalar;
        var x: nonneg vector[n];
        var intercept: scalar;
        minimize sum(huber(a * x + intercept - b, width));
    }
}

problem! {
    Softmax {
        param a: sparse[m, n];
        param classes: matrix[m, k];
        param weight: nonneg scalar;
        var x: matrix[n, k];
        let scores = a * x;
        minimize sum(log_sum_exp(scores[i, ..]) for i in 0..m) - sum(multiply(classes, scores))
            + weight * sum(norm2(x[j, ..]) for j in 0..n);
    }
}

problem! {
    SparseGroups {
        param a: matrix[m, 4 * groups];
        param b: vector[m];
        param cost: vector[4 * groups];
        param single: nonneg scalar;
        param weight: nonneg scalar;
        var x: vector[4 * groups];
        minimize 0.5 * sum_squares(a * x - b) + dot(cost, x) + single * norm1(x)
            + weight * sum(norm2(x[4 * g..4 * g + 4]) for g in 0..groups);
    }
}

problem! {
    Multitask {
        param a: matrix[m, n];
        param b: matrix[m, k];
        param weight: nonneg scalar;
        var x: matrix[n, k];
        minimize 0.5 * sum_squares(a * x - b) + weight * sum(norm2(x[j, ..]) for j in 0..n);
    }
}

problem! {
    Precision {
        param s: psd matrix[n, n];
        param weights: nonneg matrix[n, n];
        var x: symmetric matrix[n, n];
        minimize 2 * (trace(s * x) - log_det(x) + sum(multiply(weights, abs(x))));
    }
}

/// The splitting needs several times as many iterations on each problem here.
#[track_caller]
fn assert_few(report: Report, most: usize) {
    assert!(report.iterations <= most, "{report}");
}

/// Asserts that minus each row of the gradient is a subgradient of its weight times the row's length.
#[track_caller]
fn assert_stationary(x: &DMatrix<f64>, gradient: &DMatrix<f64>, weight: impl Fn(usize) -> f64) {
    for (j, (x, gradient)) in x.row_iter().zip(gradient.row_iter()).enumerate() {
        let miss = match x.norm() {
            0.0 => gradient.norm() - weight(j),
            length => (gradient + x * (weight(j) / length)).norm(),
        };
        assert!(miss <= 1e-4 * weight(j), "row {j} is off by {miss:e}");
    }
}

fn column(values: &[f64]) -> DMatrix<f64> {
    DMatrix::from_column_slice(values.len(), 1, values)
}

/// Noisy predictions from the first few columns.
fn signal(random: &mut Random, a: &DMatrix<f64>, responses: usize) -> DMatrix<f64> {
    a.columns(0, 8) * random.matrix(8, responses) + 0.5 * random.matrix(a.nrows(), responses)
}

#[test]
fn logistic_regression_is_found_under_every_weight_and_follows_new_data() {
    let mut random = Random::new(1);
    for (m, n, density) in [(300, 900, 0.03), (1200, 30, 0.6)] {
        let mut a = random.sparse(m, n, density);
        let labels: Vec<_> =
            signal(&mut random, &a, 1).iter().map(|s| (s + 0.3).signum()).collect();
        let trust: Vec<_> = (0..m).map(|i| (i % 4) as f64).collect();
        let weights: Vec<_> = (0..n).map(|_| random.uniform(0.002, 0.006)).collect();
        let builder = Logistic::builder().a(&a).labels(&labels).trust(&trust).weights(&weights);
        let mut fit = builder.ridge(0.0).build().unwrap().clone();
        for ridge in [0.0, 0.01] {
            fit.set_ridge(ridge).unwrap();
            assert_eq!(allocations(|| assert_few(fit.solve().unwrap(), 8)), 0);
            let x = column(fit.x().as_slice());
            let scores = &a * &x;
            let slope = DMatrix::from_fn(m, 1, |i, _| {
                let margin = labels[i] * (scores[i] - fit.offset());
                -labels[i] * trust[i] / (1.0 + margin.exp()) / m as f64
            });
            assert!(slope.sum().abs() < 1e-6);
            assert_stationary(&x, &(a.tr_mul(&slope) + ridge * &x), |j| weights[j]);
            a.swap_columns(0, n - 1);
            fit.set_a(&a).unwrap();
        }
    }
}

#[test]
fn raw_columns_give_the_answer_of_standardised_ones() {
    let (mut random, m) = (Random::new(2), 400);
    let (means, units) = ([1.7e9, 5e4, 0.0, 40.0, 1e-3], [3e4, 2e4, 1e-6, 12.0, 1e-5]);
    let a = random.matrix(m, 20);
    let raw = DMatrix::from_fn(m, 20, |i, j| means[j % 5] + units[j % 5] * a[(i, j)]);
    let counts = signal(&mut random, &a, 1).map(|s| (4.0 + 0.3 * s).exp().round());
    let fit = |a: &DMatrix<f64>, weights: Vec<f64>| {
        let builder = Poisson::builder().a(a).counts(counts.as_slice()).weights(weights);
        let mut fit = builder.build().unwrap();
        assert_few(fit.solve().unwrap(), 6);
        (column(fit.x().as_slice()), fit.intercept())
    };
    let (x, intercept) = fit(&a, vec![500.0; 20]);
    let slope = (&a * &x).map(|score| (score + intercept).exp()) - &counts;
    assert_stationary(&x, &a.tr_mul(&slope), |_| 500.0);
    assert!(x.iter().any(|&x| x == 0.0) && x[0] != 0.0);

    let (scaled, _) = fit(&raw, (0..20).map(|j| 500.0 * units[j % 5]).collect());
    let back: Vec<_> = (0..20).map(|j| scaled[j] * units[j % 5]).collect();
    assert_close(&back, x.as_slice(), 1e-5);
}

#[test]
fn hubers_loss_starts_with_every_residual_beyond_its_width() {
    let mut random = Random::new(3);
    let (a, planted) = (random.matrix(300, 12), DVector::from_fn(12, |j, _| (j % 3) as f64));
    // Each sample comes twice with opposite errors, so the planted point is optimal at any width.
    let a = DMatrix::from_fn(600, 12, |i, j| a[(i / 2, j)]);
    let errors =
        DVector::from_fn(600, |i, _| if i % 20 < 2 { 50.0 } else { 0.25 } * [1.0, -1.0][i % 2]);
    let b = (&a * &planted + errors).add_scalar(100.0).cast::<f32>();
    let mut fit = Robust::builder().a(a.cast::<f32>()).b(&b).width(1.0).build().unwrap();
    assert_few(fit.solve().unwrap(), 6);
    assert_close(fit.x().as_slice(), planted.as_slice(), 1e-3);
    assert_close(&[fit.intercept()], &[100.0], 1e-4);
}

#[test]
fn softmax_regression_selects_features_for_all_classes_at_once() {
    let mut random = Random::new(4);
    for (m, n, density) in [(200, 300, 0.1), (900, 20, 0.9)] {
        let a = random.sparse(m, n, density);
        let scores = signal(&mut random, &a, 4);
        let classes =
            DMatrix::from_fn(m, 4, |i, c| f64::from(scores[(i, c)] == scores.row(i).max()));
        let mut fit = Softmax::builder().a(&a).classes(&classes).weight(3.0).build().unwrap();
        assert_few(fit.solve().unwrap(), 8);
        let x = DMatrix::from_column_slice(n, 4, fit.x().as_slice());
        let odds = (&a * &x).map(f64::exp);
        let slope =
            DMatrix::from_fn(m, 4, |i, c| odds[(i, c)] / odds.row(i).sum() - classes[(i, c)]);
        assert_stationary(&x, &a.tr_mul(&slope), |_| 3.0);
    }
}

#[test]
fn groups_of_slices_compose_with_a_penalty_on_each_entry() {
    let mut random = Random::new(5);
    let mut a = random.matrix(80, 240);
    let b = signal(&mut random, &a, 1);
    let builder = SparseGroups::builder().a(&a).b(b.as_slice()).cost([0.0; 240]);
    let mut fit = builder.single(0.0).weight(6.0).build().unwrap();
    for single in [0.0, 2.0] {
        fit.set_single(single).unwrap();
        assert_few(fit.solve().unwrap(), 8);
        let x = vector(fit.x().as_slice());
        // Each entry's own multiplier is the one that best cancels its gradient.
        let left = a.tr_mul(&(&a * &x - &b)).zip_map(&x, |gradient, x| match x {
            0.0 => gradient - gradient.clamp(-single, single),
            _ => gradient + single * x.signum(),
        });
        let [x, left] = [x.as_slice(), left.as_slice()].map(|v| DMatrix::from_row_slice(60, 4, v));
        assert_stationary(&x, &left, |_| 6.0);
    }

    fit.reset();
    fit.set_settings(Settings::default().max_iterations(1));
    assert_eq!(fit.solve().unwrap_err().report.status, Status::IterationLimit);
    assert!((0..10).any(|_| fit.solve().is_ok()), "capped solves go on from one another");

    // The splitting finds the ray, with a factor of the data as they are then.
    fit.set_settings(Settings::default());
    a.column_mut(9).fill(0.0);
    fit.set_a(&a).unwrap();
    fit.set_cost(DVector::from_fn(240, |j, _| if j == 9 { 9.0 } else { 0.0 })).unwrap();
    assert_eq!(fit.solve().unwrap_err().report.status, Status::Unbounded);
}

#[test]
fn a_path_of_multitask_fits_takes_a_round_or_two_for_each_weight() {
    let mut random = Random::new(6);
    for (m, n) in [(60, 400), (1500, 30)] {
        let a = random.matrix(m, n);
        let b = signal(&mut random, &a, 5);
        let mut fit = Multitask::builder().a(&a).b(&b).weight(1e9).build().unwrap();
        for weight in (0..12).map(|k| 2.0 * m as f64 * 0.7_f64.powi(k)) {
            fit.set_weight(weight).unwrap();
            assert_few(fit.solve().unwrap(), 4);
            let x = DMatrix::from_column_slice(n, 5, fit.x().as_slice());
            assert_stationary(&x, &a.tr_mul(&(&a * &x - &b)), |_| weight);
        }
    }
}

#[test]
fn inverse_covariance_needs_neither_a_definite_sample_nor_a_penalised_diagonal() {
    let mut random = Random::new(7);
    let units = DVector::from_fn(30, |j, _| 10.0_f64.powi(j as i32 % 5 - 2));
    let outer = &units * units.transpose();
    let s = random.psd(30, 20);
    let s = (&s / s.diagonal().mean()).component_mul(&outer);
    for diagonal in [0.1, 0.0] {
        let weights =
            DMatrix::from_fn(30, 30, |i, j| outer[(i, j)] * if i == j { diagonal } else { 0.1 });
        let mut fit = Precision::builder().s(&s).weights(&weights).build().unwrap();
        assert_eq!(allocations(|| assert_few(fit.solve().unwrap(), 20)), 0);
        let x = DMatrix::from_column_slice(30, 30, fit.x().as_slice());
        // The diagonal is positive, so the weight that it lacks is a linear cost.
        let gradient = (&s - x.clone().cholesky().unwrap().inverse()).component_div(&outer)
            - DMatrix::identity(30, 30) * (0.1 - diagonal);
        assert_stationary(&column(x.as_slice()), &column(gradient.as_slice()), |_| 0.1);
    }
}

#[test]
fn build_takes_over_a_column_major_matrix_and_still_checks_it() {
    let mut random = Random::new(8);
    let (mut a, counts, weights) = (random.matrix(300, 100), [1.0; 300], [1.0; 100]);
    let builder = || Poisson::builder().counts(counts).weights(weights);
    // The first build on a thread takes faer's buffer.
    builder().a(&a).build().unwrap();
    let (given, mut solvers) = (ColumnMajor::from(a.clone()), Vec::with_capacity(2));
    let copied = bytes_kept(|| solvers.push(builder().a(&a).build().unwrap()));
    let taken = bytes_kept(|| solvers.push(builder().a(given).build().unwrap()));
    assert!(copied - taken >= 8 * 300 * 100, "{copied} and {taken}");
    for solver in &mut solvers {
        // With every count at one, zero is optimal.
        assert_close(&[solver.solve().unwrap().objective], &[300.0], 1e-9);
    }

    a[(299, 70)] = f64::NAN;
    for error in [builder().a(&a).build().err(), builder().a(ColumnMajor::from(a)).build().err()] {
        assert!(error.as_ref().unwrap().to_string().contains("row 299, column 70"), "{error:?}");
    }
}

#[test]
fn sparse_columns_may_be_empty_unsorted_or_repeated() {
    let fit = |rows: &[usize], values: &[f64]| {
        let a = Csc::new(3, 3, &[0, 2, 2, 4], rows, values);
        let builder = Logistic::builder().a(a).labels([1.0, -1.0, 1.0]).trust([1.0; 3]);
        let mut fit = builder.weights([0.01; 3]).ridge(0.1).build()?;
        fit.solve().unwrap();
        Ok::<_, splitgen::DataError>(fit.x().as_slice().to_vec())
    };
    let sorted = fit(&[0, 2, 1, 2], &[1.0, 2.0, 3.0, 0.0]).unwrap();
    assert_close(&fit(&[2, 0, 1, 1], &[2.0, 1.0, 1.0, 2.0]).unwrap(), &sorted, 1e-9);
    assert!(fit(&[0, 2, 1, 3], &[1.0; 4]).is_err());
    assert!(fit(&[0, 2, 1, 2], &[1.0, 1.0, 1.0, f64::INFINITY]).is_err());
}
