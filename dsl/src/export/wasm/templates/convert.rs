//! Between JavaScript's values and the solver's, with the help of `js/values.js`.

use splitgen::__private::foreign::{Flat, FlatOrCsc, Options, Part, Real};
use splitgen::{Csc, Report, Settings, View};
use wasm_bindgen::prelude::*;

pub type Outcome<T> = Result<T, JsValue>;

/// Whatever reads a user's value catches what that throws, so that the solver's borrow ends.
#[wasm_bindgen(raw_module = "../js/values.js")]
extern "C" {
    type DataError;
    #[wasm_bindgen(constructor)]
    fn new(message: &str, parameter: &str) -> DataError;

    type Unsolved;
    #[wasm_bindgen(constructor)]
    fn new(message: &str, report: JsValue) -> Unsolved;

    #[wasm_bindgen(catch, js_name = only)]
    fn only_keys(object: &JsValue, keys: Vec<JsValue>) -> Outcome<()>;
    #[wasm_bindgen(catch)]
    pub fn property(object: &JsValue, key: &str) -> Outcome<JsValue>;
    #[wasm_bindgen(catch)]
    pub fn size(name: &str, value: &JsValue) -> Outcome<usize>;
    #[wasm_bindgen(catch, js_name = size)]
    fn whole(name: &str, value: &JsValue, bits: u32) -> Outcome<f64>;
    #[wasm_bindgen(catch, js_name = scalar)]
    fn number(name: &str, value: &JsValue) -> Outcome<f64>;
    #[wasm_bindgen(catch, js_name = vector)]
    fn numbers(name: &str, value: &JsValue) -> Outcome<Vec<f64>>;
    #[wasm_bindgen(catch, js_name = index)]
    fn indices(name: &str, value: &JsValue) -> Outcome<Vec<usize>>;
    #[wasm_bindgen(catch)]
    fn elements(name: &str, value: &JsValue) -> Outcome<Vec<JsValue>>;
    #[wasm_bindgen(catch, js_name = matrix)]
    fn flatten(name: &str, value: &JsValue, may_be_sparse: bool) -> Outcome<JsValue>;

    #[wasm_bindgen(js_name = toRows)]
    fn to_rows(values: &[f64], rows: usize, cols: usize) -> JsValue;
    #[wasm_bindgen(js_name = toRecord)]
    fn to_record(keys: Vec<JsValue>, values: Vec<JsValue>) -> JsValue;
}

pub trait Throw<T> {
    fn throw(self) -> Outcome<T>;
}

impl<T> Throw<T> for Result<T, splitgen::DataError> {
    fn throw(self) -> Outcome<T> {
        self.map_err(|error| DataError::new(&error.to_string(), error.name()).into())
    }
}

impl<T> Throw<T> for Result<T, splitgen::Unsolved> {
    fn throw(self) -> Outcome<T> {
        self.map_err(|error| Unsolved::new(&error.to_string(), report(error.report)).into())
    }
}

/// Refuses an object that has any other key.
pub fn only(object: &JsValue, keys: &[&str]) -> Outcome<()> {
    only_keys(object, keys.iter().map(|&key| key.into()).collect())
}

/// The target has no clock, no output and no threads, so it has no settings for them.
pub fn settings<T: Real>(given: &JsValue) -> Outcome<Settings> {
    only(given, &["tolerance", "max_iterations", "max_work"])?;
    let mut options = Options::defaults::<T>();
    let setting = |key| property(given, key).map(|value| (!value.is_undefined()).then_some(value));
    if let Some(value) = setting("tolerance")? {
        options.tolerance = number("tolerance", &value)?;
    }
    if let Some(value) = setting("max_iterations")? {
        options.max_iterations = size("max_iterations", &value)?;
    }
    if let Some(value) = setting("max_work")? {
        options.max_work = whole("max_work", &value, 53)? as u64;
    }
    options.settings().throw()
}

pub fn scalar<T: Real>(name: &str, value: &JsValue) -> Outcome<T> {
    number(name, value).map(T::of)
}

pub struct Vector<T>(Vec<T>);

impl<T> Vector<T> {
    pub fn get(&self) -> &[T] {
        &self.0
    }
}

pub fn index(name: &str, value: &JsValue) -> Outcome<Vector<usize>> {
    indices(name, value).map(Vector)
}

pub fn vector<T: Real>(name: &str, value: &JsValue) -> Outcome<Vector<T>> {
    Ok(Vector(numbers(name, value)?.into_iter().map(T::of).collect()))
}

