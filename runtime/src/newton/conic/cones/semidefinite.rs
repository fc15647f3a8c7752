//! The semidefinite cones, with the scaling `H(X) = sym(S⁻¹XΛ)`.
//!
//! Helmberg, Rendl, Vanderbei and Wolkowicz, "An interior-point method for semidefinite programming".
//! It needs no eigenvalues. These cones enter the Newton system as `AᵀHA`, which is formed as in
//! Fujisawa, Kojima and Nakata, "Exploiting sparsity in primal-dual interior-point methods for
//! semidefinite programming".
//!
//! A slack is a lower triangle. A multiplier is one with the entries off the diagonal doubled, so
//! that the two have the inner product of the matrices.

use core::ops::Range;

use super::{Pair, backtrack, unpack};
use crate::math::matrix::{Matrix, add_product};
use crate::math::vector::dot;
use crate::math::{OutOfMemory, cholesky};
use crate::newton::conic::arena::Arena;
use crate::newton::conic::program::Program;
use crate::prox::conic::Cone;

/// The shares of a packed entry off the diagonal that the matrix has.
const SLACK: f64 = 1.0;
const MULTIPLIER: f64 = 0.5;

const UNSEEN: u32 = u32::MAX;

pub struct Semidefinite<'a> {
    program: &'a Program<'a>,
    /// Whether faer may multiply.
    blocked: bool,
    /// `S⁻¹` and `Λ` of each cone.
    states: &'a mut [f64],
    work: [&'a mut [f64]; 3],
    /// `A` by columns, cone after cone. Cone `k` has the variables in `lists[k]..lists[k + 1]`, and
    /// each of those has entries `(i, j)` with their values, which are halved on the diagonal.
    lists: &'a [u32],
    variables: &'a [u32],
    starts: &'a [u32],
    entries: &'a [[u32; 2]],
    values: &'a [f64],
    /// For each row of a matrix, its place among those that one variable touches.
    places: &'a mut [u32],
}

/// The order, the rows and the place of the state of each cone.
fn each(program: &Program<'_>) -> impl Iterator<Item = (usize, Range<usize>, Range<usize>)> {
    program.matrix_cones.iter().map(unpack).scan(0, |end, (cone, rows)| {
        let Cone::Semidefinite(order) = cone else { return None };
        *end += 2 * order * order;
        Some((order, rows, *end - 2 * order * order..*end))
    })
}

fn triangle(order: usize) -> impl Iterator<Item = (usize, usize)> {
    (0..order).flat_map(move |j| (j..order).map(move |i| (i, j)))
}

/// Writes the symmetric matrix.
fn expand(order: usize, share: f64, mut packed: impl Iterator<Item = f64>, out: &mut [f64]) {
    for j in 0..order {
        for (i, value) in (j..order).zip(&mut packed) {
            let value = if i == j { value } else { share * value };
            (out[i + j * order], out[j + i * order]) = (value, value);
        }
    }
}

/// Adds `factor` times the symmetric part of a matrix to a multiplier.
fn add_packed(order: usize, factor: f64, matrix: &[f64], out: &mut [f64]) {
    let mut out = out.iter_mut();
    for j in 0..order {
        for (i, out) in (j..order).zip(&mut out) {
            let mirror = if i == j { 0.0 } else { matrix[j + i * order] };
            *out += factor * (matrix[i + j * order] + mirror);
        }
    }
}

/// `out = AB`, where `A` has `order` rows and `B` has as many columns.
fn product(blocked: bool, order: usize, a: &[f64], b: &[f64], out: &mut [f64]) {
    let (inner, out) = (a.len() / order, &mut out[..order * order]);
    #[cfg(feature = "std")]
    if blocked {
        use splitgen_linalg::{DenseKernels, Panel};
        let panel =
            |values, rows, cols| Panel { values, rows, cols, stride: rows, transposed: false };
        return f64::product(out, panel(a, order, inner), panel(b, inner, order));
    }
    let _ = blocked;
    out.fill(0.0);
    for (out, b) in out.chunks_exact_mut(order).zip(b.chunks_exact(inner)) {
        add_product(out, 1.0, Matrix::new(a, order, inner), b);
    }
}

