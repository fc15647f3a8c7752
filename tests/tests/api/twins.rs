//! After a refused setter, a solver does just what a twin does that never saw the value.

use splitgen::{Csc, DataError, Function, Operator, Report, Unsolved};

const NAN: f64 = f64::NAN;
const INF: f64 = f64::INFINITY;

/// A multiple of the identity of some order.
#[derive(Clone)]
struct Gain(f64, usize);

impl Operator<f64> for Gain {
    fn rows(&self) -> usize {
        self.1
    }

    fn columns(&self) -> usize {
        self.1
    }

    fn apply(&mut self, x: &[f64], out: &mut [f64]) {
        out.iter_mut().zip(x).for_each(|(out, x)| *out = self.0 * x);
    }

    fn adjoint(&mut self, y: &[f64], out: &mut [f64]) {
        self.apply(y, out);
    }
}

/// A multiple of `½‖x‖²`.
#[derive(Clone)]
struct Ridge(f64);

impl Function<f64> for Ridge {
    fn value(&self, x: &[f64]) -> f64 {
        0.5 * self.0 * x.iter().map(|x| x * x).sum::<f64>()
    }

    fn prox(&self, v: &[f64], step: f64, out: &mut [f64]) {
        out.iter_mut().zip(v).for_each(|(out, v)| *out = v / (1.0 + step * self.0));
    }
}

splitgen::problem! {
    // Every kind of stored parameter, under the planner's own method.
    Planned {
        param a: sparse[m, n];
        param p: psd sparse[n, n];
        param q: psd matrix[n, n];
        param s: symmetric matrix[n, n];
        param c: matrix[1, n];
        param b: vector[m];
        param top: vector[n];
        param w: nonneg vector[n];
        param divisor: nonneg scalar;
        function ridge = Ridge;
        var x: vector[n];

        minimize sum_squares(a * x - b) + quad_form(x, p) + quad_form(x, q) / divisor
            + norm1(multiply(w, x)) / norm_fro(a) + sum(x) / ridge(b) + sum(s * x) / sum(c);
        subject to {
            c * x == 1;
            x <= top;
        }
    }

    // Its relaxation is checked against σ and β, which are measured with the factor.
    Relaxed {
        param a: sparse[m, n];
        param b: vector[m];
        param curvature: nonneg scalar;
        param alpha: nonneg scalar;
        param scales: vector[n];
        var x: vector[n];

        minimize curvature * sum_squares(a * x - b) + alpha * norm1(multiply(b[0..n], x));
        strategy { step = 1; relaxation = alpha; metric = weights(scales); }
    }

    // Its step is checked against β, which is measured with products alone.
    Explicit {
        param a: operator[n, n] = Gain;
        param d: sparse[n, n];
        param b: vector[n];
        param gamma: scalar;
        var x: vector[n];

        minimize sum_squares(a * x - b) + sum_squares(d * x) + norm1(x);
        strategy { method = forward_backward; metric = none; step = fixed(gamma); }
    }
}

/// A setter's call, and a part of its error.
type Refusal<S> = (fn(&mut S) -> Result<(), DataError>, &'static str);

/// What the tests need of a solver.
struct Twins<S> {
    build: fn() -> S,
    /// An update that is accepted, and needs no new factor.
    update: fn(&mut S, f64),
    solve: fn(&mut S) -> Result<Report, Unsolved>,
    /// The report and the solution in full precision.
    state: fn(&S) -> String,
}

impl<S> Twins<S> {
    /// Tries each refusal before the first solve, between solves, and with an update pending.
    fn agree_after(&self, refusals: &[Refusal<S>]) {
        for (case, (refuse, cause)) in refusals.iter().enumerate() {
            let (mut solver, mut twin) = ((self.build)(), (self.build)());
            for pending in [None, None, Some(1.5), Some(-0.5)] {
                if let Some(value) = pending {
                    (self.update)(&mut solver, value);
                    (self.update)(&mut twin, value);
                }
                let error = refuse(&mut solver).expect_err(cause).to_string();
                assert!(error.contains(cause), "case {case}: {error}");
                assert_eq!((self.state)(&solver), (self.state)(&twin), "case {case}: {error}");
                let outcome = (self.solve)(&mut solver);
                assert_eq!(
                    outcome.unwrap(),
                    (self.solve)(&mut twin).unwrap(),
                    "case {case}: {error}"
                );
                assert_eq!((self.state)(&solver), (self.state)(&twin), "case {case}: {error}");
            }
        }
    }
}

/// A sparse 3×3 diagonal matrix.
fn diagonal(values: &[f64; 3]) -> Csc<'_, f64> {
    Csc::new(3, 3, &[0, 1, 2, 3], &[0, 1, 2], values)
}

/// A sparse 3×3 matrix with the whole of its first column and no other entry.
fn column(values: &[f64; 3]) -> Csc<'_, f64> {
    Csc::new(3, 3, &[0, 3, 3, 3], &[0, 1, 2], values)
}

const IDENTITY: [[f64; 3]; 3] = [[1.0, 0.0, 0.0], [0.0, 1.0, 0.0], [0.0, 0.0, 1.0]];
const LOPSIDED: [[f64; 3]; 3] = [[4.0, 1.0, 0.0], [0.0, 4.0, 0.0], [0.0, 0.0, 4.0]];
const INDEFINITE: [[f64; 3]; 3] = [[1.0, 2.0, 0.0], [2.0, 1.0, 0.0], [0.0, 0.0, 1.0]];

