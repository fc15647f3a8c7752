//! Reads a table of numbers from a CSV file, however a spreadsheet saved it.
//!
//! Each row is a sample and the last column is the target. The header is optional. What the file
//! leaves no doubt about is detected: its encoding, separator and decimal mark, titles, comments,
//! blank rows and columns, columns of words, dates or row names, and rows of totals or means.
//! Whatever is skipped or assumed goes into [`Table::notes`], and anything else is an error with its
//! line, column and value.

mod date;
mod error;
mod layout;
mod number;
mod rows;
mod summary;
mod tally;
#[cfg(test)]
mod tests;

use std::fs::File;
use std::io::Read;
use std::path::Path;

pub use error::TableError;
use layout::Layout;
use number::Notation;
use rows::{Row, Sheet};
use summary::Record;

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
        let layout = Layout::find(&sheet.opening(), sheet.separator, &mut notes)?;
        let body = || sheet.rows().skip_while(|row| row.line < layout.first_line);
        let notation = Notation::detect(body(), sheet.separator)?;

        let mut records = Vec::new();
        for row in body() {
            if row.comment {
                notes.push(layout::skipped_line(&row));
            } else {
                records.push(record(&row, &layout, &notation));
            }
        }
        summary::remove(&mut records, &mut notes);
        if let Some(fault) = records.iter_mut().find_map(|record| record.fault.take()) {
            return Err(fault);
        }
        let mut names = layout.names;
        let Some(target_name) = names.pop().filter(|_| !names.is_empty()) else {
            return Err(TableError::new(
                "the table has one column, but needs at least one feature and then the target",
            ));
        };
        let column = |j: usize| records.iter().map(move |record| record.values[j]);
        let (target, mut features) = (column(names.len()).collect(), Vec::new());
        // With no other feature, the dates are those of a trend.
        let is_dated = |j: usize, name: &String| date::holds_dates(name, column(j));
        let alone = names.iter().enumerate().all(|(j, name)| is_dated(j, name));
        for (j, name) in std::mem::take(&mut names).into_iter().enumerate() {
            if !alone && is_dated(j, &name) {
                notes.push(format!("skipped {}, which holds dates", error::quoted(&name)));
            } else {
                features.extend(column(j));
                names.push(name);
            }
        }
        Ok(Self { names, features, target_name, target, notes })
    }

    /// The number of samples.
    #[must_use]
    pub fn rows(&self) -> usize {
        self.target.len()
    }
}

/// Reads as much of `row` as it can, since a row of totals may have gaps or a word among its numbers.
fn record(row: &Row, layout: &Layout, notation: &Notation) -> Record {
    let (mut values, mut label) = (vec![f64::NAN; layout.columns.len()], Vec::new());
    let mut fault = layout.check(row).err();
    for cell in &row.cells {
        match layout.columns.binary_search(&cell.column).map(|j| (j, notation.read(&cell.text))) {
            Ok((j, Ok(value))) => values[j] = value,
            Ok((j, Err(cause))) => {
                let (name, cause) =
                    (layout.has_header.then_some(&layout.names[j]), cause + layout.hint(row));
                fault.get_or_insert_with(|| TableError::at(row.line, cell.column, name, &cause));
                label.push(cell.text.as_str());
            }
            Err(_) => label.push(cell.text.as_str()),
        }
    }
    Record { line: row.line, label: label.join(" "), values, fault }
}
