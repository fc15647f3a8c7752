//! The lasso, whose derivative has a closed form on its support, and the manners of `backward`.

use splitgen::{Csc, Settings, problem};
use splitgen_tests::{DMatrix, DVector, Random, allocations, assert_close, bytes_kept, vector};

macro_rules! lasso {
    ($name:ident, $shape:ident, $($strategy:tt)*) => {
        problem! {
            $name {
                param a: $shape[m, n];
                param b: vector[m];
                param weight: nonneg scalar;
                var x: vector[n];

                minimize 0.5 * sum_squares(a * x - b) + weight * norm1(x);
                differentiate a, b, weight;
                strategy { $($strategy)* }
            }
        }
    };
}

lasso!(Lasso, matrix,);
lasso!(Descent, matrix, method = forward_backward;);
lasso!(Sparse, sparse,);

/// The gradients in `a`, `b` and `weight`. On the support, `x = (AᵀA)⁻¹(Aᵀb − weight·sign x)`.
fn closed_form(
    a: &DMatrix<f64>,
    [b, x, seed]: [&DVector<f64>; 3],
) -> (DMatrix<f64>, DVector<f64>, f64) {
    let support: Vec<_> = (0..x.len()).filter(|&j| x[j] != 0.0).collect();
    let columns = a.select_columns(&support);
    let solved = columns.tr_mul(&columns).cholesky().unwrap().solve(&seed.select_rows(&support));
    let mut adjoint = DVector::zeros(x.len());
    support.iter().zip(&solved).for_each(|(&j, &value)| adjoint[j] = value);
    let by_b = a * &adjoint;
    let by_a = (b - a * x) * adjoint.transpose() - &by_b * x.transpose();
    (by_a, by_b, -adjoint.dot(&x.map(f64::signum)))
}

fn data(m: usize, n: usize) -> (DMatrix<f64>, DVector<f64>, DVector<f64>) {
    let random = &mut Random::new(1);
    (random.matrix(m, n), random.vector(m), random.vector(n))
}

#[test]
fn every_method_and_unit_gives_the_closed_form() {
    for (m, n, columns, rows) in
        [(12, 5, 1.0, 1.0), (30, 80, 1.0, 1.0), (12, 5, 1e6, 1e-3), (9, 14, 1e-5, 1e7)]
    {
        let (a, b, seed) = data(m, n);
        let (a, b, weight) = (a * columns, b * rows, 2.0 * columns * rows);
        let mut exact =
            Lasso::builder().a(&a).b(&b).weight(weight).settings(super::tight()).build().unwrap();
        exact.solve().unwrap();
        let (by_a, by_b, by_weight) = closed_form(&a, [&b, &vector(exact.x().as_slice()), &seed]);
        macro_rules! check {
            ($($model:ident),*) => {$(
                let mut lasso = $model::builder().a(&a).b(&b).weight(weight).build().unwrap();
                lasso.solve().unwrap();
                let found = lasso.backward().x(&seed).run().unwrap();
                assert!(!found.is_degenerate());
                assert!((vector(found.a().as_slice()) - vector(by_a.as_slice())).norm() <= 1e-6 * by_a.norm());
                assert!((vector(found.b().as_slice()) - &by_b).norm() <= 1e-6 * by_b.norm());
                assert!((found.weight() - by_weight).abs() <= 1e-6 * by_weight.abs());
            )*};
        }
        check!(Lasso, Descent, Sparse);
    }
}

