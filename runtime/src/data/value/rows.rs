//! Lists of rows as matrices.

#[cfg(feature = "alloc")]
use alloc::vec::Vec;

use super::{Fault, Grid, dense_matrix};

/// The shape that the first row gives, and a fault if another has a different length.
macro_rules! rows {
    ([$($generics:tt)*] $rows:ty, $empty:expr) => {
        dense_matrix!([T: Copy, $($generics)*] $rows);

        impl<T: Copy, $($generics)*> Grid<T> for $rows {
            fn grid_shape(&self) -> (usize, usize) {
                (self.len(), self.first().map_or($empty, |row| row.len()))
            }

            fn grid_entry(&self, i: usize, j: usize) -> T {
                self[i][j]
            }

            fn check_rows(&self) -> Result<(), Fault> {
                let expected = Grid::<T>::grid_shape(self).1;
                match self.iter().position(|row| row.len() != expected) {
                    Some(row) => Err(Fault::RowLength { row, found: self[row].len(), expected }),
                    None => Ok(()),
                }
            }
        }
    };
}

rows!([const C: usize] [[T; C]], C);
rows!([][&[T]], 0);
rows!([const R: usize] [&[T]; R], 0);
#[cfg(feature = "alloc")]
rows!([const C: usize] Vec<[T; C]>, C);
#[cfg(feature = "alloc")]
rows!([] Vec<&[T]>, 0);
#[cfg(feature = "alloc")]
rows!([] [Vec<T>], 0);
#[cfg(feature = "alloc")]
rows!([const R: usize] [Vec<T>; R], 0);
#[cfg(feature = "alloc")]
rows!([] Vec<Vec<T>>, 0);