pub struct Matrix<T> {
    part: u32,
    rows: usize,
    cols: usize,
    values: Vec<T>,
}

impl<T: Real> Matrix<T> {
    /// From what `flatten` gives.
    fn read(name: &str, flat: &JsValue) -> Outcome<Self> {
        let whole = |key| size(name, &property(flat, key)?);
        let values = vector(name, &property(flat, "values")?)?.0;
        Ok(Self { part: whole("part")? as u32, rows: whole("rows")?, cols: whole("cols")?, values })
    }

    fn flat(&self) -> Flat<'_, T> {
        Flat::new(&self.values, self.rows, self.cols, true).expect("`flatten` fills every row")
    }

    fn as_part<M>(&self, matrix: M) -> Part<M> {
        Part::numbered(self.part, matrix).expect("`flatten` gives one of the three parts")
    }

    pub fn get(&self) -> Part<Flat<'_, T>> {
        self.as_part(self.flat())
    }
}

pub fn matrix<T: Real>(name: &str, value: &JsValue) -> Outcome<Matrix<T>> {
    Matrix::read(name, &flatten(name, value, false)?)
}

/// With the columns' starts and the rows, unless it was given dense.
pub struct Sparse<T>(Matrix<T>, Option<[Vec<usize>; 2]>);

impl<T: Real> Sparse<T> {
    pub fn get(&self) -> Part<FlatOrCsc<'_, T>> {
        let Self(matrix @ Matrix { rows, cols, values, .. }, pattern) = self;
        matrix.as_part(match pattern {
            Some([colptr, rowidx]) => {
                FlatOrCsc::Csc(Csc::new(*rows, *cols, colptr, rowidx, values))
            }
            None => FlatOrCsc::Flat(matrix.flat()),
        })
    }
}

pub fn sparse<T: Real>(name: &str, value: &JsValue) -> Outcome<Sparse<T>> {
    let flat = flatten(name, value, true)?;
    let (colptr, rowidx) = (property(&flat, "colptr")?, property(&flat, "rowidx")?);
    let pattern = match colptr.is_undefined() {
        true => None,
        false => Some([indices(name, &colptr)?, indices(name, &rowidx)?]),
    };
    Ok(Sparse(Matrix::read(name, &flat)?, pattern))
}

/// The elements of an array parameter.
pub fn array<V>(
    name: &str,
    value: &JsValue,
    element: fn(&str, &JsValue) -> Outcome<V>,
) -> Outcome<Vec<V>> {
    elements(name, value)?.iter().map(|value| element(name, value)).collect()
}

fn widened<T: Real>(view: View<'_, T>) -> Vec<f64> {
    view.iter().map(|value| value.wide()).collect()
}

pub fn from_scalar(value: impl Real) -> JsValue {
    value.wide().into()
}

pub fn from_vector<T: Real>(view: View<'_, T>) -> JsValue {
    widened(view).into()
}

pub fn from_matrix<T: Real>(view: View<'_, T>) -> JsValue {
    to_rows(&widened(view), view.nrows(), view.ncols())
}

/// The elements of an array, which lie side by side.
fn split<T: Real>(view: View<'_, T>, count: usize, convert: fn(View<'_, T>) -> JsValue) -> JsValue {
    let (rows, cols) = (view.nrows(), view.ncols() / count.max(1));
    let element = |k| View::new(&view.as_slice()[k * rows * cols..][..rows * cols], rows, cols);
    Vec::from_iter((0..count).map(element).map(convert)).into()
}

pub fn from_vector_array<T: Real>(view: View<'_, T>, count: usize) -> JsValue {
    split(view, count, from_vector)
}

pub fn from_matrix_array<T: Real>(view: View<'_, T>, count: usize) -> JsValue {
    split(view, count, from_matrix)
}

pub fn record<const N: usize>(fields: [(&str, JsValue); N]) -> JsValue {
    let (keys, values) = fields.into_iter().map(|(key, value)| (JsValue::from(key), value)).unzip();
    to_record(keys, values)
}

pub fn report(report: Report) -> JsValue {
    record([
        ("status", format!("{:?}", report.status).into()),
        ("iterations", report.iterations.into()),
        ("objective", report.objective.into()),
        ("primal_residual", report.primal_residual.into()),
        ("dual_residual", report.dual_residual.into()),
        ("gap", report.gap.into()),
        ("factorisations", report.factorisations.into()),
        ("work", (report.work as f64).into()),
    ])
}
