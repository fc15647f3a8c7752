//! Writes the state of a solver's parts to bytes, and reads it back into parts that `build` has made.
//!
//! These bytes are for one release only. Each struct begins with a hash of its fields' names and each
//! buffer with its length, so a state of any other shape is refused, and then computed again.

use bytemuck::Pod;

/// Receives bytes.
pub type Sink<'a> = &'a mut dyn FnMut(&[u8]);

/// What a part remembers from one solve to the next, beyond what follows from the data.
pub trait Persist {
    fn save(&self, _out: Sink<'_>) {}

    /// Takes what [`Persist::save`] wrote off the front of `input`. It never allocates.
    fn load(&mut self, _input: &mut &[u8]) -> Option<()> {
        Some(())
    }
}

/// A value that is saved whole, so that one can be loaded where there was none.
pub trait Whole: Persist {
    const BLANK: Self;
}

/// Implements [`Persist`]. Every field of a struct is listed, so that none is forgotten: those that
/// are saved, and then those that `build` or a factorisation gives, or that hold nothing between solves.
macro_rules! persist {
    (enum $type:ty: $first:expr, $($variant:expr),*) => {
        impl $crate::math::Persist for $type {
            fn save(&self, out: $crate::math::Sink<'_>) {
                [$first, $($variant),*].iter().position(|variant| variant == self).save(out);
            }

            fn load(&mut self, input: &mut &[u8]) -> Option<()> {
                let mut position = None::<usize>;
                position.load(input)?;
                [$first, $($variant),*].get(position?).map(|&variant| *self = variant)
            }
        }

        impl $crate::math::Whole for $type {
            const BLANK: Self = $first;
        }
    };
    ([$($generics:tt)*] $type:ty: $($field:ident),*; $($other:ident),*) => {
        impl<$($generics)*> $crate::math::Persist for $type {
            fn save(&self, out: $crate::math::Sink<'_>) {
                let Self { $($field,)* $($other: _),* } = self;
                const { $crate::math::name_hash(concat!($(stringify!($field)),*)) }.save(out);
                $($field.save(out);)*
            }

            fn load(&mut self, input: &mut &[u8]) -> Option<()> {
                $crate::math::expect(input, const { $crate::math::name_hash(concat!($(stringify!($field)),*)) })?;
                $(self.$field.load(input)?;)*
                Some(())
            }
        }
    };
    ([$($generics:tt)*] $type:ty: $($field:ident),*) => {
        $crate::math::persist!([$($generics)*] $type: $($field),*;);

        impl<$($generics)*> $crate::math::Whole for $type {
            const BLANK: Self = Self { $($field: $crate::math::Whole::BLANK),* };
        }
    };
}

pub(crate) use persist;

pub const fn name_hash(names: &str) -> u64 {
    let (mut hash, mut rest) = (0_u64, names.as_bytes());
    while let [byte, others @ ..] = rest {
        (hash, rest) = (hash.wrapping_mul(257).wrapping_add(*byte as u64), others);
    }
    hash
}

fn word(input: &mut &[u8]) -> Option<u64> {
    Some(u64::from_le_bytes(input.split_off(..8)?.try_into().ok()?))
}

/// Takes a word that must have this value.
pub fn expect(input: &mut &[u8], wanted: u64) -> Option<()> {
    (word(input)? == wanted).then_some(())
}

macro_rules! words {
    ($($type:ty = $blank:expr, |$value:ident| $to:expr, |$word:ident| $from:expr;)*) => {$(
        impl Persist for $type {
            fn save(&self, out: Sink<'_>) {
                let $value = *self;
                out(&u64::to_le_bytes($to));
            }

            fn load(&mut self, input: &mut &[u8]) -> Option<()> {
                word(input).map(|$word| *self = $from)
            }
        }

        impl Whole for $type {
            const BLANK: Self = $blank;
        }
    )*};
}

words! {
    bool = false, |flag| flag.into(), |word| word != 0;
    u8 = 0, |count| count.into(), |word| word as u8;
    u32 = 0, |count| count.into(), |word| word as u32;
    u64 = 0, |count| count, |word| word;
    usize = 0, |count| count as u64, |word| word.try_into().unwrap_or(usize::MAX);
    f32 = 0.0, |number| number.to_bits().into(), |word| f32::from_bits(word as u32);
    f64 = 0.0, |number| number.to_bits(), |word| f64::from_bits(word);
}

impl<X: Whole> Persist for Option<X> {
    fn save(&self, out: Sink<'_>) {
        self.is_some().save(out);
        self.iter().for_each(|value| value.save(out));
    }

    fn load(&mut self, input: &mut &[u8]) -> Option<()> {
        *self = (word(input)? != 0).then_some(X::BLANK);
        self.iter_mut().try_for_each(|value| value.load(input))
    }
}

impl<X: Whole> Whole for Option<X> {
    const BLANK: Self = None;
}

impl<X: Persist, const N: usize> Persist for [X; N] {
    fn save(&self, out: Sink<'_>) {
        self.iter().for_each(|value| value.save(out));
    }

    fn load(&mut self, input: &mut &[u8]) -> Option<()> {
        self.iter_mut().try_for_each(|value| value.load(input))
    }
}

impl<X: Whole, const N: usize> Whole for [X; N] {
    const BLANK: Self = [const { X::BLANK }; N];
}

/// Its length must stay as it is.
#[cfg(feature = "alloc")]
impl<X: Persist> Persist for alloc::vec::Vec<X> {
    fn save(&self, out: Sink<'_>) {
        self.iter().for_each(|value| value.save(out));
    }

    fn load(&mut self, input: &mut &[u8]) -> Option<()> {
        self.iter_mut().try_for_each(|value| value.load(input))
    }
}

#[cfg(feature = "alloc")]
impl<X: Pod> Persist for super::Heap<X> {
    fn save(&self, out: Sink<'_>) {
        self[..].save(out);
    }

    fn load(&mut self, input: &mut &[u8]) -> Option<()> {
        self[..].load(input)
    }
}

persist!([] core::ops::Range<usize>: start, end);

impl Persist for () {}

impl<A: Persist, B: Persist> Persist for (A, B) {
    fn save(&self, out: Sink<'_>) {
        self.0.save(out);
        self.1.save(out);
    }

    fn load(&mut self, input: &mut &[u8]) -> Option<()> {
        self.0.load(input)?;
        self.1.load(input)
    }
}

impl<A: Whole, B: Whole> Whole for (A, B) {
    const BLANK: Self = (A::BLANK, B::BLANK);
}

/// The bytes of a buffer go in blocks of this many, each after one that says whether it is all zeros.
const BLOCK: usize = 256;

/// A buffer, whose length must stay as it is. Memory that was never touched takes next to no room.
impl<X: Pod> Persist for [X] {
    fn save(&self, out: Sink<'_>) {
        self.len().save(out);
        for block in bytemuck::cast_slice::<X, u8>(self).chunks(BLOCK) {
            let is_used = block.iter().any(|&byte| byte != 0);
            out(&[is_used.into()]);
            out(if is_used { block } else { &[] });
        }
    }

    fn load(&mut self, input: &mut &[u8]) -> Option<()> {
        expect(input, self.len() as u64)?;
        for block in bytemuck::cast_slice_mut::<X, u8>(self).chunks_mut(BLOCK) {
            if *input.split_off_first()? != 0 {
                block.copy_from_slice(input.split_off(..block.len())?);
            } else if block.iter().any(|&byte| byte != 0) {
                block.fill(0);
            }
        }
        Some(())
    }
}
