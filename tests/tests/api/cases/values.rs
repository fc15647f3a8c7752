//! Every kind of value that goes in, and the views that come out.

use nalgebra_sparse::{CooMatrix, CscMatrix, CsrMatrix};
use splitgen::faer::sparse::{SparseColMat, Triplet};
use splitgen::nalgebra::{DMatrixView, DVectorView, Matrix2x3, Vector2};
use splitgen::{Csc, LowerTriangle, MatrixValue, SparseValue, UpperTriangle, VectorValue, faer};

use super::*;

const ROWS: [[T; 3]; 2] = [[1.0, 2.0, 3.0], [4.0, 5.0, 6.0]];

fn clipped(target: impl MatrixValue<T>) -> Clip {
    let mut clip = Clip::builder().target(target).low(0.0).high(5.5).build().unwrap();
    clip.solve().unwrap();
    clip
}

#[test]
fn every_kind_of_vector() {
    #[track_caller]
    fn check(b: impl VectorValue<T>) {
        let a = [[1.0, 0.0], [0.0, 1.0]];
        let mut lasso = Lasso::builder().weight(1.0).b(b).a(a).build().unwrap();
        lasso.solve().unwrap();
        assert_close(lasso.x().as_slice(), &[2.0, -4.0], DISTANCE);
    }
    let b: [T; 2] = [3.0, -5.0];
    check(b);
    check(b.as_slice());
    check(b.to_vec());
    check(Vector2::from(b));
    check(DVector::from_row_slice(&b));
    check(DVectorView::<T, _, _>::from_slice_with_strides(&[3.0, 9.0, -5.0, 9.0], 2, 2, 4));
    check(faer::Col::from_fn(2, |i| b[i]));
    check(faer::ColRef::from_slice(&b));
}

#[test]
fn every_kind_of_dense_matrix() {
    #[track_caller]
    fn check(target: impl MatrixValue<T>) {
        assert_close(clipped(target).x().as_slice(), &[1.0, 4.0, 2.0, 5.0, 3.0, 5.5], DISTANCE);
    }
    let entry = |i: usize, j: usize| ROWS[i % 2][j % 3];
    check(ROWS);
    check(Matrix2x3::from_fn(entry));
    check(DMatrix::from_fn(2, 3, entry));
    check(DMatrix::from_fn(5, 7, entry).view((2, 3), (2, 3)));
    check(faer::Mat::from_fn(2, 3, entry));
    check(faer::MatRef::from_row_major_slice(ROWS.as_flattened(), 2, 3));
    check(clipped(ROWS).x());
}

#[track_caller]
fn check_hessian(p: impl SparseValue<T>) {
    let mut qp = qp(&Program { p: DMatrix::zeros(2, 2), ..small_program() });
    qp.set_p(p).unwrap();
    assert_solves(&mut qp, &small_program());
    assert_close(qp.x().as_slice(), &SMALL_SOLUTION, DISTANCE);
}

#[test]
fn every_kind_of_sparse_matrix() {
    let entries = [(0, 0, 4.0), (1, 0, 1.0), (0, 1, 1.0), (1, 1, 2.0)];
    let coo = CooMatrix::<T>::try_from_triplets_iter(2, 2, entries).unwrap();
    let triplets = entries.map(|(i, j, value)| Triplet::new(i, j, value));
    let columns = SparseColMat::try_new_from_triplets(2, 2, &triplets).unwrap();
    check_hessian(Csc::new(2, 2, &[0, 2, 4], &[0, 1, 0, 1], &[4.0, 1.0, 1.0, 2.0]));
    check_hessian(&columns);
    check_hessian(columns.transpose());
    check_hessian(&coo);
    check_hessian(CscMatrix::from(&coo));
    check_hessian(CsrMatrix::from(&coo));
    check_hessian([[4.0, 1.0], [1.0, 2.0]]);
}

#[test]
fn repeated_sparse_entries_add_up_in_any_order() {
    check_hessian(Csc::new(2, 2, &[0, 3, 5], &[0, 1, 0, 1, 0], &[5.0, 1.0, -1.0, 2.0, 1.0]));
}

#[test]
fn one_triangle_stands_for_a_sparse_matrix() {
    check_hessian(UpperTriangle(Csc::new(2, 2, &[0, 1, 3], &[0, 0, 1], &[4.0, 1.0, 2.0])));
    check_hessian(LowerTriangle(Csc::new(2, 2, &[0, 2, 3], &[0, 1, 1], &[4.0, 1.0, 2.0])));
}

#[test]
fn one_triangle_stands_for_a_dense_matrix() {
    #[track_caller]
    fn check(covariance: impl MatrixValue<T>) {
        let builder = Portfolio::builder().gain([0.0, 0.0]).covariance(covariance);
        let mut portfolio = builder.appetite(1.0).cap(1.0).build().unwrap();
        portfolio.solve().unwrap();
        // The weights of least variance are in proportion to Σ⁻¹1.
        assert_close(portfolio.w().as_slice(), &[0.25, 0.75], DISTANCE);
    }
    check(UpperTriangle([[4.0, 1.0], [T::NAN, 2.0]]));
    check(LowerTriangle([[4.0, T::NAN], [1.0, 2.0]]));
    check([[4.0, 1.0 + T::EPSILON], [1.0, 2.0]]);
}

#[test]
fn a_view_indexes_prints_and_converts() {
    let clip = clipped(ROWS);
    let x = clip.x();
    assert_eq!((x.nrows(), x.ncols(), x.len()), (2, 3, 6));
    assert_eq!((x[(1, 2)], x[5], x.iter().last()), (5.5, 5.5, Some(&5.5)));
    assert_eq!(DMatrixView::from(x)[(0, 1)], x[2]);
    assert_eq!(faer::MatRef::from(x)[(0, 1)], x[2]);
    let text = format!("{x:.1}");
    let is_digit = |c: char| c.is_ascii_digit() || c == '.';
    let numbers: Vec<_> = text.split(|c| !is_digit(c)).filter(|word| !word.is_empty()).collect();
    assert_eq!(numbers, ["1.0", "2.0", "3.0", "4.0", "5.0", "5.5"]);
    let t: T = clip.t();
    assert_close(&[t], &[2.0], DISTANCE);
}

#[test]
fn a_new_solver_holds_zeros() {
    let qp = qp(&small_program());
    assert_eq!(qp.report().status, Status::NotSolved);
    assert_eq!(qp.x().as_slice(), [0.0; 2]);
    assert_eq!(qp.dual_limits().as_slice(), [0.0; 3]);
}

#[test]
fn the_plan_and_the_explanation_name_the_choices() {
    assert!(Lasso::PLAN.contains("affine: 0.5 * sum_squares(a * x - b)"));
    assert!(Lasso::PLAN.contains("cheap-prox: weight * norm1(x)"));
    let resolvent = |lasso: Lasso| {
        let text = lasso.explain().to_string();
        text.lines().find(|line| line.starts_with("resolvent")).unwrap().to_owned()
    };
    let (tall, wide) = (resolvent(random_lasso(60, 10)), resolvent(random_lasso(10, 60)));
    assert!(tall.contains("primal") && wide.contains("dual") && tall != wide, "{tall}\n{wide}");
}
