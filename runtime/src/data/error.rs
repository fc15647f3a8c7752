//! Why data was refused, and the words for it.

use core::fmt::{self, Display, Formatter};

use crate::math::{OutOfMemory, Real};

/// Data that a solver refused. The message names the parameter, the place and what was expected.
///
/// The solver is as it was before the call.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct DataError {
    name: &'static str,
    /// The expression of parameters that has the fault, or nothing if the parameter itself has it.
    expression: &'static str,
    /// The element that has the fault, if the parameter is an array.
    element: Option<u32>,
    fault: Fault,
}

impl DataError {
    /// The parameter at fault. If no one parameter is, this is the expression at fault, or empty.
    #[must_use]
    pub fn name(&self) -> &'static str {
        if self.name.is_empty() { self.expression } else { self.name }
    }

    /// Sizes or indices that break a requirement of the model. `message` says it all.
    #[doc(hidden)]
    #[must_use]
    pub const fn requirement(message: &'static str) -> Self {
        Self::new("", "", Fault::Stated(message))
    }

    /// A problem that does not fit in memory.
    #[doc(hidden)]
    #[must_use]
    pub const fn too_large() -> Self {
        Self::new("", "", Fault::TooLarge)
    }

    /// Data that is not as the model assumes. Reads "`name`: message".
    #[doc(hidden)]
    #[must_use]
    pub const fn assumption(name: &'static str, message: &'static str) -> Self {
        Self::new(name, "", Fault::Stated(message))
    }

    /// Names the parameter that led to this error.
    #[doc(hidden)]
    #[must_use]
    pub const fn blame(self, name: &'static str) -> Self {
        Self { name, ..self }
    }

    #[cfg(feature = "alloc")]
    pub(crate) const fn shape(
        name: &'static str,
        found: (usize, usize),
        expected: (usize, usize),
    ) -> Self {
        Self::new(name, "", Fault::Shape { found, expected })
    }

    /// A problem whose sparse factor has no room.
    #[cfg(feature = "std")]
    pub(crate) fn no_factor(cause: splitgen_linalg::TooLarge) -> Self {
        Self::new("", "", cause.into())
    }

    pub(super) const fn new(name: &'static str, expression: &'static str, fault: Fault) -> Self {
        Self { name, expression, element: None, fault }
    }

    pub(super) fn in_element(self, element: usize) -> Self {
        Self { element: u32::try_from(element).ok(), ..self }
    }
}

#[doc(hidden)]
impl From<OutOfMemory> for DataError {
    fn from(_: OutOfMemory) -> Self {
        Self::too_large()
    }
}

impl core::error::Error for DataError {}

impl Display for DataError {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        match (self.name, self.expression, &self.fault) {
            ("", "", Fault::TooLarge | Fault::FactorTooLarge) => f.write_str("the problem ")?,
            ("", "", _) => {}
            (name, "", _) if let Some(k) = self.element => write!(f, "element {k} of `{name}` ")?,
            (name, "", Fault::Stated(_)) => write!(f, "`{name}`: ")?,
            (subject, "", _) | ("", subject, _) => write!(f, "`{subject}` ")?,
            (name, expression, _) => write!(f, "with this `{name}`, `{expression}` ")?,
        }
        self.fault.fmt(f)
    }
}

