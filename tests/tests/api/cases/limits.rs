//! Settings and the observer.

use std::ops::ControlFlow;
use std::time::Duration;

use super::*;

#[test]
fn the_iteration_limit_leaves_an_iterate_to_go_on_from() {
    let mut lasso = random_lasso(30, 60);
    for limit in [0, 1, 4] {
        let settings = Settings::default().max_iterations(limit);
        lasso.set_settings(settings);
        let report = ending(lasso.solve());
        assert_eq!((report.status, report.iterations), (Status::IterationLimit, limit));
        assert_eq!((lasso.settings(), lasso.report().status), (settings, report.status));
        assert!(report.dual_residual.max(report.gap) > TOLERANCE, "{report}");
    }
    assert!(lasso.x().iter().all(|x| x.is_finite()) && lasso.x().iter().any(|&x| x != 0.0));
    lasso.set_settings(Settings::default());
    lasso.solve().unwrap();
}

#[test]
fn the_time_limit_stops_a_solve_and_changes_nothing_else() {
    let (mut lasso, mut twin) = (random_lasso(30, 60), random_lasso(30, 60));
    lasso.set_settings(Settings::default().time_limit(Duration::MAX));
    assert_eq!(lasso.solve(), twin.solve());
    lasso.reset();
    lasso.set_settings(Settings::default().time_limit(Duration::ZERO));
    assert_eq!(ending(lasso.solve()).status, Status::TimeLimit);
}

#[test]
fn the_tolerance_bounds_the_errors() {
    let program = random_program(6);
    for tolerance in [100.0 * TOLERANCE, TOLERANCE, TOLERANCE.powf(1.25)] {
        let mut qp = qp(&program);
        qp.set_settings(Settings::default().tolerance(tolerance));
        let report = qp.solve().unwrap();
        let claimed = [report.primal_residual, report.dual_residual, report.gap];
        assert!(claimed.iter().all(|&error| error <= tolerance), "{report}");
        let error = program.optimality_error(qp.x().as_slice(), qp.dual_limits().as_slice());
        // The gap is known only to the rounding of its terms, which shows at 1e-5 in `f32`.
        let (x, y) = (vector(qp.x().as_slice()).abs(), vector(qp.dual_limits().as_slice()).abs());
        let sizes = program.p.abs() * &x + program.q.abs() + 2.0 * program.a.abs().tr_mul(&y);
        let rounding =
            2.0 * vector(&[T::EPSILON])[0] * x.dot(&sizes) / (1.0 + report.objective.abs());
        assert!(error <= 2.0 * tolerance + rounding, "{error:e} for {tolerance:e}");
    }
}

#[test]
fn an_unreachable_tolerance_ends_at_the_limit() {
    let mut lasso = random_lasso(20, 30);
    lasso.set_settings(Settings::default().tolerance(0.0).max_iterations(300));
    assert_eq!(ending(lasso.solve()).status, Status::IterationLimit);
}

#[test]
fn the_observer_sees_every_iteration_and_changes_nothing() {
    let (mut lasso, mut twin) = (random_lasso(30, 60), random_lasso(30, 60));
    let mut seen = Vec::new();
    let outcome = lasso.solve_with(|iterate| {
        let distance = (vector(iterate.affine) - vector(iterate.proximal)).norm();
        assert_close(&[iterate.primal_residual], &[distance], TOLERANCE);
        if !iterate.step.is_nan() {
            // A subgradient of 0.5‖x‖₁.
            let largest = vector(&iterate.multiplier[..60]).amax();
            assert!(iterate.step > 0.0 && largest <= 0.5 + 1e3 * TOLERANCE, "{iterate:?}");
        }
        seen.push(iterate.iteration);
        ControlFlow::Continue(())
    });
    assert_eq!(seen, Vec::from_iter(1..=outcome.unwrap().iterations));
    assert_eq!(outcome, twin.solve());
    assert_eq!(lasso.x().as_slice(), twin.x().as_slice());
}

#[test]
fn the_observer_can_stop_a_solve() {
    let (mut lasso, mut last) = (random_lasso(30, 60), Vec::new());
    let report = ending(lasso.solve_with(|iterate| {
        last = iterate.proximal[..60].to_vec();
        if iterate.iteration < 3 { ControlFlow::Continue(()) } else { ControlFlow::Break(()) }
    }));
    assert_eq!((report.status, report.iterations), (Status::Interrupted, 3));
    assert_eq!(lasso.x().as_slice(), last);
    lasso.solve().unwrap();
}

#[test]
fn an_overflow_is_no_solution_and_leaves_no_trace() {
    let (mut lasso, mut twin) = (random_lasso(3, 2), random_lasso(3, 2));
    lasso.set_settings(Settings::default().max_iterations(500));
    lasso.set_b([T::MAX, -T::MAX, T::MAX]).unwrap();
    assert_eq!(ending(lasso.solve()).status, Status::NumericalError);
    for solver in [&mut lasso, &mut twin] {
        solver.set_b([1.0, 2.0, 3.0]).unwrap();
        solver.solve().unwrap();
    }
    assert_close(lasso.x().as_slice(), vector(twin.x().as_slice()).as_slice(), DISTANCE);
}
