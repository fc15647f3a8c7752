//! Bad data gets an error that names it, and changes nothing.

use splitgen::{Csc, DataError, UpperTriangle};

use super::*;

#[track_caller]
fn assert_names(outcome: Result<(), DataError>, name: &str, cause: &str) {
    let error = outcome.unwrap_err();
    let message = error.to_string();
    assert_eq!(error.name(), name);
    assert!(message.contains(&format!("`{name}`")) && message.contains(cause), "{message}");
}

fn portfolio(appetite: T) -> Result<Portfolio, DataError> {
    let builder = Portfolio::builder().gain([1.0, 2.0]).covariance([[4.0, 1.0], [1.0, 2.0]]);
    builder.appetite(appetite).cap(1.0).build()
}

#[test]
fn the_builder_refuses_bad_values() {
    let build = |b: &[T], weight| {
        Lasso::builder().a([[1.0, 2.0], [3.0, 4.0]]).b(b).weight(weight).build().map(drop)
    };
    assert_names(build(&[1.0], 1.0), "b", "has length 1, expected 2");
    assert_names(build(&[1.0, T::NAN], 1.0), "b", "NaN at index 1");
    assert_names(build(&[T::INFINITY, 1.0], 1.0), "b", "inf at index 0");
    assert_names(build(&[1.0, 1.0], -0.5), "weight", "-0.5");
}

#[test]
fn a_refused_update_changes_no_bit_of_the_next_solve() {
    let mut qp = qp(&small_program());
    let report = qp.solve().unwrap();
    let mut twin = qp.clone();
    assert_names(qp.set_q([7.0, T::NAN]), "q", "index 1");
    assert_names(qp.set_q([7.0, 7.0, 7.0]), "q", "expected 2");
    assert_names(qp.set_u([7.0, 7.0, T::NAN]), "u", "index 2");
    assert_names(qp.set_p([[1.0, 2.0], [2.0, 1.0]]), "p", "not positive semidefinite");
    assert_names(qp.set_p([[4.0, 1.0], [0.0, 2.0]]), "p", "UpperTriangle");
    assert_names(qp.set_p([[4.0]]), "p", "is 1×1, expected 2×2");
    let lower = Csc::new(2, 2, &[0, 2, 3], &[0, 1, 1], &[4.0, 1.0, 2.0]);
    assert_names(qp.set_p(UpperTriangle(lower)), "p", "other triangle");
    assert_names(qp.set_a(Csc::new(3, 2, &[0, 1], &[0], &[7.0])), "a", "colptr");
    assert_names(qp.set_a(Csc::new(3, 2, &[0, 1, 2], &[0, 3], &[7.0; 2])), "a", "rowidx[1]");
    assert_names(qp.set_a(Csc::new(3, 2, &[0, 1, 2], &[0, 2], &[7.0, T::NAN])), "a", "row 2");
    assert_names(qp.start_x([7.0, T::NAN]), "x", "index 1");
    assert_eq!(qp.report(), report);

    for solver in [&mut qp, &mut twin] {
        solver.set_l([0.5, 0.25, 0.0]).unwrap();
    }
    assert_eq!(qp.solve(), twin.solve());
    assert_eq!(qp.x().as_slice(), twin.x().as_slice());
}

#[test]
fn a_refused_dense_matrix_is_not_half_written() {
    let (mut lasso, mut twin) = (random_lasso(3, 2), random_lasso(3, 2));
    assert_names(lasso.set_a([[7.0, 7.0], [7.0, 7.0], [7.0, T::NAN]]), "a", "row 2, column 1");
    assert_eq!(lasso.solve(), twin.solve());

    let (mut first, mut twin) = (portfolio(1.0).unwrap(), portfolio(1.0).unwrap());
    assert_names(first.set_covariance([[1.0, 2.0], [2.0, 1.0]]), "covariance", "semidefinite");
    assert_eq!(first.solve(), twin.solve());
}

#[test]
fn a_division_by_zero_is_bad_data() {
    assert_names(portfolio(0.0).map(drop), "appetite", "expected a finite");
    let (mut first, mut twin) = (portfolio(2.0).unwrap(), portfolio(2.0).unwrap());
    assert_names(first.set_appetite(0.0), "appetite", "expected a finite");
    assert_eq!(first.solve(), twin.solve());
    assert_eq!(first.w().as_slice(), twin.w().as_slice());
}
