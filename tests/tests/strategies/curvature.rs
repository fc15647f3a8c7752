//! Giselsson and Boyd's step and rate where the affine block is not both strongly convex and smooth.

use splitgen::Settings;
use splitgen_examples::experiments::{Trace, figure};
use splitgen_tests::assert_close;

/// σ, β and the step, as `explain()` gives them.
fn figures(text: &str) -> [f64; 3] {
    ["σ = ", "β = ", "step: "].map(|label| figure(text, label).unwrap())
}

fn assert_contracts(trace: &Trace, rate: f64) {
    assert!(trace.count.is_some_and(|count| count > 5), "{trace:?}");
    for pair in trace.errors.windows(2) {
        assert!(pair[1] <= rate * pair[0], "{pair:?} against {rate}");
    }
}

#[test]
fn a_singular_hessian_gets_the_step_of_its_pseudo_inverse() {
    splitgen_examples::lasso_model!(Lasso {
        strategy { method = admm; metric = none; step = optimal; }
    });
    // The rows are orthogonal, so the Hessian has the eigenvalues 25, 4 and 0.
    let a = [[3.0, 4.0, 0.0], [0.0, 0.0, 2.0]];
    let mut solver = Lasso::builder().a(&a).b([5.0, 3.0]).weight(2.0).build().unwrap();
    let text = solver.explain().to_string();
    assert_close(&figures(&text), &[1.0 / 25.0, 1.0 / 4.0, 10.0], 1e-6);
    assert!(text.contains("no linear rate is guaranteed"), "{text}");
    solver.solve().unwrap();
    // The longer column takes the first row: 4(4x − 5) + 2 = 0. And 2(2x − 3) + 2 = 0.
    assert_close(solver.x().as_slice(), &[0.0, 1.125, 1.0], 1e-5);
}

#[test]
fn smooth_atoms_give_sigma() {
    splitgen_examples::regression_model!(Robust {
        param weight: nonneg scalar;
        minimize 0.5 * sum_squares(x) + weight * sum(huber(a * x - b, 1));
        strategy { method = admm; metric = none; step = optimal; relaxation = 0.5; acceleration = none; }
    });
    // The dual Hessian AAᵀ has the eigenvalues 25, 1 and 0.
    let a = [[3.0, 0.0], [4.0, 0.0], [0.0, 1.0]];
    let builder = Robust::builder().a(&a).b([3.0, 4.0, 20.0]).weight(1.0);
    let mut solver = builder.settings(Trace::settings(1000)).build().unwrap();
    for weight in [2.0_f64, 8.0] {
        solver.set_weight(weight).unwrap();
        solver.reset();
        let (text, sigma) = (solver.explain().to_string(), 0.5 / weight);
        assert_close(&figures(&text), &[sigma, 25.0, (25.0 * sigma).sqrt().recip()], 1e-5);
        let odds = 2.0 * (25.0 / sigma).sqrt();
        let rate = odds / (1.0 + odds);
        assert_close(&[figure(&text, "rate: ").unwrap()], &[rate], 1e-6);
        let trace = Trace::record(1e-8, |it| it.fixed_point_residual, |it| solver.solve_with(it));
        assert_contracts(&trace, rate);
        assert_close(&[trace.step], &[(25.0 * sigma).sqrt().recip()], 1e-5);
        // The first two rows end on the parabola, and the third on the line.
        let first = 50.0 * weight / (1.0 + 50.0 * weight);
        assert_close(solver.x().as_slice(), &[first, 2.0 * weight], 1e-6);
    }
}

#[test]
fn a_nonsmooth_term_beside_the_smooth_atoms_leaves_no_rate() {
    splitgen_examples::regression_model!(Sparse {
        minimize 0.5 * sum_squares(x) + sum(logistic(a * x - b)) + norm1(x);
        strategy { metric = none; step = optimal; }
    });
    let solver = Sparse::builder().a(&[[3.0], [4.0]]).b([1.0, 2.0]).build().unwrap();
    let text = solver.explain().to_string();
    assert!(text.contains("no linear rate is guaranteed"), "{text}");
}

#[test]
fn strongly_convex_atoms_give_beta() {
    splitgen_examples::regression_model!(Entropy {
        param top: scalar;
        minimize 0.5 * sum_squares(a * x - b) - 3 * sum(entr(x));
        subject to { x <= top; }
        strategy { method = admm; metric = weights(2); step = optimal; relaxation = 0.5; acceleration = none; }
    });
    // The Hessian has the eigenvalues 25 and 0, and the atom a curvature of at least 3/top. The
    // gradient is zero where 3(1 + ln x) = (3, 4).
    let exact = [1.0, (1.0_f64 / 3.0).exp()];
    let builder = Entropy::builder().a(&[[3.0, 4.0]]).b([3.0 + 4.0 * exact[1] + 1.0]).top(6.0);
    let mut solver = builder.settings(Trace::settings(1000)).build().unwrap();
    let (text, sigma, beta) = (solver.explain().to_string(), 2.0 / 25.0, 4.0_f64);
    assert_close(&figures(&text), &[sigma, beta, (sigma * beta).sqrt().recip()], 1e-6);
    let odds = 2.0 * (beta / sigma).sqrt();
    assert_close(&[figure(&text, "rate: ").unwrap()], &[odds / (1.0 + odds)], 1e-6);
    let trace = Trace::record(1e-9, |it| it.fixed_point_residual, |it| solver.solve_with(it));
    assert_contracts(&trace, odds / (1.0 + odds));
    assert_close(solver.x().as_slice(), &exact, 1e-6);

    solver.set_top(f64::INFINITY).unwrap();
    assert!(solver.explain().to_string().contains("no linear rate is guaranteed"));
    solver.set_settings(Settings::default());
    solver.reset();
    solver.solve().unwrap();
    assert_close(solver.x().as_slice(), &exact, 1e-4);
}
