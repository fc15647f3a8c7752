//! The table of nonlinear atoms.

/// One atom: what the checker needs to know, and how the runtime takes its prox.
#[derive(Debug)]
pub struct Atom {
    pub name: &'static str,
    pub method: Method,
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
