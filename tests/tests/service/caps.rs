//! Solves under a cap go on from one another, and a budget leaves a usable point.

use std::time::Duration;

use splitgen::{Report, Settings, Status};
use splitgen_tests::{allocations, assert_close};

use crate::ending;
use crate::models::*;

/// Solves a copy of the solver under each cap until it ends, which must be as with none.
macro_rules! assert_caps_add_up {
    ($solver:expr) => {{
        let (solver, plain) = ($solver, Settings::default());
        let whole = ending(solver.clone().solve());
        for cap in [
            plain.max_iterations(1),
            plain.max_iterations(5),
            plain.max_work(1),
            plain.time_limit(Duration::ZERO),
        ] {
            let mut solver = solver.clone();
            solver.set_settings(cap);
            assert_adds_up(whole, cap, &mut || ending(solver.solve()));
        }
    }};
}

#[track_caller]
fn assert_adds_up(whole: Report, cap: Settings, solve: &mut dyn FnMut() -> Report) {
    let mut work = 0;
    let last = (0..10 * whole.iterations + 50).map(|_| solve()).find(|report| {
        work += report.work;
        !matches!(report.status, Status::IterationLimit | Status::WorkLimit | Status::TimeLimit)
    });
    let last = last.unwrap_or_else(|| panic!("no end under {cap:?}; with no cap, {whole}"));
    assert_eq!(last.status, whole.status, "{cap:?}");
    assert!(work <= 3 * whole.work, "{work} against {} under {cap:?}", whole.work);
    if whole.status == Status::Solved {
        assert_close(&[last.objective], &[whole.objective], 1e-3);
    }
}

#[test]
fn the_active_set_goes_on() {
    assert_caps_add_up!(cart([4.0, 0.0]));
    assert_caps_add_up!(program(20, 1.0));
}

#[test]
fn the_central_paths_go_on() {
    assert_caps_add_up!(program(30, 0.0));
    assert_caps_add_up!(dispatch(&demand(48)));
    assert_caps_add_up!(nested([0.5, 0.2, -1.0], 9.0));
}

#[test]
fn the_splitting_and_the_working_set_go_on() {
    assert_caps_add_up!(lasso(30, 60));
    assert_caps_add_up!(lasso(110, 150));
}

#[test]
fn a_proof_is_reached_under_any_cap() {
    assert_caps_add_up!(cart([0.0, 9.0]));
    assert_caps_add_up!(dispatch(&[5.0, 5.0, 13.0, 5.0]));
    assert_caps_add_up!(nested([2.0, 2.0, 2.0], 1.0));
    let mut unbounded = program(5, 0.0);
    unbounded.set_l([-f64::INFINITY; 10]).and_then(|()| unbounded.set_q([1.0; 5])).unwrap();
    unbounded.set_a(splitgen_tests::DMatrix::identity(10, 5)).unwrap();
    assert_caps_add_up!(unbounded);
}

#[test]
fn a_budget_that_is_enough_changes_nothing() {
    let (mut free, mut budgeted) = (program(30, 0.0), program(30, 0.0));
    let report = free.solve().unwrap();
    budgeted.set_settings(Settings::default().max_work(report.work));
    assert_eq!((budgeted.solve(), budgeted.x().as_slice()), (Ok(report), free.x().as_slice()));
}

#[test]
fn a_budget_is_passed_by_little() {
    let whole = dispatch(&demand(100)).solve().unwrap().work;
    for tenths in 3..9 {
        let (mut solver, budget) = (dispatch(&demand(100)), whole * tenths / 10);
        solver.set_settings(Settings::default().max_work(budget));
        let report = ending(solver.solve());
        assert!(
            report.status == Status::WorkLimit && report.work <= budget + whole / 10,
            "{report:?} for {budget}"
        );
    }
}

#[test]
fn a_cap_does_not_lose_a_solution() {
    let mut solver = program(30, 0.0);
    let objective = solver.solve().unwrap().objective;
    solver.set_settings(Settings::default().max_iterations(0));
    assert_eq!(solver.solve().map(|report| report.objective), Ok(objective));
}

#[test]
fn after_a_budget_the_states_follow_inputs_within_their_bounds() {
    let [(limits, _), (_, end)] = [25, 50].map(drive_on_a_budget);
    assert!(limits > 0 && end.abs() < 0.1, "{limits} limits, and it ends at {end}");
}

/// The steps that run out of this percentage of a cold solve's work, and where the cart ends.
fn drive_on_a_budget(percent: u64) -> (usize, f32) {
    let (mut cart, mut state, mut limits) = (cart([4.0, 0.0]), [4.0, 0.0], 0);
    let cold = cart.clone().solve().unwrap().work;
    cart.set_settings(Settings::default().max_work(cold * percent / 100));
    for _ in 0..40 {
        let mut status = Status::NotSolved;
        assert_eq!(allocations(|| status = ending(cart.solve()).status), 0);
        limits += usize::from(status == Status::WorkLimit);
        let (x, u, mut next) = (cart.x(), cart.u(), state);
        for k in 0..12 {
            assert!(u[k].abs() <= 1.0);
            assert_close(&[x[(0, k)], x[(1, k)]], &next.map(f64::from), 1e-4);
            next = [next[0] + 0.5 * next[1], next[1] + 0.5 * u[k]];
        }
        state = [state[0] + 0.5 * state[1], state[1] + 0.5 * u[0]];
        cart.shift();
        cart.set_start(state).unwrap();
    }
    (limits, state[0])
}

#[test]
fn new_matrices_at_each_solve_still_leave_time_for_an_iteration() {
    let mut solver = lasso(30, 60);
    solver.set_settings(Settings::default().time_limit(Duration::ZERO));
    let iterations = (0..5).map(|seed| {
        solver.set_a(splitgen_tests::Random::new(seed).matrix(30, 60)).unwrap();
        ending(solver.solve()).iterations
    });
    assert_eq!(Vec::from_iter(iterations), [0, 1, 1, 1, 1]);
}

#[test]
fn a_linear_program_is_cheaper_warm() {
    let (mut warm, mut cold) = (program(60, 0.0), program(60, 0.0));
    let q = costs(60)
        .component_mul(&splitgen_tests::Random::new(4).vector(60).map(|v| 1.0 + 0.005 * v));
    warm.solve().unwrap();
    let [warm, cold] = [&mut warm, &mut cold]
        .map(|solver| solver.set_q(&q).map(|()| solver.solve().unwrap()).unwrap());
    assert!(10 * warm.work <= 6 * cold.work, "{warm:?} against {cold:?}");
    assert_close(&[warm.objective], &[cold.objective], 1e-5);
}
