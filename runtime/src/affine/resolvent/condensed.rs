//! For small problems: the equalities are condensed away, and the resolvent is one dense matrix.
//!
//! With `A = H + diag ρₓ + CᵀρC` and the [`Condensation`] `x = Xb + Zu`, what is left to factor is
//! `S = ZᵀAZ`, and the linear part of the resolvent is `GS⁻¹Gᵀρ`.

use core::fmt;
use core::ops::Range;

use super::{Cost, Resolvent, System};
use crate::affine::Matrices;
use crate::affine::condensation::{Basis, Condensation, Condenser};
use crate::data::DataError;
use crate::math::matrix::{Matrix, add_adjoint, add_product};
use crate::math::small::add_small_product;
use crate::math::vector::{assign, update};
use crate::math::{Breakdown, Empty, Memory, Real, carve, cholesky, padded};
use crate::model::{Layout, Stale};

/// The equalities must be independent whatever the data.
#[derive(Clone)]
pub struct Condensed {
    layout: Layout,
    cost: Cost,
    condensation: Condensation,
}

const fn nullity(layout: Layout) -> usize {
    layout.variables().saturating_sub(layout.equalities)
}

/// Of the operator, the factor of `S`, two vectors like `z` and one like `u`.
const fn lengths(layout: Layout) -> [usize; 5] {
    let (entries, order) = (layout.owned + layout.cheap, nullity(layout));
    [padded(entries) * entries, order * order, layout.total(), layout.total(), order]
}

impl Condensed {
    /// The numbers that it keeps.
    pub const fn capacity(layout: Layout) -> usize {
        let [operator, factor, full, _, reduced] = lengths(layout);
        let condensation = Condensation::new(nullity(layout)).memory_len(layout);
        operator + padded(factor) + 2 * padded(full) + padded(reduced) + condensation
    }

    #[inline]
    fn parts<'a, T>(&'a mut self, mut rest: &'a mut [T]) -> ([&'a mut [T]; 5], Condenser<'a, T>) {
        let own = lengths(self.layout).map(|len| carve(&mut rest, len));
        (own, self.condensation.condenser(self.layout, &mut rest))
    }
}

/// Writes `(b₁ − (P + ρₓ)x − Kᵀν, ν)`, where `ν = ρ(Kx − b₂)` but is zero on the equalities.
/// What `rhs` lacks counts as zero.
fn imbalance<T: Real>(system: &System<'_, T>, x: &[T], rhs: &[T], out: &mut [T]) {
    let System { layout, matrices, penalty, .. } = *system;
    assign(&mut out[..rhs.len()], [rhs], |[b]| -b);
    out[rhs.len()..].fill(T::ZERO);
    let (slope, nu) = out.split_at_mut(x.len());
    matrices.add_rows(x, nu);
    nu[layout.cheap..layout.constraints()].fill(T::ZERO);
    update(nu, [&penalty[x.len()..]], |gap, [penalty]| penalty * gap);
    update(slope, [penalty, x], |slope, [penalty, x]| slope + penalty * x);
    matrices.add_hessian(x, slope);
    matrices.add_adjoint(nu, slope);
    update(slope, [], |slope, []| -slope);
}

impl Empty for Condensed {
    const EMPTY: Self =
        Self { layout: Layout::EMPTY, cost: Cost::FREE, condensation: Condensation::new(0) };
}

impl<T: Real> Resolvent<T> for Condensed {
    fn analyse(
        &mut self,
        memory: &mut Memory<'_, T>,
        layout: Layout,
        matrices: &dyn Matrices<T>,
    ) -> Result<(), DataError> {
        let [n, entries, order] =
            [layout.variables(), layout.proximal().len(), nullity(layout)].map(|len| len as f64);
        let columns = order * (matrices.product_cost() + Cost::STREAMED * n * order);
        let operator = entries * order * (Cost::STREAMED * entries + order);
        self.layout = layout;
        self.cost = Cost { factor: columns + operator, solve: Cost::STREAMED * entries * entries };
        self.condensation = Condensation::new(nullity(layout));
        Ok(memory.reals.allocate(Self::capacity(layout))?)
    }

