//! The semidefinite cones, with the direction of Helmberg, Rendl, Vanderbei and Wolkowicz, "An
//! interior-point method for semidefinite programming". It needs no eigenvalues.
//!
//! A cone enters the Newton system as a Schur complement, on its variables or on the constraints
//! that hold them, whichever are fewer. The first needs `H(X) = sym(S⁻¹XΛ)`, and the second its mirror
//! image `W(X) = sym(Λ⁻¹XS)`.
//!
//! A slack is a lower triangle. A multiplier is one with the entries off the diagonal doubled, so
//! that the two have the inner product of the matrices.

mod columns;
mod elimination;
mod packed;
mod schur;

use core::ops::Range;

use self::columns::Columns;
use self::packed::{MULTIPLIER, SLACK, add_packed, expand, product, triangle};
use super::{Pair, backtrack};
use crate::math::ldl::dense;
use crate::math::{Arena, OutOfMemory};
use crate::newton::conic::program::Program;

pub struct Semidefinite<'a> {
    program: &'a Program<'a>,
    pub columns: Columns<'a>,
    /// The two matrices of each cone's scaling: an inverse, and the other side.
    states: &'a mut [f64],
    work: [&'a mut [f64]; 3],
    /// Room for a triangle.
    image: &'a mut [f64],
    /// For each row of a matrix, its place among those that one column touches.
    places: &'a mut [u32],
}

pub struct MatrixCone {
    order: usize,
    pub rows: Range<usize>,
    state: Range<usize>,
    /// Its columns.
    list: Range<usize>,
    /// Whether its Schur complement is on the constraints.
    pub by_constraints: bool,
}

impl MatrixCone {
    /// The side that the scaling inverts and then the other, each with its share off the diagonal.
    fn sides<'p>(&self, pair: Pair<'p>) -> [(&'p [f64], f64); 2] {
        let Pair { s, dual } = pair.part(&self.rows);
        let (s, dual) = ((s, SLACK), (dual, MULTIPLIER));
        if self.by_constraints { [dual, s] } else { [s, dual] }
    }

    fn shares(&self) -> [f64; 2] {
        if self.by_constraints { [MULTIPLIER, SLACK] } else { [SLACK, MULTIPLIER] }
    }

    /// `out += Hv` or `Wv`, on this cone's rows alone.
    fn add_scaled(&self, states: &[f64], v: &[f64], out: &mut [f64], work: &mut [&mut [f64]; 3]) {
        let (order, [from, to], [a, b, _]) = (self.order, self.shares(), work);
        let (inverse, other) = states[self.state.clone()].split_at(order * order);
        expand(order, from, v.iter().copied(), a);
        product(order, inverse, a, b);
        product(order, &b[..order * order], other, a);
        add_packed(order, to, 1.0, a, out);
    }
}

/// Factors a matrix, unless it is not positive definite.
fn factor(matrix: &mut [f64], order: usize, work: &mut [f64]) -> bool {
    dense::factor(matrix, order, work, &|_, pivot| (pivot > 0.0).then(|| pivot.recip()))
}

impl<'a> Semidefinite<'a> {
    /// The nodes that it adds to the system are numbered from `first_node`.
    pub fn new(
        program: &'a Program<'a>,
        first_node: usize,
        arena: &mut Arena<'a>,
    ) -> Result<Self, OutOfMemory> {
        let columns = Columns::new(program, first_node, arena)?;
        let largest = columns.cones().map(|cone| cone.order).max().unwrap_or(0);
        Ok(Self {
            program,
            states: arena.take(columns.cones().last().map_or(0, |cone| cone.state.end))?,
            columns,
            work: arena.several(largest * largest)?,
            image: arena.take(largest * (largest + 1) / 2)?,
            places: arena.take(largest)?,
        })
    }

    pub fn centre(&self, s: &mut [f64]) {
        for MatrixCone { order, rows, .. } in self.columns.cones() {
            rows.zip(triangle(order))
                .for_each(|(row, (i, j))| s[row] = f64::from(u8::from(i == j)));
        }
    }

    /// Returns whether every matrix that is to be inverted is positive definite.
    pub fn scale(&mut self, at: Pair<'_>) -> bool {
        let [a, b, _] = &mut self.work;
        self.columns.cones().all(|cone| {
            let (order, sides) = (cone.order, cone.sides(at));
            let (inverse, other) = self.states[cone.state].split_at_mut(order * order);
            let matrix = &mut a[..order * order];
            for ((packed, share), out) in sides.into_iter().zip([&mut *matrix, other]) {
                expand(order, share, packed.iter().copied(), out);
            }
            let is_interior = factor(matrix, order, b);
            if is_interior {
                dense::invert(matrix, order, b, inverse);
            }
            is_interior
        })
    }

    /// `d = Λ − target · S⁻¹ + trust · sym(S⁻¹ ΔS ΔΛ)`, or its mirror image.
    pub fn aim(
        &mut self,
        at: Pair<'_>,
        predicted: Pair<'_>,
        [target, trust]: [f64; 2],
        d: &mut [f64],
    ) {
        let [a, b, c] = &mut self.work;
        for cone in self.columns.cones() {
            let (order, size) = (cone.order, cone.order * cone.order);
            let [(first, from), (second, to)] = cone.sides(predicted);
            let (inverse, d) =
                (&self.states[cone.state.clone()][..size], &mut d[cone.rows.clone()]);
            expand(order, from, first.iter().copied(), a);
            product(order, inverse, a, b);
            expand(order, to, second.iter().copied(), a);
            product(order, &b[..size], a, c);
            d.copy_from_slice(cone.sides(at)[1].0);
            add_packed(order, to, -target, inverse, d);
            add_packed(order, to, trust, c, d);
        }
    }

    pub fn longest(&mut self, at: Pair<'_>, step: Pair<'_>, mut length: f64) -> f64 {
        let [matrix, work, _] = &mut self.work;
        for cone in self.columns.cones() {
            let (order, sides) = (cone.order, cone.sides(at).into_iter().zip(cone.sides(step)));
            for ((v, share), (step, _)) in sides {
                length = backtrack(length, |length| {
                    let moved = v.iter().zip(step).map(|(v, step)| v + length * step);
                    expand(order, share, moved, matrix);
                    factor(matrix, order, work)
                });
            }
        }
        length
    }
}
