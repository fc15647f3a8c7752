//! What is wrong with a file, and where.

use std::fmt;
use std::path::Path;

pub(super) use crate::text::quoted;

/// Why a file is not a table of numbers. Lines and columns count from one.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct TableError(String);

impl TableError {
    pub(super) fn new(message: impl Into<String>) -> Self {
        Self(message.into())
    }

    /// A fault in a cell. `column` counts from zero.
    pub(super) fn at(line: usize, column: usize, name: Option<&String>, cause: &str) -> Self {
        let name = name.map_or(String::new(), |name| format!(" ({})", quoted(name)));
        Self(format!("line {line}, column {}{name}: {cause}", column + 1))
    }

    pub(super) fn in_file(self, path: &Path) -> Self {
        Self(format!("{}: {}", path.display(), self.0))
    }
}

impl fmt::Display for TableError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.0)
    }
}

impl std::error::Error for TableError {}
