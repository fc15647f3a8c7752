//! A vertical landing in newtons and kilograms, whose least fuel is known.

use splitgen::{Settings, Status};
use splitgen_tests::allocations;

macro_rules! landing {
    ($name:ident<$float:ident>, $($stages:tt)*) => {
        splitgen::problem! {
            $name<$float> {
                $($stages)*
                param start: vector[2];
                param most: scalar;
                var r: matrix[2, N + 1];
                var v: matrix[2, N + 1];
                var thrust: matrix[2, N];

                minimize sum(norm2(thrust[.., k]) for k in 0..N);
                subject to {
                    r[.., 0] == start;
                    v[0, 0] == 0;
                    v[1, 0] == -20;
                    for k in 0..N {
                        v[0, k + 1] == v[0, k] + thrust[0, k] / 1000;
                        v[1, k + 1] == v[1, k] + thrust[1, k] / 1000 - 4;
                        r[.., k + 1] == r[.., k] + v[.., k];
                        norm2(thrust[.., k]) <= most;
                    }
                    r[.., N] == 0;
                    v[.., N] == 0;
                }
            }
        }
    };
}

landing!(Double<f64>, size N;);
landing!(Single<f32>, const N = 6;);
landing!(Literal<f64>, const N = 20;);

/// Straight down and never thrusting downwards, the impulse is the change of momentum plus the weight's.
fn least_impulse(stages: usize) -> f64 {
    1000.0 * (20.0 + 4.0 * stages as f64)
}

#[test]
fn a_landing_is_solved_and_a_far_site_refused_without_allocating() {
    let builder = Double::builder().N(20).start([0.0, 400.0]).most(12e3);
    let mut landing = builder.settings(Settings::default().max_iterations(500)).build().unwrap();
    let made = allocations(|| {
        let report = landing.solve().unwrap();
        assert!((report.objective / least_impulse(20) - 1.0).abs() < 1e-5);
        // Even with all the thrust sideways, it gets only 1200 m.
        landing.set_start([1300.0, 400.0]).unwrap();
        assert_eq!(landing.solve().unwrap_err().report.status, Status::Infeasible);
    });
    assert_eq!(made, 0);
}

#[test]
fn a_landing_in_single_precision_needs_no_heap() {
    let made = allocations(|| {
        let builder = Single::builder().start([0.0, 90.0]).most(12e3);
        let mut landing =
            builder.settings(Settings::default().max_iterations(500)).build().unwrap();
        let report = landing.solve().unwrap();
        assert!((report.objective / least_impulse(6) - 1.0).abs() < 1e-3);
    });
    assert_eq!(made, 0);
}

/// Its Newton steps are too large to be inline, and their memory is on the heap.
#[test]
fn a_long_landing_of_literal_size_starts_its_path_from_the_last_plan() {
    let mut landing = Literal::builder().start([50.0, 400.0]).most(12e3).build().unwrap();
    let cold = landing.solve().unwrap();
    assert!(cold.iterations <= 30 && Literal::BYTES <= 256 << 10, "{cold}");
    let mut warm = 0;
    let made = allocations(|| {
        for step in 1..=4 {
            landing.set_start([50.0 - f64::from(step), 400.0]).unwrap();
            warm = landing.solve().unwrap().factorisations;
        }
    });
    assert!(made == 0 && warm < cold.factorisations, "{warm} after {cold}");

    landing.set_start([50.0, 400.0]).unwrap();
    landing.reset();
    let again = landing.solve().unwrap();
    assert_eq!((again.iterations, again.objective), (cold.iterations, cold.objective));
}

#[test]
fn capped_solves_go_on_along_one_path() {
    let build = || Double::builder().N(20).start([50.0, 400.0]).most(12e3).build().unwrap();
    let (whole, mut landing) = (build().solve().unwrap(), build());
    landing.set_settings(Settings::default().max_work(whole.work / 6));
    let mut iterations = 0;
    let last = (0..100).find_map(|_| {
        let outcome = landing.solve();
        iterations += landing.report().iterations;
        outcome.inspect_err(|it| assert_eq!(it.report.status, Status::WorkLimit)).ok()
    });
    assert!((last.unwrap().objective / whole.objective - 1.0).abs() < 1e-5);
    assert!(iterations <= whole.iterations, "{iterations} after {whole}");
}
