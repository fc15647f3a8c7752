//! An atom that the checker spells with other operations.

use super::checker::Checker;
use crate::diagnostic::Span;
use crate::model::Expr;

/// What `axis` means to an atom.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Along {
    /// It takes none.
    Nothing,
    /// Its value is a scalar, so it gives one for each column or row.
    Reduces,
    /// It runs down the columns, or along the rows.
    Runs,
}

type Build = fn(&mut Checker, Vec<Expr>, Span) -> Option<Expr>;

pub(super) struct Builtin {
    /// As the manual has it. An argument with a default, or after `..`, may be left out.
    pub signature: &'static str,
    pub along: Along,
    pub build: Build,
}

pub(super) const fn plain(signature: &'static str, build: Build) -> Builtin {
    Builtin { signature, along: Along::Nothing, build }
}

pub(super) const fn reducing(signature: &'static str, build: Build) -> Builtin {
    Builtin { signature, along: Along::Reduces, build }
}

pub(super) const fn running(signature: &'static str, build: Build) -> Builtin {
    Builtin { signature, along: Along::Runs, build }
}

impl Builtin {
    pub fn name(&self) -> &'static str {
        self.signature.split_once('(').map_or(self.signature, |(name, _)| name)
    }
}
