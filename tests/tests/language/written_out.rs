//! Statements that are written out one by one mean the same as the loop that they spell.

use splitgen::{Status, problem};
use splitgen_tests::{DVector, Random, assert_close};

use crate::{CLOSE, tight};

problem! {
    Looped {
        param p: matrix[9, 12];
        param a: vector[9];
        param w: nonneg vector[9];
        param c: scalar;
        var x: matrix[9, 12];
        var own: vector[9];

        minimize sum_squares(x - p) + sum_squares(own - p[.., 0]) + dot(w, x[.., 0])
            + sum(w[k] * abs(own[k]) + abs((k + 1) * x[k, 8] - a[k]) + huber(x[k, 8] - x[k, 9], w[k])
                + w[k] * square(x[k, 10] - a[k] * x[k, 9]) + square(w[k] * x[k, 11] - 1) for k in 0..9);
        subject to {
            for k in 0..9 {
                row: x[k, 0] + w[k] * a[k] * x[k, 1] <= c - k;
                x[k, 1] - x[k, 2] / (1 + abs(a[k])) >= a[k];
                tie: x[k, 3] == w[k] * x[k, 2] + a[k];
                ball: norm2(x[k, 4..6]) <= w[k];
                cube: norm_inf(x[k, 6..8] - x[k, 0]) <= w[k];
                cap: w[k] * own[k] <= 0.1;
                own[k] >= -w[k];
                own[k] <= 1;
                abs(x[k, 10]) + pos(x[k, 11] - a[k]) <= w[k];
            }
        }
    }
}

/// The same model with `w` among its literals, and what gathers its duals.
macro_rules! written_out {
    ($($k:tt $w:tt $($label:ident $dual:ident)*;)*) => {
        written_out!(@model $($k $w $($label)*;)*);

        fn duals(solver: &WrittenOut) -> Vec<Vec<f64>> {
            vec![$(vec![$(solver.$dual()[0]),*]),*]
        }

        const W: [f64; 9] = [$($w),*];
    };
    (@model $($k:tt $w:tt $row:ident $tie:ident $ball:ident $cube:ident $cap:ident;)*) => {
        problem! {
            WrittenOut {
                param p: matrix[9, 12];
                param a: vector[9];
                param c: scalar;
                param floor: vector[9];
                var x: matrix[9, 12];
                var own: vector[9];

                minimize sum_squares(x - p) + sum_squares(own - p[.., 0]) + (0 $(+ $w * x[$k, 0])*)
                    $(+ $w * abs(own[$k]) + abs(($k + 1) * x[$k, 8] - a[$k]) + huber(x[$k, 8] - x[$k, 9], $w)
                        + $w * square(x[$k, 10] - a[$k] * x[$k, 9]) + square($w * x[$k, 11] - 1))*;
                subject to {
                    $(
                        $row: floor[$k] <= x[$k, 0] + $w * a[$k] * x[$k, 1] <= c - $k;
                        x[$k, 1] - x[$k, 2] / (1 + abs(a[$k])) >= a[$k];
                        $tie: x[$k, 3] == $w * x[$k, 2] + a[$k];
                        $ball: norm2(x[$k, 4..6]) <= $w;
                        $cube: norm_inf(x[$k, 6..8] - x[$k, 0]) <= $w;
                        own[$k] <= 1;
                        abs(x[$k, 10]) + pos(x[$k, 11] - a[$k]) <= $w;
                        $cap: $w * own[$k] <= 0.1;
                        own[$k] >= -$w;
                    )*
                }
            }
        }
    };
}

written_out! {
    0 0.5 r0 dual_r0 t0 dual_t0 b0 dual_b0 q0 dual_q0 c0 dual_c0;
    1 1.0 r1 dual_r1 t1 dual_t1 b1 dual_b1 q1 dual_q1 c1 dual_c1;
    2 0.3 r2 dual_r2 t2 dual_t2 b2 dual_b2 q2 dual_q2 c2 dual_c2;
    3 2.0 r3 dual_r3 t3 dual_t3 b3 dual_b3 q3 dual_q3 c3 dual_c3;
    4 0.05 r4 dual_r4 t4 dual_t4 b4 dual_b4 q4 dual_q4 c4 dual_c4;
    5 1.5 r5 dual_r5 t5 dual_t5 b5 dual_b5 q5 dual_q5 c5 dual_c5;
    6 0.2 r6 dual_r6 t6 dual_t6 b6 dual_b6 q6 dual_q6 c6 dual_c6;
    7 0.8 r7 dual_r7 t7 dual_t7 b7 dual_b7 q7 dual_q7 c7 dual_c7;
    8 0.4 r8 dual_r8 t8 dual_t8 b8 dual_b8 q8 dual_q8 c8 dual_c8;
}

