//! `K` with parts that are never stored: differences on a grid, and the user's operators.
//!
//! The output `w` of each product with an operator counts as further columns, and its input as
//! further rows: `w = A·R(x, w)` and `Kx = S(x, w)`, where `R` and `S` are sparse. So an operator
//! may stand anywhere in an affine expression, at the cost of no variable and no constraint.

mod listing;
mod norms;
mod sizes;
mod stencil;

use alloc::vec::Vec;
use core::cell::{Cell, RefCell};
use core::ops::Range;

use self::listing::{Listing, Product, Segment, Source, StoredRows};
use self::norms::Norms;
use super::{Csr, Format, Matrices, SparseFormat, SparseMatrices, Stored, Visit};
use crate::math::vector::{sum, update};
use crate::math::{Buffer, Empty, Heap, Memory, OutOfMemory, Real, carve, padded};
use crate::model::{Differences, Layout, Model, Stale};
use crate::operator::Operators;

#[derive(Clone)]
pub struct ImplicitFormat<T: Real> {
    layout: Layout,
    listing: Listing,
    stored: SparseFormat,
    /// For each operator, of its rows and of its columns.
    norms: Vec<[Norms<T>; 2]>,
    /// The columns with the operators' outputs, and the longest input or output.
    width: usize,
    longest: usize,
    work: RefCell<Heap<T>>,
    fault: Cell<bool>,
}

struct ImplicitMatrices<'a, T: Real> {
    format: &'a ImplicitFormat<T>,
    stored: SparseMatrices<'a, T>,
    operators: &'a dyn Operators<T>,
}

/// Two vectors over all the columns, and three for an operator.
struct Work<'a, T> {
    columns: [&'a mut [T]; 2],
    spare: [&'a mut [T]; 3],
}

/// Consecutive rows of `K`.
enum Block<'a, T> {
    Stored(Csr<'a, T>),
    Grid(&'a Differences),
}

impl<T: Real> ImplicitMatrices<'_, T> {
    /// The stored rows from `first` on.
    fn stored_from(&self, first: usize) -> Csr<'_, T> {
        let rows = self.stored.rows();
        Csr { starts: &rows.starts[first..], ..rows }
    }

    /// The blocks among the first `len` rows. No caller stops inside a block of differences.
    fn blocks(&self, len: usize) -> impl Iterator<Item = (Range<usize>, Block<'_, T>)> {
        let within = self.format.listing.segments.iter().take_while(move |s| s.rows.start < len);
        within.map(move |Segment { rows, source }| {
            let block = match source {
                Source::Stored(first) => Block::Stored(self.stored_from(*first)),
                Source::Grid(differences) => Block::Grid(differences),
            };
            (rows.start..rows.end.min(len), block)
        })
    }

    fn with_work<R>(&self, body: impl FnOnce(Work<'_, T>) -> R) -> R {
        let mut memory = self.format.work.borrow_mut();
        let mut rest = &mut **memory;
        let columns = [(); 2].map(|()| carve(&mut rest, self.format.width));
        body(Work { columns, spare: [(); 3].map(|()| carve(&mut rest, self.format.longest)) })
    }

    fn apply(&self, product: &Product, adjoint: bool, input: &[T], out: &mut [T]) {
        self.operators.apply(product.operator, product.transposed != adjoint, input, out);
        if !sum([out], |[entry]| entry).is_finite() {
            self.format.fault.set(true);
        }
    }

    fn add_blocks(&self, x: &[T], out: &mut [T]) {
        for (rows, block) in self.blocks(out.len()) {
            match block {
                Block::Stored(csr) => csr.add_product(x, &mut out[rows]),
                Block::Grid(grid) => {
                    let sign = grid.sign::<T>();
                    stencil::gather(grid, x, &mut out[rows], |sum, a, b| sum + sign * (b - a));
                }
            }
        }
    }

    fn add_blocks_adjoint(&self, y: &[T], out: &mut [T]) {
        for (rows, block) in self.blocks(y.len()) {
            match block {
                Block::Stored(csr) => csr.add_adjoint(&y[rows], out),
                Block::Grid(grid) => {
                    stencil::scatter(grid, &y[rows], out, [-grid.sign::<T>(), grid.sign()]);
                }
            }
        }
    }
}

/// Raises a bound on the terms of `A·input` by what two products show: `|A||u| ≥ |Au|, |A|u||`.
fn bound_terms<T: Real>(size: &mut [T], product: &[T]) {
    update(size, [product], |size, [product]| size.abs().at_least(product.abs()));
}

impl<T: Real> Empty for ImplicitFormat<T> {
    const EMPTY: Self = Self {
        layout: Layout::EMPTY,
        listing: Listing::EMPTY,
        stored: SparseFormat::EMPTY,
        norms: Vec::new(),
        width: 0,
        longest: 0,
        work: RefCell::new(Heap::EMPTY),
        fault: Cell::new(false),
    };
}

impl<T: Real> ImplicitFormat<T> {
    fn view<'a>(
        &'a self,
        memory: &'a Memory<'_, T>,
        model: &'a dyn Model<T>,
    ) -> ImplicitMatrices<'a, T> {
        ImplicitMatrices {
            format: self,
            stored: self.stored.view(memory),
            operators: model.operators(),
        }
    }
}

