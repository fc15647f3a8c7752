//! The curvature of the affine block, as the cheap terms see it.
//!
//! If the cheap terms act on `Cx`, the dual Hessian is `D = C P₁₁ Cᵀ`, where `P₁₁` is the leading
//! block of the inverse of `[H Eᵀ; E 0]` for Hessian `H` and equalities `E`. Without equalities that
//! is `C H⁻¹ Cᵀ`. Giselsson and Boyd, "Linear convergence and metric selection for Douglas-Rachford
//! splitting and ADMM".

mod atoms;
#[cfg(feature = "std")]
pub mod condition;
#[cfg(feature = "std")]
pub mod dense;
mod lipschitz;
mod probe;

pub use lipschitz::lipschitz;
pub use probe::Probe;

/// The extreme eigenvalues of a Hessian in the metric.
#[derive(Clone, Copy, Debug)]
pub struct Spectrum {
    /// The least eigenvalue that is not zero.
    pub sigma: f64,
    /// The greatest that is finite. It is zero if all are zero or infinite.
    pub beta: f64,
    /// Whether some eigenvalue is zero: the affine block is not smooth.
    pub singular: bool,
    /// Whether some eigenvalue is infinite: the affine block is not strongly convex.
    pub flat: bool,
    pub bounds: Bounds,
}

/// Where σ and β come from.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Bounds {
    AffineBlock,
    /// σ is the atoms', and β the affine block's.
    SmoothAtoms,
    /// β is the atoms', and σ the affine block's.
    StronglyConvexAtoms,
}

impl Spectrum {
    /// The penalty `1/√(σβ)`, if there is a finite eigenvalue to go by.
    pub fn optimal_penalty(&self) -> Option<f64> {
        let root = num_traits::Float::sqrt;
        (self.beta > 0.0).then(|| 1.0 / (root(self.sigma) * root(self.beta)))
    }

    /// The Lipschitz constant `δ` of the affine reflection, if it is below one.
    pub fn contraction(&self, penalty: f64) -> Option<f64> {
        let (low, high) = (penalty * self.sigma, penalty * self.beta);
        let delta = ((high - 1.0) / (high + 1.0)).max((1.0 - low) / (1.0 + low));
        (self.beta > 0.0 && !self.singular && !self.flat).then_some(delta)
    }

    /// The factor by which an iteration with the relaxation `alpha` contracts, if one is known.
    pub fn rate(&self, penalty: f64, alpha: f64) -> Option<f64> {
        if self.bounds == Bounds::AffineBlock {
            return self.contraction(penalty).map(|delta| (1.0 - alpha).abs() + alpha * delta);
        }
        // The smooth side's reflection is averaged, and so is minus the strongly convex side's. The
        // odds θ/(1 − θ) of two averaged maps add up, so the product is −(1 − θ)I − θN, with N nonexpansive.
        let odds = penalty * self.beta + (penalty * self.sigma).recip();
        let theta = odds / (1.0 + odds);
        Some((1.0 - 2.0 * alpha + alpha * theta).abs() + alpha * theta).filter(|&rate| rate < 1.0)
    }
}

crate::math::persist!([] Spectrum: sigma, beta, singular, flat, bounds);
crate::math::persist!(enum Bounds: Self::AffineBlock, Self::SmoothAtoms, Self::StronglyConvexAtoms);
