//! Arrays of vectors or matrices, which are stored side by side as one matrix.

use super::DataEntry;
use super::dense::{Dense, Through};
use super::error::{DataError, Fault};
use super::rule::{Rule, Structure};
use super::value::{Entries, Grid};
use crate::math::Buffer;

/// A value for an array, such as `[matrix[m, n]; N]`.
///
/// That is a slice, an array or a `Vec` of values for the elements, or a reference to any of them.
/// This trait is sealed.
#[diagnostic::on_unimplemented(
    message = "`{Self}` is not an array of vectors or matrices",
    label = "expected one value for each element",
    note = "pass a slice, an array or a `&Vec`"
)]
pub trait ArrayValue: Sealed {
    /// The value for one element.
    type Element;

    #[doc(hidden)]
    fn elements(&self) -> &[Self::Element];
}

pub trait Sealed {}

macro_rules! array_value {
    ([$($generics:tt)*] $array:ty) => {
        impl<$($generics)*> Sealed for $array {}

        impl<$($generics)*> ArrayValue for $array {
            type Element = V;

            fn elements(&self) -> &[V] {
                self
            }
        }
    };
}

array_value!([V][V]);
array_value!([V, const N: usize] [V; N]);
#[cfg(feature = "alloc")]
array_value!([V] alloc::vec::Vec<V>);

impl<A: Sealed + ?Sized> Sealed for &A {}

#[diagnostic::do_not_recommend]
impl<A: ArrayValue + ?Sized> ArrayValue for &A {
    type Element = A::Element;

    fn elements(&self) -> &[A::Element] {
        A::elements(self)
    }
}

type Checked = Result<(), DataError>;

/// The shape of each element of an array, and their number.
#[derive(Clone, Copy)]
pub struct Elements {
    /// Of each element.
    pub rows: usize,
    /// Of each element. A vector has one.
    pub cols: usize,
    /// The number of elements.
    pub count: usize,
}

impl Elements {
    /// Visits each element with its number, which an error then names.
    fn each<V>(
        self,
        rule: Rule,
        values: &[V],
        mut visit: impl FnMut(usize, &V) -> Checked,
    ) -> Checked {
        if values.len() != self.count {
            return Err(rule.error(Fault::Length { found: values.len(), expected: self.count }));
        }
        let mut numbered = values.iter().enumerate();
        numbered.try_for_each(|(k, value)| visit(k, value).map_err(|error| error.in_element(k)))
    }

    /// Keeps what `read` makes of the elements, if it accepts them all. `spare` has room for all
    /// and for one more.
    fn keep<T: Copy, V>(
        self,
        (stored, inline): (&mut [T], bool),
        (rule, values): (Rule, &[V]),
        spare: &mut [T],
        read: impl Fn(Through<'_, T>, &V) -> Checked,
    ) -> Checked {
        let ((trial, spare), len) = (spare.split_at_mut(stored.len()), self.rows * self.cols);
        self.each(rule, values, |k, value| {
            let values = &mut trial[k * len..][..len];
            read(Through { values, shape: (self.rows, self.cols), spare, inline }, value)
        })?;
        stored.copy_from_slice(trial);
        Ok(())
    }

    /// Checks and copies dense elements.
    pub fn set<T: DataEntry, B: Buffer<Item = T>>(
        self,
        stored: &mut Dense<B>,
        rule: Rule,
        array: &impl ArrayValue<Element: Grid<T>>,
        spare: &mut [T],
    ) -> Checked {
        self.keep((stored, B::INLINE), (rule, array.elements()), spare, |out, value| {
            match rule.structure {
                Structure::General => T::read_matrix(out.values, self.rows, self.cols, rule, value),
                _ => T::read_symmetric(out, rule, value),
            }
        })
    }

    /// Checks sparse elements and spreads them out.
    pub fn set_sparse<T: DataEntry, B: Buffer<Item = T>>(
        self,
        stored: &mut Dense<B>,
        rule: Rule,
        array: &impl ArrayValue<Element: Entries<T>>,
        spare: &mut [T],
    ) -> Checked {
        self.keep((stored, B::INLINE), (rule, array.elements()), spare, |out, value| {
            T::read_spread(out, rule, value)
        })
    }

    /// Checks every element, and only then copies them to `out`.
    pub fn read_into<T: DataEntry>(
        self,
        out: &mut [T],
        rule: Rule,
        array: &impl ArrayValue<Element: Grid<T>>,
    ) -> Checked {
        let (Self { rows, cols, .. }, values) = (self, array.elements());
        self.each(rule, values, |_, value| T::check_matrix((rows, cols), rule, value))?;
        self.each(rule, values, |k, value| {
            T::read_matrix(&mut out[k * rows * cols..], rows, cols, rule, value)
        })
    }
}

#[cfg(feature = "alloc")]
mod sparse {
    use super::super::Sparse;
    use super::super::compressed::reserved;
    use super::super::value::Visitor;
    use super::{ArrayValue, DataEntry, DataError, Elements, Entries, Fault, Rule};

    struct SideBySide<'a, T>(Elements, &'a [Sparse<T>]);

    impl<T: DataEntry> Entries<T> for SideBySide<'_, T> {
        fn entries_shape(&self) -> (usize, usize) {
            (self.0.rows, self.0.cols * self.0.count)
        }

        fn visit_entries(&self, visit: Visitor<'_, T>) -> Result<(), Fault> {
            let cols = self.0.cols;
            (0..cols * self.1.len()).try_for_each(|j| {
                self.1[j / cols].column(j % cols).try_for_each(|(i, value)| visit(i, j, value))
            })
        }
    }

    impl Elements {
        /// Checks and copies sparse elements.
        pub fn read_sparse<T: DataEntry>(
            self,
            rule: Rule,
            array: &impl ArrayValue<Element: Entries<T>>,
        ) -> Result<Sparse<T>, DataError> {
            let mut checked = reserved(array.elements().len())?;
            self.each(rule, array.elements(), |_, value| {
                T::read_sparse(rule, self.rows, self.cols, value)
                    .map(|element| checked.push(element))
            })?;
            let whole = SideBySide(self, &checked);
            let (rows, cols) = whole.entries_shape();
            T::read_sparse(rule.general(), rows, cols, &whole)
        }
    }
}