impl<T: Real> Format<T> for ImplicitFormat<T> {
    fn analyse(
        &mut self,
        memory: &mut Memory<'_, T>,
        model: &dyn Model<T>,
    ) -> Result<bool, OutOfMemory> {
        let operators = model.operators();
        (self.layout, self.listing) = (model.layout(), Listing::of(model));
        let ends = self.listing.products.iter().map(|product| product.output.end);
        self.width = ends.max().unwrap_or(0);
        self.norms.clear();
        self.longest = 0;
        for operator in 0..operators.count() {
            let (columns, rows) = operators.lengths(operator, false);
            self.norms.push([Norms::new(rows)?, Norms::new(columns)?]);
            self.longest = self.longest.max(rows).max(columns);
        }
        self.work.get_mut().allocate(2 * padded(self.width) + 3 * padded(self.longest))?;
        let free = self.width.max(self.layout.variables());
        let layout = Layout { free, residuals: self.listing.stored_rows, ..Layout::EMPTY };
        i32::try_from(layout.total()).map_err(|_| OutOfMemory)?;
        self.stored.analyse(memory, &StoredRows { model, layout })?;
        Ok(operators.count() == 0)
    }

    fn assemble(&mut self, memory: &mut Memory<'_, T>, model: &dyn Model<T>, stale: Stale) {
        self.stored.assemble(memory, &StoredRows { model, layout: self.layout }, stale);
        if stale.touches(Stale::ROWS) {
            let mut norms = core::mem::take(&mut self.norms);
            self.view(memory, model).estimate_norms(&mut norms);
            self.norms = norms;
        }
    }

    fn open(&self, memory: &Memory<'_, T>, model: &dyn Model<T>, visit: Visit<'_, T>) {
        visit(&self.view(memory, model));
    }
}

