//! Where a method leaves its few numbers while a limit holds it up.

use core::mem::swap;

use super::Real;

/// Each method exchanges a value with the next place. So the same calls put the values away and
/// bring them back.
pub struct Shelf<'s, 'a, T>(pub &'s mut dyn Iterator<Item = &'a mut T>);

impl<T: Real> Shelf<'_, '_, T> {
    /// Returns whether there was a place for each.
    #[inline(never)]
    pub fn numbers(&mut self, values: &mut [T]) -> bool {
        values.iter_mut().all(|value| self.0.next().map(|place| swap(value, place)).is_some())
    }

    pub fn number(&mut self, value: &mut T) {
        self.numbers(core::slice::from_mut(value));
    }

    #[inline(never)]
    pub fn count(&mut self, count: &mut usize) {
        let mut value = T::from(*count).unwrap_or(T::ZERO);
        self.number(&mut value);
        *count = value.to_usize().unwrap_or(0);
    }

    pub fn flag(&mut self, flag: &mut bool) {
        let mut count = usize::from(*flag);
        self.count(&mut count);
        *flag = count > 0;
    }
}
