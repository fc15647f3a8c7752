//! All that the ranks need of a network.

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

impl dyn Group + '_ {
    pub(super) fn sum<const N: usize>(&mut self, mut values: [f64; N]) -> [f64; N] {
        self.all_reduce(Reduction::Sum, &mut values);
        values
    }

    /// A NaN counts as infinite.
    pub(super) fn max<const N: usize>(&mut self, values: [f64; N]) -> [f64; N] {
        let mut values = values.map(|value| if value.is_nan() { f64::INFINITY } else { value });
        self.all_reduce(Reduction::Max, &mut values);
        values
    }
}
