//! One buffer, handed out piece by piece.

use bytemuck::Pod;

use crate::math::OutOfMemory;

/// What is left of the buffer. The same requests get the same pieces, with what they last held.
pub struct Arena<'a>(&'a mut [f64]);

impl<'a> Arena<'a> {
    pub fn new<T: Pod>(buffer: &'a mut [T]) -> Self {
        Self(bytemuck::pod_align_to_mut(buffer).1)
    }

    pub fn take<V: Pod>(&mut self, len: usize) -> Result<&'a mut [V], OutOfMemory> {
        let words = len.checked_mul(size_of::<V>()).ok_or(OutOfMemory)?.div_ceil(8);
        let piece =
            bytemuck::cast_slice_mut::<f64, u8>(self.0.split_off_mut(..words).ok_or(OutOfMemory)?);
        Ok(bytemuck::cast_slice_mut(&mut piece[..len * size_of::<V>()]))
    }

    /// Several pieces of one length.
    pub fn several<V: Pod, const N: usize>(
        &mut self,
        len: usize,
    ) -> Result<[&'a mut [V]; N], OutOfMemory> {
        let mut all = self.take(len.checked_mul(N).ok_or(OutOfMemory)?)?;
        Ok([(); N].map(|()| all.split_off_mut(..len).unwrap_or_default()))
    }

    /// All that is left, to see how much of it is needed.
    pub fn rest<V: Pod>(&mut self) -> &mut [V] {
        bytemuck::cast_slice_mut(self.0)
    }

    /// What is taken from the result is free again afterwards.
    pub fn temporary(&mut self) -> Arena<'_> {
        Arena(self.0)
    }
}
