//! The state of the parser, and pest's pairs as it reads them.

use std::iter::Peekable;

use super::grammar::Rule;
use super::scan::Scan;
use super::tree::Body;
use crate::diagnostic::Diagnostic;
use crate::source::Source;

pub(super) struct Parser<'a> {
    pub source: &'a Source,
    pub scan: &'a Scan,
    pub body: Body,
    pub mistakes: &'a mut Vec<Diagnostic>,
    /// Where the text that pest is reading starts.
    pub offset: usize,
}

pub(super) type Pair<'a> = pest::iterators::Pair<'a, Rule>;

/// The children of a pair.
pub(super) struct Children<'a>(Peekable<pest::iterators::Pairs<'a, Rule>>);

impl<'a> Children<'a> {
    pub fn of(pair: Pair<'a>) -> Self {
        Self(pair.into_inner().peekable())
    }

    pub fn peek(&mut self) -> Option<&Pair<'a>> {
        self.0.peek()
    }

    /// The next child, if it is of that rule.
    pub fn accept(&mut self, rule: Rule) -> Option<Pair<'a>> {
        self.0.next_if(|part| part.as_rule() == rule)
    }

    /// The next child of that rule, past any others.
    pub fn seek(&mut self, rule: Rule) -> Option<Pair<'a>> {
        self.0.find(|part| part.as_rule() == rule)
    }
}

impl<'a> Iterator for Children<'a> {
    type Item = Pair<'a>;
    fn next(&mut self) -> Option<Pair<'a>> {
        self.0.next()
    }
}
