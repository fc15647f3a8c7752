//! Every atom and term that generated code may name, compiled here.

use super::terms::coefficients::Family;
use super::*;
use crate::math::{Real, compiled_parts};

/// Each function of one number is listed with how it is made from its arguments. It is compiled as a
/// term of its own, as a sum over a group, and as an epigraph.
macro_rules! catalogue {
    (scalars: $($scalar:ty = |$arguments:pat_param| $make:expr),*; blocks: $($block:ty),*;) => {
        $(impl<T: Real> Family<T> for $scalar {
            #[inline(always)]
            fn with($arguments: [T; 2]) -> Self {
                $make
            }
        })*

        compiled_parts!(CompiledTerm for Term:
            Groups<'_, T>, Symmetric<'_, T>,
            $(Separable<Coefficients<'_, T, $scalar, false>>, Separable<Coefficients<'_, T, $scalar, true>>),*
        );
        compiled_parts!(CompiledBlock for Block: $($block,)* $(Total<$scalar>, ScalarEpigraph<$scalar>),*);
    };
}

catalogue! {
    scalars:
        Zero = |_| Zero,
        Abs = |_| Abs,
        Pos = |_| Pos,
        Neg = |_| Neg,
        Deadzone<T> = |[c, _]| Deadzone::new(c),
        Hinges<T> = |[lower, upper]| Hinges::new(lower, upper),
        Square = |_| Square,
        Huber<T> = |[m, _]| Huber::new(m),
        Power<T> = |[p, _]| Power::new(p),
        NegPower<T> = |[p, _]| NegPower::new(p),
        NegSqrt = |_| NegSqrt,
        InvPos = |_| InvPos,
        Exp = |_| Exp,
        XExp = |_| XExp,
        Logistic = |_| Logistic,
        NegLog = |_| NegLog,
        NegEntr = |_| NegEntr,
        RelEntrFrom<T> = |[q, _]| RelEntrFrom::new(q),
        KlDivFrom<T> = |[q, _]| KlDivFrom::new(q);
    blocks:
        Norm1, Norm2, NormInf, Max, NegMin, SumSquares, SumLargest<T>, LogSumExp, NegGeoMean, QuadOverLin,
        RelEntr, KlDiv, LambdaMax, NegLogDet, NormNuc, SigmaMax, PsdCone, PsdPart, User<'_, T>,
        PNorm<T>, NegPNorm<T>, NegWeightedGeoMean<'_, T>, DotSort<'_, T>, LambdaSumLargest<T>, TrInv, NegVonNeumannEntr;
}
