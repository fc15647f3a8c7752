//! Convolution of a signal or an image with a small kernel.

use alloc::vec::Vec;

use super::Operator;
use crate::data::{DataEntry, Rule};
use crate::math::vector::vectorised;
use crate::math::{Heap, Real, entry_points, zeros};
use crate::{DataError, MatrixValue, VectorValue};

/// What a [`Convolution`] finds beyond the edge of its input.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Boundary {
    /// Zeros.
    Zero,
    /// The mirror image: `c b a | a b c`. With a symmetric kernel and `tv`, it solves fastest.
    Reflect,
    /// The other end: `x y z | a b c`.
    Wrap,
}

impl Boundary {
    /// The entry of a line of `len` entries that place `at` stands for.
    fn source(self, at: isize, len: usize) -> Option<usize> {
        let (signed, period) = (len.cast_signed(), 2 * len.cast_signed());
        match self {
            Self::Zero => (0..signed).contains(&at).then_some(at),
            Self::Wrap => at.checked_rem_euclid(signed),
            Self::Reflect => at.checked_rem_euclid(period).map(|at| at.min(period - 1 - at)),
        }
        .map(isize::cast_unsigned)
    }
}

/// Convolution with a kernel, as an [`Operator`]. The output has the shape of the input.
///
/// Along each axis `out[i] = Σ kernel[k] · x[i + c − k]`, where the centre `c` is half the kernel's
/// length, rounded down. An image is a vector in column-major order, as `reshape` makes it. A product
/// costs one multiplication for each pixel and nonzero entry of the kernel; a kernel of rank one,
/// such as a Gaussian, is applied along one axis at a time.
///
/// ```
/// use splitgen::{Boundary, Convolution, Operator};
///
/// let mut blur = Convolution::signal(3, [0.25, 0.5, 0.25], Boundary::Zero)?;
/// let mut out = [0.0; 3];
/// blur.apply(&[4.0, 0.0, 0.0], &mut out);
/// assert_eq!(out, [2.0, 1.0, 0.0]);
/// # Ok::<(), splitgen::DataError>(())
/// ```
#[derive(Clone)]
pub struct Convolution<T: Real = f64> {
    image: Image<T>,
    /// The kernel, or its two factors.
    first: Kernel<T>,
    second: Option<Kernel<T>>,
    /// The image between two factors.
    between: Heap<T>,
}

/// What a product with one kernel works on.
#[derive(Clone)]
struct Image<T: Real> {
    height: usize,
    width: usize,
    boundary: Boundary,
    /// One column with its margins.
    line: Heap<T>,
}

/// A matrix in column-major order.
#[derive(Clone)]
struct Kernel<T> {
    rows: usize,
    values: Vec<T>,
}

impl<T: Real> Kernel<T> {
    /// A column and a row whose product is the kernel to rounding, if that saves work.
    fn factors(&self) -> Option<(Self, Self)> {
        let Self { rows, values } = self;
        let larger = |a: usize, b: usize| if values[b].abs() > values[a].abs() { b } else { a };
        let pivot = (0..values.len()).reduce(larger)?;
        let column = values[pivot - pivot % rows..][..*rows].to_vec();
        let row: Vec<T> =
            values[pivot % rows..].iter().step_by(*rows).map(|&v| v / values[pivot]).collect();
        let matches = values.iter().enumerate().all(|(k, &value)| {
            (column[k % rows] * row[k / rows] - value).abs()
                <= T::of(8.0) * T::EPSILON * values[pivot].abs()
        });
        (matches && column.len() + row.len() < values.len())
            .then_some((Self { rows: *rows, values: column }, Self { rows: 1, values: row }))
    }
}

impl<T: DataEntry> Convolution<T> {
    /// For a signal of `len` entries.
    ///
    /// # Errors
    /// If the kernel is empty or not finite, or the signal is too large for memory.
    pub fn signal(
        len: usize,
        kernel: impl VectorValue<T>,
        boundary: Boundary,
    ) -> Result<Self, DataError> {
        let mut values = zeros(kernel.shape().0)?;
        T::read_vector(&mut values, Rule::new("kernel"), &kernel)?;
        Self::new((len, 1), Kernel { rows: values.len(), values }, boundary)
    }

    /// For an image of `height` rows and `width` columns.
    ///
    /// # Errors
    /// If the kernel is empty or not finite, or the image is too large for memory.
    pub fn image(
        height: usize,
        width: usize,
        kernel: impl MatrixValue<T>,
        boundary: Boundary,
    ) -> Result<Self, DataError> {
        let (rows, cols) = kernel.shape();
        let mut values = zeros(rows.saturating_mul(cols))?;
        T::read_matrix(&mut values, rows, cols, Rule::new("kernel"), &kernel)?;
        Self::new((height, width), Kernel { rows, values }, boundary)
    }

