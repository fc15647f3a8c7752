//! The supernodal part of L: the factor of the Schur complement that the simplicial part leaves.

use std::sync::Arc;

use faer::Par;
use faer::dyn_stack::MemStack;
use faer::linalg::cholesky::ldlt::factor::LdltRegularization;
use faer::sparse::linalg::SymbolicSupernodalParams;
use faer::sparse::linalg::cholesky::simplicial::{
    prefactorize_symbolic_cholesky, prefactorize_symbolic_cholesky_scratch,
};
use faer::sparse::linalg::cholesky::supernodal::{self, SymbolicSupernodalCholesky};
use faer::sparse::{SparseColMatRef, SymbolicSparseColMat};
use faer::traits::RealField;

use super::Pivots;
use super::pattern::{MAX_ENTRIES, Pattern, filled, workspace};
use super::simplicial::Simplicial;
use crate::float::Float;
use crate::simd::vectorised;
use crate::{Breakdown, Scratch, TooLarge, take_packing_buffer, trapezoid};

/// Supernodes merge up to each width while stored zeros stay below its share. Every solve reads
/// those zeros, so this is stricter than faer's default.
const RELAXATION: &[(usize, f64)] = &[(8, 0.4), (16, 0.2), (48, 0.1), (usize::MAX, 0.03)];

/// A pivot below one rounding error becomes this many. With less, a run of such pivots can blow up.
const FLOOR: i8 = 2;
/// Rounding explains a pivot that is up to this many rounding errors on the wrong side of zero.
const WRONG_SIGN_LIMIT: i8 = 4;

/// Indices count from this part's first column.
#[derive(Clone)]
pub(super) struct Supernodal<T> {
    /// The Schur complement's lower triangle by rows, and the index of each entry in `schur`.
    rows: Pattern,
    slots: Vec<u32>,
    /// The same by columns.
    columns: SymbolicSparseColMat<u32>,
    schur: Vec<T>,
    signs: Vec<i8>,
    /// faer has one floor for all pivots. So `schur` is scaled on both sides by these powers of two,
    /// which make the rounding error of each pivot about that of one.
    scales: Vec<T>,
    symbolic: Arc<SymbolicSupernodalCholesky<u32>>,
    values: Vec<T>,
    scratch: Scratch,
    /// The unknowns that one supernode touches, side by side.
    gathered: Vec<T>,
}

/// Columns with one pattern below their diagonal block, stored as a dense trapezoid.
struct Supernode<'a, T> {
    first: usize,
    width: usize,
    below: &'a [u32],
    values: &'a [T],
}

impl<T: Float + RealField> Supernodal<T> {
    pub fn new(upper: &Pattern, simplicial: &Simplicial<T>) -> Result<Self, TooLarge> {
        let rows = schur_pattern(upper, simplicial)?;
        let (order, entries) = (rows.width(), rows.rows.len());
        let mut slots = filled(entries, 0)?;
        let columns = rows.transposed(order, |old, new| slots[old] = new as u32)?;

        let request = prefactorize_symbolic_cholesky_scratch::<u32>(order, entries)
            .or(supernodal::factorize_supernodal_symbolic_cholesky_scratch::<u32>(order));
        let mut workspace = workspace(request)?;
        let (stack, matrix) = (MemStack::new(&mut workspace), rows.as_faer());
        let (mut tree, mut counts) = (filled(order, 0)?, filled(order, 0)?);
        let tree = prefactorize_symbolic_cholesky(&mut tree, &mut counts, matrix, stack);
        let relaxation = SymbolicSupernodalParams { relax: Some(RELAXATION) };
        let symbolic = supernodal::factorize_supernodal_symbolic_cholesky(
            matrix, tree, &counts, stack, relaxation,
        )?;

        let request = supernodal::factorize_supernodal_numeric_ldlt_scratch::<u32, T>(
            &symbolic,
            Par::Seq,
            Default::default(),
        );
        let mut scratch = Scratch::EMPTY;
        if !scratch.reserve(request.unaligned_bytes_required()) {
            return Err(TooLarge::Memory);
        }
        let Pattern { starts, rows: indices } = columns;
        Ok(Self {
            rows,
            slots,
            columns: SymbolicSparseColMat::new_checked(order, order, starts, None, indices),
            schur: filled(entries, T::ZERO)?,
            signs: filled(order, 0)?,
            scales: filled(order, T::ONE)?,
            values: filled(symbolic.len_val(), T::ZERO)?,
            symbolic: Arc::new(symbolic),
            scratch,
            gathered: filled(order, T::ZERO)?,
        })
    }

