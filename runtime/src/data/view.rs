//! A borrowed vector or matrix of results.

use core::fmt::{self, Debug, Display, Formatter, Write};
use core::ops::Index;
use core::slice::Iter;

use nalgebra::{Dyn, MatrixView, Scalar, U1};

/// A vector or a column-major matrix, borrowed from a solver.
///
/// `view[k]` counts in column-major order, and `view[(i, j)]` by row and column. `into()` gives a
/// view of nalgebra, faer or ndarray without a copy; as a vector, a matrix has its columns end to end.
#[derive(Clone, Copy, PartialEq)]
pub struct View<'a, T> {
    values: &'a [T],
    rows: usize,
    cols: usize,
}

impl<'a, T> View<'a, T> {
    #[doc(hidden)]
    #[must_use]
    pub const fn new(values: &'a [T], rows: usize, cols: usize) -> Self {
        assert!(values.len() == rows * cols, "a view has rows × cols values");
        Self { values, rows, cols }
    }

    /// The entries, in column-major order.
    pub fn iter(&self) -> Iter<'a, T> {
        self.values.iter()
    }

    /// The entries, in column-major order.
    #[must_use]
    pub const fn as_slice(&self) -> &'a [T] {
        self.values
    }

    /// The number of entries.
    #[must_use]
    pub const fn len(&self) -> usize {
        self.values.len()
    }

    /// Whether there are no entries.
    #[must_use]
    pub const fn is_empty(&self) -> bool {
        self.values.is_empty()
    }

    /// The number of rows.
    #[must_use]
    pub const fn nrows(&self) -> usize {
        self.rows
    }

    /// The number of columns. A vector has one.
    #[must_use]
    pub const fn ncols(&self) -> usize {
        self.cols
    }

    /// Column `j`, as a vector.
    ///
    /// # Panics
    /// If there is no such column.
    #[must_use]
    #[track_caller]
    pub fn column(&self, j: usize) -> Self {
        let (rows, cols) = (self.rows, self.cols);
        assert!(j < cols, "column {j} is outside a {rows}×{cols} matrix");
        Self::new(&self.values[j * rows..][..rows], rows, 1)
    }

    /// The entries of row `i`, from left to right.
    ///
    /// # Panics
    /// If there is no such row.
    #[track_caller]
    pub fn row(&self, i: usize) -> impl ExactSizeIterator<Item = &'a T> + Clone + use<'a, T> {
        let (rows, cols) = (self.rows, self.cols);
        assert!(i < rows, "row {i} is outside a {rows}×{cols} matrix");
        self.values.iter().skip(i).step_by(rows)
    }

    /// A copy of the entries, in column-major order.
    #[cfg(feature = "alloc")]
    #[must_use]
    pub fn to_vec(&self) -> alloc::vec::Vec<T>
    where
        T: Clone,
    {
        self.values.to_vec()
    }
}

impl<T> AsRef<[T]> for View<'_, T> {
    fn as_ref(&self) -> &[T] {
        self.values
    }
}

impl<T> Index<usize> for View<'_, T> {
    type Output = T;

    #[track_caller]
    fn index(&self, index: usize) -> &T {
        &self.values[index]
    }
}

impl<T> Index<(usize, usize)> for View<'_, T> {
    type Output = T;

    #[track_caller]
    fn index(&self, (i, j): (usize, usize)) -> &T {
        let (rows, cols) = (self.rows, self.cols);
        assert!(i < rows && j < cols, "index ({i}, {j}) is outside a {rows}×{cols} matrix");
        &self.values[i + j * rows]
    }
}

impl<'a, T> IntoIterator for View<'a, T> {
    type Item = &'a T;
    type IntoIter = Iter<'a, T>;

    fn into_iter(self) -> Iter<'a, T> {
        self.iter()
    }
}

impl<'a, T> IntoIterator for &View<'a, T> {
    type Item = &'a T;
    type IntoIter = Iter<'a, T>;

    fn into_iter(self) -> Iter<'a, T> {
        self.iter()
    }
}

/// A list of entries, or for a matrix a list of rows.
impl<T: Debug> Debug for View<'_, T> {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        if self.cols == 1 {
            return self.values.fmt(f);
        }
        let row = |i| fmt::from_fn(move |f| f.debug_list().entries(self.row(i)).finish());
        f.debug_list().entries((0..self.rows).map(row)).finish()
    }
}

/// A vector on one line, a matrix by rows. Width and precision apply to each entry.
impl<T: Display> Display for View<'_, T> {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        if self.cols == 1 || self.is_empty() {
            return write_line(f, self.iter(), 0);
        }
        let width = self.iter().map(|value| length(value, f)).max().unwrap_or(0);
        for i in 0..self.rows {
            if i > 0 {
                f.write_char('\n')?;
            }
            write_line(f, self.row(i), width)?;
        }
        Ok(())
    }
}

fn write_line<'a, T: Display + 'a>(
    f: &mut Formatter<'_>,
    values: impl Iterator<Item = &'a T>,
    width: usize,
) -> fmt::Result {
    f.write_char('[')?;
    for (k, value) in values.enumerate() {
        let padding = if width == 0 { 0 } else { width.saturating_sub(length(value, f)) };
        write!(f, "{}{:padding$}", if k == 0 { "" } else { ", " }, "")?;
        value.fmt(f)?;
    }
    f.write_char(']')
}

/// How many characters `value` takes with the options of `f`.
fn length(value: &impl Display, f: &Formatter<'_>) -> usize {
    struct Counter(usize);

    impl Write for Counter {
        fn write_str(&mut self, text: &str) -> fmt::Result {
            self.0 += text.len();
            Ok(())
        }
    }

    let mut counter = Counter(0);
    let written = match (f.precision(), f.sign_plus()) {
        (Some(digits), true) => write!(counter, "{value:+.digits$}"),
        (Some(digits), false) => write!(counter, "{value:.digits$}"),
        (None, true) => write!(counter, "{value:+}"),
        (None, false) => write!(counter, "{value}"),
    };
    written.map_or(0, |()| counter.0.max(f.width().unwrap_or(0)))
}

/// To `DVectorView`.
impl<'a, T: Scalar> From<View<'a, T>> for MatrixView<'a, T, Dyn, U1> {
    fn from(view: View<'a, T>) -> Self {
        Self::from_slice_generic(view.values, Dyn(view.len()), U1)
    }
}

/// To `DMatrixView`.
impl<'a, T: Scalar> From<View<'a, T>> for MatrixView<'a, T, Dyn, Dyn> {
    fn from(view: View<'a, T>) -> Self {
        Self::from_slice_generic(view.values, Dyn(view.rows), Dyn(view.cols))
    }
}

#[cfg(feature = "std")]
impl<'a, T> From<View<'a, T>> for faer::ColRef<'a, T> {
    fn from(view: View<'a, T>) -> Self {
        Self::from_slice(view.values)
    }
}

#[cfg(feature = "std")]
impl<'a, T> From<View<'a, T>> for faer::MatRef<'a, T> {
    fn from(view: View<'a, T>) -> Self {
        Self::from_column_major_slice(view.values, view.rows, view.cols)
    }
}
