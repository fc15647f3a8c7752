//! What an inclusion asks of its two operators.

/// A maximally monotone operator `A`, known by its resolvent. A closure
/// `|step: f64, y: &[f64], x: &mut [f64]|` is one.
pub trait Operator {
    /// Writes `x = (I + step·A)⁻¹ y`. A NaN in `x` ends the solve in
    /// [`NumericalError`](crate::Status::NumericalError).
    fn resolve(&mut self, step: f64, y: &[f64], x: &mut [f64]);

    /// Whether `Ax = Mx + c` for some matrix and vector. As the second operator of an inclusion, it is
    /// then not called for the trial points of a [line search](super::Inclusion::line_search).
    fn is_affine(&self) -> bool {
        false
    }
}

impl<F: FnMut(f64, &[f64], &mut [f64])> Operator for F {
    fn resolve(&mut self, step: f64, y: &[f64], x: &mut [f64]) {
        self(step, y, x);
    }
}