/// What is wrong, without the name. It displays as the rest of a sentence.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Fault {
    Stated(&'static str),
    TooLarge,
    FactorTooLarge,
    Shape { found: (usize, usize), expected: (usize, usize) },
    Length { found: usize, expected: usize },
    RowLength { row: usize, found: usize, expected: usize },
    BadIndex { at: usize, found: usize, why: &'static str },
    Extent { found: usize, factor: usize, rest: i64 },
    Value { place: Place, found: Number, expected: &'static str },
    Sum { at: (usize, usize), found: Number, expected: &'static str },
    NotSquare { rows: usize, cols: usize },
    OtherTriangle { at: (usize, usize), wrapper: &'static str },
    NotSymmetric { at: (usize, usize), found: Number, mirror: Number },
    NegativeDiagonal { index: usize, found: Number },
    Indefinite,
    PointerCount { found: usize, cols: usize },
    FirstPointer { found: usize },
    FallingPointer { index: usize, found: usize, before: usize },
    LastPointer { found: usize, indices: usize },
    ValueCount { found: usize, indices: usize },
    RowIndex { index: usize, column: usize, found: usize, rows: usize },
}

impl From<OutOfMemory> for Fault {
    fn from(_: OutOfMemory) -> Self {
        Self::TooLarge
    }
}

#[cfg(feature = "std")]
impl From<splitgen_linalg::TooLarge> for Fault {
    fn from(cause: splitgen_linalg::TooLarge) -> Self {
        match cause {
            splitgen_linalg::TooLarge::Memory => Self::TooLarge,
            splitgen_linalg::TooLarge::Indices => Self::FactorTooLarge,
        }
    }
}

impl Display for Fault {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        const CSC: &str = "is not a valid CSC matrix";
        const PSD: &str = "is not positive semidefinite";
        match *self {
            Self::Stated(message) => f.write_str(message),
            Self::TooLarge => f.write_str("is too large for the memory that can be allocated"),
            Self::FactorTooLarge => {
                f.write_str("is too large: its sparse factor would have 2³¹ entries or more")
            }
            Self::Shape { found, expected } => {
                write!(f, "is {}×{}, expected {}×{}", found.0, found.1, expected.0, expected.1)
            }
            Self::Length { found, expected } => {
                write!(f, "has length {found}, expected {expected}")
            }
            Self::RowLength { row, found, expected } => {
                write!(f, "has {found} entries in row {row}, but {expected} in row 0")
            }
            Self::BadIndex { at, found, why } => write!(f, "has {found} at index {at}: {why}"),
            Self::Extent { found, factor, rest } => {
                write!(f, "has a dimension of {found}, expected ")?;
                match (factor, rest) {
                    (0, _) => write!(f, "{rest}"),
                    (1, _) => write!(f, "at least {rest}"),
                    (_, 0) => write!(f, "a multiple of {factor}"),
                    (_, 1..) => write!(f, "{rest} more than a multiple of {factor}"),
                    _ => write!(f, "{} less than a multiple of {factor}", rest.unsigned_abs()),
                }
            }
            Self::Value { place, found, expected } => {
                match place {
                    Place::Whole => write!(f, "is {found}"),
                    Place::Index(i) => write!(f, "has {found} at index {i}"),
                    Place::Entry(i, j) => write!(f, "has {found} at row {i}, column {j}"),
                }?;
                write!(f, ", expected {expected}")
            }
            Self::Sum { at: (i, j), found, expected } => write!(
                f,
                "has entries at row {i}, column {j} that add up to {found}, expected {expected}"
            ),
            Self::NotSquare { rows, cols } => {
                write!(f, "is {rows}×{cols}, but a symmetric matrix must be square")
            }
            Self::OtherTriangle { at: (i, j), wrapper } => write!(
                f,
                "is given as `{wrapper}`, but has an entry in the other triangle, \
                 at row {i}, column {j}"
            ),
            Self::NotSymmetric { at: (i, j), found, mirror } => write!(
                f,
                "is not symmetric: it has {found} at row {i}, column {j}, but {mirror} at row {j}, \
                 column {i}; to give one triangle, wrap it in `UpperTriangle` or `LowerTriangle`"
            ),
            Self::NegativeDiagonal { index, found } => {
                write!(f, "{PSD}: it has {found} on the diagonal, at row {index}")
            }
            Self::Indefinite => {
                write!(f, "{PSD}: it has a negative eigenvalue that rounding cannot explain")
            }
            Self::PointerCount { found, cols } => write!(
                f,
                "{CSC}: colptr has length {found}, expected one more than the {cols} columns"
            ),
            Self::FirstPointer { found } => write!(f, "{CSC}: colptr[0] is {found}, expected 0"),
            Self::FallingPointer { index, found, before } => {
                write!(f, "{CSC}: colptr[{index}] is {found}, expected at least {before}")
            }
            Self::LastPointer { found, indices } => {
                write!(f, "{CSC}: colptr ends at {found}, but rowidx has length {indices}")
            }
            Self::ValueCount { found, indices } => {
                write!(f, "{CSC}: values has length {found}, but rowidx has length {indices}")
            }
            Self::RowIndex { index, column, found, rows } => write!(
                f,
                "{CSC}: rowidx[{index}], in column {column}, is {found}, expected less than {rows}"
            ),
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Place {
    Whole,
    Index(usize),
    Entry(usize, usize),
}

/// A float kept as bits, so that an error about NaN equals itself.
#[derive(Clone, Copy, PartialEq, Eq)]
pub struct Number(u64);

impl Number {
    pub(super) fn of(value: impl Real) -> Self {
        Self(value.wide().to_bits())
    }
}

impl Display for Number {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        // A widened `f32` would show digits that the user never wrote.
        let value = f64::from_bits(self.0);
        let narrow = value as f32;
        if f64::from(narrow) == value { write!(f, "{narrow:?}") } else { write!(f, "{value:?}") }
    }
}

impl fmt::Debug for Number {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        Display::fmt(self, f)
    }
}
