//! The shape of an expression.

use super::Poly;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Axis {
    Rows,
    Cols,
}

impl Axis {
    /// Turns "along this axis, across it" into "row, column", and back.
    pub fn orient<T>(self, a: T, b: T) -> (T, T) {
        if self == Self::Rows { (a, b) } else { (b, a) }
    }
}

/// Wherever rows and columns are asked for, a vector is one column and a scalar is 1×1.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Shape {
    Scalar,
    Vector(Poly),
    Matrix(Poly, Poly),
}

impl Shape {
    /// A scalar, a vector or a matrix, by the number of extents.
    pub fn of(extents: &[Poly]) -> Self {
        match extents {
            [] => Self::Scalar,
            [len] => Self::Vector(len.clone()),
            [rows, cols, ..] => Self::Matrix(rows.clone(), cols.clone()),
        }
    }

    /// A matrix of as many columns if this is one, and otherwise a vector.
    pub fn with_rows(&self, rows: Poly) -> Self {
        match self {
            Self::Matrix(_, cols) => Self::Matrix(rows, cols.clone()),
            _ => Self::Vector(rows),
        }
    }

    pub fn rows(&self) -> Poly {
        match self {
            Self::Scalar => 1.into(),
            Self::Vector(rows) | Self::Matrix(rows, _) => rows.clone(),
        }
    }

    pub fn cols(&self) -> Poly {
        match self {
            Self::Scalar | Self::Vector(_) => 1.into(),
            Self::Matrix(_, cols) => cols.clone(),
        }
    }

    pub fn extent(&self, axis: Axis) -> Poly {
        if axis == Axis::Rows { self.rows() } else { self.cols() }
    }

    /// The place of an entry in column-major order.
    pub fn flat(&self, i: &Poly, j: &Poly) -> Poly {
        match self {
            Self::Scalar => 0.into(),
            Self::Vector(_) => i.clone(),
            Self::Matrix(rows, _) => j.clone() * rows + i,
        }
    }

    /// The number of entries.
    pub fn entries(&self) -> Poly {
        self.rows() * self.cols()
    }

    pub fn is_scalar(&self) -> bool {
        *self == Self::Scalar
    }
}
