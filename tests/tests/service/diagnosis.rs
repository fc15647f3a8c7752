//! Violations, conflicts and the nearest problem, against amounts and sets worked out by hand.

use splitgen::{Diagnose, Status, Violation};
use splitgen_tests::{allocations, assert_close};

use crate::ending;
use crate::models::*;

#[track_caller]
fn assert_lists(found: impl IntoIterator<Item = Violation>, expected: &[(&str, f64)]) {
    let (lines, amounts): (Vec<_>, Vec<_>) =
        found.into_iter().map(|it| (it.constraint.to_string(), it.amount)).unzip();
    let (wanted, sizes): (Vec<_>, Vec<_>) = expected.iter().copied().unzip();
    assert_eq!(lines, wanted, "{amounts:?}");
    assert_close(&amounts, &sizes, 1e-4);
}

#[track_caller]
fn assert_conflict(solver: &impl Diagnose, expected: &[&str]) {
    assert_eq!(solver.conflict().expect("it is infeasible").to_string(), expected.join("\n"));
}

#[test]
fn violations_need_no_heap() {
    let (mut cart, mut u) = (cart([0.25, 0.0]), [0.0; 12]);
    u[3] = -3.0;
    cart.start_u(u).unwrap();
    assert_eq!(allocations(|| assert_eq!(cart.violations().count(), 3)), 0);
    let expected = [
        ("-1 <= u <= 1 [entry 3]", 2.0),
        ("x[1, k + 1] == x[1, k] + 0.5 * u[k] [k = 3]", 1.5),
        ("x[.., 0] == start [entry 0]", 0.25),
    ];
    assert_lists(cart.violations(), &expected);
    cart.solve().unwrap();
    assert_lists(cart.violations(), &[]);
    cart.set_start([0.25, 0.5]).unwrap();
    assert_lists(cart.violations(), &[("x[.., 0] == start [entry 1]", 0.5)]);
    let mut empty = Cart::EMPTY;
    assert!(
        empty.violations().next().is_none()
            && empty.conflict().is_none()
            && empty.solve_nearest().is_err()
    );
}

#[test]
fn a_nested_constraint_is_measured_as_written() {
    let mut nested = nested([0.0; 3], 9.0);
    nested.start_x([30.0, 40.0, 120.0]).and_then(|()| nested.start_w(-2.0)).unwrap();
    nested.start_s([[1.0, 1.5], [1.5, 1.0]]).unwrap();
    let expected = [
        ("size: 2 * norm2(x) + pos(norm1(x) - 1) <= room", 260.0 + 189.0 - 9.0),
        ("max(cumsum(x)) <= 100", 90.0),
        ("w + x[0] <= 3", 25.0),
        ("the domain of log(w)", 2.0),
    ];
    assert_lists(nested.violations().take(4), &expected);
    assert_close(
        &Vec::from_iter(nested.violations().skip(4).map(|it| it.amount)),
        &[0.5, 0.5],
        1e-9,
    );
}

#[test]
fn more_violations_than_fit_at_once_come_in_order() {
    let (hours, ramp) = (50, |from: f64| Vec::from_iter((0..50).map(|h| from + f64::from(h))));
    let mut dispatch = dispatch(&ramp(1000.0));
    dispatch.start_made(ramp(100.0)).and_then(|()| dispatch.start_drawn(ramp(200.0))).unwrap();
    let balance = (0..hours).map(|h| 700.0 - f64::from(h));
    let others = (0..hours).flat_map(|h| [90.0, 198.0, 200.0].map(|first| first + f64::from(h)));
    let mut expected = Vec::from_iter(balance.chain(others));
    expected.sort_by(|a, b| b.total_cmp(a));
    assert_eq!(Vec::from_iter(dispatch.violations().map(|it| it.amount)), expected);
}

#[test]
fn a_diagnosis_changes_no_bit_of_the_next_solve() {
    let (mut asked, mut twin) = (program(10, 0.0), program(10, 0.0));
    for solver in [&mut asked, &mut twin] {
        solver.solve().unwrap();
        solver.set_a(splitgen_tests::Random::new(5).matrix(20, 10)).unwrap();
    }
    assert!(asked.violations().count() > 0);
    assert_eq!((asked.solve(), asked.x().as_slice()), (twin.solve(), twin.x().as_slice()));
}

#[test]
fn one_bad_hour_is_named() {
    let mut demand = demand(200);
    demand[77] = 12.5;
    let mut dispatch = dispatch(&demand);
    assert!(dispatch.conflict().is_none());
    assert_eq!(ending(dispatch.solve()).status, Status::Infeasible);
    let lines = [
        "balance: made[h] + drawn[h] == demand[h] [h = 77]",
        "capacity: made <= 10 [entry 77]",
        "abs(drawn) <= 2 [entry 77]",
    ];
    assert_conflict(&dispatch, &lines);
    let first = dispatch.conflict().unwrap().constraints()[0];
    assert_eq!(
        (first.label(), Vec::from_iter(first.indices())),
        (Some("balance"), vec![("h", 77)])
    );
}

