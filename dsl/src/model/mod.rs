//! A checked model: names resolved, shapes known, convexity proved.

pub(crate) mod dcp;
mod expr;
mod lists;
mod poly;
mod same;
mod shape;
mod show;
mod sign;

pub use crate::atoms::Curvature;
pub use expr::{Expr, Kind, Loop, Pick};
pub use poly::{IndexId, ListId, Operand, Operator, Poly, SizeId, Symbol};
pub use same::{Renaming, same};
pub use shape::{Axis, Shape};
pub use sign::Sign;

use crate::diagnostic::Span;

/// The body of one `problem!`. Each `const` and `let` is already substituted.
#[derive(Clone, Debug, Default)]
pub struct Model {
    /// A hash of its text, by which saved bytes name it.
    pub fingerprint: u64,
    pub sizes: Vec<Size>,
    /// Those that the builder takes come first. Each of the others depends on earlier ones only.
    pub lists: Vec<List>,
    pub params: Vec<Param>,
    pub variables: Vec<Variable>,
    pub functions: Vec<UserFunction>,
    /// The name of each loop index. Every `for` in the source has its own entry.
    pub indices: Vec<String>,
    pub objective: Option<Objective>,
    pub constraints: Vec<Constraint>,
    pub outputs: Vec<Output>,
    /// Each expression that is convex only once it is rewritten, with what it became.
    pub rewritings: Vec<(String, String)>,
    /// What could not be settled before the sizes are known.
    pub requirements: Vec<Requirement>,
    pub strategy: Vec<Choice>,
    /// The parameters that `differentiate` lists.
    pub differentiated: Vec<usize>,
    /// What each [`Kind::Lookup`] reads.
    pub tables: Vec<Table>,
}

/// The literals of summands that are otherwise the same.
#[derive(Clone, Debug)]
pub struct Table {
    /// What stands for each of a record's indices, and for each of its numbers.
    pub indices: Vec<IndexId>,
    pub numbers: Vec<IndexId>,
    /// In the order of their rows. A row may have any number of them.
    pub records: Vec<Record>,
}

#[derive(Clone, Debug, Default)]
pub struct Record {
    pub row: usize,
    pub indices: Vec<usize>,
    pub numbers: Vec<f64>,
}

/// A declared name.
#[derive(Clone, Debug, Default)]
pub struct Name {
    /// Without any `r#`.
    pub text: String,
    pub span: Span,
    /// The lines of its doc comment.
    pub docs: Vec<String>,
}

/// A size that is known only at run time.
#[derive(Clone, Debug)]
pub struct Size {
    pub name: Name,
    pub source: SizeSource,
}

#[derive(Clone, Debug)]
pub enum SizeSource {
    /// Declared with `size`.
    Builder,
    /// The extent is `factor * size + rest`; `rest` uses earlier sizes only.
    Data { extent: Extent, factor: i64, rest: Poly },
}

/// One extent of something that the builder takes.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Extent {
    /// Of a parameter, or of each element of an array.
    Axis(usize, Axis),
    /// The number of elements of an array parameter.
    Count(usize),
    List(ListId),
}

/// Whole numbers that are fixed at `build`.
#[derive(Clone, Debug)]
pub struct List {
    pub name: Name,
    pub len: Poly,
    pub source: ListSource,
}

#[derive(Clone, Debug, PartialEq)]
pub enum ListSource {
    /// Declared with `index`. `most` is the largest literal extent into which it points.
    Builder { most: i64 },
    /// Where each bucket starts, and where the last one ends.
    Offsets(Tally),
    /// The value at each pass of the tally behind those offsets, bucket by bucket.
    Sorted { offsets: ListId, value: Poly },
}

/// At each pass of the loops, `width` places are added to one bucket.
#[derive(Clone, Debug, PartialEq)]
pub struct Tally {
    pub loops: Vec<Loop>,
    pub bucket: Poly,
    pub width: Poly,
}

/// Vectors or matrices of one shape. They lie side by side in one matrix.
#[derive(Clone, Debug)]
pub struct Array {
    pub element: Shape,
    pub count: Poly,
}

/// An expression that the solver evaluates after each solve. Its variables count as constants.
#[derive(Clone, Debug)]
pub struct Output {
    pub name: Name,
    pub expr: Expr,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Adjective {
    Nonneg,
    Symmetric,
    Psd,
}

#[derive(Clone, Debug)]
pub struct Param {
    pub name: Name,
    pub adjective: Option<Adjective>,
    pub shape: Shape,
    pub format: Format,
    /// The adjective is then about each element.
    pub array: Option<Array>,
}

/// How a parameter is given.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Format {
    Dense,
    Sparse,
    /// The user's linear map, with the text of its type. It appears only as the left factor of a
    /// `MatMul` with a vector, possibly under `Transpose`.
    Operator(String),
}

#[derive(Clone, Debug)]
pub struct Variable {
    pub name: Name,
    pub adjective: Option<Adjective>,
    pub shape: Shape,
    /// The adjective is then about each element.
    pub array: Option<Array>,
}

/// The user's convex function of one argument, with a scalar value and no known monotonicity.
#[derive(Clone, Debug)]
pub struct UserFunction {
    pub name: Name,
    /// The text of its type.
    pub path: String,
}

#[derive(Clone, Debug)]
pub struct Objective {
    pub maximize: bool,
    /// A scalar.
    pub expr: Expr,
}

