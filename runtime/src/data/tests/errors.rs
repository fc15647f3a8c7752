//! The words of every refusal.

use super::*;
use crate::math::{Inline, OutOfMemory};

#[track_caller]
fn says<T: core::fmt::Debug>(result: Result<T, impl ToString>, message: &str) {
    assert_eq!(result.map_err(|error| error.to_string()).unwrap_err(), message);
}

#[test]
fn shapes() {
    says(ones((3, 1)).set_vector(P, &[1.0, 2.0]), "`p` has length 2, expected 3");
    says(ones((2, 1)).set_vector(P, &View::new(&[1.0; 2], 1, 2)), "`p` is 1×2, expected 2×1");
    says(ones((2, 1)).set_matrix(P, &[[1.0, 2.0]]), "`p` is 1×2, expected 2×1");
    says(Sparse::read(P, 2, 1, &[[1.0, 2.0]]), "`p` is 1×2, expected 2×1");
    let oblong = "`p` is 1×2, but a symmetric matrix must be square";
    says(matrix(P, UpperTriangle([[1.0, 2.0]])), oblong);
    says(matrix(P.symmetric(), [[1.0, 2.0]]), oblong);
    says(sparse(P, LowerTriangle([[1.0, 2.0]])), oblong);
    says(sparse(P.psd(), [[1.0, 2.0]]), oblong);
}

#[test]
fn sizes() {
    assert_eq!([P.size(7, 2, 1), P.size(0, 1, -1), P.size(0, 3, 0)], [Ok(3), Ok(1), Ok(0)]);
    says(P.size(0, 1, 1), "`p` has a dimension of 0, expected at least 1");
    says(P.size(7, 2, 0), "`p` has a dimension of 7, expected a multiple of 2");
    says(P.size(6, 2, 1), "`p` has a dimension of 6, expected 1 more than a multiple of 2");
    says(P.size(6, 2, -1), "`p` has a dimension of 6, expected 1 less than a multiple of 2");
}

#[test]
fn entries() {
    let (nan, inf) = (f64::NAN, f64::INFINITY);
    says(P.nonneg().scalar(-0.1_f32), "`p` is -0.1, expected a finite number that is not negative");
    says(vector(P, [0.0, inf]), "`p` has inf at index 1, expected a finite number");
    says(vector(P.bound(), [nan]), "`p` has NaN at index 0, expected a number or an infinity");
    let message = "`p` has NaN at row 0, column 1, expected a finite number";
    says(matrix(P, [[0.0, nan], [0.0, 0.0]]), message);
    says(matrix(P, UpperTriangle([[0.0, nan], [0.0, 0.0]])), message);
    says(sparse(P, [[0.0, nan]]), message);
    assert_eq!(P.scalar(nan), P.scalar(nan));
}

#[test]
fn sums_of_repeats() {
    let twice = |values| Csc::new(1, 1, &[0, 2], &[0, 0], values);
    says(
        sparse(P, twice(&[1e308, 1e308])),
        "`p` has entries at row 0, column 0 that add up to inf, expected a finite number",
    );
    assert_eq!(sparse(P.nonneg(), twice(&[-1.0, 2.0])), Ok(vec![1.0]));
    says(
        sparse(P.nonneg(), twice(&[1.0, -2.0])),
        "`p` has -1.0 at row 0, column 0, expected a finite number that is not negative",
    );
}

#[test]
fn broken_csc() {
    let cases: [(&[usize], &[usize], &str); 7] = [
        (&[], &[0, 1], "colptr has length 0, expected one more than the 2 columns"),
        (&[0, 2], &[0, 1], "colptr has length 2, expected one more than the 2 columns"),
        (&[1, 2, 3], &[0, 1], "colptr[0] is 1, expected 0"),
        (&[0, 9, 2], &[0, 1], "colptr[2] is 2, expected at least 9"),
        (&[0, 1, 3], &[0, 1], "colptr ends at 3, but rowidx has length 2"),
        (&[0, 1, 1], &[0], "values has length 2, but rowidx has length 1"),
        (&[0, 1, 2], &[0, 2], "rowidx[1], in column 1, is 2, expected less than 2"),
    ];
    for (colptr, rowidx, cause) in cases {
        let message = std::format!("`p` is not a valid CSC matrix: {cause}");
        says(sparse(P, Csc::new(2, 2, colptr, rowidx, &[1.0, 1.0])), &message);
    }
}

#[test]
fn structure() {
    says(
        matrix(P.psd(), [[2.0, 1.0], [0.0, 2.0]]),
        "`p` is not symmetric: it has 1.0 at row 0, column 1, but 0.0 at row 1, column 0; \
         to give one triangle, wrap it in `UpperTriangle` or `LowerTriangle`",
    );
    says(
        sparse(P, UpperTriangle(Csc::new(2, 2, &[0, 1, 1], &[1], &[1.0]))),
        "`p` is given as `UpperTriangle`, but has an entry in the other triangle, \
         at row 1, column 0",
    );
    says(
        sparse(P.psd(), [[1.0, 0.0], [0.0, -0.01]]),
        "`p` is not positive semidefinite: it has -0.01 on the diagonal, at row 1",
    );
    says(
        sparse(P.psd(), [[1.0, 2.0], [2.0, 1.0]]),
        "`p` is not positive semidefinite: \
         it has a negative eigenvalue that rounding cannot explain",
    );
}

#[test]
fn derived_values() {
    let rule = Rule::derived("1 / w");
    assert_eq!(rule.bound().values(&[f64::INFINITY]), Ok(()));
    says(rule.values(&[f64::INFINITY]), "`1 / w` is inf, expected a finite number");
    let error = rule.values(&[1.0, f64::NAN]).unwrap_err().blame("w");
    assert_eq!(error.name(), "w");
    says(
        Err::<(), _>(error),
        "with this `w`, `1 / w` has NaN at index 1, expected a finite number",
    );
}

#[test]
fn stated_messages() {
    assert_eq!(DataError::requirement("`n` must be even").to_string(), "`n` must be even");
    assert_eq!(DataError::assumption("A", "wrong adjoint").to_string(), "`A`: wrong adjoint");
}

#[test]
fn sizes_past_memory() {
    assert_eq!(ones::<f64>((1, 1)).allocate(usize::MAX, 2), Err(OutOfMemory));
    let mut inline = Dense::<Inline<f32, 4>>::EMPTY;
    says(
        inline.allocate(5, 1).map_err(DataError::from),
        "the problem is too large for the memory that can be allocated",
    );
    says(
        Sparse::<f64>::read(P, usize::MAX, 0, &Csc::new(usize::MAX, 0, &[0], &[], &[])),
        "`p` is too large for the memory that can be allocated",
    );
}
