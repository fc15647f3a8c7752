//! One eigendecomposition for every multiple of a penalty.
//!
//! The reduced system is `A + tB`, where `A` is what no penalty changes and `t` is the ratio of the
//! penalty to a reference. With `A + B = LLᵀ` and `L⁻¹AL⁻ᵀ = VΘVᵀ`, its inverse is
//! `U (Θ + t(I − Θ))⁻¹ Uᵀ` for `U = L⁻ᵀV`, so a new step costs one division for each unknown.

use core::fmt;

use super::cholesky::{CHUNK, add_dual_normal, add_normal, eliminate_variables};
use super::diagonal::eliminate_rows;
use super::{Cost, Resolvent, System};
use crate::affine::Matrices;
use crate::data::DataError;
use crate::math::matrix::{Matrix, add_adjoint, add_product};
use crate::math::vector::{assign, update};
use crate::math::{Breakdown, Buffer, Empty, Heap, Memory, Real, Scratch, carve, cholesky, padded};
use crate::model::{Layout, Stale};

/// In the primal system `A = P + FᵀWF`. If `P` is zero, as `SQUARES_ONLY` says, the dual system
/// `diag 1/ρ + K diag(1/ρₓ) Kᵀ` is a pencil too, in `1/t`, and the smaller of the two is taken.
#[derive(Clone)]
pub struct Pencil<T: Real, const SQUARES_ONLY: bool> {
    layout: Layout,
    /// Whether the decomposition is that of the present matrices.
    ready: bool,
    /// Whether the last penalty needed no new decomposition.
    reused: bool,
    memory: Heap<T>,
    scratch: Scratch,
}

struct Parts<'a, T> {
    basis: &'a mut [T],
    factor: &'a mut [T],
    fixed: &'a mut [T],
    /// Some rows or columns of `K`, scaled.
    chunk: &'a mut [T],
    theta: &'a mut [T],
    inverse: &'a mut [T],
    reference: &'a mut [T],
    work: [&'a mut [T]; 2],
}

impl<T: Real, const SQUARES_ONLY: bool> Pencil<T, SQUARES_ONLY> {
    fn is_dual(&self) -> bool {
        SQUARES_ONLY && self.layout.rows() < self.layout.variables()
    }

    fn order(&self) -> usize {
        if self.is_dual() { self.layout.rows() } else { self.layout.variables() }
    }

    fn lengths(&self) -> [usize; 9] {
        let (order, total) = (self.order(), self.layout.total());
        let square = order.saturating_mul(order);
        let chunk = order.saturating_mul(CHUNK.min(total - order));
        [square, square, square, chunk, order, order, total, total, total]
    }

    fn parts(&mut self) -> (Parts<'_, T>, &mut Scratch) {
        let lengths = self.lengths();
        let mut rest = &mut *self.memory;
        let [basis, factor, fixed, chunk, theta, inverse, reference, a, b] =
            lengths.map(|len| carve(&mut rest, len));
        let parts = Parts { basis, factor, fixed, chunk, theta, inverse, reference, work: [a, b] };
        (parts, &mut self.scratch)
    }

    /// The ratio of the penalty to the reference, if all entries share one that keeps enough digits.
    fn ratio(&mut self, penalty: &[T]) -> Option<T> {
        let len = self.layout.residual_rows().start;
        let reference = &self.parts().0.reference[..len];
        let (ratio, range) = (*penalty.first()? / *reference.first()?, T::by_precision(1e6, 1e2));
        let shared =
            |(&old, &new): (&T, &T)| (ratio * old - new).abs() <= T::of(8.0) * T::EPSILON * new;
        let near = ratio.max(ratio.recip()) <= range;
        (near && reference.iter().zip(penalty).all(shared)).then_some(ratio)
    }

    /// Writes `A` to `fixed` and `A + B` to `factor`, in their lower triangles.
    fn assemble(&mut self, system: &System<'_, T>) {
        let (layout, matrices) = (system.layout, system.matrices.dense());
        let (order, dual, k) = (self.order(), self.is_dual(), matrices.rows(layout.rows()));
        let (Parts { factor, fixed, chunk, work: [work, _], .. }, _) = self.parts();
        let ((own, penalty), first) = (system.penalty.split_at(k.cols), layout.constraints());
        if dual {
            fixed.fill(T::ZERO);
            factor.fill(T::ZERO);
            add_dual_normal::<T, true>(
                factor,
                (k, |j: usize| own[j].sqrt().recip()),
                (chunk, work),
            );
            (first..order).for_each(|i| fixed[i * (order + 1)] = penalty[i].recip());
        } else {
            matrices.write_hessian(fixed);
            add_normal::<T, true>(fixed, (k, penalty), first..k.rows, (chunk, work));
            factor.copy_from_slice(fixed);
            add_normal::<T, true>(factor, (k, penalty), 0..first, (chunk, work));
        }
        for (j, pivot) in factor.iter_mut().step_by(order + 1).enumerate() {
            *pivot += if dual { penalty[j].recip() } else { own[j] };
            *pivot *= T::ONE + T::of(4.0) * T::EPSILON + system.shift;
        }
    }

