//! The line search on a monotone inclusion.

use std::cell::Cell;

use splitgen::monotone::{Inclusion, Matrix, Operator, Step};
use splitgen::{Settings, Status};
use splitgen_examples::experiments::Trace;
use splitgen_tests::{DMatrix, DVector, Random, assert_close};

/// Counts the resolvents of a matrix, and may hide that it is affine.
struct Counted<'a> {
    matrix: Matrix,
    affine: bool,
    calls: &'a Cell<usize>,
}

impl Operator for Counted<'_> {
    fn resolve(&mut self, step: f64, y: &[f64], x: &mut [f64]) {
        self.calls.set(self.calls.get() + 1);
        self.matrix.resolve(step, y, x);
    }

    fn is_affine(&self) -> bool {
        self.affine && self.matrix.is_affine()
    }
}

/// The problem `x ≥ 0, Mx + q ≥ 0, xᵀ(Mx + q) = 0` for an unsymmetric `M`, built around its solution.
fn complementarity() -> (Matrix, impl Operator + Clone, DVector<f64>) {
    let (mut random, n) = (Random::new(5), 30);
    let (factor, turn) = (random.matrix(n, n), 0.1 * random.matrix(n, n));
    let m = factor.tr_mul(&factor) + &turn - turn.transpose() + DMatrix::identity(n, n);
    let x = DVector::from_fn(n, |i, _| (i % 2) as f64 * random.uniform(0.5, 2.0));
    let q = x.map(|x| f64::from(x == 0.0)) - &m * &x;
    let rest = move |t: f64, y: &[f64], x: &mut [f64]| {
        x.iter_mut().zip(y).zip(&q).for_each(|((x, y), q)| *x = (y - t * q).max(0.0));
    };
    (Matrix::new(&m).unwrap(), rest, x)
}

#[test]
fn the_search_saves_iterations_and_its_trials_do_not_call_an_affine_operator() {
    let (matrix, rest, exact) = complementarity();
    let run = |max: Option<f64>, affine| {
        let (calls, mut x) = (Cell::new(0), vec![0.0; exact.len()]);
        let counted = Counted { matrix: matrix.clone(), affine, calls: &calls };
        let plain = Inclusion::new(rest.clone(), counted).step(Step::Fixed(3.0));
        let inclusion = if let Some(max) = max { plain.line_search(max) } else { plain };
        let mut inclusion = inclusion.settings(Trace::settings(20_000));
        let trace = Trace::record(
            1e-9,
            |it| it.fixed_point_residual,
            |observer| inclusion.solve_with(&mut x, observer),
        );
        assert!(trace.errors.windows(2).all(|pair| pair[1] <= pair[0] + 1e-12));
        assert_close(&x, exact.as_slice(), 1e-6);
        (trace.count.unwrap(), calls.get())
    };
    let (plain, affine, opaque) = (run(None, true), run(Some(50.0), true), run(Some(50.0), false));
    assert_eq!(run(Some(0.5), true), plain);
    assert!(2 * affine.0.max(opaque.0) <= plain.0, "{plain:?} {affine:?} {opaque:?}");
    // One for each iteration, and one more after each long step.
    assert!(affine.1 <= 2 * affine.0 + 1 && affine.1 < opaque.1, "{affine:?} {opaque:?}");
}

#[test]
fn the_search_goes_with_either_adaptive_step() {
    let (matrix, rest, exact) = complementarity();
    for step in [Step::Additive, Step::Multiplicative] {
        let inclusion = Inclusion::new(rest.clone(), matrix.clone()).step(step).line_search(50.0);
        let mut x = vec![0.0; exact.len()];
        inclusion.settings(Settings::default().tolerance(1e-10)).solve(&mut x).unwrap();
        assert_close(&x, exact.as_slice(), 1e-6);
    }
}

#[test]
fn a_longest_step_that_is_no_length_is_refused() {
    let (matrix, rest, exact) = complementarity();
    for max in [0.0, -1.0, f64::NAN, f64::INFINITY, f64::MAX] {
        let mut inclusion = Inclusion::new(rest.clone(), matrix.clone()).line_search(max);
        let report = inclusion.solve(&mut vec![0.0; exact.len()]).unwrap_err().report;
        assert_eq!((report.status, report.iterations), (Status::NumericalError, 0));
    }
}
