//! Bad units, empty sizes and degenerate data are all ordinary.

use super::*;

#[track_caller]
fn assert_answer(program: &Program, expected: &[f64]) {
    let mut qp = qp(program);
    qp.solve().unwrap_or_else(|error| panic!("{error}: {program:?}"));
    assert_close(qp.x().as_slice(), expected, DISTANCE);
}

#[test]
fn scaling_a_row_does_not_move_the_answer() {
    for (row, factor) in (0..3).flat_map(|row| [(row, 1e-6), (row, 1e6)]) {
        let mut program = small_program();
        program.a.row_mut(row).scale_mut(factor);
        program.l[row] *= factor;
        program.u[row] *= factor;
        assert_answer(&program, &SMALL_SOLUTION);
    }
}

#[test]
fn scaling_the_objective_does_not_move_the_answer() {
    for factor in [1e-6, 1e6] {
        let Program { p, q, a, l, u } = small_program();
        let quadratic = Program { p: p * factor, q: q * factor, a, l, u };
        assert_answer(&quadratic, &SMALL_SOLUTION);
        let (p, q) = (DMatrix::zeros(2, 2), vector(&[2.0 * factor, factor]));
        assert_answer(&Program { p, q, ..quadratic }, &SMALL_SOLUTION);

        let (mut plain, (a, b)) = (random_lasso(30, 10), lasso_data(&mut Random::new(1), 30, 10));
        let scaled =
            Lasso::builder().a(narrow(&(a * factor.sqrt()))).b(narrow(&(b * factor.sqrt())));
        let mut scaled = scaled.weight(0.5 * factor as T).build().unwrap();
        plain.solve().and_then(|_| scaled.solve()).unwrap();
        assert_close(scaled.x().as_slice(), vector(plain.x().as_slice()).as_slice(), DISTANCE);
    }
}

#[test]
fn a_large_row_does_not_hide_a_small_contradiction() {
    let rows = [(1e6, [1e6, 0.0], 1e6), (2e-6, [0.0, 1e-6], INF), (-INF, [0.0, 1e-6], 1e-6)];
    let mut qp = qp(&program([[1.0, 0.0], [0.0, 1.0]], [0.0; 2], rows));
    assert_eq!(ending(qp.solve()).status, Status::Infeasible);
}

#[test]
fn a_huge_bound_is_an_infinite_one() {
    let with = |huge| program([[0.0]], [-1.0], [(0.0, [1.0], huge), (-huge, [1.0], huge)]);
    for huge in [1e20, 1e30, INF] {
        assert_eq!(ending(qp(&with(huge)).solve()).status, Status::Unbounded);
    }
}

#[test]
fn sizes_may_be_zero() {
    assert_answer(&program([[2.0]], [-4.0], []), &[2.0]);
    assert_answer(&program([], [], []), &[]);
    assert_answer(&program([], [], [(-1.0, [], 1.0)]), &[]);
    assert_eq!(ending(qp(&program([], [], [(1.0, [], 2.0)])).solve()).status, Status::Infeasible);
    for (m, n) in [(0, 0), (0, 3), (3, 0)] {
        let (mut lasso, (_, b)) = (random_lasso(m, n), lasso_data(&mut Random::new(1), m, n));
        assert_close(&[lasso.solve().unwrap().objective], &[0.5 * b.norm_squared()], TOLERANCE);
        assert_eq!(lasso.x().as_slice(), vec![0.0; n]);
    }
}

#[test]
fn equalities_may_be_redundant() {
    let mut program = small_program();
    let stack = |top: &DVector<f64>| vector(&[top[0], top[1], top[2], 1.0, 3.0, 0.0]);
    program.a = program.a.insert_rows(3, 3, 1.0);
    program.a.row_mut(4).fill(3.0);
    program.a.row_mut(5).fill(0.0);
    (program.l, program.u) = (stack(&program.l), stack(&program.u));
    assert_answer(&program, &SMALL_SOLUTION);

    // x + z = 3, three times over: x² / 2 + |3 − x| is least at x = 1.
    let (column, c) = ([[1.0], [1.0], [-2.0]], [3.0, 3.0, -6.0]);
    let mut coupled =
        Coupled::builder().f([[1.0]]).g([0.0]).a(column).b(column).c(c).build().unwrap();
    coupled.solve().unwrap();
    assert_close(&[coupled.x()[0], coupled.z()[0]], &[1.0, 2.0], DISTANCE);
}

#[test]
fn the_hessian_may_be_singular() {
    let rows = [(0.0, [1.0, 0.0], 3.0), (-INF, [0.0, 1.0], 9.0)];
    assert_answer(&program([[1.0; 2]; 2], [-1.0, 0.0], rows), &[3.0, -3.0]);
    let valley = program([[1.0; 2]; 2], [-1.0, -1.0], []);
    assert_close(&[assert_solves(&mut qp(&valley), &valley).objective], &[-0.5], DISTANCE);
}

#[test]
fn a_lasso_may_have_repeated_and_empty_columns_and_no_weight() {
    let a = [[1.0, 1.0, 0.0], [1.0, 1.0, 0.0]];
    let mut lasso = Lasso::builder().a(a).b([1.0, 3.0]).weight(0.0).build().unwrap();
    for weight in [0.0, 1.0, 4.0, 1e9] {
        lasso.set_weight(weight as T).unwrap();
        lasso.solve().unwrap();
        let total = f64::max(2.0 - weight / 2.0, 0.0);
        assert_close(&[lasso.x()[0] + lasso.x()[1], lasso.x()[2]], &[total, 0.0], DISTANCE);
    }
    assert_eq!(lasso.x().as_slice(), [0.0; 3]);
}
