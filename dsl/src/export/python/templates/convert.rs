//! Between Python's values and the solver's.
//!
//! A contiguous array of the solver's type is read where it lies. `_convert.py` turns all else into one.

use numpy::ndarray::{ArrayView, Dimension, Ix1, Ix2, ShapeBuilder, StrideShape};
use numpy::{Element, PyArray, PyArrayMethods, PyReadonlyArray, PyUntypedArrayMethods};
use pyo3::exceptions::{PyRuntimeError, PyTypeError};
use pyo3::prelude::*;
use pyo3::types::{PyDict, PyFloat};
use splitgen::__private::foreign::{Flat, FlatOrCsc, Part, Real};
use splitgen::{Csc, View};

use crate::errors::import;

pub type Object<'py> = Bound<'py, PyAny>;

/// The keyword arguments of a call.
pub struct Keywords<'a, 'py> {
    function: &'static str,
    given: Option<&'a Bound<'py, PyDict>>,
}

impl<'a, 'py> Keywords<'a, 'py> {
    pub fn new(
        function: &'static str,
        given: Option<&'a Bound<'py, PyDict>>,
        known: &[&str],
    ) -> PyResult<Self> {
        for (name, _) in given.into_iter().flatten() {
            if !known.contains(&name.extract()?) {
                let known = known.join(", ");
                let message = format!("{function}() has no argument `{name}`; it takes {known}");
                return Err(PyTypeError::new_err(message));
            }
        }
        Ok(Self { function, given })
    }

    /// `None` counts as not given.
    pub fn optional(&self, name: &str) -> PyResult<Option<Object<'py>>> {
        let value = self.given.map_or(Ok(None), |given| given.get_item(name))?;
        Ok(value.filter(|value| !value.is_none()))
    }

    pub fn required(&self, name: &str) -> PyResult<Object<'py>> {
        let missing =
            || PyTypeError::new_err(format!("{}() needs a value for `{name}`", self.function));
        self.optional(name)?.ok_or_else(missing)
    }
}

/// Calls a function of `_convert.py`.
fn converted<'py, T: Element>(
    function: &str,
    name: &str,
    value: &Object<'py>,
) -> PyResult<Object<'py>> {
    import(value.py(), "_convert", function)?.call1((name, value, numpy::dtype::<T>(value.py())))
}

/// A subclass, such as a masked array, may mean something other than its numbers.
fn in_place<'py, T: Element, D: Dimension>(
    value: &Object<'py>,
) -> Option<PyReadonlyArray<'py, T, D>> {
    let array = value.cast_exact::<PyArray<T, D>>().ok()?;
    (array.is_contiguous() && array.is_aligned()).then(|| array.try_readonly().ok())?
}

pub fn size(name: &str, value: &Object<'_>) -> PyResult<usize> {
    converted::<usize>("size", name, value)?.extract()
}

pub fn scalar<T: Real>(name: &str, value: &Object<'_>) -> PyResult<T> {
    match value.cast::<PyFloat>() {
        Ok(value) => Ok(T::of(value.value())),
        Err(_) => converted::<f64>("scalar", name, value)?.extract().map(T::of),
    }
}

pub struct Vector<'py, T: Element>(PyReadonlyArray<'py, T, Ix1>);

impl<T: Element> Vector<'_, T> {
    pub fn get(&self) -> PyResult<&[T]> {
        Ok(self.0.as_slice()?)
    }
}

pub fn index<'py>(name: &str, value: &Object<'py>) -> PyResult<Vector<'py, usize>> {
    Ok(Vector(converted::<usize>("index", name, value)?.extract()?))
}

pub fn vector<'py, T: Element>(name: &str, value: &Object<'py>) -> PyResult<Vector<'py, T>> {
    Ok(Vector(match in_place(value) {
        Some(array) => array,
        None => converted::<T>("vector", name, value)?.extract()?,
    }))
}

pub struct Matrix<'py, T: Element>(u32, PyReadonlyArray<'py, T, Ix2>);

impl<T: Element> Matrix<'_, T> {
    pub fn get(&self) -> PyResult<Part<Flat<'_, T>>> {
        part(self.0, flat(&self.1)?)
    }
}

