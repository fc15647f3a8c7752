//! Grids that are iterated by fused sweeps, against a factorisation of the same model's stored rows.

use std::ops::ControlFlow;
use std::time::Duration;

use splitgen::{Settings, Status, problem};
use splitgen_tests::{DMatrix, Random, assert_close};

const SWEPT: &str = "one sweep over the columns";

fn picture(height: usize, width: usize, seed: u64) -> DMatrix<f64> {
    let mut random = Random::new(seed);
    DMatrix::from_fn(height, width, |i, j| f64::from(2 * i + j > width) + 0.2 * random.normal())
}

/// Writes a model twice. The `2 *` hides the second one's grid.
macro_rules! agrees {
    ($test:ident, $($model:tt)*) => {
        mod $test {
            use super::*;

            problem! { Swept {
                param f: matrix[h, w]; param g: nonneg matrix[h, w]; var x: matrix[h, w];
                let u = x; $($model)*
            } }
            problem! { Stored {
                param f: matrix[h, w]; param g: nonneg matrix[h, w]; var x: matrix[h, w];
                let u = 2 * x; $($model)*
            } }

            #[test]
            fn agrees_with_stored_rows() {
                assert!(Swept::PLAN.contains(SWEPT) && Stored::PLAN.contains("sparse LDL"));
                for (h, w) in [(3, 4), (16, 2), (17, 60), (21, 7)] {
                    let (f, g) = (picture(h, w, 1), picture(h, w, 2).abs());
                    let found = Swept::builder().f(&f).g(&g).build().unwrap().solve().unwrap();
                    let known = Stored::builder().f(&f).g(&g).build().unwrap().solve().unwrap();
                    assert_close(&[found.objective], &[known.objective], 2e-5);
                }
            }
        }
    };
}

agrees!(robust_fit_within_bounds,
    minimize norm1(u - f) + 0.6 * tv(transpose(u)) + 0 * sum(g);
    subject to { u <= g + 0.3; }
);
agrees!(weighted_and_negated_differences,
    minimize sum_squares(u - f) + sum(multiply(g[1.., ..], pos(diff(u))))
        + sum(multiply(g[.., 1..], pos(u[.., ..w - 1] - u[.., 1..])));
);
agrees!(two_kinds_of_variation,
    minimize sum_squares(u - f) + sum(multiply(g, u)) + 0.1 * tv(u)
        + sum(huber(diff(u), 0.1)) + 0.2 * norm1(diff(transpose(u)));
);

problem! {
    Denoise {
        param noisy: matrix[h, w];
        param weight: nonneg scalar;
        var image: matrix[h, w];
        minimize 0.5 * sum_squares(image - noisy) + weight * tv(image);
        subject to { image >= 0; }
    }
}

problem! {
    Tilted {
        param slope: matrix[h, w];
        var u: matrix[h, w];
        minimize tv(u) + sum(multiply(slope, u));
    }
}

problem! {
    /// Each cell must exceed the one above it, within a range that is too short for that.
    Climb {
        param top: scalar;
        size h;
        var u: matrix[h, h];
        minimize sum_squares(u) + tv(u);
        subject to { diff(u) >= 1; u[.., 1..] - u[.., ..h - 1] >= 0; 0 <= u <= top; }
    }
}

problem! {
    /// The weights fix the order of the rows, which here is across the columns.
    Crosswise {
        param g: nonneg matrix[h, h];
        var u: matrix[h + 1, h];
        minimize sum_squares(u - 1) + norm1(diff(u))
            + sum(multiply(transpose(g)[1.., ..], abs(diff(transpose(u))[.., 1..])));
    }
}

fn denoise(noisy: &DMatrix<f64>, settings: Settings) -> Denoise {
    Denoise::builder().noisy(noisy).weight(0.1).settings(settings).build().unwrap()
}

#[test]
fn rows_that_cannot_go_by_columns_are_not_swept() {
    assert!(Denoise::PLAN.contains(SWEPT) && !Crosswise::PLAN.contains(SWEPT));
}

#[test]
fn an_observer_changes_nothing_and_sees_a_consistent_point() {
    let noisy = picture(17, 11, 3);
    let [mut alone, mut watched] = [(); 2].map(|()| denoise(&noisy, Settings::default()));
    let (report, mut seen, mut last) = (alone.solve().unwrap(), 0, Vec::new());
    let observed = watched.solve_with(|iterate| {
        seen += 1;
        assert_eq!(iterate.iteration, seen);
        let apart = iterate.affine.iter().zip(iterate.proximal).map(|(a, z)| (a - z).powi(2));
        assert_close(&[apart.sum::<f64>().sqrt()], &[iterate.primal_residual], 1e-12);
        assert!(iterate.multiplier[187..].iter().all(|y| y.abs() <= 0.1 + 1e-9));
        assert!(iterate.change.is_finite() && iterate.error_constant >= 1.0);
        last = iterate.proximal[..187].to_vec();
        ControlFlow::Continue(())
    });
    assert_eq!((observed.unwrap().iterations, seen), (report.iterations, report.iterations));
    assert_eq!(watched.image().as_slice(), alone.image().as_slice());
    assert_eq!(last, alone.image().as_slice());
}

