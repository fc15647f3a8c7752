//! What users hand over and get back: values, their checks, their storage and views.

mod array;
#[cfg(feature = "alloc")]
mod compressed;
mod dense;
mod error;
mod indices;
mod psd;
#[cfg(feature = "alloc")]
mod psd_sparse;
#[cfg(feature = "alloc")]
mod root;
mod rule;
#[cfg(feature = "alloc")]
mod sparse;
mod symmetry;
#[cfg(all(test, feature = "std"))]
mod tests;
mod value;
mod view;

pub use array::{ArrayValue, Elements};
pub use dense::{Dense, read_matrix};
pub use error::DataError;
pub use indices::Indices;
pub use rule::{Rule, addressable};
#[cfg(feature = "alloc")]
pub use sparse::Sparse;
#[cfg(feature = "alloc")]
pub use value::ColumnMajor;
pub use value::{Csc, LowerTriangle, MatrixValue, SparseValue, UpperTriangle, VectorValue};
pub use value::{Flat, FlatOrCsc, Part};
pub use view::View;

use self::dense::Through;
use self::value::Grid;
use crate::math::{Borrowed, entry_points};

type Checked = Result<(), DataError>;

entry_points! {
    /// The checks and copies of values, compiled in this crate.
    DataEntry {
        fn read_vector(out: &mut [Self], rule: Rule, value: &dyn Grid<Self>) -> Checked = dense::read_vector;
        fn read_matrix(out: &mut [Self], rows: usize, cols: usize, rule: Rule, value: &dyn Grid<Self>) -> Checked = read_matrix;
        fn check_matrix(shape: (usize, usize), rule: Rule, value: &dyn Grid<Self>) -> Checked = dense::check_matrix;
        fn fill_matrix(out: Borrowed<'_, Self>, shape: (usize, usize), rule: Rule, value: &mut dyn Grid<Self>) -> Checked = dense::fill_matrix;
        fn read_symmetric(out: Through<'_, Self>, rule: Rule, value: &dyn Grid<Self>) -> Checked = Through::read_symmetric;
        fn read_spread(out: Through<'_, Self>, rule: Rule, value: &dyn value::Entries<Self>) -> Checked = Through::read_spread;
        #[cfg(feature = "alloc")]
        fn read_sparse(rule: Rule, rows: usize, cols: usize, value: &dyn value::Entries<Self>) -> Result<Sparse<Self>, DataError> = Sparse::read;
        #[cfg(feature = "alloc")]
        fn sparse_root(rule: Rule, matrix: &Sparse<Self>) -> Result<Sparse<Self>, DataError> = Sparse::root;
        fn check_values(rule: Rule, values: &[Self]) -> Checked = Rule::values;
    }
}
