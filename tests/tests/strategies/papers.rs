//! The papers' figures, at sizes that a debug build can afford.

use splitgen::monotone::{Inclusion, Matrix, Operator, Step};
use splitgen::{Iterate, Settings, Status};
use splitgen_examples::experiments::admm::Admm;
use splitgen_examples::experiments::aircraft::{A, B};
use splitgen_examples::experiments::obstacle::Obstacle;
use splitgen_examples::experiments::proxes::{LogisticLoss, Misfit, log_likelihood, shrink};
use splitgen_examples::experiments::regression::Regression;
use splitgen_examples::experiments::tables::{Method, runs};
use splitgen_examples::experiments::toy::{LinearToy, worst_case};
use splitgen_examples::experiments::{Trace, distance, figure};
use splitgen_tests::{DMatrix, DVector, Random, assert_close};

#[test]
fn a_loop_that_is_nearly_there_is_left_to_finish() {
    splitgen_examples::obstacle_model!(Membrane {});
    let Obstacle { stiffness, mass, .. } = Obstacle::new(5);
    let report = Membrane::builder().stiffness(&stiffness).mass(mass).build().unwrap().solve();
    let report = report.unwrap();
    // The least energy is from an active-set method. The central path would factor 16 times.
    assert_close(&[report.objective], &[-0.415590476104], 1e-6);
    assert!(report.factorisations <= 6, "{report:?}");
}

#[test]
fn the_obstacle_counts_are_the_papers() {
    splitgen_examples::obstacle_experiment!();
    // The least energies, from an active-set method.
    for (level, least) in [(3, -0.397918747341), (4, -0.411998137965)] {
        let data = Obstacle::new(level);
        let exact = DVector::from(obstacle_solution(&data).unwrap());
        let energy = 0.5 * exact.dot(&(&data.stiffness * &exact)) + 5.0 * data.mass * exact.sum();
        assert_close(&[energy], &[least], 1e-10);
        let runs = runs::<Obstacle>(level);
        assert_eq!(runs.concat().len(), 2 * 12 + 3);
        for cells in runs {
            let stops = obstacle_run(&data, exact.as_slice(), &cells).unwrap();
            for (cell, stop) in cells.iter().zip(stops) {
                // The paper's Table 1 counts one step more for Fast-ADMM.
                let extra = usize::from((cell.table, cell.method) == (1, Method::Fast));
                assert_eq!(stop.trace.count.map(|n| n + extra), cell.count, "{cell:?}");
                // Table 2 has four decimals, and Table 5 at least three.
                let rounding = if cell.table == 2 { 5e-5 } else { 5e-4 };
                let agrees = |ratio: f64| (stop.error_ratio - ratio).abs() <= rounding;
                assert!(cell.error_ratio.is_none_or(agrees), "{cell:?}: {}", stop.error_ratio);
            }
        }
    }
}

#[test]
fn the_rate_is_attained() {
    splitgen_examples::tightness_model!(Tight);
    for gamma in [0.02, 0.1, 0.2, 0.5, 2.0] {
        for alpha in [0.3, 0.5, 0.9, 1.0, 1.01] {
            let (start, reach, bound) = worst_case([25.0, 1.0], gamma, alpha);
            let builder = Tight::builder().curvature([25.0, 1.0]).reach(reach).gamma(gamma);
            let mut solver = builder.alpha(alpha).settings(Trace::settings(12)).build().unwrap();
            solver.start_x(start).unwrap();
            let trace =
                Trace::record(0.0, |it| it.fixed_point_residual, |it| solver.solve_with(it));
            let mut rates: Vec<_> = trace.errors.windows(2).map(|pair| pair[1] / pair[0]).collect();
            rates.push(figure(&solver.explain().to_string(), "rate: ").unwrap());
            assert_close(&rates, &[bound; 12], 5e-11);
        }
    }
}

