//! A part of a solver and its memory.
//!
//! A part keeps no buffer that could be inline. The generated struct owns those and lends them, so
//! the part's code is the same for every capacity.

use super::{Borrowed, Buffer};

/// What a part is before `build`.
pub trait Empty {
    const EMPTY: Self;
}

/// The buffers that a part has to itself.
pub struct Memory<'a, T> {
    pub reals: Borrowed<'a, T>,
    pub indices: Borrowed<'a, u32>,
}

/// A part with its buffers, as a generated solver holds it.
#[derive(Clone)]
pub struct Owned<P, R, I> {
    part: P,
    reals: R,
    indices: I,
}

/// Any [`Owned`].
pub trait Owner<T>: Empty + Clone + Send {
    type Part;

    fn part(&self) -> &Self::Part;

    fn lend(&mut self) -> (&mut Self::Part, Memory<'_, T>);
}

impl<P: Empty, R: Buffer, I: Buffer> Empty for Owned<P, R, I> {
    const EMPTY: Self = Self { part: P::EMPTY, reals: R::EMPTY, indices: I::EMPTY };
}

impl<P: Empty + Clone + Send, R: Buffer, I: Buffer<Item = u32>> Owner<R::Item> for Owned<P, R, I> {
    type Part = P;

    #[inline(always)]
    fn part(&self) -> &P {
        &self.part
    }

    #[inline(always)]
    fn lend(&mut self) -> (&mut P, Memory<'_, R::Item>) {
        (&mut self.part, Memory { reals: self.reals.lend(), indices: self.indices.lend() })
    }
}

/// A part behind its interface `D`, with its buffers.
pub struct Lent<'a, T, D: ?Sized> {
    pub part: &'a mut D,
    pub memory: Memory<'a, T>,
}

impl<T: super::Real> Memory<'_, T> {
    /// The same buffers, for a shorter time.
    #[inline]
    pub fn lend(&mut self) -> Memory<'_, T> {
        Memory { reals: self.reals.lend(), indices: self.indices.lend() }
    }
}

impl<T, D: ?Sized> core::ops::Deref for Lent<'_, T, D> {
    type Target = D;

    #[inline]
    fn deref(&self) -> &D {
        self.part
    }
}

impl<T, D: ?Sized> core::ops::DerefMut for Lent<'_, T, D> {
    #[inline]
    fn deref_mut(&mut self) -> &mut D {
        self.part
    }
}

impl Empty for () {
    const EMPTY: Self = ();
}

impl<A: Empty, B: Empty> Empty for (A, B) {
    const EMPTY: Self = (A::EMPTY, B::EMPTY);
}
