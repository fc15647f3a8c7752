//! Preconditions a system on a grid by its diagonal in the cosine basis.
//!
//! That of the differences is known. That of the rest is read off two probes: exactly for a
//! symmetric blur with reflected edges, and roughly for other blurs. Where the probes disagree, the
//! rest is far from diagonal in this basis, and counts as a multiple of the identity.

use alloc::vec::Vec;
use core::fmt;

use splitgen_linalg::CosineTransform;

use super::{Laplacian, describe, eigenvalues, mean};
use crate::affine::resolvent::iterative::Preconditioner;
use crate::affine::{Matrices, System};
use crate::math::random::Signs;
use crate::math::vector::{sum, update};
use crate::math::{Heap, OutOfMemory, Real};
use crate::model::{Grid, Layout};

#[derive(Clone)]
pub struct Spectral<T: Real>(Vec<Plane<T>>);

#[derive(Clone)]
struct Plane<T: Real> {
    laplacian: Laplacian,
    /// Of a column, and of a row.
    transforms: [CosineTransform<T>; 2],
    eigenvalues: [Vec<T>; 2],
    /// These two are stored row by row.
    spectrum: Heap<T>,
    inverse: Heap<T>,
}

/// Transposes a column-major matrix, in tiles that stay in the cache.
fn transpose<T: Real>(matrix: &[T], rows: usize, out: &mut [T]) {
    const TILE: usize = 8;
    let cols = matrix.len() / rows;
    for first in (0..cols).step_by(TILE) {
        let tile = &matrix[first * rows..matrix.len().min((first + TILE) * rows)];
        for (i, row) in out.chunks_exact_mut(cols).enumerate() {
            for (out, column) in row[first..].iter_mut().zip(tile.chunks_exact(rows)) {
                *out = column[i];
            }
        }
    }
}

impl<T: Real> Plane<T> {
    /// Uses up `cells`.
    fn decompose(&mut self, cells: &mut [T]) {
        T::cosine_forward(&mut self.transforms[0], cells);
        transpose(cells, self.laplacian.grid.height, &mut self.spectrum);
        T::cosine_forward(&mut self.transforms[1], &mut self.spectrum);
    }

    /// Uses up the spectrum.
    fn synthesise(&mut self, cells: &mut [T]) {
        T::cosine_backward(&mut self.transforms[1], &mut self.spectrum);
        transpose(&self.spectrum, self.laplacian.grid.width, cells);
        T::cosine_backward(&mut self.transforms[0], cells);
    }

    fn factor(
        &mut self,
        system: &System<'_, T>,
        normal: &mut impl FnMut(&[T], &mut [T]),
        [probe, image, signs]: [&mut [T]; 3],
    ) {
        let (Grid { width, .. }, cells) = (self.laplacian.grid, self.laplacian.grid.range());
        system.matrices.curvature_off_grid(&system.penalty[probe.len()..], image);
        let own = mean(&system.penalty[cells.clone()]);
        let typical = own + mean(&image[cells.clone()]);
        let (count, signs) = (T::of(cells.len() as f64), &mut signs[..cells.len()]);
        let (scale, mut random) = (T::of(4.0) / count, Signs::default());
        probe.fill(T::ZERO);
        for _ in 0..2 {
            core::mem::swap(&mut self.spectrum, &mut self.inverse);
            random.fill(signs);
            self.spectrum.copy_from_slice(signs);
            self.synthesise(&mut probe[cells.clone()]);
            normal(probe, image);
            self.decompose(&mut image[cells.clone()]);
            update(&mut self.spectrum, [signs], |entry, [sign]| scale * sign * entry);
        }
        let noise = (sum([&self.spectrum, &self.inverse], |[a, b]| (a - b).powi(2)) / count).sqrt();
        let trusted = noise < T::of(0.5) * typical;

        let [down, across] = self.laplacian.weights(system.penalty);
        let rows = self.inverse.chunks_exact_mut(width).zip(self.spectrum.chunks_exact(width));
        for ((first, second), &vertical) in rows.zip(&self.eigenvalues[0]) {
            update(first, [second, &self.eigenvalues[1]], |first, [second, horizontal]| {
                let known = down * vertical + across * horizontal;
                let probed = (T::of(0.5) * (first + second) - known).at_least(own) + noise;
                scale / (known + if trusted { probed } else { typical })
            });
        }
    }
}

impl<T: Real> Preconditioner<T> for Spectral<T> {
    const EMPTY: Self = Self(Vec::new());

    fn analyse(&mut self, layout: Layout, matrices: &dyn Matrices<T>) -> Result<(), OutOfMemory> {
        self.0.clear();
        for laplacian in Laplacian::all(layout, matrices) {
            let sides = [laplacian.grid.height, laplacian.grid.width];
            let cells = laplacian.grid.range().len();
            let (spectrum, inverse) = (Heap::zeros(cells)?, Heap::zeros(cells)?);
            let (transforms, eigenvalues) = (sides.map(T::cosine_plan), sides.map(eigenvalues));
            self.0.push(Plane { laplacian, transforms, eigenvalues, spectrum, inverse });
        }
        Ok(())
    }

    fn factor(
        &mut self,
        system: &System<'_, T>,
        mut normal: impl FnMut(&[T], &mut [T]),
        [a, b, c]: [&mut [T]; 3],
    ) {
        self.0.iter_mut().for_each(|plane| plane.factor(system, &mut normal, [a, b, c]));
    }

    fn apply(&mut self, residual: &[T], out: &mut [T]) {
        for plane in &mut self.0 {
            let cells = &mut out[plane.laplacian.grid.range()];
            cells.copy_from_slice(&residual[plane.laplacian.grid.range()]);
            plane.decompose(cells);
            update(&mut plane.spectrum, [&plane.inverse], |entry, [inverse]| entry * inverse);
            plane.synthesise(cells);
        }
    }

    fn tie(&self, penalty: &mut [T]) {
        self.0.iter().for_each(|plane| plane.laplacian.tie(penalty));
    }
}

impl<T: Real> fmt::Display for Spectral<T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        describe(f, self.0.iter().map(|plane| &plane.laplacian))
    }
}