#[test]
fn a_refusal_names_its_cause_and_changes_nothing() {
    let (a, b, seed) = data(8, 3);
    let mut lasso = Lasso::builder().a(&a).b(&b).weight(0.1).build().unwrap();
    let refusal =
        |lasso: &mut Lasso, seed: &[f64]| lasso.backward().x(seed).run().unwrap_err().to_string();
    assert!(refusal(&mut lasso, seed.as_slice()).contains("call `solve` first"));
    lasso.solve().unwrap();
    let before = lasso.backward().x(&seed).run().unwrap().b().as_slice().to_vec();
    assert_eq!(refusal(&mut lasso, &[1.0; 4]), "`x` has length 4, expected 3");
    assert!(refusal(&mut lasso, &[1.0, f64::NAN, 1.0]).starts_with("`x` has NaN"));
    lasso.set_b([f64::NAN; 8]).unwrap_err();
    assert_eq!(lasso.backward().x(&seed).run().unwrap().b().as_slice(), before);
    assert!(lasso.backward().run().unwrap().b().iter().all(|&entry| entry == 0.0));

    lasso.set_weight(0.2).unwrap();
    assert!(refusal(&mut lasso, seed.as_slice()).contains("after any setter"));
    lasso.set_settings(Settings::default().tolerance(0.0).max_iterations(1));
    lasso.solve().unwrap_err();
    assert!(refusal(&mut lasso, seed.as_slice()).contains("stopped before it was `Solved`"));
}

#[test]
fn a_backward_pass_allocates_nothing_and_leaves_the_next_solve_alone() {
    let (a, b, seed) = data(40, 60);
    let mut lasso = Lasso::builder().a(&a).b(&b).weight(3.0).build().unwrap();
    let mut twin = lasso.clone();
    for weight in [2.0, 0.1, 5.0] {
        for lasso in [&mut lasso, &mut twin] {
            lasso.set_weight(weight).unwrap();
            lasso.solve().unwrap();
        }
        assert_eq!(lasso.x(), twin.x());
        assert_eq!(allocations(|| drop(lasso.backward().x(&seed).run())), 0);
        assert_eq!(lasso.x(), twin.x());
    }
}

/// On the support, `Aᵀ` times the gradient in `b` is the seed.
#[test]
fn a_hundred_thousand_columns_need_no_dense_matrix() {
    let (m, n, random) = (2000, 100_000, &mut Random::new(2));
    let starts: Vec<_> = (0..=n).map(|j| 2 * j).collect();
    let rows: Vec<_> = (0..2 * n).map(|k| k % 2 * m / 2 + random.index(0..m / 2)).collect();
    let (values, b, seed) = (random.vector(2 * n), random.vector(m), random.vector(n));
    let (a, mut built) = (Csc::new(m, n, &starts, &rows, values.as_slice()), None);
    let bytes = bytes_kept(|| built = Sparse::builder().a(a).b(&b).weight(7.0).build().ok());
    assert!(bytes < (8 * m * n / 4) as i64, "{bytes} bytes are a quarter of a dense `a` or more");
    let lasso = &mut built.unwrap();
    lasso.solve().unwrap();
    let support: Vec<_> = (0..n).filter(|&j| lasso.x()[j] != 0.0).collect();
    assert!(support.len() > 20);
    let mut by_b = Vec::<f64>::with_capacity(m);
    assert_eq!(allocations(|| by_b.extend(lasso.backward().x(&seed).run().unwrap().b().iter())), 0);
    let products =
        support.iter().map(|&j| (2 * j..2 * j + 2).map(|k| values[k] * by_b[rows[k]]).sum());
    assert_close(&products.collect::<Vec<f64>>(), seed.select_rows(&support).as_slice(), 1e-6);
}

#[test]
fn the_gradient_of_a_sparse_matrix_follows_its_pattern() {
    let (mut a, b, seed) = data(6, 3);
    let mut lasso = Sparse::builder().a(&a).b(&b).weight(0.1).build().unwrap();
    (a[(0, 0)], a[(4, 1)]) = (0.0, 0.0);
    lasso.set_a(&a).unwrap();
    lasso.solve().unwrap();
    let (by_a, ..) = closed_form(&a, [&b, &vector(lasso.x().as_slice()), &seed]);
    let stored: Vec<_> =
        by_a.iter().zip(&a).filter(|(_, a)| **a != 0.0).map(|(&by, _)| by).collect();
    assert_close(lasso.backward().x(&seed).run().unwrap().a().as_slice(), &stored, 1e-5);
}
