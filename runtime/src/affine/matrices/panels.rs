//! Dense blocks within compressed rows, such as a plant's matrices at each stage.
//!
//! Neighbouring rows of one length that list the same columns in the same places form a *panel*. Its entries are
//! read in whole registers where they lie, and its columns are looked up once for all its rows.

use core::ops::Range;

use super::Csr;
use crate::math::small::OVERHANG;
use crate::math::{Real, kernel};

/// The first row and the end, and the same for the shared places within each row.
pub type Panel = [u32; 4];

/// Below this many rows or columns, plain loops are as quick.
const LEAST_ROWS: usize = 3;
const LEAST_WIDTH: usize = 6;
/// The columns that are held in registers. It is a multiple of every register's length.
const MOST_WIDTH: usize = 48;

/// The longest run of places at which two lists agree.
fn agreement(a: &[u32], b: &[u32]) -> Range<usize> {
    let (mut best, mut start) = (0..0, 0);
    for (k, (a, b)) in a.iter().zip(b).enumerate() {
        if a != b {
            start = k + 1;
        } else if k + 1 - start > best.len() {
            best = start..k + 1;
        }
    }
    best
}

/// Lists as many panels as `out` holds, and counts them.
pub fn find<T: Real>(matrix: Csr<'_, T>, out: &mut [Panel]) -> usize {
    let columns = |i: usize| &matrix.columns[matrix.span(i)];
    // A register may reach past the end of a row, but not past that of the entries.
    let rows =
        matrix.starts[1..].partition_point(|&end| end as usize + OVERHANG <= matrix.values.len());
    let (mut first, mut count) = (0, 0);
    while first + LEAST_ROWS <= rows && count < out.len() {
        let (own, next) = (columns(first), columns(first + 1));
        let is_alike =
            own.len() == next.len() && (LEAST_WIDTH..2 * MOST_WIDTH).contains(&own.len());
        let shared = if is_alike { agreement(own, next) } else { 0..0 };
        let shared = shared.start..shared.end.min(shared.start + MOST_WIDTH);
        let belongs = |&i: &usize| {
            columns(i).len() == own.len()
                && columns(i)[shared.clone()].iter().eq(&own[shared.clone()])
        };
        let end = first
            + if shared.len() < LEAST_WIDTH {
                1
            } else {
                (first..rows).take_while(belongs).count()
            };
        if end - first >= LEAST_ROWS {
            (out[count], count) =
                ([first, end, shared.start, shared.end].map(|at| at as u32), count + 1);
        }
        first = end;
    }
    count
}

/// The first `rows` rows: those before each panel, its own, and its shared places. The last is empty.
#[inline(always)]
fn runs(panels: &[Panel], rows: usize) -> impl Iterator<Item = [Range<usize>; 3]> {
    let mut done = 0;
    let within = panels
        .iter()
        .map(move |panel| panel.map(|at| at as usize))
        .take_while(move |panel| panel[0] < rows);
    within.chain([[rows, rows, 0, 0]]).map(move |[first, end, from, to]| {
        let end = end.min(rows);
        [core::mem::replace(&mut done, end)..first, first..end, from..to]
    })
}

/// The columns and the values from a panel's first row on, and the length of a row.
#[inline(always)]
fn entries<T: Real>(matrix: Csr<'_, T>, first: usize) -> (&[u32], &[T], usize) {
    let span = matrix.span(first);
    (&matrix.columns[span.start..], &matrix.values[span.start..], span.len())
}

kernel! {
    /// As [`Csr::add_product_sized`], on one thread.
    pub fn add_product_sized<T>(simd; matrix: Csr<'a, T>, panels: &'a [Panel], x: &'a [T], out: &'a mut [T], size: &'a mut [T]) -> () {
        let (width, zero) = (size_of::<T::Vector<S>>() / size_of::<T>(), T::splat(simd, T::ZERO));
        for [before, rows, shared] in runs(panels, out.len()) {
            if !before.is_empty() {
                matrix.rows_from(before.start).add_product_sized_alone(x, &mut out[before.clone()], &mut size[before]);
            }
            if rows.is_empty() {
                break;
            }
            let ((columns, values, stride), len) = (entries(matrix, rows.start), shared.len().next_multiple_of(width));
            let (mut gathered, out, size) = ([T::ZERO; MOST_WIDTH], &mut out[rows.clone()], &mut size[rows]);
            for (out, &j) in gathered.iter_mut().zip(&columns[shared.clone()]) {
                *out = x[j as usize];
            }
            for place in (0..shared.start).chain(shared.end..stride) {
                for i in 0..out.len() {
                    let term = values[i * stride + place] * x[columns[i * stride + place] as usize];
                    (out[i], size[i]) = (out[i] + term, size[i] + term.abs());
                }
            }
            let gathered = T::lanes::<S>(&gathered[..len]).0;
            for i in 0..out.len() {
                let (row, mut sums) = (T::lanes::<S>(&values[i * stride + shared.start..][..len]).0, [zero; 2]);
                for (&entry, &x) in row.iter().zip(gathered) {
                    let term = T::times_lanes(simd, entry, x);
                    sums = [T::plus(simd, sums[0], term), T::plus(simd, sums[1], T::magnitude(simd, term))];
                }
                (out[i], size[i]) = (out[i] + T::total(simd, sums[0]), size[i] + T::total(simd, sums[1]));
            }
        }
    }
}

