//! A part of a solver and its memory.
//!
//! A part keeps no buffer that could be inline. The generated struct owns those and lends them, so
//! the part's code is the same for every capacity.

use super::{Borrowed, Buffer, Persist, Sink, persist};

/// What a part is before `build`.
pub trait Empty {
    const EMPTY: Self;
}

/// A value that is not there until it is first changed.
///
/// Until then its bytes are zero or unset. So is all of an empty solver, and a `static` one needs no
/// initial value in flash.
#[derive(Clone)]
#[repr(u8)]
pub enum Blank<P> {
    Empty = 0,
    Filled(P),
}

impl<P: Empty> Blank<P> {
    #[inline(always)]
    pub fn get(&self) -> Option<&P> {
        if let Self::Filled(value) = self { Some(value) } else { None }
    }

    #[inline(always)]
    pub fn fill(&mut self) -> &mut P {
        if let Self::Empty = self {
            self.start();
        }
        let Self::Filled(value) = self else { unreachable!("it has just been filled") };
        value
    }

    #[cold]
    fn start(&mut self) {
        *self = Self::Filled(P::EMPTY);
    }
}

/// The buffers that a part has to itself.
pub struct Memory<'a, T> {
    pub reals: Borrowed<'a, T>,
    pub indices: Borrowed<'a, u32>,
}

/// A part with its buffers, as a generated solver holds it.
#[derive(Clone)]
pub struct Owned<P, R, I> {
    part: Blank<P>,
    reals: R,
    indices: I,
}

/// Any [`Owned`].
pub trait Owner<T>: Empty + Clone + Send {
    type Part;
    /// Whether its buffers are inside the struct.
    const INLINE: bool;

    /// Nothing, if it has never been lent.
    fn part(&self) -> Option<&Self::Part>;

    fn lend(&mut self) -> (&mut Self::Part, Memory<'_, T>);
}

impl<P: Empty, R: Buffer, I: Buffer> Empty for Owned<P, R, I> {
    const EMPTY: Self = Self { part: Blank::Empty, reals: R::EMPTY, indices: I::EMPTY };
}

impl<P: Empty + Clone + Send, R: Buffer, I: Buffer<Item = u32>> Owner<R::Item> for Owned<P, R, I> {
    type Part = P;
    const INLINE: bool = R::INLINE;

    #[inline(always)]
    fn part(&self) -> Option<&P> {
        self.part.get()
    }

    #[inline(always)]
    fn lend(&mut self) -> (&mut P, Memory<'_, R::Item>) {
        (self.part.fill(), Memory { reals: self.reals.lend(), indices: self.indices.lend() })
    }
}

impl<P: Empty + Persist> Persist for Blank<P> {
    fn save(&self, out: Sink<'_>) {
        self.get().unwrap_or(&P::EMPTY).save(out);
    }

    fn load(&mut self, input: &mut &[u8]) -> Option<()> {
        self.fill().load(input)
    }
}

persist!([P: Empty + Persist, R: Buffer, I: Buffer] Owned<P, R, I>: part, reals, indices;);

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