impl<'a> Semidefinite<'a> {
    pub fn new(
        program: &'a Program<'a>,
        blocked: bool,
        arena: &mut Arena<'a>,
    ) -> Result<Self, OutOfMemory> {
        let largest = each(program).map(|(order, ..)| order).max().unwrap_or(0);
        let len = program.columns.len() - program.starts[program.vector] as usize;
        let lists = arena.take::<u32>(program.matrix_cones.len() + 1)?;
        let [variables, starts] = arena.several::<u32, 2>(len + 1)?;
        let (entries, values) = (arena.take(len)?, arena.take(len)?);
        let next = arena.take::<u32>(if len > 0 { program.q.len() } else { 0 })?;
        next.fill(0);
        let mut count = 0;
        (lists[0], starts[0]) = (0, 0);
        for (k, (order, rows, _)) in each(program).enumerate() {
            for (j, _) in rows.clone().flat_map(|i| program.row(i)) {
                if next[j] == 0 {
                    (variables[count], count) = (j as u32, count + 1);
                }
                next[j] += 1;
            }
            // A variable is paired with those after it, which should be the sparser.
            let own = lists[k] as usize..count;
            variables[own.clone()].sort_unstable_by_key(|&j| (!next[j as usize], j));
            for a in own.clone() {
                starts[a + 1] =
                    starts[a] + core::mem::replace(&mut next[variables[a] as usize], starts[a]);
            }
            for (row, (i, j)) in rows.zip(triangle(order)) {
                for (variable, value) in program.row(row) {
                    let at = next[variable] as usize;
                    (entries[at], values[at]) =
                        ([i as u32, j as u32], if i == j { 0.5 * value } else { value });
                    next[variable] += 1;
                }
            }
            variables[own].iter().for_each(|&j| next[j as usize] = 0);
            lists[k + 1] = count as u32;
        }
        Ok(Self {
            program,
            blocked,
            states: arena.take(each(program).last().map_or(0, |(.., state)| state.end))?,
            work: arena.several(largest * largest)?,
            lists,
            variables,
            starts,
            entries,
            values,
            places: arena.take(largest)?,
        })
    }

    pub fn centre(&self, s: &mut [f64]) {
        for (order, rows, _) in each(self.program) {
            rows.zip(triangle(order))
                .for_each(|(row, (i, j))| s[row] = f64::from(u8::from(i == j)));
        }
    }

    /// Returns whether every slack is positive definite.
    pub fn scale(&mut self, at: Pair<'_>) -> bool {
        each(self.program).all(|(order, rows, state)| {
            let (inverse, dual) = self.states[state].split_at_mut(order * order);
            let (at, factor) = (at.part(&rows), &mut self.work[0][..order * order]);
            expand(order, MULTIPLIER, at.dual.iter().copied(), dual);
            expand(order, SLACK, at.s.iter().copied(), factor);
            if cholesky::factor_unblocked(factor, order).is_err() {
                return false;
            }
            // The lower part of a column of the inverse needs only the last rows of the factor.
            for j in 0..order {
                let corner = Matrix::new(factor, order, order).block(j..order, j..order);
                let column = &mut inverse[j * order..][j..order];
                column.fill(0.0);
                column[0] = 1.0;
                cholesky::forward(corner, column);
                cholesky::backward(corner, column);
                (j + 1..order).for_each(|i| inverse[j + i * order] = inverse[i + j * order]);
            }
            true
        })
    }

    /// `out += Hv`. Both begin at the first semidefinite row.
    pub fn add_scaled(&mut self, v: &[f64], out: &mut [f64]) {
        let ([a, b, _], first) = (&mut self.work, self.program.vector);
        for (order, rows, state) in each(self.program) {
            let (rows, size) = (rows.start - first..rows.end - first, order * order);
            let (inverse, dual) = self.states[state].split_at(size);
            expand(order, SLACK, v[rows.clone()].iter().copied(), a);
            product(self.blocked, order, inverse, &a[..size], b);
            product(self.blocked, order, &b[..size], dual, a);
            add_packed(order, 1.0, a, &mut out[rows]);
        }
    }

    /// `d = Λ − target · S⁻¹ + trust · sym(S⁻¹ ΔS ΔΛ)`.
    pub fn aim(
        &mut self,
        at: Pair<'_>,
        predicted: Pair<'_>,
        [target, trust]: [f64; 2],
        d: &mut [f64],
    ) {
        let [a, b, c] = &mut self.work;
        for (order, rows, state) in each(self.program) {
            let (size, predicted) = (order * order, predicted.part(&rows));
            let (inverse, d) = (&self.states[state][..size], &mut d[rows.clone()]);
            expand(order, SLACK, predicted.s.iter().copied(), a);
            product(self.blocked, order, inverse, &a[..size], b);
            expand(order, MULTIPLIER, predicted.dual.iter().copied(), a);
            product(self.blocked, order, &b[..size], &a[..size], c);
            d.copy_from_slice(&at.dual[rows]);
            add_packed(order, -target, inverse, d);
            add_packed(order, trust, c, d);
        }
    }

