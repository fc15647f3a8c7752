//! The table of nonlinear atoms.

mod curvature;
mod table;

pub use curvature::Curvature;
pub use table::ATOMS;

/// One atom: what the checker needs to know, and how the runtime takes its prox.
#[derive(Debug)]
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
    pub method: Method,
    /// Its value at a literal, for an atom of one argument that may stand in a `const`.
    pub fold: Option<fn(f64) -> f64>,
}

/// One argument of an atom.
#[derive(Clone, Copy, Debug)]
pub struct Formal {
    pub name: &'static str,
    pub role: Role,
    pub default: Option<f64>,
}

/// How an atom moves with an argument that may hold variables, or else what the argument must be.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Role {
    Increasing,
    Decreasing,
    /// Increasing where the argument is nonnegative, decreasing where it is nonpositive.
    Magnitude,
    NotMonotone,
    /// A nonnegative constant.
    Width,
    /// A whole number from 1 to the number of entries of the first argument.
    Count,
    /// A literal, which selects one of the entries named `power`.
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
    /// A vector or a matrix, with at least one entry.
    Grid,
}

/// How an atom is solved. A type is named as in the runtime's `prox` module, and stands for the
/// atom itself if that is convex and for its negative if it is concave.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Method {
    /// A `Scalar` of each entry of the first argument. The other arguments are constants, and go
    /// to the type's `new`; without any, the type is a unit struct.
    Entrywise(&'static str),
    /// The sum over all entries of a `Scalar`.
    Summed(&'static str),
    /// A `Block` of each pair of entries of two arguments.
    Pairwise(&'static str),
    /// A `Block` of the entries of the first `arguments`, one after another. The other arguments
    /// are constants, and go to the type's `new`.
    Block { name: &'static str, arguments: usize },
    /// A `Block` of a matrix, whose `new` takes the numbers of rows and columns.
    Spectral(&'static str),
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
}

/// The atom of that name. Of the entries named `power` it is the first; see [`power`].
pub fn named(name: &str) -> Option<&'static Atom> {
    ATOMS.iter().copied().find(|atom| atom.name == name)
}

/// The entry for `power(x, p)`, where `p` is neither 0 nor 1.
pub fn power(p: f64) -> &'static Atom {
    if p < 0.0 {
        &table::NEGATIVE_POWER
    } else if p < 1.0 {
        &table::ROOT
    } else if p % 2.0 == 0.0 {
        &table::EVEN_POWER
    } else {
        &table::POWER
    }
}

impl Atom {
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
