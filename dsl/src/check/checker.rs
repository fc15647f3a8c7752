//! The state of the checker, and how it reports a mistake.

use std::collections::{HashMap, HashSet};
use std::rc::Rc;

use super::prover::Prover;
use crate::diagnostic::{Diagnostic, Span};
use crate::model::{Expr, IndexId, ListId, Loop, Model, SizeId};
use crate::syntax::tree::{Body, Definition};
use crate::syntax::words;

#[derive(Clone)]
pub enum Binding {
    Const(f64),
    Size(SizeId),
    Index(IndexId),
    List(ListId),
    Param(usize),
    Variable(usize),
    Function(usize),
    Let(Expr),
    /// With what the names in it stood for where it was written.
    Definition(Rc<Definition>, Rc<HashMap<String, Binding>>),
    /// Declared, as the thing that the text says, but not checked yet.
    Pending(&'static str),
    /// Its declaration has a mistake.
    Poisoned,
}

/// What is being checked. Each stage can use the names of those before it.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Stage {
    Constants,
    Shapes,
    Expressions,
}

pub struct Checker<'a> {
    pub code: &'a str,
    pub body: &'a Body,
    pub single: bool,
    pub mistakes: &'a mut Vec<Diagnostic>,
    pub model: Model,
    pub stage: Stage,
    pub scope: HashMap<String, Binding>,
    /// Names about which no further mistake is reported.
    pub suppressed: HashSet<String>,
    pub labels: HashSet<String>,
    /// The loops around what is being checked, outermost first.
    pub loops: Vec<Loop>,
    pub prover: Prover,
    /// The operations that the uses of `let` names have stood for so far.
    pub expansion: usize,
    /// The depths of the definitions that are being expanded, added up.
    pub nesting: usize,
    pub has_objective: bool,
    /// Whether an `output` is being checked, in which the variables count as constants.
    pub is_output: bool,
}

impl<'a> Checker<'a> {
    pub fn new(
        code: &'a str,
        body: &'a Body,
        single: bool,
        mistakes: &'a mut Vec<Diagnostic>,
    ) -> Self {
        Self {
            code,
            body,
            single,
            mistakes,
            model: Model::default(),
            stage: Stage::Constants,
            scope: HashMap::new(),
            suppressed: body.in_broken_statements.clone(),
            labels: HashSet::new(),
            loops: Vec::new(),
            prover: Prover::default(),
            expansion: 0,
            nesting: 0,
            has_objective: false,
            is_output: false,
        }
    }

    pub fn fail<T>(&mut self, span: Span, message: impl Into<String>) -> Option<T> {
        self.report(span, message, None)
    }

    pub fn advise<T>(
        &mut self,
        span: Span,
        message: impl Into<String>,
        help: impl Into<String>,
    ) -> Option<T> {
        self.report(span, message, Some(help.into()))
    }

    pub fn report<T>(
        &mut self,
        span: Span,
        message: impl Into<String>,
        help: Option<String>,
    ) -> Option<T> {
        self.mistakes.push(Diagnostic { help, ..Diagnostic::new(span, message) });
        None
    }

    /// The user's text, in backticks.
    pub fn quote(&self, span: Span) -> String {
        const ENOUGH: usize = 1000;
        let text = &self.code[span.start..span.end];
        words::quote(&text[..text.floor_char_boundary(ENOUGH)])
    }

    /// Such as "`a * x` is a `vector[m]`".
    pub fn describe(&self, expr: &Expr) -> String {
        format!("{} is a `{}`", self.quote(expr.span), self.model.show(&expr.shape))
    }
}

/// Checks every item, even after one has failed.
pub fn all<T>(items: impl IntoIterator<Item = Option<T>>) -> Option<Vec<T>> {
    let items: Vec<_> = items.into_iter().collect();
    items.into_iter().collect()
}
