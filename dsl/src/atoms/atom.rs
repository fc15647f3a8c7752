//! What the table says of an atom.

use super::{Curvature, Prox};

/// One atom: what the checker needs to know, and how the runtime takes its prox.
#[derive(Clone, Copy, Debug)]
pub struct Atom {
    pub name: &'static str,
    /// Its value, in the names of its arguments.
    #[cfg_attr(not(test), expect(dead_code, reason = "a test checks the manual against it"))]
    pub formula: &'static str,
    /// Where it is finite. Empty if that is everywhere.
    pub domain: &'static str,
    /// `Convex` or `Concave`.
    pub curvature: Curvature,
    pub sign: SignRule,
    pub shape: ShapeRule,
    /// The last one repeats if the shape rule is `Variadic`.
    pub arguments: &'static [Formal],
    pub kind: AtomKind,
    /// Its value at a literal, for an atom of one argument that may stand in a `const`.
    pub fold: Option<fn(f64) -> f64>,
    /// For an atom of two arguments, the function of one that it is when the second is constant.
    pub partial: Option<&'static Atom>,
}

/// One argument of an atom.
#[derive(Clone, Copy, Debug)]
pub struct Formal {
    pub name: &'static str,
    pub role: ArgumentRole,
    pub default: Option<f64>,
}

/// How an atom moves with an argument that may hold variables, or else what the argument must be.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum ArgumentRole {
    Increasing,
    Decreasing,
    /// Increasing where the argument is nonnegative, decreasing where it is nonpositive.
    Magnitude,
    NotMonotone,
    /// A nonnegative constant.
    Width,
    /// A whole number from 1 to the number of entries of the first argument.
    Count,
    /// A whole number from 1 to the order of the first argument.
    Rank,
    /// A constant vector.
    Weights,
    /// A literal, which selects one of the entries of that name.
    Exponent,
    /// A constant positive semidefinite matrix.
    Psd,
}

/// The sign of an atom's value.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum SignRule {
    Nonneg,
    Unknown,
    /// That of the first argument.
    Same,
    /// Nonnegative if the first argument is.
    KeepsNonneg,
    /// That of the largest argument.
    Largest,
    /// That of the smallest argument.
    Smallest,
}

/// The shapes that an atom takes. Its value is a scalar unless said otherwise.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum ShapeRule {
    /// The value has the shape of the arguments, among which scalars broadcast.
    Entrywise,
    /// As `Entrywise`, with any number of further arguments.
    Variadic,
    /// The first argument has any shape, and the others are scalars.
    Entries,
    /// As `Entries`, with at least one entry.
    Nonempty,
    /// A vector. The text says what to write for a matrix.
    Vector(&'static str),
    Matrix,
    SquareMatrix,
    /// A vector, and a square matrix of its length.
    Quadratic,
    /// Vectors or matrices, which the atom's own check has fitted to one another.
    Fitted,
    /// The value has the shape of the argument, down whose columns it runs.
    Running,
    /// A vector or a matrix, with at least one entry.
    Grid,
}

/// How an atom is solved. A [`Prox`] stands for the atom itself if that is convex, and for its
/// negative if it is concave.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum AtomKind {
    /// A `Scalar` of each entry of the first argument. The other arguments are constants, and go
    /// to the type's `new`; without any, the type is a unit struct.
    Entrywise(Prox),
    /// The sum over all entries of a `Scalar`.
    Summed(Prox),
    /// A `Block` of each pair of entries of two arguments.
    Pairwise(Prox),
    /// A `Block` of the entries of this many arguments, one after another. The other arguments
    /// are constants, and go to the type's `new`.
    Block(Prox, usize),
    /// A `Block` of a matrix, whose `new` takes the numbers of rows and columns, and any rank.
    Spectral(Prox),
    /// `square`.
    Square,
    /// `sum_squares`.
    SumSquares,
    /// `quad_form`.
    QuadForm,
    /// `maximum` and `minimum`, of two or more arguments.
    Extremum,
    /// `tv`.
    TotalVariation,
    /// The least value over auxiliary variables, under the constraints in `lower::graphs`.
    Graph,
    /// A square root of a constant matrix.
    GramFactor,
}

impl PartialEq for Atom {
    fn eq(&self, other: &Self) -> bool {
        (self.name, self.kind) == (other.name, other.kind)
    }
}

impl Atom {
    /// A convex atom that is finite everywhere, of unknown sign, and takes what its kind can.
    pub const fn new(
        name: &'static str,
        formula: &'static str,
        arguments: &'static [Formal],
        kind: AtomKind,
    ) -> Self {
        let shape = match kind {
            AtomKind::Entrywise(_) | AtomKind::Pairwise(_) | AtomKind::Square => {
                ShapeRule::Entrywise
            }
            AtomKind::Summed(_) | AtomKind::Block(..) | AtomKind::SumSquares => ShapeRule::Entries,
            AtomKind::Spectral(_) | AtomKind::GramFactor => ShapeRule::Matrix,
            AtomKind::Graph => ShapeRule::Fitted,
            AtomKind::QuadForm => ShapeRule::Quadratic,
            AtomKind::Extremum => ShapeRule::Variadic,
            AtomKind::TotalVariation => ShapeRule::Grid,
        };
        let (curvature, sign, domain) = (Curvature::Convex, SignRule::Unknown, "");
        Self {
            name,
            formula,
            domain,
            curvature,
            sign,
            shape,
            arguments,
            kind,
            fold: None,
            partial: None,
        }
    }

    pub const fn concave(self) -> Self {
        Self { curvature: Curvature::Concave, ..self }
    }

    pub const fn on(self, domain: &'static str) -> Self {
        Self { domain, ..self }
    }

    pub const fn sign(self, sign: SignRule) -> Self {
        Self { sign, ..self }
    }

    pub const fn takes(self, shape: ShapeRule) -> Self {
        Self { shape, ..self }
    }

    pub const fn folds(self, fold: fn(f64) -> f64) -> Self {
        Self { fold: Some(fold), ..self }
    }

    /// The slopes of which it is the maximum, as for a [`Prox`], over all its arguments.
    pub fn slopes(&self) -> &'static [f64] {
        match self.kind {
            AtomKind::Entrywise(prox) | AtomKind::Block(prox, _) => prox.slopes,
            AtomKind::Extremum if self.is_concave() => &[-1.0],
            AtomKind::Extremum => &[1.0],
            _ => &[],
        }
    }

    pub fn is_concave(&self) -> bool {
        self.curvature == Curvature::Concave
    }

    /// The argument at that place of a call.
    pub fn formal(&self, place: usize) -> Formal {
        self.arguments[place.min(self.arguments.len() - 1)]
    }

    /// Such as `huber(x, M = 1)`.
    pub fn signature(&self) -> String {
        let spell = |formal: &Formal| match formal.default {
            Some(default) => format!("{} = {default}", formal.name),
            None => formal.name.to_owned(),
        };
        let arguments: Vec<_> = self.arguments.iter().map(spell).collect();
        let more = if self.shape == ShapeRule::Variadic { ", .." } else { "" };
        format!("{}({}{more})", self.name, arguments.join(", "))
    }
}
