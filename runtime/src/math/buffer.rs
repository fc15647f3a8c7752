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

/// A slice that starts on a cache line, where there is a cache.
pub trait Buffer: DerefMut<Target = [Self::Item]> + Clone + Send {
    type Item: Pod;

    /// Holds nothing.
    const EMPTY: Self;
    /// Whether it is inside the struct. Its owner then allocates nothing, and so does without faer.
    const INLINE: bool = false;

    /// Becomes `len` zeros, or stays as it is.
    fn allocate(&mut self, len: usize) -> Result<(), OutOfMemory>;

    fn lend(&mut self) -> Borrowed<'_, Self::Item>;
}

/// Up to `N` values inside the struct.
#[derive(Clone)]
#[repr(C)]
#[cfg_attr(not(target_os = "none"), repr(align(64)))]
#[cfg_attr(target_os = "none", repr(align(8)))]
pub struct Inline<T, const N: usize> {
    values: [T; N],
    len: usize,
}

impl<T: Pod + Send, const N: usize> Buffer for Inline<T, N> {
    type Item = T;
    const EMPTY: Self = Self { values: [bytemuck::zeroed(); N], len: 0 };
    const INLINE: bool = true;

    fn allocate(&mut self, len: usize) -> Result<(), OutOfMemory> {
        self.lend().allocate(len)
    }

    #[inline(always)]
    fn lend(&mut self) -> Borrowed<'_, T> {
        Borrowed::Inline { values: &mut self.values, len: &mut self.len }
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

    pub fn zeros(len: usize) -> Result<Self, OutOfMemory> {
        Ok(Self::aligned(zeros(len.saturating_add(Self::SLACK))?, len))
    }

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
            bytemuck::fill_zeroes(self);
        } else {
            *self = Self::zeros(len)?;
        }
        Ok(())
    }

    #[inline(always)]
    fn lend(&mut self) -> Borrowed<'_, T> {
        Borrowed::Heap(self)
    }
}

/// Keeps the values where they are, which may be off a cache line.
#[cfg(feature = "alloc")]
impl<T> From<alloc::vec::Vec<T>> for Heap<T> {
    fn from(values: alloc::vec::Vec<T>) -> Self {
        Self { values, start: 0 }
    }
}

#[cfg(feature = "alloc")]
impl<T: Pod> Clone for Heap<T> {
    fn clone(&self) -> Self {
        let mut copy = Self::aligned(bytemuck::zeroed_vec(self.len() + Self::SLACK), self.len());
        // Pages that were never written stay so in the copy.
        for (to, from) in copy.chunks_mut(1024).zip(self.chunks(1024)) {
            if bytemuck::cast_slice::<T, u8>(from).iter().any(|&byte| byte != 0) {
                to.copy_from_slice(from);
            }
        }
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

/// A [`Buffer`] of either kind, without its capacity in its type.
pub enum Borrowed<'a, T> {
    Inline {
        values: &'a mut [T],
        len: &'a mut usize,
    },
    #[cfg(feature = "alloc")]
    Heap(&'a mut Heap<T>),
}

impl<T: Pod + Send> Borrowed<'_, T> {
    /// As [`Buffer::allocate`].
    pub fn allocate(&mut self, wanted: usize) -> Result<(), OutOfMemory> {
        match self {
            Self::Inline { values, len } => {
                bytemuck::fill_zeroes(values.get_mut(..wanted).ok_or(OutOfMemory)?);
                **len = wanted;
                Ok(())
            }
            #[cfg(feature = "alloc")]
            Self::Heap(heap) => heap.allocate(wanted),
        }
    }

    pub fn is_inline(&self) -> bool {
        matches!(self, Self::Inline { .. })
    }

    /// Whether it is on the heap, or has room for this many values.
    pub fn can_hold(&self, len: usize) -> bool {
        !matches!(self, Self::Inline { values, .. } if values.len() < len)
    }

    /// The same buffer, for a shorter time.
    #[inline]
    pub fn lend(&mut self) -> Borrowed<'_, T> {
        match self {
            Self::Inline { values, len } => Borrowed::Inline { values, len },
            #[cfg(feature = "alloc")]
            Self::Heap(heap) => Borrowed::Heap(heap),
        }
    }
}

impl<T> Deref for Borrowed<'_, T> {
    type Target = [T];
    #[inline]
    fn deref(&self) -> &[T] {
        match self {
            Self::Inline { values, len } => &values[..**len],
            #[cfg(feature = "alloc")]
            Self::Heap(heap) => heap,
        }
    }
}

impl<T> DerefMut for Borrowed<'_, T> {
    #[inline]
    fn deref_mut(&mut self) -> &mut [T] {
        match self {
            Self::Inline { values, len } => &mut values[..**len],
            #[cfg(feature = "alloc")]
            Self::Heap(heap) => heap,
        }
    }
}

/// `min`, for constants.
pub const fn smaller(a: usize, b: usize) -> usize {
    if a < b { a } else { b }
}

/// `max`, for constants.
pub const fn larger(a: usize, b: usize) -> usize {
    if a > b { a } else { b }
}

/// The length that [`carve`] takes for `len` values.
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
