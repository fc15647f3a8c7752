//! What the ranks settle before they iterate: that all are well, and mean the same problem.

use alloc::format;
use alloc::string::{String, ToString};
use alloc::vec::Vec;
use core::any::type_name;
use core::fmt::Display;

use super::run::{self, Memory};
use super::{DistributedError, Group, RankError, Reduction};
use crate::api::Report;
use crate::math::{Real, entry_points};
use crate::method::splitting::Kind;
use crate::problem::{Meter, Monitor, Observer, Peers};
use crate::solver::{Access, Core, Declared};

/// The most bytes of an error that travel.
const LONGEST: usize = 4096;

fn largest(group: &mut dyn Group, value: f64) -> f64 {
    Peers { group: Some(group), ..Peers::default() }.max([value])[0]
}

/// Returns `result`'s value if it is `Ok` on every rank, and otherwise the lowest rank's error.
pub fn agree_in<V, E: Display>(
    group: &mut dyn Group,
    result: Result<V, E>,
) -> Result<V, RankError> {
    let mine = if result.is_err() { -(group.rank() as f64) } else { f64::NEG_INFINITY };
    let first = largest(group, mine);
    let said = match result {
        Ok(value) if first == f64::NEG_INFINITY => return Ok(value),
        Ok(_) => String::new(),
        Err(error) => error.to_string(),
    };
    let rank = -first as usize;
    let message = broadcast(group, rank, &said[..said.floor_char_boundary(LONGEST)]);
    Err(RankError { rank, message })
}

/// The text that `root` gives.
fn broadcast(group: &mut dyn Group, root: usize, text: &str) -> String {
    let text = if group.rank() == root { text } else { "" };
    let len = largest(group, text.len() as f64);
    let mut bytes: Vec<f64> = text.bytes().map(f64::from).collect();
    bytes.resize(len as usize, 0.0);
    group.all_reduce(Reduction::Max, &mut bytes);
    String::from_utf8_lossy(&bytes.iter().map(|&byte| byte as u8).collect::<Vec<_>>()).into_owned()
}

/// A model's name and variables, and the names of those that the ranks share.
#[derive(Clone, Copy)]
pub struct Sharing<'a> {
    model: &'static str,
    variables: &'a [Declared],
    names: &'a [&'a str],
}

/// The shared variables, in the model's order.
fn find<T: Real>(
    core: &Core<'_, T>,
    Sharing { variables, names, .. }: Sharing<'_>,
) -> Result<Vec<Declared>, String> {
    if !core.state.built {
        return Err("the solver has not been built".into());
    }
    if core.strategy.splitting.kind() == Kind::ForwardBackward {
        return Err("this model's `method` solves no linear system, and consensus needs one".into());
    }
    if let Some(name) = names.iter().find(|name| variables.iter().all(|v| v.name != **name)) {
        let known: Vec<_> = variables.iter().map(|v| format!("`{}`", v.name)).collect();
        return Err(format!("`{name}` is not a variable; the model has {}", known.join(", ")));
    }
    Ok(variables.iter().copied().filter(|variable| names.contains(&variable.name)).collect())
}

/// What must be the same on all ranks, a fact a line.
fn describe<T: Real>(core: &Core<'_, T>, model: &str, shared: &[Declared]) -> String {
    let shapes: Vec<_> =
        shared.iter().map(|v| format!("`{}` ({}×{})", v.name, v.rows, v.cols)).collect();
    let (settings, real) = (core.state.settings, type_name::<T>());
    let sense = if core.model.maximizes() { "maximizes" } else { "minimizes" };
    let time = settings.time_limit.map_or("none".into(), |limit| format!("{limit:?}"));
    format!(
        "the model is `{model}<{real}>`, which {sense}\n\
         the shared variables are [{}]\n\
         the tolerance is {:e}\n\
         the iteration limit is {}\n\
         the time limit is {time}",
        shapes.join(", "),
        settings.tolerance_for::<T>(),
        settings.max_iterations,
    )
}

/// Minimises the sum of the ranks' objectives, with the variables in `names` the same on all.
pub fn solve_in<S: Access<Real: ConsensusEntry>>(
    group: &mut dyn Group,
    solver: &mut S,
    names: &[&str],
    observer: Option<Observer<'_, S::Real>>,
) -> Result<Report, DistributedError> {
    let mut variables = Vec::new();
    solver.variables(&mut |variable| variables.push(variable));
    let (sharing, (engine, model)) =
        (Sharing { model: S::NAME, variables: &variables, names }, solver.lend());
    let outcome = engine
        .with_prepared(model, |core| ConsensusEntry::solve_across(group, core, sharing, observer));
    if !matches!(outcome, Err(DistributedError::Rank(_))) {
        solver.gather_duals();
    }
    outcome
}

entry_points! {
    /// Consensus, compiled in this crate.
    ConsensusEntry {
        fn solve_across(
            group: &mut dyn Group,
            core: &mut Core<'_, Self>,
            sharing: Sharing<'_>,
            observer: Option<Observer<'_, Self>>
        ) -> Result<Report, DistributedError> = solve_across;
    }
}

fn solve_across<T: Real>(
    group: &mut dyn Group,
    core: &mut Core<'_, T>,
    sharing: Sharing<'_>,
    observer: Option<Observer<'_, T>>,
) -> Result<Report, DistributedError> {
    // This comes first, so that it also meets a rank that is passing on an error of its own.
    let shared = agree_in(group, find(core, sharing))?;
    let (mine, model, settings) =
        (describe(core, sharing.model, &shared), core.model, core.state.settings);
    let first = broadcast(group, 0, &mine);
    let difference = mine.lines().zip(first.lines()).find(|(mine, first)| mine != first);
    let difference = difference.map(|(mine, first)| format!("{mine}, but on rank 0 {first}"));
    agree_in(group, difference.map_or(Ok(()), Err))?;

    let shared: Vec<_> = shared.iter().flat_map(|variable| variable.place.range()).collect();
    let longest = largest(group, (model.layout().residual_rows().start + shared.len()) as f64);
    let memory = Memory::<T>::new(model.layout(), shared.len(), longest as usize);
    let memory = memory
        .and_then(|memory| Ok((memory, crate::math::zeros(Peers::message_len(shared.len()))?)));
    let (memory, mut message) = agree_in(group, memory.map_err(crate::DataError::from))?;
    let meter = Meter::new(&settings);
    let monitor = &mut Monitor::new(
        settings.verbose(settings.verbose && group.rank() == 0),
        &meter,
        observer,
    );
    let peers = Peers { group: Some(group), shared: &shared, message: &mut message };
    let outcome = core.solve_by(monitor, peers, |on| run::solve(on, &shared, memory));
    outcome.map_err(DistributedError::Unsolved)
}
