//! One entry per atom. Names and meanings are CVXPY's.
//!
//! An entry has a name of its own if a pass builds that atom, or knows an identity about it.

use super::ArgumentRole::{
    Count, Decreasing, Exponent, Increasing, Magnitude, NotMonotone, Psd, Rank, Weights, Width,
};
use super::AtomKind::{
    Block, Entrywise, Extremum, GramFactor, Graph, Pairwise, QuadForm, Spectral, Square,
    SumSquares, Summed, TotalVariation,
};
use super::ShapeRule::{Fitted, Nonempty, Running, SquareMatrix, Vector};
use super::SignRule::{KeepsNonneg, Largest, Nonneg, Same, Smallest};
use super::atom::{ArgumentRole, Atom, Formal};
use super::prox::{self, prox, sized, symmetric};

const fn formal(name: &'static str, role: ArgumentRole) -> Formal {
    Formal { name, role, default: None }
}

const fn x(role: ArgumentRole) -> Formal {
    formal("x", role)
}

const WIDTH: Formal = Formal { name: "M", role: Width, default: Some(1.0) };
const ORDER: Formal = Formal { name: "p", role: Exponent, default: Some(2.0) };
const MATRIX_NORMS: &str = "write `norm_fro` for the root of the sum of squares, or `sigma_max` for the largest singular value";

/// Every nonlinear atom, in the order of the reference page.
pub static ATOMS: &[&Atom] = &[
    &ABS,
    &POS,
    &Atom::new("neg", "max(−x, 0)", &[x(Decreasing)], Entrywise(prox::NEG))
        .sign(Nonneg)
        .folds(|x| (-x).max(0.0)),
    &SQUARE,
    &Atom::new(
        "huber",
        "x² where |x| ≤ M, and 2M|x| − M² elsewhere",
        &[x(Magnitude), WIDTH],
        Entrywise(sized("Huber", 7)),
    )
    .sign(Nonneg),
    &Atom::new("logistic", "log(1 + eˣ)", &[x(Increasing)], Entrywise(sized("Logistic", 10)))
        .sign(Nonneg)
        .folds(|x| x.max(0.0) + (-x.abs()).exp().ln_1p()),
    &EXP,
    &Atom::new("xexp", "x eˣ", &[x(Increasing)], Entrywise(sized("XExp", 8)))
        .on("x ≥ 0")
        .sign(Nonneg),
    &LOG,
    &Atom::new("entr", "−x log x", &[x(NotMonotone)], Entrywise(prox("NegEntr")))
        .concave()
        .on("x ≥ 0")
        .folds(|x| if x == 0.0 { 0.0 } else { -x * x.ln() }),
    &Atom { partial: Some(&Atom { kind: Entrywise(prox("KlDivFrom")), ..KL_DIV }), ..KL_DIV },
    &Atom { partial: Some(&Atom { kind: Entrywise(prox("RelEntrFrom")), ..REL_ENTR }), ..REL_ENTR },
    &SQRT,
    &INV_POS,
    &POWER,
    &EVEN_POWER,
    &ROOT,
    &NEGATIVE_POWER,
    &Atom::new(
        "maximum",
        "the largest of x, y, .., entry by entry",
        &[x(Increasing), formal("y", Increasing)],
        Extremum,
    )
    .sign(Largest),
    &Atom::new(
        "minimum",
        "the smallest of x, y, .., entry by entry",
        &[x(Increasing), formal("y", Increasing)],
        Extremum,
    )
    .concave()
    .sign(Smallest),
    &CUMMAX,
    &SUM_SQUARES,
    &QUAD_FORM,
    &QUAD_OVER_LIN,
    &MATRIX_FRAC,
    &Atom::new("norm1", "Σ |xᵢ|", &[x(Magnitude)], Summed(prox::ABS)).sign(Nonneg),
    &Atom::new("norm2", "√(Σ xᵢ²)", &[x(Magnitude)], Block(prox::NORM2, 1))
        .sign(Nonneg)
        .takes(Vector(MATRIX_NORMS)),
    &Atom::new("norm_inf", "max |xᵢ|", &[x(Magnitude)], Block(prox::NORM_INF, 1))
        .sign(Nonneg)
        .takes(Nonempty),
    &Atom::new("norm_fro", "√(Σ Xᵢⱼ²)", &[formal("X", Magnitude)], Block(prox::NORM2, 1))
        .sign(Nonneg),
    &P_NORM,
    &CONCAVE_P_NORM,
    &Atom::new("log_sum_exp", "log Σ exp(xᵢ)", &[x(Increasing)], Block(prox::LOG_SUM_EXP, 1))
        .sign(KeepsNonneg)
        .takes(Nonempty),
    &MAX,
    &Atom::new("min", "the smallest entry of x", &[x(Increasing)], Block(prox::NEG_MIN, 1))
        .concave()
        .sign(Same)
        .takes(Nonempty),
    &Atom::new(
        "sum_largest",
        "the sum of the k largest entries of x",
        &[x(Increasing), formal("k", Count)],
        Block(prox("SumLargest"), 1),
    )
    .sign(Same),
    &DOTSORT,
    &Atom::new("geo_mean", "(x₁ ⋯ xₙ)^(1/n)", &[x(Increasing)], Block(prox("NegGeoMean"), 1))
        .concave()
        .on("x ≥ 0")
        .sign(Nonneg)
        .takes(Nonempty),
    &WEIGHTED_GEO_MEAN,
    &Atom::new(
        "tv",
        "Σ |xᵢ₊₁ − xᵢ|; of a matrix, Σ ‖(xᵢ₊₁,ⱼ − xᵢⱼ, xᵢ,ⱼ₊₁ − xᵢⱼ)‖₂",
        &[x(NotMonotone)],
        TotalVariation,
    )
    .sign(Nonneg),
    &Atom::new(
        "norm_nuc",
        "the sum of the singular values of X",
        &[formal("X", NotMonotone)],
        Spectral(sized("NormNuc", 3)),
    )
    .sign(Nonneg),
    &Atom::new(
        "sigma_max",
        "the largest singular value of X",
        &[formal("X", NotMonotone)],
        Spectral(sized("SigmaMax", 2)),
    )
    .sign(Nonneg),
    &Atom::new(
        "lambda_max",
        "the largest eigenvalue of X",
        &[formal("X", NotMonotone)],
        Spectral(prox::LAMBDA_MAX),
    )
    .on("X symmetric")
    .takes(SquareMatrix),
    &Atom::new(
        "lambda_sum_largest",
        "the sum of the k largest eigenvalues of X",
        &[formal("X", NotMonotone), formal("k", Rank)],
        Spectral(symmetric("LambdaSumLargest", 3)),
    )
    .on("X symmetric")
    .takes(SquareMatrix),
    &LOG_DET,
    &Atom::new("tr_inv", "trace X⁻¹", &[formal("X", NotMonotone)], Spectral(symmetric("TrInv", 3)))
        .on("X symmetric and positive definite")
        .sign(Nonneg)
        .takes(SquareMatrix),
    &Atom::new(
        "von_neumann_entr",
        "−trace(X log X)",
        &[formal("X", NotMonotone)],
        Spectral(symmetric("NegVonNeumannEntr", 8)),
    )
    .concave()
    .on("X symmetric and positive semidefinite")
    .takes(SquareMatrix),
];

