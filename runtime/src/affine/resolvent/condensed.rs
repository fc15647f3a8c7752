//! The equalities hold exactly, by [Riccati's recursion](crate::affine::fronts), so the iteration
//! carries only the entries under a cheap term.

use core::fmt;
use core::ops::Range;

use super::{Cost, Resolvent, System, apply_by_solving};
use crate::affine::Matrices;
use crate::affine::fronts::{Frontal, Fronts, Hessian, Sizes};
use crate::data::DataError;
use crate::math::matrix::Matrix;
use crate::math::small::{OVERHANG, small_product};
use crate::math::vector::{assign, update};
use crate::math::{Breakdown, Empty, Memory, Real, padded};
use crate::model::{Layout, Model, Stale};

/// The equalities must be independent whatever the data. If `DENSE`, the linear part of the resolvent
/// is kept as one matrix, which suits a small problem that takes many iterations.
#[derive(Clone)]
pub struct Condensed<const DENSE: bool> {
    layout: Layout,
    cost: Cost,
    fronts: Fronts,
}

impl<const DENSE: bool> Condensed<DENSE> {
    /// Of the dense matrix, and of the vectors like `z`.
    const fn lengths(layout: Layout) -> [usize; 2] {
        let entries = layout.owned + layout.cheap;
        match DENSE {
            true => [padded(entries) * entries + OVERHANG, 2 * padded(layout.total())],
            false => [0, padded(layout.total())],
        }
    }

    /// The numbers and indices that it keeps.
    pub const fn capacity(layout: Layout, fronts: Sizes) -> [usize; 2] {
        let [operator, vectors] = Self::lengths(layout);
        fronts.capacity([operator + vectors, 0])
    }
}

/// [`Resolvent::solve`], with a work vector as long as `z`.
fn solve<T: Real>(
    fronts: &mut Frontal<'_, T>,
    system: &System<'_, T>,
    rhs: &mut [T],
    work: &mut [T],
) {
    let System { layout, matrices, penalty, .. } = *system;
    let (n, equalities) = (layout.variables(), layout.cheap..layout.constraints());
    let ((x, nu), (g, b)) = (rhs.split_at_mut(n), work.split_at_mut(n));
    // A row under a penalty has `ν = ρ(Kx − b₂)`.
    let b = &mut b[..nu.len()];
    g.copy_from_slice(x);
    assign(b, [nu, &penalty[n..]], |[b, penalty]| penalty * b);
    b[equalities.clone()].fill(T::ZERO);
    matrices.add_adjoint(b, g);
    b.copy_from_slice(nu);
    fronts.backward(g, b);
    fronts.forward(g, b, x);
    update(nu, [], |b, []| -b);
    let wanted = if nu.len() > equalities.end { nu.len() } else { layout.cheap };
    matrices.add_rows(x, &mut nu[..wanted]);
    update(nu, [&penalty[n..]], |gap, [penalty]| penalty * gap);
    nu[equalities].fill(T::ZERO);
    fronts.multipliers(g, x, nu);
}

impl<const DENSE: bool> Empty for Condensed<DENSE> {
    const EMPTY: Self = Self { layout: Layout::EMPTY, cost: Cost::FREE, fronts: Fronts::EMPTY };
}

impl<T: Real, const DENSE: bool> Resolvent<T> for Condensed<DENSE> {
    fn analyse(
        &mut self,
        _: &mut Memory<'_, T>,
        layout: Layout,
        _: &dyn Matrices<T>,
    ) -> Result<(), DataError> {
        self.layout = layout;
        Ok(())
    }

