//! The working set on sparse least squares, against the conditions of optimality.

use std::time::Duration;

use splitgen::{Csc, Settings, Status, problem};
use splitgen_tests::{Random, allocations, assert_close};

problem! {
    Fit {
        param a: sparse[m, n];
        param b: vector[m];
        param trust: nonneg vector[m];
        param cost: vector[n];
        param weight: nonneg scalar;
        param ridge: nonneg scalar;
        param top: scalar;
        var x: vector[n];
        minimize 0.5 * sum(multiply(trust, square(a * x - b))) + 0.5 * ridge * sum_squares(x)
            + dot(cost, x) + weight * norm1(x);
        subject to { x <= top; }
    }
}

problem! {
    Single<f32> {
        param a: sparse[m, n];
        param b: vector[m];
        var x: nonneg vector[n];
        minimize sum_squares(a * x - b);
    }
}

const EACH: usize = 6;

struct Data {
    starts: Vec<usize>,
    rows: Vec<usize>,
    values: Vec<f64>,
    b: Vec<f64>,
    trust: Vec<f64>,
    cost: Vec<f64>,
}

impl Data {
    fn random(m: usize, n: usize) -> Self {
        let mut random = Random::new(5);
        Self {
            starts: (0..=n).map(|j| EACH * j).collect(),
            rows: (0..EACH * n).map(|_| random.index(0..m)).collect(),
            values: (0..EACH * n).map(|_| random.normal()).collect(),
            b: (0..m).map(|_| random.normal()).collect(),
            trust: (0..m).map(|i| (i % 4) as f64).collect(),
            cost: (0..n).map(|_| 0.001 * random.normal()).collect(),
        }
    }

    fn a(&self) -> Csc<'_, f64> {
        Csc::new(self.b.len(), self.cost.len(), &self.starts, &self.rows, &self.values)
    }

    fn fit(&self, [weight, ridge, top]: [f64; 3]) -> Fit {
        let builder = Fit::builder().a(self.a()).b(&self.b).trust(&self.trust).cost(&self.cost);
        builder.weight(weight).ridge(ridge).top(top).build().unwrap()
    }

    /// A solution is a fixed point of the proximal gradient step.
    #[track_caller]
    fn assert_optimal(&self, x: &[f64], [weight, ridge, top]: [f64; 3]) {
        let entries = || self.rows.iter().zip(&self.values).enumerate();
        let mut residual: Vec<_> = self.b.iter().map(|b| -b).collect();
        entries().for_each(|(k, (&i, value))| residual[i] += value * x[k / EACH]);
        let mut moved: Vec<_> = x.iter().zip(&self.cost).map(|(x, q)| x - ridge * x - q).collect();
        entries()
            .for_each(|(k, (&i, value))| moved[k / EACH] -= value * self.trust[i] * residual[i]);
        moved.iter_mut().for_each(|v| *v = (*v - v.clamp(-weight, weight)).min(top));
        assert_close(x, &moved, 2e-5);
    }
}

#[test]
fn a_few_rounds_solve_it_with_any_terms() {
    let data = Data::random(1500, 3000);
    for terms in [[8.0, 0.0, 1e20], [1.0, 0.0, 0.1], [0.3, 0.0, 1e20], [0.0, 0.5, 0.0]] {
        let mut fit = data.fit(terms);
        assert!(fit.explain().to_string().contains("working set of sparse columns"));
        fit.set_settings(Settings::default().max_iterations(15));
        assert_eq!(fit.solve().unwrap().factorisations, 0);
        data.assert_optimal(fit.x().as_slice(), terms);
    }
}