#[test]
fn a_shortage_that_builds_up_needs_every_hour() {
    // The battery gives the first 30 hours' shortfall nothing, as it starts empty.
    let mut demand = vec![9.99; 30];
    demand.push(10.5);
    let mut dispatch = dispatch(&demand);
    assert_eq!(ending(dispatch.solve()).status, Status::Infeasible);
    // Three lines an hour, the first level and the last one's `nonneg`.
    let conflict = dispatch.conflict().unwrap();
    assert_eq!(conflict.constraints().len(), 3 * 31 + 2, "{conflict}");
    assert_eq!(conflict.constraints()[0].to_string(), "level: nonneg [entry 31]");
}

#[test]
fn cones_domains_and_crossed_bounds_count() {
    let mut ball = nested([-5.0, 2.0, -5.0], 3.0);
    assert_eq!(ending(ball.solve()).status, Status::Infeasible);
    assert_conflict(
        &ball,
        &["size: 2 * norm2(x) + pos(norm1(x) - 1) <= room", "x >= floor [entry 1]"],
    );
    let mut domain = nested([4.0, 0.0, 0.0], 50.0);
    assert_eq!(ending(domain.solve()).status, Status::Infeasible);
    assert_conflict(&domain, &["the domain of log(w)", "x >= floor [entry 0]", "w + x[0] <= 3"]);
    let mut cart = cart([0.0; 2]);
    cart.set_top_speed(-1.0).unwrap();
    assert_eq!(ending(cart.solve()).status, Status::Infeasible);
    assert_conflict(&cart, &["speed: abs(x[1, k + 1]) <= top_speed [k = 0]"]);
}

splitgen::problem! {
    /// Enough like lines to be rerolled.
    Written {
        var x: vector[9];

        minimize sum(x);
        subject to {
            abs(x[0]) + abs(x[1]) <= 1;
            abs(x[1]) + abs(x[2]) <= 2;
            abs(x[2]) + abs(x[3]) <= 3;
            fourth: abs(x[3]) + abs(x[4]) <= 4;
            abs(x[4]) + abs(x[5]) <= 5;
            abs(x[5]) + abs(x[6]) <= 6;
            abs(x[6]) + abs(x[7]) <= 7;
            abs(x[7]) + abs(x[8]) <= 8;
            3 * (x[7] - x[8]) >= 27;
        }
    }
}

#[test]
fn lines_that_are_rerolled_keep_their_text() {
    let mut written = Written::builder().build().unwrap();
    written.start_x([0.0, 0.0, 0.0, -2.0, 3.0, 0.0, 0.0, 0.0, -7.0]).unwrap();
    assert_lists(
        written.violations(),
        &[("3 * (x[7] - x[8]) >= 27", 6.0), ("fourth: abs(x[3]) + abs(x[4]) <= 4", 1.0)],
    );
    assert_eq!(ending(written.solve()).status, Status::Infeasible);
    assert_conflict(&written, &["abs(x[7]) + abs(x[8]) <= 8", "3 * (x[7] - x[8]) >= 27"]);
}

#[test]
fn the_nearest_problem_moves_what_it_may() {
    let mut dispatch = dispatch(&[5.0, 12.5]);
    assert_eq!(ending(dispatch.solve()).status, Status::Infeasible);
    let nearest = dispatch.solve_nearest_moving(|it| it.label() == Some("capacity")).unwrap();
    assert_lists(nearest.moves, &[("capacity: made <= 10 [entry 1]", 0.5)]);
    assert_close(dispatch.made().as_slice(), &[7.0, 10.5], 1e-4);
    assert_close(&[nearest.objective], &[14.0 + 10.5 * (2.0 + 1_f64.sin())], 1e-4);
    assert_eq!(dispatch.report().status, Status::Infeasible);

    let moves = dispatch.solve_nearest().unwrap().moves;
    assert_close(&[moves.iter().map(|it| it.amount).sum::<f64>()], &[0.5], 1e-4);
    let refused = dispatch.solve_nearest_moving(|it| it.text() == "level <= 6").unwrap_err();
    assert_eq!(refused.report.status, Status::Infeasible);
}

#[test]
fn a_feasible_problem_moves_nothing_and_is_not_called_solved() {
    let mut nested = nested([0.5, 0.2, 0.0], 9.0);
    let nearest = nested.solve_nearest().unwrap();
    assert_lists(nearest.moves, &[]);
    assert_close(&[nearest.objective], &[0.7 - 2.5_f64.ln() + 2.0], 1e-4);
    assert_eq!(nested.report().status, Status::NotSolved);
    nested.set_floor([0.0, 3.0, 4.0]).unwrap();
    let nearest = nested.solve_nearest_moving(|it| it.label().is_some()).unwrap();
    assert_lists(nearest.moves, &[("size: 2 * norm2(x) + pos(norm1(x) - 1) <= room", 7.0)]);
}