#[test]
fn every_kind_of_parameter_with_every_fault() {
    let twins = Twins {
        build: || {
            let matrices = Planned::builder().a(diagonal(&[1.0, 2.0, 3.0])).p(diagonal(&[1.0; 3]));
            let matrices = matrices.q(IDENTITY).s(INDEFINITE).c([[1.0, 2.0, 1.0]]);
            let vectors = matrices.b([1.0, -2.0, 3.0]).top([0.5, INF, 0.5]).w([1.0; 3]);
            vectors.divisor(2.0).ridge(Ridge(1.0)).build().unwrap()
        },
        update: |s, value| s.set_b([value, 1.0, 2.0]).unwrap(),
        solve: Planned::solve,
        state: |s| format!("{:?} {:?} {}", s.report(), s.x().as_slice(), s.explain()),
    };
    twins.agree_after(&[
        (|s| s.set_a([[1.0]]), "expected 3×3"),
        (|s| s.set_a(column(&[1.0, NAN, 1.0])), "NaN"),
        (|s| s.set_a(diagonal(&[1.0, INF, 1.0])), "inf"),
        (|s| s.set_a(Csc::new(3, 3, &[0, 1], &[0], &[7.0])), "colptr"),
        (|s| s.set_a(Csc::new(3, 3, &[0, 1, 1, 1], &[3], &[7.0])), "rowidx"),
        (|s| s.set_a(diagonal(&[0.0; 3])), "norm_fro(a)"),
        (|s| s.set_a(column(&[0.0; 3])), "norm_fro(a)"),
        (|s| s.set_p(LOPSIDED), "symmetric"),
        (|s| s.set_p(INDEFINITE), "semidefinite"),
        (|s| s.set_q(LOPSIDED), "symmetric"),
        (|s| s.set_q(INDEFINITE), "semidefinite"),
        (|s| s.set_q([[INF; 3]; 3]), "inf"),
        (|s| s.set_s(LOPSIDED), "symmetric"),
        (|s| s.set_s([[1.0]]), "expected 3×3"),
        (|s| s.set_c([[7.0, 7.0]]), "expected 1×3"),
        (|s| s.set_c([[7.0, 7.0, NAN]]), "NaN"),
        (|s| s.set_c([[1.0, -2.0, 1.0]]), "sum(c)"),
        (|s| s.set_b([7.0, 7.0]), "expected 3"),
        (|s| s.set_b([7.0, 7.0, INF]), "inf"),
        (|s| s.set_b([0.0; 3]), "ridge(b)"),
        (|s| s.set_top([7.0, 7.0, NAN]), "NaN"),
        (|s| s.set_w([7.0, 7.0, -1.0]), "not negative"),
        (|s| s.set_divisor(NAN), "NaN"),
        (|s| s.set_divisor(INF), "inf"),
        (|s| s.set_divisor(-1.0), "not negative"),
        (|s| s.set_divisor(0.0), "1 / divisor"),
        (|s| s.set_ridge(Ridge(0.0)), "ridge(b)"),
        (|s| s.start_x([7.0, 7.0, NAN]), "NaN"),
    ]);
}

#[test]
fn an_assumption_that_is_checked_with_the_factor() {
    let twins = Twins {
        build: || {
            let builder = Relaxed::builder().a(diagonal(&[1.0, 2.0, 3.0])).b([1.0, -2.0, 3.0]);
            builder.curvature(1.0).alpha(1.0).scales([1.0, 2.0, 3.0]).build().unwrap()
        },
        update: |s, value| s.set_alpha(0.75 + value / 6.0).and_then(|()| s.set_alpha(1.0)).unwrap(),
        solve: Relaxed::solve,
        state: |s| format!("{:?} {:?} {}", s.report(), s.x().as_slice(), s.explain()),
    };
    twins.agree_after(&[
        (|s| s.set_a(diagonal(&[1.0, 0.0, 1.0])), "strongly convex"),
        (|s| s.set_a(column(&[1.0; 3])), "strongly convex"),
        (|s| s.set_curvature(0.0), "strongly convex"),
        (|s| s.set_alpha(2.5), "below 2"),
        (|s| s.set_alpha(1.9), "2/(1 + δ)"),
        (|s| s.set_scales([1.0, 0.0, 1.0]), "positive"),
    ]);
}

#[test]
fn an_assumption_that_is_checked_with_products() {
    let twins = Twins {
        build: || {
            let builder = Explicit::builder().a(Gain(1.0, 3)).d(diagonal(&[0.1, 0.5, 1.0]));
            builder.b([1.0, -2.0, 3.0]).gamma(0.2).build().unwrap()
        },
        update: |s, value| s.set_b([value, 1.0, 2.0]).unwrap(),
        solve: Explicit::solve,
        state: |s| format!("{:?} {:?} {}", s.report(), s.x().as_slice(), s.explain()),
    };
    twins.agree_after(&[
        (|s| s.set_a(Gain(1.0, 2)), "expected 3×3"),
        (|s| s.set_a(Gain(NAN, 3)), "`a`"),
        (|s| s.set_a(Gain(10.0, 3)), "too long"),
        (|s| s.set_d(diagonal(&[10.0; 3])), "too long"),
        (|s| s.set_d(column(&[10.0; 3])), "too long"),
        (|s| s.set_gamma(-1.0), "positive"),
        (|s| s.set_gamma(10.0), "too long"),
    ]);
}