#[test]
fn it_follows_new_data_without_allocating() {
    let mut data = Data::random(300, 400);
    let mut fit = data.fit([2.0, 0.0, 1e20]).clone();
    assert_eq!(allocations(|| assert!(fit.solve().is_ok())), 0);
    fit.set_weight(4.0).unwrap();
    assert_eq!(allocations(|| assert!(fit.solve().is_ok())), 0);
    data.assert_optimal(fit.x().as_slice(), [4.0, 0.0, 1e20]);

    data.values.reverse();
    for _ in 0..2 {
        fit.set_a(data.a()).unwrap();
        fit.solve().unwrap();
        data.assert_optimal(fit.x().as_slice(), [4.0, 0.0, 1e20]);
        data.rows.reverse();
    }
}

#[test]
fn the_splitting_takes_over_where_columns_are_alike() {
    let mut data = Data::random(400, 400);
    for k in 0..data.rows.len() {
        let (j, tap) = (k / EACH, k % EACH);
        (data.rows[k], data.values[k]) = ((j + tap) % 400, [1.0, 5.0, 10.0, 10.0, 5.0, 1.0][tap]);
    }
    let mut fit = data.fit([0.01, 0.0, 1e20]);
    let first = fit.solve().unwrap();
    assert!(first.factorisations > 0);
    let x = fit.x().as_slice().to_vec();
    fit.reset();
    assert_eq!(fit.solve().unwrap().iterations, first.iterations);
    assert_eq!(fit.x().as_slice(), x);

    // After a rest, the working set is back for a problem that suits it.
    fit.set_weight(40.0).unwrap();
    fit.solve().unwrap();
    fit.set_weight(45.0).unwrap();
    assert_eq!(fit.solve().unwrap().factorisations, 0);
    data.assert_optimal(fit.x().as_slice(), [45.0, 0.0, 1e20]);
}

#[test]
fn a_cost_that_falls_along_an_empty_column_is_unbounded() {
    let mut data = Data::random(200, 150);
    data.values[..EACH].fill(0.0);
    data.cost[0] = 3.0;
    assert_eq!(data.fit([1.0, 0.0, 5.0]).solve().unwrap_err().report.status, Status::Unbounded);
    let mut held = data.fit([4.0, 0.0, 5.0]);
    held.solve().unwrap();
    data.assert_optimal(held.x().as_slice(), [4.0, 0.0, 5.0]);
}

#[test]
fn a_variable_that_only_muted_rows_see_does_not_upset_the_units() {
    // The smaller problem has no working set.
    for (m, n) in [(40, 30), (200, 150)] {
        let mut data = Data::random(m, n);
        data.rows[..EACH].fill(0);
        let mut fit = data.fit([1.0, 0.0, 1e20]);
        fit.set_settings(Settings::default().max_iterations(100));
        fit.solve().unwrap();
        data.assert_optimal(fit.x().as_slice(), [1.0, 0.0, 1e20]);
    }
}

#[test]
fn limits_end_it() {
    let mut fit = Data::random(300, 400).fit([0.3, 0.0, 1e20]);
    fit.set_settings(Settings::default().time_limit(Duration::ZERO));
    assert_eq!(fit.solve().unwrap_err().report.status, Status::TimeLimit);
    fit.set_settings(Settings::default().max_iterations(1));
    assert_eq!(fit.solve().unwrap_err().report.status, Status::IterationLimit);
}

#[test]
fn single_precision_recovers_a_planted_solution() {
    let data = Data::random(2000, 500);
    let values: Vec<f32> = data.values.iter().map(|&value| value as f32).collect();
    let (planted, mut b): (Vec<_>, _) = ((0..500).map(|j| f64::from(j % 3)).collect(), [0.0; 2000]);
    (0..values.len()).for_each(|k| b[data.rows[k]] += values[k] * planted[k / EACH] as f32);
    let a = Csc::new(2000, 500, &data.starts, &data.rows, &values);
    let mut solver = Single::builder().a(a).b(b).build().unwrap();
    assert_eq!(solver.solve().unwrap().factorisations, 0);
    assert_close(solver.x().as_slice(), &planted, 1e-3);
}
