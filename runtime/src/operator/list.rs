//! A model's operators, as a list whose types are known.

use core::cell::RefCell;

use super::Operator;
use crate::math::{Empty, Real};

/// `()`, or an operator followed by the rest. An operator is absent only before `build` gives it.
pub trait Operators<T> {
    /// The length of the list.
    fn count(&self) -> usize;

    /// The lengths of the input and the output of an operator or its adjoint.
    fn lengths(&self, operator: usize, transposed: bool) -> (usize, usize);

    /// Overwrites `out` with the product.
    fn apply(&self, operator: usize, transposed: bool, input: &[T], out: &mut [T]);
}

impl<T> Operators<T> for () {
    fn count(&self) -> usize {
        0
    }

    fn lengths(&self, _: usize, _: bool) -> (usize, usize) {
        (0, 0)
    }

    fn apply(&self, _: usize, _: bool, _: &[T], _: &mut [T]) {}
}

impl<A> Empty for RefCell<Option<A>> {
    const EMPTY: Self = RefCell::new(None);
}

impl<T: Real, A: Operator<T>, Rest: Operators<T>> Operators<T> for (RefCell<Option<A>>, Rest) {
    fn count(&self) -> usize {
        1 + self.1.count()
    }

    fn lengths(&self, operator: usize, transposed: bool) -> (usize, usize) {
        match (operator.checked_sub(1), &*self.0.borrow()) {
            (Some(later), _) => self.1.lengths(later, transposed),
            (None, Some(map)) if transposed => (map.rows(), map.columns()),
            (None, Some(map)) => (map.columns(), map.rows()),
            (None, None) => (0, 0),
        }
    }

    fn apply(&self, operator: usize, transposed: bool, input: &[T], out: &mut [T]) {
        match operator.checked_sub(1) {
            Some(later) => self.1.apply(later, transposed, input, out),
            None => apply_operator(self.0.borrow_mut().as_mut(), transposed, input, out),
        }
    }
}

/// Overwrites `out` with the product of an operator or its adjoint.
pub fn apply_operator<T: Real>(
    operator: Option<&mut impl Operator<T>>,
    transposed: bool,
    input: &[T],
    out: &mut [T],
) {
    out.fill(T::ZERO);
    match operator {
        Some(operator) if transposed => operator.adjoint(input, out),
        Some(operator) => operator.apply(input, out),
        None => {}
    }
}
