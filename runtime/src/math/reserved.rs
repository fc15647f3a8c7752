//! A list whose memory is taken once.

use alloc::vec::Vec;
use core::ops::{Deref, DerefMut};

use super::{OutOfMemory, Persist, Sink, Whole};

/// A `Vec` that keeps its capacity in a clone. Room that is never used costs nothing.
pub struct Reserved<V>(Vec<V>);

impl<V> Reserved<V> {
    pub fn new(capacity: usize) -> Result<Self, OutOfMemory> {
        let mut values = Vec::new();
        values.try_reserve_exact(capacity).map_err(|_| OutOfMemory)?;
        Ok(Self(values))
    }
}

impl<V: Clone> Clone for Reserved<V> {
    fn clone(&self) -> Self {
        let mut values = Vec::with_capacity(self.0.capacity());
        values.extend_from_slice(&self.0);
        Self(values)
    }
}

impl<V> Deref for Reserved<V> {
    type Target = Vec<V>;

    #[inline]
    fn deref(&self) -> &Vec<V> {
        &self.0
    }
}

impl<V> DerefMut for Reserved<V> {
    #[inline]
    fn deref_mut(&mut self) -> &mut Vec<V> {
        &mut self.0
    }
}

impl<V: Whole> Persist for Reserved<V> {
    fn save(&self, out: Sink<'_>) {
        self.len().save(out);
        self.0.save(out);
    }

    fn load(&mut self, input: &mut &[u8]) -> Option<()> {
        let mut len = 0_usize;
        len.load(input).filter(|()| len <= self.capacity())?;
        self.0.resize_with(len, || V::BLANK);
        self.0.load(input)
    }
}
