//! A model as it is written.

use std::collections::HashSet;
use std::rc::Rc;

use proc_macro2::TokenStream;

use crate::diagnostic::Span;
use crate::model::{Adjective, Format, Name};

#[derive(Debug, Default)]
pub struct Body {
    pub statements: Vec<Statement>,
    /// A hash of its text, without comments and white space.
    pub fingerprint: u64,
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
    /// `index`, with its length.
    Indices(Name, Expr),
    Let(Name, Expr),
    /// A `let` with arguments.
    Define(Name, Rc<Definition>),
    Output(Name, Rc<Definition>),
    Objective {
        maximize: bool,
        keyword: Span,
        expr: Expr,
    },
    /// `subject to` without a loop, or `for` with one.
    Block(Option<Loop>, Vec<Statement>),
    /// `if` with a block.
    Guard(Filter, Vec<Statement>),
    Constraint(Constraint),
    Choice(Name, Expr),
    Differentiate(Vec<Name>),
}

/// An expression that is checked anew wherever its name is used.
#[derive(Debug)]
pub struct Definition {
    pub formals: Vec<Name>,
    pub body: Expr,
}

#[derive(Debug)]
pub struct Declaration {
    pub name: Name,
    pub adjective: Option<Adjective>,
    pub format: Format,
    pub extents: Vec<Expr>,
    /// The number of elements, if it is an array.
    pub count: Option<Expr>,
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
    pub filter: Option<Filter>,
}

/// The condition of an `if`, which holds if all the tests of any one alternative do.
#[derive(Debug)]
pub struct Filter {
    pub alternatives: Vec<Vec<Test>>,
    pub span: Span,
}

/// A chain of comparisons of whole numbers.
#[derive(Debug)]
pub struct Test {
    pub sides: Vec<Expr>,
    pub orders: Vec<Order>,
}

#[derive(Clone, Copy, Debug)]
pub enum Order {
    Less,
    AtMost,
    Equal,
    Unequal,
    AtLeast,
    Greater,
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
    Remainder(Box<Expr>, Box<Expr>),
    Index(Box<Expr>, Vec<Pick>),
    Call(Box<Call>),
    /// `[a, b]`.
    List(Vec<Expr>),
    /// `(a, b)`, as CVXPY writes a shape.
    Tuple(Vec<Expr>),
    /// `e for i in 0..n`.
    Generator(Box<Expr>, Vec<Loop>),
    /// A string, without its quotation marks.
    Text(String),
    /// A mistake that has been reported.
    Error,
}

#[derive(Debug)]
pub struct Call {
    pub name: Name,
    pub arguments: Vec<(Option<Name>, Expr)>,
}

#[derive(Debug)]
pub enum Pick {
    At(Expr),
    Range { start: Option<Expr>, end: Option<Expr>, inclusive: bool },
}

impl Declaration {
    /// Its extents, and the number of its elements.
    pub fn sizes(&self) -> impl Iterator<Item = &Expr> {
        self.extents.iter().chain(&self.count)
    }
}

impl Kind {
    pub fn children(&self) -> Vec<&Expr> {
        match self {
            Self::Number(_) | Self::Name(_) | Self::Text(_) | Self::Error => Vec::new(),
            Self::Add(parts) | Self::List(parts) | Self::Tuple(parts) => parts.iter().collect(),
            Self::Neg(a) => vec![a],
            Self::Mul(a, b) | Self::Div(a, b) | Self::Remainder(a, b) => vec![a, b],
            Self::Index(a, picks) => {
                let ends = picks.iter().flat_map(|pick| match pick {
                    Pick::At(at) => [Some(at), None],
                    Pick::Range { start, end, .. } => [start.as_ref(), end.as_ref()],
                });
                ends.flatten().chain([&**a]).collect()
            }
            Self::Call(call) => call.arguments.iter().map(|(_, value)| value).collect(),
            Self::Generator(body, loops) => {
                let ends = loops.iter().flat_map(|over| [&over.start, &over.end]);
                let tests =
                    loops.iter().flat_map(|over| &over.filter).flat_map(|it| &it.alternatives);
                let sides = tests.flatten().flat_map(|test| &test.sides);
                [&**body].into_iter().chain(ends).chain(sides).collect()
            }
        }
    }
}
