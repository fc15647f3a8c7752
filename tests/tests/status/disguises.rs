//! A status is the true one or a limit, whatever the units. This file is built for each precision.

use splitgen::nalgebra::{DMatrix, DVector};
use splitgen::{Report, Settings, Status};

use super::{Conic, Polyhedral, Qp, Smooth, T};
use crate::known::{Kind, Known};

const SINGLE: bool = size_of::<T>() == 4;
/// A hundred tolerances.
const ACCURACY: f64 = if SINGLE { 1e-2 } else { 1e-4 };

fn matrix(values: &DMatrix<f64>) -> DMatrix<T> {
    values.map(|value| value as T)
}

fn vector(values: &DVector<f64>) -> DVector<T> {
    values.map(|value| value as T)
}

/// Gives a builder what all but [`Qp`] have in common, and solves.
macro_rules! solve {
    ($builder:expr, $known:ident, $settings:ident) => {{
        let mut solver = $builder
            .c(vector(&$known.c))
            .a(matrix(&$known.rows))
            .low(vector(&$known.low))
            .high(vector(&$known.high))
            .e(matrix(&$known.equalities.matrix))
            .d(vector(&$known.equalities.offset))
            .lower(vector(&$known.lower))
            .upper(vector(&$known.upper))
            .settings($settings)
            .build()
            .unwrap();
        let _ = solver.solve();
        (solver.report(), Vec::from_iter(solver.x().iter().copied()))
    }};
}

/// Solves it as a sparse program, with the squares multiplied out and all constraints as rows.
fn solve_as_rows(known: &Known, settings: Settings) -> (Report, Vec<T>) {
    let Known { squares, equalities, weight, .. } = known;
    let (n, d) = (known.c.len(), -&equalities.offset);
    let blocks = [known.rows.clone(), equalities.matrix.clone(), DMatrix::identity(n, n)];
    let a = DMatrix::from_rows(&Vec::from_iter(blocks.iter().flat_map(|block| block.row_iter())));
    let stack =
        |parts: [&DVector<f64>; 3]| Vec::from_iter(parts.into_iter().flatten().map(|&b| b as T));
    let mut qp = Qp::builder()
        .p(matrix(&(squares.matrix.tr_mul(&squares.matrix) * *weight)))
        .q(vector(&(&known.c + squares.matrix.tr_mul(&squares.offset) * *weight)))
        .r((0.5 * weight * squares.offset.norm_squared()) as T)
        .a(matrix(&a))
        .l(stack([&known.low, &d, &known.lower]))
        .u(stack([&known.high, &d, &known.upper]))
        .settings(settings)
        .build()
        .unwrap();
    let _ = qp.solve();
    (qp.report(), Vec::from_iter(qp.x().iter().copied()))
}

pub fn solve(known: &Known, kind: Kind, seed: u64, settings: Settings) -> (Report, Vec<T>) {
    let Known { squares, cone, exps, logs, .. } = known;
    match kind {
        Kind::Linear | Kind::Quadratic if seed % 5 < 2 => solve_as_rows(known, settings),
        Kind::Linear | Kind::Quadratic => {
            let builder =
                Polyhedral::builder().f(matrix(&squares.matrix)).g(vector(&squares.offset));
            solve!(builder.weight(known.weight as T), known, settings)
        }
        Kind::Conic => {
            solve!(
                Conic::builder().f(matrix(&cone.matrix)).g(vector(&cone.offset)),
                known,
                settings
            )
        }
        Kind::Smooth => {
            let builder = Smooth::builder().f(matrix(&exps.matrix)).g(vector(&exps.offset));
            let builder = builder.h(matrix(&logs.matrix)).k(vector(&logs.offset));
            solve!(builder.weight(known.weight as T), known, settings)
        }
    }
}

/// Whether the problem of this seed was decided, or else what was wrong.
pub fn trial(kind: Kind, seed: u64, settings: Settings) -> Result<bool, String> {
    let status = [Status::Solved, Status::Infeasible, Status::Solved, Status::Unbounded];
    let plain = Known::new(seed / 4, kind, status[seed as usize % 4]);
    let known = plain.clone().disguised(seed, SINGLE);
    let (report, x) = solve(&known, kind, seed, settings);
    if matches!(report.status, Status::IterationLimit | Status::NumericalError) {
        return Ok(false);
    }
    let x = splitgen_tests::vector(&x);
    let error = (report.objective - known.optimum).abs() / known.unit.max(known.optimum.abs());
    let (violation, wanted) = (known.violation(&x, &plain), known.status);
    match report.status == wanted && (wanted != Status::Solved || error.max(violation) <= ACCURACY)
    {
        true => Ok(true),
        false => Err(format!("seed {seed}, {wanted:?}: {report}; off by {error:e}, {violation:e}")),
    }
}

/// The share of limits among so many problems, none of which may be wrong.
fn share_of_limits(kind: Kind, count: u64) -> f64 {
    let settings = Settings::default().max_iterations(3000);
    let outcomes = Vec::from_iter((0..count).map(|seed| trial(kind, seed, settings)));
    let wrong = Vec::from_iter(outcomes.iter().filter_map(|outcome| outcome.as_ref().err()));
    assert!(wrong.is_empty(), "{kind:?}: {wrong:#?}");
    let limits = outcomes.iter().filter(|&outcome| *outcome == Ok(false)).count();
    println!("{kind:?} in {}: {limits} limits in {count}", std::any::type_name::<T>());
    limits as f64 / count as f64
}

fn assert_true_statuses(count: u64) {
    let most = if SINGLE { [0.15, 0.15, 0.3, 0.3] } else { [0.05, 0.05, 0.3, 0.3] };
    for (kind, most) in
        [Kind::Linear, Kind::Quadratic, Kind::Conic, Kind::Smooth].into_iter().zip(most)
    {
        assert!(share_of_limits(kind, count) <= most);
    }
}

#[test]
fn a_status_is_true_in_any_units() {
    assert_true_statuses(100);
}

#[test]
#[ignore = "ten thousand problems take minutes without optimisation"]
fn ten_thousand_statuses_are_true() {
    assert_true_statuses(2500);
}
