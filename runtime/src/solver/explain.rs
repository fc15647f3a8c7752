//! What `build` settled from the data, in words.

use core::fmt;

use super::Plan;
use crate::affine::Resolvent;
use crate::math::threads::permitted;
use crate::math::{Breakdown, Real};
use crate::method::curvature::Spectrum;
use crate::method::{Acceleration, Splitting, acceleration};
use crate::model::{Layout, Run};

pub fn explain<'a, T: Real, P: Plan<T>, const N: usize>(
    name: &'static str,
    parts: [(&'static str, Run); N],
    layout: Layout,
    resolvent: &'a P::Resolvent,
    newton: &'a P::Newton,
) -> impl fmt::Display + 'a {
    fmt::from_fn(move |f| {
        let (Layout { cheap, equalities, residuals, .. }, split) =
            (layout, resolvent.split(layout));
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
        write!(f, "\nresolvent: {resolvent}")?;
        if P::Acceleration::DEPTH > 1 {
            let depth =
                acceleration::depth(P::Acceleration::DEPTH, split.len() * P::Splitting::COPIES);
            write!(f, "\nacceleration: keeps {depth} past iterations")?;
        }
        write!(f, "\nNewton candidate: {newton}")
    })
}

/// A line for each thing that did not go as planned.
pub fn setbacks(threads: usize, cause: Option<Breakdown>) -> impl fmt::Display {
    fmt::from_fn(move |f| {
        if permitted(threads) < threads {
            f.write_str("\nthreads: one, as MPI was started with `Threading::Single`")?;
        }
        cause.map_or(Ok(()), |cause| write!(f, "\n{}", breakdown(cause)))
    })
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
    let Spectrum { sigma, beta, flat, .. } = spectrum;
    if beta > 0.0 {
        let kappa = beta / sigma;
        write!(
            f,
            "\ndual function in the metric: σ = {sigma:.6e}, β = {beta:.6e}, κ = {kappa:.6e}"
        )?;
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
