//! The values of `cummax` and `matrix_frac` at constants, in terms of other atoms.

use super::algebra::{
    add, atom, index, node, number, product, range, subtract, sum, times, transpose,
};
use crate::atoms::table::{EXP, INV_POS, LOG_DET, MAX, SQUARE};
use crate::model::{Axis, Expr, Kind, Loop, Model, Pick, Poly, Shape};

fn up_to(model: &mut Model, name: &str, end: Poly) -> Loop {
    Loop { index: model.new_index(name), start: 0.into(), end }
}

/// The loops over the columns and rows of a vector or matrix, and the largest entry so far in them.
pub fn running_max(model: &mut Model, a: &Expr) -> ([Loop; 2], Expr) {
    let [j, i] =
        [("j", a.shape.cols()), ("i", a.shape.rows())].map(|(name, len)| up_to(model, name, len));
    let so_far = index(a, range(0, Poly::from(i.index) + 1), Pick::At(j.index.into()));
    ([j, i], atom(&MAX, &so_far, &Shape::Scalar))
}

/// Puts a scalar at each pass of those loops in the shape.
pub fn entries([j, i]: [Loop; 2], entry: Expr, shape: &Shape) -> Expr {
    let column = node(Kind::StackOver(Axis::Rows, i, entry), Shape::Vector(shape.rows()));
    node(Kind::StackOver(Axis::Cols, j, column), shape.clone())
}

/// For each column, `det(P + xxᵀ/s) = (1 + xᵀP⁻¹x/s)·det P`. With `s = ‖x‖²/trace P` the fraction is
/// at least one, so nothing cancels.
pub fn matrix_frac(model: &mut Model, x: &Expr, matrix: &Expr) -> Expr {
    /// Keeps `s` above zero.
    const TINY: f64 = 1e-30;
    let (over, scalar) = (up_to(model, "j", x.shape.cols()), &Shape::Scalar);
    let column = index(x, range(0, x.shape.rows()), Pick::At(over.index.into()));
    let squares = add([sum(&atom(&SQUARE, &column, &column.shape)), number(TINY)]);
    let trace = sum(&node(Kind::Diag(matrix.clone()), column.shape.clone()));
    let ratio = |a: &Expr, b: &Expr| times(a, &atom(&INV_POS, b, scalar));
    let update = times(&ratio(&trace, &squares), &product(&column, &transpose(&column)));
    let [after, before] =
        [add([matrix.clone(), update]), matrix.clone()].map(|it| atom(&LOG_DET, &it, scalar));
    let fraction = subtract(&atom(&EXP, &subtract(&after, &before), scalar), &number(1.0));
    node(Kind::SumOver(over, times(&ratio(&squares, &trace), &fraction)), Shape::Scalar)
}
