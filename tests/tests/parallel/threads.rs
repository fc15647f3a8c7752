//! Threads change how fast a large problem is solved, and nothing else.

use std::cell::Cell;
use std::ops::ControlFlow;
use std::rc::Rc;

use splitgen::{Csc, Function, Settings, Status, problem};
use splitgen_tests::models::Lasso;
use splitgen_tests::{DMatrix, Random, allocations, assert_close, vector};

problem! {
    /// A prox of each kind, whose weight differs from entry to entry.
    Shrink {
        param centre: vector[n];
        param weights: nonneg vector[n];
        param points: matrix[4, k];
        param pairs: matrix[k, 2];
        param sizes: nonneg vector[k];
        var x: vector[n];
        var columns: matrix[4, k];
        var rows: matrix[k, 2];

        minimize 0.5 * sum_squares(x - centre) + dot(weights, abs(x))
            + 0.5 * sum_squares(columns - points) + sum(sizes[j] * norm2(columns[.., j]) for j in 0..k)
            + 0.5 * sum_squares(rows - pairs) + sum(sizes[i] * norm2(rows[i, ..]) for i in 0..k);
    }
}

problem! {
    Fit {
        param a: sparse[m, n];
        param b: vector[m];
        function f = Positive;
        var x: vector[n];

        minimize 0.5 * sum_squares(a * x - b) + f(x);
    }
}

/// The indicator of `x >= 0`. It is `Send`, but not `Sync`.
#[derive(Clone, Default)]
struct Positive(Cell<usize>);

impl Function<f64> for Positive {
    fn value(&self, _: &[f64]) -> f64 {
        0.0
    }

    fn prox(&self, v: &[f64], _: f64, out: &mut [f64]) {
        self.0.set(self.0.get() + 1);
        out.iter_mut().zip(v).for_each(|(out, v)| *out = v.max(0.0));
    }
}

fn on(threads: usize) -> Settings {
    Settings::default().threads(threads)
}

fn lasso(a: &DMatrix<f64>, b: &[f64], weight: f64, threads: usize) -> Lasso {
    Lasso::builder().a(a).b(b).weight(weight).settings(on(threads)).build().unwrap()
}

fn assert_stationary(a: &DMatrix<f64>, b: &[f64], weight: f64, x: &[f64]) {
    for (&x, slope) in x.iter().zip(&a.tr_mul(&(vector(b) - a * vector(x)))) {
        let error =
            if x == 0.0 { slope.abs() - weight } else { (slope - weight * x.signum()).abs() };
        assert!(error <= 1e-4 * weight, "{x} with slope {slope}");
    }
}

#[test]
fn a_large_lasso_is_optimal_and_repeatable_on_any_number_of_threads() {
    let mut random = Random::new(1);
    let (a, b) = (random.matrix(501, 1603), random.vector(501));
    let weight = 0.05 * a.tr_mul(&b).amax();
    for threads in [3, usize::MAX] {
        let mut solver = lasso(&a, b.as_slice(), weight, threads);
        let mut copy = solver.clone();
        let report = solver.solve().unwrap();
        let x = vector(solver.x().as_slice());
        assert_stationary(&a, b.as_slice(), weight, x.as_slice());
        let copy = std::thread::spawn(move || (copy.solve().unwrap(), copy)).join().unwrap();
        assert_eq!((copy.0, copy.1.x().as_slice()), (report, x.as_slice()));
    }
}

#[test]
fn a_working_set_large_enough_to_share_takes_the_rounds_of_one_thread() {
    let mut random = Random::new(2);
    let (a, b) = (random.matrix(901, 1603), random.vector(901));
    let weight = 0.02 * a.tr_mul(&b).amax();
    let [one, three] = [1, 3].map(|threads| {
        let mut solver = lasso(&a, b.as_slice(), weight, threads);
        let report = solver.solve().unwrap();
        assert_stationary(&a, b.as_slice(), weight, solver.x().as_slice());
        assert!(solver.x().as_slice().iter().filter(|&&x| x != 0.0).count() > 700);
        (report.iterations, report.factorisations)
    });
    assert_eq!(one, three);
    assert!(one.0 <= 20 && one.1 > 0, "{one:?}");
}

