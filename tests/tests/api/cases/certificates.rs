//! Problems with no solution.

use super::*;

/// A certificate rules out every point with `‖x‖₁` below the reciprocal of this.
const PROOF: f64 = 100.0 * TOLERANCE;

#[track_caller]
fn assert_infeasible(program: &Program) {
    let mut qp = qp(program);
    let report = ending(qp.solve());
    assert_eq!((report.status, report.objective), (Status::Infeasible, INF), "{program:?}");
    let error = program.certificate_error(qp.dual_limits().as_slice());
    assert!(error <= PROOF, "error {error:e} in {}: {program:?}", qp.dual_limits());
}

#[track_caller]
fn assert_unbounded(program: &Program) {
    let mut qp = qp(program);
    let report = ending(qp.solve());
    assert_eq!((report.status, report.objective), (Status::Unbounded, -INF), "{program:?}");
    let error = program.ray_error(qp.x().as_slice());
    assert!(error <= PROOF, "error {error:e} in {}: {program:?}", qp.x());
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

#[test]
fn a_valley_whose_terms_cancel_is_unbounded() {
    let valley = program([[1.0; 2]; 2], [1.0, -1.0], [(1.0, [1.0, 1.0], 1.0)]);
    assert_unbounded(&valley);
    let mut qp = qp(&valley);
    qp.start_x([-1e17, 1e17]).unwrap();
    assert_ne!(ending(qp.solve()).status, Status::Solved);
}

/// Each program gets its proof, or in `f32` now and then a limit, but never another status.
#[track_caller]
fn assert_proofs(make: fn(&mut Random, Size) -> Program, status: Status) {
    let mut undecided = Vec::new();
    for seed in 0..100 {
        let random = &mut Random::new(seed);
        let linear = random.chance(0.5);
        let size = Size::random(random, linear);
        let program = make(random, size);
        let mut qp = qp(&program);
        qp.set_settings(Settings::default().max_iterations(400));
        let report = ending(qp.solve());
        if report.status == Status::IterationLimit {
            undecided.push(seed);
            continue;
        }
        assert_eq!(report.status, status, "seed {seed}: {report}");
        let error = match status {
            Status::Infeasible => program.certificate_error(qp.dual_limits().as_slice()),
            _ => program.ray_error(qp.x().as_slice()),
        };
        assert!(error <= PROOF, "seed {seed}: error {error:e}");
    }
    println!("undecided: {undecided:?}");
    assert!(undecided.len() <= if size_of::<T>() == 4 { 10 } else { 0 });
}

#[test]
fn random_infeasible_programs() {
    assert_proofs(programs::infeasible, Status::Infeasible);
}

#[test]
fn random_unbounded_programs() {
    assert_proofs(programs::unbounded, Status::Unbounded);
}
