//! Estimates of the sizes of an operator's rows and columns, from its products alone.

use crate::math::random::Signs;
use crate::math::vector::{largest, sum, update};
use crate::math::{Buffer, Heap, OutOfMemory, Real};

const PROBES: usize = 16;
const SAMPLES: usize = 4;

/// About the rows of a map.
#[derive(Clone)]
pub struct Norms<T: Real> {
    /// The squared length of each.
    pub squares: Heap<T>,
    /// The largest entry of a row over its length: the least among a few rows.
    pub peak: T,
}

impl<T: Real> Norms<T> {
    pub fn new(rows: usize) -> Result<Self, OutOfMemory> {
        let mut squares = Heap::EMPTY;
        squares.allocate(rows)?;
        Ok(Self { squares, peak: T::ONE })
    }

    /// `apply(adjoint, input, out)` is the map. The slices are as long as a row and a column of it.
    pub fn estimate(&mut self, apply: impl Fn(bool, &[T], &mut [T]), x: &mut [T], y: &mut [T]) {
        // For random signs `g`, the mean of `(Ag)ᵢ²` is the squared length of row `i`.
        let (mut random, share) = (Signs::default(), T::of(PROBES as f64).recip());
        self.squares.fill(T::ZERO);
        for _ in 0..PROBES {
            random.fill(x);
            apply(false, x, y);
            update(&mut self.squares, [y], |sum, [y]| sum + share * y * y);
        }
        // What chance explains is no difference between rows, and like rows should scale alike.
        let mean = sum([&self.squares], |[square]| square) / T::of(y.len().max(1) as f64);
        let chance = mean * T::of(0.05)..=mean * T::of(5.0);
        update(&mut self.squares, [], |own, []| if chance.contains(&own) { mean } else { own });

        self.peak = T::ONE;
        for _ in 0..SAMPLES.min(y.len()) {
            y.fill(T::ZERO);
            y[(random.bits() % y.len() as u64) as usize] = T::ONE;
            apply(true, y, x);
            let ratio =
                largest([x], |[entry]| entry.abs()) / sum([x], |[entry]| entry * entry).sqrt();
            self.peak = if ratio > T::ZERO { self.peak.min(ratio) } else { self.peak };
        }
    }
}
