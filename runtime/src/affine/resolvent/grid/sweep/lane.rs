//! One thread's way through some consecutive columns.

use core::ops::Range;

use splitgen_linalg::CosineTransform;

use super::column::Tile;
use super::strips::Strip;
use super::{Action, Columns, Pass, Sums};
use crate::math::{Heap, OutOfMemory, Real, carve, padded};

#[derive(Clone)]
pub struct Lane<T: Real> {
    transform: CosineTransform<T>,
    height: usize,
    /// The entries of the split in one column, at most.
    depth: usize,
    memory: Heap<T>,
    pub sums: Sums<T>,
}

impl<T: Real> Lane<T> {
    pub fn new(height: usize, strips: &[Strip]) -> Result<Self, OutOfMemory> {
        let (transform, depth) =
            (T::cosine_plan(height), strips.iter().map(|strip| strip.rows.len()).sum());
        let memory = Heap::zeros(2 * padded(height) + 3 * padded(depth))?;
        Ok(Self { transform, height, depth, memory, sums: Sums::default() })
    }

    /// A copy, unless its memory cannot be had.
    pub fn another(&self) -> Result<Self, OutOfMemory> {
        let (transform, memory) = (self.transform.clone(), Heap::zeros(self.memory.len())?);
        Ok(Self { transform, memory, ..*self })
    }

    /// Concerns the column after its last: before a run that column's spectrum, and afterwards the
    /// spectrum of what the run adds to its right-hand side.
    pub fn edge(&mut self) -> &mut [T] {
        &mut self.memory[..self.height]
    }

    pub fn run(
        &mut self,
        pass: &Pass<'_, T>,
        columns: Range<usize>,
        spectrum: &mut [T],
        mut rest: Columns<'_, T>,
    ) {
        let Self { transform, height, depth, memory, sums } = self;
        let (height, mut memory) = (*height, &mut **memory);
        let [edge, carried] = [(); 2].map(|()| carve(&mut memory, height));
        let [image, reflection, prox] = [(); 3].map(|()| carve(&mut memory, *depth));
        let mut tile = Tile { image, reflection, prox };
        *sums = Sums::default();
        carried.fill(T::ZERO);
        // Columns are transformed in pairs: as late as can be, and back as soon as can be.
        let len = spectrum.len();
        let pair = |k: usize| k * height..len.min((k + 2) * height);
        if pass.action != Action::Load {
            T::cosine_backward(transform, &mut spectrum[pair(0)]);
            if columns.end < pass.grid.width {
                T::cosine_backward(transform, edge);
            }
        }
        for (k, j) in columns.clone().enumerate() {
            if pass.action != Action::Load && k % 2 == 1 {
                T::cosine_backward(transform, &mut spectrum[pair(k + 1)]);
            }
            let mut column = rest.take(pass.strips, height, &(j..j + 1));
            let (x, right) = spectrum[k * height..].split_at_mut(height);
            if pass.action == Action::Load {
                pass.load(j, x, &mut column);
            } else {
                pass.evaluate(j, [x, right.get(..height).unwrap_or(edge)], &column, &mut tile);
                pass.record(j, x, &mut column, &tile, sums);
                pass.step(j, &mut column, &tile, sums);
            }
            if pass.action == Action::Halt {
                continue;
            }
            pass.right_hand_side(j, x, &column, carried);
            if k % 2 == 1 || j + 1 == columns.end {
                let first = k - k % 2;
                T::cosine_forward(transform, &mut spectrum[pair(first)]);
                if let Some((tridiagonals, pivots)) = pass.tridiagonals {
                    let fresh = &mut spectrum[first.saturating_sub(1) * height..pair(first).end];
                    tridiagonals.eliminate(pivots, first, fresh.chunks_exact_mut(height));
                }
            }
        }
        if pass.action != Action::Halt && columns.end < pass.grid.width {
            edge.copy_from_slice(carried);
            T::cosine_forward(transform, edge);
        }
    }
}
