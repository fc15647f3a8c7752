//! Every kind of value gives the same numbers.

use faer::sparse::{SparseColMat, SparseRowMat, Triplet};
use nalgebra::{DMatrix, DVector, Matrix2x3, Vector3};
use nalgebra_sparse::{CooMatrix, CscMatrix, CsrMatrix};

use super::*;

const ROWS: [[f64; 3]; 2] = [[1.0, 0.0, 3.0], [4.0, 5.0, 0.0]];
const COLUMNS: [f64; 6] = [1.0, 4.0, 0.0, 5.0, 3.0, 0.0];

#[test]
#[expect(clippy::needless_borrows_for_generic_args, reason = "references are kinds of their own")]
fn vectors() {
    let (array, padded) = ([1.0, 2.0, 3.0], DVector::from_vec(vec![1.0, 9.0, 2.0, 9.0, 3.0]));
    let column = faer::Col::from_fn(3, |i| array[i]);
    let found = [
        vector(P, array),
        vector(P, &array),
        vector(P, &array[..]),
        vector(P, &&array[..]),
        vector(P, &array.to_vec()),
        vector(P, &Vector3::from(array)),
        vector(P, &DVector::from_column_slice(&array)),
        vector(P, DMatrix::from_fn(4, 2, |i, j| (i * j) as f64).column(1).rows(1, 3)),
        vector(P, padded.rows_with_step(0, 3, 1)),
        vector(P, &column),
        vector(P, column.as_ref()),
        vector(P, faer::ColRef::from_slice(&[3.0, 2.0, 1.0]).reverse_rows()),
        vector(P, View::new(&array, 3, 1)),
    ];
    assert_eq!(found.to_vec(), vec![Ok(array.to_vec()); found.len()]);
}

#[test]
#[expect(clippy::needless_borrows_for_generic_args, reason = "references are kinds of their own")]
fn matrices() {
    let framed = DMatrix::from_fn(4, 4, |i, j| ROWS[(i + 1) % 2][(j + 2) % 3]);
    let spaced = DMatrix::from_fn(3, 3, |i, j| ROWS[i / 2][j]);
    let owned = faer::Mat::from_fn(2, 3, |i, j| ROWS[i][j]);
    let found = [
        matrix(P, &ROWS),
        matrix(P, &Matrix2x3::from_column_slice(&COLUMNS)),
        matrix(P, &DMatrix::from_column_slice(2, 3, &COLUMNS)),
        matrix(P, framed.view((1, 1), (2, 3))),
        matrix(P, &spaced.rows_with_step(0, 2, 1)),
        matrix(P, &owned),
        matrix(P, owned.as_ref()),
        matrix(P, faer::MatRef::from_row_major_slice(ROWS.as_flattened(), 2, 3)),
        matrix(P, View::new(&COLUMNS, 2, 3)),
    ];
    assert_eq!(found.to_vec(), vec![Ok(COLUMNS.to_vec()); found.len()]);
}

#[test]
fn sparse_matrices() {
    let entries = [(1, 1, 2.0), (0, 2, 3.0), (1, 0, 4.0), (0, 0, 1.0), (1, 1, 3.0)];
    let coo = CooMatrix::try_from_triplets_iter(2, 3, entries).unwrap();
    let triplets = entries.map(|(i, j, value)| Triplet::new(i, j, value));
    let columns = SparseColMat::<usize, f64>::try_new_from_triplets(2, 3, &triplets).unwrap();
    let rows = SparseRowMat::<usize, f64>::try_new_from_triplets(2, 3, &triplets).unwrap();
    let found = [
        sparse(P, Csc::new(2, 3, &[0, 2, 3, 4], &[0, 1, 1, 0], &[1.0, 4.0, 5.0, 3.0])),
        sparse(P, Csc::new(2, 3, &[0, 3, 4, 5], &[1, 0, 1, 1, 0], &[6.0, 1.0, -2.0, 5.0, 3.0])),
        sparse(P, &coo),
        sparse(P, CscMatrix::from(&coo)),
        sparse(P, CsrMatrix::from(&coo)),
        sparse(P, &columns),
        sparse(P, columns.as_ref()),
        sparse(P, &rows),
        sparse(P, rows.as_ref()),
        sparse(P, ROWS),
        sparse(P, DMatrix::from_column_slice(2, 3, &COLUMNS)),
    ];
    assert_eq!(found.to_vec(), vec![Ok(COLUMNS.to_vec()); found.len()]);
}

#[test]
fn triangles() {
    let found = [
        matrix(P.psd(), UpperTriangle(&[[2.0, 1.0], [f32::NAN, 3.0]])),
        matrix(P, LowerTriangle(&[[2.0, 7.0], [1.0, 3.0]])),
        sparse(P.psd(), UpperTriangle(&[[2.0, 1.0], [f32::NAN, 3.0]])),
        sparse(P.psd(), UpperTriangle(Csc::new(2, 2, &[0, 1, 3], &[0, 0, 1], &[2.0, 1.0, 3.0]))),
        sparse(P, LowerTriangle(Csc::new(2, 2, &[0, 2, 3], &[0, 1, 1], &[2.0, 1.0, 3.0]))),
    ];
    assert_eq!(found.to_vec(), vec![Ok(vec![2.0, 1.0, 1.0, 3.0]); found.len()]);
}

#[test]
fn empty_values() {
    assert_eq!(vector::<f64>(P, []), Ok(vec![]));
    assert_eq!(matrix(P.psd(), DMatrix::<f64>::zeros(0, 0)), Ok(vec![]));
    assert_eq!(matrix(P, DMatrix::<f64>::zeros(0, 3)), Ok(vec![]));
    assert_eq!(matrix(P, faer::Mat::<f64>::zeros(0, 3)), Ok(vec![]));
    assert_eq!(sparse::<f64>(P.psd(), Csc::new(0, 0, &[0], &[], &[])), Ok(vec![]));
    assert_eq!(sparse(P.psd(), Csc::new(2, 2, &[0, 0, 0], &[], &[])), Ok(vec![0.0; 4]));
}

#[test]
fn huge_bounds_are_infinite() {
    let (rule, inf) = (P.bound(), f32::INFINITY);
    assert_eq!(vector(rule, [-1e20, 9e19, 1e30, inf, 0.0]), Ok(vec![-inf, 9e19, inf, inf, 0.0]));
    assert_eq!(rule.scalar(1e20), Ok(f64::INFINITY));
    assert_eq!(sparse(rule, [[1e20, -inf]]), Ok(vec![inf, -inf]));
    assert_eq!(vector(P, [1e30]), Ok(vec![1e30]));
}

#[test]
fn a_pattern_keeps_explicit_zeros() {
    let read = |rowidx, values| Sparse::read(P, 3, 2, &Csc::new(3, 2, &[0, 2, 3], rowidx, values));
    let a = read(&[2, 0, 2], &[0.0, 1.0, 3.0]).unwrap();
    assert_eq!(a.column(0).collect::<Vec<_>>(), [(0, 1.0), (2, 0.0)]);
    assert_eq!(a.row(2).collect::<Vec<_>>(), [(0, 0.0), (1, 3.0)]);
    assert!(a.same_pattern(&read(&[0, 2, 2], &[4.0, 5.0, 6.0]).unwrap()));
    assert!(!a.same_pattern(&read(&[0, 1, 2], &[4.0, 5.0, 6.0]).unwrap()));
}
