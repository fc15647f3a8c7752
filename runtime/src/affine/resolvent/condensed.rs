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
use crate::math::{Breakdown, Buffer, Real, carve, cholesky, padded};
use crate::model::{Layout, Stale};

/// The equalities must be independent whatever the data. `C` holds the condensation, `B` the rest.
#[derive(Clone)]
pub struct Condensed<C, B> {
    layout: Layout,
    cost: Cost,
    condensation: Condensation<C>,
    memory: B,
}

const fn nullity(layout: Layout) -> usize {
    layout.variables().saturating_sub(layout.equalities)
}

/// Of the operator, the factor of `S`, two vectors like `z` and one like `u`.
const fn lengths(layout: Layout) -> [usize; 5] {
    let (entries, order) = (layout.owned + layout.cheap, nullity(layout));
    [padded(entries) * entries, order * order, layout.total(), layout.total(), order]
}

impl<T: Real, C: Buffer<Item = T>, B: Buffer<Item = T>> Condensed<C, B> {
    /// The lengths of `C` and `B`.
    pub const fn room(layout: Layout) -> [usize; 2] {
        let [operator, factor, full, _, reduced] = lengths(layout);
        let own = operator + padded(factor) + 2 * padded(full) + padded(reduced);
        [Condensation::<C>::room(layout, nullity(layout)), own]
    }
}

/// Writes `(b₁ − (P + ρₓ)x − Kᵀν, ν)`, where `ν = ρ(Kx − b₂)` but is zero on the equalities.
/// What `rhs` lacks counts as zero.
fn imbalance<T: Real, X: Matrices<T>>(
    system: &System<'_, T, X>,
    x: &[T],
    rhs: &[T],
    out: &mut [T],
) {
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

impl<T, X, C, B> Resolvent<T, X> for Condensed<C, B>
where
    T: Real,
    X: Matrices<T>,
    C: Buffer<Item = T>,
    B: Buffer<Item = T>,
{
    const EMPTY: Self = Self {
        layout: Layout::EMPTY,
        cost: Cost { factor: 0.0, solve: 0.0 },
        condensation: Condensation::EMPTY,
        memory: B::EMPTY,
    };

    fn analyse(&mut self, layout: Layout, matrices: &X) -> Result<(), DataError> {
        let [n, entries, order] =
            [layout.variables(), layout.proximal().len(), nullity(layout)].map(|len| len as f64);
        let columns = order * (matrices.product_cost() + Cost::STREAMED * n * order);
        let operator = entries * order * (Cost::STREAMED * entries + order);
        self.layout = layout;
        self.cost = Cost { factor: columns + operator, solve: Cost::STREAMED * entries * entries };
        self.condensation.allocate(layout, nullity(layout))?;
        Ok(self.memory.allocate(Self::room(layout)[1])?)
    }

    fn invalidate(&mut self) {
        self.condensation.invalidate();
    }

    fn condenses(&self) -> bool {
        true
    }

    #[inline]
    fn condenser(&mut self) -> Option<Condenser<'_, T>> {
        Some(self.condensation.condenser())
    }

    fn factor(&mut self, system: &System<'_, T, X>, _: Stale) -> Result<(), Breakdown> {
        let (layout, mut rest) = (self.layout, &mut *self.memory);
        let [operator, factor, a, b, reduced] = lengths(layout).map(|len| carve(&mut rest, len));
        let mut condenser = self.condensation.condenser();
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

    fn solve(&mut self, system: &System<'_, T, X>, rhs: &mut [T]) {
        let (layout, mut rest) = (self.layout, &mut *self.memory);
        let [_, factor, x, out, reduced] = lengths(layout).map(|len| carve(&mut rest, len));
        let Some(Basis { particular, null, .. }) = self.condensation.condenser().basis(layout)
        else {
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

    #[inline]
    fn split(&self, layout: Layout) -> Range<usize> {
        layout.proximal()
    }

    #[inline]
    fn apply(&mut self, _: &System<'_, T, X>, direction: &[T], out: &mut [T], _: &mut [T]) {
        let order = out.len();
        let operator =
            Matrix { values: &self.memory, rows: order, cols: order, stride: padded(order) };
        out.fill(T::ZERO);
        add_small_product(out, T::ONE, operator, direction);
    }

    /// The equalities hold exactly, as under an endless penalty.
    fn tie(&self, layout: Layout, penalty: &mut [T]) {
        penalty[layout.equality_rows()].fill(T::max_value().sqrt());
    }
}

impl<C, B> fmt::Display for Condensed<C, B> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(
            f,
            "one dense matrix of order {}; condensing the equalities leaves {} unknowns",
            self.layout.proximal().len(),
            nullity(self.layout),
        )
    }
}