const NO_FLOOR: [f64; 9] = [f64::NEG_INFINITY; 9];

#[test]
fn the_answer_and_the_multipliers_are_those_of_the_loop() {
    let mut random = Random::new(1);
    let (p, a) = (random.matrix(9, 12) * 3.0, random.vector(9));
    let mut looped = Looped::builder().p(&p).a(&a).w(&W).c(1.0).settings(tight()).build().unwrap();
    let builder = WrittenOut::builder().p(&p).a(&a).c(1.0).floor(&NO_FLOOR);
    let mut written = builder.settings(tight()).build().unwrap();
    let mut active = [false; 5];
    for c in [1.0, -2.0] {
        let a: DVector<f64> = random.vector(9);
        looped.set_a(&a).and(looped.set_c(c)).unwrap();
        written.set_a(&a).and(written.set_c(c)).unwrap();
        let objective = looped.solve().unwrap().objective;
        assert_close(&[written.solve().unwrap().objective], &[objective], CLOSE);
        assert_close(written.x().as_slice(), looped.x().as_slice(), CLOSE);
        assert_close(written.own().as_slice(), looped.own().as_slice(), CLOSE);
        let (row, tie, ball) = (looped.dual_row(), looped.dual_tie(), looped.dual_ball());
        let all = [row, tie, ball, looped.dual_cube(), looped.dual_cap()];
        for (k, found) in duals(&written).iter().enumerate() {
            assert_close(found, &all.each_ref().map(|dual| dual.as_slice()[k]), CLOSE);
            active.iter_mut().zip(found).for_each(|(active, y)| *active |= y.abs() > 0.01);
        }
    }
    assert_eq!(active, [true; 5]);
}

#[test]
fn crossed_bounds_are_reported_under_their_own_label() {
    let (mut random, mut floor) = (Random::new(2), NO_FLOOR);
    floor[6] = 0.0;
    let (p, a) = (random.matrix(9, 12), random.vector(9));
    let mut solver = WrittenOut::builder().p(&p).a(&a).c(1.0).floor(&floor).build().unwrap();
    assert!(solver.solve().is_err());
    assert_eq!(solver.report().status, Status::Infeasible);
    let conflict = solver.report().conflict.unwrap();
    assert_eq!((conflict.name, conflict.row), ("r6", 0));
}

problem! {
    Octagon {
        const N = 3;
        param start: vector[2];
        var x: matrix[2, N + 1];
        var u: matrix[2, N];

        minimize sum_squares(x) + 0.01 * sum_squares(u);
        subject to {
            x[.., 0] == start;
            for k in 0..N {
                x[.., k + 1] == x[.., k] + u[.., k];
                east: 2 * u[0, k] + u[1, k] <= 3;
                u[0, k] + 2 * u[1, k] <= 3;
                -u[0, k] + 2 * u[1, k] <= 3;
                -2 * u[0, k] + 1.5 * u[1, k] <= 3;
                west: 2 * u[0, k] + 0.5 * u[1, k] >= -3;
                u[0, k] + 3 * u[1, k] >= -3;
                u[0, k] - 3 * u[1, k] <= 3;
                2 * u[0, k] - u[1, k] <= 3;
            }
        }
    }
}

#[test]
fn rows_inside_a_loop_keep_their_stages_in_an_inline_solver() {
    assert!(Octagon::PLAN.contains("storage: inline"));
    // The start is along the normal of `west`, whose facet holds each step to 3/4.25 of that normal.
    let mut solver = Octagon::builder().start(&[8.0, 2.0]).settings(tight()).build().unwrap();
    solver.solve().unwrap();
    let step = 3.0 / 4.25;
    assert_close(solver.u().as_slice(), &[-2.0 * step, -0.5 * step].repeat(3), CLOSE);
    let later = |k: usize| (k + 1..=3).map(|j| 2.0 * (4.0 - j as f64 * step)).sum::<f64>();
    assert_close(solver.dual_west().as_slice(), &[0, 1, 2].map(|k| later(k) - 0.02 * step), CLOSE);
    assert_close(solver.dual_east().as_slice(), &[0.0; 3], CLOSE);

    solver.shift();
    solver.set_start([8.0 - 2.0 * step, 2.0 - 0.5 * step]).unwrap();
    solver.solve().unwrap();
    assert_close(&solver.u().as_slice()[..2], &[-2.0 * step, -0.5 * step], CLOSE);
}
