//! Reruns Bartels and Milicevic, "Alternating direction method of multipliers with variable step
//! sizes": ADMM, Fast-ADMM and Variable-ADMM on the obstacle problem and on ROF denoising.

use std::io::{Write, stdout};
use std::process::ExitCode;

use clap::{Parser, ValueEnum};
use splitgen::Iterate;
use splitgen_examples::experiments::mesh::Mesh;
use splitgen_examples::experiments::obstacle::Obstacle;
use splitgen_examples::experiments::tables::{Cell, Example, Method, Stop, follow, runs, settings};
use splitgen_examples::experiments::{Outcome, Plots, Trace, finish, progress};

/// Bartels and Milicevic's five tables, with the paper's figures beside ours.
#[derive(Parser)]
struct Options {
    /// Run all levels, 3 to 9, which takes hours. Otherwise the obstacle problem goes to 6 and ROF to 5
    #[arg(long, conflicts_with = "levels")]
    full: bool,
    /// Run these levels, such as 7,8
    #[arg(long, value_delimiter = ',', value_parser = clap::value_parser!(u32).range(3..=9))]
    levels: Vec<u32>,
    /// Run only this problem
    #[arg(long, conflicts_with = "csv")]
    only: Option<Problem>,
    /// Leave out the cells in which the paper's run reached its limit
    #[arg(long)]
    skip_dashes: bool,
    /// Print only our counts for Tables 1 and 2, as CSV
    #[arg(long)]
    csv: bool,
    #[command(flatten)]
    plots: Plots,
}

#[derive(Clone, Copy, PartialEq, ValueEnum)]
enum Problem {
    Obstacle,
    Rof,
}

impl Options {
    fn levels(&self, usual: u32) -> Vec<u32> {
        let finest = if self.full { 9 } else { usual };
        if self.levels.is_empty() { (3..=finest).collect() } else { self.levels.clone() }
    }

    fn runs<E: Example>(&self, level: u32) -> impl Iterator<Item = Vec<Cell>> {
        let wanted =
            |cell: &Cell| !(self.skip_dashes && cell.count.is_none() || self.csv && cell.table > 2);
        let runs = runs::<E>(level).into_iter();
        runs.map(move |cells| cells.into_iter().filter(wanted).collect::<Vec<_>>())
            .filter(|cells| !cells.is_empty())
    }
}

splitgen_examples::obstacle_experiment!();

macro_rules! denoising {
    ($name:ident, $($choices:tt)*) => {
        splitgen_examples::mesh_model!($name {
            param mass: scalar;
            param tau: scalar;
            strategy { method = admm; metric = weights(mass); relaxation = 0.5; $($choices)* }
        });
    };
}

denoising!(RofAdmm, step = fixed(tau); acceleration = none;);
denoising!(RofFast, step = fixed(tau); acceleration = momentum;);
denoising!(RofVariable, step = variable(max = tau););

fn main() -> ExitCode {
    finish(run(&Options::parse()))
}

fn run(options: &Options) -> Outcome {
    if options.only != Some(Problem::Rof) {
        obstacle(options)?;
    }
    if options.only != Some(Problem::Obstacle) && !options.csv {
        rof(options)?;
    }
    Ok(())
}

const HEADING: &str = "table  method         level  τ      steps  paper     ratio     paper";

/// Prints each cell as soon as it is known, since a fine level takes minutes.
fn print(options: &Options, cell: &Cell, stop: &Stop) -> Outcome {
    let (&Cell { table, level, exponent: m, .. }, method) = (cell, cell.method.name());
    let text = |count: Option<usize>, none: &str| count.map_or(none.into(), |n| n.to_string());
    if options.csv {
        return Ok(writeln!(
            stdout(),
            "{table},{method},{level},{m},{}",
            text(stop.trace.count, "")
        )?);
    }
    let (ours, paper) = (&stop.trace, text(cell.count, "-"));
    let ratios = cell.error_ratio.map(|paper| format!("{:10.4}{paper:10.4}", stop.error_ratio));
    let ratios = ratios.unwrap_or_default();
    Ok(writeln!(
        stdout(),
        "{table:5}  {method:13}  {level:5}  h^-{m}  {ours:>6} {paper:>6}{ratios}"
    )?)
}