    pub fn factor(&mut self, pivots: Pivots) -> Result<(), Breakdown> {
        take_packing_buffer()?;
        // faer repairs nothing when the floor is zero.
        let floor =
            if pivots == Pivots::Regularised { T::from(FLOOR) * T::EPSILON } else { T::ZERO };
        let repair = LdltRegularization {
            dynamic_regularization_signs: Some(&self.signs),
            dynamic_regularization_epsilon: T::EPSILON,
            dynamic_regularization_delta: floor,
        };
        supernodal::factorize_supernodal_numeric_ldlt(
            &mut self.values,
            SparseColMatRef::new(self.columns.as_ref(), &self.schur),
            repair,
            &self.symbolic,
            Par::Seq,
            self.scratch.stack(),
            Default::default(),
        )
        .map_err(|_| Breakdown::at_pivot(self.values.iter().all(|l| l.abs() <= T::MAX)))?;
        // faer's own count of repairs leaves out those of negative pivots.
        let repaired = self.pivots().any(|(pivot, _)| pivot.abs() == floor);
        if repaired { self.check_repairs(floor) } else { Ok(()) }
    }

    /// faer puts the floor in place of any pivot with the wrong sign, however large. So this works
    /// out those pivots again, dₖ = Sₖₖ − Σⱼ Lₖⱼ²dⱼ, and refuses one that rounding does not explain.
    fn check_repairs(&mut self, floor: T) -> Result<(), Breakdown> {
        let unrepaired = &mut self.gathered;
        for (pivot, &diagonal) in unrepaired.iter_mut().zip(self.columns.col_ptr()) {
            *pivot = self.schur[diagonal as usize];
        }
        for node in supernodes(&self.symbolic, &self.values) {
            let columns = node.values.chunks_exact(node.width + node.below.len());
            for (j, column) in columns.enumerate() {
                let (k, pivot) = (node.first + j, column[j]);
                let signed = unrepaired[k] * T::from(self.signs[k]);
                if pivot.abs() == floor && signed < -T::from(WRONG_SIGN_LIMIT) * T::EPSILON {
                    return Err(Breakdown::at_pivot(signed >= -T::MAX));
                }
                let below = node.below.iter().map(|&i| i as usize);
                for (i, &l) in (k + 1..node.first + node.width).chain(below).zip(&column[j + 1..]) {
                    unrepaired[i] -= l * l * pivot;
                }
            }
        }
        Ok(())
    }
}

impl<T: Float> Supernodal<T> {
    /// Moves row `k` of the Schur complement out of `x`, and leaves zeros. `subtracted` is the size of
    /// the terms already subtracted from its diagonal. The scaled squares of the row estimate the rest.
    pub fn load_row(&mut self, k: usize, sign: i8, subtracted: T, x: &mut [T]) {
        let (row, mut size) = (self.rows.column(k), subtracted + x[k].abs());
        for &j in row.iter().filter(|&&j| j as usize != k) {
            let entry = x[j as usize] * self.scales[j as usize];
            size += entry * entry;
        }
        (self.signs[k], self.scales[k]) = (sign, size.unit_scale());
        for (&j, &slot) in self.rows.column(k).iter().zip(&self.slots[self.rows.range(k)]) {
            let entry = core::mem::replace(&mut x[j as usize], T::ZERO);
            self.schur[slot as usize] = entry * self.scales[j as usize] * self.scales[k];
        }
    }

