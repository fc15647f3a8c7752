//! The cheap terms: convex functions with a proximal map of their own.
//!
//! An atom is a [`Scalar`] or a [`Block`]. A [`Term`] applies atoms to a run of the split vector,
//! and is all that the loop sees.

mod block;
mod blocks;
mod catalogue;
mod combinators;
pub(crate) mod conic;
mod equations;
mod interval;
pub(crate) mod jacobian;
mod pieces;
mod root;
mod scalar;
mod scalars;
mod sets;
mod slices;
mod spectral;
#[cfg(feature = "std")]
mod summands;
mod term;
mod terms;
#[cfg(test)]
mod tests;

pub use block::Block;
pub use blocks::dot_sort::DotSort;
pub use blocks::extremes::{Max, NegMin, NormInf};
pub use blocks::log_sum_exp::LogSumExp;
pub use blocks::neg_geo_mean::NegGeoMean;
pub use blocks::norm1::Norm1;
pub use blocks::norm2::Norm2;
pub use blocks::p_norm::{NegPNorm, PNorm};
pub use blocks::quad_over_lin::QuadOverLin;
pub use blocks::rel_entr::{KlDiv, RelEntr};
pub use blocks::sum_largest::SumLargest;
pub use blocks::sum_squares::SumSquares;
pub use blocks::total::Total;
pub use blocks::user::{Function, User};
pub use blocks::weighted_geo_mean::NegWeightedGeoMean;
pub use catalogue::{CompiledBlock, CompiledTerm};
pub use interval::Interval;
pub(crate) use root::crossing;
pub use scalar::Scalar;
pub use scalars::divergence::{KlDivFrom, RelEntrFrom};
pub use scalars::exp::Exp;
pub use scalars::huber::Huber;
pub use scalars::inv_pos::InvPos;
pub use scalars::logistic::Logistic;
pub use scalars::neg_entr::NegEntr;
pub use scalars::neg_log::NegLog;
pub use scalars::neg_sqrt::NegSqrt;
pub use scalars::piecewise::{Abs, Deadzone, Hinges, Neg, Pos, Zero};
pub use scalars::power::{NegPower, Power};
pub use scalars::square::Square;
pub use scalars::x_exp::XExp;
pub use sets::epigraph::ScalarEpigraph;
pub use sets::psd::{PsdCone, PsdPart};
pub use spectral::atoms::{
    LambdaMax, LambdaSumLargest, NegLogDet, NegVonNeumannEntr, NormNuc, SigmaMax, TrInv,
};
#[cfg(feature = "std")]
pub use summands::{Expansion, Summands};
pub use term::{Limit, Needs, Pieces, Term, Work};
pub use terms::coefficients::Coefficient::{Each, Uniform};
pub use terms::coefficients::Coefficients;
pub use terms::groups::{Atom, Groups};
pub use terms::roles::{CompiledRole, Costs, Epigraphs, Levels, Members, Role};
pub use terms::separable::Separable;
pub use terms::symmetric::Symmetric;
