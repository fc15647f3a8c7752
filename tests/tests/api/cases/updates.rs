//! Setters change the problem, and redo only what depends on their parameter.

use splitgen::Csc;

use super::*;

#[test]
fn each_setter_of_a_program_takes_effect() {
    let (mut now, next) = (random_program(1), random_program(2));
    let mut qp = qp(&now);
    assert_solves(&mut qp, &now);
    now.l.fill(-1.0);
    now.u.fill(1.0);
    qp.set_l(narrow(&now.l)).and_then(|()| qp.set_u(narrow(&now.u))).unwrap();
    assert_eq!(qp.report().status, Status::NotSolved);
    assert_solves(&mut qp, &now);
    now.q = next.q;
    qp.set_q(narrow(&now.q)).unwrap();
    assert_solves(&mut qp, &now);
    now.p = next.p;
    qp.set_p(narrow(&now.p)).unwrap();
    assert_solves(&mut qp, &now);
    now.a = next.a;
    qp.set_a(narrow(&now.a)).unwrap();
    assert_solves(&mut qp, &now);
}

#[test]
fn each_setter_of_a_lasso_takes_effect() {
    let mut lasso = Lasso::builder().a([[1.0]]).b([3.0]).weight(1.0).build().unwrap();
    let check = |lasso: &mut Lasso, a: f64, b: f64, weight: f64| {
        lasso.solve().unwrap();
        assert_close(lasso.x().as_slice(), &[(a * b - weight) / (a * a)], DISTANCE);
    };
    check(&mut lasso, 1.0, 3.0, 1.0);
    lasso.set_weight(2.0).unwrap();
    check(&mut lasso, 1.0, 3.0, 2.0);
    lasso.set_b([5.0]).unwrap();
    check(&mut lasso, 1.0, 5.0, 2.0);
    lasso.set_a([[2.0]]).unwrap();
    check(&mut lasso, 2.0, 5.0, 2.0);
}

#[test]
fn an_expression_of_parameters_follows_them() {
    let builder = Portfolio::builder().gain([1.0, 0.0]).covariance([[1.0, 0.0], [0.0, 1.0]]);
    let mut portfolio = builder.appetite(1.0).cap(1.0).build().unwrap();
    for appetite in [1.0, 0.25, 1.5] {
        portfolio.set_appetite(appetite as T).unwrap();
        portfolio.solve().unwrap();
        let tilt: f64 = appetite / 4.0;
        assert_close(portfolio.w().as_slice(), &[0.5 + tilt, 0.5 - tilt], DISTANCE);
    }
}

/// Too few iterations for the method to change its step, so only the setters cause factorisations.
const BRIEF: usize = 2;

#[test]
fn only_a_matrix_refactors_a_lasso() {
    for (m, n) in [(40, 30), (30, 60)] {
        let (mut lasso, (a, b)) = (random_lasso(m, n), lasso_data(&mut Random::new(2), m, n));
        lasso.set_settings(Settings::default().max_iterations(BRIEF));
        assert_eq!(ending(lasso.solve()).factorisations, 1);
        lasso.set_b(narrow(&b)).and_then(|()| lasso.set_weight(0.25)).unwrap();
        assert_eq!(ending(lasso.solve()).factorisations, 0);
        lasso.set_a(narrow(&a)).unwrap();
        assert_eq!(ending(lasso.solve()).factorisations, 1);
    }
}

#[test]
fn only_a_matrix_refactors_a_program() {
    let (first, next) = (random_program(1), random_program(2));
    let mut qp = qp(&first);
    qp.set_settings(Settings::default().max_iterations(BRIEF));
    assert_eq!(ending(qp.solve()).factorisations, 1);
    qp.set_q(narrow(&next.q)).unwrap();
    qp.set_l(narrow(&first.l.add_scalar(0.125))).unwrap();
    qp.set_u(narrow(&first.u.add_scalar(0.125))).unwrap();
    assert_eq!(ending(qp.solve()).factorisations, 0);
    qp.set_p(narrow(&next.p)).and_then(|()| qp.set_a(narrow(&next.a))).unwrap();
    assert_eq!(ending(qp.solve()).factorisations, 1);
}

#[test]
fn a_sparse_pattern_may_empty_and_fill() {
    let (dense, size) = (random_program(3), 12);
    let mut now = Program { p: DMatrix::identity(size, size), ..dense.clone() };
    now.l.fill(-1.0);
    now.u.fill(1.0);
    let mut qp = qp(&now);
    for a in [DMatrix::zeros(16, size), DMatrix::identity(16, size), dense.a.add_scalar(0.5)] {
        for p in [DMatrix::identity(size, size), dense.p.clone()] {
            (now.a, now.p) = (a.clone(), p);
            qp.set_a(narrow(&now.a)).and_then(|()| qp.set_p(narrow(&now.p))).unwrap();
            assert_solves(&mut qp, &now);
        }
    }
}

#[test]
fn an_entry_may_move_while_the_count_stays() {
    let mut qp = qp(&program([[1.0, 0.0], [0.0, 1.0]], [0.0; 2], [(1.0, [1.0, 0.0], INF)]));
    qp.solve().unwrap();
    qp.set_a(Csc::new(1, 2, &[0, 0, 1], &[0], &[1.0])).unwrap();
    qp.solve().unwrap();
    assert_close(qp.x().as_slice(), &[0.0, 1.0], DISTANCE);
}

#[test]
fn an_equality_may_become_a_range_and_a_free_row() {
    let mut now = small_program();
    let mut qp = qp(&now);
    for (l, u) in [(0.5, 2.0), (1.0, 1.0), (-INF, INF), (0.25, 0.25)] {
        (now.l[0], now.u[0]) = (l, u);
        qp.set_l(narrow(&now.l)).and_then(|()| qp.set_u(narrow(&now.u))).unwrap();
        assert_solves(&mut qp, &now);
    }
}
