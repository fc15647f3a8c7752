//! The other processes that hold parts of the same problem. Without any, every reduction does nothing.

use crate::math::Real;
use crate::math::vector::dot;

/// How an all-reduce joins the ranks' numbers.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Reduction {
    /// Their total.
    Sum,
    /// The largest. No input is NaN.
    Max,
}

/// One rank's end of a group of ranks.
pub trait Group {
    /// This rank's number, from zero.
    fn rank(&self) -> usize;

    /// Joins each entry over the ranks. Every rank gives as many, and receives the same bits.
    fn all_reduce(&mut self, reduction: Reduction, values: &mut [f64]);
}

/// The whole problem is the sum of the ranks' problems, with the shared variables in common. All
/// ranks must make the same calls, so whatever decides a branch goes through here first.
#[derive(Default)]
pub struct Peers<'a> {
    pub group: Option<&'a mut dyn Group>,
    /// The places in `z` of the shared variables.
    pub shared: &'a [usize],
    /// Room for [`Peers::message_len`] numbers.
    pub message: &'a mut [f64],
}

impl Peers<'_> {
    /// The group, which there never is without `std`. Saying so keeps `f64` out of a small target.
    #[inline(always)]
    fn group(&mut self) -> Option<&mut dyn Group> {
        Some(&mut **self.group.as_mut().filter(|_| cfg!(feature = "std"))?)
    }

    /// The longest message about this many shared variables: two columns and a few sums.
    #[cfg(feature = "std")]
    pub const fn message_len(shared: usize) -> usize {
        2 * shared + 4
    }

    /// The same peers, for a shorter time.
    pub fn lend(&mut self) -> Peers<'_> {
        let group = self.group.as_mut().map(|group| &mut **group as &mut dyn Group);
        Peers { group, shared: self.shared, message: self.message }
    }

    #[cfg(feature = "std")]
    pub fn all_reduce(&mut self, reduction: Reduction, values: &mut [f64]) {
        if let Some(group) = self.group() {
            group.all_reduce(reduction, values);
        }
    }

    #[inline]
    fn join<T: Real, const N: usize>(&mut self, reduction: Reduction, values: [T; N]) -> [T; N] {
        let Some(group) = self.group() else { return values };
        let lost = |value: T| value.is_nan() && reduction == Reduction::Max;
        let mut values = values.map(|value| if lost(value) { f64::INFINITY } else { value.wide() });
        group.all_reduce(reduction, &mut values);
        values.map(T::of)
    }

    #[inline]
    pub fn sum<T: Real, const N: usize>(&mut self, values: [T; N]) -> [T; N] {
        self.join(Reduction::Sum, values)
    }

    /// Across ranks, a NaN counts as infinite.
    #[inline]
    pub fn max<T: Real, const N: usize>(&mut self, values: [T; N]) -> [T; N] {
        self.join(Reduction::Max, values)
    }

    /// Whether it is so on any rank.
    pub fn any(&mut self, here: bool) -> bool {
        self.max([f32::from(here)])[0] > 0.0
    }

    /// Completes a sum over each column of `K`: a shared variable has a part on every rank.
    #[inline]
    pub fn sum_columns<T: Real>(&mut self, columns: &mut [T]) {
        self.sum_with_columns([columns], []);
    }

    /// [`Peers::sum_columns`] of each vector and [`Peers::sum`] of the values, in one message.
    #[inline]
    pub fn sum_with_columns<T: Real, const C: usize, const N: usize>(
        &mut self,
        mut vectors: [&mut [T]; C],
        mut values: [T; N],
    ) -> [T; N] {
        if self.group().is_some() {
            self.exchange(&mut vectors, &mut values);
        }
        values
    }

    fn exchange<T: Real>(&mut self, vectors: &mut [&mut [T]], values: &mut [T]) {
        let Self { group: Some(group), shared, message } = self else { return };
        let message = &mut message[..vectors.len() * shared.len() + values.len()];
        let columns = vectors.iter().flat_map(|vector| shared.iter().map(|&j| &vector[j]));
        message.iter_mut().zip(columns.chain(&*values)).for_each(|(sum, part)| *sum = part.wide());
        group.all_reduce(Reduction::Sum, message);
        let mut sums = message.iter().map(|&sum| T::of(sum));
        for vector in vectors {
            shared.iter().zip(&mut sums).for_each(|(&j, sum)| vector[j] = sum);
        }
        values.iter_mut().zip(sums).for_each(|(value, sum)| *value = sum);
    }

    /// Divides each shared entry of `total` among the ranks: each keeps its `guess`, and takes a part
    /// of what is left in proportion to it. The guesses' magnitudes are added to `size`.
    pub fn apportion<T: Real>(
        &mut self,
        total: &mut [T],
        guess: &[T],
        size: &mut [T],
        [sum, magnitude]: [&mut [T]; 2],
    ) {
        self.shared.iter().for_each(|&j| (sum[j], magnitude[j]) = (guess[j], guess[j].abs()));
        self.sum_with_columns([sum, magnitude], []);
        for &j in self.shared {
            let share = guess[j].abs() / magnitude[j].at_least(T::min_positive_value());
            total[j] = guess[j] + share * (total[j] - sum[j]);
            size[j] += magnitude[j];
        }
    }

    /// This rank's part of `aᵀb`, for vectors over `z` that are the same on all ranks at the shared
    /// variables. The first rank counts those.
    #[inline]
    pub fn own_dot<T: Real>(&mut self, a: &[T], b: &[T]) -> T {
        if self.group().is_none_or(|group| group.rank() == 0) {
            return dot(a, b);
        }
        let mut shared = self.shared.iter().peekable();
        (0..a.len()).filter(|j| shared.next_if_eq(&j).is_none()).map(|j| a[j] * b[j]).sum()
    }
}
