//! Inline solvers of every kind, and the indexing that controllers use.

use splitgen::{Csc, Status};
use splitgen_tests::{DMatrix, Random, allocations, assert_close};

splitgen::problem! {
    Projection {
        param a: sparse[1, 3];
        param p: vector[3];
        param divisor: scalar;
        var x: vector[3];
        var t: scalar;

        minimize sum_squares(x - p / divisor) + square(t - norm2(p));
        subject to { plane: a * x == 1; }
    }

    Dense {
        param a: matrix[70, 50];
        param b: vector[70];
        var x: vector[50];

        minimize sum_squares(a * x - b);
        subject to { ball: norm2(x) <= 1e3; }
    }

    Semidefinite {
        param c: symmetric matrix[12, 12];
        var x: psd matrix[12, 12];

        minimize sum_squares(x - c);
    }

    /// The last state is fixed too, so the equalities can conflict.
    Landing {
        const N = 6;
        param gain: scalar;
        param start: scalar;
        var x: vector[N + 1];
        var u: vector[N];

        minimize sum_squares(u);
        subject to {
            x[0] == start;
            x[1..] == x[..N] + gain * u;
            x[N] == 0;
            abs(u) <= 1;
        }
    }

    /// Only the first inputs have a curvature, so the last can run away.
    Drift {
        const N = 4;
        param price: scalar;
        var x: vector[N + 1];
        var u: vector[N];

        minimize sum_squares(u[..N - 1]) + price * x[N];
        subject to {
            x[0] == 0;
            for k in 0..N { x[k + 1] == x[k] + u[k]; }
            u[0] >= 1;
        }
    }

    /// Not piecewise linear, and left to the splitting.
    Thrust {
        const N = 5;
        param target: vector[2];
        var x: matrix[2, N + 1];
        var u: matrix[2, N];

        minimize sum_squares(x[.., N] - target) + 0.01 * sum_squares(u);
        subject to {
            x[.., 0] == 0;
            for k in 0..N {
                x[.., k + 1] == x[.., k] + u[.., k];
                norm2(u[.., k]) <= 1;
            }
        }
        strategy { newton = off; }
    }

    /// Each operation that decides where the entries of a band lie.
    Patterned {
        param d: vector[8];
        param p: vector[8];
        var x: vector[8];
        var m: matrix[4, 2];

        minimize quad_form(x - p, diag(abs(d))) + sum_squares(transpose(m) - 1);
        subject to {
            diag(d) * x <= 100;
            diff(x, 2) <= 100;
            cumsum(x)[..3] + reshape(m, 8, 1)[2..5, 0] <= 100;
            sum(x[k] + m[k, 1] for k in 0..4) <= 100;
        }
    }

    Merged {
        param p: vector[3];
        param cap: vector[2];
        var x: vector[3];

        minimize 0.5 * sum_squares(x - p);
        subject to {
            wide: -1 <= x <= 1;
            narrow: x[1..] <= cap;
        }
    }

    Indexed {
        param p: vector[n];
        size T;
        var x: vector[n];

        minimize sum_squares(x - p);
        subject to { for k in 0..T { x[k + 1] >= x[k]; } }
    }
}

#[test]
fn an_empty_or_half_built_solver_is_harmless() {
    let (mut solver, plane) =
        (Projection::EMPTY, Csc::new(1, 3, &[0_usize, 1, 1, 2], &[0, 0], &[1.0, 1.0]));
    let builder = |divisor| Projection::builder().a(&plane).p([0.0, 6.0, 8.0]).divisor(divisor);
    for _ in 0..2 {
        assert_eq!(solver.solve().unwrap_err().report.status, Status::NotSolved);
        assert_eq!((solver.x().as_slice(), solver.t()), (&[0.0; 3][..], 0.0));
        assert_eq!(solver.dual_plane().as_slice(), [0.0]);
        assert!(solver.set_divisor(1.0).unwrap_err().to_string().contains("`build_in`"));
        assert!(solver.start_x([0.0; 3]).is_err());
        assert_eq!(solver.explain().to_string(), "Projection: not built yet");
        solver.reset();

        assert_eq!(allocations(|| builder(2.0).build_in(&mut solver).unwrap()), 0);
        solver.solve().unwrap();
        assert_close(solver.x().as_slice(), &[-1.5, 3.0, 2.5], 1e-6);
        assert_close(&[solver.t(), solver.dual_plane()[0]], &[10.0, 3.0], 1e-6);
        assert!(builder(0.0).build_in(&mut solver).is_err());
    }
}

#[test]
fn a_sparse_parameter_changes_its_pattern_in_place() {
    let (first, second) = (([0_usize, 1, 1, 1], [0]), ([0_usize, 0, 1, 1], [0]));
    let [first, second] =
        [&first, &second].map(|(starts, rows)| Csc::new(1, 3, starts, rows, &[2.0]));
    let mut solver = Projection::builder().a(first).p([0.0; 3]).divisor(1.0).build().unwrap();
    assert_eq!(allocations(|| solver.set_a(second).unwrap()), 0);
    solver.solve().unwrap();
    assert_close(solver.x().as_slice(), &[0.0, 0.5, 0.0], 1e-6);
}

