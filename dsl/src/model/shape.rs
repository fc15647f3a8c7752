//! The shape of an expression.

use super::poly::Poly;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Axis {
    Rows,
    Cols,
}

impl Axis {
    pub fn other(self) -> Self {
        self.orient(Self::Cols, Self::Rows).0
    }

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

    /// The same kind of shape with other extents.
    pub fn map(&self, change: impl Fn(&Poly) -> Poly) -> Self {
        match self {
            Self::Scalar => Self::Scalar,
            Self::Vector(len) => Self::Vector(change(len)),
            Self::Matrix(rows, cols) => Self::Matrix(change(rows), change(cols)),
        }
    }

    /// That of `count` of these, one after another along the axis.
    pub fn repeated(&self, axis: Axis, count: &Poly) -> Self {
        match axis {
            Axis::Rows => self.with_rows(self.rows() * count),
            Axis::Cols => Self::Matrix(self.rows(), self.cols() * count),
        }
    }

    /// Whether it changes from one pass of a loop to the next.
    pub fn is_ragged(&self) -> bool {
        self.rows().has_index() || self.cols().has_index()
    }

    pub fn is_scalar(&self) -> bool {
        *self == Self::Scalar
    }
}
