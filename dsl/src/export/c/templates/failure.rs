//! Why a call failed: a code at once, and words only if they are asked for.

use core::fmt::{self, Display, Formatter};

use splitgen::{DataError, Unsolved};

/// The header has the same values.
#[derive(Clone, Copy)]
#[repr(i32)]
pub enum Code {
    Ok = 0,
    Unsolved = 1,
    DataError = 2,
    Misuse = 3,
    NoMemory = 4,
    Internal = 5,
}

pub type Outcome<T = ()> = Result<T, Failure>;

pub enum Failure {
    Unsolved(Unsolved),
    Data(DataError),
    /// An argument's name, and the rest of the sentence.
    Argument(&'static str, &'static str),
    Length {
        name: &'static str,
        found: usize,
        expected: usize,
    },
    Misuse(&'static str),
    Panic,
}

impl Failure {
    pub fn code(&self) -> Code {
        match self {
            Self::Unsolved(_) => Code::Unsolved,
            Self::Data(_) | Self::Argument(..) | Self::Length { .. } => Code::DataError,
            Self::Misuse(_) => Code::Misuse,
            Self::Panic => Code::Internal,
        }
    }
}

impl Display for Failure {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        match self {
            Self::Unsolved(error) => error.fmt(f),
            Self::Data(error) => error.fmt(f),
            Self::Argument(name, fault) => write!(f, "`{name}` {fault}"),
            Self::Length { name, found, expected } => {
                write!(f, "`{name}` has length {found}, expected {expected}")
            }
            Self::Misuse(message) => f.write_str(message),
            Self::Panic => f.write_str("a bug in splitgen stopped this solver; free it"),
        }
    }
}

impl From<Unsolved> for Failure {
    fn from(error: Unsolved) -> Self {
        Self::Unsolved(error)
    }
}

impl From<DataError> for Failure {
    fn from(error: DataError) -> Self {
        Self::Data(error)
    }
}
