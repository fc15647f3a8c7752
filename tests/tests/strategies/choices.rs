//! Each choice of the `strategy` block: its answer, its effect, and the data that it refuses.

use std::ops::ControlFlow;

use nalgebra_sparse::CscMatrix;
use splitgen::{Settings, Status};
use splitgen_examples::experiments::obstacle::Obstacle;
use splitgen_examples::{nnls_model, obstacle_model};
use splitgen_tests::{DMatrix, DVector, Random, allocations, assert_close};

/// A tall problem with uneven columns, built around its optimality condition, and its solution.
fn planted() -> (DMatrix<f64>, DVector<f64>, DVector<f64>) {
    let mut random = Random::new(3);
    let mut a = random.matrix(20, 8).add_scalar(1.0);
    a.column_iter_mut().for_each(|mut column| column *= random.uniform(0.2, 5.0));
    let x = DVector::from_fn(8, |i, _| (i % 2) as f64 * random.uniform(0.5, 2.0));
    let gradient = x.map(|x| f64::from(x == 0.0));
    let b = &a * (&x - a.tr_mul(&a).cholesky().unwrap().solve(&gradient));
    (a, b, x)
}

/// Solves the planted problem under each strategy, and returns the residuals on the way.
macro_rules! paths {
    ($({ $($choices:tt)* })*) => {[$({
        nnls_model!(Nnls { strategy { $($choices)* } });
        let ((a, b, x), label) = (planted(), stringify!($($choices)*));
        let (mut solver, mut path) = (Nnls::builder().a(&a).b(&b).build().unwrap(), Vec::new());
        let outcome = solver.solve_with(|iterate| {
            path.push(iterate.primal_residual);
            ControlFlow::Continue(())
        });
        assert!(outcome.is_ok(), "{label} {outcome:?}");
        assert_close(solver.x().as_slice(), x.as_slice(), 1e-3);
        solver.set_a(&(2.0 * &a)).unwrap();
        assert_eq!(allocations(|| assert!(solver.solve().is_ok(), "{label}")), 0, "{label}");
        assert_close(solver.x().as_slice(), (0.5 * x).as_slice(), 1e-3);
        (label, path)
    }),*]};
}

#[test]
fn each_choice_solves_without_allocating_and_changes_the_iteration() {
    let paths = paths! {
        { method = douglas_rachford; }
        { method = admm; }
        { method = forward_backward; }
        { method = primal_dual; }
        { method = consensus; }
        { metric = none; }
        { metric = ruiz; }
        { metric = jacobi; }
        { metric = optimal; }
        { step = fixed(2); }
        { step = optimal; }
        { step = adaptive; }
        { step = variable; }
        { step = balanced; }
        { acceleration = none; }
        { acceleration = line_search(gate = 2); }
        { acceleration = momentum; }
        { relaxation = 1; }
    };
    for (k, (label, path)) in paths.iter().enumerate() {
        for (other, earlier) in &paths[..k] {
            let apart = path.iter().zip(earlier).any(|(a, b)| (a - b).abs() > 1e-3 * a.max(*b));
            assert!(apart, "`{label}` iterates as `{other}` does");
        }
    }
}

#[test]
fn forward_backward_factors_nothing_and_survives_a_zero_hessian() {
    splitgen_examples::regression_model!(Boxed {
        param cost: vector[n];
        minimize sum_squares(a * x - b) + dot(cost, x);
        subject to { 0 <= x <= 2; }
        strategy { method = forward_backward; acceleration = line_search; }
    });
    let identity = DMatrix::identity(3, 3);
    let builder = Boxed::builder().a(&identity).b([3.0, 1.0, -4.0]);
    let mut solver = builder.cost([0.0; 3]).build().unwrap();
    assert_eq!(solver.solve().unwrap().factorisations, 0);
    assert_close(solver.x().as_slice(), &[2.0, 1.0, 0.0], 1e-5);
    solver.set_a(DMatrix::zeros(3, 3)).unwrap();
    solver.set_cost([3.0, 2.0, -1.0]).unwrap();
    solver.solve().unwrap();
    assert_close(solver.x().as_slice(), &[0.0, 0.0, 2.0], 1e-5);
}

#[test]
fn a_gradient_step_must_be_below_two_over_beta() {
    nnls_model!(Nnls { param gamma: scalar; strategy { method = forward_backward; metric = none; step = gamma; } });
    // The Hessian is diag(2, 8).
    let builder = || Nnls::builder().a(&[[1.0, 0.0], [0.0, 2.0]]).b([1.0, 4.0]);
    let error = builder().gamma(0.26).build().unwrap_err().to_string();
    assert!(error.starts_with("`gamma`: the step is too long"), "{error}");
    let mut solver = builder().gamma(0.24).build().unwrap();
    assert!(solver.set_gamma(0.0).unwrap_err().to_string().contains("must be positive"));
    assert_eq!(solver.set_a([[1.0, 0.0], [0.0, 3.0]]).unwrap_err().name(), "a");
    solver.solve().unwrap();
    assert_close(solver.x().as_slice(), &[1.0, 2.0], 1e-5);
}

