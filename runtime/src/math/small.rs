//! Products with a small dense matrix, whose result stays in registers across all the columns.
//!
//! They read and write whole registers, so a short column needs no padding and no mask. What lies
//! past the end of a column only reaches entries past the end of the result.

use pulp::Simd;

use super::Real;
use super::lanes::kernel;
use super::matrix::Matrix;

/// The numbers that must follow a matrix and a result: those of the widest register.
pub const OVERHANG: usize = if cfg!(target_os = "none") { 4 } else { 16 };

kernel! {
    /// `out = A x`, with as many columns as `x` has entries.
    #[cfg_attr(target_os = "none", inline(never))]
    pub fn small_product<T>(simd; out: &'a mut [T], a: Matrix<'a, T>, x: &'a [T]) -> () {
        product(simd, out, a, Given(x));
    }
}

/// `out = A x`, where `x` is the entries of each vector at its places, one vector after the other.
#[cfg_attr(target_os = "none", inline(never))]
#[cfg_attr(not(target_os = "none"), inline(always))]
pub fn gathered_product<T: Real, S: Simd>(
    simd: S,
    out: &mut [T],
    a: Matrix<'_, T>,
    x: [(&[T], &[u32]); 2],
) {
    product(simd, out, a, Gathered(x));
}

kernel! {
    /// `out = A x`, where `x` is zero but for these weights of these columns.
    pub fn sparse_product<T>(simd; out: &'a mut [T], a: Matrix<'a, T>, columns: &'a [u32], weights: &'a [T]) -> () {
        product(simd, out, a, Chosen(columns, weights));
    }
}

/// `N` registers of a result, as two sums. That halves the chain of additions, which is all that a
/// short product waits for.
struct Sums<T: Real, S: Simd, const N: usize>(S, [[T::Vector<S>; N]; 2]);

impl<T: Real, S: Simd, const N: usize> Sums<T, S, N> {
    const LEN: usize = N * size_of::<T::Vector<S>>() / size_of::<T>();

    #[inline(always)]
    fn add(&mut self, column: &[T], weight: T) {
        let (Self(simd, [mut sums, others]), entries) =
            (*self, T::lanes::<S>(&column[..Self::LEN]).0);
        for k in 0..N {
            sums[k] = T::fused(simd, entries[k], T::splat(simd, weight), sums[k]);
        }
        self.1 = if size_of::<T::Vector<S>>() > size_of::<T>() {
            [others, sums]
        } else {
            [sums, others]
        };
    }
}

impl<T: Real, S: Simd, const N: usize> Clone for Sums<T, S, N> {
    fn clone(&self) -> Self {
        *self
    }
}

impl<T: Real, S: Simd, const N: usize> Copy for Sums<T, S, N> {}

/// The weights of the columns.
trait Weights<T: Real>: Copy {
    fn add_to<S: Simd, const N: usize>(self, sums: &mut Sums<T, S, N>, values: &[T], stride: usize);
}

#[derive(Clone, Copy)]
struct Given<'a, T>(&'a [T]);

impl<T: Real> Weights<T> for Given<'_, T> {
    #[inline(always)]
    fn add_to<S: Simd, const N: usize>(
        self,
        sums: &mut Sums<T, S, N>,
        mut values: &[T],
        stride: usize,
    ) {
        for &weight in self.0 {
            sums.add(values, weight);
            values = values.get(stride..).unwrap_or_default();
        }
    }
}

#[derive(Clone, Copy)]
struct Gathered<'a, T>([(&'a [T], &'a [u32]); 2]);

impl<T: Real> Weights<T> for Gathered<'_, T> {
    #[inline(always)]
    fn add_to<S: Simd, const N: usize>(
        self,
        sums: &mut Sums<T, S, N>,
        mut values: &[T],
        stride: usize,
    ) {
        let [(first, first_places), (second, second_places)] = self.0;
        for &place in first_places {
            sums.add(values, first[place as usize]);
            values = values.get(stride..).unwrap_or_default();
        }
        for &place in second_places {
            sums.add(values, second[place as usize]);
            values = values.get(stride..).unwrap_or_default();
        }
    }
}

#[derive(Clone, Copy)]
struct Chosen<'a, T>(&'a [u32], &'a [T]);

impl<T: Real> Weights<T> for Chosen<'_, T> {
    #[inline(always)]
    fn add_to<S: Simd, const N: usize>(
        self,
        sums: &mut Sums<T, S, N>,
        values: &[T],
        stride: usize,
    ) {
        for (&column, &weight) in self.0.iter().zip(self.1) {
            sums.add(&values[column as usize * stride..], weight);
        }
    }
}

#[inline(always)]
fn product<T: Real, S: Simd>(simd: S, out: &mut [T], a: Matrix<'_, T>, x: impl Weights<T>) {
    let (width, mut done) = (Sums::<T, S, 1>::LEN, 0);
    while done < a.rows {
        let (out, values) = (&mut out[done..], a.values.get(done..).unwrap_or_default());
        done += match a.rows - done {
            5.. if width == 1 => block::<T, S, 6>(simd, out, values, a.stride, x),
            left if left > 3 * width => block::<T, S, 4>(simd, out, values, a.stride, x),
            left if left > width || width == 1 => block::<T, S, 2>(simd, out, values, a.stride, x),
            _ => block::<T, S, 1>(simd, out, values, a.stride, x),
        };
    }
}

/// Writes `N` registers of the result, and returns how many entries that is.
#[inline(always)]
fn block<T: Real, S: Simd, const N: usize>(
    simd: S,
    out: &mut [T],
    values: &[T],
    stride: usize,
    x: impl Weights<T>,
) -> usize {
    let (mut sums, len) =
        (Sums::<T, S, N>(simd, [[T::splat(simd, T::ZERO); N]; 2]), Sums::<T, S, N>::LEN);
    x.add_to(&mut sums, values, stride);
    let (out, [first, second]) = (T::lanes_mut::<S>(&mut out[..len]).0, sums.1);
    for k in 0..N {
        out[k] = if len > N { T::plus(simd, first[k], second[k]) } else { first[k] };
    }
    len
}
