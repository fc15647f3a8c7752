//! The conic program, with `K` multiplied in:
//!
//! ```text
//! minimize ½xᵀPx + qᵀx    subject to  s = Ax + b in the cones
//! ```
//!
//! Its `x` is the variables followed by the auxiliary ones.

use core::ops::Range;

use super::cones::Block;
use super::statement::Statement;
use crate::affine::matrices::Stored;
use crate::math::{Arena, OutOfMemory, Real};
use crate::model::Model;

pub struct Program<'a> {
    /// The ends of the equalities, of the inequalities, and of the rows of the vector cones.
    pub zero: usize,
    pub linear: usize,
    pub vector: usize,
    pub vector_cones: &'a [Block],
    pub matrix_cones: &'a [Block],
    /// `A`, by rows.
    pub starts: &'a [u32],
    pub columns: &'a [u32],
    pub values: &'a mut [f64],
    pub b: &'a mut [f64],
    /// The entries of one triangle of `P`, which may repeat.
    pub pairs: &'a [[u32; 2]],
    pub curvatures: &'a mut [f64],
    pub q: &'a mut [f64],
}

/// Calls `visit` with the column and the value of each entry of a row of `K` that is not zero.
fn row_of<T: Real>(stored: &Stored<'_, T>, i: usize, mut visit: impl FnMut(usize, f64)) {
    let mut visit = |(j, value): (usize, T)| {
        if value != T::ZERO {
            visit(j, value.wide());
        }
    };
    match stored {
        Stored::Sparse(matrices) => matrices.rows().row(i).for_each(visit),
        Stored::Dense(matrices) => {
            let rows = matrices.rows(i + 1);
            (0..rows.cols).for_each(|j| visit((j, rows.values[i + j * rows.stride])));
        }
        _ => unreachable!("the plan stores the rows"),
    }
}

