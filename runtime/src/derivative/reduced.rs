//! Work on the variables that are not pinned, of which a sparse solution has few.

use crate::affine::matrices::{Csr, Stored};
use crate::affine::{Cost, Matrices};
use crate::math::plain::{assign, update};
use crate::math::vector::dot;
use crate::math::{Breakdown, Real, cholesky};
use crate::model::Layout;

const PINNED: u32 = u32::MAX;

/// `P` and `K` without the columns of the pinned variables.
#[derive(Clone, Copy)]
pub struct Reduced<'a, T> {
    pub layout: Layout,
    pub matrices: &'a dyn Matrices<T>,
    pub columns: &'a [u32],
}

impl<T: Real> Reduced<'_, T> {
    fn columns(&self) -> impl Iterator<Item = usize> {
        self.columns.iter().map(|&j| j as usize)
    }

    /// `out += Kᵀy`, at least in these columns.
    pub fn add_adjoint(&self, y: &[T], out: &mut [T]) {
        match self.matrices.stored() {
            Stored::Dense(dense) if 2 * self.columns.len() < out.len() => {
                self.columns().for_each(|j| out[j] += dot(dense.rows(y.len()).column(j), y));
            }
            _ => self.matrices.add_adjoint(y, out),
        }
    }

    /// The work of [`Reduced::factor`], if the matrices are stored in a way that allows it.
    pub fn cost(&self) -> Option<f64> {
        let [order, rows, n] =
            [self.columns.len(), self.layout.rows(), self.layout.variables()].map(|len| len as f64);
        let gram = match self.matrices.stored() {
            Stored::Dense(_) => Cost::STREAMED * order * order * rows / 2.0,
            Stored::Sparse(sparse) => {
                let entries = sparse.entries() as f64;
                let kept = entries * order / n.max(1.0);
                entries + kept * kept / rows.max(1.0)
            }
            _ => return None,
        };
        Some(gram + order * order * (4.0 + Cost::STREAMED * order / 6.0))
    }

    /// Dense Cholesky of `P + diag ρₓ + KᵀρK`. `spare` is as long as `z`, and `places` twice as long as `x`.
    pub fn factor(
        &self,
        penalty: &[T],
        [memory, spare]: [&mut [T]; 2],
        places: &mut [u32],
    ) -> Result<(), Breakdown> {
        let (order, (own, rows)) = (self.columns.len(), penalty.split_at(self.layout.variables()));
        let (factor, rest) = memory.split_at_mut(order * order);
        factor.fill(T::ZERO);
        if let Stored::Sparse(sparse) = self.matrices.stored() {
            self.add_sparse([sparse.hessian(), sparse.rows()], rows, [factor, rest], places);
        } else {
            self.add_dense(rows, factor, [rest, spare]);
        }
        for (pivot, j) in factor.iter_mut().step_by(order + 1).zip(self.columns()) {
            *pivot = (*pivot + own[j]) * (T::ONE + T::of(4.0) * T::EPSILON);
        }
        cholesky::factor_unblocked(factor, order)
    }

    fn add_dense(&self, penalty: &[T], factor: &mut [T], [weighted, spare]: [&mut [T]; 2]) {
        let (dense, n, order) =
            (self.matrices.dense(), self.layout.variables(), self.columns.len());
        let (k, weighted) = (dense.rows(penalty.len()), &mut weighted[..penalty.len()]);
        for (place, (j, column)) in
            self.columns().zip(factor.chunks_exact_mut(order.max(1))).enumerate()
        {
            assign(weighted, [k.column(j), penalty], |[k, penalty]| k * penalty);
            match dense.diagonal() {
                Some(diagonal) => column[place] = diagonal[j],
                None => spare[..n].copy_from_slice(dense.square().column(j)),
            }
            for (entry, i) in column.iter_mut().zip(self.columns()).skip(place) {
                let curvature = if dense.diagonal().is_none() { spare[i] } else { T::ZERO };
                *entry += curvature + dot(weighted, k.column(i));
            }
        }
    }

    fn add_sparse(
        &self,
        [hessian, rows]: [Csr<'_, T>; 2],
        penalty: &[T],
        [factor, values]: [&mut [T]; 2],
        places: &mut [u32],
    ) {
        let (order, (places, row)) =
            (self.columns.len(), places.split_at_mut(self.layout.variables()));
        places.fill(PINNED);
        (0..).zip(self.columns()).for_each(|(place, j)| places[j] = place);
        let unpinned = |(j, value): (usize, T)| (places[j] != PINNED).then_some((places[j], value));
        for (place, j) in self.columns().enumerate() {
            for (i, value) in hessian.row(j).filter_map(unpinned) {
                factor[i as usize + place * order] += value;
            }
        }
        for (i, &penalty) in penalty.iter().enumerate() {
            for (len, entry) in rows.row(i).filter_map(unpinned).enumerate() {
                (row[len], values[len]) = entry;
                for (&other, &value) in row[..=len].iter().zip(&*values) {
                    let (i, j) = (other.max(entry.0) as usize, other.min(entry.0) as usize);
                    factor[i + j * order] += penalty * value * entry.1;
                }
            }
        }
    }

    /// As [`Resolvent::solve`](crate::affine::Resolvent::solve), with the pinned variables at zero.
    pub fn solve(&self, penalty: &[T], memory: &mut [T], rhs: &mut [T]) {
        let (order, (x, rows)) = (self.columns.len(), rhs.split_at_mut(self.layout.variables()));
        let ((factor, rest), penalty) = (memory.split_at_mut(order * order), &penalty[x.len()..]);
        let (gathered, weighted) = rest.split_at_mut(order);
        assign(&mut weighted[..rows.len()], [rows, penalty], |[b, penalty]| penalty * b);
        self.add_adjoint(&weighted[..rows.len()], x);
        gathered.iter_mut().zip(self.columns()).for_each(|(entry, j)| *entry = x[j]);
        cholesky::solve(factor, gathered);
        x.fill(T::ZERO);
        gathered.iter().zip(self.columns()).for_each(|(&entry, j)| x[j] = entry);
        update(rows, [], |b, []| -b);
        self.matrices.add_rows(x, rows);
        update(rows, [penalty], |gap, [penalty]| penalty * gap);
    }
}
