//! Whether a number is the sum or the mean of a column, as far as the printed digits can tell.

/// The error of a sum in floating point, relative to the size of its terms.
const ROUNDING: f64 = 1e-12;

/// Rounding n terms for printing moves their sum by √(n/12) last digits, as a standard deviation.
/// This allows four of those for each √n. A mean is moved mostly by its own rounding.
const SUM_DIGITS: f64 = 1.2;
const MEAN_DIGITS: f64 = 0.75;

/// Where the digits are few, rounding would explain anything. So it may explain only this share of
/// the terms of a sum, and this share of the range around a mean.
const SUM_SHARE: f64 = 1e-3;
const MEAN_SHARE: f64 = 1e-2;

/// A sum is near if it is within this share, as when a line was changed after it was taken.
const NEAR: f64 = 0.02;

/// A match to this many digits is no accident.
const MANY_DIGITS: usize = 5;

/// The values of one column so far.
#[derive(Clone, Copy)]
pub(super) struct Tally {
    count: u32,
    nonzeros: u32,
    sum: f64,
    size: f64,
    least: f64,
    most: f64,
}

impl Tally {
    pub const EMPTY: Self =
        Self { count: 0, nonzeros: 0, sum: 0.0, size: 0.0, least: f64::MAX, most: f64::MIN };

    /// NaN stands for a gap.
    pub fn add(&mut self, value: f64) {
        if !value.is_nan() {
            (self.count, self.nonzeros) = (self.count + 1, self.nonzeros + u32::from(value != 0.0));
            (self.sum, self.size) = (self.sum + value, self.size + value.abs());
            (self.least, self.most) = (self.least.min(value), self.most.max(value));
        }
    }

    pub fn is_sum(&self, value: f64) -> bool {
        let (error, terms) = ((value - self.sum).abs(), f64::from(self.count));
        let printed = || error <= SUM_DIGITS * terms.sqrt() * last_place(value);
        let close = error <= ROUNDING * self.size || error <= SUM_SHARE * self.size && printed();
        self.count > 0 && self.size.is_finite() && close
    }

    pub fn is_mean(&self, value: f64) -> bool {
        let terms = f64::from(self.count);
        let error = (value - self.sum / terms).abs();
        let printed = || error <= MEAN_DIGITS * last_place(value);
        let close = error <= ROUNDING * self.size / terms
            || error <= MEAN_SHARE * (self.most - self.least) && printed();
        self.size.is_finite() && close
    }

    pub fn is_near_sum(&self, value: f64) -> bool {
        self.count > 1 && (value - self.sum).abs() <= NEAR * value.abs()
    }

    /// Whether a match would say anything, as a zero or the value of a constant column does not.
    pub fn is_informative(&self, value: f64) -> bool {
        self.count > 1 && value != 0.0 && (value > self.least || value < self.most)
    }

    /// Whether `value` is larger in size than every term.
    pub fn is_beyond(&self, value: f64) -> bool {
        value.abs() > self.most.max(-self.least)
    }

    /// Whether a sample would hardly be this sum by chance. Two terms are too few: 1, 2, 3.
    pub fn is_unlikely_sum(&self, value: f64) -> bool {
        self.nonzeros >= 3 && self.is_sum(value) && (self.is_beyond(value) || is_precise(value))
    }
}

/// The significant digits of `value`, and the power of ten of the first.
fn digits(value: f64) -> (usize, i32) {
    let text = format!("{value:e}");
    let (mantissa, power) = text.split_once('e').unwrap_or_default();
    (mantissa.bytes().filter(u8::is_ascii_digit).count(), power.parse().unwrap_or(0))
}

pub(super) fn is_precise(value: f64) -> bool {
    digits(value).0 >= MANY_DIGITS
}

/// The unit of the last decimal of `value`, or one if it has none.
pub(super) fn last_place(value: f64) -> f64 {
    let (count, power) = digits(value);
    10.0_f64.powi(power + 1 - count as i32).min(1.0)
}
