//! The memory and the work of the fronts, from their shapes.

use super::{FRONT_INDICES, Hessian, Record};
use crate::math::small::OVERHANG;
use crate::math::{larger, smaller};
use crate::model::Layout;

/// What the pattern says of a front.
#[derive(Clone, Copy)]
pub struct Shape {
    /// The variables that it eliminates.
    pub summed: usize,
    pub separator: usize,
    /// Its own rows.
    pub equalities: usize,
    pub squares: usize,
    /// The most rows that it may be handed.
    pub carried: usize,
    /// Whether each row is known to define a variable that no other uses.
    pub is_explicit: bool,
}

impl Shape {
    pub(super) const fn whole(layout: Layout, hessian: Hessian) -> Self {
        let cheap = if matches!(hessian, Hessian::Plain) { 0 } else { layout.cheap };
        Self {
            summed: layout.variables(),
            separator: 0,
            equalities: layout.equalities,
            squares: cheap + layout.residuals,
            carried: 0,
            is_explicit: false,
        }
    }
}

/// Sums and maxima over the fronts.
#[derive(Clone, Copy)]
pub struct Sizes {
    pub(super) fronts: usize,
    variables: usize,
    elements: usize,
    rows: usize,
    /// The numbers in the factor.
    entries: usize,
    /// Those in the fronts' Hessians, which are about as many, and do not depend on the pivots.
    pub extent: usize,
    /// Whether there is room only for explicit fronts.
    pub(super) is_explicit: bool,
    /// The most variables, separator and equalities of any front.
    pub(super) order: usize,
    pub(super) separator: usize,
    pub(super) height: usize,
    /// The most rows that are carried.
    pub(super) carried: usize,
    /// The numbers in which the search for the fronts works, before they hold anything else.
    search: usize,
    /// The work of a factorisation and of a solve, in the unit of a resolvent's cost.
    pub factor_work: usize,
    pub solve_work: usize,
}

/// The multiplications of a small dense product that take as long as one in a sparse product.
const DENSE_SPEED: usize = 6;
/// What a front costs in a pass over them, however small it is.
const FRONT_WORK: usize = 40;

impl Sizes {
    pub const EMPTY: Self = Self {
        fronts: 0,
        variables: 0,
        elements: 0,
        rows: 0,
        entries: 0,
        extent: 0,
        is_explicit: true,
        order: 0,
        separator: 0,
        height: 0,
        carried: 0,
        search: 0,
        factor_work: 0,
        solve_work: 0,
    };

    /// With `count` more fronts of this shape. A front that no memory could hold saturates the sums.
    #[must_use]
    pub const fn with(self, count: usize, shape: Shape) -> Self {
        let Shape { summed, separator, equalities, squares, carried, is_explicit } = shape;
        let (order, height) = (summed + separator, equalities + carried);
        if larger(order, height) >= 1 << (usize::BITS / 2 - 3) {
            return Self { entries: usize::MAX, factor_work: usize::MAX, ..self };
        }
        let (used, nonbasic) = (smaller(summed, height), order - smaller(summed, height));
        // The factor is largest with the most basic variables, or with the fewest that it must have.
        let basic = if is_explicit || order >= 2 * summed { used } else { 0 };
        let entries = 2 * summed * (order - basic)
            + basic * order
            + height * if is_explicit { 1 } else { height };
        let products = (order * (used + squares / 2) + nonbasic * summed).saturating_mul(order);
        let factor = (products / DENSE_SPEED).saturating_add((FRONT_WORK + height) * order);
        let solve = nonbasic * (summed + used) / DENSE_SPEED + 2 * (FRONT_WORK + order);
        Self {
            fronts: self.fronts + count,
            variables: self.variables.saturating_add(count * order),
            elements: self.elements + count * (equalities + squares),
            rows: self.rows.saturating_add(count * height),
            entries: self.entries.saturating_add(count.saturating_mul(entries)),
            extent: self.extent.saturating_add(count.saturating_mul(order * order)),
            is_explicit: self.is_explicit && is_explicit,
            order: larger(self.order, order),
            separator: larger(self.separator, separator),
            height: larger(self.height, height),
            carried: larger(self.carried, carried),
            search: self.search,
            factor_work: self.factor_work.saturating_add(count.saturating_mul(factor)),
            solve_work: self.solve_work.saturating_add(count.saturating_mul(solve)),
        }
    }

    /// Of one front that holds the whole problem.
    pub const fn whole(layout: Layout, hessian: Hessian) -> Self {
        Self::EMPTY.with(1, Shape::whole(layout, hessian))
    }

    /// With room to search a graph that has this many edges, counted from both ends.
    #[must_use]
    pub const fn searching(self, layout: Layout, edges: usize) -> Self {
        Self { search: Self::search_len(layout, edges), ..self }
    }

    /// The length of each of the two short vectors.
    pub(super) const fn vector_len(&self) -> usize {
        larger(self.order, self.height) + OVERHANG
    }

    /// Those of a front's Hessian, its rows, the cost-to-go and the carried rows.
    pub(super) const fn workspace(&self) -> [usize; 4] {
        let Self { order, separator, height, carried, .. } = *self;
        [
            order * order + OVERHANG,
            height * (order + height + 1) + OVERHANG,
            separator * separator,
            carried * (separator + 1),
        ]
    }

    /// The numbers before the factor.
    pub(super) const fn factor_start(&self) -> usize {
        let [a, b, c, d] = self.workspace();
        2 * self.vector_len() + a + b + c + d
    }

    /// The numbers and indices of the fronts, with those that their owner has `reserved`.
    pub const fn capacity(&self, reserved: [usize; 2]) -> [usize; 2] {
        let indices = self.variables.saturating_add(self.rows);
        [
            larger(
                self.entries
                    .saturating_add(self.factor_start() + OVERHANG)
                    .saturating_add(reserved[0]),
                self.search,
            ),
            indices.saturating_add(FRONT_INDICES * self.fronts + self.elements + reserved[1]),
        ]
    }

    /// The fronts, and the lists of their variables, their own rows and their equalities.
    #[inline]
    pub(super) fn divide<'a>(
        &self,
        indices: &'a mut [u32],
    ) -> (&'a mut [Record], [&'a mut [u32]; 3]) {
        let (fronts, rest) = indices.split_at_mut(FRONT_INDICES * self.fronts);
        let (variables, rest) = rest.split_at_mut(self.variables);
        let (elements, rows) = rest.split_at_mut(self.elements);
        (fronts.as_chunks_mut().0, [variables, elements, rows])
    }
}
