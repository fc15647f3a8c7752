//! The package's own Python code, and its exceptions.

use std::fmt::Display;

use pyo3::prelude::*;

/// Something from one of the package's modules.
pub fn import<'py>(py: Python<'py>, module: &str, name: &str) -> PyResult<Bound<'py, PyAny>> {
    py.import(format!("{}.{module}", crate::PACKAGE))?.getattr(name)
}

/// An exception of `_types.py`.
pub fn exception(
    class: &str,
    message: &dyn Display,
    detail: impl for<'py> IntoPyObject<'py>,
) -> PyErr {
    Python::attach(|py| {
        let made = import(py, "_types", class)
            .and_then(|class| class.call1((message.to_string(), detail)));
        made.map_or_else(|error| error, PyErr::from_value)
    })
}

pub trait Raise<T> {
    fn raise(self) -> PyResult<T>;
}

impl<T> Raise<T> for Result<T, splitgen::DataError> {
    fn raise(self) -> PyResult<T> {
        self.map_err(|error| exception("DataError", &error, error.name()))
    }
}