pub static MAX: Atom =
    Atom::new("max", "the largest entry of x", &[x(Increasing)], Block(prox::MAX, 1))
        .sign(Same)
        .takes(Nonempty);

pub static LOG_DET: Atom =
    Atom::new("log_det", "log det X", &[formal("X", NotMonotone)], Spectral(prox::NEG_LOG_DET))
        .concave()
        .on("X symmetric and positive definite")
        .takes(SquareMatrix);

pub static CUMMAX: Atom =
    Atom::new("cummax", "the largest of x₀, .., xᵢ, down the columns", &[x(Increasing)], Graph)
        .sign(Same)
        .takes(Running);

pub static MATRIX_FRAC: Atom = Atom::new(
    "matrix_frac",
    "trace(XᵀP⁻¹X)",
    &[formal("X", NotMonotone), formal("P", NotMonotone)],
    Graph,
)
.on("P positive definite")
.sign(Nonneg);

pub static P_NORM: Atom = Atom::new(
    "pnorm",
    "(Σ |xᵢ|ᵖ)^(1/p), for p ≥ 1 or `inf`",
    &[x(Magnitude), ORDER],
    Block(sized("PNorm", 7), 1),
)
.sign(Nonneg);

pub static CONCAVE_P_NORM: Atom = Atom::new(
    "pnorm",
    "(Σ xᵢᵖ)^(1/p), for p < 1 and not 0",
    &[x(Increasing), ORDER],
    Block(prox("NegPNorm"), 1),
)
.concave()
.on("x ≥ 0")
.sign(Nonneg)
.takes(Nonempty);

pub static WEIGHTED_GEO_MEAN: Atom = Atom::new(
    "geo_mean",
    "Π xᵢ^(pᵢ / Σ p)",
    &[x(Increasing), formal("p", Weights)],
    Block(prox("NegWeightedGeoMean"), 1),
)
.concave()
.on("x ≥ 0")
.sign(Nonneg)
.takes(Fitted);

pub static DOTSORT: Atom = Atom::new(
    "dotsort",
    "Σ xᵢWᵢ, once W is padded with zeros and both are sorted",
    &[x(NotMonotone), formal("W", Weights)],
    Block(sized("DotSort", 16), 1),
)
.takes(Fitted);

/// `dotsort` with weights that are known to be nonnegative.
pub static RISING_DOTSORT: Atom =
    Atom { arguments: &[x(Increasing), formal("W", Weights)], ..DOTSORT }.sign(Same);

pub static ABS: Atom =
    Atom::new("abs", "|x|", &[x(Magnitude)], Entrywise(prox::ABS)).sign(Nonneg).folds(f64::abs);

