//! A sparse matrix stored line by line, where a line is a column or a row.

use alloc::vec::Vec;
use core::ops::Range;

use crate::math::counting::distribute;
use crate::math::{OutOfMemory, Real, zeros};

pub(super) fn reserved<T>(capacity: usize) -> Result<Vec<T>, OutOfMemory> {
    let mut values = Vec::new();
    values.try_reserve_exact(capacity).map_err(|_| OutOfMemory)?;
    Ok(values)
}

#[derive(Clone, Debug, PartialEq)]
pub(super) struct Compressed<T> {
    pub starts: Vec<u32>,
    pub indices: Vec<u32>,
    pub values: Vec<T>,
}

impl<T> Compressed<T> {
    pub const EMPTY: Self = Self { starts: Vec::new(), indices: Vec::new(), values: Vec::new() };
}

impl<T: Real> Compressed<T> {
    /// Room for `lengths[j + 1]` entries in line j. The matrix is whole once all have been
    /// [placed](Self::place); until then `starts[j + 1]` is that line's cursor.
    pub fn with_lengths(mut lengths: Vec<u32>) -> Result<Self, OutOfMemory> {
        let mut total = 0_u32;
        for start in &mut lengths {
            total = total.checked_add(core::mem::replace(start, total)).ok_or(OutOfMemory)?;
        }
        let total = total as usize;
        Ok(Self { starts: lengths, indices: zeros(total)?, values: zeros(total)? })
    }

    #[inline]
    pub fn place(&mut self, line: usize, index: usize, value: T) {
        let entry = self.starts[line + 1] as usize;
        self.starts[line + 1] += 1;
        (self.indices[entry], self.values[entry]) = (index as u32, value);
    }

    pub fn lines(&self) -> usize {
        self.starts.len().saturating_sub(1)
    }

    #[inline]
    pub fn range(&self, line: usize) -> Range<usize> {
        self.starts[line] as usize..self.starts[line + 1] as usize
    }

    #[inline]
    pub fn line(&self, line: usize) -> impl ExactSizeIterator<Item = (usize, T)> + Clone + '_ {
        let range = self.range(line);
        let entries = self.indices[range.clone()].iter().zip(&self.values[range]);
        entries.map(|(&index, &value)| (index as usize, value))
    }

    /// The entries of a sorted line whose indices are in a range.
    #[inline]
    pub fn within(
        &self,
        line: usize,
        wanted: Range<usize>,
    ) -> impl Iterator<Item = (usize, T)> + '_ {
        let range = self.range(line);
        let first = range.start
            + self.indices[range.clone()].partition_point(|&i| (i as usize) < wanted.start);
        let entries =
            (first..range.end).map(|entry| (self.indices[entry] as usize, self.values[entry]));
        entries.take_while(move |&(index, _)| index < wanted.end)
    }

    /// An entry of a sorted line.
    #[inline]
    pub fn at(&self, line: usize, index: usize) -> T {
        self.position(line, index).map_or(T::ZERO, |position| self.values[position])
    }

    /// The place of that entry among all, if it is stored.
    #[inline]
    pub fn position(&self, line: usize, index: usize) -> Option<usize> {
        let range = self.range(line);
        let found = self.indices[range.clone()].binary_search_by_key(&index, |&i| i as usize);
        found.ok().map(|offset| range.start + offset)
    }

    /// The transpose, which has `lines` lines. They come out sorted.
    pub fn transposed(&self, lines: usize) -> Result<Self, OutOfMemory> {
        let mut lengths = zeros(lines + 1)?;
        for &index in &self.indices {
            lengths[index as usize + 1] += 1;
        }
        let Self { mut starts, mut indices, mut values } = Self::with_lengths(lengths)?;
        let entries = (0..self.lines())
            .flat_map(|line| self.line(line).map(move |(index, v)| (index, (line as u32, v))));
        distribute(&mut starts[1..], entries, |at, entry| (indices[at], values[at]) = entry);
        Ok(Self { starts, indices, values })
    }

    /// Adds up the repeats in sorted lines.
    pub fn add_repeats(&mut self) {
        let (mut kept, mut start) = (0, 0);
        for end in &mut self.starts[1..] {
            let first = kept;
            for entry in start..*end as usize {
                let (index, value) = (self.indices[entry], self.values[entry]);
                if kept > first && self.indices[kept - 1] == index {
                    self.values[kept - 1] += value;
                } else {
                    (self.indices[kept], self.values[kept]) = (index, value);
                    kept += 1;
                }
            }
            start = core::mem::replace(end, kept as u32) as usize;
        }
        self.indices.truncate(kept);
        self.values.truncate(kept);
    }
}
