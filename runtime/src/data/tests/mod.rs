mod errors;
mod kinds;
mod structure;
mod views;

use std::string::{String, ToString};
use std::vec;
use std::vec::Vec;

use super::*;
use crate::math::{Heap, Real};

const P: Rule = Rule::new("p");

fn ones<T: Real>((rows, cols): (usize, usize)) -> Dense<Heap<T>> {
    let mut dense = Dense::<Heap<T>>::EMPTY;
    dense.allocate(rows, cols).unwrap();
    dense.fill(T::ONE);
    dense
}

/// What a setter stores, or its message. A refusal must leave the old values.
fn stored<T: Real>(
    shape: (usize, usize),
    set: impl FnOnce(&mut Dense<Heap<T>>, &mut [T]) -> Result<(), DataError>,
) -> Result<Vec<T>, String> {
    let mut dense = ones(shape);
    let result = set(&mut dense, &mut vec![T::nan(); shape.0 * shape.1 + 3]);
    assert!(result.is_ok() || *dense == *ones::<T>(shape));
    result.map(|()| dense.to_vec()).map_err(|error| error.to_string())
}

fn vector<T: DataEntry>(rule: Rule, value: impl VectorValue<T>) -> Result<Vec<T>, String> {
    stored(value.shape(), |dense, _| dense.set_vector(rule, &value))
}

fn matrix<T: DataEntry>(rule: Rule, value: impl MatrixValue<T>) -> Result<Vec<T>, String> {
    stored(value.shape(), |dense, spare| match rule.structure {
        rule::Structure::General => dense.set_matrix(rule, &value),
        _ => dense.set_symmetric(rule, &value, spare),
    })
}

/// Reads a sparse value both ways, which must agree.
fn sparse<T: DataEntry>(rule: Rule, value: impl SparseValue<T>) -> Result<Vec<T>, String> {
    let (rows, cols) = value.shape();
    let spread = stored((rows, cols), |dense, spare| dense.set_sparse(rule, &value, spare));
    let read = Sparse::read(rule, rows, cols, &value).map_err(|error| error.to_string());
    let read = read.map(|a| (0..rows * cols).map(|k| a.at(k % rows, k / rows)).collect());
    assert_eq!(read.as_ref().ok(), spread.as_ref().ok());
    read
}
