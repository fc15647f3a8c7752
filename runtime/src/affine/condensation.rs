//! The equalities, condensed away.
//!
//! Every solution of `Ex = b` is `x = Xb + Zu`, where `EX = I` and `EZ = 0`. Both come from
//! orthogonal reflections and not from simulating the rows, so an unstable plant loses no accuracy.
//! Where the Hessian `H` is definite on the null space they are then chosen so that
//!
//! ```text
//! ZᵀHZ = I,    ZᵀHX = 0
//! ```
//!
//! which makes `Xb − ZZᵀq` the minimiser, and `GGᵀ` the dual Hessian, for `G = CZ`.

use super::{Matrices, System};
use crate::math::matrix::{Matrix, add_adjoint, add_product};
use crate::math::vector::{dot, sum, update};
use crate::math::{Real, carve, padded};
use crate::model::Layout;

/// What is known of `X`, `Z` and `G`, which are kept in lent memory until the matrices change.
#[derive(Clone, Copy)]
pub struct Condensation {
    fresh: bool,
    /// The most columns of `Z` that there is room for.
    capacity: usize,
    /// The columns of `Z`, unless the equalities could not be condensed.
    nullity: Option<usize>,
    definite: bool,
}

/// A [`Condensation`] with its memory.
pub struct Condenser<'a, T> {
    state: &'a mut Condensation,
    memory: &'a mut [T],
}

/// What a condensation has found.
#[derive(Clone, Copy)]
pub struct Basis<'a, T> {
    /// `X`. An equality that repeats others has a column of zeros.
    pub particular: Matrix<'a, T>,
    /// `Z`.
    pub null: Matrix<'a, T>,
    /// `G`: how the entries under a cheap term move with `u`.
    pub image: Matrix<'a, T>,
    /// Whether `ZᵀHZ = I`.
    pub definite: bool,
}

const fn lengths(layout: Layout, capacity: usize) -> [usize; 2] {
    let columns = padded(layout.variables()) * (layout.equalities + capacity);
    [columns, padded(layout.owned + layout.cheap) * capacity]
}

impl Condensation {
    /// For a null space of at most `capacity` dimensions, which is at least the variables less the
    /// equalities.
    pub const fn new(capacity: usize) -> Self {
        Self { fresh: false, capacity, nullity: None, definite: false }
    }

    /// The length of its memory.
    pub const fn memory_len(self, layout: Layout) -> usize {
        let [columns, image] = lengths(layout, self.capacity);
        columns + image
    }

    pub fn invalidate(&mut self) {
        self.fresh = false;
    }

    /// Takes its memory off the front of `rest`.
    #[inline]
    pub fn condenser<'a, T>(
        &'a mut self,
        layout: Layout,
        rest: &mut &'a mut [T],
    ) -> Condenser<'a, T> {
        Condenser { memory: carve(rest, self.memory_len(layout)), state: self }
    }
}

impl<'a, T: Real> Condenser<'a, T> {
    pub fn is_fresh(&self) -> bool {
        self.state.fresh
    }

    /// Condenses the present matrices. The work vectors are as long as `z`.
    #[cold]
    pub fn refresh(&mut self, system: &System<'_, T>, work: [&mut [T]; 2]) {
        let (layout, mut rest) = (system.layout, &mut *self.memory);
        let [columns, image] =
            lengths(layout, self.state.capacity).map(|len| carve(&mut rest, len));
        let mut columns = Columns { system, values: columns, work };
        let nullity = columns.eliminate(self.state.capacity);
        // In single precision one sweep leaves the columns too far from conjugate.
        let sweeps = if T::SINGLE { 2 } else { 1 };
        let definite = nullity.is_some_and(|r| (0..sweeps).all(|_| columns.conjugate(r)));
        columns.write_image(nullity.unwrap_or(0), image);
        *self.state = Condensation { fresh: true, nullity, definite, ..*self.state };
    }

    #[inline]
    pub fn basis(self, layout: Layout) -> Option<Basis<'a, T>> {
        let Condensation { capacity, nullity, definite, .. } = *self.state;
        let (n, entries, nullity) = (layout.variables(), layout.owned + layout.cheap, nullity?);
        let (columns, image) = self.memory.split_at(lengths(layout, capacity)[0]);
        let matrix = |values, rows, cols| Matrix { values, rows, cols, stride: padded(rows) };
        Some(Basis {
            particular: matrix(columns, n, layout.equalities),
            null: matrix(&columns[columns.len() - nullity * padded(n)..], n, nullity),
            image: matrix(image, entries, nullity),
            definite,
        })
    }
}

