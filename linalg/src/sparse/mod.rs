//! LDLᵀ of a sparse quasi-definite matrix.
//!
//! The factor of a KKT matrix has two unlike parts. Towards the leaves of its elimination tree lie
//! many short columns, the *fringe*, where bookkeeping costs more than arithmetic. Towards the root
//! may lie dense blocks, the *trunk*. The fringe is eliminated first, by loops whose every index
//! the analysis has laid out. faer's supernodal method factorises the Schur complement that is left.

mod fringe;
mod ordering;
mod pattern;
#[cfg(test)]
mod tests;
mod trunk;

use faer::traits::RealField;

use crate::field::Field;
use crate::{Breakdown, TooLarge};
use fringe::Fringe;
use ordering::Ordering;
use pattern::{Pattern, filled};
use trunk::Trunk;

/// What becomes of a pivot with the wrong sign.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Pivots {
    /// It ends the factorisation.
    Checked,
    /// It is taken for rounding error, and keeps the size of that error. The factor is then that of
    /// a matrix no further off than rounding has put it anyway; a fixed floor, whether small or
    /// large, is much further. faer can only put a floor under a supernodal pivot, so one that is
    /// further on the wrong side than rounding explains ends the factorisation.
    Forgiven,
}

/// PKPᵀ = LDLᵀ, for K given by its upper triangle in compressed columns: sorted, with no repeats,
/// and with the whole diagonal. Only [`analyse`](Self::analyse) allocates.
#[derive(Clone)]
pub struct SparseLdl<T> {
    /// The unknown that each step eliminates.
    unknown: Vec<u32>,
    /// The step that eliminates each unknown.
    step: Vec<u32>,
    /// The upper triangle of PKPᵀ, and the index of each entry among the caller's values.
    upper: Pattern,
    source: Vec<u32>,
    fringe: Fringe<T>,
    trunk: Option<Trunk<T>>,
    /// D⁻¹.
    reciprocals: Vec<T>,
    work: Vec<T>,
    nonzeros: usize,
    flops: f64,
}

impl<T> SparseLdl<T> {
    /// The factor of a matrix of order zero.
    pub const EMPTY: Self = Self {
        unknown: Vec::new(),
        step: Vec::new(),
        upper: Pattern::EMPTY,
        source: Vec::new(),
        fringe: Fringe::EMPTY,
        trunk: None,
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
        self.trunk.is_some()
    }
}

impl<T: SparseKernels> SparseLdl<T> {
    /// Orders the unknowns and makes room for the factor. After an error nothing has changed.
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
        threads: usize,
    ) -> Result<(), Breakdown> {
        let entries = colptr.get(self.step.len()).map_or(0, |&end| end as usize);
        assert!(entries == self.source.len() && entries <= rowidx.len(), "the pattern has changed");
        T::sparse_factor(self, values, signs, pivots, threads)
    }

    /// Applies K⁻¹ to `rhs`.
    pub fn solve(&mut self, rhs: &mut [T]) {
        T::sparse_solve(self, rhs);
    }
}

/// The compiled bodies of [`SparseLdl`]'s methods.
pub trait SparseKernels: Sized {
    /// See [`SparseLdl::analyse`].
    fn sparse_analyse(
        ldl: &mut SparseLdl<Self>,
        order: usize,
        colptr: &[u32],
        rowidx: &[u32],
    ) -> Result<(), TooLarge>;

    /// See [`SparseLdl::factor`].
    fn sparse_factor(
        ldl: &mut SparseLdl<Self>,
        values: &[Self],
        signs: &[i8],
        pivots: Pivots,
        threads: usize,
    ) -> Result<(), Breakdown>;

    /// See [`SparseLdl::solve`].
    fn sparse_solve(ldl: &mut SparseLdl<Self>, rhs: &mut [Self]);
}

macro_rules! sparse_kernels {
    ($float:ty) => {
        impl SparseKernels for $float {
            #[inline(never)]
            fn sparse_analyse(
                ldl: &mut SparseLdl<Self>,
                order: usize,
                colptr: &[u32],
                rowidx: &[u32],
            ) -> Result<(), TooLarge> {
                *ldl = if order == 0 { SparseLdl::EMPTY } else { analyse(order, colptr, rowidx)? };
                Ok(())
            }

            #[inline(never)]
            fn sparse_factor(
                ldl: &mut SparseLdl<Self>,
                values: &[Self],
                signs: &[i8],
                pivots: Pivots,
                threads: usize,
            ) -> Result<(), Breakdown> {
                factor(ldl, values, signs, pivots, threads)
            }

            #[inline(never)]
            fn sparse_solve(ldl: &mut SparseLdl<Self>, rhs: &mut [Self]) {
                solve(ldl, rhs);
            }
        }
    };
}

