//! Memory that is inline or on the heap. Algorithms borrow slices, so they serve both.

use core::ops::{Deref, DerefMut};

use bytemuck::Pod;

#[cfg(feature = "std")]
pub use splitgen_linalg::Scratch;

/// Stands in for faer's temporary memory where there is no faer.
#[cfg(not(feature = "std"))]
#[derive(Clone)]
pub struct Scratch;

#[cfg(not(feature = "std"))]
impl Scratch {
    pub const EMPTY: Self = Self;

    #[must_use]
    pub fn reserve(&mut self, bytes: usize) -> bool {
        bytes == 0
    }

    pub fn is_empty(&self) -> bool {
        true
    }
}

/// The memory asked for cannot be had.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct OutOfMemory;

/// A slice that starts on a cache line.
pub trait Buffer: DerefMut<Target = [Self::Item]> + Clone + Send {
    type Item: Pod;

    /// Holds nothing.
    const EMPTY: Self;
    /// Whether it is inside the struct. Its owner then allocates nothing, and so does without faer.
    const INLINE: bool = false;

    /// Becomes `len` zeros, or stays as it is.
    fn allocate(&mut self, len: usize) -> Result<(), OutOfMemory>;
}

/// Up to `N` values inside the struct.
#[derive(Clone)]
#[repr(C, align(64))]
pub struct Inline<T, const N: usize> {
    values: [T; N],
    len: usize,
}

impl<T: Pod + Send, const N: usize> Buffer for Inline<T, N> {
    type Item = T;
    const EMPTY: Self = Self { values: [bytemuck::zeroed(); N], len: 0 };
    const INLINE: bool = true;

    fn allocate(&mut self, len: usize) -> Result<(), OutOfMemory> {
        self.values.get_mut(..len).ok_or(OutOfMemory)?.fill(T::zeroed());
        self.len = len;
        Ok(())
    }
}

impl<T, const N: usize> Deref for Inline<T, N> {
    type Target = [T];
    #[inline]
    fn deref(&self) -> &[T] {
        &self.values[..self.len]
    }
}

impl<T, const N: usize> DerefMut for Inline<T, N> {
    #[inline]
    fn deref_mut(&mut self) -> &mut [T] {
        &mut self.values[..self.len]
    }
}

/// A vector of zeros, unless the memory cannot be had.
#[cfg(feature = "alloc")]
pub fn zeros<T: bytemuck::Zeroable>(len: usize) -> Result<alloc::vec::Vec<T>, OutOfMemory> {
    bytemuck::try_zeroed_vec(len).map_err(|()| OutOfMemory)
}

/// Values on the heap. Pages that are never written cost nothing.
#[cfg(feature = "alloc")]
pub struct Heap<T> {
    values: alloc::vec::Vec<T>,
    start: usize,
}

#[cfg(feature = "alloc")]
impl<T: Pod> Heap<T> {
    const SLACK: usize = 64 / size_of::<T>();

    /// Keeps the `len` values that start at the first cache line.
    fn aligned(mut values: alloc::vec::Vec<T>, len: usize) -> Self {
        let start = values.as_ptr().align_offset(64).min(Self::SLACK);
        values.truncate(start + len);
        Self { values, start }
    }
}

#[cfg(feature = "alloc")]
impl<T: Pod + Send> Buffer for Heap<T> {
    type Item = T;
    const EMPTY: Self = Self { values: alloc::vec::Vec::new(), start: 0 };

    fn allocate(&mut self, len: usize) -> Result<(), OutOfMemory> {
        if len == self.len() {
            self.fill(T::zeroed());
        } else {
            *self = Self::aligned(zeros(len.saturating_add(Self::SLACK))?, len);
        }
        Ok(())
    }
}

#[cfg(feature = "alloc")]
impl<T: Pod> Clone for Heap<T> {
    fn clone(&self) -> Self {
        let mut copy = Self::aligned(bytemuck::zeroed_vec(self.len() + Self::SLACK), self.len());
        copy.copy_from_slice(self);
        copy
    }
}

#[cfg(feature = "alloc")]
impl<T> Deref for Heap<T> {
    type Target = [T];
    #[inline]
    fn deref(&self) -> &[T] {
        &self.values[self.start..]
    }
}

#[cfg(feature = "alloc")]
impl<T> DerefMut for Heap<T> {
    #[inline]
    fn deref_mut(&mut self) -> &mut [T] {
        &mut self.values[self.start..]
    }
}

/// The room that [`carve`] takes for `len` values.
pub const fn padded(len: usize) -> usize {
    len.saturating_add(7) & !7
}

/// Takes `len` values off the front of `rest`, and leaves `rest` aligned for vector loads.
#[inline]
pub fn carve<'a, T>(rest: &mut &'a mut [T], len: usize) -> &'a mut [T] {
    let (front, back) = core::mem::take(rest).split_at_mut(padded(len));
    *rest = back;
    &mut front[..len]
}
