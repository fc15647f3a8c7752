//! Every Jacobian that generated code may name, compiled here.

use super::atom::Jacobian;
use super::groups::Groups;
use super::separable::Symmetric;
use super::term::Linearised;
use super::user::User;
use crate::math::compiled_parts;
use crate::prox::*;

macro_rules! catalogue {
    (scalars: $($scalar:ty),*; blocks: $($block:ty),*;) => {
        compiled_parts!(CompiledTerm for Linearised:
            Groups<'_, T>, Symmetric<'_, T>,
            $(Separable<Coefficients<'_, T, $scalar, false>>, Separable<Coefficients<'_, T, $scalar, true>>),*
        );
        compiled_parts!(CompiledBlock for Jacobian: $($block,)* $(Total<$scalar>),*);
    };
}

catalogue! {
    scalars:
        Zero, Abs, Pos, Neg, Deadzone<T>, Hinges<T>, Square, Huber<T>, Power<T>, NegPower<T>, NegSqrt,
        InvPos, Exp, XExp, Logistic, NegLog, NegEntr, RelEntrFrom<T>, KlDivFrom<T>;
    blocks:
        Norm1, Norm2, NormInf, Max, NegMin, SumSquares, SumLargest<T>, LogSumExp, NegGeoMean, QuadOverLin,
        RelEntr, KlDiv, LambdaMax, NegLogDet, NormNuc, SigmaMax, PsdCone, PsdPart, User<'_, T>,
        PNorm<T>, NegPNorm<T>, NegWeightedGeoMean<'_, T>, DotSort<'_, T>, TrInv, NegVonNeumannEntr,
        LambdaSumLargest<T>;
}
