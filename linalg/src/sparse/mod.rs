//! LDLᵀ of a sparse quasi-definite matrix.
//!
//! The factor of a KKT matrix has two unlike parts. Towards the leaves of its elimination tree lie
//! many short columns, where indexing costs more than arithmetic. This *simplicial* part is
//! eliminated first, by loops whose indices the analysis has computed. Towards the root may lie dense
//! blocks. This *supernodal* part is the factor of the remaining Schur complement, and is faer's work.

mod ordering;
mod pattern;
mod simplicial;
mod supernodal;
#[cfg(test)]
mod tests;

use faer::traits::RealField;

use crate::compiled::kernels;
use crate::float::Float;
use crate::{Breakdown, TooLarge};
use ordering::Ordering;
use pattern::{Pattern, filled};
use simplicial::Simplicial;
use supernodal::Supernodal;

/// What becomes of a pivot with the wrong sign.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Pivots {
    /// It ends the factorisation.
    Checked,
    /// It counts as rounding error, and is replaced by a pivot of that size with the right sign. This
    /// dynamic regularisation moves the matrix no more than rounding has, unlike a fixed floor. In
    /// the supernodal part, a pivot that rounding does not explain ends the factorisation.
    Regularised,
}

/// PKPᵀ = LDLᵀ, for K given by its upper triangle in compressed columns: sorted, with no repeats,
/// and with the whole diagonal. Only [`analyse`](Self::analyse) allocates.
#[derive(Clone)]
pub struct SparseLdl<T> {
    /// The permutation P: the index in K of each pivot.
    permutation: Vec<u32>,
    /// The position of each index of K among the pivots.
    inverse: Vec<u32>,
    /// The upper triangle of PKPᵀ, and the index of each entry among the caller's values.
    upper: Pattern,
    source: Vec<u32>,
    simplicial: Simplicial<T>,
    supernodal: Option<Supernodal<T>>,
    /// D⁻¹.
    reciprocals: Vec<T>,
    work: Vec<T>,
    nonzeros: usize,
    flops: f64,
}

impl<T> SparseLdl<T> {
    /// The factor of a matrix of order zero.
    pub const EMPTY: Self = Self {
        permutation: Vec::new(),
        inverse: Vec::new(),
        upper: Pattern::EMPTY,
        source: Vec::new(),
        simplicial: Simplicial::EMPTY,
        supernodal: None,
        reciprocals: Vec::new(),
        work: Vec::new(),
        nonzeros: 0,
        flops: 0.0,
    };

    /// The entries of L, with its diagonal. A solve takes about four flops for each.
    pub fn nonzeros(&self) -> usize {
        self.nonzeros
    }

    /// The multiplications and additions of one factorisation.
    pub fn flops(&self) -> f64 {
        self.flops
    }

    /// Whether dense blocks do part of the work.
    pub fn is_supernodal(&self) -> bool {
        self.supernodal.is_some()
    }
}

impl<T: SparseKernels> SparseLdl<T> {
    /// Orders the unknowns and allocates the factor. After an error nothing has changed.
    pub fn analyse(
        &mut self,
        order: usize,
        colptr: &[u32],
        rowidx: &[u32],
    ) -> Result<(), TooLarge> {
        T::sparse_analyse(self, order, colptr, rowidx)
    }

    /// Factorises a matrix with the analysed pattern. `signs` holds ±1 for each unknown.
    pub fn factor(
        &mut self,
        colptr: &[u32],
        rowidx: &[u32],
        values: &[T],
        signs: &[i8],
        pivots: Pivots,
    ) -> Result<(), Breakdown> {
        let entries = colptr.get(self.inverse.len()).map_or(0, |&end| end as usize);
        assert!(entries == self.source.len() && entries <= rowidx.len(), "the pattern has changed");
        T::sparse_factor(self, values, signs, pivots)
    }

    /// Applies K⁻¹ to `rhs`.
    pub fn solve(&mut self, rhs: &mut [T]) {
        T::sparse_solve(self, rhs);
    }
}

