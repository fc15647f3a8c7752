//! Expressions with their shape, sign and curvature.

use std::borrow::Cow;
use std::collections::BTreeSet;
use std::ops::Deref;
use std::rc::Rc;

use super::{Axis, IndexId, Operand, Operator, Poly, Shape, Sign, Symbol};
use crate::atoms::{Atom, Curvature};
use crate::diagnostic::Span;

/// A shared node. A `let` that is used twice is one node with two parents.
#[derive(Clone, Debug)]
pub struct Expr(Rc<Node>);

#[derive(Debug)]
pub struct Node {
    pub kind: Kind,
    pub shape: Shape,
    pub sign: Sign,
    pub curvature: Curvature,
    pub span: Span,
    /// The number of nodes on the longest path to a leaf.
    pub depth: usize,
    /// The number of nodes when it is walked as a tree.
    pub nodes: usize,
}

/// The operations. Entry `(i, j)` of a vector has `j = 0`; see [`Shape`].
///
/// The rest is spelled with these: `a - b` is `Add(a, Neg(b))`, `a / s` is
/// `Multiply(Reciprocal(s), a)`, `dot(a, b)` is `Sum(Multiply(a, b))`, `trace(a)` is `Sum(Diag(a))`,
/// and `diff(a, k)` is `k` nested `Diff`s.
#[derive(Clone, Debug)]
pub enum Kind {
    Number(f64),
    /// A size or loop index used as a number.
    Integer(Poly),
    Param(usize),
    Variable(usize),
    /// A sum of two or more. Each has the node's shape or is a scalar.
    Add(Vec<Expr>),
    Neg(Expr),
    /// Entry by entry. Each has the node's shape or is a scalar. The first is constant.
    Multiply(Expr, Expr),
    /// Of each entry of a constant.
    Reciprocal(Expr),
    /// Entry `(i, j)` is `Σ a(i, k) b(k, j)`. Neither is a scalar, and one is constant.
    MatMul(Expr, Expr),
    /// A vector is picked with `At(0)` for its column. The result of `At` and `Range` is a vector.
    Index(Expr, Pick, Pick),
    /// Entry `(i, j)` is `a(j, i)`.
    Transpose(Expr),
    /// The same entries in column-major order, in the node's shape.
    Reshape(Expr),
    /// Of all entries.
    Sum(Expr),
    /// Over an index, keeping the shape, which does not depend on that index.
    SumOver(Loop, Expr),
    /// The diagonal of a square matrix, or the diagonal matrix of a vector.
    Diag(Expr),
    /// Entry `(i, j)` is `a(i + 1, j) - a(i, j)`.
    Diff(Expr),
    /// Entry `(i, j)` is `Σ a(k, j)` over `k <= i`.
    Cumsum(Expr),
    /// The parts one after another along the axis. They agree on the other axis.
    Stack(Axis, Vec<Expr>),
    /// The value at each pass, one after another along the axis. The loop does not run backwards,
    /// and its index does not change the value's shape. Gathers and broadcasts are spelled with it.
    StackOver(Axis, Loop, Expr),
    /// A nonlinear atom. Arguments that were left out are filled in with their defaults.
    Atom(&'static Atom, Vec<Expr>),
    /// One of the model's `function`s.
    Function(usize, Expr),
    /// The sum of an expression over the records in one row of one of the model's tables.
    Lookup(usize, Poly, Expr),
    /// Under a `Lookup`, one of the numbers of the record at hand.
    Cell(IndexId),
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Pick {
    At(Poly),
    Range { start: Poly, len: Poly },
}

/// `for index in start..end`. Neither end is negative; `end < start` is an empty loop.
///
/// An `if` is a loop from zero to a product of comparisons, which runs once or not at all.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Loop {
    pub index: IndexId,
    pub start: Poly,
    pub end: Poly,
}

impl Loop {
    /// Its length, which is negative if it runs backwards.
    pub fn len(&self) -> Poly {
        self.end.clone() - &self.start
    }

    /// Its length, if no index changes that and it cannot be negative.
    pub fn extent(&self) -> Option<Poly> {
        let len = self.len();
        let forwards = self.start.is(0) || len.terms().all(|(_, factor)| factor > 0);
        (forwards && !len.has_index()).then_some(len)
    }