    fn invalidate(&mut self) {
        self.condensation.invalidate();
    }

    fn condenses(&self) -> bool {
        true
    }

    fn condenser<'a>(&'a mut self, memory: &'a mut Memory<'_, T>) -> Option<Condenser<'a, T>> {
        Some(self.parts(&mut memory.reals).1)
    }

    fn factor(
        &mut self,
        memory: &mut Memory<'_, T>,
        system: &System<'_, T>,
        _: Stale,
    ) -> Result<(), Breakdown> {
        let layout = self.layout;
        let ([operator, factor, a, b, reduced], mut condenser) = self.parts(&mut memory.reals);
        if !condenser.is_fresh() {
            condenser.refresh(system, [a, b]);
        }
        let Basis { null, image, .. } =
            condenser.basis(layout).ok_or(Breakdown::DependentEqualities)?;
        factor.fill(T::ZERO);
        for (k, column) in factor.chunks_exact_mut(null.cols.max(1)).enumerate() {
            imbalance(system, null.column(k), &[], a);
            add_adjoint(column, -T::ONE, null, a);
            column[k] *= T::ONE + system.shift;
        }
        cholesky::factor_unblocked(factor, null.cols)?;
        operator.fill(T::ZERO);
        let columns = operator.chunks_exact_mut(image.stride.max(1));
        for (j, (column, &penalty)) in columns.zip(&system.penalty[layout.proximal()]).enumerate() {
            reduced.iter_mut().enumerate().for_each(|(k, entry)| *entry = image.column(k)[j]);
            cholesky::solve(factor, reduced);
            add_product(column, penalty, image, reduced);
        }
        Ok(())
    }

    fn solve(&mut self, memory: &mut Memory<'_, T>, system: &System<'_, T>, rhs: &mut [T]) {
        let layout = self.layout;
        let ([_, factor, x, out, reduced], condenser) = self.parts(&mut memory.reals);
        let Some(Basis { particular, null, .. }) = condenser.basis(layout) else {
            return rhs.fill(T::nan());
        };
        let (n, equalities) = (layout.variables(), layout.equality_rows());
        let x = &mut x[..n];
        x.fill(T::ZERO);
        add_product(x, T::ONE, particular, &rhs[equalities.clone()]);
        imbalance(system, x, rhs, out);
        reduced.fill(T::ZERO);
        add_adjoint(reduced, T::ONE, null, out);
        cholesky::solve(factor, reduced);
        add_product(x, T::ONE, null, reduced);
        imbalance(system, x, rhs, out);
        let len = rhs.len();
        rhs[..n].copy_from_slice(x);
        rhs[n..].copy_from_slice(&out[n..len]);
        add_adjoint(&mut rhs[equalities], T::ONE, particular, out);
    }

    fn cost(&self) -> Cost {
        self.cost
    }

    fn split(&self, layout: Layout) -> Range<usize> {
        layout.proximal()
    }

    fn apply(
        &mut self,
        memory: &mut Memory<'_, T>,
        _: &System<'_, T>,
        direction: &[T],
        out: &mut [T],
        _: &mut [T],
    ) {
        let order = out.len();
        let operator =
            Matrix { values: &memory.reals, rows: order, cols: order, stride: padded(order) };
        out.fill(T::ZERO);
        add_small_product(out, T::ONE, operator, direction);
    }

    /// The equalities hold exactly, as under an endless penalty.
    fn tie(&self, layout: Layout, penalty: &mut [T]) {
        penalty[layout.equality_rows()].fill(T::max_value().sqrt());
    }
}

impl fmt::Display for Condensed {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(
            f,
            "one dense matrix of order {}; condensing the equalities leaves {} unknowns",
            self.layout.proximal().len(),
            nullity(self.layout),
        )
    }
}