kernels! {
    /// The compiled bodies of [`SparseLdl`]'s methods.
    pub trait SparseKernels {
        /// See [`SparseLdl::analyse`].
        fn sparse_analyse(
            ldl: &mut SparseLdl<Self>,
            order: usize,
            colptr: &[u32],
            rowidx: &[u32],
        ) -> Result<(), TooLarge> {
            *ldl = if order == 0 { SparseLdl::EMPTY } else { analyse(order, colptr, rowidx)? };
            Ok(())
        }

        /// See [`SparseLdl::factor`].
        fn sparse_factor(
            ldl: &mut SparseLdl<Self>,
            values: &[Self],
            signs: &[i8],
            pivots: Pivots,
        ) -> Result<(), Breakdown> {
            factor(ldl, values, signs, pivots)
        }

        /// See [`SparseLdl::solve`].
        fn sparse_solve(ldl: &mut SparseLdl<Self>, rhs: &mut [Self]) {
            solve(ldl, rhs);
        }
    }
}

fn analyse<T: Float + RealField>(
    order: usize,
    colptr: &[u32],
    rowidx: &[u32],
) -> Result<SparseLdl<T>, TooLarge> {
    let (colptr, rowidx) = (&colptr[..=order], &rowidx[..colptr[order] as usize]);
    let ordering = Ordering::new(colptr, rowidx)?;
    let (upper, source) = Pattern::permuted(colptr, rowidx, &ordering.inverse)?;
    let simplicial = Simplicial::new(&upper, &ordering)?;
    let supernodal = (ordering.simplicial_len < order)
        .then(|| Supernodal::new(&upper, &simplicial))
        .transpose()?;
    Ok(SparseLdl {
        nonzeros: ordering.counts.iter().map(|&count| count as usize).sum(),
        flops: ordering.counts.iter().map(|&count| f64::from(count).powi(2)).sum(),
        permutation: ordering.permutation,
        inverse: ordering.inverse,
        upper,
        source,
        simplicial,
        supernodal,
        reciprocals: filled(order, T::ZERO)?,
        work: filled(order, T::ZERO)?,
    })
}

/// Row by row, as in Davis, "Algorithm 849: a concise sparse Cholesky factorization package".
fn factor<T: Float + RealField<Real = T>>(
    ldl: &mut SparseLdl<T>,
    values: &[T],
    signs: &[i8],
    pivots: Pivots,
) -> Result<(), Breakdown> {
    let SparseLdl { permutation, upper, source, simplicial, supernodal, reciprocals, work, .. } =
        ldl;
    let invert = |pivot: T, sign: i8| {
        let reciprocal = T::ONE / pivot;
        let size = reciprocal * T::from(sign);
        let valid = size > T::ZERO && size <= T::MAX;
        valid.then_some(reciprocal).ok_or_else(|| Breakdown::at_pivot(pivot.abs() <= T::MAX))
    };
    let first = simplicial.len();
    work.fill(T::ZERO);
    for (k, &original) in permutation.iter().enumerate() {
        for (&i, &entry) in upper.column(k).iter().zip(&source[upper.range(k)]) {
            work[i as usize] = values[entry as usize];
        }
        let subtracted = simplicial.eliminate(k, work, reciprocals);
        let sign = signs[original as usize];
        match supernodal {
            Some(supernodal) if k >= first => {
                supernodal.load_row(k - first, sign, subtracted, &mut work[first..]);
            }
            _ => {
                let mut pivot = core::mem::replace(&mut work[k], T::ZERO);
                let error = T::EPSILON * subtracted;
                if pivots == Pivots::Regularised && pivot * T::from(sign) < error {
                    let size = if pivot.abs() < error { error } else { pivot.abs() };
                    pivot = size * T::from(sign);
                }
                reciprocals[k] = invert(pivot, sign)?;
            }
        }
    }
    if let Some(supernodal) = supernodal {
        supernodal.factor(pivots)?;
        for ((pivot, sign), reciprocal) in supernodal.pivots().zip(&mut reciprocals[first..]) {
            *reciprocal = invert(pivot, sign)?;
        }
    }
    Ok(())
}

fn solve<T: Float>(ldl: &mut SparseLdl<T>, rhs: &mut [T]) {
    let SparseLdl { permutation, inverse, simplicial, supernodal, reciprocals, work, .. } = ldl;
    for (x, &i) in work.iter_mut().zip(&*permutation) {
        *x = rhs[i as usize];
    }
    simplicial.forward(work);
    if let Some(supernodal) = supernodal {
        supernodal.solve(&reciprocals[simplicial.len()..], &mut work[simplicial.len()..]);
    }
    simplicial.backward(reciprocals, work);
    for (x, &k) in rhs.iter_mut().zip(&*inverse) {
        *x = work[k as usize];
    }
}