#[test]
fn bad_data_is_found_in_any_piece() {
    for at in [0, 400_000, 799_999] {
        let mut a = DMatrix::zeros(500, 1600);
        a[at] = f64::NAN;
        let builder = Lasso::builder().a(&a).b([0.0; 500]).weight(1.0).settings(on(3));
        let place = format!("row {}, column {}", at % 500, at / 500);
        assert!(builder.build().unwrap_err().to_string().contains(&place));
        let a = splitgen::faer::MatRef::from_column_major_slice(a.as_slice(), 500, 1600);
        let builder = Lasso::builder().a(a).b([0.0; 500]).weight(1.0).settings(on(3));
        assert!(builder.build().unwrap_err().to_string().contains(&place));
    }
}

#[test]
fn only_large_problems_on_several_threads_allocate() {
    let mut random = Random::new(2);
    for (rows, threads, allocates) in [(20, 4, false), (400, 1, false), (400, 2, true)] {
        let (a, b) = (random.matrix(rows, 4 * rows), random.vector(rows));
        let mut solver = lasso(&a, b.as_slice(), 0.5 * a.tr_mul(&b).amax(), threads);
        solver.solve().unwrap();
        solver.reset();
        let count = allocations(|| assert!(solver.solve().is_ok()));
        assert_eq!(count > 0, allocates, "{rows} rows on {threads} threads");
    }
}

#[test]
fn an_observer_stays_on_its_thread_and_a_solver_inside_it_keeps_its_own_settings() {
    let mut random = Random::new(3);
    let (a, b) = (random.matrix(400, 1600), random.vector(400));
    let [mut outer, mut inner] = [2, 1].map(|threads| lasso(&a, b.as_slice(), 30.0, threads));
    inner.solve().unwrap();
    let counted = Rc::new(Cell::new(None));
    let outcome = outer.solve_with(|_| {
        inner.reset();
        counted.set(Some(allocations(|| assert!(inner.solve().is_ok()))));
        ControlFlow::Break(())
    });
    assert_eq!((outcome.unwrap_err().report.status, counted.get()), (Status::Interrupted, Some(0)));
}

#[test]
fn each_piece_of_a_prox_reads_its_own_weights() {
    let (mut random, n, k) = (Random::new(4), 140_001, 70_001);
    let (centre, weights, sizes) =
        (random.vector(n), random.vector(n).abs(), random.vector(k).abs());
    let (points, pairs) = (random.matrix(4, k), random.matrix(k, 2));
    let builder = Shrink::builder().centre(&centre).weights(&weights).sizes(&sizes);
    let settings = on(2).tolerance(1e-3);
    let mut solver = builder.points(&points).pairs(&pairs).settings(settings).build().unwrap();
    solver.solve().unwrap();
    let kept = |length: f64, weight: f64| (1.0 - weight / length).max(0.0);
    let x = centre.zip_map(&weights, |centre, weight| centre * kept(centre.abs(), weight));
    let columns = points.map_with_location(|_, j, v| v * kept(points.column(j).norm(), sizes[j]));
    let rows = pairs.map_with_location(|i, _, v| v * kept(pairs.row(i).norm(), sizes[i]));
    for (found, expected) in [
        (solver.x(), x.as_slice()),
        (solver.columns(), columns.as_slice()),
        (solver.rows(), rows.as_slice()),
    ] {
        found
            .as_slice()
            .chunks(8)
            .zip(expected.chunks(8))
            .for_each(|(a, b)| assert_close(a, b, 1e-2));
    }
}

#[test]
fn a_large_sparse_fit_with_a_function_that_is_only_send_is_optimal() {
    let (mut random, m, n) = (Random::new(5), 12_000, 40);
    let (a, b) = (random.sparse(m, n, 0.45), random.vector(m));
    let (mut starts, mut indices, mut values) = (vec![0], Vec::new(), Vec::<f64>::new());
    for column in a.column_iter() {
        indices.extend((0..m).filter(|&i| column[i] != 0.0));
        values.extend(column.iter().filter(|&&value| value != 0.0));
        starts.push(values.len());
    }
    let sparse = Csc::new(m, n, &starts, &indices, &values);
    let builder = Fit::builder().a(sparse).b(&b).f(Positive::default()).settings(on(3));
    let mut solver = builder.build().unwrap();
    let solver =
        std::thread::spawn(move || solver.solve().map(|_| solver)).join().unwrap().unwrap();
    let x = vector(solver.x().as_slice());
    for (&x, &slope) in x.iter().zip(&a.tr_mul(&(&a * &x - &b))) {
        assert!(x >= 0.0 && slope > -1e-2 && (x == 0.0 || slope < 1e-2), "{x} with slope {slope}");
    }
}