/// Prints a level's cells, and returns the lines of its plot: the errors under the two largest penalties.
fn report<E: Example>(
    options: &Options,
    level: u32,
    run: impl Fn(&[Cell]) -> Outcome<Vec<Stop>>,
) -> Outcome<Vec<(String, Trace)>> {
    let mut lines = Vec::new();
    for cells in options.runs::<E>(level) {
        for (cell, stop) in cells.iter().zip(run(&cells)?) {
            print(options, cell, &stop)?;
            if matches!(cell.table, 1 | 3) && cell.exponent >= 2 {
                lines.push((
                    format!("{}, τ = h^-{}", cell.method.name(), cell.exponent),
                    stop.trace,
                ));
            }
        }
    }
    Ok(lines)
}

fn obstacle(options: &Options) -> Outcome {
    if options.csv {
        writeln!(stdout(), "table,method,level,tau_exponent,N")?;
    } else {
        writeln!(stdout(), "The obstacle problem: the ratio is the error over h\n{HEADING}")?;
    }
    let (mut title, mut lines) = (String::new(), Vec::new());
    for level in options.levels(6) {
        let data = Obstacle::new(level);
        let exact = obstacle_solution(&data)?;
        lines = report::<Obstacle>(options, level, |cells| obstacle_run(&data, &exact, cells))?;
        title = format!("The obstacle problem at level {level}");
    }
    let labels = [&title, "error in the energy norm"];
    if options.csv { Ok(()) } else { options.plots.draw("obstacle", labels, &lines) }
}

macro_rules! build {
    ($model:ident, $mesh:ident, $tau:expr, $settings:expr) => {{
        let builder = $model::builder().fidelity(&$mesh.fidelity).dx(&$mesh.dx).dy(&$mesh.dy);
        let builder = builder.noisy(&$mesh.noisy).area($mesh.area);
        builder.mass($mesh.h * $mesh.h * $mesh.area).tau($tau).settings($settings).build()?
    }};
}

/// The paper's reference: ADMM at `τ = h^−1.5`, until `R ≤ 1e-4/C₀`.
fn rof_solution(mesh: &Mesh) -> Outcome<Vec<f64>> {
    let mut solver = build!(RofAdmm, mesh, mesh.h.powf(-1.5), Trace::settings(usize::MAX));
    let bar = progress("digits of the reference solution, in hundredths", 400);
    let bound = |it: &Iterate<'_, f64>| {
        let bound = it.change * mesh.constant(it);
        bar.set_position((-100.0 * bound.log10()) as u64);
        bound
    };
    let trace = Trace::record(1e-4, bound, |observer| solver.solve_with(observer));
    trace.count.ok_or("the reference solution did not converge")?;
    Ok(solver.u().as_slice().to_vec())
}

fn rof_run(mesh: &Mesh, exact: &[f64], cells: &[Cell]) -> Outcome<Vec<Stop>> {
    macro_rules! run {
        ($model:ident) => {{
            let mut solver = build!($model, mesh, mesh.h.powi(-cells[0].exponent), settings());
            follow(mesh, exact, cells, |observer| solver.solve_with(observer))
        }};
    }
    Ok(match cells[0].method {
        Method::Plain => run!(RofAdmm),
        Method::Fast => run!(RofFast),
        Method::Variable => run!(RofVariable),
    })
}

fn rof(options: &Options) -> Outcome {
    let note = "ROF denoising, under other noise than the paper's: the ratio is the error over √h";
    writeln!(stdout(), "{note}\n{HEADING}")?;
    let (mut title, mut lines) = (String::new(), Vec::new());
    for level in options.levels(5) {
        let mesh = Mesh::new(level, 1);
        let exact = rof_solution(&mesh)?;
        lines = report::<Mesh>(options, level, |cells| rof_run(&mesh, &exact, cells))?;
        title = format!("ROF denoising at level {level}");
    }
    options.plots.draw("rof_mesh", [&title, "error in the weighted L² norm"], &lines)
}
