//! Constraints count as the user wrote them, and a ray needs a feasible point.

use splitgen::{Function, Settings, Status, problem};
use splitgen_tests::assert_close;

/// `Σ |xᵢ| + ½xᵢ²`.
#[derive(Clone)]
struct ElasticNet;

impl Function<f64> for ElasticNet {
    fn value(&self, x: &[f64]) -> f64 {
        x.iter().map(|x| x.abs() + 0.5 * x * x).sum()
    }

    fn prox(&self, v: &[f64], step: f64, out: &mut [f64]) {
        for (out, v) in out.iter_mut().zip(v) {
            *out = (v - v.clamp(-step, step)) / (1.0 + step);
        }
    }
}

problem! {
    Budget {
        param level: scalar;
        function net = ElasticNet;
        var x: vector[2];
        minimize sum_squares(x - 3);
        subject to { net(x) <= level; }
    }

    Peak {
        param a: matrix[m, n];
        param b: vector[m];
        var x: vector[n];
        minimize max(x);
        subject to { a * x <= b; }
    }

    Smoothing {
        param picture: matrix[h, w];
        param lower: matrix[h, w];
        param upper: matrix[h, w];
        param slope: scalar;
        var u: matrix[h, w];
        minimize 0.5 * sum_squares(u - picture);
        subject to {
            lower <= u <= upper;
            abs(u[1.., ..] - u[..h - 1, ..]) <= slope;
            abs(u[.., 1..] - u[.., ..w - 1]) <= slope;
        }
    }
}

#[test]
fn a_level_below_the_least_of_a_users_function_is_not_met() {
    let settings = Settings::default().max_iterations(2000);
    let mut budget =
        Budget::builder().level(3.0).net(ElasticNet).settings(settings).build().unwrap();
    budget.solve().unwrap();
    // By symmetry each entry has `x + ½x² = 1.5`.
    assert_close(budget.x().as_slice(), &[1.0; 2], 1e-5);
    for level in [-1.0, -1e-9, -1e9] {
        budget.set_level(level).unwrap();
        let status = budget.solve().unwrap_err().report.status;
        assert!(matches!(status, Status::Infeasible | Status::IterationLimit), "{level}: {status}");
    }
}

#[test]
fn a_cheap_term_that_falls_for_ever_does_not_hide_rows_in_conflict() {
    // `x₀ − x₁` must lie between 1 and `upper`, and both may fall together.
    let rows = [[1.0, -1.0], [-1.0, 1.0]];
    for (upper, status) in [(0.0, Status::Infeasible), (2.0, Status::Unbounded)] {
        let mut peak = Peak::builder().a(rows).b([upper, -1.0]).build().unwrap();
        assert_eq!(peak.solve().unwrap_err().report.status, status);
    }
}

#[test]
fn a_grid_has_the_same_status_in_any_unit() {
    use splitgen::nalgebra::DMatrix;
    const SIDE: usize = 16;
    for unit in [1e-9, 1.0, 1e9] {
        // The first row is held at 0 and the last at 15, so the only slope of one is the ramp.
        let ramp = DMatrix::from_fn(SIDE, SIDE, |i, _| unit * i as f64);
        let bound =
            |inner: f64| ramp.map_with_location(|i, _, at| if i % 15 == 0 { at } else { inner });
        let builder =
            Smoothing::builder().lower(bound(f64::NEG_INFINITY)).upper(bound(f64::INFINITY));
        let mut grid = builder.picture(&ramp).slope(2.0 * unit).build().unwrap();
        grid.solve().unwrap();
        let found = Vec::from_iter(grid.u().iter().map(|u| u / unit));
        assert_close(&found, (&ramp / unit).as_slice(), 1e-4);
        grid.set_slope(0.5 * unit).unwrap();
        assert_eq!(grid.solve().unwrap_err().report.status, Status::Infeasible, "{unit}");
    }
}

#[test]
fn an_empty_row_forgives_what_rounding_left_of_a_zero_and_no_more() {
    problem! {
        Nearest {
            param a: matrix[m, n];
            param b: vector[m];
            var x: vector[n];
            minimize sum_squares(x - 1);
            subject to { a * x <= b; }
        }
    }
    for unit in [1e-6, 1.0, 1e6] {
        let a = [[0.0, 0.0], [unit, unit]];
        let mut solver = Nearest::builder().a(&a).b([-1e-2 * unit, 0.5 * unit]).build().unwrap();
        assert_eq!(solver.solve().unwrap_err().report.status, Status::Infeasible, "{unit}");
        solver.set_b([0.3 - 0.1 - 0.2, 0.5 * unit]).unwrap();
        solver.solve().unwrap();
        assert_close(solver.x().as_slice(), &[0.25; 2], 1e-5);
    }
}