#[test]
fn the_metric_saves_ten_times_the_iterations_and_the_bound_holds() {
    let (Regression { a, b }, penalties) = Regression::weighted_lasso(40, 1.0, 1);
    macro_rules! run {
        ($metric:ident) => {{
            splitgen_examples::weighted_lasso_model!(Lasso {
                strategy { method = admm; metric = $metric; relaxation = 1; acceleration = none; }
            });
            let builder = Lasso::builder().a(&a).b(&b).penalties(&penalties);
            let mut solver = builder.settings(Settings::default().tolerance(1e-10)).build().unwrap();
            solver.solve().unwrap();
            let (exact, text) = (solver.x().as_slice().to_vec(), solver.explain().to_string());
            solver.reset();
            let error = |it: &Iterate<'_, f64>| distance(it.affine, &exact) / distance(&exact, &[0.0; 40]);
            let count = Trace::record(1e-5, error, |it| solver.solve_with(it)).count.unwrap();
            assert!(count as f64 <= 1e-5_f64.ln() / figure(&text, "rate: ").unwrap().ln(), "{text}");
            (count, figure(&text, "κ = ").unwrap())
        }};
    }
    let (none, jacobi, optimal) = (run!(none), run!(jacobi), run!(optimal));
    assert!(none.0 >= 10 * jacobi.0.max(optimal.0), "{none:?} {jacobi:?} {optimal:?}");

    let condition = |matrix: DMatrix<f64>| {
        let values = matrix.symmetric_eigenvalues();
        values.max() / values.min()
    };
    let dual = a.tr_mul(&a).try_inverse().unwrap();
    let scaled = dual.map_with_location(|i, j, d| d / (dual[(i, i)] * dual[(j, j)]).sqrt());
    assert_close(&[none.1, jacobi.1], &[condition(dual), condition(scaled)], 1e-2);
    assert!(optimal.1 < 0.9 * jacobi.1, "{jacobi:?} {optimal:?}");
}

/// The cost is a weighted sum of the squares of the split's entries, so some metric has κ = 1. The
/// other two figures are from a dense computation of `C P₁₁ Cᵀ` in NumPy.
#[test]
fn the_aircrafts_dual_hessian_has_its_known_condition_numbers() {
    macro_rules! condition {
        ($metric:ident) => {{
            splitgen_examples::aircraft_model!(Aircraft { strategy { metric = $metric; step = optimal; } });
            let builder = Aircraft::builder().a(&A).b(&B).start([0.0; 4]);
            let mut solver = builder.pitch(10.0).build().unwrap();
            let text = solver.explain().to_string();
            assert!(text.contains("no linear rate is guaranteed"), "{text}");
            assert_close(&[solver.solve().unwrap().objective], &[30807.6135], 1e-4);
            figure(&text, "κ = ").unwrap()
        }};
    }
    assert_close(
        &[condition!(none), condition!(jacobi), condition!(optimal)],
        &[9104.0, 2.953, 1.0],
        1e-3,
    );
}

#[test]
fn the_line_search_saves_iterations_and_never_lets_the_residual_grow() {
    splitgen_examples::nnls_model!(Nnls {
        param longest: scalar;
        strategy { metric = none; step = 3; relaxation = 0.5; acceleration = line_search(max = longest); }
    });
    let Regression { a, b } = Regression::nnls(60, 1);
    let [plain, search] = [0.5, 50.0].map(|longest| {
        let builder = Nnls::builder().a(&a).b(&b).longest(longest);
        let mut solver = builder.settings(Trace::settings(20_000)).build().unwrap();
        let trace = Trace::record(1e-8, |it| it.fixed_point_residual, |it| solver.solve_with(it));
        assert!(trace.errors.windows(2).all(|pair| pair[1] <= pair[0] + 1e-13));
        trace.count.unwrap()
    });
    assert!(plain >= 2 * search, "{plain} against {search}");
}

#[test]
fn the_adaptive_step_matches_the_best_fixed_one_on_the_linear_toy() {
    let toy = LinearToy::new(200, 1).unwrap();
    let best = toy.best_fixed(500).count.unwrap();
    for rule in [Step::Additive, Step::Multiplicative] {
        let count = toy.run(rule, 1000).count.unwrap();
        assert!(10 * count <= 11 * best, "{rule:?}: {count} against {best}");
    }
}

