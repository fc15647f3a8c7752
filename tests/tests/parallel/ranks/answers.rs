//! The ranks' answer is that of the whole problem.

use splitgen::__private::solve_in;
use splitgen::{Settings, Status, problem};
use splitgen_tests::{DVector, Random, assert_close, vector};

use super::group::on_ranks;
use super::{Bounded, Samples, boxed, ended, same, share, train};

/// Checks the objective and the optimality conditions of the whole regression, zeros included.
#[track_caller]
fn assert_optimal(data: &Samples, weight: f64, (objective, w, bias): (f64, Vec<f64>, f64)) {
    let w = vector(&w);
    let margins = (&data.features * &w).add_scalar(bias).component_mul(&data.labels);
    let value = margins.map(|margin| (-margin).exp().ln_1p()).sum() + weight * w.lp_norm(1);
    assert_close(&[objective], &[value], 1e-6);
    let pull = margins.map(|margin| 1.0 / (1.0 + margin.exp())).component_mul(&data.labels);
    let (slopes, sizes) = (data.features.tr_mul(&pull), data.features.abs().tr_mul(&pull.abs()));
    assert!(pull.sum().abs() <= 1e-5 * pull.lp_norm(1));
    for ((w, slope), size) in w.iter().zip(&slopes).zip(&sizes) {
        let error =
            if *w == 0.0 { slope.abs() - weight } else { (slope - weight * w.signum()).abs() };
        assert!(error <= 1e-5 * (size + weight), "w = {w:e} with slope {slope}");
    }
    assert!(w.iter().any(|&w| w == 0.0) && w.iter().any(|&w| w != 0.0));
}

#[test]
fn any_number_of_ranks_solves_the_whole_regression() {
    for (ranks, spread) in [(1, 1.0), (2, 1.0), (3, 100.0), (4, 10.0), (9, 1.0)] {
        let data = Samples::new(ranks as u64, 240, 30, spread);
        let (report, w, bias) = same(on_ranks(ranks, |thread| {
            let mut solver = data.share(thread, 2.0);
            let report = train(thread, &mut solver).unwrap();
            assert_eq!(solver.report(), report);
            (report, solver.w().as_slice().to_vec(), solver.bias())
        }));
        assert!(report.iterations <= 600, "{ranks} ranks: {report}");
        assert_optimal(&data, 2.0, (report.objective, w, bias));
    }
}

#[test]
fn ranks_may_have_no_samples_and_unequal_weights() {
    let data = Samples::new(7, 200, 20, 1.0);
    let shares = [(0..0, 1.5), (0..190, 0.5), (190..200, 0.0), (200..200, 0.0)];
    let answer = same(on_ranks(4, |thread| {
        let (rows, weight) = shares[thread.rank].clone();
        let mut solver = data.solver(rows, weight);
        let report = train(thread, &mut solver).unwrap();
        (report.objective, solver.w().as_slice().to_vec(), solver.bias())
    }));
    assert_optimal(&data, 2.0, answer);
}

#[test]
fn a_solve_starts_from_the_last_and_leaves_the_solver_fit_to_work_alone() {
    let data = Samples::new(3, 200, 20, 1.0);
    let answer = same(on_ranks(2, |thread| {
        let mut solver = data.share(thread, 2.0);
        let cold = train(thread, &mut solver).unwrap().iterations;
        assert!(4 * train(thread, &mut solver).unwrap().iterations <= cold);
        solver.set_weight(1.25).unwrap();
        let report = train(thread, &mut solver).unwrap();
        let answer = (report.objective, solver.w().as_slice().to_vec(), solver.bias());
        let fresh = data.share(thread, 2.5).solve().unwrap();
        assert_close(&[solver.solve().unwrap().objective], &[fresh.objective], 1e-5);
        answer
    }));
    assert_optimal(&data, 2.5, answer);
}

#[test]
fn an_iteration_is_two_all_reduces_and_the_rest_is_little() {
    let data = Samples::new(5, 240, 30, 1.0);
    let (iterations, sent) = same(on_ranks(3, |thread| {
        let mut solver = data.share(thread, 2.0);
        (train(thread, &mut solver).unwrap().iterations, thread.sent.clone())
    }));
    assert_eq!(sent.windows(2).filter(|pair| *pair == [31 + 15, 5]).count(), iterations);
    // The set-up and the last test, with its units and its search for a further fall, come once.
    let [first, last] =
        [sent.iter().position(|&len| len == 46), sent.iter().rposition(|&len| len == 46)];
    let looping = last.unwrap() - first.unwrap() + 2;
    assert!(looping <= 3 * iterations && sent.len() <= looping + 80, "{sent:?}");
}