impl<T: Real> Matrices<T> for ImplicitMatrices<'_, T> {
    fn stored(&self) -> Stored<'_, T> {
        Stored::Implicit
    }

    fn product_cost(&self) -> f64 {
        let lengths = self.format.listing.products.iter().map(|p| p.input.len() + p.output.len());
        self.stored.product_cost() + (self.format.layout.rows() + 8 * lengths.sum::<usize>()) as f64
    }

    fn add_rows(&self, x: &[T], out: &mut [T]) {
        if self.format.listing.products.is_empty() {
            return self.add_blocks(x, out);
        }
        self.with_work(|Work { columns: [all, _], spare: [input, ..] }| {
            all[..x.len()].copy_from_slice(x);
            for product in &self.format.listing.products {
                let input = &mut input[..product.input.len()];
                input.fill(T::ZERO);
                self.stored_from(product.input.start).add_product(all, input);
                self.apply(product, false, input, &mut all[product.output.clone()]);
            }
            self.add_blocks(all, out);
        });
    }

    fn add_adjoint(&self, y: &[T], out: &mut [T]) {
        if self.format.listing.products.is_empty() {
            return self.add_blocks_adjoint(y, out);
        }
        self.with_work(|Work { columns: [all, _], spare: [adjoint, ..] }| {
            all.fill(T::ZERO);
            self.add_blocks_adjoint(y, all);
            for product in self.format.listing.products.iter().rev() {
                let (output, adjoint) =
                    (&all[product.output.clone()], &mut adjoint[..product.input.len()]);
                if output.iter().any(|&entry| entry != T::ZERO) {
                    self.apply(product, true, output, adjoint);
                    self.stored_from(product.input.start).add_adjoint(adjoint, all);
                }
            }
            update(out, [all], |sum, [entry]| sum + entry);
        });
    }

    fn add_hessian(&self, x: &[T], out: &mut [T]) {
        if !self.hessian_is_empty() {
            self.stored.add_hessian(x, out);
        }
    }

    /// The sizes that pass through an operator are lower bounds, which only make a test stricter.
    fn add_rows_sized(&self, x: &[T], out: &mut [T], size: &mut [T]) {
        self.with_work(|Work { columns: [all, all_size], spare: [input, input_size, _] }| {
            let (x, x_size) = if self.format.listing.products.is_empty() {
                (x, x)
            } else {
                all[..x.len()].copy_from_slice(x);
                all_size[..x.len()].copy_from_slice(x);
                for product in &self.format.listing.products {
                    let (len, output) = (product.input.len(), product.output.clone());
                    let (input, input_size) = (&mut input[..len], &mut input_size[..len]);
                    input.fill(T::ZERO);
                    input_size.fill(T::ZERO);
                    let rows = self.stored_from(product.input.start);
                    add_sized(rows, (all, all_size), input, input_size);
                    self.apply(product, false, input, &mut all[output.clone()]);
                    self.apply(product, false, input_size, &mut all_size[output.clone()]);
                    bound_terms(&mut all_size[output.clone()], &all[output]);
                }
                (&*all, &*all_size)
            };
            for (rows, block) in self.blocks(out.len()) {
                let (out, size) = (&mut out[rows.clone()], &mut size[rows]);
                match block {
                    Block::Stored(csr) => add_sized(csr, (x, x_size), out, size),
                    Block::Grid(grid) => {
                        let sign = grid.sign::<T>();
                        stencil::gather(grid, x, out, |sum, a, b| sum + sign * (b - a));
                        stencil::gather(grid, x, size, |sum, a, b| sum + a.abs() + b.abs());
                    }
                }
            }
        });
    }

    fn add_adjoint_sized(&self, y: &[T], y_size: &[T], out: &mut [T], size: &mut [T]) {
        let add_blocks = |out: &mut [T], size: &mut [T]| {
            for (rows, block) in self.blocks(y.len()) {
                let (y, y_size) = (&y[rows.clone()], &y_size[rows]);
                match block {
                    Block::Stored(csr) => csr.add_adjoint_sized(y, y_size, out, size),
                    Block::Grid(grid) => {
                        stencil::scatter(grid, y, out, [-grid.sign::<T>(), grid.sign()]);
                        stencil::scatter(grid, y_size, size, [T::ONE; 2]);
                    }
                }
            }
        };
        if self.format.listing.products.is_empty() {
            return add_blocks(out, size);
        }
        self.with_work(|Work { columns: [all, all_size], spare: [adjoint, adjoint_size, _] }| {
            all.fill(T::ZERO);
            all_size.fill(T::ZERO);
            add_blocks(all, all_size);
            for product in self.format.listing.products.iter().rev() {
                let (len, output) = (product.input.len(), product.output.clone());
                let (adjoint, adjoint_size) = (&mut adjoint[..len], &mut adjoint_size[..len]);
                self.apply(product, true, &all[output.clone()], adjoint);
                self.apply(product, true, &all_size[output], adjoint_size);
                bound_terms(adjoint_size, adjoint);
                let rows = self.stored_from(product.input.start);
                rows.add_adjoint_sized(adjoint, adjoint_size, all, all_size);
            }
            update(out, [all], |sum, [entry]| sum + entry);
            update(&mut size[..out.len()], [all_size], |sum, [entry]| sum + entry);
        });
    }

    fn add_hessian_sized(&self, x: &[T], out: &mut [T], size: &mut [T]) {
        self.stored.add_hessian_sized(x, out, size);
    }

    fn curvature(&self, weights: &[T], out: &mut [T]) {
        self.estimate_curvature(weights, out, true);
    }

    fn curvature_off_grid(&self, weights: &[T], out: &mut [T]) {
        self.estimate_curvature(weights, out, false);
    }

    fn take_fault(&self) -> bool {
        self.format.fault.take()
    }

    fn maxima(&self, row_scale: &[T], column_scale: &[T], rows: &mut [T], columns: &mut [T]) {
        self.estimate_maxima((row_scale, column_scale), rows, columns);
    }

    fn for_each_difference(&self, visit: &mut dyn FnMut(Range<usize>, &Differences)) {
        for Segment { rows, source } in &self.format.listing.segments {
            if let Source::Grid(differences) = source {
                visit(rows.clone(), differences);
            }
        }
    }
}

/// `out += Kx` and `size += |K||x_size|`.
fn add_sized<T: Real>(rows: Csr<'_, T>, (x, x_size): (&[T], &[T]), out: &mut [T], size: &mut [T]) {
    for (i, (out, size)) in out.iter_mut().zip(size).enumerate() {
        for (j, value) in rows.row(i) {
            *out += value * x[j];
            *size += (value * x_size[j]).abs();
        }
    }
}
