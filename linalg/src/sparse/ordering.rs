//! The order of elimination, and where the simplicial part ends.
//!
//! AMD determines the elimination tree. Every order that puts children before parents has the same
//! fill, so one is chosen that makes the solves fast.

use faer::Index;
use faer::dyn_stack::MemStack;
use faer::sparse::SymbolicSparseColMatRef;
use faer::sparse::linalg::amd;
use faer::sparse::linalg::cholesky::simplicial;

use super::pattern::{MAX_ENTRIES, Pattern, filled, workspace};
use crate::TooLarge;

/// A supernode with this many columns, the first of them this long, belongs to the supernodal part.
const BLOCK_WIDTH: usize = 4;
const BLOCK_HEIGHT: u32 = 24;
/// A supernodal part pays from this mean column length on, weighted by entries.
const MEAN_HEIGHT: f64 = 20.0;

/// AMD indexes both triangles and some workspace, which 32 bits can do up to this many entries.
const NARROW_ENTRIES: usize = MAX_ENTRIES / 4;

/// Everything but `inverse` is indexed in the order of elimination.
pub(super) struct Ordering {
    pub permutation: Vec<u32>,
    pub inverse: Vec<u32>,
    /// The parent in the elimination tree. For a root it is out of range.
    pub parents: Vec<u32>,
    /// The length of each column of L, with the diagonal.
    pub counts: Vec<u32>,
    /// The number of columns in the simplicial part.
    pub simplicial_len: usize,
}

impl Ordering {
    pub fn new(colptr: &[u32], rowidx: &[u32]) -> Result<Self, TooLarge> {
        let mut ordering = Self::minimum_degree(colptr, rowidx)?;
        ordering.put_simplicial_first()?;
        Ok(ordering)
    }

    fn minimum_degree(colptr: &[u32], rowidx: &[u32]) -> Result<Self, TooLarge> {
        let (order, entries) = (colptr.len() - 1, rowidx.len());
        let [permutation, inverse] = match entries {
            ..=NARROW_ENTRIES => amd_order(colptr, rowidx)?,
            _ if entries <= MAX_ENTRIES => wide_amd_order(colptr, rowidx)?,
            _ => return Err(TooLarge::Indices),
        };
        let request = simplicial::prefactorize_symbolic_cholesky_scratch::<u32>(order, entries);
        let mut workspace = workspace(request)?;
        let stack = MemStack::new(&mut workspace);
        let (upper, _) = Pattern::permuted(colptr, rowidx, &inverse)?;
        let (mut tree, mut counts) = (filled(order, 0)?, filled(order, 0)?);
        simplicial::prefactorize_symbolic_cholesky(&mut tree, &mut counts, upper.as_faer(), stack);
        if counts.iter().map(|&count| u64::from(count)).sum::<u64>() > MAX_ENTRIES as u64 {
            return Err(TooLarge::Indices);
        }
        let parents = tree.into_iter().map(i32::cast_unsigned).collect();
        Ok(Self { permutation, inverse, parents, counts, simplicial_len: order })
    }

    /// Marks the large supernodes and all that lies above them, if that is worth dense kernels.
    fn supernodal_columns(&self) -> Result<Vec<bool>, TooLarge> {
        let Self { parents, counts, .. } = self;
        let mut marks = filled(counts.len(), false)?;
        let nested = |j: usize| parents[j] as usize == j + 1 && counts[j] == counts[j + 1] + 1;
        let (mut entries, mut flops) = (0.0, 0.0);
        for (j, &count) in counts.iter().enumerate() {
            marks[j] |= count >= BLOCK_HEIGHT && (j..j + BLOCK_WIDTH - 1).all(nested);
            if marks[j] {
                entries += f64::from(count);
                flops += f64::from(count).powi(2);
                if let Some(parent) = marks.get_mut(parents[j] as usize) {
                    *parent = true;
                }
            }
        }
        if flops < MEAN_HEIGHT * entries {
            marks.fill(false);
        }
        Ok(marks)
    }

    /// Sorts the simplicial columns by height in the tree, so that neighbours are independent, and
    /// then by length, so that their loops are predictable. The supernodal columns keep their order.
    fn put_simplicial_first(&mut self) -> Result<(), TooLarge> {
        let (order, supernodal) = (self.counts.len(), self.supernodal_columns()?);
        let mut keys = filled(order, (0, 0, 0))?;
        for j in 0..order {
            let (height, old) = (keys[j].0, j as u32);
            keys[j] =
                if supernodal[j] { (u32::MAX, 0, old) } else { (height, self.counts[j], old) };
            if let Some(parent) = keys.get_mut(self.parents[j] as usize) {
                parent.0 = parent.0.max(height + 1);
            }
        }
        keys.sort_unstable_by_key(|&(height, count, old)| {
            u128::from(height) << 64 | u128::from(count) << 32 | u128::from(old)
        });
        for (k, &(.., old)) in keys.iter().enumerate() {
            self.inverse[self.permutation[old as usize] as usize] = k as u32;
        }
        let (mut parents, mut counts) = (filled(order, u32::MAX)?, filled(order, 0)?);
        for (k, &(.., old)) in keys.iter().enumerate() {
            counts[k] = self.counts[old as usize];
            if let Some(&parent) = self.permutation.get(self.parents[old as usize] as usize) {
                parents[k] = self.inverse[parent as usize];
            }
        }
        for (i, &k) in self.inverse.iter().enumerate() {
            self.permutation[k as usize] = i as u32;
        }
        (self.parents, self.counts) = (parents, counts);
        self.simplicial_len = supernodal.iter().filter(|&&marked| !marked).count();
        Ok(())
    }
}

/// The approximate minimum degree permutation, and its inverse.
pub(super) fn amd_order<I: Index>(colptr: &[I], rowidx: &[I]) -> Result<[Vec<I>; 2], TooLarge> {
    let (order, zero) = (colptr.len() - 1, I::truncate(0));
    let mut workspace = workspace(amd::order_scratch::<I>(order, rowidx.len()))?;
    let (mut permutation, mut inverse) = (filled(order, zero)?, filled(order, zero)?);
    let matrix = SymbolicSparseColMatRef::new_checked(order, order, colptr, None, rowidx);
    // An unknown with more than `dense·√order` neighbours counts as dense and goes last. At the
    // usual 10, ordering a tall data matrix costs more than solving with it.
    let control = amd::Control { dense: 2.0, ..amd::Control::default() };
    amd::order(&mut permutation, &mut inverse, matrix, control, MemStack::new(&mut workspace))?;
    Ok([permutation, inverse])
}

/// [`amd_order`] on a copy with indices as wide as a pointer.
pub(super) fn wide_amd_order(colptr: &[u32], rowidx: &[u32]) -> Result<[Vec<u32>; 2], TooLarge> {
    let [permutation, inverse] = amd_order::<usize>(&converted(colptr)?, &converted(rowidx)?)?;
    Ok([converted(&permutation)?, converted(&inverse)?])
}

fn converted<J: Index>(indices: &[impl Index]) -> Result<Vec<J>, TooLarge> {
    let mut copy = Vec::new();
    copy.try_reserve_exact(indices.len())?;
    copy.extend(indices.iter().map(|index| J::truncate(index.zx())));
    Ok(copy)
}
