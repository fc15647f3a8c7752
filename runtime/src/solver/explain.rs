//! What `build` settled from the data, in words.

use core::fmt;

use super::engine::State;
use crate::affine::Resolvent;
use crate::math::threads::permitted;
use crate::math::{Breakdown, Real};
use crate::method::acceleration;
use crate::method::curvature::{Bounds, Spectrum};
use crate::model::{Layout, Run};

/// A solver, as far as it can be described without changing it.
pub struct Description<'a, T> {
    pub name: &'static str,
    /// The names of the runs of the split vector.
    pub parts: &'a [(&'static str, Run)],
    pub state: &'a State<T>,
    pub form: &'a dyn fmt::Display,
    pub resolvent: &'a dyn Resolvent<T>,
    pub newton: &'a [Option<&'a dyn fmt::Display>],
}

pub fn describe<T: Real>(solver: Description<'_, T>, f: &mut fmt::Formatter<'_>) -> fmt::Result {
    let Description { name, parts, state, form, resolvent, newton } = solver;
    let State { layout, footprint, settings, factored, .. } = *state;
    let (Layout { cheap, equalities, residuals, .. }, split) = (layout, resolvent.split(layout));
    writeln!(
        f,
        "{name}: {} variables; {cheap} cheap-prox, {equalities} equality and {residuals} \
             residual rows",
        layout.variables(),
    )?;
    write!(f, "split vector: {} entries", split.len())?;
    for (name, run) in parts.iter().filter(|(_, run)| split.contains(&run.start)) {
        let start = run.start - split.start;
        write!(f, "; {start}..{} is `{name}`", start + run.len)?;
    }
    write!(f, "\nform: {form}\nresolvent: {resolvent}")?;
    if footprint.depth > 1 {
        let depth = acceleration::depth(footprint.depth, split.len() * footprint.copies);
        write!(f, "\nacceleration: keeps {depth} past iterations")?;
    }
    f.write_str("\nNewton candidate: ")?;
    if newton[0].is_none() {
        f.write_str("none")?;
    }
    for (k, source) in newton.iter().flatten().enumerate() {
        write!(f, "{}{source}", if k > 0 { "; then " } else { "" })?;
    }
    if permitted(settings.threads) < settings.threads {
        f.write_str("\nthreads: one, as MPI was started with `Threading::Single`")?;
    }
    factored.breakdown.map_or(Ok(()), |cause| write!(f, "\n{}", breakdown(cause)))
}

/// The line that `explain()` and the log add after a factorisation has failed.
pub fn breakdown(cause: Breakdown) -> impl fmt::Display {
    fmt::from_fn(move |f| write!(f, "the last factorisation failed: {cause}"))
}

/// States σ and β, and the linear `rate` with the iterations that it needs, if there is one.
pub fn guarantee(
    f: &mut fmt::Formatter<'_>,
    spectrum: Spectrum,
    step: f64,
    rate: Option<f64>,
    tolerance: f64,
) -> fmt::Result {
    let Spectrum { sigma, beta, flat, bounds, .. } = spectrum;
    if beta > 0.0 {
        let kappa = beta / sigma;
        write!(
            f,
            "\ndual function in the metric: σ = {sigma:.6e}, β = {beta:.6e}, κ = {kappa:.6e}"
        )?;
        f.write_str(match bounds {
            Bounds::AffineBlock if flat => ", in the directions that have curvature",
            Bounds::AffineBlock => "",
            Bounds::SmoothAtoms => ", with σ from the smooth atoms",
            Bounds::StronglyConvexAtoms => ", with β from the strongly convex atoms",
        })?;
    }
    write!(f, "\nstep: {step:.6e}\nrate: ")?;
    let Some(rate) = rate else {
        let lacks = if flat { "strongly convex" } else { "smooth" };
        return write!(f, "no linear rate is guaranteed, as the affine block is not {lacks}");
    };
    let ln = <f64 as num_traits::Float>::ln;
    let bound = num_traits::Float::ceil(ln(tolerance.max(f64::EPSILON)) / ln(rate)).max(1.0);
    write!(
        f,
        "{rate:.12} an iteration is guaranteed, so the fixed-point residual falls to {tolerance:e} \
         of its first value within {bound} iterations"
    )
}