    /// The scaled D, with the sign that each pivot should have.
    pub fn pivots(&self) -> impl Iterator<Item = (T, i8)> {
        supernodes(&self.symbolic, &self.values)
            .flat_map(|node| node.values.iter().step_by(node.width + node.below.len() + 1))
            .zip(&self.signs)
            .map(|(&pivot, &sign)| (pivot, sign))
    }

    /// x ← L⁻ᵀD⁻¹L⁻¹x.
    pub fn solve(&mut self, reciprocals: &[T], x: &mut [T]) {
        vectorised(
            #[inline(always)]
            || {
                x.iter_mut().zip(&self.scales).for_each(|(x, &scale)| *x = *x * scale);
                for node in supernodes(&self.symbolic, &self.values) {
                    let local = node.gather(x, &mut self.gathered);
                    trapezoid::forward(node.values, node.width, local);
                    for (&i, &value) in node.below.iter().zip(&local[node.width..]) {
                        x[i as usize] = value;
                    }
                    let own = x[node.first..].iter_mut().zip(&reciprocals[node.first..]);
                    for ((x, &reciprocal), &value) in own.zip(&local[..node.width]) {
                        *x = value * reciprocal;
                    }
                }
                for node in supernodes(&self.symbolic, &self.values).rev() {
                    let local = node.gather(x, &mut self.gathered);
                    trapezoid::backward(node.values, node.width, local);
                    x[node.first..][..node.width].copy_from_slice(&local[..node.width]);
                }
                x.iter_mut().zip(&self.scales).for_each(|(x, &scale)| *x = *x * scale);
            },
        );
    }
}

impl<T: Copy> Supernode<'_, T> {
    #[inline(always)]
    fn gather<'a>(&self, x: &[T], buffer: &'a mut [T]) -> &'a mut [T] {
        let local = &mut buffer[..self.width + self.below.len()];
        local[..self.width].copy_from_slice(&x[self.first..][..self.width]);
        for (value, &i) in local[self.width..].iter_mut().zip(self.below) {
            *value = x[i as usize];
        }
        local
    }
}

fn supernodes<'a, T>(
    symbolic: &'a SymbolicSupernodalCholesky<u32>,
    values: &'a [T],
) -> impl DoubleEndedIterator<Item = Supernode<'a, T>> {
    (0..symbolic.n_supernodes()).map(move |s| {
        let (node, starts) = (symbolic.supernode(s), symbolic.col_ptr_for_val());
        Supernode {
            first: node.start(),
            width: symbolic.supernode_end()[s] as usize - node.start(),
            below: node.pattern(),
            values: &values[starts[s] as usize..starts[s + 1] as usize],
        }
    })
}

/// The upper triangle of K₂₂ − L₂₁D₁L₂₁ᵀ. Only the roots of the simplicial part are read, since
/// in the supernodal rows a root's pattern contains those of its descendants.
fn schur_pattern<T>(upper: &Pattern, simplicial: &Simplicial<T>) -> Result<Pattern, TooLarge> {
    let (first, order) = (simplicial.len() as u32, upper.width() - simplicial.len());
    let mut pattern = Pattern { starts: filled(order + 1, 0)?, rows: Vec::new() };
    let mut visited = filled(order, u32::MAX)?;
    for k in 0..order as u32 {
        pattern.rows.try_reserve(k as usize + 1)?;
        let mut add = |&i: &u32| {
            if core::mem::replace(&mut visited[(i - first) as usize], k) != k {
                pattern.rows.push(i - first);
            }
        };
        let row = first + k;
        upper.column(row as usize).iter().filter(|&&i| i >= first).for_each(&mut add);
        for &j in simplicial.rows.column(row as usize) {
            let column = simplicial.columns.column(j as usize);
            if column[0] >= first {
                column.iter().take_while(|&&i| i < row).for_each(&mut add);
            }
        }
        debug_assert!(pattern.rows.len() <= MAX_ENTRIES, "L has at least these entries");
        pattern.starts[k as usize + 1] = pattern.rows.len() as u32;
    }
    Ok(pattern)
}
