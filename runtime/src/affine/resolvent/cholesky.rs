//! Dense Cholesky of the primal or the dual system, whichever is cheaper.

use core::fmt;
use core::ops::Range;

use super::diagonal::eliminate_rows;
use super::{Cost, Resolvent, System};
use crate::affine::Matrices;
use crate::data::DataError;
use crate::math::matrix::{Matrix, add_column_gram, add_row_gram};
use crate::math::vector::{assign, update};
use crate::math::{Breakdown, Empty, Memory, Real, Scratch, carve, cholesky, padded};
use crate::model::{Layout, Stale};

/// Rows or columns scaled and multiplied at a time.
pub(super) const CHUNK: usize = 256;

/// The primal system is `P + diag ρₓ + KᵀρK`. For a diagonal `P` there is also the dual one,
/// `diag 1/ρ + K (P + diag ρₓ)⁻¹ Kᵀ`.
///
/// Without `FAER` it keeps to plain loops, which allocate nothing.
#[derive(Clone)]
pub struct DenseCholesky<const FAER: bool> {
    layout: Layout,
    dual: bool,
    scratch: Scratch,
}

struct Parts<'a, T> {
    factor: &'a mut [T],
    /// The primal system's `P + FᵀWF`, which no penalty changes, or the dual's `(P + diag ρₓ)⁻¹`.
    kept: &'a mut [T],
    chunk: &'a mut [T],
    work: &'a mut [T],
}

const fn smaller(a: usize, b: usize) -> usize {
    if a < b { a } else { b }
}

const fn lengths(layout: Layout, dual: bool) -> [usize; 4] {
    let (n, m) = (layout.variables(), layout.rows());
    if dual {
        [m.saturating_mul(m), n, m.saturating_mul(smaller(n, CHUNK)), n + m]
    } else {
        [n.saturating_mul(n), n.saturating_mul(n), n.saturating_mul(smaller(m, CHUNK)), CHUNK]
    }
}

const fn cost(layout: Layout, dual: bool) -> Cost {
    let (n, m, c) = (layout.variables() as f64, layout.rows() as f64, layout.constraints() as f64);
    let (order, depth, products) = if dual { (m, n, m * n) } else { (n, c, c * n) };
    Cost {
        factor: order * order * (Cost::BLOCKED * (depth / 2.0 + order / 6.0) + 1.0)
            + products / 2.0,
        solve: Cost::STREAMED * (order * order + 2.0 * products) + 8.0 * order,
    }
}

/// Compares the two systems over a typical solve of five factorisations and sixty iterations.
const fn prefers_dual(layout: Layout, diagonal: bool) -> bool {
    let (primal, dual) = (cost(layout, false), cost(layout, true));
    let n = layout.variables() as f64;
    let gram = Cost::BLOCKED * layout.residuals as f64 * n * n / 2.0;
    diagonal
        && 5.0 * dual.factor + 60.0 * dual.solve < gram + 5.0 * primal.factor + 60.0 * primal.solve
}

impl<const FAER: bool> DenseCholesky<FAER> {
    /// The numbers that it keeps, given whether `P` is diagonal.
    pub const fn capacity(layout: Layout, diagonal: bool) -> usize {
        let [a, b, c, d] = lengths(layout, prefers_dual(layout, diagonal));
        padded(a).saturating_add(padded(b)).saturating_add(padded(c)).saturating_add(padded(d))
    }

    fn order(&self) -> usize {
        if self.dual { self.layout.rows() } else { self.layout.variables() }
    }

    fn parts<'a, T>(&self, mut rest: &'a mut [T]) -> Parts<'a, T> {
        let [factor, kept, chunk, work] =
            lengths(self.layout, self.dual).map(|len| carve(&mut rest, len));
        Parts { factor, kept, chunk, work }
    }
}

fn chunks(range: Range<usize>) -> impl Iterator<Item = Range<usize>> {
    range.clone().step_by(CHUNK).map(move |start| start..range.end.min(start + CHUNK))
}

