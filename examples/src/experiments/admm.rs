//! ADMM for `φ(u) + ψ(v)` with `u = v`, from the two proximal maps and zero.

use splitgen::monotone::{Inclusion, Step};
use splitgen::nalgebra::DVector;

use super::trace::Trace;

/// `(t, y) ↦ argmin f(x) + t/2 ‖x − y‖²`.
pub type Prox<'a> = &'a dyn Fn(f64, &DVector<f64>) -> DVector<f64>;

/// The problem, and when to stop.
#[derive(Clone, Copy)]
pub struct Admm<'a> {
    /// The block whose iterate is judged.
    pub phi: Prox<'a>,
    /// The block that goes second, and whose iterate sets the adaptive penalty.
    pub psi: Prox<'a>,
    /// The length of `u`.
    pub len: usize,
    /// The most iterations.
    pub limit: usize,
    /// The error that ends a run.
    pub target: f64,
}

impl Admm<'_> {
    /// Lorenz and Tran-Dinh's scheme (25). By their Theorem 5.1 it is Douglas-Rachford splitting on
    /// `0 ∈ ∂φ*(w) − ∂ψ*(−w)`, whose resolvents follow from Moreau's identity.
    pub fn run(&self, step: Step, mut error: impl FnMut(&[f64]) -> f64) -> Trace {
        let resolvent = |prox: Prox<'_>, sign: f64, t: f64, y: &[f64], w: &mut [f64]| {
            let y = DVector::from_column_slice(y);
            w.copy_from_slice((&y - sign * t * prox(t, &(sign / t * &y))).as_slice());
        };
        let a = |t: f64, y: &[f64], w: &mut [f64]| resolvent(self.phi, 1.0, t, y, w);
        let b = |t: f64, y: &[f64], w: &mut [f64]| resolvent(self.psi, -1.0, t, y, w);
        let mut inclusion = Inclusion::new(a, b).step(step).settings(Trace::settings(self.limit));
        Trace::record(
            self.target,
            |it| error(it.multiplier),
            |observer| inclusion.solve_with(&mut vec![0.0; self.len], observer),
        )
    }

    /// The paper's baseline, He's rule: from one, the penalty doubles or halves while one residual is
    /// more than `imbalance` times the other.
    pub fn run_balanced(&self, imbalance: f64, mut error: impl FnMut(&[f64]) -> f64) -> Trace {
        let [mut u, mut v, mut w] = [(); 3].map(|()| DVector::zeros(self.len));
        let mut t = 1.0;
        Trace::iterate(self.target, self.limit, || {
            let next = (self.psi)(t, &(&u - &w / t));
            let (primal, dual) = (u.metric_distance(&next), t * v.metric_distance(&next));
            v = next;
            w -= t * (&u - &v);
            if primal > imbalance * dual {
                t *= 2.0;
            } else if dual > imbalance * primal {
                t /= 2.0;
            }
            u = (self.phi)(t, &(&v + &w / t));
            (error(u.as_slice()), t)
        })
    }
}
