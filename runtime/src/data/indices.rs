//! Lists of whole numbers: the user's `index` data, and what counting sorts make of them.

use super::error::{DataError, Fault};
use crate::math::{Buffer, OutOfMemory};

/// No size is larger.
const MOST: u32 = i32::MAX.unsigned_abs();

/// A list that is fixed at `build`.
#[derive(Clone)]
pub struct Indices<B>(B);

impl<B: Buffer<Item = u32>> Indices<B> {
    /// Holds nothing.
    pub const EMPTY: Self = Self(B::EMPTY);

    /// One entry. It is zero past the end, where only a value that nothing uses can look.
    #[inline]
    pub fn at(&self, place: usize) -> usize {
        self.0.get(place).map_or(0, |&entry| entry as usize)
    }

    /// Copies the user's list, which must have this length.
    pub fn set(
        &mut self,
        name: &'static str,
        len: usize,
        given: &[usize],
    ) -> Result<(), DataError> {
        if given.len() != len {
            return Err(DataError::new(
                name,
                "",
                Fault::Length { found: given.len(), expected: len },
            ));
        }
        self.allocate(len)?;
        narrow(name, given, &mut self.0)
    }

    /// The error for an entry that breaks a requirement of the model.
    #[cold]
    pub fn refuse(
        &self,
        name: &'static str,
        at: usize,
        why: &'static str,
    ) -> Result<(), DataError> {
        Err(DataError::new(name, "", Fault::BadIndex { at, found: self.at(at), why }))
    }

    /// Becomes so many zeros.
    pub fn allocate(&mut self, len: usize) -> Result<(), OutOfMemory> {
        self.0.allocate(len)
    }

    /// Widens a bucket, whose width is kept in the entry after its own.
    #[inline]
    pub fn tally(&mut self, (bucket, width): (usize, usize)) -> Result<(), OutOfMemory> {
        let entry = self.0.get_mut(bucket + 1).ok_or(OutOfMemory)?;
        *entry = add(*entry, u32::try_from(width).map_err(|_| OutOfMemory)?)?;
        Ok(())
    }

    /// Turns the widths of the buckets into their offsets.
    pub fn accumulate(&mut self) -> Result<(), OutOfMemory> {
        let mut total = 0;
        for entry in self.0.iter_mut() {
            total = add(total, *entry)?;
            *entry = total;
        }
        Ok(())
    }

    /// Puts a value in the next place of its bucket. That moves the bucket's offset along, until
    /// [`Indices::rewind`].
    #[inline]
    pub fn place(
        &mut self,
        offsets: &mut Indices<impl Buffer<Item = u32>>,
        (bucket, value): (usize, usize),
    ) {
        self.0[offsets.at(bucket)] = value as u32;
        offsets.0[bucket] += 1;
    }

    /// Restores the offsets of buckets that are all full, each of which has reached the next one's.
    pub fn rewind(&mut self) {
        self.0.rotate_right(1);
        self.0[0] = 0;
    }
}

#[inline]
fn add(a: u32, b: u32) -> Result<u32, OutOfMemory> {
    a.checked_add(b).filter(|&sum| sum <= MOST).ok_or(OutOfMemory)
}

fn narrow(name: &'static str, given: &[usize], out: &mut [u32]) -> Result<(), DataError> {
    for (at, (&found, out)) in given.iter().zip(out).enumerate() {
        let refusal = || {
            DataError::new(
                name,
                "",
                Fault::BadIndex { at, found, why: "no index can be 2³¹ or more" },
            )
        };
        *out = u32::try_from(found).ok().filter(|&entry| entry <= MOST).ok_or_else(refusal)?;
    }
    Ok(())
}