#[test]
fn a_monotone_matrix_has_its_resolvent_and_others_are_refused() {
    let mut random = Random::new(2);
    for (n, rank) in [(1, 1), (2, 0), (9, 0), (9, 4)] {
        let (turn, y) = (random.matrix(n, n), random.vector(n));
        let m = random.psd(n, rank) + &turn - turn.transpose();
        let (mut operator, mut x) = (Matrix::new(&m).unwrap(), DVector::zeros(n));
        for step in [1e-6, 1.0, 1e3] {
            operator.resolve(step, y.as_slice(), x.as_mut_slice());
            assert_close((&x + step * &m * &x).as_slice(), y.as_slice(), 1e-10);
        }
    }
    assert!(
        Matrix::new([[1.0, 3.0], [0.0, 1.0]]).unwrap_err().to_string().contains("not monotone")
    );
    assert!(Matrix::new([[1.0, 0.0]]).unwrap_err().to_string().contains("square"));
    assert!(Matrix::new([[f64::NAN]]).unwrap_err().to_string().contains("NaN"));
}

#[test]
fn an_inclusion_is_solved_only_if_it_has_a_solution() {
    let constant =
        |c: f64| move |t: f64, y: &[f64], x: &mut [f64]| x.copy_from_slice(&[y[0] - t * c, y[1]]);
    let turn = || Matrix::new([[0.0, 1.0], [-1.0, 0.0]]).unwrap();
    for (c, start) in [(2.0, 0.0), (0.0, 1.0), (0.0, 0.0)] {
        let mut x = [start; 2];
        Inclusion::new(constant(c), turn()).solve(&mut x).unwrap();
        assert_close(&x, &[0.0, -c], 1e-5);
    }
    let mut apart = Inclusion::new(constant(1.0), constant(1.0))
        .settings(Settings::default().max_iterations(3000));
    assert_eq!(apart.solve(&mut [0.0; 2]).unwrap_err().report.status, Status::IterationLimit);
    let mut x = [1.0; 3];
    let status = Inclusion::new(turn(), turn()).solve(&mut x).unwrap_err().report.status;
    assert_eq!((status, x), (Status::NumericalError, [1.0; 3]));
}

/// Three programs for one iteration: a generated solver, the inclusion on the dual, and He's loop
/// with its rule turned off.
#[test]
fn admm_is_douglas_rachford_on_the_dual() {
    splitgen_examples::lasso_model!(Lasso {
        strategy { method = admm; metric = none; step = 1; relaxation = 0.5; acceleration = none; }
    });
    let (data, weight) = (Regression::unit_columns(15, 50, 1), 0.1);
    let cost = |x: &[f64]| data.lasso_cost(weight, x);
    let builder = Lasso::builder().a(&data.a).b(&data.b).weight(weight);
    let mut solver = builder.settings(Trace::settings(20)).build().unwrap();
    let generated = Trace::record(0.0, |it| cost(it.proximal), |it| solver.solve_with(it));

    let (misfit, phi) =
        (Misfit::new(&data), &|t, y: &DVector<f64>| y.map(|y| shrink(y, weight / t)));
    let admm = Admm { phi, psi: &|t, y| misfit.squared(t, y), len: 50, limit: 20, target: 0.0 };
    assert_close(&admm.run(Step::Fixed(1.0), cost).errors, &generated.errors, 1e-10);
    assert_close(&admm.run_balanced(f64::INFINITY, cost).errors, &generated.errors, 1e-10);
}

#[test]
fn the_papers_proximal_maps_meet_their_optimality_conditions() {
    let (mut random, t) = (Random::new(4), 3.0);
    let (data, y) = (Regression::unit_columns(6, 10, 1), random.vector(10));
    let x = Misfit::new(&data).norm(t, &y);
    let gradient = data.a.tr_mul(&(&data.a * &x - &data.b).normalize());
    assert_close(gradient.as_slice(), (t * (&y - x)).as_slice(), 1e-10);

    let data = Regression::labelled(40, 9, 1);
    let (x, a) = (LogisticLoss::new(&data).prox(t, &y), data.a.insert_column(9, 1.0));
    let gradient = a.tr_mul(&(&a * &x).zip_map(&data.b, |score, b| -b / (1.0 + (b * score).exp())));
    assert_close(gradient.as_slice(), (t * (&y - x)).as_slice(), 1e-5);

    let (sample, y) = (random.psd(5, 2), random.psd(5, 3));
    let x = log_likelihood(&sample, t, y.as_slice());
    let gradient = sample - x.clone().try_inverse().unwrap();
    assert_close(gradient.as_slice(), (t * (y - x)).as_slice(), 1e-10);
}
