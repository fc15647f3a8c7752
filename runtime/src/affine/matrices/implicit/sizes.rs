//! The sizes of `K`'s entries, for scaling and preconditioning. They are exact but for operators.

use super::norms::Norms;
use super::{Block, ImplicitMatrices, Work, stencil};
use crate::math::Real;
use crate::math::vector::{dot, largest, sum, update};

impl<T: Real> ImplicitMatrices<'_, T> {
    pub(super) fn hessian_is_empty(&self) -> bool {
        self.stored.hessian().starts.last().is_none_or(|&end| end == 0)
    }

    pub(super) fn estimate_norms(&self, norms: &mut [[Norms<T>; 2]]) {
        self.with_work(|Work { spare: [x, y, _], .. }| {
            for (operator, sides) in norms.iter_mut().enumerate() {
                for (norms, transposed) in sides.iter_mut().zip([false, true]) {
                    let (inputs, outputs) = self.operators.lengths(operator, transposed);
                    let apply = |adjoint, input: &[T], out: &mut [T]| {
                        self.operators.apply(operator, transposed != adjoint, input, out);
                    };
                    norms.estimate(apply, &mut x[..inputs], &mut y[..outputs]);
                }
            }
        });
    }

    /// Each operator sees the mean weight of its outputs.
    pub(super) fn estimate_curvature(&self, weights: &[T], out: &mut [T], with_grids: bool) {
        let (hessian, first) = (self.stored.hessian(), self.format.layout.rows() - weights.len());
        for (j, out) in out.iter_mut().enumerate() {
            *out = hessian.row(j).filter(|&(k, _)| k == j).map(|(_, value)| value).sum();
        }
        let add_blocks = |out: &mut [T]| {
            for (rows, block) in self.blocks(self.format.layout.rows()) {
                match block {
                    Block::Stored(csr) => {
                        for i in rows.start.max(first)..rows.end {
                            let entries = csr.row(i - rows.start);
                            entries.for_each(|(j, v)| out[j] += weights[i - first] * v * v);
                        }
                    }
                    Block::Grid(grid) if with_grids && rows.start >= first => {
                        stencil::scatter(grid, &weights[rows.start - first..], out, [T::ONE; 2]);
                    }
                    Block::Grid(_) => {}
                }
            }
        };
        if self.format.listing.products.is_empty() {
            return add_blocks(out);
        }
        self.with_work(|Work { columns: [all, _], .. }| {
            all.fill(T::ZERO);
            add_blocks(all);
            for product in self.format.listing.products.iter().rev() {
                let [rows, columns] = [product.transposed, !product.transposed]
                    .map(|side| &*self.format.norms[product.operator][usize::from(side)].squares);
                let total = sum([rows], |[square]| square).at_least(T::min_positive_value());
                let weight = dot(rows, &all[product.output.clone()]) / total;
                let input = self.stored_from(product.input.start);
                for (i, &square) in columns.iter().enumerate() {
                    input.row(i).for_each(|(j, v)| all[j] += weight * square * v * v);
                }
            }
            update(out, [all], |sum, [entry]| sum + entry);
        });
    }

    /// Each operator sees the largest scale of its inputs, or of its outputs.
    pub(super) fn estimate_maxima(
        &self,
        (row_scale, column_scale): (&[T], &[T]),
        rows: &mut [T],
        columns: &mut [T],
    ) {
        let n = column_scale.len();
        self.with_work(|Work { columns: [scale, uses], .. }| {
            // Of an output, `scale` is its largest scaled entry and `uses` its largest scaled use.
            let scale_of = |scale: &[T], j: usize| if j < n { column_scale[j] } else { scale[j] };
            let mut raise = |uses: &mut [T], j: usize, size: T| match columns.get_mut(j) {
                Some(most) => *most = most.at_least(size * column_scale[j]),
                None => uses[j] = uses[j].at_least(size),
            };
            uses.fill(T::ZERO);
            for product in &self.format.listing.products {
                let input = self.stored_from(product.input.start);
                let entries = (0..product.input.len()).flat_map(|i| input.row(i));
                let most = entries.map(|(j, v)| v.abs() * scale_of(scale, j)).fold(T::ZERO, T::max);
                let norms = &self.format.norms[product.operator][usize::from(product.transposed)];
                update(&mut scale[product.output.clone()], [&norms.squares], |_, [square]| {
                    most * norms.peak * square.sqrt()
                });
            }
            for (range, block) in self.blocks(rows.len()) {
                let (rows, row_scale) = (&mut rows[range.clone()], &row_scale[range]);
                let mut entry = |i: usize, j: usize, size: T| {
                    rows[i] = rows[i].at_least(size * row_scale[i] * scale_of(scale, j));
                    raise(uses, j, size * row_scale[i]);
                };
                match block {
                    Block::Stored(csr) => {
                        for i in 0..row_scale.len() {
                            csr.row(i).for_each(|(j, value)| entry(i, j, value.abs()));
                        }
                    }
                    Block::Grid(grid) => grid.for_each(|i, cell, next| {
                        entry(i, cell, T::ONE);
                        entry(i, next, T::ONE);
                    }),
                }
            }
            for product in self.format.listing.products.iter().rev() {
                let most = largest([&uses[product.output.clone()]], |[uses]| uses);
                let norms = &self.format.norms[product.operator][usize::from(!product.transposed)];
                let input = self.stored_from(product.input.start);
                for (i, square) in norms.squares.iter().enumerate() {
                    let size = most * norms.peak * square.sqrt();
                    input.row(i).for_each(|(j, value)| raise(uses, j, size * value.abs()));
                }
            }
        });
    }
}
