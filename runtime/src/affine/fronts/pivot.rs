//! Gauss-Jordan elimination on the equalities of one front.

use crate::math::Real;

/// A column that only one row uses needs no elimination, so it is the pivot unless it is below this
/// share of the largest. So explicit dynamics define the next state, as they are written.
const PRIVATE_PIVOT: f64 = 1e-2;

/// Each row has its coefficients, then how it combines the rows as they were given, and then the size
/// of its terms in natural units.
pub struct Tableau<'a, T> {
    pub values: &'a mut [T],
    pub variables: &'a mut [u32],
    pub rows: &'a mut [u32],
    /// The inverse of each variable's scale.
    pub units: &'a mut [T],
    /// Whether every pivot must be in a column that only its row uses.
    pub is_explicit: bool,
    /// Whether one row has been added to another.
    pub mixed: bool,
}

/// The share of a row's size that is taken for rounding.
fn noise<T: Real>() -> T {
    T::by_precision(1e-11, 1e-5)
}

impl<T: Real> Tableau<'_, T> {
    pub fn stride(&self) -> usize {
        self.variables.len() + self.rows.len() + 1
    }

    pub fn row(&self, i: usize) -> &[T] {
        &self.values[i * self.stride()..][..self.stride()]
    }

    /// Of the rows past the `rank`, puts last those of which something remains. Returns the first of them.
    pub fn sort_out(&mut self, rank: usize) -> usize {
        let mut first = self.rows.len();
        for i in (rank..first).rev() {
            if self.remains(i) {
                first -= 1;
                self.swap_rows(i, first);
            }
        }
        first
    }

    fn remains(&self, i: usize) -> bool {
        let row = self.row(i);
        let least = noise::<T>() * row[row.len() - 1];
        row.iter().zip(&*self.units).any(|(&entry, &unit)| entry.abs() * unit > least)
    }

    /// Brings the rows to `[I −Z]` over the first `summed` variables, as far as their rank goes, and
    /// returns that. The other rows come last, and are zero on those variables.
    pub fn reduce(&mut self, summed: usize) -> usize {
        let (stride, mut rank, mut end) = (self.stride(), 0, self.rows.len());
        while rank < end {
            let Some(column) = self.choose(rank, summed) else {
                self.values[rank * stride..][..summed].fill(T::ZERO);
                end -= 1;
                self.swap_rows(rank, end);
                continue;
            };
            if column != rank {
                self.swap_columns(rank, column);
                self.variables.swap(rank, column);
                self.units.swap(rank, column);
            }
            self.eliminate(rank);
            rank += 1;
        }
        rank
    }

    /// The pivot of row `k`, among the summed variables that are not yet basic.
    fn choose(&self, k: usize, summed: usize) -> Option<usize> {
        let (row, stride) = (self.row(k), self.stride());
        let size = |j: usize| row[j].abs() * self.units[j];
        let is_private = |j: usize| {
            (0..self.rows.len()).all(|i| i == k || self.values[i * stride + j] == T::ZERO)
        };
        let [mut any, mut private] = [(None, noise::<T>() * row[stride - 1]), (None, T::ZERO)];
        for j in k..summed {
            if size(j) > any.1 {
                any = (Some(j), size(j));
            }
            if size(j) > private.1 && is_private(j) {
                private = (Some(j), size(j));
            }
        }
        let is_strong = any.0.is_some() && private.1 >= T::of(PRIVATE_PIVOT) * any.1;
        if self.is_explicit || is_strong { private.0 } else { any.0 }
    }

    fn eliminate(&mut self, k: usize) {
        let stride = self.stride();
        let (above, rest) = self.values[..self.rows.len() * stride].split_at_mut(k * stride);
        let (pivot, below) = rest.split_at_mut(stride);
        let inverse = pivot[k].recip();
        pivot.iter_mut().for_each(|entry| *entry *= inverse);
        let size = pivot[stride - 1].abs();
        pivot[stride - 1] = size;
        for row in above.chunks_exact_mut(stride).chain(below.chunks_exact_mut(stride)) {
            let (share, old_size) = (row[k], row[stride - 1]);
            if share != T::ZERO {
                row.iter_mut().zip(&*pivot).for_each(|(entry, &pivot)| *entry -= share * pivot);
                (row[k], row[stride - 1]) = (T::ZERO, old_size.at_least(share.abs() * size));
                self.mixed = true;
            }
        }
    }

    fn swap_columns(&mut self, a: usize, b: usize) {
        let stride = self.stride();
        self.values.chunks_exact_mut(stride).take(self.rows.len()).for_each(|row| row.swap(a, b));
    }

    fn swap_rows(&mut self, a: usize, b: usize) {
        let (stride, order) = (self.stride(), self.variables.len());
        (0..stride).for_each(|j| self.values.swap(a * stride + j, b * stride + j));
        self.swap_columns(order + a, order + b);
        self.rows.swap(a, b);
    }
}
