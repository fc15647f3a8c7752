//! A sparse square root of a semidefinite matrix: its Cholesky factor, in an order that keeps it sparse.
//!
//! The pattern of the root follows from the pattern of the matrix alone, whatever its rank.

use super::compressed::Compressed;
use crate::math::ldl::Factor;
use crate::math::{Arena, OutOfMemory, Real, zeros};

/// A pivot below this share of its diagonal entry is what rounding has left of a zero.
const RESIDUE: f64 = 256.0 * f64::EPSILON;
/// The inverse of such a pivot, so small that its column changes no other.
const DROPPED: f64 = 1e-150;

/// The rows of an `R` with `RᵀR` equal to the symmetric matrix. They are not sorted.
pub(super) fn rows<T: Real>(matrix: &Compressed<T>) -> Result<Compressed<T>, OutOfMemory> {
    // The fill is not known ahead, so the memory grows until it fits.
    let mut words = 64 * matrix.lines() + 8 * matrix.values.len() + 64;
    loop {
        if let Ok(rows) = rows_in(matrix, &mut Arena::new(&mut zeros::<f64>(words)?)) {
            return Ok(rows);
        }
        words = words.checked_mul(4).ok_or(OutOfMemory)?;
    }
}

fn rows_in<T: Real>(
    matrix: &Compressed<T>,
    arena: &mut Arena<'_>,
) -> Result<Compressed<T>, OutOfMemory> {
    let order = matrix.lines();
    let lower = || (0..order).flat_map(|j| matrix.line(j).map(move |(i, value)| (i, j, value)));
    let lower = || lower().filter(|(i, j, _)| i >= j);
    let scales = arena.take::<f64>(order)?;
    for (k, scale) in scales.iter_mut().enumerate() {
        *scale = num_traits::Float::sqrt(matrix.at(k, k).wide().at_least(0.0));
    }
    let pattern = |add: &mut dyn FnMut(usize, usize)| lower().for_each(|(i, j, _)| add(i, j));
    let mut factor = Factor::new(order, &pattern, &|_| true, &mut None, arena)?;
    factor.values.fill(0.0);
    for ((i, j, value), &slot) in lower().zip(factor.slots) {
        if scales[i] > 0.0 && scales[j] > 0.0 {
            factor.values[slot as usize] = value.wide() / scales[i] / scales[j];
        }
    }
    // Entries that were rounded to `T` leave a residue of that precision.
    let least = RESIDUE.at_least(T::EPSILON.wide());
    factor.factor(|pivot, _| if pivot > least { pivot.recip() } else { DROPPED }, || false);

    let mut lengths = zeros::<u32>(order + 1)?;
    factor.columns(|_, node, below| lengths[node + 1] = 1 + below.count() as u32);
    let mut root = Compressed::with_lengths(lengths)?;
    factor.columns(|inverse, node, below| {
        let size = if inverse > DROPPED { num_traits::Float::sqrt(inverse.recip()) } else { 0.0 };
        for (j, l) in below.chain([(node, 1.0)]) {
            root.place(node, j, T::of(size * l * scales[j]));
        }
    });
    Ok(root)
}
