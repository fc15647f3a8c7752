//! Sorts the rows that a model lists into those that are stored and those that are not.

use alloc::vec::Vec;
use core::ops::Range;

use crate::math::Real;
use crate::model::{Differences, Layout, Model, Products, Rows};
use crate::operator::Operators;

/// Consecutive rows of `K`.
#[derive(Clone)]
pub struct Segment {
    pub rows: Range<usize>,
    pub source: Source,
}

#[derive(Clone)]
pub enum Source {
    /// They start at this stored row.
    Stored(usize),
    Grid(Differences),
}

/// One product with an operator. Its input is some stored rows, and its output some columns that
/// follow the variables.
#[derive(Clone)]
pub struct Product {
    pub operator: usize,
    pub transposed: bool,
    pub input: Range<usize>,
    pub output: Range<usize>,
}

/// The structure of `K`. A product comes after those whose output it reads.
#[derive(Clone)]
pub struct Listing {
    pub segments: Vec<Segment>,
    pub products: Vec<Product>,
    pub stored_rows: usize,
}

impl Listing {
    pub const EMPTY: Self = Self { segments: Vec::new(), products: Vec::new(), stored_rows: 0 };

    pub fn of<T: Real>(model: &dyn Model<T>) -> Self {
        let mut survey = Survey { listing: Self::EMPTY, operators: model.operators() };
        model.rows(&mut survey);
        survey.listing
    }

    fn next_row(&self) -> usize {
        self.segments.last().map_or(0, |last| last.rows.end)
    }
}

struct Survey<'a, T> {
    listing: Listing,
    operators: &'a dyn Operators<T>,
}

impl<T: Real> Rows<T> for Survey<'_, T> {
    fn add(&mut self, _: usize, _: T) {}

    fn next_row(&mut self) {
        let (row, Listing { segments, products, stored_rows }) =
            (self.listing.next_row(), &mut self.listing);
        match segments.last_mut() {
            _ if !products.is_empty() => {}
            Some(Segment { rows, source: Source::Stored(_) }) => rows.end += 1,
            _ => {
                segments.push(Segment { rows: row..row + 1, source: Source::Stored(*stored_rows) })
            }
        }
        *stored_rows += 1;
    }

    fn differences(&mut self, differences: Differences) {
        let row = self.listing.next_row();
        let (rows, source) = (row..row + differences.rows(), Source::Grid(differences));
        self.listing.segments.push(Segment { rows, source });
    }

    fn operand(&mut self, operator: usize, transposed: bool, column: usize) {
        let ((inputs, outputs), row) =
            (self.operators.lengths(operator, transposed), self.listing.stored_rows);
        let (input, output) = (row..row + inputs, column..column + outputs);
        self.listing.products.push(Product { operator, transposed, input, output });
    }
}

/// A model without its differences, and with the operators' outputs as further variables.
pub struct StoredRows<'a, T> {
    pub model: &'a dyn Model<T>,
    pub layout: Layout,
}

impl<T: Real> Model<T> for StoredRows<'_, T> {
    fn layout(&self) -> Layout {
        self.layout
    }

    fn quadratic(&self, add: Products<'_, T>) {
        self.model.quadratic(add);
    }

    fn rows(&self, rows: &mut dyn Rows<T>) {
        self.model.rows(&mut Entries(rows));
    }
}

/// Passes on the rows that are listed entry by entry.
struct Entries<'a, T>(&'a mut dyn Rows<T>);

impl<T: Real> Rows<T> for Entries<'_, T> {
    #[inline]
    fn add(&mut self, column: usize, value: T) {
        self.0.add(column, value);
    }

    #[inline]
    fn next_row(&mut self) {
        self.0.next_row();
    }

    fn differences(&mut self, _: Differences) {}
}
