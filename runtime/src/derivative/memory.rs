//! How the buffers of a derivative are sized and divided.

use super::krylov;
use crate::math::{carve, padded};
use crate::model::Layout;

/// The counts from which the length of each buffer follows.
#[derive(Clone, Copy)]
pub struct Dimensions {
    pub layout: Layout,
    /// The numbers that the Jacobians of the terms keep, and those that they work in.
    pub kept: usize,
    pub work: usize,
    /// The steps of GMRES between restarts.
    pub depth: usize,
    /// The most variables that the reduced factor takes.
    pub order: usize,
}

/// Vectors are as long as `z` unless they say otherwise.
pub struct Vectors<'a, T> {
    /// As long as `x`: the gradient of the loss.
    pub seed: &'a mut [T],
    /// `√ρ`, which gives every entry the same unit, and `1/ρ`.
    pub root: &'a mut [T],
    pub step: &'a mut [T],
    pub v: &'a mut [T],
    pub z: &'a mut [T],
    pub y: &'a mut [T],
    /// Of the Jacobian. A variable with a zero here is pinned, and no part of the system.
    pub diagonal: &'a mut [T],
    /// The penalty that was factored.
    pub penalty: &'a mut [T],
    /// The adjoint's direction for the variables, and then that for the rows' multipliers.
    pub direction: &'a mut [T],
    /// For a null vector of the system.
    pub null: &'a mut [T],
    pub kept: &'a mut [T],
    pub work: &'a mut [T],
    /// The basis of GMRES, and afterwards the gradients in the terms' coefficients.
    pub basis: &'a mut [T],
    pub reduced: &'a mut [T],
}

impl Dimensions {
    pub const EMPTY: Self = Self { layout: Layout::EMPTY, kept: 0, work: 0, depth: 0, order: 0 };

    /// For a solver with no heap. `grouped` entries are under terms that are not separable, and
    /// `reduced` says that its resolvent takes no other penalty than the loop's.
    pub const fn inline(layout: Layout, grouped: usize, work: usize, reduced: bool) -> Self {
        let depth = if grouped > 0 { 30 } else { 10 };
        let depth = if depth < layout.total() { depth } else { layout.total() };
        let order = if reduced { layout.variables() } else { 0 };
        Self { layout, kept: 10 * grouped, work, depth, order }
    }

    /// For a solver on the heap, whose constants take atoms of stored values of these lengths. The
    /// rest is counted when it is built.
    pub fn on_heap(arguments: &[usize]) -> Self {
        let longest = arguments.iter().fold(2, |most, &len| len.max(most));
        Self { work: longest.saturating_mul(9).saturating_add(16), ..Self::EMPTY }
    }

    const fn lengths(self) -> [usize; 6] {
        let Self { layout, kept, work, depth, order } = self;
        let (basis, gradients) =
            (krylov::memory_len(layout.residual_rows().start, depth), 8 * layout.total());
        let reduced = if order > 0 { order * (order + 1) + layout.rows() } else { 0 };
        [
            layout.variables(),
            9 * padded(layout.total()),
            kept,
            work,
            if basis > gradients { basis } else { gradients },
            reduced,
        ]
    }

    pub const fn reals(self) -> usize {
        let (lengths, mut total, mut part) = (self.lengths(), 0_usize, 0);
        while part < lengths.len() {
            total = total.saturating_add(padded(lengths[part]));
            part += 1;
        }
        total
    }

    /// The variables that are not pinned. For the reduced factor, also the place of each variable among
    /// them, and those in one row.
    pub const fn indices(self) -> usize {
        self.layout.variables() * if self.order > 0 { 3 } else { 1 }
    }

    pub fn carve<T>(self, mut memory: &mut [T]) -> Vectors<'_, T> {
        let [seed, mut full, kept, work, basis, reduced] =
            self.lengths().map(|len| carve(&mut memory, len));
        let [root, step, v, z, y, diagonal, penalty, direction, null] =
            [(); 9].map(|()| carve(&mut full, self.layout.total()));
        Vectors {
            seed,
            root,
            step,
            v,
            z,
            y,
            diagonal,
            penalty,
            direction,
            null,
            kept,
            work,
            basis,
            reduced,
        }
    }
}