kernel! {
    /// As [`Csr::add_adjoint_sized`], on one thread.
    pub fn add_adjoint_sized<T>(simd; matrix: Csr<'a, T>, panels: &'a [Panel], y: [&'a [T]; 2], out: &'a mut [T], size: &'a mut [T]) -> () {
        let (width, zero) = (size_of::<T::Vector<S>>() / size_of::<T>(), T::splat(simd, T::ZERO));
        let ([y, y_size], size, mut lanes) = (y, &mut size[..out.len()], [[T::ZERO; MOST_WIDTH]; 2]);
        for [before, rows, shared] in runs(panels, y.len().min(y_size.len())) {
            if !before.is_empty() {
                matrix.add_adjoint_sized_alone(before, [y, y_size], out, size);
            }
            if rows.is_empty() {
                break;
            }
            let ((columns, values, stride), y, y_size) = (entries(matrix, rows.start), &y[rows.clone()], &y_size[rows]);
            for register in 0..shared.len().div_ceil(width) {
                let (mut rest, mut sums) = (&values[shared.start + register * width..], [zero; 2]);
                for (&y, &y_size) in y.iter().zip(y_size) {
                    let entry = T::lanes::<S>(&rest[..width]).0[0];
                    sums[0] = T::fused(simd, entry, T::splat(simd, y), sums[0]);
                    sums[1] = T::fused(simd, T::magnitude(simd, entry), T::splat(simd, y_size), sums[1]);
                    rest = rest.get(stride..).unwrap_or_default();
                }
                for k in 0..2 {
                    T::lanes_mut::<S>(&mut lanes[k]).0[register] = sums[k];
                }
            }
            for place in (0..shared.start).chain(shared.end..stride) {
                for (i, (&y, &y_size)) in y.iter().zip(y_size).enumerate() {
                    let (j, value) = (columns[i * stride + place] as usize, values[i * stride + place]);
                    (out[j], size[j]) = (out[j] + value * y, size[j] + value.abs() * y_size);
                }
            }
            for ((&j, &sum), &part) in columns[shared].iter().zip(&lanes[0]).zip(&lanes[1]) {
                out[j as usize] += sum;
                size[j as usize] += part;
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use std::vec;
    use std::vec::Vec;

    use super::*;

    #[test]
    fn panels_give_the_products_of_plain_rows() {
        let (mut random, mut found) = (fastrand::Rng::with_seed(3), 0);
        for _ in 0..200 {
            let (mut starts, mut columns) = (vec![0], Vec::new());
            for _ in 0..random.usize(1..6) {
                let shared: Vec<_> = (0..random.usize(..60)).map(|k| 40 + 2 * k as u32).collect();
                let [before, after] = [random.u32(..3), random.u32(..3)];
                for row in 0..random.u32(1..7) {
                    columns.extend((0..before).map(|k| 3 * row + k).chain(shared.iter().copied()));
                    columns.extend((0..after).map(|k| 20 + 3 * row + k));
                    starts.push(columns.len() as u32);
                }
            }
            // Small whole numbers, so that every order of the sums gives the same bits.
            let mut numbers =
                |len| (0..len).map(|_| f64::from(random.i8(-9..9))).collect::<Vec<_>>();
            let (values, x, y) = (numbers(columns.len()), numbers(160), numbers(starts.len() - 1));
            let (matrix, mut panels) =
                (Csr { starts: &starts, columns: &columns, values: &values }, [[0; 4]; 4]);
            let count = find(matrix, &mut panels);
            let (rows, y_size) =
                (random.usize(..=y.len()), y.iter().map(|y| y.abs()).collect::<Vec<_>>());
            let [plain, by_panels] = [0, count].map(|count| {
                let [mut a, mut b, mut c, mut d] = [rows, rows, 160, 160].map(|len| vec![1.0; len]);
                add_product_sized(matrix, &panels[..count], &x, &mut a, &mut b);
                add_adjoint_sized(matrix, &panels[..count], [&y[..rows], &y_size], &mut c, &mut d);
                [a, b, c, d]
            });
            assert_eq!(plain, by_panels);
            found += count;
        }
        assert!(found > 200, "{found}");
    }
}
