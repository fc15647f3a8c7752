//! Temporary memory for faer, reserved ahead so that a solve allocates nothing.

use faer::dyn_stack::{MemBuffer, MemStack, StackReq};

use crate::take_packing_buffer;

/// Bytes that faer may overwrite. Each factorisation says how many it wants.
#[derive(Default)]
pub struct Scratch {
    buffer: Option<MemBuffer>,
    bytes: usize,
}

impl Scratch {
    /// Holds nothing.
    pub const EMPTY: Self = Self { buffer: None, bytes: 0 };

    /// Grows to at least `bytes`. Every routine that needs scratch multiplies blocks, so this takes
    /// faer's packing buffer too. Returns whether the memory could be had.
    #[must_use]
    pub fn reserve(&mut self, bytes: usize) -> bool {
        if bytes > self.bytes {
            let Ok(buffer) = MemBuffer::try_new(StackReq::new::<u8>(bytes)) else { return false };
            *self = Self { buffer: Some(buffer), bytes };
        }
        bytes == 0 || take_packing_buffer().is_ok()
    }

    /// Whether nothing has been reserved.
    pub fn is_empty(&self) -> bool {
        self.bytes == 0
    }

    pub(crate) fn stack(&mut self) -> &mut MemStack {
        MemStack::new(self.buffer.as_deref_mut().unwrap_or_default())
    }
}

impl Clone for Scratch {
    fn clone(&self) -> Self {
        let buffer = self.buffer.as_ref().map(|_| MemBuffer::new(StackReq::new::<u8>(self.bytes)));
        Self { buffer, bytes: self.bytes }
    }
}