#[derive(Clone, Debug)]
pub struct Constraint {
    pub label: Option<Name>,
    /// As it is written, in even spacing.
    pub text: String,
    /// The enclosing `for` blocks, outermost first.
    pub loops: Vec<Loop>,
    pub relation: Relation,
}

/// The sides have one shape, which no loop index changes, or are scalars.
#[derive(Clone, Debug)]
pub enum Relation {
    Equal(Expr, Expr),
    /// `a <= b`, also written `b >= a`.
    AtMost(Expr, Expr),
    /// `l <= e <= u`, also written `u >= e >= l`.
    Between(Expr, Expr, Expr),
    /// `a >> b`, also written `b << a`.
    Semidefinite(Expr, Expr),
}

/// `slack >= 0` must hold at every pass of `loops`, or `build` fails with `message`.
#[derive(Clone, Debug)]
pub struct Requirement {
    pub loops: Vec<Loop>,
    pub slack: Poly,
    /// Such as "the index `k + 1` in `x[.., k + 1]` is out of range".
    pub message: String,
}

/// One line of `strategy { .. }`: `key = word(arguments)` or `key = number`. The planner judges it.
#[derive(Clone, Debug)]
pub struct Choice {
    pub key: Name,
    /// Absent when the value is an expression, which is then the one unnamed argument.
    pub word: Option<Name>,
    pub arguments: Vec<Argument>,
    pub span: Span,
}

#[derive(Clone, Debug)]
pub struct Argument {
    pub name: Option<Name>,
    pub value: ArgumentValue,
}

#[derive(Clone, Debug)]
pub enum ArgumentValue {
    /// An expression of parameters.
    Constant(Expr),
    /// A bare name that the model does not declare, as in `adaptive(rule = additive)`.
    Word(Name),
}

impl Model {
    pub fn new_index(&mut self, name: &str) -> IndexId {
        self.indices.push(name.into());
        IndexId(self.indices.len() - 1)
    }

    /// A whole variable, of unknown sign.
    pub fn variable(&self, id: usize) -> Expr {
        let Variable { name, shape, .. } = &self.variables[id];
        Expr::leaf(Kind::Variable(id), shape.clone(), Sign::Unknown, name.span)
    }

    /// Adds a variable that the user did not declare.
    pub fn add_variable(&mut self, text: String, shape: Shape) {
        let name = Name { text, ..Name::default() };
        self.variables.push(Variable { name, adjective: None, shape, array: None });
    }

    /// The extent as it is declared, and whose it is.
    pub fn extent(&self, extent: Extent) -> (Poly, &Name) {
        match extent {
            Extent::Axis(param, axis) => {
                (self.params[param].element().extent(axis), &self.params[param].name)
            }
            Extent::Count(param) => {
                let Param { array, name, .. } = &self.params[param];
                (array.as_ref().map_or(1.into(), |array| array.count.clone()), name)
            }
            Extent::List(list) => (self.lists[list.0].len.clone(), &self.lists[list.0].name),
        }
    }

    /// The line of the `strategy` block with this key.
    pub fn choice(&self, key: &str) -> Option<&Choice> {
        self.strategy.iter().find(|choice| choice.key.text == key)
    }

    /// The word that the `strategy` block gives for this key.
    pub fn word(&self, key: &str) -> Option<&str> {
        Some(&self.choice(key)?.word.as_ref()?.text)
    }

    /// The first parameter that is an `operator`.
    pub fn operator(&self) -> Option<&Name> {
        let is_operator = |param: &&Param| matches!(param.format, Format::Operator(_));
        self.params.iter().find(is_operator).map(|param| &param.name)
    }

    /// The objective and the sides of the constraints.
    pub fn expressions(&self) -> impl Iterator<Item = &Expr> {
        let sides = self.constraints.iter().flat_map(|constraint| constraint.relation.sides());
        self.objective.iter().map(|objective| &objective.expr).chain(sides)
    }

    /// The expressions of parameters in the `strategy` block.
    pub fn strategy_constants(&self) -> impl Iterator<Item = &Expr> {
        let arguments = self.strategy.iter().flat_map(|choice| &choice.arguments);
        arguments.filter_map(|argument| match &argument.value {
            ArgumentValue::Constant(value) => Some(value),
            ArgumentValue::Word(_) => None,
        })
    }
}

impl Param {
    /// The shape of each element of an array, or else its own.
    pub fn element(&self) -> &Shape {
        self.array.as_ref().map_or(&self.shape, |array| &array.element)
    }
}

impl Array {
    /// Element `k` of the matrix that holds them all.
    pub fn element_of(&self, whole: Expr, k: Poly, span: Span) -> Expr {
        let rows = Pick::Range { start: 0.into(), len: self.element.rows() };
        let cols = match &self.element {
            Shape::Matrix(_, cols) => Pick::Range { start: k * cols, len: cols.clone() },
            _ => Pick::At(k),
        };
        Expr::new(Kind::Index(whole, rows, cols), self.element.clone(), span)
    }
}

impl Relation {
    /// From left to right.
    pub fn sides(&self) -> Vec<&Expr> {
        match self {
            Self::Equal(a, b) | Self::AtMost(a, b) | Self::Semidefinite(a, b) => vec![a, b],
            Self::Between(lower, middle, upper) => vec![lower, middle, upper],
        }
    }
}
