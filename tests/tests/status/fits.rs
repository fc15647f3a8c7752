//! Fits that are exact or ill-conditioned, and solves that follow one that ran away.

use splitgen::{Settings, Status, problem};
use splitgen_tests::{DMatrix, DVector, Random, assert_close};

problem! {
    Fit {
        param f: matrix[k, n];
        param g: vector[k];
        param a: matrix[m, n];
        param b: vector[m];
        var x: vector[n];
        minimize sum_squares(f * x - g);
        subject to { a * x <= b; }
    }

    Portfolio {
        param returns: vector[n];
        param risk: matrix[n, n];
        param most: scalar;
        var x: nonneg vector[n];
        maximize dot(returns, x);
        subject to {
            sum(x) == 1;
            norm2(risk * x) <= most;
        }
    }
}

fn unconstrained(f: &DMatrix<f64>, g: &DVector<f64>) -> Fit {
    let builder = Fit::builder().a(DMatrix::<f64>::zeros(0, f.ncols())).b([0.0; 0]);
    builder.f(f).g(g).settings(Settings::default().max_iterations(2000)).build().unwrap()
}

#[test]
fn an_exact_fit_stops_at_any_scale() {
    let mut random = Random::new(5);
    for rows in [4, 30] {
        let (f, x) = (random.matrix(rows, 4), random.vector(4));
        for scale in [1e-12, 1e-6, 1.0, 1e6, 1e12] {
            let mut fit = unconstrained(&f, &(&f * &x * scale));
            fit.solve().unwrap_or_else(|error| panic!("{rows} rows at {scale:e}: {error}"));
            assert_close(&Vec::from_iter(fit.x().iter().map(|x| x / scale)), x.as_slice(), 1e-6);
        }
    }
}

#[test]
fn a_line_has_the_same_residual_from_any_origin() {
    // At the shorter spacing the columns are parallel to within the rounding of their products.
    [3600.0, 15.0].into_iter().for_each(fit_a_line);
}

fn fit_a_line(spacing: f64) {
    let times = DVector::from_fn(20, |i, _| spacing * i as f64);
    let g = &times * (0.36 / spacing) + Random::new(6).vector(20);
    let (centred, mean) = (times.add_scalar(-times.mean()), g.mean());
    let least =
        g.add_scalar(-mean).norm_squared() - centred.dot(&g).powi(2) / centred.norm_squared();
    for origin in [0.0, 1e6, 1.7e9, -4e9] {
        let f = DMatrix::from_columns(&[DVector::repeat(20, 1.0), times.add_scalar(origin)]);
        let report =
            unconstrained(&f, &g).solve().unwrap_or_else(|error| panic!("{origin}: {error}"));
        assert_close(&[report.objective / least], &[1.0], 1e-5);
    }
}

#[test]
fn a_day_with_no_solution_does_not_slow_the_next() {
    let mut random = Random::new(7);
    let risk = DMatrix::identity(8, 8) + 0.1 * random.matrix(8, 8);
    let builder = Portfolio::builder().returns(random.vector(8)).risk(&risk);
    let mut portfolio = builder.most(0.6).build().unwrap();
    let cold = portfolio.solve().unwrap();
    // Without the bounds, the least risk is `1/‖R⁻ᵀ1‖`.
    let least = (risk.transpose().try_inverse().unwrap() * DVector::repeat(8, 1.0)).norm().recip();
    for (share, limit) in [(0.1, 20), (0.1, 5000), (0.999, 300), (1.0 - 1e-9, 5000)] {
        portfolio.set_most(share * least).unwrap();
        portfolio.set_settings(Settings::default().max_iterations(limit));
        let _ = portfolio.solve();
        assert!(share > 0.9999 || portfolio.report().status != Status::Solved);
        portfolio.set_most(0.6).unwrap();
        portfolio.set_settings(Settings::default());
        let next = portfolio.solve().unwrap();
        assert_close(&[next.objective], &[cold.objective], 1e-5);
        assert!(next.iterations <= 5 * cold.iterations, "{share}: {next}, against {cold}");
    }
}