#[test]
fn every_stop_leaves_an_iterate_to_go_on_from() {
    let noisy = picture(17, 11, 3);
    let best = denoise(&noisy, Settings::default()).solve().unwrap().objective;
    let mut solver = denoise(&noisy, Settings::default().max_iterations(15));
    let limited = solver.solve().unwrap_err().report;
    assert_eq!((limited.status, limited.iterations), (Status::IterationLimit, 15));
    assert_close(&[limited.objective], &[best], 1e-2);

    let mut last = Vec::new();
    let stopped = solver.solve_with(|iterate| {
        last = iterate.proximal[..187].to_vec();
        if iterate.iteration == 3 { ControlFlow::Break(()) } else { ControlFlow::Continue(()) }
    });
    assert_eq!(stopped.unwrap_err().report.status, Status::Interrupted);
    assert_eq!(last, solver.image().as_slice());

    solver.set_settings(Settings::default().time_limit(Duration::ZERO));
    assert_eq!(solver.solve().unwrap_err().report.status, Status::TimeLimit);
    solver.set_settings(Settings::default());
    assert_close(&[solver.solve().unwrap().objective], &[best], 1e-5);
    assert!(solver.solve().unwrap().iterations <= 20);
}

#[test]
fn a_warm_start_follows_a_new_weight_and_a_reset_forgets_it() {
    let noisy = picture(17, 11, 3);
    let [mut fresh, mut used] = [(); 2].map(|()| denoise(&noisy, Settings::default()));
    used.solve().unwrap();
    fresh.set_weight(0.3).unwrap();
    used.set_weight(0.3).unwrap();
    assert_close(&[used.solve().unwrap().objective], &[fresh.solve().unwrap().objective], 1e-5);
    used.reset();
    used.solve().unwrap();
    assert_eq!(used.image().as_slice(), fresh.image().as_slice());
}

#[test]
fn only_a_tall_grid_is_swept() {
    let explained = |h| denoise(&picture(h, 30, 1), Settings::default()).explain().to_string();
    assert!(explained(16).contains("in sweeps") && !explained(15).contains("in sweeps"));
}

#[test]
fn a_solution_at_zero_is_seen_at_once() {
    let mut dark = denoise(&DMatrix::repeat(64, 64, -1.0), Settings::default().max_iterations(30));
    assert_close(&[dark.solve().unwrap().objective], &[2048.0], 1e-6);
    assert_eq!(dark.solve().unwrap().iterations, 0);
}

#[test]
fn solves_of_one_iteration_add_up() {
    let noisy = picture(16, 4, 3);
    let best = denoise(&noisy, Settings::default()).solve().unwrap().objective;
    let mut solver = denoise(&noisy, Settings::default().max_iterations(1));
    let solved = (0..3000).find_map(|_| solver.solve().ok());
    assert_close(&[solved.unwrap().objective], &[best], 1e-5);
}

#[test]
fn threads_take_pieces_of_a_grid_with_an_odd_width() {
    let noisy = picture(301, 445, 4);
    let [one, three] = [1, 3].map(|threads| {
        let mut solver = denoise(&noisy, Settings::default().max_iterations(12).threads(threads));
        solver.solve().unwrap_err();
        solver.image().as_slice().to_vec()
    });
    assert_close(&three, &one, 1e-10);
}

#[test]
fn a_grid_without_a_solution_is_certified() {
    assert!(Tilted::PLAN.contains(SWEPT) && Climb::PLAN.contains(SWEPT));
    let mut tilted = Tilted::builder().slope(DMatrix::repeat(16, 6, 0.01)).build().unwrap();
    assert_eq!(tilted.solve().unwrap_err().report.status, Status::Unbounded);
    assert!(tilted.u().iter().sum::<f64>() < 0.0);

    let mut climb = Climb::builder().top(14.0).h(16).build().unwrap();
    assert_eq!(climb.solve().unwrap_err().report.status, Status::Infeasible);
    // With room, row `i` is `i`: 16 · 1240 for the squares and 15² for the variation.
    climb.set_top(20.0).unwrap();
    assert_close(&[climb.solve().unwrap().objective], &[20065.0], 1e-5);
}