sparse_kernels!(f32);
sparse_kernels!(f64);

fn analyse<T: Field + RealField>(
    order: usize,
    colptr: &[u32],
    rowidx: &[u32],
) -> Result<SparseLdl<T>, TooLarge> {
    let (colptr, rowidx) = (&colptr[..=order], &rowidx[..colptr[order] as usize]);
    let ordering = Ordering::new(colptr, rowidx)?;
    let (upper, source) = Pattern::permuted(colptr, rowidx, &ordering.step)?;
    let fringe = Fringe::new(&upper, &ordering)?;
    let trunk = (ordering.fringe < order).then(|| Trunk::new(&upper, &fringe)).transpose()?;
    Ok(SparseLdl {
        nonzeros: ordering.counts.iter().map(|&count| count as usize).sum(),
        flops: ordering.counts.iter().map(|&count| f64::from(count).powi(2)).sum(),
        unknown: ordering.unknown,
        step: ordering.step,
        upper,
        source,
        fringe,
        trunk,
        reciprocals: filled(order, T::ZERO)?,
        work: filled(order, T::ZERO)?,
    })
}

/// Row by row, as in Davis, "Algorithm 849: a concise sparse Cholesky factorization package".
fn factor<T: Field + RealField<Real = T>>(
    ldl: &mut SparseLdl<T>,
    values: &[T],
    signs: &[i8],
    pivots: Pivots,
    threads: usize,
) -> Result<(), Breakdown> {
    let SparseLdl { unknown, upper, source, fringe, trunk, reciprocals, work, .. } = ldl;
    let invert = |pivot: T, sign: i8| {
        let reciprocal = T::ONE / pivot;
        let size = reciprocal * T::from(sign);
        let sound = size > T::ZERO && size <= T::MAX;
        sound.then_some(reciprocal).ok_or_else(|| Breakdown::at_pivot(pivot.magnitude() <= T::MAX))
    };
    work.fill(T::ZERO);
    for (k, &unknown) in unknown.iter().enumerate() {
        for (&i, &entry) in upper.column(k).iter().zip(&source[upper.range(k)]) {
            work[i as usize] = values[entry as usize];
        }
        let removed = fringe.eliminate(k, work, reciprocals);
        let sign = signs[unknown as usize];
        match trunk {
            Some(trunk) if k >= fringe.len() => {
                trunk.take_row(k - fringe.len(), sign, removed, &mut work[fringe.len()..]);
            }
            _ => {
                let mut pivot = core::mem::replace(&mut work[k], T::ZERO);
                let noise = T::ROUNDING * removed;
                if pivots == Pivots::Forgiven && pivot * T::from(sign) < noise {
                    let size = if pivot.magnitude() < noise { noise } else { pivot.magnitude() };
                    pivot = size * T::from(sign);
                }
                reciprocals[k] = invert(pivot, sign)?;
            }
        }
    }
    if let Some(trunk) = trunk {
        trunk.factor(pivots, threads)?;
        for ((pivot, sign), reciprocal) in trunk.pivots().zip(&mut reciprocals[fringe.len()..]) {
            *reciprocal = invert(pivot, sign)?;
        }
    }
    Ok(())
}

fn solve<T: Field>(ldl: &mut SparseLdl<T>, rhs: &mut [T]) {
    let SparseLdl { unknown, step, fringe, trunk, reciprocals, work, .. } = ldl;
    for (x, &i) in work.iter_mut().zip(&*unknown) {
        *x = rhs[i as usize];
    }
    fringe.forward(work);
    if let Some(trunk) = trunk {
        trunk.solve(&reciprocals[fringe.len()..], &mut work[fringe.len()..]);
    }
    fringe.backward(reciprocals, work);
    for (x, &k) in rhs.iter_mut().zip(&*step) {
        *x = work[k as usize];
    }
}
