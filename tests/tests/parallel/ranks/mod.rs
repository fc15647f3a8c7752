//! Consensus across ranks, with threads in place of MPI.

mod answers;
mod failures;
mod group;

use std::ops::Range;

use group::Thread;
use splitgen::__private::{DistributedError, solve_in};
use splitgen::{Report, Status, problem};
use splitgen_tests::{DMatrix, DVector, Random};

problem! {
    Logistic {
        param samples: sparse[m, n];
        param labels: vector[m];
        param weight: nonneg scalar;
        var w: vector[n];
        var bias: scalar;

        minimize sum(logistic(-multiply(labels, samples * w + bias))) + weight * norm1(w);
    }
}

problem! {
    Bounded {
        param a: matrix[m, n];
        param b: vector[m];
        param lower: vector[n];
        param upper: vector[n];
        var x: vector[n];

        minimize 0.5 * sum_squares(a * x - b);
        subject to { range: lower <= x <= upper; }
    }
}

/// Samples of features in units from 1/`spread` to `spread`, with noisy labels.
struct Samples {
    features: DMatrix<f64>,
    labels: DVector<f64>,
}

impl Samples {
    fn new(seed: u64, rows: usize, cols: usize, spread: f64) -> Self {
        let mut random = Random::new(seed);
        let mut features = random.sparse(rows, cols, 0.3);
        let scores = &features * random.sparse(cols, 1, 0.4) + 0.5 * random.vector(rows);
        for mut column in features.column_iter_mut() {
            column *= spread.powf(random.uniform(-1.0, 1.0));
        }
        Self { features, labels: scores.column(0).map(|score| (score + 0.3).signum()) }
    }

    fn solver(&self, rows: Range<usize>, weight: f64) -> Logistic {
        let part = self.features.rows_range(rows.clone());
        let (mut starts, mut indices, mut values) = (vec![0], Vec::new(), Vec::new());
        for column in part.column_iter() {
            for (i, &value) in column.iter().enumerate().filter(|(_, value)| **value != 0.0) {
                indices.push(i);
                values.push(value);
            }
            starts.push(values.len());
        }
        let samples = splitgen::Csc::new(rows.len(), part.ncols(), &starts, &indices, &values);
        let labels = &self.labels.as_slice()[rows];
        Logistic::builder().samples(samples).labels(labels).weight(weight).build().unwrap()
    }

    /// A rank's even share of the samples and of the weight.
    fn share(&self, thread: &Thread, weight: f64) -> Logistic {
        self.solver(share(thread, self.labels.len()), weight / thread.size as f64)
    }
}

fn share(thread: &Thread, rows: usize) -> Range<usize> {
    rows * thread.rank / thread.size..rows * (thread.rank + 1) / thread.size
}

fn train(thread: &mut Thread, solver: &mut Logistic) -> Result<Report, DistributedError> {
    solve_in(thread, solver, &["w", "bias"], None)
}

/// The report of a solve that must have ended in `status`.
#[track_caller]
fn ended(outcome: Result<Report, DistributedError>, status: Status) -> Report {
    let report = match outcome {
        Ok(report) => report,
        Err(DistributedError::Unsolved(unsolved)) => unsolved.report,
        Err(error) => panic!("{error}"),
    };
    assert_eq!(report.status, status, "{report}");
    report
}

/// The value that all ranks returned. Debug output tells any two numbers apart.
#[track_caller]
fn same<R: std::fmt::Debug>(mut results: Vec<R>) -> R {
    let first = results.swap_remove(0);
    results.iter().for_each(|other| assert_eq!(format!("{other:?}"), format!("{first:?}")));
    first
}

/// `½‖x − centre‖²` in a box.
fn boxed(centre: [f64; 2], lower: [f64; 2], upper: [f64; 2]) -> Bounded {
    let builder = Bounded::builder().a(&[[1.0, 0.0], [0.0, 1.0]]).b(centre);
    builder.lower(lower).upper(upper).build().unwrap()
}
