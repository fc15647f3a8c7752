//! The test of [`psd`](super::psd) for a sparse matrix.
//!
//! A connected block that is diagonally dominant, before or after scaling, is semidefinite by
//! Gershgorin's theorem. Only the other blocks are factorised.

use alloc::vec::Vec;

use super::compressed::{Compressed, reserved};
use super::error::Fault;
use super::psd::{raised_diagonal, scale};
use super::symmetry::{ROUNDING, noise};
use crate::math::{OutOfMemory, Real, zeros};

/// Tests a symmetric matrix.
pub(super) fn check<T: Real>(a: &Compressed<T>) -> Result<(), Fault> {
    let (order, noise) = (a.lines(), noise(&a.values));
    let mut scales = reserved(order)?;
    for k in 0..order {
        scales.push(scale(k, a.at(k, k), noise)?);
    }
    let doubtful = doubtful_rows(a, &scales)?;
    if doubtful.is_empty() || is_positive_definite(&scaled_upper(a, &scales, &doubtful)?)? {
        Ok(())
    } else {
        Err(Fault::Indefinite)
    }
}

/// The nonzero entries of row `k` off the diagonal.
fn neighbours<T: Real>(a: &Compressed<T>, k: usize) -> impl Iterator<Item = (usize, T)> + Clone {
    a.line(k).filter(move |&(i, value)| i != k && value != T::ZERO)
}

/// The rows of the blocks that are not dominant, each block in breadth-first order.
fn doubtful_rows<T: Real>(a: &Compressed<T>, scales: &[T]) -> Result<Vec<u32>, OutOfMemory> {
    let limit = T::of(1.0 + ROUNDING);
    let (mut rows, mut seen) = (reserved(scales.len())?, zeros::<bool>(scales.len())?);
    for root in 0..scales.len() {
        if core::mem::replace(&mut seen[root], true) {
            continue;
        }
        let (first, mut as_given, mut when_scaled) = (rows.len(), true, true);
        rows.push(root as u32);
        let mut next = first;
        while let Some(k) = rows.get(next).map(|&k| k as usize) {
            let (mut sum, mut scaled_sum) = (T::ZERO, T::ZERO);
            for (i, value) in neighbours(a, k) {
                sum += value.abs();
                scaled_sum += value.abs() * scales[i];
                if !core::mem::replace(&mut seen[i], true) {
                    rows.push(i as u32);
                }
            }
            as_given &= sum * scales[k] * scales[k] <= limit;
            when_scaled &= scaled_sum * scales[k] <= limit;
            next += 1;
        }
        if as_given || when_scaled {
            rows.truncate(first);
        }
    }
    Ok(rows)
}

/// The upper triangle of the scaled matrix on `rows`, by sorted columns, with its diagonal raised.
fn scaled_upper<T: Real>(
    a: &Compressed<T>,
    scales: &[T],
    rows: &[u32],
) -> Result<Compressed<T>, OutOfMemory> {
    let mut places = zeros::<usize>(scales.len())?;
    for (place, &k) in rows.iter().enumerate() {
        places[k as usize] = place;
    }
    let scaled = |k: u32| {
        let (k, places) = (k as usize, &places);
        neighbours(a, k).map(move |(i, value)| (places[i], value * scales[i] * scales[k]))
    };
    let mut lengths = zeros(rows.len() + 1)?;
    for (j, &k) in rows.iter().enumerate() {
        lengths[j + 1] = 1 + scaled(k).filter(|&(i, _)| i < j).count() as u32;
    }
    let mut upper = Compressed::with_lengths(lengths)?;
    for (i, &k) in rows.iter().enumerate() {
        upper.place(i, i, raised_diagonal(scaled(k).map(|(_, value)| value)));
        scaled(k).filter(|&(j, _)| j > i).for_each(|(j, value)| upper.place(j, i, value));
    }
    Ok(upper)
}

/// Up to this order, or without faer, a factorisation keeps the order of the rows.
#[cfg(feature = "std")]
const SMALL: usize = 100;

fn is_positive_definite<T: Real>(upper: &Compressed<T>) -> Result<bool, Fault> {
    #[cfg(feature = "std")]
    if upper.lines() > SMALL {
        let (mut ldl, mut signs) = (splitgen_linalg::SparseLdl::EMPTY, zeros(upper.lines())?);
        signs.fill(1);
        ldl.analyse(upper.lines(), &upper.starts, &upper.indices)?;
        let (values, pivots) = (&upper.values, splitgen_linalg::Pivots::Checked);
        return Ok(ldl.factor(&upper.starts, &upper.indices, values, &signs, pivots).is_ok());
    }
    Ok(envelope_cholesky(upper)?)
}

/// RᵀR with each column stored from its first entry to the diagonal, where all its fill lies.
/// Breadth-first order keeps those columns short (Cuthill and McKee).
fn envelope_cholesky<T: Real>(upper: &Compressed<T>) -> Result<bool, OutOfMemory> {
    let top = |j: usize| upper.indices[upper.starts[j] as usize] as usize;
    let (order, mut starts) = (upper.lines(), zeros::<usize>(upper.lines() + 1)?);
    for j in 0..order {
        starts[j + 1] = starts[j].checked_add(j + 1 - top(j)).ok_or(OutOfMemory)?;
    }
    let mut factor = zeros::<T>(starts[order])?;
    // Both slices end just above the same row.
    let dot = |a: &[T], b: &[T]| a.iter().rev().zip(b.iter().rev()).map(|(&a, &b)| a * b).sum();
    Ok((0..order).all(|j| {
        let (done, column) = factor[..starts[j + 1]].split_at_mut(starts[j]);
        upper.line(j).for_each(|(i, value)| column[i - top(j)] = value);
        for (at, i) in (top(j)..j).enumerate() {
            let pivot = starts[i + 1] - 1;
            column[at] = (column[at] - dot(&done[starts[i]..pivot], &column[..at])) / done[pivot];
        }
        let last = j - top(j);
        let pivot = column[last] - dot(&column[..last], &column[..last]);
        column[last] = pivot.sqrt();
        pivot > T::ZERO
    }))
}
