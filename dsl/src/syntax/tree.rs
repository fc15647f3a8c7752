//! A model as it is written.

use std::collections::HashSet;

use proc_macro2::TokenStream;

use crate::diagnostic::Span;
use crate::model::{Adjective, Format, Name};

#[derive(Debug, Default)]
pub struct Body {
    pub statements: Vec<Statement>,
    /// The names in its expressions.
    pub mentioned: HashSet<String>,
    /// The words of statements with mistakes. Any of them may have been declared or used there.
    pub in_broken_statements: HashSet<String>,
    /// The text and tokens of each Rust type.
    pub types: Vec<(String, TokenStream)>,
}

#[derive(Debug)]
pub enum Statement {
    Const(Name, Expr),
    Param(Declaration),
    Var(Declaration),
    Function(Name, String),
    Size(Name),
    Let(Name, Expr),
    Objective {
        maximize: bool,
        keyword: Span,
        expr: Expr,
    },
    /// `subject to` without a loop, or `for` with one.
    Block(Option<Loop>, Vec<Statement>),
    Constraint(Constraint),
    Choice(Name, Expr),
}

#[derive(Debug)]
pub struct Declaration {
    pub name: Name,
    pub adjective: Option<Adjective>,
    pub format: Format,
    pub extents: Vec<Expr>,
    /// Of the adjective and the shape.
    pub span: Span,
}

#[derive(Debug)]
pub struct Constraint {
    pub label: Option<Name>,
    pub sides: Vec<Expr>,
    /// One fewer than the sides.
    pub comparisons: Vec<Comparison>,
    pub span: Span,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Comparison {
    Equal,
    AtMost,
    AtLeast,
    /// `>>`.
    Above,
    /// `<<`.
    Below,
}

#[derive(Debug)]
pub struct Loop {
    pub index: Name,
    pub start: Expr,
    pub end: Expr,
    pub inclusive: bool,
}

#[derive(Debug)]
pub struct Expr {
    pub kind: Kind,
    pub span: Span,
    pub depth: usize,
}

#[derive(Debug)]
pub enum Kind {
    Number(f64),
    Name(String),
    Add(Vec<Expr>),
    Neg(Box<Expr>),
    Mul(Box<Expr>, Box<Expr>),
    Div(Box<Expr>, Box<Expr>),
    Index(Box<Expr>, Vec<Pick>),
    Call(Box<Call>),
    /// `[a, b]` or `(a, b)`, as CVXPY writes the arguments of `hstack` and `reshape`.
    List(Vec<Expr>),
    /// A mistake that has been reported.
    Error,
}

#[derive(Debug)]
pub struct Call {
    pub name: Name,
    pub arguments: Vec<(Option<Name>, Expr)>,
    pub loops: Vec<Loop>,
}

#[derive(Debug)]
pub enum Pick {
    At(Expr),
    Range { start: Option<Expr>, end: Option<Expr>, inclusive: bool },
}

impl Kind {
    pub fn children(&self) -> Vec<&Expr> {
        match self {
            Self::Number(_) | Self::Name(_) | Self::Error => Vec::new(),
            Self::Add(parts) | Self::List(parts) => parts.iter().collect(),
            Self::Neg(a) => vec![a],
            Self::Mul(a, b) | Self::Div(a, b) => vec![a, b],
            Self::Index(a, picks) => {
                let ends = picks.iter().flat_map(|pick| match pick {
                    Pick::At(at) => [Some(at), None],
                    Pick::Range { start, end, .. } => [start.as_ref(), end.as_ref()],
                });
                ends.flatten().chain([&**a]).collect()
            }
            Self::Call(call) => {
                let ends = call.loops.iter().flat_map(|over| [&over.start, &over.end]);
                call.arguments.iter().map(|(_, value)| value).chain(ends).collect()
            }
        }
    }
}