fn flat<'a, T: Element>(array: &'a PyReadonlyArray<'_, T, Ix2>) -> PyResult<Flat<'a, T>> {
    let (values, row_major) = (array.as_slice()?, !array.is_fortran_contiguous());
    match *array.shape() {
        [rows, cols] => Flat::new(values, rows, cols, row_major),
        _ => None,
    }
    .ok_or_else(|| PyRuntimeError::new_err("an array changed its shape while it was read"))
}

fn part<M>(number: u32, matrix: M) -> PyResult<Part<M>> {
    Part::numbered(number, matrix).ok_or_else(|| PyTypeError::new_err("no such part of a matrix"))
}

pub fn matrix<'py, T: Element>(name: &str, value: &Object<'py>) -> PyResult<Matrix<'py, T>> {
    let (part, array) = match in_place(value) {
        Some(array) => (0, array),
        None => converted::<T>("matrix", name, value)?.extract()?,
    };
    Ok(Matrix(part, array))
}

type Indices<'py> = PyReadonlyArray<'py, usize, Ix1>;

pub enum Sparse<'py, T: Element> {
    Dense(Matrix<'py, T>),
    Csc(u32, (usize, usize, Indices<'py>, Indices<'py>, PyReadonlyArray<'py, T, Ix1>)),
}

impl<T: Element> Sparse<'_, T> {
    pub fn get(&self) -> PyResult<Part<FlatOrCsc<'_, T>>> {
        match self {
            Self::Dense(Matrix(number, array)) => part(*number, FlatOrCsc::Flat(flat(array)?)),
            Self::Csc(number, (rows, cols, colptr, rowidx, values)) => {
                let csc = Csc::new(
                    *rows,
                    *cols,
                    colptr.as_slice()?,
                    rowidx.as_slice()?,
                    values.as_slice()?,
                );
                part(*number, FlatOrCsc::Csc(csc))
            }
        }
    }
}

pub fn sparse<'py, T: Element>(name: &str, value: &Object<'py>) -> PyResult<Sparse<'py, T>> {
    let (part, value): (u32, Object<'py>) = converted::<T>("sparse", name, value)?.extract()?;
    Ok(match in_place(&value) {
        Some(array) => Sparse::Dense(Matrix(part, array)),
        None => Sparse::Csc(part, value.extract()?),
    })
}

/// The elements of an array parameter.
pub fn array<'py, V>(
    name: &str,
    value: &Object<'py>,
    element: fn(&str, &Object<'py>) -> PyResult<V>,
) -> PyResult<Vec<V>> {
    let elements = import(value.py(), "_convert", "elements")?.call1((name, value))?;
    elements.try_iter()?.map(|value| element(name, &value?)).collect()
}

pub fn from_scalar(py: Python<'_>, value: impl Into<f64>) -> Object<'_> {
    PyFloat::new(py, value.into()).into_any()
}

pub fn from_vector<'py, T: Element>(py: Python<'py>, view: View<'_, T>) -> Object<'py> {
    PyArray::from_slice(py, view.as_slice()).into_any()
}

pub fn from_matrix<'py, T: Element>(py: Python<'py>, view: View<'_, T>) -> Object<'py> {
    copied(py, (view.nrows(), view.ncols()).f(), view)
}

/// The elements lie side by side in the view, and along the first axis in NumPy.
pub fn from_vector_array<'py, T: Element>(
    py: Python<'py>,
    view: View<'_, T>,
    count: usize,
) -> Object<'py> {
    copied(py, (count, view.nrows()), view)
}

pub fn from_matrix_array<'py, T: Element>(
    py: Python<'py>,
    view: View<'_, T>,
    count: usize,
) -> Object<'py> {
    let (rows, cols) = (view.nrows(), view.ncols() / count.max(1));
    let strides = if view.is_empty() { (0, 0, 0) } else { (rows * cols, 1, rows) };
    copied(py, (count, rows, cols).strides(strides), view)
}

fn copied<'py, T: Element, D: Dimension>(
    py: Python<'py>,
    shape: impl Into<StrideShape<D>>,
    view: View<'_, T>,
) -> Object<'py> {
    let values = ArrayView::from_shape(shape, view.as_slice()).expect("the shape is the view's");
    PyArray::from_array(py, &values).into_any()
}