    /// The comparisons that must all hold, if it is an `if`.
    pub fn tests(&self) -> Option<&[Operand]> {
        let is_test = |operand: &Operand| matches!(operand, Operand::Binary(operator, _) if *operator != Operator::Remainder);
        let mut terms = self.end.terms();
        let (tests, 1) = terms.next().filter(|_| terms.next().is_none())? else { return None };
        (self.start.is(0) && !tests.is_empty() && tests.iter().all(is_test)).then_some(tests)
    }

    pub fn has_list(&self) -> bool {
        self.start.has_list() || self.end.has_list()
    }

    /// Those of a nest that decide which values the indices among `symbols` take: their own loops,
    /// and any loop that is tied to one of those through its ends. An `if` on no index always counts.
    pub fn deciding(nest: &[Self], symbols: impl IntoIterator<Item = Symbol>) -> Vec<Self> {
        let is_index = |symbol: &Symbol| matches!(symbol, Symbol::Index(_));
        let indices = |over: &Self| -> BTreeSet<_> {
            let ends = over.start.symbols().chain(over.end.symbols());
            ends.filter(is_index).chain([Symbol::Index(over.index)]).collect()
        };
        let mut used: BTreeSet<_> = symbols.into_iter().collect();
        for tied in nest.iter().cycle().take(nest.len().pow(2)).map(indices) {
            if !tied.is_disjoint(&used) {
                used.extend(tied);
            }
        }
        let is_guard = |over: &Self| over.tests().is_some() && !over.end.has_index();
        let decides = |over: &&Self| is_guard(over) || used.contains(&Symbol::Index(over.index));
        nest.iter().filter(decides).cloned().collect()
    }
}

/// The polynomials of a `&Kind` or a `&mut Kind`, borrowed in the same way.
macro_rules! polys {
    ($kind:expr) => {
        match $kind {
            Kind::Integer(poly) | Kind::Lookup(_, poly, _) => vec![poly],
            Kind::SumOver(Loop { start, end, .. }, _)
            | Kind::StackOver(_, Loop { start, end, .. }, _) => vec![start, end],
            Kind::Index(_, rows, cols) => {
                Vec::from_iter([rows, cols].into_iter().flat_map(|pick| match pick {
                    Pick::At(at) => vec![at],
                    Pick::Range { start, len } => vec![start, len],
                }))
            }
            _ => Vec::new(),
        }
    };
}

impl Expr {
    pub fn leaf(kind: Kind, shape: Shape, sign: Sign, span: Span) -> Self {
        let curvature = match kind {
            Kind::Variable(_) => Curvature::Affine,
            _ => Curvature::Constant,
        };
        Self(Rc::new(Node { kind, shape, sign, curvature, span, depth: 1, nodes: 1 }))
    }

    /// A literal, with its sign.
    pub fn number(value: f64, span: Span) -> Self {
        // Adding zero turns -0 into 0.
        Self::leaf(Kind::Number(value + 0.0), Shape::Scalar, Sign::of(value), span)
    }

    /// Its value, if it is a `Number`.
    pub fn literal(&self) -> Option<f64> {
        match self.kind {
            Kind::Number(value) => Some(value),
            _ => None,
        }
    }

    /// Every node, parents before children, starting with this one.
    pub fn descendants(&self) -> impl Iterator<Item = &Self> {
        let mut stack = vec![self];
        std::iter::from_fn(move || {
            stack.pop().inspect(|node| stack.extend(node.kind.children().into_iter().rev()))
        })
    }

    /// The variables that it names, each as often as it does.
    pub fn variables(&self) -> impl Iterator<Item = usize> {
        self.descendants()
            .filter_map(|node| if let Kind::Variable(id) = node.kind { Some(id) } else { None })
    }

    /// The parameters that it names, each as often as it does.
    pub fn params(&self) -> impl Iterator<Item = usize> {
        self.descendants()
            .filter_map(|node| if let Kind::Param(id) = node.kind { Some(id) } else { None })
    }

