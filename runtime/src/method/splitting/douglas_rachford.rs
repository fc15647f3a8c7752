//! Douglas-Rachford splitting, and the two methods that are the same iteration in other words.
//!
//! ```text
//! a = prox_f(s);   z = prox_g(2a − s);   s ← s + 2α(z − a)
//! ```
//!
//! Giselsson and Boyd, "Linear convergence and metric selection for Douglas-Rachford splitting and
//! ADMM".

use super::{Splitting, proximal_answer};
use crate::affine::AffineBlock;
use crate::math::Real;
use crate::math::vector::assign;
use crate::method::Point;
use crate::problem::{Answer, Problem};

/// Reflects in the affine block and then in the cheap terms.
pub struct Reflection<T, const ADMM: bool, const SADDLE: bool> {
    /// `α`: ½ is plain, and 1 is Peaceman-Rachford.
    pub relaxation: T,
}

pub type DouglasRachford<T> = Reflection<T, false, false>;

/// With affine iterate `u = a` and multiplier `λ = ρ(a − s)`, starting from `u = λ = 0`.
pub type Admm<T> = Reflection<T, true, false>;

/// Douglas-Rachford on `0 ∈ (∂g(x) + Kᵀy, ∂h*(y) − Kx)` with one step `t` for both blocks. By
/// Moreau's identity that is a penalty of `1/t` on the variables and `t` on the rows.
pub type PrimalDual<T> = Reflection<T, false, true>;

impl<T: Real, const ADMM: bool, const SADDLE: bool> Splitting<T> for Reflection<T, ADMM, SADDLE> {
    const STEP_IS_PENALTY: bool = ADMM;
    const STARTS_AT_PROX: bool = ADMM;
    const SADDLE: bool = SADDLE;

    fn relaxation(&self) -> T {
        self.relaxation + self.relaxation
    }

    /// With their extreme penalties, one plain step all but settles these entries.
    fn relaxation_outside_terms(&self) -> T {
        T::ONE
    }

    fn state(&self, z: &[T], y: &[T], step: &[T], state: &mut [T]) {
        assign(state, [z, y, step], |[z, y, step]| z - step * y);
    }

    #[inline]
    fn forward(&self, point: &mut Point<'_, T>) {
        assign(point.forward, [point.image, point.state], |[a, s]| a + (a - s));
    }

    #[inline]
    fn residual(&self, point: &mut Point<'_, T>) {
        assign(point.residual, [point.prox, point.image], |[z, a]| z - a);
    }

    /// Free variables and the multipliers of equalities come from the affine block, which fits
    /// them to the rest.
    fn answer<M: AffineBlock<T>>(
        &self,
        problem: &Problem<'_, T, M>,
        point: &Point<'_, T>,
        answer: &mut Answer<'_, T>,
    ) {
        proximal_answer(problem, point, answer);
        if !problem.eliminates() {
            let (free, rows) = (problem.layout.free, problem.layout.equality_rows());
            answer.z[..free].copy_from_slice(&point.image[..free]);
            let inputs = [&*problem.penalty, point.image, point.state].map(|v| &v[rows.clone()]);
            assign(&mut answer.y[rows], inputs, |[penalty, a, s]| penalty * (a - s));
        }
    }
}
