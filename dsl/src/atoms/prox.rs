//! The types of the runtime's `prox` module, with what the passes need to know of each.

/// A convex function, or a set, whose proximal map the runtime has.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Prox {
    /// The name of the type.
    pub name: &'static str,
    /// Whether it is a `Scalar` that reports its kinks, so that Newton steps need no cones.
    pub piecewise_linear: bool,
    /// Unless there are none, it is the largest product of one of these with an entry. Its epigraph
    /// is then a set of linear inequalities.
    pub slopes: &'static [f64],
    /// For a `Scalar`, the `Block` that is its sum over entries, if one has closed-form projections.
    pub total: Option<&'static Prox>,
    /// Whether it is a `Block` with derivatives everywhere, and so can be the loss of a working set.
    pub smooth: bool,
    /// Whether its proximal map gives a symmetric matrix.
    pub symmetric: bool,
    /// The most rows and auxiliary variables that its conic form has for each entry.
    pub conic_size: usize,
}

/// A type with none of the properties.
pub const fn prox(name: &'static str) -> Prox {
    Prox {
        name,
        piecewise_linear: false,
        slopes: &[],
        total: None,
        smooth: false,
        symmetric: false,
        conic_size: 4,
    }
}

/// A type whose conic form has another size than most.
pub const fn sized(name: &'static str, conic_size: usize) -> Prox {
    Prox { conic_size, ..prox(name) }
}

/// A type whose proximal map gives a symmetric matrix.
pub const fn symmetric(name: &'static str, conic_size: usize) -> Prox {
    Prox { symmetric: true, ..sized(name, conic_size) }
}

/// A piecewise-linear `Scalar`.
const fn piecewise(name: &'static str, slopes: &'static [f64]) -> Prox {
    Prox { piecewise_linear: true, slopes, ..prox(name) }
}

pub const ABS: Prox = Prox { total: Some(&prox("Norm1")), ..piecewise("Abs", &[1.0, -1.0]) };
pub const POS: Prox = piecewise("Pos", &[1.0, 0.0]);
pub const NEG: Prox = piecewise("Neg", &[-1.0, 0.0]);
/// `pos(|x| − c)`.
pub const DEADZONE: Prox = piecewise("Deadzone", &[]);
/// `pos(l − x) + pos(x − u)`.
pub const HINGES: Prox = piecewise("Hinges", &[]);
pub const NORM_INF: Prox = Prox { slopes: &[1.0, -1.0], ..sized("NormInf", 2) };
pub const MAX: Prox = Prox { slopes: &[1.0], ..sized("Max", 1) };
pub const NEG_MIN: Prox = Prox { slopes: &[-1.0], ..sized("NegMin", 1) };

pub const SQUARE: Prox = Prox { total: Some(&SUM_SQUARES), ..prox("Square") };
pub const SUM_SQUARES: Prox = sized("SumSquares", 2);
pub const LOG_SUM_EXP: Prox = Prox { smooth: true, ..prox("LogSumExp") };
pub const NORM2: Prox = sized("Norm2", 1);

pub const LAMBDA_MAX: Prox = symmetric("LambdaMax", 1);
pub const NEG_LOG_DET: Prox = symmetric("NegLogDet", 3);
/// The symmetric positive semidefinite matrices.
pub const PSD_CONE: Prox = symmetric("PsdCone", 1);
/// The matrices whose symmetric part is positive semidefinite.
pub const PSD_PART: Prox = sized("PsdPart", 1);

impl Prox {
    /// Its slope, if it is `max(slope · x, 0)`.
    pub fn hinge(self) -> Option<f64> {
        if let &[slope, 0.0] = self.slopes { Some(slope) } else { None }
    }
}
