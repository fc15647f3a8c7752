//! Each rule of composition, on variables that do not interact, so that each has a closed form.

use std::f64::consts::{E, SQRT_2};

use splitgen::problem;
use splitgen_tests::{allocations, assert_close};

use crate::{CLOSE, Net, tight};

problem! {
    Nested {
        function net = Net;
        var rising: vector[2];
        var falling: scalar;
        var concave: vector[2];
        var signed: scalar;
        var own: vector[2];
        var spectral: symmetric matrix[2, 2];

        minimize exp(norm2(rising - hstack(3, 4))) + 0.5 * sum_squares(rising)
            + inv_pos(sqrt(falling)) + falling / 16
            - log(min(concave)) + sum(concave)
            + square(pos(1 - signed)) + signed
            + pos(net(own) - 3) - 1.5 * sum(own)
            + maximum(lambda_max(spectral), 1) - log_det(spectral);
    }
}

#[test]
fn nested_atoms_reach_their_closed_forms_without_allocating() {
    let mut solver = Nested::builder().net(Net).settings(tight()).build().unwrap();
    solver.solve().unwrap();
    // At a distance r from (3, 4) towards zero, eʳ = 5 − r.
    let r = 5.0 - solver.rising()[0].hypot(solver.rising()[1]);
    assert_close(&[r.exp(), solver.rising()[0] / solver.rising()[1]], &[5.0 - r, 0.75], CLOSE);
    assert_close(&[solver.falling(), solver.signed()], &[4.0, 0.5], CLOSE);
    assert_close(solver.concave().as_slice(), &[0.5, 0.5], CLOSE);
    assert_close(solver.own().as_slice(), &[1.0, 1.0], CLOSE);
    assert_close(solver.spectral().as_slice(), &[2.0, 0.0, 0.0, 2.0], CLOSE);

    solver.reset();
    assert_eq!(allocations(|| assert!(solver.solve().is_ok())), 0);
}

problem! {
    Closed {
        param p: matrix[n, k];
        param weights: nonneg vector[n];
        param prior: nonneg vector[n];
        param lower: vector[n];
        param upper: vector[n];
        function net = Net;
        var rows: matrix[n, k];
        var columns: matrix[n, k];
        var low: matrix[n, k];
        var near: vector[n];
        var soft: vector[n];
        var capped: vector[n];

        minimize 0.5 * sum_squares(rows - p) + sum(weights[i] * norm2(rows[i, ..]) for i in 0..n)
            + 0.5 * sum_squares(columns - p) + sum(net(columns[.., j]) for j in 0..k)
            + 0.5 * sum_squares(low - p) + norm_nuc(low)
            + sum(kl_div(near, prior)) - sum(near)
            + 0.5 * sum_squares(soft - 3) + sum(pos(soft - upper) + pos(lower - soft))
            - sum(capped);
        subject to { net(capped) <= 3 * sqrt(2) + 3; }
    }
}

#[test]
fn atoms_that_are_terms_keep_their_own_prox_without_allocating() {
    let mut solver = Closed::builder()
        .p(&[[3.0, 4.0], [6.0, 8.0], [0.0, 0.0]])
        .weights(&[1.0, 5.0, 1.0])
        .prior(&[1.0, 2.0, 0.0])
        .lower(&[0.0, 5.0, 3.5])
        .upper(&[2.5, 1e20, 1.0])
        .net(Net)
        .settings(tight())
        .build()
        .unwrap();
    solver.solve().unwrap();
    assert!(
        !Closed::PLAN.contains("Auxiliary") && Closed::PLAN.contains("Hinges"),
        "{}",
        Closed::PLAN
    );
    assert_close(solver.rows().as_slice(), &[2.4, 3.0, 0.0, 3.2, 4.0, 0.0], CLOSE);
    assert_close(solver.columns().as_slice(), &[1.0, 2.5, 0.0, 1.5, 3.5, 0.0], CLOSE);
    let kept = 1.0 - 125_f64.sqrt().recip();
    assert_close(solver.low().as_slice(), &[3.0, 6.0, 0.0, 4.0, 8.0, 0.0].map(|p| kept * p), CLOSE);
    assert_close(solver.near().as_slice(), &[E, 2.0 * E, 0.0], CLOSE);
    assert_close(solver.soft().as_slice(), &[2.5, 4.0, 3.0], CLOSE);
    assert_close(solver.capped().as_slice(), &[SQRT_2; 3], CLOSE);

    solver.reset();
    assert_eq!(allocations(|| assert!(solver.solve().is_ok())), 0);
}
