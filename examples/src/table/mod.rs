//! Reads a table of numbers from a CSV file, however a spreadsheet saved it.
//!
//! Each row is a sample and the last column is the target. The header is optional. What the file
//! leaves no doubt about is detected: its encoding, separator and decimal mark, titles, and blank
//! rows and columns. Whatever is skipped or assumed goes into [`Table::notes`], and anything else is
//! an error with its line, column and value.

mod error;
mod layout;
mod number;
mod rows;
#[cfg(test)]
mod tests;

use std::fs::File;
use std::io::Read;
use std::path::Path;

pub use error::TableError;
use layout::Layout;
use number::Notation;
use rows::Sheet;

/// The size of the largest file that is read: 256 MiB.
pub const MAX_BYTES: usize = 256 << 20;

/// Finite numbers: at least one sample of at least one feature, and a target.
#[derive(Clone, Debug, PartialEq)]
pub struct Table {
    /// The name of each feature. Without a header they are `column 1`, `column 2` and so on.
    pub names: Vec<String>,
    /// The features in column-major order, with a row for each sample.
    pub features: Vec<f64>,
    /// The name of the last column.
    pub target_name: String,
    /// The last column.
    pub target: Vec<f64>,
    /// What was skipped or assumed. Show these to the user.
    pub notes: Vec<String>,
}

impl Table {
    /// Reads the file at `path`.
    ///
    /// # Errors
    /// As [`parse`](Self::parse), or if the file cannot be read. The message starts with the path.
    pub fn read(path: impl AsRef<Path>) -> Result<Self, TableError> {
        let (path, mut bytes) = (path.as_ref(), Vec::new());
        File::open(path)
            .and_then(|file| file.take(MAX_BYTES as u64 + 1).read_to_end(&mut bytes))
            .map_err(|error| TableError::new(format!("cannot be read: {error}")))
            .and_then(|_| Self::parse(&bytes))
            .map_err(|error| error.in_file(path))
    }

    /// Reads the contents of a file.
    ///
    /// # Errors
    /// If they exceed [`MAX_BYTES`], are not a table of finite numbers, or have two readings.
    pub fn parse(bytes: &[u8]) -> Result<Self, TableError> {
        if bytes.len() > MAX_BYTES {
            let limit = MAX_BYTES >> 20;
            return Err(TableError::new(format!(
                "the file is larger than the limit of {limit} MiB"
            )));
        }
        let mut notes = Vec::new();
        let text = crate::text::decode(bytes, &mut notes);
        let refuse = |what| TableError::new(format!("the file is {what}; save it as CSV in UTF-8"));
        let sheet = Sheet::new(text.map_err(refuse)?);
        let layout = Layout::find(&sheet.opening(), &mut notes)?;
        let body = || sheet.rows().skip_while(|row| row.line < layout.first_line);
        let notation = Notation::detect(body(), sheet.separator)?;

        let mut columns = vec![Vec::new(); layout.names.len()];
        for row in body() {
            let cells = layout.cells(&row)?;
            for ((cell, column), name) in cells.iter().zip(&mut columns).zip(&layout.names) {
                let value = notation.read(&cell.text).map_err(|cause| {
                    let cause = cause + layout.hint(&row);
                    TableError::at(row.line, cell.column, layout.has_header.then_some(name), &cause)
                })?;
                column.push(value);
            }
        }
        let mut names = layout.names;
        match (names.pop(), columns.pop()) {
            (Some(target_name), Some(target)) if !names.is_empty() => {
                Ok(Self { names, features: columns.concat(), target_name, target, notes })
            }
            _ => Err(TableError::new(
                "the table has one column, but needs at least one feature and then the target",
            )),
        }
    }

    /// The number of samples.
    #[must_use]
    pub fn rows(&self) -> usize {
        self.target.len()
    }
}
