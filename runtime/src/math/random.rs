//! Seeded random numbers, for probes and orders of visit.

use super::Real;

/// A repeatable stream of random numbers: Steele, Lea and Flood's SplitMix64.
#[derive(Default)]
pub struct Signs(u64);

impl Signs {
    pub fn bits(&mut self) -> u64 {
        self.0 = self.0.wrapping_add(0x9e37_79b9_7f4a_7c15);
        let bits = (self.0 ^ self.0 >> 30).wrapping_mul(0xbf58_476d_1ce4_e5b9);
        let bits = (bits ^ bits >> 27).wrapping_mul(0x94d0_49bb_1331_11eb);
        bits ^ bits >> 31
    }

    /// Makes each entry 1 or −1.
    pub fn fill<T: Real>(&mut self, out: &mut [T]) {
        for chunk in out.chunks_mut(64) {
            let bits = self.bits();
            for (k, entry) in chunk.iter_mut().enumerate() {
                *entry = if bits >> k & 1 == 0 { T::ONE } else { -T::ONE };
            }
        }
    }

    /// Makes each entry uniform between −1 and 1.
    #[cfg(feature = "alloc")]
    pub fn fill_uniform<T: Real>(&mut self, out: &mut [T]) {
        out.fill_with(|| T::of(self.bits().cast_signed() as f64 / i64::MAX as f64));
    }
}
