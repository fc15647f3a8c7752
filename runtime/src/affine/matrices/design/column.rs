//! One column of a design, and its products with vectors over the samples.

use core::ops::Range;

use crate::affine::Cost;
use crate::math::Real;
use crate::math::vector::{self, assign, sum, update, vectorised};

#[derive(Clone, Copy)]
pub enum Column<'a, T> {
    Dense(&'a [T]),
    /// Its rows, in order, and its values.
    Sparse(&'a [u32], &'a [T]),
}

/// Independent sums, so that no addition waits for the one before it.
const DENSE_CHAINS: usize = 8;
const SPARSE_CHAINS: usize = 2;

/// Adds up what `term` makes of the row and the value of each entry.
#[inline(always)]
fn chained<T: Real, const N: usize>(
    rows: &[u32],
    values: &[T],
    term: impl Fn(usize, T) -> [T; N],
) -> [T; N] {
    let ((row_chunks, last_rows), (chunks, last)) =
        (rows.as_chunks::<SPARSE_CHAINS>(), values.as_chunks::<SPARSE_CHAINS>());
    let mut sums = [[T::ZERO; N]; SPARSE_CHAINS];
    let mut add = |chain: usize, i: u32, value: T| {
        let terms = term(i as usize, value);
        (0..N).for_each(|k| sums[chain][k] += terms[k]);
    };
    for (rows, values) in row_chunks.iter().zip(chunks) {
        (0..SPARSE_CHAINS).for_each(|chain| add(chain, rows[chain], values[chain]));
    }
    last_rows.iter().zip(last).for_each(|(&i, &value)| add(0, i, value));
    core::array::from_fn(|k| sums[0][k] + sums[1][k])
}

impl<T: Real> Column<'_, T> {
    #[inline]
    pub fn len(self) -> usize {
        let (Self::Dense(values) | Self::Sparse(_, values)) = self;
        values.len()
    }

    /// The work of one product, in the unit of [`Cost`].
    #[inline]
    pub fn cost(self) -> f64 {
        match self {
            Self::Dense(values) => Cost::STREAMED * values.len() as f64 + 8.0,
            Self::Sparse(_, values) => values.len() as f64 + 4.0,
        }
    }

    #[inline(always)]
    pub fn for_each(self, mut visit: impl FnMut(usize, T)) {
        match self {
            Self::Dense(values) => values.iter().enumerate().for_each(|(i, &a)| visit(i, a)),
            Self::Sparse(rows, values) => {
                rows.iter().zip(values).for_each(|(&i, &a)| visit(i as usize, a))
            }
        }
    }

    /// `aᵀv`.
    #[inline(always)]
    pub fn dot(self, v: &[T]) -> T {
        match self {
            Self::Dense(values) => vector::dot(values, v),
            Self::Sparse(rows, values) => chained(rows, values, |i, a| [a * v[i]])[0],
        }
    }

    /// `Σ wᵢ aᵢ²`.
    #[inline]
    pub fn weighted_square(self, weights: &[T]) -> T {
        match self {
            Self::Dense(values) => vector::weighted_square(weights, values),
            Self::Sparse(rows, values) => chained(rows, values, |i, a| [a * a * weights[i]])[0],
        }
    }

    /// `Σ f(aᵢ, inputs[..][i])`, where `f` is zero if `aᵢ` is.
    #[inline]
    pub fn sum(self, [u, v]: [&[T]; 2], f: impl Fn([T; 3]) -> T + Copy + Sync) -> T {
        match self {
            Self::Dense(values) => sum([values, u, v], f),
            Self::Sparse(rows, values) => chained(rows, values, |i, a| [f([a, u[i], v[i]])])[0],
        }
    }

    /// Several such sums in one pass.
    #[inline]
    pub fn sums<const N: usize>(
        self,
        [u, v, w]: [&[T]; 3],
        f: impl Fn(T, [T; 3]) -> [T; N],
    ) -> [T; N] {
        let values = match self {
            Self::Dense(values) => values,
            Self::Sparse(rows, values) => {
                return chained(rows, values, |i, a| f(a, [u[i], v[i], w[i]]));
            }
        };
        let [(a, a_rest), (u, u_rest), (v, v_rest), (w, w_rest)] =
            [values, u, v, w].map(|input| input[..values.len()].as_chunks::<DENSE_CHAINS>());
        vectorised(
            #[inline(always)]
            move || {
                let mut chains = [[T::ZERO; DENSE_CHAINS]; N];
                for (((a, u), v), w) in a.iter().zip(u).zip(v).zip(w) {
                    for lane in 0..DENSE_CHAINS {
                        let terms = f(a[lane], [u[lane], v[lane], w[lane]]);
                        for k in 0..N {
                            chains[k][lane] += terms[k];
                        }
                    }
                }
                let mut totals = [T::ZERO; N];
                for k in 0..N {
                    totals[k] = core::hint::black_box(chains[k]).into_iter().sum();
                }
                for (((&a, &u), &v), &w) in a_rest.iter().zip(u_rest).zip(v_rest).zip(w_rest) {
                    let terms = f(a, [u, v, w]);
                    for k in 0..N {
                        totals[k] += terms[k];
                    }
                }
                totals
            },
        )
    }

    /// `outᵢ = f(outᵢ, aᵢ, vᵢ)`, where `f` keeps `outᵢ` if `aᵢ` is zero.
    #[inline]
    pub fn update(self, out: &mut [T], v: &[T], f: impl Fn(T, [T; 2]) -> T + Copy + Sync) {
        match self {
            Self::Dense(values) => update(out, [values, v], f),
            sparse => sparse.for_each(|i, a| out[i] = f(out[i], [a, v[i]])),
        }
    }

    /// `out += factor · a`.
    #[inline]
    pub fn add_to(self, out: &mut [T], factor: T) {
        match self {
            Self::Dense(values) => update(out, [values], move |out, [a]| out + factor * a),
            sparse => sparse.for_each(|i, a| out[i] += factor * a),
        }
    }

    /// Writes these rows of `a ∘ scale`, zeros included.
    pub fn write(self, part: Range<usize>, scale: &[T], out: &mut [T]) {
        let scale = &scale[part.clone()];
        match self {
            Self::Dense(values) => assign(out, [&values[part], scale], |[a, scale]| a * scale),
            Self::Sparse(rows, values) => {
                let [first, end] =
                    [part.start, part.end].map(|at| rows.partition_point(|&i| (i as usize) < at));
                out.fill(T::ZERO);
                Self::Sparse(&rows[first..end], &values[first..end])
                    .for_each(|i, a| out[i - part.start] = a * scale[i - part.start]);
            }
        }
    }
}
