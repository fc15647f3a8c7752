//! What `build` settled from the data, in words.

use core::fmt;

use super::Plan;
use crate::affine::Resolvent;
use crate::math::Real;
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