    fn new(
        (height, width): (usize, usize),
        kernel: Kernel<T>,
        boundary: Boundary,
    ) -> Result<Self, DataError> {
        if kernel.values.is_empty() {
            return Err(DataError::assumption("kernel", "it needs at least one entry"));
        }
        crate::data::addressable(&[&[height], &[width], &[height, width]])?;
        let image = Image { height, width, boundary, line: Heap::zeros(height + 2 * kernel.rows)? };
        let (first, second) = kernel.factors().map_or((kernel, None), |(a, b)| (a, Some(b)));
        let between = Heap::zeros(if second.is_some() { height * width } else { 0 })?;
        Ok(Self { image, first, second, between })
    }
}

entry_points! {
    /// The products with a convolution, compiled in this crate.
    ConvolutionEntry {
        fn convolve(map: &mut Convolution<Self>, adjoint: bool, input: &[Self], out: &mut [Self])
            = convolve;
    }
}

fn convolve<T: Real>(map: &mut Convolution<T>, adjoint: bool, input: &[T], out: &mut [T]) {
    let Convolution { image, first, second, between } = map;
    let pixels = image.height * image.width;
    assert!(input.len() == pixels && out.len() == pixels, "expected {pixels} entries");
    match second {
        _ if pixels == 0 => {}
        Some(second) => {
            image.convolve(first, adjoint, input, between);
            image.convolve(second, adjoint, between, out);
        }
        None => image.convolve(first, adjoint, input, out),
    }
}

impl<T: Real> Image<T> {
    /// The product with one kernel, or with its adjoint.
    fn convolve(&mut self, kernel: &Kernel<T>, adjoint: bool, input: &[T], out: &mut [T]) {
        let Self { height, width, boundary, .. } = *self;
        let (rows, cols) = (kernel.rows, kernel.values.len() / kernel.rows);
        // Entry `p` of the line stands for entry `p − above` of a column.
        let (line, above) = (&mut self.line[..height + rows - 1], rows - 1 - rows / 2);
        let margins = (0..above).chain(above + height..line.len()).filter_map(|p| {
            Some((p, boundary.source(p.cast_signed() - above.cast_signed(), height)?))
        });
        out.fill(T::ZERO);
        vectorised(
            #[inline(always)]
            || {
                for j in 0..width {
                    for (l, taps) in kernel.values.chunks_exact(rows).enumerate() {
                        let at = (j + cols / 2).cast_signed() - l.cast_signed();
                        let Some(source) = boundary.source(at, width) else { continue };
                        let (from, to) = if adjoint { (j, source) } else { (source, j) };
                        let from = &input[from * height..][..height];
                        let to = &mut out[to * height..][..height];
                        let shifts = taps.iter().rev().enumerate().filter(|(_, t)| **t != T::ZERO);
                        if rows == 1 {
                            add_scaled(to, taps[0], from);
                        } else if adjoint {
                            line.fill(T::ZERO);
                            for (shift, &tap) in shifts {
                                add_scaled(&mut line[shift..], tap, from);
                            }
                            add_scaled(to, T::ONE, &line[above..]);
                            margins.clone().for_each(|(p, i)| to[i] += line[p]);
                        } else {
                            line[..above].fill(T::ZERO);
                            line[above..][..height].copy_from_slice(from);
                            line[above + height..].fill(T::ZERO);
                            margins.clone().for_each(|(p, i)| line[p] = from[i]);
                            for (shift, &tap) in shifts {
                                add_scaled(to, tap, &line[shift..]);
                            }
                        }
                    }
                }
            },
        );
    }
}

/// `out += factor · values`, as far as both go.
#[inline(always)]
fn add_scaled<T: Real>(out: &mut [T], factor: T, values: &[T]) {
    for (out, &value) in out.iter_mut().zip(values) {
        *out += factor * value;
    }
}

impl<T: ConvolutionEntry> Operator<T> for Convolution<T> {
    fn rows(&self) -> usize {
        self.image.height * self.image.width
    }

    fn columns(&self) -> usize {
        self.image.height * self.image.width
    }

    fn apply(&mut self, x: &[T], out: &mut [T]) {
        T::convolve(self, false, x, out);
    }

    fn adjoint(&mut self, y: &[T], out: &mut [T]) {
        T::convolve(self, true, y, out);
    }
}

impl<T: Real> core::fmt::Debug for Convolution<T> {
    fn fmt(&self, f: &mut core::fmt::Formatter<'_>) -> core::fmt::Result {
        f.debug_struct("Convolution")
            .field("height", &self.image.height)
            .field("width", &self.image.width)
            .field("boundary", &self.image.boundary)
            .finish_non_exhaustive()
    }
}