    pub fn longest(&mut self, at: Pair<'_>, step: Pair<'_>, mut length: f64) -> f64 {
        for (order, rows, _) in each(self.program) {
            let (at, step) = (at.part(&rows), step.part(&rows));
            let matrix = &mut self.work[0][..order * order];
            for (v, step, share) in [(at.s, step.s, SLACK), (at.dual, step.dual, MULTIPLIER)] {
                length = backtrack(length, |length| {
                    expand(
                        order,
                        share,
                        v.iter().zip(step).map(|(v, step)| v + length * step),
                        matrix,
                    );
                    cholesky::factor_unblocked(matrix, order).is_ok()
                });
            }
        }
        length
    }

    /// The entries that [`Semidefinite::list`] lists.
    pub fn pairs(&self) -> f64 {
        let counts = self.lists.windows(2).map(|list| f64::from(list[1] - list[0]));
        counts.map(|count| 0.5 * count * (count + 1.0)).sum()
    }

    /// Lists the pattern of one triangle of `AᵀHA`.
    pub fn pattern(&self, add: &mut dyn FnMut(usize, usize)) {
        for list in self.lists.windows(2) {
            let variables = &self.variables[list[0] as usize..list[1] as usize];
            for (b, &j) in variables.iter().enumerate() {
                variables[b..].iter().for_each(|&i| add(i as usize, j as usize));
            }
        }
    }

    /// Lists its values, in the same order.
    pub fn list(&mut self, add: &mut impl FnMut(f64)) {
        let Self { starts, entries, values, .. } = *self;
        let column = |a: usize| {
            let span = starts[a] as usize..starts[a + 1] as usize;
            let entries = entries[span.clone()].iter().zip(&values[span]);
            entries.map(|(&[i, j], &value)| (i as usize, j as usize, value))
        };
        let [left, right, whole] = &mut self.work;
        for ((order, _, state), list) in each(self.program).zip(self.lists.windows(2)) {
            let ((inverse, dual), end) =
                (self.states[state].split_at(order * order), list[1] as usize);
            let places = &mut self.places[..order];
            for b in list[0] as usize..end {
                // `S⁻¹FΛ = left · right`, over the rows in which this variable's `F` has entries.
                places.fill(UNSEEN);
                let mut rank = 0;
                for i in column(b).flat_map(|(i, j, _)| [i, j]) {
                    if places[i] == UNSEEN {
                        (places[i], rank) = (rank as u32, rank + 1);
                    }
                }
                let (left, right) = (&mut left[..rank * order], &mut right[..rank * order]);
                whole[..rank * order].fill(0.0);
                for (i, j, value) in
                    column(b).flat_map(|(i, j, value)| [(i, j, value), (j, i, value)])
                {
                    let row = &mut whole[places[i] as usize * order..][..order];
                    row.iter_mut()
                        .zip(&dual[j * order..])
                        .for_each(|(sum, dual)| *sum += value * dual);
                }
                for (r, row) in whole[..rank * order].chunks_exact(order).enumerate() {
                    row.iter().enumerate().for_each(|(j, &value)| right[r + j * rank] = value);
                }
                // A blocked product does about eight multiplications in the time of a scattered one.
                let in_full = 16 * (starts[end] - starts[b]) as usize > order * order;
                let (apart, stride) = if in_full { (order, 1) } else { (1, rank) };
                for (i, &r) in places.iter().enumerate().filter(|(_, r)| **r != UNSEEN) {
                    for (k, &value) in inverse[i * order..][..order].iter().enumerate() {
                        left[r as usize * apart + k * stride] = value;
                    }
                }
                if in_full {
                    product(self.blocked, order, left, right, whole);
                    for a in b..end {
                        add(column(a)
                            .map(|(i, j, value)| {
                                value * (whole[i + j * order] + whole[j + i * order])
                            })
                            .sum());
                    }
                } else {
                    let entry = |i: usize, j: usize| {
                        let (left, right) = (&left[i * rank..][..rank], &right[j * rank..][..rank]);
                        if rank < 16 {
                            left.iter().zip(right).map(|(a, b)| a * b).sum()
                        } else {
                            dot(left, right)
                        }
                    };
                    for a in b..end {
                        add(column(a)
                            .map(|(i, j, value)| value * (entry(i, j) + entry(j, i)))
                            .sum());
                    }
                }
            }
        }
    }
}