impl<'a> Program<'a> {
    /// `constants` are the problem's `q` and then its `c`.
    pub fn new<T: Real>(
        model: &dyn Model<T>,
        (stored, constants): (Stored<'_, T>, &[T]),
        statement: &'a Statement<'_>,
        arena: &mut Arena<'a>,
    ) -> Result<Self, OutOfMemory> {
        let (n, total, counts) =
            (model.layout().variables(), model.layout().total(), statement.counts);
        let (width, height, twins) = (n + counts.auxiliaries, counts.all_rows(), &*statement.twins);
        let (starts, b, q) =
            (arena.take::<u32>(height + 1)?, arena.take(height)?, arena.take(width)?);
        let last = arena.take::<u32>(width)?;

        // The first pass finds the pattern, and the second the values. `last` is one past the place
        // at which a column last occurred.
        let mut expand = |columns: &mut [u32], values: &mut [f64]| {
            let mut len = 0;
            last.fill(0);
            starts[0] = 0;
            for i in 0..height {
                let mut add = |j: usize, value: f64| {
                    if last[j] <= starts[i] {
                        columns.get_mut(len).into_iter().for_each(|column| *column = j as u32);
                        len += 1;
                        last[j] = len as u32;
                    }
                    values.get_mut(last[j] as usize - 1).into_iter().for_each(|sum| *sum += value);
                };
                b[i] = statement.constants[i];
                for (place, factor) in statement.row(i) {
                    if place < n {
                        add(twins[place] as usize, factor);
                    } else if place < total {
                        b[i] += factor * constants[place].wide();
                        row_of(&stored, place - n, |j, k| add(twins[j] as usize, factor * k));
                    } else {
                        add(n + place - total, factor);
                    }
                }
                starts[i + 1] = len as u32;
            }
            len
        };
        let len = expand(arena.rest(), &mut []);
        let (columns, values) = (arena.take(len)?, arena.take(len)?);
        values.fill(0.0);
        expand(&mut [], values);

        q.fill(0.0);
        twins.iter().zip(constants).for_each(|(&j, cost)| q[j as usize] += cost.wide());
        q[n..].iter_mut().zip(&*statement.costs).for_each(|(q, cost)| *q = cost[0]);
        let hessian = |visit: &mut dyn FnMut([u32; 2], f64)| {
            model.quadratic(&mut |weight, a, b| {
                let (pair, value) = ([twins[a.column], twins[b.column]], a.factor * b.factor);
                if pair[0] <= pair[1] && weight * value != T::ZERO {
                    visit(pair, 2.0 * weight.wide() * value.wide());
                }
            });
            let costs = (n as u32..).zip(&*statement.costs).filter(|(_, cost)| cost[1] > 0.0);
            costs.for_each(|(j, cost)| visit([j, j], 2.0 * cost[1]));
        };
        let mut len = 0;
        hessian(&mut |_, _| len += 1);
        let (pairs, curvatures, mut k) = (arena.take(len)?, arena.take(len)?, 0);
        hessian(&mut |pair, value| (pairs[k], curvatures[k], k) = (pair, value, k + 1));

        let (vector_cones, matrix_cones) = statement.blocks.split_at(counts.blocks[0]);
        let [zero, inequalities, vectors, _] = counts.rows;
        let (linear, vector) = (zero + inequalities, zero + inequalities + vectors);
        Ok(Self {
            zero,
            linear,
            vector,
            vector_cones,
            matrix_cones,
            starts,
            columns,
            values,
            b,
            pairs,
            curvatures,
            q,
        })
    }

    #[inline(always)]
    pub fn span(&self, i: usize) -> Range<usize> {
        self.starts[i] as usize..self.starts[i + 1] as usize
    }

    #[inline(always)]
    pub fn row(&self, i: usize) -> impl Iterator<Item = (usize, f64)> {
        let entries = self.columns[self.span(i)].iter().zip(&self.values[self.span(i)]);
        entries.map(|(&j, &value)| (j as usize, value))
    }

    /// `out += Ax`, for the rows from `first` on.
    pub fn add_rows(&self, first: usize, x: &[f64], out: &mut [f64]) {
        for (i, out) in (first..).zip(out) {
            *out = self.row(i).fold(*out, |sum, (j, value)| sum + value * x[j]);
        }
    }

    /// `out −= Aᵀy`, for the rows from `first` on.
    pub fn subtract_adjoint(&self, first: usize, y: &[f64], out: &mut [f64]) {
        for (i, &y) in (first..).zip(y) {
            self.row(i).for_each(|(j, value)| out[j] -= value * y);
        }
    }

    /// `out += factor · Px`.
    pub fn add_hessian(&self, factor: f64, x: &[f64], out: &mut [f64]) {
        for (pair, &value) in self.pairs.iter().zip(&*self.curvatures) {
            let [i, j] = pair.map(|index| index as usize);
            out[i] += factor * value * x[j];
            if i != j {
                out[j] += factor * value * x[i];
            }
        }
    }

    /// A hash of its numbers.
    pub fn checksum(&self) -> u64 {
        let lists = [&*self.values, self.b, self.curvatures, self.q];
        hash(lists.into_iter().flatten().map(|value| value.to_bits()))
    }

    /// A hash of all that the pattern of the Newton system and its place in the arena depend on.
    pub fn fingerprint(&self, statement: &Statement<'_>) -> u64 {
        let sizes = [self.q.len(), self.zero, self.linear, self.vector, statement.counts.parts]
            .map(|size| size as u32);
        let cones = [self.vector_cones, self.matrix_cones].map(<[Block]>::as_flattened);
        let lists =
            [&sizes, self.starts, self.columns, self.pairs.as_flattened(), cones[0], cones[1]];
        // A zero in a semidefinite row cannot be a pivot.
        let matrices = &self.values[self.starts[self.vector] as usize..];
        let zeros = matrices.iter().map(|&value| u64::from(value == 0.0));
        hash(lists.into_iter().flatten().map(|&word| u64::from(word)).chain(zeros))
    }
}

fn hash(words: impl Iterator<Item = u64>) -> u64 {
    words.fold(1, |hash, word| (hash.rotate_left(23) ^ word).wrapping_mul(0x9E37_79B9_7F4A_7C15))
}
