//! The state of the parser, and pest's pairs as it reads them.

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
pub(super) type Children<'a> = pest::iterators::Pairs<'a, Rule>;

pub(super) trait ByRule<'a> {
    /// The next child, if it is of that rule.
    fn accept(&mut self, rule: Rule) -> Option<Pair<'a>>;

    /// The next child of that rule, past any others.
    fn seek(&mut self, rule: Rule) -> Option<Pair<'a>>;
}

impl<'a> ByRule<'a> for Children<'a> {
    fn accept(&mut self, rule: Rule) -> Option<Pair<'a>> {
        self.peek().filter(|part| part.as_rule() == rule).and_then(|_| self.next())
    }

    fn seek(&mut self, rule: Rule) -> Option<Pair<'a>> {
        self.find(|part| part.as_rule() == rule)
    }
}
