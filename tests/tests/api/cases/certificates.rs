//! Problems with no solution.

use super::*;

/// A certificate rules out every point with `‖x‖₁` below the reciprocal of this.
const PROOF: f64 = 100.0 * TOLERANCE;

#[track_caller]
pub fn assert_infeasible(program: &Program) -> Report {
    let mut qp = qp(program);
    let report = ending(qp.solve());
    assert_eq!((report.status, report.objective), (Status::Infeasible, INF), "{program:?}");
    let error = program.certificate_error(qp.dual_limits().as_slice());
    assert!(error <= PROOF, "error {error:e} in {}: {program:?}", qp.dual_limits());
    report
}

#[track_caller]
pub fn assert_unbounded(program: &Program) -> Report {
    let mut qp = qp(program);
    let report = ending(qp.solve());
    assert_eq!((report.status, report.objective), (Status::Unbounded, -INF), "{program:?}");
    let error = program.ray_error(qp.x().as_slice());
    assert!(error <= PROOF, "error {error:e} in {}: {program:?}", qp.x());
    report
}

#[test]
fn contradictory_rows_give_a_farkas_certificate() {
    let (p, q) = ([[1.0, 0.0], [0.0, 0.0]], [1.0, 0.0]);
    assert_infeasible(&program(p, q, [(2.0, [1.0, 1.0], INF), (-INF, [2.0, 2.0], 1.0)]));
    assert_infeasible(&program(p, q, [(1.0, [1.0, 1.0], 1.0), (2.0, [1.0, 1.0], 2.0)]));
    assert_infeasible(&program(p, q, [(1.0, [0.0, 0.0], 2.0)]));
}

#[test]
fn an_open_direction_gives_a_ray() {
    assert_unbounded(&program([[1.0, 0.0], [0.0, 0.0]], [0.0, -1.0], [(0.0, [1.0, 1.0], INF)]));
    assert_unbounded(&program([[0.0]], [1.0], []));
}

#[test]
fn a_ray_without_a_feasible_point_is_infeasible() {
    let rows = [(1.0, [1.0, 0.0], INF), (-INF, [1.0, 0.0], 0.0)];
    assert_infeasible(&program([[0.0; 2]; 2], [0.0, -1.0], rows));
}

#[test]
fn a_solver_recovers_from_a_ray() {
    let mut program = program([[0.0; 2]; 2], [1.0, -1.0], [(0.0, [1.0, 0.0], 1.0); 2]);
    let mut qp = qp(&program);
    assert_eq!(ending(qp.solve()).status, Status::Unbounded);
    assert_eq!(ending(qp.solve()).status, Status::Unbounded);
    program.a[(1, 1)] = 1.0;
    qp.set_a(narrow(&program.a)).unwrap();
    assert_solves(&mut qp, &program);
}

#[test]
fn crossed_bounds_name_their_row() {
    let mut qp = qp(&small_program());
    for (l, u) in [(0.75, 0.5), (T::INFINITY, T::INFINITY), (T::NEG_INFINITY, T::NEG_INFINITY)] {
        qp.set_l([1.0, 0.0, l]).and_then(|()| qp.set_u([1.0, 1.0, u])).unwrap();
        let unsolved = qp.solve().unwrap_err();
        let conflict = unsolved.report.conflict.unwrap();
        assert_eq!(
            (qp.report().status, conflict.name, conflict.row),
            (Status::Infeasible, "limits", 2)
        );
        assert_eq!(qp.dual_limits().as_slice(), [0.0; 3]);
        assert!(unsolved.to_string().contains("row 2 of `limits`"), "{unsolved}");
    }
}

#[test]
fn a_certificate_is_shared_among_labels() {
    let builder = Portfolio::builder().gain([1.0, 2.0]).covariance([[1.0, 0.0], [0.0, 1.0]]);
    let mut portfolio = builder.appetite(1.0).cap(0.25).build().unwrap();
    let report = ending(portfolio.solve());
    assert_eq!((report.status, report.objective), (Status::Infeasible, -INF));
    let rows = [(1.0, [1.0, 1.0], 1.0), (-INF, [1.0, 0.0], 0.25), (-INF, [0.0, 1.0], 0.25)];
    let y = [portfolio.dual_budget()[0], portfolio.dual_limit()[0], portfolio.dual_limit()[1]];
    assert!(program([[0.0; 2]; 2], [0.0; 2], rows).certificate_error(&y) <= PROOF, "{y:?}");
}
