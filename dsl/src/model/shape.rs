//! The shape of an expression.

use super::Poly;

/// Wherever rows and columns are asked for, a vector is one column and a scalar is 1×1.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Shape {
    Scalar,
    Vector(Poly),
    Matrix(Poly, Poly),
}

impl Shape {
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

    /// The number of entries.
    pub fn entries(&self) -> Poly {
        self.rows() * self.cols()
    }

    pub fn is_scalar(&self) -> bool {
        *self == Self::Scalar
    }
}
