//! Why a file was not compiled.

use std::fmt;

/// Every mistake in a source, each with its place underlined, or why the source cannot be read.
///
/// `Debug` prints the same text as `Display`, so `?` in a build script's `main` reads well.
#[derive(Clone, PartialEq, Eq)]
pub struct Error(pub(crate) String);

impl Error {
    /// A fault that has no place in a source.
    pub(crate) fn plain(message: impl fmt::Display) -> Self {
        Self(format!("error: {message}"))
    }
}

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(self.0.trim_end())
    }
}

impl fmt::Debug for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "\n{self}")
    }
}

impl std::error::Error for Error {}
