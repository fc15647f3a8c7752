//! The epigraphs of the spectral atoms, as linear matrix inequalities.
//!
//! Ben-Tal and Nemirovski, "Lectures on modern convex optimization", section 4.2.

use crate::math::Real;
use crate::prox::conic::{Affine, Cone, Conic, Entries};
use crate::prox::{Block, InvPos, Max, NegEntr, NegLog, Norm1, NormInf, SumLargest, Total};

/// A function of the eigenvalues or singular values of a matrix.
pub trait OfSpectrum {
    /// States that it is at most `t`, for the column-major `z` with these rows and columns.
    fn matrix_epigraph(&self, z: Entries, shape: [usize; 2], t: Affine, program: &mut dyn Conic);
}

/// The place of `(i, j)` in a triangle that is stored by rows, for `i >= j`.
fn packed(i: usize, j: usize) -> usize {
    i * (i + 1) / 2 + j
}

/// `tI − Z ⪰ 0`.
impl OfSpectrum for Max {
    fn matrix_epigraph(
        &self,
        z: Entries,
        [order, _]: [usize; 2],
        t: Affine,
        program: &mut dyn Conic,
    ) {
        program.symmetric(z, order);
        program.semidefinite(order, &|program, i, j| {
            add_symmetric(program, z, order, (i, j), -1.0);
            if i == j {
                program.add(t);
            }
        });
    }
}

/// `[tI Zᵀ; Z tI] ⪰ 0`.
impl OfSpectrum for NormInf {
    fn matrix_epigraph(
        &self,
        z: Entries,
        [rows, cols]: [usize; 2],
        t: Affine,
        program: &mut dyn Conic,
    ) {
        program.semidefinite(rows + cols, &|program, i, j| {
            if i == j {
                program.add(t);
            } else if j < cols && cols <= i {
                program.add(z.at(i - cols + j * rows));
            }
        });
    }
}

/// `[U Zᵀ; Z V] ⪰ 0`, with a trace of at most `2t`.
impl OfSpectrum for Norm1 {
    fn matrix_epigraph(
        &self,
        z: Entries,
        [rows, cols]: [usize; 2],
        t: Affine,
        program: &mut dyn Conic,
    ) {
        let (u, v) = (program.variables(packed(cols, 0)), program.variables(packed(rows, 0)));
        let entry = |i: usize, j: usize| match (i.checked_sub(cols), j.checked_sub(cols)) {
            (None, _) => u.at(packed(i, j)),
            (Some(i), None) => z.at(i + j * rows),
            (Some(i), Some(j)) => v.at(packed(i, j)),
        };
        program.semidefinite(rows + cols, &|program, i, j| program.add(entry(i, j)));
        program.cone(Cone::Nonnegative);
        (0..rows + cols).for_each(|i| program.add(-entry(i, i)));
        program.row(&[t * 2.0]);
    }
}

/// `[diag L, Lᵀ; L, Z] ⪰ 0` for a lower triangular `L`, with `−Σ ln Lᵢᵢ <= t`.
impl OfSpectrum for Total<NegLog> {
    fn matrix_epigraph(
        &self,
        z: Entries,
        [order, _]: [usize; 2],
        t: Affine,
        program: &mut dyn Conic,
    ) {
        program.symmetric(z, order);
        let (l, terms) = (program.variables(packed(order, 0)), program.variables(order));
        program.semidefinite(2 * order, &|program, i, j| match (
            i.checked_sub(order),
            j.checked_sub(order),
        ) {
            (None, _) if i == j => program.add(l.at(packed(i, i))),
            (Some(i), None) if i >= j => program.add(l.at(packed(i, j))),
            (Some(i), Some(j)) => add_symmetric(program, z, order, (i, j), 1.0),
            _ => {}
        });
        for (i, term) in terms.iter().enumerate() {
            program.exponential(Affine::ONE, l.at(packed(i, i)), &[-term]);
        }
        program.sum_at_most(terms, &[t]);
    }
}

/// Adds an entry of the symmetric part, times a sign, to the open row.
fn add_symmetric(
    program: &mut dyn Conic,
    z: Entries,
    order: usize,
    (i, j): (usize, usize),
    sign: f64,
) {
    program.add(z.at(i + j * order) * (0.5 * sign));
    program.add(z.at(j + i * order) * (0.5 * sign));
}

/// `[U I; I Z] ⪰ 0`, with `trace U <= t`.
impl OfSpectrum for Total<InvPos> {
    fn matrix_epigraph(
        &self,
        z: Entries,
        [order, _]: [usize; 2],
        t: Affine,
        program: &mut dyn Conic,
    ) {
        program.symmetric(z, order);
        let u = program.variables(packed(order, 0));
        program.semidefinite(2 * order, &|program, i, j| match (
            i.checked_sub(order),
            j.checked_sub(order),
        ) {
            (None, _) => program.add(u.at(packed(i, j))),
            (Some(i), None) if i == j => program.add(Affine::ONE),
            (Some(i), Some(j)) => add_symmetric(program, z, order, (i, j), 1.0),
            _ => {}
        });
        program.cone(Cone::Nonnegative);
        (0..order).for_each(|i| program.add(-u.at(packed(i, i))));
        program.row(&[t]);
    }
}

/// Opens the row `bound − (the sum of the k largest eigenvalues) >= 0`, but for the bound.
///
/// That sum is the least `k·s + trace U` with `U ⪰ 0` and `U + sI ⪰ Z`.
fn less_largest(z: Entries, order: usize, k: f64, program: &mut dyn Conic) {
    if k >= order as f64 {
        program.cone(Cone::Nonnegative);
        return (0..order).for_each(|i| program.add(-z.at(i + i * order)));
    }
    let (level, u) = (program.variable(), program.variables(packed(order, 0)));
    program.semidefinite(order, &|program, i, j| program.add(u.at(packed(i, j))));
    program.semidefinite(order, &|program, i, j| {
        program.add(u.at(packed(i, j)));
        add_symmetric(program, z, order, (i, j), -1.0);
        if i == j {
            program.add(level);
        }
    });
    program.cone(Cone::Nonnegative);
    (0..order).for_each(|i| program.add(-u.at(packed(i, i))));
    program.add(level * -k);
}

impl<T: Real> OfSpectrum for SumLargest<T> {
    fn matrix_epigraph(
        &self,
        z: Entries,
        [order, _]: [usize; 2],
        t: Affine,
        program: &mut dyn Conic,
    ) {
        program.symmetric(z, order);
        less_largest(z, order, self.k.wide(), program);
        program.row(&[t]);
    }
}

/// A convex symmetric function is no smaller at a vector that majorises the eigenvalues.
impl OfSpectrum for Total<NegEntr> {
    fn matrix_epigraph(
        &self,
        z: Entries,
        [order, _]: [usize; 2],
        t: Affine,
        program: &mut dyn Conic,
    ) {
        program.symmetric(z, order);
        let values = program.variables(order);
        for k in 1..order {
            less_largest(z, order, k as f64, program);
            values.iter().take(k).for_each(|value| program.add(value));
            program.row(&[]);
        }
        program.cone(Cone::Zero);
        (0..order).for_each(|i| {
            [values.at(i), -z.at(i + i * order)].into_iter().for_each(|part| program.add(part))
        });
        program.row(&[]);
        Block::<f64>::conic_epigraph(self, values, t, program);
    }
}
