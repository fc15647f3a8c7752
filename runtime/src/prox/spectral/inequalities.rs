//! The epigraphs of the spectral atoms, as linear matrix inequalities.
//!
//! Ben-Tal and Nemirovski, "Lectures on modern convex optimization", section 4.2.

use crate::prox::conic::{Affine, Cone, Conic, Entries};
use crate::prox::{Max, NegLog, Norm1, NormInf, Total};

/// A function of the eigenvalues or singular values of a matrix.
pub trait OfSpectrum {
    /// States that it is at most `t`, for the column-major `z` with these rows and columns.
    fn matrix_epigraph(z: Entries, shape: [usize; 2], t: Affine, program: &mut dyn Conic);
}

/// The place of `(i, j)` in a triangle that is stored by rows, for `i >= j`.
fn packed(i: usize, j: usize) -> usize {
    i * (i + 1) / 2 + j
}

/// `tI − Z ⪰ 0`.
impl OfSpectrum for Max {
    fn matrix_epigraph(z: Entries, [order, _]: [usize; 2], t: Affine, program: &mut dyn Conic) {
        program.symmetric(z, order);
        program.semidefinite(order, &|program, i, j| {
            program.add(z.at(i + j * order) * -0.5);
            program.add(z.at(j + i * order) * -0.5);
            if i == j {
                program.add(t);
            }
        });
    }
}

/// `[tI Zᵀ; Z tI] ⪰ 0`.
impl OfSpectrum for NormInf {
    fn matrix_epigraph(z: Entries, [rows, cols]: [usize; 2], t: Affine, program: &mut dyn Conic) {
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
    fn matrix_epigraph(z: Entries, [rows, cols]: [usize; 2], t: Affine, program: &mut dyn Conic) {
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
    fn matrix_epigraph(z: Entries, [order, _]: [usize; 2], t: Affine, program: &mut dyn Conic) {
        program.symmetric(z, order);
        let (l, terms) = (program.variables(packed(order, 0)), program.variables(order));
        program.semidefinite(2 * order, &|program, i, j| match (
            i.checked_sub(order),
            j.checked_sub(order),
        ) {
            (None, _) if i == j => program.add(l.at(packed(i, i))),
            (Some(i), None) if i >= j => program.add(l.at(packed(i, j))),
            (Some(i), Some(j)) => {
                program.add(z.at(i + j * order) * 0.5);
                program.add(z.at(j + i * order) * 0.5);
            }
            _ => {}
        });
        for (i, term) in terms.iter().enumerate() {
            program.exponential(Affine::ONE, l.at(packed(i, i)), &[-term]);
        }
        program.sum_at_most(terms, &[t]);
    }
}
