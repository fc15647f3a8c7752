//! What the ranks settle before they iterate: that all are well, and mean the same problem.

use alloc::format;
use alloc::string::{String, ToString};
use alloc::vec::Vec;
use core::any::type_name;
use core::fmt::Display;

use super::run::{self, Memory};
use super::{DistributedError, Group, RankError, Reduction};
use crate::api::{Report, Settings};
use crate::method::Splitting;
use crate::model::Model;
use crate::problem::{Monitor, Observer, Peers};
use crate::solver::Plan;
use crate::solver::{Access, Declared};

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

/// The variables with these names, in the model's order.
fn find<S: Access>(solver: &mut S, names: &[&str]) -> Result<Vec<Declared>, String> {
    if !solver.lend().0.built {
        return Err("the solver has not been built".into());
    }
    if <S::Plan as Plan<S::Real>>::Splitting::EXPLICIT {
        return Err("this model's `method` solves no linear system, and consensus needs one".into());
    }
    let mut variables = Vec::new();
    solver.variables(&mut |variable| variables.push(variable));
    if let Some(name) = names.iter().find(|name| variables.iter().all(|v| v.name != **name)) {
        let known: Vec<_> = variables.iter().map(|v| format!("`{}`", v.name)).collect();
        return Err(format!("`{name}` is not a variable; the model has {}", known.join(", ")));
    }
    variables.retain(|variable| names.contains(&variable.name));
    Ok(variables)
}

/// What must be the same on all ranks, a fact a line.
fn describe<S: Access>(shared: &[Declared], settings: Settings) -> String {
    let shapes: Vec<_> =
        shared.iter().map(|v| format!("`{}` ({}×{})", v.name, v.rows, v.cols)).collect();
    let (model, real) = (S::NAME, type_name::<S::Real>());
    let sense = if S::Plan::MAXIMIZE { "maximizes" } else { "minimizes" };
    let time = settings.time_limit.map_or("none".into(), |limit| format!("{limit:?}"));
    format!(
        "the model is `{model}<{real}>`, which {sense}\n\
         the shared variables are [{}]\n\
         the tolerance is {:e}\n\
         the iteration limit is {}\n\
         the time limit is {time}",
        shapes.join(", "),
        settings.tolerance_for::<S::Real>(),
        settings.max_iterations,
    )
}

/// Minimises the sum of the ranks' objectives, with the variables in `names` the same on all.
pub fn solve_in<S: Access>(
    group: &mut dyn Group,
    solver: &mut S,
    names: &[&str],
    observer: Option<Observer<'_, S::Real>>,
) -> Result<Report, DistributedError> {
    // This comes first, so that it also meets a rank that is passing on an error of its own.
    let shared = agree_in(group, find(solver, names))?;
    let (engine, model) = solver.lend();
    let mine = describe::<S>(&shared, engine.settings);
    let first = broadcast(group, 0, &mine);
    let difference = mine.lines().zip(first.lines()).find(|(mine, first)| mine != first);
    let difference = difference.map(|(mine, first)| format!("{mine}, but on rank 0 {first}"));
    agree_in(group, difference.map_or(Ok(()), Err))?;

    let shared: Vec<_> = shared.iter().flat_map(|variable| variable.place.range()).collect();
    let longest = largest(group, (model.layout().residual_rows().start + shared.len()) as f64);
    let memory = Memory::<S::Real>::new(model.layout(), shared.len(), longest as usize);
    let memory = memory.and_then(|memory| Ok((memory, crate::math::zeros(shared.len())?)));
    let (memory, mut message) = agree_in(group, memory.map_err(crate::DataError::from))?;
    let settings = engine.settings.verbose(engine.settings.verbose && group.rank() == 0);
    let peers = Peers { group: Some(group), shared: &shared, message: &mut message };
    let outcome = engine.solve_by(model, (Monitor::new(settings, observer), peers), |iteration| {
        run::solve(iteration, &shared, memory)
    });
    solver.gather_duals();
    outcome.map_err(DistributedError::Unsolved)
}
