//! Between the whole problem and the condensed one.
//!
//! Both ways work on a correction to a known point, so a second round refines the first.

use super::dual::Dual;
use crate::affine::Matrices;
use crate::affine::condensation::Basis;
use crate::math::Real;
use crate::math::matrix::{add_adjoint, add_product};
use crate::math::small::add_small_product;
use crate::math::vector::update;
use crate::model::Layout;
use crate::problem::Answer;

pub struct Lift<'a, T> {
    pub layout: Layout,
    pub matrices: &'a dyn Matrices<T>,
    pub basis: Basis<'a, T>,
    /// `q`, then `c`.
    pub constants: &'a [T],
    /// Of the residual rows.
    pub weights: &'a [T],
    /// The point that `u = 0` stands for, then the equalities' multipliers before the correction.
    pub origin: &'a mut [T],
    /// As long as `z`.
    pub work: &'a mut [T],
}

impl<T: Real> Lift<'_, T> {
    /// Leaves in `work` the gradient of the Lagrangian at `x`, or at zero.
    #[inline]
    fn gradient(&mut self, x: Option<&[T]>, y: &[T]) {
        let Self { layout, matrices, .. } = *self;
        let n = layout.variables();
        self.work.copy_from_slice(self.constants);
        let (slope, rows) = self.work.split_at_mut(n);
        if let Some(x) = x {
            matrices.add_hessian(x, slope);
            if layout.residuals > 0 {
                matrices.add_rows(x, rows);
            }
        }
        update(&mut slope[layout.free..], [y], |slope, [y]| slope + y);
        rows[..layout.cheap].copy_from_slice(&y[layout.owned..]);
        rows[layout.cheap..layout.constraints()]
            .copy_from_slice(&self.origin[n..][..layout.equalities]);
        update(&mut rows[layout.constraints()..], [self.weights], |row, [weight]| weight * row);
        matrices.add_adjoint(rows, slope);
    }

    /// Sets `v₀` and `u` for the multipliers of `dual`, from an earlier answer or from zero.
    #[inline]
    pub fn condense(&mut self, earlier: Option<&Answer<'_, T>>, dual: &mut Dual<'_, T>) {
        let Self { layout, matrices, constants, basis, .. } = *self;
        let (n, equalities) = (layout.variables(), layout.equality_rows());
        self.origin.fill(T::ZERO);
        if let Some(Answer { z, y }) = earlier {
            self.origin[..n].copy_from_slice(&z[..n]);
            self.origin[n..][..layout.equalities].copy_from_slice(&y[equalities.clone()]);
        }
        self.gradient(earlier.map(|answer| &answer.z[..n]), dual.y);
        dual.u.fill(T::ZERO);
        add_adjoint(dual.u, T::ONE, basis.null, self.work);

        let x = &mut self.origin[..n];
        self.work[equalities.clone()].copy_from_slice(&constants[equalities.clone()]);
        if earlier.is_some() {
            matrices.add_rows(x, &mut self.work[n..equalities.end]);
        }
        add_product(x, -T::ONE, basis.particular, &self.work[equalities]);
        let (own, rows) = dual.base.split_at_mut(layout.owned);
        own.copy_from_slice(&x[layout.free..]);
        rows.copy_from_slice(&constants[n..][..layout.cheap]);
        matrices.add_rows(x, rows);
        dual.moved.fill(T::ZERO);
        dual.evaluate();
    }

    /// Writes the point of `dual`, whose `u` and `v` are up to date. Each entry goes to the nearest
    /// place at which its multiplier is a slope if `exact`, and otherwise just within its bounds.
    #[inline]
    pub fn expand(&mut self, dual: &Dual<'_, T>, exact: bool, answer: &mut Answer<'_, T>) {
        let Self { layout, basis, .. } = *self;
        let (n, equalities) = (layout.variables(), layout.equality_rows());
        answer.z[..n].copy_from_slice(&self.origin[..n]);
        let free = basis.null.block(0..layout.free, 0..dual.u.len());
        add_small_product(answer.z, -T::ONE, free, dual.u);
        let z = &mut answer.z[layout.proximal()];
        for (j, (z, &v)) in z.iter_mut().zip(&*dual.v).enumerate() {
            let [lower, upper, ..] = dual.pieces[j];
            *z = if exact { v.clip(dual.lower[j], dual.upper[j]) } else { v.clip(lower, upper) };
        }
        for (&j, held) in dual.members[..*dual.count].iter().zip(&*dual.held) {
            z[j as usize] = held[0];
        }
        answer.y[..layout.free].fill(T::ZERO);
        answer.y[layout.proximal()].copy_from_slice(dual.y);
        if layout.equalities > 0 {
            self.gradient(Some(&answer.z[..n]), dual.y);
            answer.z[equalities.clone()].fill(T::ZERO);
            let nu = &mut answer.y[equalities];
            nu.copy_from_slice(&self.origin[n..][..layout.equalities]);
            add_adjoint(nu, -T::ONE, basis.particular, self.work);
        }
    }
}
