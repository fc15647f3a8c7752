//! The coefficients of one entry of an affine expression, as loops that list them.
//!
//! Each operation hands its entry and weight down to the entries of its operands, so any nesting
//! becomes plain loops over the data, with no matrix in between and no memory.

use proc_macro2::TokenStream;
use quote::quote;

use super::number::Number;
use super::value::{picked, stencil};
use super::writer::Writer;
use crate::lower::structure::is_sparse;
use crate::model::{Axis, Expr, Kind, Pick, Poly, Shape};

/// Writes the code for one coefficient: that of a variable's entry, given by its column in `z`.
pub type Sink<'f, 'a> = dyn FnMut(&mut Writer<'a>, TokenStream, &Number) -> TokenStream + 'f;

/// Writes the code for one summand: a factor times an entry of an operand.
type Summand<'f, 'a> = dyn FnMut(&mut Writer<'a>, &Expr, &Poly, &Poly, &Number) -> TokenStream + 'f;

/// Writes the code for one entry of a row or column of a constant: its place and its value.
type Along<'f, 'a> = dyn FnMut(&mut Writer<'a>, &Poly, &Number) -> TokenStream + 'f;

impl<'a> Writer<'a> {
    /// Lists the coefficients of `weight` times entry `(i, j)`.
    pub fn coefficients(
        &mut self,
        expr: &Expr,
        i: &Poly,
        j: &Poly,
        weight: &Number,
        sink: &mut Sink<'_, 'a>,
    ) -> TokenStream {
        let zero = &Poly::from(0);
        let (i, j) = if expr.shape.is_scalar() { (zero, zero) } else { (i, j) };
        match &expr.kind {
            _ if expr.is_constant() => TokenStream::new(),
            Kind::Variable(variable) => {
                let place = self.place(&self.cx.names.variables[*variable]);
                let column = self.offset(quote!(#place.start), &Self::flat(&expr.shape, i, j));
                sink(self, column, weight)
            }
            Kind::Add(parts) => {
                parts.iter().map(|part| self.coefficients(part, i, j, weight, sink)).collect()
            }
            Kind::Neg(a) => self.coefficients(a, i, j, &weight.clone().negated(), sink),
            Kind::Multiply(factor, a) => {
                let weight = weight.times(&self.value(factor, i, j));
                self.coefficients(a, i, j, &weight, sink)
            }
            Kind::Index(a, rows, cols) => {
                let (i, j) = picked(rows, cols, i, j);
                self.coefficients(a, &i, &j, weight, sink)
            }
            Kind::Transpose(a) => self.coefficients(a, j, i, weight, sink),
            Kind::Diag(a) if matches!(a.shape, Shape::Matrix(..)) => {
                self.coefficients(a, i, i, weight, sink)
            }
            Kind::Diag(a) => {
                let (body, i, j) =
                    (self.coefficients(a, i, zero, weight, sink), self.whole(i), self.whole(j));
                quote!(if #i == #j { #body })
            }
            Kind::Diff(_) => {
                let (a, weights) = stencil(expr);
                let mut term = |(k, w)| {
                    self.coefficients(
                        a,
                        &(i.clone() + k),
                        j,
                        &weight.times(&Number::literal(w)),
                        sink,
                    )
                };
                (0..).zip(weights).map(&mut term).collect()
            }
            Kind::Reshape(a) => self.reshaped(expr, a, i, j, &mut |this, i, j| {
                this.coefficients(a, i, j, weight, sink)
            }),
            Kind::Stack(axis, parts) => {
                self.stacked(*axis, parts, i, j, &mut |this, part, i, j| {
                    this.coefficients(part, i, j, weight, sink)
                })
            }
            _ => self.summed(expr, i, j, weight, &mut |this, a, i, j, weight| {
                this.coefficients(a, i, j, weight, sink)
            }),
        }
    }

    /// One of the places in `z`.
    pub fn place(&self, name: &proc_macro2::Ident) -> TokenStream {
        let (this, at) = (&self.this, &self.cx.names.at);
        quote!(#this.#at.#name)
    }

    /// Loops over the summands of `weight` times entry `(i, j)` of a product or a sum.
    pub fn summed(
        &mut self,
        expr: &Expr,
        i: &Poly,
        j: &Poly,
        weight: &Number,
        body: &mut Summand<'_, 'a>,
    ) -> TokenStream {
        match &expr.kind {
            Kind::MatMul(a, b)
                if !a.is_constant()
                    || b.is_constant() && self.is_sparse(b) && !self.is_sparse(a) =>
            {
                self.along(b, Axis::Rows, j, &mut |this, k, factor| {
                    body(this, a, i, k, &weight.times(factor))
                })
            }
            Kind::MatMul(a, b) => self.along(a, Axis::Cols, i, &mut |this, k, factor| {
                body(this, b, k, j, &weight.times(factor))
            }),
            Kind::Sum(a) => match &a.kind {
                Kind::Multiply(factor, b) if self.is_sparse(factor) => {
                    self.repeat(&a.shape.cols(), |this, j| {
                        this.along(factor, Axis::Rows, &j, &mut |this, i, factor| {
                            body(this, b, i, &j, &weight.times(factor))
                        })
                    })
                }
                _ => self.entries(&a.shape, &mut |this, i, j| body(this, a, i, j, weight)),
            },
            Kind::SumOver(over, a) => {
                self.loops(std::slice::from_ref(over), &mut |this| body(this, a, i, j, weight))
            }
            Kind::Cumsum(a) => {
                self.repeat(&(i.clone() + 1), |this, k| body(this, a, &k, j, weight))
            }
            _ => unreachable!("lowering leaves no atom in an affine expression"),
        }
    }

    fn is_sparse(&self, constant: &Expr) -> bool {
        is_sparse(&self.cx.form.model, constant)
    }

    /// Loops over the entries that may not be zero in one column (`Axis::Rows`) or row of a constant.
    /// An entry may come in several parts.
    pub fn along(
        &mut self,
        constant: &Expr,
        axis: Axis,
        fixed: &Poly,
        body: &mut Along<'_, 'a>,
    ) -> TokenStream {
        let entry = |k: &Poly| {
            if axis == Axis::Rows { (k.clone(), fixed.clone()) } else { (fixed.clone(), k.clone()) }
        };
        let across = if axis == Axis::Rows { Axis::Cols } else { Axis::Rows };
        let extent = |a: &Expr| if axis == Axis::Rows { a.shape.rows() } else { a.shape.cols() };
        match &constant.kind {
            _ if !self.is_sparse(constant) || extent(constant).is(1) => {}
            Kind::Param(param) => {
                let (field, fixed) = (self.field(*param), self.whole(fixed));
                let line = if axis == Axis::Rows { quote!(column) } else { quote!(row) };
                return self.bind(None, |this, k, local| {
                    let value = quote::format_ident!("entry_{local}");
                    let body = body(this, &k, &Number::of(quote!(#value)));
                    quote!(for (#local, #value) in #field.#line(#fixed) { #body })
                });
            }
            Kind::Diag(a) => {
                let value = self.value(a, fixed, &0.into());
                return body(self, fixed, &value);
            }
            Kind::Neg(a) => {
                return self.along(a, axis, fixed, &mut |this, k, value| {
                    body(this, k, &value.clone().negated())
                });
            }
            Kind::Transpose(a) => return self.along(a, across, fixed, body),
            Kind::Add(parts) => {
                return parts.iter().map(|part| self.along(part, axis, fixed, body)).collect();
            }
            Kind::Multiply(a, b) => {
                let (sparse, other) = if self.is_sparse(a) { (a, b) } else { (b, a) };
                return self.along(sparse, axis, fixed, &mut |this, k, value| {
                    let (i, j) = entry(k);
                    let value = this.value(other, &i, &j).times(value);
                    body(this, k, &value)
                });
            }
            Kind::MatMul(a, b) => {
                let (first, second) = if axis == Axis::Rows { (b, a) } else { (a, b) };
                return self.along(first, axis, fixed, &mut |this, middle, factor| {
                    this.along(second, axis, middle, &mut |this, k, value| {
                        body(this, k, &factor.times(value))
                    })
                });
            }
            Kind::Index(a, rows, cols) => {
                let axis = if matches!(rows, Pick::At(_)) { Axis::Cols } else { axis };
                let (i, j) = entry(&0.into());
                let (i, j) = picked(rows, cols, &i, &j);
                let (start, fixed) = if axis == Axis::Rows { (i, j) } else { (j, i) };
                return self.along(a, axis, &fixed, &mut |this, k, value| {
                    let (body, at) = (body(this, &(k.clone() - &start), value), this.whole(k));
                    let (from, to) = (this.whole(&start), this.whole(&(extent(constant) + &start)));
                    quote!(if (#from..#to).contains(&#at) { #body })
                });
            }
            Kind::Stack(along, parts) if *along == axis => {
                let mut start = Poly::from(0);
                let each = |part: &Expr| {
                    let code = self.along(part, axis, fixed, &mut |this, k, value| {
                        body(this, &(start.clone() + k), value)
                    });
                    start = start.clone() + extent(part);
                    code
                };
                return parts.iter().map(each).collect();
            }
            Kind::Stack(along, parts) => {
                let (i, j) = entry(&0.into());
                return self.stacked(*along, parts, &i, &j, &mut |this, part, i, j| {
                    this.along(part, axis, if axis == Axis::Rows { j } else { i }, body)
                });
            }
            _ => {}
        }
        self.repeat(&extent(constant), |this, k| {
            let (i, j) = entry(&k);
            let value = this.value(constant, &i, &j);
            body(this, &k, &value)
        })
    }
}