    fn decompose(&mut self) -> Result<(), Breakdown> {
        let order = self.order();
        let (Parts { basis, factor, fixed, theta, .. }, scratch) = self.parts();
        cholesky::factor::<T, true>(factor, order, scratch)?;
        let l = Matrix::new(factor, order, order);
        let pairs = || (0..order).flat_map(|j| (0..j).map(move |i| (i + j * order, j + i * order)));
        pairs().for_each(|(upper, lower)| fixed[upper] = fixed[lower]);
        fixed.chunks_exact_mut(order).for_each(|column| cholesky::forward(l, column));
        pairs().for_each(|(upper, lower)| fixed.swap(upper, lower));
        fixed.chunks_exact_mut(order).for_each(|column| cholesky::forward(l, column));
        if !fixed.iter().all(|entry| entry.is_finite()) {
            return Err(Breakdown::NotFinite);
        }
        T::eigen(fixed, theta, Some(basis), scratch)?;
        basis.chunks_exact_mut(order).for_each(|column| cholesky::backward(l, column));
        Ok(())
    }
}

impl<T: Real, const SQUARES_ONLY: bool> Empty for Pencil<T, SQUARES_ONLY> {
    const EMPTY: Self = Self {
        layout: Layout::EMPTY,
        ready: false,
        reused: false,
        memory: Heap::EMPTY,
        scratch: Scratch::EMPTY,
    };
}

impl<T: Real, const SQUARES_ONLY: bool> Resolvent<T> for Pencil<T, SQUARES_ONLY> {
    fn analyse(
        &mut self,
        _: &mut Memory<'_, T>,
        layout: Layout,
        _: &dyn Matrices<T>,
    ) -> Result<(), DataError> {
        (self.layout, self.ready) = (layout, false);
        self.memory
            .allocate(self.lengths().into_iter().map(padded).fold(0, usize::saturating_add))?;
        let order = self.order().max(1);
        let bytes = cholesky::scratch_bytes::<T>(order).max(T::eigen_bytes(order));
        self.scratch.reserve(bytes).then_some(()).ok_or(DataError::too_large())
    }

    fn factor(
        &mut self,
        _: &mut Memory<'_, T>,
        system: &System<'_, T>,
        stale: Stale,
    ) -> Result<(), Breakdown> {
        let kept = self.ready && !stale.touches(Stale::MATRICES);
        let ratio = self.ratio(system.penalty).filter(|_| kept);
        self.reused = ratio.is_some();
        if !self.reused && self.order() > 0 {
            self.assemble(system);
            self.ready = false;
            self.decompose()?;
            self.ready = true;
            self.parts().0.reference.copy_from_slice(system.penalty);
        }
        let t = ratio.map_or(T::ONE, |ratio| if self.is_dual() { ratio.recip() } else { ratio });
        let (Parts { theta, inverse, .. }, _) = self.parts();
        assign(inverse, [theta], |[theta]| {
            let theta = theta.clip(T::ZERO, T::ONE);
            (theta + t * (T::ONE - theta)).recip()
        });
        Ok(())
    }

    fn solve(&mut self, _: &mut Memory<'_, T>, system: &System<'_, T>, rhs: &mut [T]) {
        let (order, dual) = (self.order(), self.is_dual());
        let (Parts { basis, inverse, work: [modes, work], .. }, _) = self.parts();
        let (basis, modes) = (Matrix::new(basis, order, order), &mut modes[..order]);
        let invert = |b: &mut [T]| {
            modes.fill(T::ZERO);
            add_adjoint(modes, T::ONE, basis, b);
            update(modes, [inverse], |mode, [inverse]| mode * inverse);
            b.fill(T::ZERO);
            add_product(b, T::ONE, basis, modes);
        };
        if dual {
            return eliminate_variables(system, [rhs, work], (T::div, system.penalty), invert);
        }
        let (x, rows) = rhs.split_at_mut(system.layout.variables());
        eliminate_rows(system, x, rows, invert);
    }

    fn cost(&self) -> Cost {
        let (layout, order) = (self.layout, self.order() as f64);
        let rows = if self.is_dual() { layout.rows() } else { layout.constraints() };
        let products = rows as f64 * layout.variables() as f64;
        let factor = order * (Cost::BLOCKED * products + order * order);
        Cost {
            factor: if self.reused { 0.0 } else { factor },
            solve: 2.0 * Cost::STREAMED * (order * order + products) + 8.0 * order,
        }
    }
}

impl<T: Real, const SQUARES_ONLY: bool> fmt::Display for Pencil<T, SQUARES_ONLY> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let system = if self.is_dual() { "dual" } else { "primal" };
        write!(f, "one eigendecomposition of the {system} system, of order {}", self.order())
    }
}

crate::math::persist!([T: Real, const SQUARES_ONLY: bool] Pencil<T, SQUARES_ONLY>: ready, reused, memory; layout, scratch);