#[test]
fn sizes_at_which_faer_would_serve_allocate_nothing() {
    let mut random = Random::new(1);
    let (a, x) = (random.matrix(70, 50), random.vector(50));
    let (b, mut dense) = (&a * &x, Box::new(Dense::EMPTY));
    let count = allocations(|| {
        Dense::builder().a(&a).b(&b).build_in(&mut dense).unwrap();
        dense.solve().unwrap();
    });
    assert_close(dense.x().as_slice(), x.as_slice(), 1e-4);

    // The eigenvalues are −1 along the vector of ones, and 1 across it.
    let c = DMatrix::identity(12, 12).add_scalar(-2.0 / 12.0);
    let mut cone = Box::new(Semidefinite::EMPTY);
    let more = allocations(|| {
        Semidefinite::builder().c(&c).build_in(&mut cone).unwrap();
        cone.solve().unwrap();
    });
    assert_close(cone.x().as_slice(), c.add_scalar(1.0 / 12.0).as_slice(), 1e-5);
    assert_eq!((count, more), (0, 0));
}

#[test]
fn equalities_may_repeat_or_conflict() {
    let mut solver = Landing::builder().gain(1.0).start(3.0).build().unwrap();
    assert_eq!(solver.solve().unwrap().iterations, 1);
    assert_close(solver.u().as_slice(), &[-0.5; 6], 1e-9);
    for gain in [0.4, 0.0] {
        solver.set_gain(gain).unwrap();
        assert_eq!(solver.solve().unwrap_err().report.status, Status::Infeasible);
    }
    solver.set_start(0.0).unwrap();
    assert_close(&[solver.solve().unwrap().objective], &[0.0], 1e-9);
}

#[test]
fn a_flat_direction_is_left_to_the_splitting() {
    assert!(Drift::PLAN.contains("resolvent: condensed"));
    let mut solver = Drift::builder().price(1.0).build().unwrap();
    assert_eq!(solver.solve().unwrap_err().report.status, Status::Unbounded);
    assert!(solver.u()[3] < 0.0 && solver.u()[0].abs() < 1e-6);
    solver.set_price(0.0).unwrap();
    assert_close(&[solver.solve().unwrap().objective], &[1.0], 1e-5);
}

#[test]
fn the_condensed_splitting_takes_a_new_target_without_factoring() {
    assert!(Thrust::PLAN.contains("resolvent: condensed"));
    let mut solver = Thrust::builder().target([6.0, 8.0]).build().unwrap();
    solver.solve().unwrap();
    assert_close(solver.u().as_slice(), &[0.6, 0.8].repeat(5), 1e-5);
    solver.set_target([8.0, 6.0]).unwrap();
    let report = solver.solve().unwrap();
    assert_close(solver.u().as_slice(), &[0.8, 0.6].repeat(5), 1e-5);
    assert!(report.factorisations == 0 && report.iterations < 50, "{report}");
}

#[test]
fn the_compiler_counts_every_entry_of_a_band() {
    assert!(
        Patterned::PLAN.contains("resolvent: banded")
            && Patterned::PLAN.contains("storage: inline")
    );
    let p = [1.0, -2.0, 3.0, 0.5, 0.0, 2.0, -1.0, 4.0];
    let mut solver = Patterned::builder().d([2.0; 8]).p(p).build().unwrap();
    solver.solve().unwrap();
    assert_close(solver.x().as_slice(), &p, 1e-6);
    assert_close(solver.m().as_slice(), &[1.0; 8], 1e-6);
}

#[test]
fn merged_bounds_give_each_multiplier_to_the_tightest() {
    let mut solver = Merged::builder().p([-3.0, 2.0, 4.0]).cap([0.5, 2.0]).build().unwrap();
    solver.solve().unwrap();
    assert_eq!(solver.x().as_slice(), [-1.0, 0.5, 1.0]);
    assert_close(solver.dual_wide().as_slice(), &[-2.0, 0.0, 3.0], 1e-9);
    assert_close(solver.dual_narrow().as_slice(), &[1.5, 0.0], 1e-9);
}

#[test]
fn an_index_past_a_run_time_size_is_a_data_error() {
    let error = Indexed::builder().p([3.0, 1.0, 5.0]).T(3).build().unwrap_err().to_string();
    assert!(error.contains("`x[k + 1]`") && error.contains("out of the range"), "{error}");
    let mut solver = Indexed::builder().p([3.0, 1.0, 5.0]).T(2).build().unwrap();
    solver.solve().unwrap();
    assert_close(solver.x().as_slice(), &[2.0, 2.0, 5.0], 1e-9);
}