    fn analyse_pattern(
        &mut self,
        memory: &mut Memory<'_, T>,
        model: &dyn Model<T>,
        matrices: &dyn Matrices<T>,
    ) -> Result<(), DataError> {
        let [operator, vectors] = Self::lengths(self.layout);
        let has_fronts =
            self.fronts.analyse(memory, (model, matrices), Hessian::Penalised, &mut |_| {
                Some([operator + vectors, 0])
            })?;
        has_fronts.then_some(()).ok_or(DataError::too_large())?;
        let (sizes, entries) = (self.fronts.sizes(), self.layout.proximal().len() as f64);
        let solve = 1.5 * sizes.solve_work as f64 + 4.0 * self.layout.total() as f64;
        self.cost = match DENSE {
            true => Cost {
                factor: sizes.factor_work as f64 + entries * solve,
                solve: Cost::STREAMED * entries * entries,
            },
            false => Cost { factor: sizes.factor_work as f64, solve },
        };
        Ok(())
    }

    fn invalidate(&mut self) {
        self.fronts.invalidate();
    }

    fn fronts(&self) -> Option<&Fronts> {
        Some(&self.fronts)
    }

    fn lend_fronts<'a>(&'a mut self, memory: &'a mut Memory<'_, T>) -> Option<Frontal<'a, T>> {
        Some(self.fronts.open(&mut memory.reals, &mut memory.indices).0)
    }

    fn factor(
        &mut self,
        memory: &mut Memory<'_, T>,
        system: &System<'_, T>,
        _: Stale,
    ) -> Result<(), Breakdown> {
        let (mut fronts, own, _) = self.fronts.open(&mut memory.reals, &mut memory.indices);
        let (operator, vectors) = own.split_at_mut(Self::lengths(self.layout)[0]);
        let (work, rhs) = vectors.split_at_mut(padded(self.layout.total()));
        if fronts.factor(system, Hessian::Penalised, work)?.dependent > 0 {
            return Err(Breakdown::DependentEqualities);
        }
        if DENSE {
            let (n, entries) = (self.layout.variables(), self.layout.proximal());
            let (rhs, penalty) = (&mut rhs[..self.layout.residual_rows().start], system.penalty);
            for (j, column) in
                entries.clone().zip(operator.chunks_mut(padded(entries.len()).max(1)))
            {
                rhs.fill(T::ZERO);
                rhs[j] = if j < n { penalty[j] } else { T::ONE };
                solve(&mut fronts, system, rhs, work);
                update(&mut rhs[n..entries.end], [&penalty[n..]], |nu, [penalty]| nu / penalty);
                rhs[j] += if j < n { T::ZERO } else { T::ONE };
                column[..entries.len()].copy_from_slice(&rhs[entries.clone()]);
            }
        }
        Ok(())
    }

    fn solve(&mut self, memory: &mut Memory<'_, T>, system: &System<'_, T>, rhs: &mut [T]) {
        let (mut fronts, own, _) = self.fronts.open(&mut memory.reals, &mut memory.indices);
        match fronts.factored() {
            Some(factored) if factored.hessian == Hessian::Penalised => {
                solve(&mut fronts, system, rhs, &mut own[Self::lengths(self.layout)[0]..]);
            }
            _ => rhs.fill(T::nan()),
        }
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
        system: &System<'_, T>,
        direction: &[T],
        out: &mut [T],
        work: &mut [T],
    ) {
        if !DENSE {
            return apply_by_solving(self, memory, system, direction, [out, work]);
        }
        let (operator, product) = memory.reals.split_at_mut(Self::lengths(self.layout)[0]);
        let order = out.len();
        small_product(
            product,
            Matrix { values: operator, rows: order, cols: order, stride: padded(order) },
            direction,
        );
        out.copy_from_slice(&product[..order]);
    }

    /// The equalities hold exactly, as under an endless penalty.
    fn tie(&self, layout: Layout, penalty: &mut [T]) {
        penalty[layout.equality_rows()].fill(T::max_value().sqrt());
    }
}

impl<const DENSE: bool> fmt::Display for Condensed<DENSE> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        if DENSE {
            write!(f, "one dense matrix of order {}, from ", self.layout.proximal().len())?;
        }
        write!(f, "Riccati's recursion over {}", self.fronts.sizes())
    }
}

crate::math::persist!([const DENSE: bool] Condensed<DENSE>: fronts; layout, cost);
