use std::format;

use super::*;

const VALUES: [f64; 6] = [1.0, -4.5, 2.0, 5.0, 30.0, 6.0];

#[test]
fn displays_a_vector_on_a_line_and_a_matrix_by_rows() {
    let (vector, matrix) = (View::new(&VALUES[..2], 2, 1), View::new(&VALUES, 2, 3));
    assert_eq!(format!("{vector} {vector:.2} {vector:?}"), "[1, -4.5] [1.00, -4.50] [1.0, -4.5]");
    assert_eq!(format!("{matrix:.1}"), "[ 1.0,  2.0, 30.0]\n[-4.5,  5.0,  6.0]");
    assert_eq!(format!("{matrix:?}"), "[[1.0, 2.0, 30.0], [-4.5, 5.0, 6.0]]");
    assert_eq!(View::<f64>::new(&[], 0, 3).to_string(), "[]");
}

#[test]
fn converts_without_a_copy() {
    let view = View::new(&VALUES, 2, 3);
    assert!(core::ptr::eq(&nalgebra::DMatrixView::from(view)[(0, 2)], &view[(0, 2)]));
    assert!(core::ptr::eq(&nalgebra::DVectorView::from(view)[4], &view[(0, 2)]));
    assert!(core::ptr::eq(&faer::MatRef::from(view)[(0, 2)], &view[4]));
    assert!(core::ptr::eq(&faer::ColRef::from(view)[4], &view[4]));
    assert!(nalgebra::DMatrixView::from(View::<f64>::new(&[], 0, 3)).is_empty());
}

#[test]
#[should_panic(expected = "index (2, 0) is outside a 2×3 matrix")]
fn a_row_out_of_range_does_not_wrap() {
    let _ = View::new(&VALUES, 2, 3)[(2, 0)];
}