/// Adds `Kᵀ diag(penalty) K` over `rows` to the lower triangle of `out`.
pub(super) fn add_normal<T: Real, const FAER: bool>(
    out: &mut [T],
    (k, penalty): (Matrix<'_, T>, &[T]),
    rows: Range<usize>,
    (chunk, roots): (&mut [T], &mut [T]),
) {
    for rows in chunks(rows) {
        let roots = &mut roots[..rows.len()];
        assign(roots, [&penalty[rows.clone()]], |[penalty]| penalty.sqrt());
        for (j, column) in chunk.chunks_exact_mut(rows.len()).take(k.cols).enumerate() {
            assign(column, [&k.column(j)[rows.clone()], roots], |[k, root]| k * root);
        }
        add_column_gram::<T, FAER>(out, Matrix::new(chunk, rows.len(), k.cols));
    }
}

/// Adds `K R² Kᵀ` to the lower triangle of `out`, for the diagonal `R` with the entries `root(j)`.
pub(super) fn add_dual_normal<T: Real, const FAER: bool>(
    out: &mut [T],
    (k, root): (Matrix<'_, T>, impl Fn(usize) -> T),
    (chunk, row): (&mut [T], &mut [T]),
) {
    for columns in chunks(0..k.cols) {
        for (j, column) in columns.clone().zip(chunk.chunks_exact_mut(k.rows.max(1))) {
            let root = root(j);
            assign(column, [k.column(j)], |[k]| k * root);
        }
        add_row_gram::<T, FAER>(out, Matrix::new(chunk, k.rows, columns.len()), row);
    }
}

/// Solves the system, given a solver for the dual one. `divide(b, values[j])` is `b / (P + diag ρₓ)ⱼⱼ`,
/// and `work` is as long as `z`.
pub(super) fn eliminate_variables<T: Real>(
    system: &System<'_, T>,
    [rhs, work]: [&mut [T]; 2],
    (divide, values): (impl Fn(T, T) -> T + Copy + Sync, &[T]),
    dual: impl FnOnce(&mut [T]),
) {
    let (x, rows) = rhs.split_at_mut(system.layout.variables());
    let (free, nu) = work.split_at_mut(x.len());
    assign(free, [x, values], |[b, value]| divide(b, value));
    assign(&mut nu[..rows.len()], [rows], |[b]| -b);
    nu[rows.len()..].fill(T::ZERO);
    system.matrices.add_rows(free, nu);
    dual(nu);
    x.fill(T::ZERO);
    system.matrices.add_adjoint(nu, x);
    update(x, [free, values], |adjoint, [free, value]| free - divide(adjoint, value));
    rows.copy_from_slice(&nu[..rows.len()]);
}

impl<const FAER: bool> Empty for DenseCholesky<FAER> {
    const EMPTY: Self = Self { layout: Layout::EMPTY, dual: false, scratch: Scratch::EMPTY };
}

impl<T: Real, const FAER: bool> Resolvent<T> for DenseCholesky<FAER> {
    fn analyse(
        &mut self,
        memory: &mut Memory<'_, T>,
        layout: Layout,
        matrices: &dyn Matrices<T>,
    ) -> Result<(), DataError> {
        let diagonal = matrices.is_in_place() || matrices.dense().diagonal().is_some();
        (self.layout, self.dual) = (layout, prefers_dual(layout, diagonal));
        memory.reals.allocate(Self::capacity(layout, diagonal))?;
        let bytes = if FAER { cholesky::scratch_bytes::<T>(self.order()) } else { 0 };
        self.scratch.reserve(bytes).then_some(()).ok_or(DataError::too_large())
    }

    fn factor(
        &mut self,
        memory: &mut Memory<'_, T>,
        system: &System<'_, T>,
        stale: Stale,
    ) -> Result<(), Breakdown> {
        let (layout, matrices) = (system.layout, system.matrices.dense());
        let (order, dual) = (self.order(), self.dual);
        let Parts { factor, kept, chunk, work } = self.parts(&mut memory.reals);
        let (own, penalty) = system.penalty.split_at(layout.variables());
        let (k, constraints) = (matrices.rows(layout.rows()), layout.constraints());
        let diagonal = matrices.diagonal().filter(|_| dual);
        if let Some(diagonal) = diagonal {
            assign(kept, [diagonal, own], |[p, own]| (p + own).recip());
        } else if stale.touches(Stale::MATRICES) {
            matrices.write_hessian(kept);
            add_normal::<T, FAER>(kept, (k, penalty), constraints..k.rows, (chunk, work));
        }
        // Rounding can leave a nearly singular system indefinite. A slightly heavier diagonal
        // mends that, and refinement against the true system removes its effect.
        let mut attempt = |ulps| {
            if dual {
                factor.fill(T::ZERO);
                add_dual_normal::<T, FAER>(factor, (k, |j| kept[j].sqrt()), (chunk, work));
            } else {
                factor.copy_from_slice(kept);
                add_normal::<T, FAER>(factor, (k, penalty), 0..constraints, (chunk, work));
            }
            for (j, pivot) in factor.iter_mut().step_by(order + 1).enumerate() {
                *pivot += if dual { penalty[j].recip() } else { own[j] };
                *pivot *= T::ONE + T::of(ulps) * T::EPSILON;
            }
            cholesky::factor::<T, FAER>(factor, order, &mut self.scratch)
        };
        attempt(4.0).or_else(|_| attempt(1e3)).or_else(|_| attempt(1e6))
    }

    fn solve(&mut self, memory: &mut Memory<'_, T>, system: &System<'_, T>, rhs: &mut [T]) {
        let Parts { factor, kept: inverse, work, .. } = self.parts(&mut memory.reals);
        let invert = |b: &mut [T]| cholesky::solve(factor, b);
        if self.dual {
            return eliminate_variables(system, [rhs, work], (T::mul, inverse), invert);
        }
        let (x, rows) = rhs.split_at_mut(system.layout.variables());
        eliminate_rows(system, x, rows, invert);
    }

    fn cost(&self) -> Cost {
        cost(self.layout, self.dual)
    }
}

impl<const FAER: bool> fmt::Display for DenseCholesky<FAER> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let (chosen, other) = if self.dual { ("dual", "primal") } else { ("primal", "dual") };
        write!(f, "dense Cholesky of the {chosen} system, of order {}; ", self.order())?;
        if self.dual || !prefers_dual(self.layout, true) {
            write!(f, "the {other} one would cost more")
        } else {
            f.write_str("the dual one needs a diagonal Hessian")
        }
    }
}
