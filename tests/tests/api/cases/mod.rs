//! The cases, for whichever precision `T` the parent module names.

mod allocation;
mod awkward;
mod certificates;
mod duals;
mod limits;
mod random;
mod refusals;
mod starts;
mod updates;
mod values;

use splitgen::nalgebra::{DefaultAllocator, Dim, OMatrix, allocator::Allocator};
use splitgen::{Report, Settings, Status};
use splitgen_tests::{DMatrix, DVector, Program, Random, assert_close, vector};

use super::{Clip, Coupled, Lasso, Portfolio, Qp, Signs, T, TOLERANCE};
use crate::programs::{self, Size, dyadic};

/// For the independent check, which measures what the solver does but rounds differently.
const RESIDUAL: f64 = 2.0 * TOLERANCE;
/// For the distance to the solution of a well-conditioned problem.
const DISTANCE: f64 = 20.0 * TOLERANCE;
const INF: f64 = f64::INFINITY;

fn narrow<R, C>(matrix: &OMatrix<f64, R, C>) -> OMatrix<T, R, C>
where
    R: Dim,
    C: Dim,
    DefaultAllocator: Allocator<R, C>,
{
    matrix.map(|entry| entry as T)
}

/// A program from its rows.
fn program<const N: usize, const M: usize>(
    p: [[f64; N]; N],
    q: [f64; N],
    rows: [(f64, [f64; N], f64); M],
) -> Program {
    Program {
        p: DMatrix::from_fn(N, N, |i, j| p[i][j]),
        q: vector(&q),
        a: DMatrix::from_fn(M, N, |i, j| rows[i].1[j]),
        l: vector(&rows.map(|row| row.0)),
        u: vector(&rows.map(|row| row.2)),
    }
}

/// On the line `x₀ + x₁ = 1` the cost is `2x₁² − 3x₁ + 3`, which falls until `x₁` meets its bound.
fn small_program() -> Program {
    let rows = [(1.0, [1.0, 1.0], 1.0), (0.0, [1.0, 0.0], 0.625), (0.0, [0.0, 1.0], 0.625)];
    program([[4.0, 1.0], [1.0, 2.0]], [1.0, 1.0], rows)
}
const SMALL_SOLUTION: [f64; 2] = [0.375, 0.625];

fn qp(Program { p, q, a, l, u }: &Program) -> Qp {
    let builder = Qp::builder().p(narrow(p)).q(narrow(q)).a(narrow(a));
    builder.l(narrow(l)).u(narrow(u)).build().unwrap()
}

fn random_program(seed: u64) -> Program {
    programs::solvable(&mut Random::new(seed), Size { n: 12, m: 16, rank: 16 }).0
}

fn lasso_data(random: &mut Random, m: usize, n: usize) -> (DMatrix<f64>, DVector<f64>) {
    (random.matrix(m, n).map(dyadic), random.vector(m).map(dyadic))
}

fn random_lasso(m: usize, n: usize) -> Lasso {
    let (a, b) = lasso_data(&mut Random::new(1), m, n);
    Lasso::builder().a(narrow(&a)).b(narrow(&b)).weight(0.5).build().unwrap()
}

/// Solves, and asserts that the answer is optimal for `program`.
#[track_caller]
fn assert_solves(qp: &mut Qp, program: &Program) -> Report {
    let report = qp.solve().unwrap_or_else(|error| panic!("{error}: {program:?}"));
    let error = program.optimality_error(qp.x().as_slice(), qp.dual_limits().as_slice());
    assert!(error <= RESIDUAL, "error {error:e} though {report}: {program:?}");
    report
}

/// The report, however the solve ended.
fn ending(outcome: Result<Report, splitgen::Unsolved>) -> Report {
    let report = outcome.unwrap_or_else(|unsolved| unsolved.report);
    assert_eq!(outcome.is_ok(), report.status == Status::Solved);
    report
}
