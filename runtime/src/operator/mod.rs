//! Linear maps that are applied and never stored.

mod convolution;
mod list;
mod probe;

pub use convolution::{Boundary, Convolution};
pub use list::{Operators, apply_operator};
pub use probe::{check_operator, operator_shape};

/// A linear map of your own, for a model that declares `param a: operator[m, n] = path::Type;`.
///
/// `T` is the model's number type, `f64` or `f32`. The same input must always give the same output;
/// `&mut self` is only there so that the map can keep working memory. Both products run in the
/// solver's loop, so a solve allocates only if they do.
///
/// `build` and the setter try both products on a fixed probe. They refuse a map that is not linear,
/// whose adjoint does not match, or whose output is not finite.
///
/// # Example
///
/// Every other entry of a vector:
///
/// ```
/// #[derive(Clone)]
/// struct Downsample {
///     len: usize,
/// }
///
/// impl splitgen::Operator<f64> for Downsample {
///     fn rows(&self) -> usize {
///         self.len.div_ceil(2)
///     }
///
///     fn columns(&self) -> usize {
///         self.len
///     }
///
///     fn apply(&mut self, x: &[f64], out: &mut [f64]) {
///         out.iter_mut().zip(x.iter().step_by(2)).for_each(|(out, x)| *out = *x);
///     }
///
///     fn adjoint(&mut self, y: &[f64], out: &mut [f64]) {
///         out.iter_mut().step_by(2).zip(y).for_each(|(out, y)| *out = *y);
///     }
/// }
/// ```
pub trait Operator<T>: Clone + Send + 'static {
    /// The length of `Ax`.
    fn rows(&self) -> usize;

    /// The length of `x`.
    fn columns(&self) -> usize;

    /// Sets `out` to `Ax`. It arrives filled with zeros.
    fn apply(&mut self, x: &[T], out: &mut [T]);

    /// Sets `out` to `Aᵀy`. It arrives filled with zeros.
    fn adjoint(&mut self, y: &[T], out: &mut [T]);
}
