//! The multipliers of nonlinear, merged and repeated constraints, from stationarity.

use splitgen::problem;
use splitgen_tests::assert_close;

use crate::{CLOSE, tight};

problem! {
    Labelled {
        param p: vector[2];
        param G: matrix[2, 2];
        param limit: scalar;
        var ball: vector[2];
        var cone: vector[2];
        var t: scalar;
        var boxed: vector[2];
        var chained: vector[2];
        var each: vector[2];
        var X: symmetric matrix[2, 2];

        minimize 0.5 * (sum_squares(ball - p) + sum_squares(cone - p) + square(t)
            + sum_squares(boxed + p) + sum_squares(chained + p) + sum_squares(each - p) + sum_squares(X - G));
        subject to {
            squares: 2 * sum_squares(ball) <= 2;
            second_order: norm2(cone) - t <= limit;
            cube: 3 * norm_inf(boxed) <= 6;
            floor: 2 * boxed[0] >= -2;
            between: square(chained[1]) <= chained[0] + 1 <= 5;
            for i in 0..2 { logarithm: log(i + 3 - each[i]) >= 0; }
            definite: X >> 0;
        }
    }
}

#[test]
fn multipliers_have_the_sign_and_scale_of_the_constraint_as_written() {
    let builder = Labelled::builder().p(&[3.0, 4.0]).G(&[[0.0, 3.0], [1.0, 0.0]]).limit(1.0);
    let mut solver = builder.settings(tight()).build().unwrap();
    solver.solve().unwrap();
    assert_close(solver.dual_squares().as_slice(), &[1.0], CLOSE);
    assert_close(solver.dual_second_order().as_slice(), &[2.0], CLOSE);
    // The floor is the tighter bound on the first entry, and the cube holds the second.
    assert_close(solver.dual_cube().as_slice(), &[2.0 / 3.0], CLOSE);
    assert_close(solver.dual_floor().as_slice(), &[1.0], CLOSE);
    assert_close(solver.dual_between().as_slice(), &[-(solver.chained()[0] + 3.0)], CLOSE);
    assert_close(solver.dual_logarithm().as_slice(), &[1.0, 1.0], CLOSE);
    assert_close(solver.dual_definite().as_slice(), &[1.0, -1.0, -1.0, 1.0], CLOSE);

    solver.set_limit(f64::INFINITY).unwrap();
    solver.solve().unwrap();
    assert_close(solver.cone().as_slice(), &[3.0, 4.0], CLOSE);
    assert_close(solver.dual_second_order().as_slice(), &[0.0], CLOSE);
}
