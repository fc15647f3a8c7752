//! What users hand over and get back: values, their checks, their storage and views.

#[cfg(feature = "alloc")]
mod compressed;
mod dense;
mod error;
mod psd;
#[cfg(feature = "alloc")]
mod psd_sparse;
mod rule;
#[cfg(feature = "alloc")]
mod sparse;
mod symmetry;
#[cfg(all(test, feature = "std"))]
mod tests;
mod value;
mod view;

pub use dense::{Dense, read_matrix, read_vector};
pub use error::DataError;
pub use rule::{Rule, addressable};
#[cfg(feature = "alloc")]
pub use sparse::Sparse;
pub use value::{Csc, LowerTriangle, MatrixValue, SparseValue, UpperTriangle, VectorValue};
pub use view::View;
