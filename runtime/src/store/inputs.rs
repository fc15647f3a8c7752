//! The sizes, indices and parameters as bytes. Generated code gives their order and their shapes.

use alloc::vec::Vec;
use core::marker::PhantomData;

use super::envelope::{DAMAGED, bits, put_word, take, take_length};
use crate::data::{Csc, DataError, Sparse, View};
use crate::math::Real;

/// The bytes are at least as many as the longest vector that loading them allocates, over this. So
/// a few bytes never ask for much memory.
const ENTRIES_PER_BYTE: usize = 2;
/// A later release may make its vectors this many times longer.
const GROWTH: usize = 8;

/// The largest of some products.
fn longest(products: &[&[usize]]) -> usize {
    let product = |factors: &&[usize]| {
        factors.iter().fold(1, |product: usize, &factor| product.saturating_mul(factor))
    };
    products.iter().map(product).max().unwrap_or(0)
}

pub struct InputWriter<T> {
    pub(super) bytes: Vec<u8>,
    /// The fewest bytes that the whole may have.
    pub(super) least: usize,
    float: PhantomData<T>,
}

impl<T: Real> InputWriter<T> {
    pub(super) fn new() -> Self {
        Self { bytes: Vec::new(), least: 0, float: PhantomData }
    }

    pub fn size(&mut self, size: usize) {
        put_word(&mut self.bytes, size as u64);
    }

    /// Hears of the lengths that `build` allocates, each as its factors.
    pub fn vouch_for(&mut self, products: &[&[usize]]) {
        self.least = longest(products) / ENTRIES_PER_BYTE;
    }

    pub fn indices(&mut self, len: usize, index: &dyn Fn(usize) -> usize) {
        (0..len).for_each(|k| self.index(index(k)));
    }

    fn index(&mut self, index: usize) {
        self.bytes.extend((index as u32).to_le_bytes());
    }

    pub fn numbers(&mut self, numbers: &[T]) {
        for number in numbers.iter().map(|number| number.wide()) {
            match T::SINGLE {
                true => self.bytes.extend((number as f32).to_le_bytes()),
                false => self.bytes.extend(number.to_le_bytes()),
            }
        }
    }

    pub fn sparse(&mut self, matrix: &Sparse<T>, cols: usize) {
        (0..cols).for_each(|j| self.column(matrix.column(j)));
    }

    /// A `sparse` parameter that is stored densely.
    pub fn nonzeros(&mut self, values: &[T], rows: usize, cols: usize) {
        for j in 0..cols {
            let column = values[j * rows..][..rows].iter().copied().enumerate();
            self.column(column.filter(|&(_, value)| value != T::ZERO));
        }
    }

    fn column(&mut self, entries: impl Iterator<Item = (usize, T)> + Clone) {
        self.index(entries.clone().count());
        for (row, value) in entries {
            self.index(row);
            self.numbers(&[value]);
        }
    }
}

/// It allocates only for what it has found in the bytes.
pub struct InputReader<'a, T> {
    pub(super) rest: &'a [u8],
    /// The length of all the saved bytes.
    whole: usize,
    float: PhantomData<T>,
}

/// Dense matrices of one shape.
pub struct DenseInput<T>(Vec<T>, [usize; 3]);

/// Sparse matrices of one shape.
pub struct SparseInput<T> {
    shape: [usize; 2],
    /// For each, the pointers to its columns, from its own first entry.
    pointers: Vec<usize>,
    rows: Vec<usize>,
    values: Vec<T>,
}

impl<'a, T: Real> InputReader<'a, T> {
    pub(super) fn new(rest: &'a [u8], whole: usize) -> Self {
        Self { rest, whole, float: PhantomData }
    }

    pub fn size(&mut self) -> Result<usize, DataError> {
        take_length(&mut self.rest)
    }

    /// Refuses lengths, each given as its factors, that so few bytes cannot have come from.
    pub fn admit(&self, products: &[&[usize]]) -> Result<(), DataError> {
        let most = self.whole.saturating_mul(GROWTH * ENTRIES_PER_BYTE).min(i32::MAX as usize);
        if longest(products) <= most { Ok(()) } else { Err(DAMAGED) }
    }

    /// The bytes of each of so many values.
    fn several(
        &mut self,
        len: usize,
        bytes: usize,
    ) -> Result<core::slice::ChunksExact<'a, u8>, DataError> {
        Ok(take(&mut self.rest, len.saturating_mul(bytes))?.chunks_exact(bytes))
    }

    pub fn indices(&mut self, len: usize) -> Result<Vec<usize>, DataError> {
        Ok(self.several(len, 4)?.map(index).collect())
    }

    pub fn number(&mut self) -> Result<T, DataError> {
        take(&mut self.rest, size_of::<T>()).map(number)
    }

    pub fn dense(
        &mut self,
        rows: usize,
        cols: usize,
        count: usize,
    ) -> Result<DenseInput<T>, DataError> {
        let values = self.several(longest(&[&[rows, cols, count]]), size_of::<T>())?;
        Ok(DenseInput(values.map(number).collect(), [rows, cols, count]))
    }

    pub fn sparse(
        &mut self,
        rows: usize,
        cols: usize,
        count: usize,
    ) -> Result<SparseInput<T>, DataError> {
        let mut input = SparseInput {
            shape: [rows, cols],
            pointers: Vec::new(),
            rows: Vec::new(),
            values: Vec::new(),
        };
        for _ in 0..count {
            let first = input.rows.len();
            input.pointers.push(0);
            for _ in 0..cols {
                let len = index(take(&mut self.rest, 4)?);
                for entry in self.several(len, 4 + size_of::<T>())? {
                    input.rows.push(index(&entry[..4]));
                    input.values.push(number(&entry[4..]));
                }
                input.pointers.push(input.rows.len() - first);
            }
        }
        Ok(input)
    }
}

fn index(bytes: &[u8]) -> usize {
    bits(bytes) as usize
}

fn number<T: Real>(bytes: &[u8]) -> T {
    T::of(if T::SINGLE {
        f32::from_bits(bits(bytes) as u32).into()
    } else {
        f64::from_bits(bits(bytes))
    })
}

impl<T> DenseInput<T> {
    pub fn matrices(&self) -> Vec<View<'_, T>> {
        let Self(values, [rows, cols, count]) = self;
        (0..*count)
            .map(|k| View::new(&values[k * rows * cols..][..rows * cols], *rows, *cols))
            .collect()
    }
}

impl<T> SparseInput<T> {
    pub fn matrices(&self) -> Vec<Csc<'_, T>> {
        let ([rows, cols], mut next) = (self.shape, 0);
        let matrices = self.pointers.chunks_exact(cols + 1).map(|pointers| {
            let entries = next..next + pointers[cols];
            next = entries.end;
            Csc::new(rows, cols, pointers, &self.rows[entries.clone()], &self.values[entries])
        });
        matrices.collect()
    }
}
