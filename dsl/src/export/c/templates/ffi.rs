//! The header's structs, and the checked ways through a caller's pointers.
//!
//! # Safety
//! Each `unsafe fn` here needs every pointer that it is given to be null, misaligned, or valid for its
//! length while the call from C lasts.

use core::fmt::{self, Display, Write};

use splitgen::__private::foreign::{Flat, Part};
use splitgen::{Csc, Status, View};

use crate::failure::{Failure, Outcome};

#[derive(Clone, Copy)]
#[repr(C)]
pub struct Slice<T> {
    pub values: *const T,
    pub len: usize,
}

#[derive(Clone, Copy)]
#[repr(C)]
pub struct Buffer<T> {
    pub values: *mut T,
    pub len: usize,
}

#[derive(Clone, Copy)]
#[repr(C)]
pub struct Matrix<T> {
    values: Slice<T>,
    rows: usize,
    cols: usize,
    order: u32,
    part: u32,
}

#[derive(Clone, Copy)]
#[repr(C)]
pub struct Sparse<T> {
    rows: usize,
    cols: usize,
    colptr: Slice<usize>,
    rowidx: Slice<usize>,
    values: Slice<T>,
    part: u32,
}

#[repr(C)]
pub struct Report {
    status: i32,
    iterations: usize,
    factorisations: usize,
    work: u64,
    objective: f64,
    primal_residual: f64,
    dual_residual: f64,
    gap: f64,
}

impl From<splitgen::Report> for Report {
    fn from(report: splitgen::Report) -> Self {
        Self {
            status: match report.status {
                Status::Solved => 1,
                Status::Infeasible => 2,
                Status::Unbounded => 3,
                Status::IterationLimit => 4,
                Status::TimeLimit => 5,
                Status::Interrupted => 6,
                Status::NumericalError => 7,
                Status::WorkLimit => 8,
                Status::NotSolved => 0,
                _ => -1,
            },
            iterations: report.iterations,
            factorisations: report.factorisations,
            work: report.work,
            objective: report.objective,
            primal_residual: report.primal_residual,
            dual_residual: report.dual_residual,
            gap: report.gap,
        }
    }
}

/// Refuses what cannot be the place of `len` values. Any pointer will do for none.
fn check<T>(name: &'static str, pointer: *const T, len: usize) -> Outcome {
    let fault = match len {
        0 => return Ok(()),
        _ if pointer.is_null() => "has a null pointer",
        _ if !pointer.is_aligned() => "has a misaligned pointer",
        _ if len > isize::MAX as usize / size_of::<T>() => "has a length that no array can have",
        _ => return Ok(()),
    };
    Err(Failure::Argument(name, fault))
}

pub unsafe fn read<T: Copy>(name: &'static str, pointer: *const T) -> Outcome<T> {
    // SAFETY: it is aligned and not null, and so valid.
    check(name, pointer, 1).map(|()| unsafe { pointer.read() })
}

pub unsafe fn write<T>(name: &'static str, pointer: *mut T, value: T) -> Outcome {
    // SAFETY: it is aligned and not null, and so valid.
    check(name, pointer, 1).map(|()| unsafe { pointer.write(value) })
}

pub unsafe fn vector<'a, T>(name: &'static str, slice: Slice<T>) -> Outcome<&'a [T]> {
    let Slice { values, len } = slice;
    check(name, values, len)?;
    // SAFETY: with a length, it is aligned and not null, and so valid for that length.
    Ok(if len == 0 { &[] } else { unsafe { core::slice::from_raw_parts(values, len) } })
}

pub unsafe fn index<'a>(name: &'static str, slice: Slice<usize>) -> Outcome<&'a [usize]> {
    // SAFETY: the caller's promise is passed on.
    unsafe { vector(name, slice) }
}

pub unsafe fn matrix<'a, T>(name: &'static str, matrix: Matrix<T>) -> Outcome<Part<Flat<'a, T>>> {
    let Matrix { values, rows, cols, order, part } = matrix;
    let (found, expected) = (values.len, rows.saturating_mul(cols));
    // SAFETY: the caller's promise is passed on.
    let flat = Flat::new(unsafe { vector(name, values) }?, rows, cols, order == 2);
    let flat = flat.ok_or(Failure::Length { name, found, expected })?;
    if !matches!(order, 1 | 2) {
        return Err(Failure::Argument(name, "has an `order` other than COLUMN_MAJOR or ROW_MAJOR"));
    }
    numbered(name, part, flat)
}

