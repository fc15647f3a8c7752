//! A start from a solution and its multipliers.

use splitgen::Restart;

use crate::models::*;

#[test]
fn a_solution_is_solved_at_once() {
    let (mut first, mut second) = (program(30, 0.0), program(30, 0.0));
    first.solve().unwrap();
    second.start_x(first.x()).and_then(|()| second.start_duals(first.duals())).unwrap();
    assert_eq!(second.solve().unwrap().iterations, 0);

    let (mut first, mut second) = (cart([4.0, 0.0]), cart([4.0, 0.0]));
    first.solve().unwrap();
    second.start_x(first.x()).and_then(|()| second.start_u(first.u())).unwrap();
    second.start_duals(first.duals()).unwrap();
    assert_eq!(second.solve().unwrap().iterations, 0);
}

#[test]
fn auxiliary_variables_follow_the_start() {
    let (mut first, mut second) = (nested([0.5, 0.2, -9.0], 4.0), nested([0.5, 0.2, -9.0], 4.0));
    first.set_settings(splitgen::Settings::default().tolerance(1e-8));
    first.solve().unwrap();
    second.start_x(first.x()).and_then(|()| second.start_w(first.w())).unwrap();
    second.start_s(first.s()).and_then(|()| second.start_duals(first.duals())).unwrap();
    assert_eq!(second.solve().unwrap().iterations, 0);
}

#[test]
fn wrong_multipliers_are_only_a_start() {
    let (mut first, mut second) = (program(30, 0.0), program(30, 0.0));
    let best = first.solve().unwrap().objective;
    second.start_duals(first.duals()).unwrap();
    let report = second.solve().unwrap();
    assert!(
        report.iterations > 0 && (report.objective - best).abs() <= 1e-5 * best.abs(),
        "{report}"
    );
    let error = second.start_duals([1.0]).unwrap_err();
    assert_eq!(
        (error.to_string().as_str(), second.report()),
        ("`duals` has length 1, expected 90", report)
    );
}