pub static POS: Atom = Atom::new("pos", "max(x, 0)", &[x(Increasing)], Entrywise(prox::POS))
    .sign(Nonneg)
    .folds(|x| x.max(0.0));

pub static SQUARE: Atom =
    Atom::new("square", "x²", &[x(Magnitude)], Square).sign(Nonneg).folds(|x| x * x);

pub static EXP: Atom =
    Atom::new("exp", "eˣ", &[x(Increasing)], Entrywise(prox("Exp"))).sign(Nonneg).folds(f64::exp);

pub static LOG: Atom = Atom::new("log", "log x", &[x(Increasing)], Entrywise(prox("NegLog")))
    .concave()
    .on("x > 0")
    .folds(f64::ln);

const KL_DIV: Atom = Atom::new(
    "kl_div",
    "x log(x/y) − x + y",
    &[x(NotMonotone), formal("y", NotMonotone)],
    Pairwise(prox("KlDiv")),
)
.on("x ≥ 0, y ≥ 0")
.sign(Nonneg);

const REL_ENTR: Atom = Atom::new(
    "rel_entr",
    "x log(x/y)",
    &[x(NotMonotone), formal("y", Decreasing)],
    Pairwise(prox("RelEntr")),
)
.on("x ≥ 0, y ≥ 0");

pub static SQRT: Atom = Atom::new("sqrt", "√x", &[x(Increasing)], Entrywise(prox("NegSqrt")))
    .concave()
    .on("x ≥ 0")
    .sign(Nonneg)
    .folds(f64::sqrt);

pub static INV_POS: Atom = Atom::new("inv_pos", "1/x", &[x(Decreasing)], Entrywise(prox("InvPos")))
    .on("x > 0")
    .sign(Nonneg)
    .folds(|x| if x > 0.0 { x.recip() } else { f64::INFINITY });

pub static SUM_SQUARES: Atom =
    Atom::new("sum_squares", "Σ xᵢ²", &[x(Magnitude)], SumSquares).sign(Nonneg);

pub static QUAD_FORM: Atom =
    Atom::new("quad_form", "xᵀPx", &[x(NotMonotone), formal("P", Psd)], QuadForm).sign(Nonneg);

pub static QUAD_OVER_LIN: Atom = Atom::new(
    "quad_over_lin",
    "Σ xᵢ² / y",
    &[x(Magnitude), formal("y", Decreasing)],
    Block(sized("QuadOverLin", 1), 2),
)
.on("y > 0")
.sign(Nonneg);

static POWER: Atom = Atom::new(
    "power",
    "xᵖ, for p > 1 and not even",
    &[x(Increasing), formal("p", Exponent)],
    Entrywise(sized("Power", 7)),
)
.on("x ≥ 0")
.sign(Nonneg);

static EVEN_POWER: Atom = Atom::new(
    "power",
    "xᵖ, for p = 2, 4, 6, ..",
    &[x(Magnitude), formal("p", Exponent)],
    Entrywise(sized("Power", 7)),
)
.sign(Nonneg);

static ROOT: Atom = Atom::new(
    "power",
    "xᵖ, for 0 < p < 1",
    &[x(Increasing), formal("p", Exponent)],
    Entrywise(prox("NegPower")),
)
.concave()
.on("x ≥ 0")
.sign(Nonneg);

static NEGATIVE_POWER: Atom = Atom::new(
    "power",
    "xᵖ, for p < 0",
    &[x(Decreasing), formal("p", Exponent)],
    Entrywise(sized("Power", 7)),
)
.on("x > 0")
.sign(Nonneg);

/// The length of each pair of entries. Only lowering makes it, from `tv`.
pub static HYPOT: Atom =
    Atom::new("hypot", "√(x² + y²)", &[x(Magnitude)], Pairwise(prox::NORM2)).sign(Nonneg);

/// `R` with `RᵀR = P`, for a constant `P` that is semidefinite. Only a rewriting makes it.
pub static GRAM_FACTOR: Atom = Atom::new("root", "R with RᵀR = P", &[formal("P", Psd)], GramFactor);

/// The atom of that name. Of several it is the first; see [`power`] and [`taking`].
pub fn named(name: &str) -> Option<&'static Atom> {
    ATOMS.iter().copied().find(|atom| atom.name == name)
}

/// The entry of that name that takes so many arguments, or else the first.
pub fn taking(name: &str, count: usize) -> Option<&'static Atom> {
    let fits = |atom: &&Atom| atom.name == name && atom.arguments.len() == count;
    ATOMS.iter().copied().find(fits).or_else(|| named(name))
}

/// The entry for `power(x, p)`, where `p` is neither 0 nor 1.
pub fn power(p: f64) -> &'static Atom {
    if p < 0.0 {
        &NEGATIVE_POWER
    } else if p < 1.0 {
        &ROOT
    } else if p % 2.0 == 0.0 {
        &EVEN_POWER
    } else {
        &POWER
    }
}