pub unsafe fn sparse<'a, T>(name: &'static str, sparse: Sparse<T>) -> Outcome<Part<Csc<'a, T>>> {
    let Sparse { rows, cols, colptr, rowidx, values, part } = sparse;
    // SAFETY: the caller's promise is passed on.
    let (colptr, rowidx, values) =
        unsafe { (vector(name, colptr)?, vector(name, rowidx)?, vector(name, values)?) };
    numbered(name, part, Csc::new(rows, cols, colptr, rowidx, values))
}

fn numbered<M>(name: &'static str, part: u32, matrix: M) -> Outcome<Part<M>> {
    let fault = "has a `part` other than WHOLE, UPPER_TRIANGLE or LOWER_TRIANGLE";
    Part::numbered(part, matrix).ok_or(Failure::Argument(name, fault))
}

/// The elements of an array whose length is a literal, on the stack.
pub unsafe fn array<E: Copy, V: Copy, const N: usize>(
    name: &'static str,
    elements: Slice<E>,
    convert: unsafe fn(&'static str, E) -> Outcome<V>,
) -> Outcome<[V; N]> {
    if elements.len != N {
        return Err(Failure::Length { name, found: elements.len, expected: N });
    }
    let mut values = [None; N];
    // SAFETY: the caller's promise covers the pointers in the elements too.
    unsafe {
        for (value, &element) in values.iter_mut().zip(vector(name, elements)?) {
            *value = Some(convert(name, element)?);
        }
    }
    Ok(values.map(|value| value.expect("there are as many elements")))
}

impl<T> Slice<T> {
    pub fn is_given(&self) -> bool {
        !self.values.is_null() || self.len > 0
    }
}

impl<T> Matrix<T> {
    pub fn is_given(&self) -> bool {
        self.values.is_given() || self.rows > 0 || self.cols > 0
    }
}

impl<T: Copy> Buffer<T> {
    fn check(self, name: &'static str, expected: usize) -> Outcome {
        check(name, self.values, self.len)?;
        let found = self.len;
        if found == expected { Ok(()) } else { Err(Failure::Length { name, found, expected }) }
    }

    pub unsafe fn fill(self, name: &'static str, values: &[T]) -> Outcome {
        self.check(name, values.len())?;
        if !values.is_empty() {
            // SAFETY: it is aligned and not null, and so valid for its length, which is that of `values`.
            unsafe { self.values.copy_from(values.as_ptr(), values.len()) };
        }
        Ok(())
    }
}

/// Fills each buffer that is not all zeros, or none if one is refused.
pub unsafe fn fill_wanted<T: Copy>(copies: &[(&'static str, Buffer<T>, &[T])]) -> Outcome {
    let mut wanted = copies.iter().filter(|(_, out, _)| !out.values.is_null() || out.len > 0);
    wanted.clone().try_for_each(|&(name, out, values)| out.check(name, values.len()))?;
    // SAFETY: the caller's promise is passed on.
    wanted.try_for_each(|&(name, out, values)| unsafe { out.fill(name, values) })
}

pub unsafe fn write_shape<T>(view: View<'_, T>, rows: *mut usize, cols: *mut usize) -> Outcome {
    check("cols", cols, 1)?;
    // SAFETY: the caller's promise is passed on.
    unsafe { write("rows", rows, view.nrows()).and_then(|()| write("cols", cols, view.ncols())) }
}

/// Writes as many whole characters as fit, and a zero.
pub unsafe fn write_text(text: *mut u8, len: usize, value: &dyn Display) -> Outcome {
    /// The place of the zero, and how many bytes there are from there on.
    struct Cursor(*mut u8, usize);

    impl Write for Cursor {
        fn write_str(&mut self, text: &str) -> fmt::Result {
            let len = text.floor_char_boundary(self.1 - 1);
            // SAFETY: `len` is less than the room that is left.
            unsafe {
                self.0.copy_from(text.as_ptr(), len);
                *self = Self(self.0.add(len), self.1 - len);
                self.0.write(0);
            }
            if len == text.len() { Ok(()) } else { Err(fmt::Error) }
        }
    }

    if len == 0 {
        return Err(Failure::Argument("text", "has no room for its final zero"));
    }
    check("text", text, len)?;
    let mut cursor = Cursor(text, len);
    let _ = cursor.write_str("").and_then(|()| write!(cursor, "{value}"));
    Ok(())
}