#[test]
fn data_that_break_an_assumption_are_refused_and_change_nothing() {
    nnls_model!(Nnls {
        param w: vector[k];
        param alpha: scalar;
        strategy { metric = weights(w); step = optimal; relaxation = alpha; acceleration = none; }
    });
    let (regular, singular) = ([[1.0, 0.0], [0.0, 2.0]], [[1.0, 1.0], [2.0, 2.0]]);
    let build =
        |a: &[[f64; 2]; 2], w: &[f64]| Nnls::builder().a(a).b([1.0, 4.0]).w(w).alpha(1.0).build();
    let error = build(&singular, &[1.0; 2]).unwrap_err().to_string();
    assert!(error.starts_with("`a`: the quadratic is not strongly convex"), "{error}");
    assert_eq!(build(&regular, &[1.0; 3]).unwrap_err().name(), "w");

    let mut solver = build(&regular, &[1.0; 2]).unwrap();
    let before = solver.explain().to_string();
    // κ = 4, so δ = 1/3 and α may go up to 3/2.
    assert!(
        before.contains("rate: 0.333333333333") && before.contains("within 13 iter"),
        "{before}"
    );
    solver.solve().unwrap();
    assert_eq!(solver.set_a(singular).unwrap_err().name(), "a");
    assert_eq!(solver.set_w([1.0, 0.0]).unwrap_err().name(), "w");
    assert_eq!(solver.set_alpha(1.51).unwrap_err().name(), "alpha");
    assert_eq!((solver.report().status, solver.explain().to_string()), (Status::Solved, before));
    solver.set_alpha(1.49).unwrap();
    solver.reset();
    solver.solve().unwrap();

    // In the Hessian's own norm κ = 1, and Peaceman-Rachford needs one step.
    solver.set_alpha(1.0).unwrap();
    solver.set_w([1.0, 4.0]).unwrap();
    solver.reset();
    assert_eq!(solver.solve().unwrap().iterations, 1);
    assert_close(solver.x().as_slice(), &[1.0, 2.0], 1e-9);
}

#[test]
fn alternating_projections_find_a_point_or_prove_that_there_is_none() {
    splitgen::problem! {
        Meet {
            param total: scalar;
            var x: vector[3];
            subject to { 0 <= x <= 1; x[0] + 2 * x[1] - x[2] == total; }
            strategy { method = alternating_projections; }
        }
    }
    let mut solver = Meet::builder().total(2.9).build().unwrap();
    solver.solve().unwrap();
    let x = solver.x();
    assert!(
        x.iter().all(|x| (0.0..=1.0).contains(x)) && (x[0] + 2.0 * x[1] - x[2] - 2.9).abs() < 1e-5
    );
    solver.set_total(3.5).unwrap();
    assert_eq!(solver.solve().unwrap_err().report.status, Status::Infeasible);
}

#[test]
fn a_changing_step_reuses_its_factorisations() {
    obstacle_model!(Sparse { strategy { metric = weights(mass); step = variable(max = 1024); } });
    let Obstacle { stiffness, mass, .. } = Obstacle::new(4);
    let builder = Sparse::builder().stiffness(&stiffness).mass(mass);
    let mut solver = builder.settings(Settings::default().tolerance(1e-9)).build().unwrap();
    let (mut last, mut changes) = (0.0, 0);
    let report = solver.solve_with(|iterate| {
        changes += usize::from(std::mem::replace(&mut last, iterate.step) != iterate.step);
        ControlFlow::Continue(())
    });
    assert!(report.unwrap().factorisations <= 10 && changes > 20, "{report:?}, {changes} changes");
    let doubled: CscMatrix<f64> = stiffness * 2.0;
    solver.set_stiffness(&doubled).unwrap();
    assert_eq!(allocations(|| assert!(solver.solve().unwrap().factorisations > 0)), 0);

    splitgen_examples::lasso_model!(Dense { strategy { step = adaptive; } });
    let mut random = Random::new(5);
    for (m, n) in [(6, 15), (15, 6)] {
        let (a, b) = (random.matrix(m, n), random.vector(m));
        let mut solver = Dense::builder().a(&a).b(&b).weight(0.5).build().unwrap();
        assert_eq!(solver.solve().unwrap().factorisations, 1);
        let x = DVector::from_column_slice(solver.x().as_slice());
        let moved = &x - a.tr_mul(&(&a * &x - b));
        assert_close(x.as_slice(), moved.map(|v| v - v.clamp(-0.5, 0.5)).as_slice(), 1e-4);
    }
}