/// One array that `X` fills from the left, while `Z` shrinks towards the right.
struct Columns<'a, 's, T> {
    system: &'a System<'s, T>,
    values: &'a mut [T],
    work: [&'a mut [T]; 2],
}

/// Writes row `i` of `K`.
fn read_row<T: Real>(matrices: &dyn Matrices<T>, i: usize, row: &mut [T], work: &mut [T]) {
    row.fill(T::ZERO);
    work[..i].fill(T::ZERO);
    work[i] = T::ONE;
    matrices.add_adjoint(&work[..=i], row);
}

/// Takes `(along · column) direction` from each column.
fn deflate<T: Real>(columns: &mut [T], along: &[T], direction: &[T]) {
    for column in columns.chunks_exact_mut(direction.len()) {
        let share = dot(along, column);
        if share != T::ZERO {
            update(column, [direction], |entry, [direction]| entry - share * direction);
        }
    }
}

impl<T: Real> Columns<'_, '_, T> {
    /// Takes in the equalities one by one. Each is reflected onto the first column of `Z`, which
    /// then joins `X`. Returns the nullity.
    fn eliminate(&mut self, capacity: usize) -> Option<usize> {
        let System { layout, matrices, scale, .. } = *self.system;
        let (n, stride) = (layout.variables(), padded(layout.variables()));
        let (count, [a, b]) = (layout.equalities + capacity, &mut self.work);
        let mut first = count.checked_sub(n)?;
        self.values.fill(T::ZERO);
        for (j, scale) in scale[..n].iter().enumerate() {
            self.values[(first + j) * stride + j] = scale.recip();
        }
        for i in 0..layout.equalities {
            let row = &mut a[..n];
            read_row(matrices, layout.cheap + i, row, b);
            let (done, null) = self.values.split_at_mut(first * stride);
            let normal = &mut b[..count - first];
            normal.fill(T::ZERO);
            let columns = Matrix { values: null, rows: n, cols: normal.len(), stride };
            add_adjoint(normal, T::ONE, columns, row);
            let (length, whole) =
                (dot(normal, normal).sqrt(), sum([row, scale], |[k, s]| (k / s).powi(2)));
            if i < first && length <= T::by_precision(1e-11, 1e-5) * whole.sqrt() {
                done[i * stride..][..stride].fill(T::ZERO);
                continue;
            } else if !length.is_normal() {
                return None;
            }

            // Householder's reflection takes `normal` to `−pivot · e₁`.
            let pivot = length.copysign(normal[0]);
            normal[0] += pivot;
            let mirror = &mut row[..];
            mirror.fill(T::ZERO);
            add_product(mirror, (pivot * normal[0]).recip(), columns, normal);
            for (column, &share) in null.chunks_exact_mut(stride).zip(&*normal) {
                if share != T::ZERO {
                    update(&mut column[..n], [mirror], |entry, [mirror]| entry - share * mirror);
                }
            }
            update(&mut null[..n], [], |entry, []| -entry / pivot);
            read_row(matrices, layout.cheap + i, row, b);
            deflate(&mut done[..i * stride], row, &null[..stride]);
            self.values.copy_within(first * stride..(first + 1) * stride, i * stride);
            first += 1;
        }
        Some(count - first)
    }

    /// Modified Gram-Schmidt in the Hessian's inner product. Stops at a flat direction, and then
    /// leaves a basis all the same.
    fn conjugate(&mut self, nullity: usize) -> bool {
        let System { layout, matrices, penalty, scale, magnitude, .. } = *self.system;
        let (n, stride, [a, b]) = (layout.variables(), padded(layout.variables()), &mut self.work);
        let ((bend, rows), diagonal) = (a.split_at_mut(n), &mut b[..n]);
        let (weights, residuals) = (&penalty[layout.residual_rows()], layout.constraints());
        matrices.curvature(weights, diagonal);
        let (particular, mut rest) = self.values.split_at_mut(layout.equalities * stride);
        let spare = rest.len() - nullity * stride;
        rest = &mut rest[spare..];
        for _ in 0..nullity {
            let column = carve(&mut rest, stride);
            bend.fill(T::ZERO);
            matrices.add_hessian(&column[..n], bend);
            if layout.residuals > 0 {
                rows.fill(T::ZERO);
                matrices.add_rows(&column[..n], rows);
                rows[..residuals].fill(T::ZERO);
                update(&mut rows[residuals..], [weights], |row, [weight]| weight * row);
                matrices.add_adjoint(rows, bend);
            }
            let (relative, floor) = (T::by_precision(1e-12, 1e-6), T::EPSILON * magnitude);
            let noise = sum([diagonal, column, scale], |[h, z, s]| (h + floor * s * s) * z * z);
            let curvature = dot(bend, column);
            if !(curvature > relative * noise && curvature.is_normal()) {
                return false;
            }
            let inverse = curvature.sqrt().recip();
            update(column, [], |entry, []| inverse * entry);
            update(bend, [], |entry, []| inverse * entry);
            deflate(particular, bend, column);
            deflate(rest, bend, column);
        }
        true
    }

    fn write_image(&self, nullity: usize, image: &mut [T]) {
        let System { layout, matrices, .. } = *self.system;
        let (n, entries) = (layout.variables(), layout.owned + layout.cheap);
        let null = &self.values[self.values.len() - nullity * padded(n)..];
        for (k, out) in image.chunks_exact_mut(padded(entries).max(1)).take(nullity).enumerate() {
            let (column, (own, rows)) =
                (&null[k * padded(n)..][..n], out.split_at_mut(layout.owned));
            own.copy_from_slice(&column[layout.free..]);
            rows.fill(T::ZERO);
            matrices.add_rows(column, &mut rows[..layout.cheap]);
        }
    }
}
