//! Takes the semidefinite rows out of a right-hand side, and recovers their part of the solution.
//!
//! By variables, `ν = ν₀ + HAΔx`. By constraints, `ν = ν₀ + Gy` for the multipliers `y` of the cone's
//! nodes, and each row of `AΔx − Wν = r` then gives its pivot.
//!
//! A vector over `rows` begins at the first semidefinite row. One over `nodes` has the variables, the
//! vector rows and the extra nodes.

use core::ops::Range;

use super::packed::place;
use super::{MatrixCone, Semidefinite};

impl Semidefinite<'_> {
    fn own(&self, cone: &MatrixCone) -> Range<usize> {
        cone.rows.start - self.program.vector..cone.rows.end - self.program.vector
    }

    /// Writes what the residual `rₛ` adds to the right-hand side: `Hrₛ`, or by constraints `−rₛ`.
    pub fn scale_residual(&mut self, residual: &[f64], out: &mut [f64]) {
        for cone in self.columns.cones() {
            let (residual, out) = (&residual[self.own(&cone)], &mut out[self.own(&cone)]);
            if cone.by_constraints {
                out.iter_mut().zip(residual).for_each(|(out, r)| *out = -r);
            } else {
                out.fill(0.0);
                cone.add_scaled(self.states, residual, out, &mut self.work);
            }
        }
    }

    /// On entry `rows` holds `ν₀` by variables and `r` by constraints. On exit it holds `ν₀` for both,
    /// and `kept` holds `r`.
    pub fn reduce(&mut self, nodes: &mut [f64], rows: &mut [f64], kept: &mut [f64]) {
        let (program, columns) = (self.program, self.columns);
        for cone in columns.cones().filter(|cone| cone.by_constraints) {
            let (nu, kept) = (&mut rows[self.own(&cone)], &mut kept[self.own(&cone)]);
            kept.copy_from_slice(nu);
            for (row, nu) in cone.rows.clone().zip(&mut *nu) {
                *nu = columns.pivot(row).map_or(0.0, |(j, pivot)| nodes[j] / pivot);
            }
            let image = core::mem::take(&mut self.image);
            image[..kept.len()].copy_from_slice(kept);
            cone.add_scaled(self.states, nu, image, &mut self.work);
            for a in cone.list {
                let terms = columns.column(a).map(|(i, j, g)| g * image[place(cone.order, i, j)]);
                nodes[columns.nodes[a] as usize] += 2.0 * terms.sum::<f64>();
            }
            self.image = image;
        }
        program.subtract_adjoint(program.vector, rows, nodes);
    }

    /// Completes `ν` in `rows`, and the pivots in `nodes`. It uses `kept` up.
    pub fn recover(&mut self, nodes: &mut [f64], rows: &mut [f64], kept: &mut [f64]) {
        let (program, columns) = (self.program, self.columns);
        for cone in columns.cones() {
            let (nu, kept) = (&mut rows[self.own(&cone)], &mut kept[self.own(&cone)]);
            if !cone.by_constraints {
                kept.fill(0.0);
                program.add_rows(cone.rows.start, nodes, kept);
                cone.add_scaled(self.states, kept, nu, &mut self.work);
                continue;
            }
            for a in cone.list.clone() {
                let y = 2.0 * nodes[columns.nodes[a] as usize];
                columns.column(a).for_each(|(i, j, g)| nu[place(cone.order, i, j)] += g * y);
            }
            cone.add_scaled(self.states, nu, kept, &mut self.work);
            for (row, target) in cone.rows.zip(&*kept) {
                if let Some((j, pivot)) = columns.pivot(row) {
                    let others = program.row(row).filter(|&(other, _)| other != j);
                    nodes[j] = others.fold(*target, |rest, (k, a)| rest - a * nodes[k]) / pivot;
                }
            }
        }
    }
}