#[test]
fn bounds_hold_exactly_whatever_the_units_of_the_objective() {
    let mut random = Random::new(11);
    let (a, b) = (random.matrix(60, 12), 3.0 * random.vector(60));
    let (lower, upper) = (DVector::repeat(12, -0.1), DVector::repeat(12, 0.3));
    for unit in [1.0, 1e-3, 1e3] {
        let x = vector(&same(on_ranks(3, |thread| {
            let rows = share(thread, 60);
            let (a, b) = (unit * a.rows_range(rows.clone()), unit * b.rows_range(rows));
            let mut solver =
                Bounded::builder().a(&a).b(&b).lower(&lower).upper(&upper).build().unwrap();
            solve_in(thread, &mut solver, &["x"], None).unwrap();
            solver.x().as_slice().to_vec()
        })));
        let slopes = a.tr_mul(&(&a * &x - &b));
        for (&x, &slope) in x.iter().zip(&slopes) {
            let inside = -0.1 < x && x < 0.3 && slope.abs() < 1e-3;
            assert!(inside || x == if slope > 0.0 { -0.1 } else { 0.3 }, "{x} with slope {slope}");
        }
        assert!(x.iter().any(|&x| x == -0.1) && x.iter().any(|&x| x == 0.3));
    }
}

#[test]
fn a_bound_of_one_rank_binds_all_and_gets_the_multiplier() {
    let results = on_ranks(2, |thread| {
        let upper = [[9.0, 9.0], [0.7, 9.0]][thread.rank];
        let mut solver = boxed([[1.0, 0.0], [3.0, 1.0]][thread.rank], [-9.0; 2], upper);
        solve_in(thread, &mut solver, &["x"], None).unwrap();
        assert_close(solver.dual_range().as_slice(), &[[0.0, 2.6][thread.rank], 0.0], 1e-5);
        solver.x().as_slice().to_vec()
    });
    let x = same(results);
    assert_eq!(x[0], 0.7);
    assert_close(&x, &[0.7, 0.5], 1e-5);
}

problem! {
    /// Each rank buys its own amounts, which add up to the one shared total.
    Market<f32> {
        param value: vector[n];
        var amounts: vector[n];
        var total: scalar;

        maximize dot(value, amounts) - 0.5 * sum_squares(amounts) + 1;
        subject to { sum(amounts) == total; }
    }
}

#[test]
fn private_variables_differ_in_size_and_value() {
    // With multipliers ±y, the total is 3 − y = 9 + 2y.
    let values: [&[f32]; 2] = [&[3.0], &[4.0, 5.0]];
    let (report, total) = same(on_ranks(2, |thread| {
        let mut solver = Market::builder().value(values[thread.rank]).build().unwrap();
        let report = solve_in(thread, &mut solver, &["total"], None).unwrap();
        assert_close(solver.amounts().as_slice(), [&[5.0][..], &[2.0, 3.0]][thread.rank], 1e-3);
        (report, solver.total())
    }));
    assert_close(&[report.objective, total.into()], &[2.0 + 2.5 + 16.5, 5.0], 1e-3);
}

#[test]
fn with_nothing_shared_the_objectives_add_up() {
    let report = same(on_ranks(2, |thread| {
        let mut solver = boxed([2.0 + thread.rank as f64, 0.0], [-1.0; 2], [1.0; 2]);
        solve_in(thread, &mut solver, &[], None).unwrap()
    }));
    assert_close(&[report.objective], &[0.5 + 2.0], 1e-5);
}

#[test]
fn constraints_that_conflict_only_between_ranks_are_infeasible() {
    same(on_ranks(3, |thread| {
        let (lower, upper) = [(1.0, 9.0), (-9.0, 9.0), (-9.0, 0.5)][thread.rank];
        let mut solver = boxed([0.0; 2], [-9.0, lower], [9.0, upper]);
        solver.set_settings(Settings::default().max_iterations(2000));
        let report = ended(solve_in(thread, &mut solver, &["x"], None), Status::Infeasible);
        assert_close(solver.dual_range().as_slice(), &[0.0, thread.rank as f64 - 1.0], 0.2);
        report
    }));
}

#[test]
fn crossed_bounds_on_one_rank_are_infeasible_on_all() {
    on_ranks(2, |thread| {
        let mut solver = boxed([0.0; 2], [0.0, 2.0 * thread.rank as f64], [1.0; 2]);
        let report = ended(solve_in(thread, &mut solver, &["x"], None), Status::Infeasible);
        assert_eq!(report.conflict.map(|conflict| conflict.row), [None, Some(1)][thread.rank]);
    });
}

problem! {
    Linear {
        param cost: vector[n];
        param a: matrix[m, n];
        param b: vector[m];
        var x: vector[n];

        minimize dot(cost, x);
        subject to { a * x <= b; }
    }
}

#[test]
fn a_share_may_be_unbounded_but_an_unbounded_whole_is_never_solved() {
    for (row, optimum) in [([0.0, 1.0], Some(-3.0)), ([0.0, -1.0], None), ([1.0, -1.0], None)] {
        let report = same(on_ranks(2, |thread| {
            let builder = Linear::builder().cost([-0.5; 2]).b([1.0 + thread.rank as f64]);
            let (a, settings) = ([[[1.0, 0.0], row][thread.rank]], Settings::default());
            let mut solver = builder.a(&a).settings(settings.max_iterations(1000)).build().unwrap();
            let _ = solve_in(thread, &mut solver, &["x"], None);
            solver.report()
        }));
        assert_eq!(report.status, optimum.map_or(Status::IterationLimit, |_| Status::Solved));
        optimum.inspect(|&optimum| assert_close(&[report.objective], &[optimum], 1e-5));
    }
}