    /// The loops around its children, given those around it.
    pub fn loops_within<'a>(&self, loops: &'a [Loop]) -> Cow<'a, [Loop]> {
        match &self.kind {
            Kind::SumOver(over, _) | Kind::StackOver(_, over, _) => {
                [loops, std::slice::from_ref(over)].concat().into()
            }
            _ => loops.into(),
        }
    }

    /// The same expression, with each symbol replaced for which `value` has an answer.
    pub fn substitute(&self, value: &impl Fn(Symbol) -> Option<Poly>) -> Self {
        let mut kind = self.kind.map(|child| child.substitute(value));
        for poly in polys!(&mut kind) {
            *poly = poly.substitute(value);
        }
        Node { kind, shape: self.shape.map(|len| len.substitute(value)), ..**self }.into()
    }

    /// Its value at one pass of a loop.
    pub fn at_pass(&self, index: IndexId, pass: &Poly) -> Self {
        self.substitute(&|symbol| (symbol == Symbol::Index(index)).then(|| pass.clone()))
    }

    /// Every polynomial in it, shapes included.
    pub fn polys(&self) -> impl Iterator<Item = Poly> {
        self.descendants().flat_map(|part| {
            part.kind.polys().into_iter().cloned().chain([part.shape.rows(), part.shape.cols()])
        })
    }

    /// With a sign that the rules cannot find.
    pub fn with_sign(&self, sign: Sign) -> Self {
        Node { kind: self.kind.clone(), shape: self.shape.clone(), sign, ..**self }.into()
    }

    /// Whether it is the number zero, repeated to any shape.
    pub fn is_zeros(&self) -> bool {
        matches!(&self.kind, Kind::StackOver(.., a) if a.literal() == Some(0.0) || a.is_zeros())
    }

    pub fn is_constant(&self) -> bool {
        self.curvature == Curvature::Constant
    }

    /// Whether it is affine or constant.
    pub fn is_affine(&self) -> bool {
        matches!(self.curvature, Curvature::Constant | Curvature::Affine)
    }
}

impl From<Node> for Expr {
    fn from(node: Node) -> Self {
        Self(Rc::new(node))
    }
}

impl Deref for Expr {
    type Target = Node;
    fn deref(&self) -> &Node {
        &self.0
    }
}

/// The operands of a `&Kind` or a `&mut Kind`, borrowed in the same way.
macro_rules! operands {
    ($kind:expr) => {
        match $kind {
            Kind::Number(_)
            | Kind::Integer(_)
            | Kind::Param(_)
            | Kind::Variable(_)
            | Kind::Cell(_) => Vec::new(),
            Kind::Neg(a)
            | Kind::Reciprocal(a)
            | Kind::Index(a, ..)
            | Kind::Transpose(a)
            | Kind::Reshape(a)
            | Kind::Sum(a)
            | Kind::SumOver(_, a)
            | Kind::StackOver(.., a)
            | Kind::Diag(a)
            | Kind::Diff(a)
            | Kind::Cumsum(a)
            | Kind::Lookup(.., a)
            | Kind::Function(_, a) => vec![a],
            Kind::Multiply(a, b) | Kind::MatMul(a, b) => vec![a, b],
            Kind::Add(parts) | Kind::Stack(_, parts) | Kind::Atom(_, parts) => {
                Vec::from_iter(parts)
            }
        }
    };
}

impl Kind {
    pub fn children(&self) -> Vec<&Expr> {
        operands!(self)
    }

    /// The polynomials in this one node, its shape aside.
    pub fn polys(&self) -> Vec<&Poly> {
        polys!(self)
    }

    /// The same operation on other children.
    pub fn map(&self, mut f: impl FnMut(&Expr) -> Expr) -> Self {
        let mut kind = self.clone();
        for child in operands!(&mut kind) {
            *child = f(child);
        }
        kind
    }
}

impl Pick {
    /// The shape of what is picked with `self` for the rows.
    pub fn shape(&self, cols: &Self) -> Shape {
        let lengths = [self, cols].into_iter().filter_map(|pick| match pick {
            Self::At(_) => None,
            Self::Range { len, .. } => Some(len.clone()),
        });
        Shape::of(&Vec::from_iter(lengths))
    }
}
