//! Reruns Bartels and Milicevic, "Alternating direction method of multipliers with variable step
//! sizes": ADMM, Fast-ADMM and Variable-ADMM on the obstacle problem and on ROF denoising.

use std::collections::BTreeMap;
use std::io::Write;
use std::process::ExitCode;

use clap::Parser;
use splitgen::Iterate;
use splitgen_examples::experiments::mesh::{Mesh, norm};
use splitgen_examples::experiments::obstacle::{Obstacle, cells};
use splitgen_examples::experiments::{Outcome, Plots, Trace, finish};

/// Bartels and Milicevic's experiments, with the paper's counts beside ours.
#[derive(Parser)]
struct Options {
    /// Print only our counts for the obstacle problem, as CSV
    #[arg(long)]
    csv: bool,
    #[command(flatten)]
    plots: Plots,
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
    let options = Options::parse();
    finish(obstacle(&options).and_then(|()| if options.csv { Ok(()) } else { rof(&options.plots) }))
}

fn obstacle(options: &Options) -> Outcome {
    let (mut levels, mut lines, mut out) = (BTreeMap::new(), Vec::new(), std::io::stdout());
    for level in 3..=6 {
        let data = Obstacle::new(level);
        levels.insert(level, (obstacle_solution(&data)?, data));
    }
    if options.csv {
        writeln!(out, "table,method,level,tau_exponent,N")?;
    } else {
        writeln!(out, "The obstacle problem: steps, with a dash past 1000")?;
        writeln!(out, "table  method         level  τ      ours  paper")?;
    }
    for cell in cells() {
        let (exact, data) = &levels[&cell.level];
        let trace = obstacle_cell(&cell, data, exact)?;
        let (table, method, level, m) = (cell.table, cell.method, cell.level, cell.exponent);
        let text = |count: Option<usize>, none: &str| count.map_or(none.into(), |n| n.to_string());
        if options.csv {
            writeln!(out, "{table},{method},{level},{m},{}", text(trace.count, ""))?;
        } else {
            let paper = text(cell.paper, "-");
            writeln!(out, "{table:5}  {method:13}  {level:5}  h^-{m}  {trace:>5}  {paper:>5}")?;
        }
        if (table, level) == (1, 6) && m >= 2 {
            lines.push((format!("{method}, τ = h^-{m}"), trace));
        }
    }
    let labels = ["The obstacle problem at level 6", "error in the energy norm"];
    if options.csv { Ok(()) } else { options.plots.draw("obstacle", labels, &lines) }
}

/// The method and the exponent of each column.
const COLUMNS: [(&str, i32); 6] = [
    ("ADMM", 1),
    ("ADMM", 2),
    ("ADMM", 3),
    ("Fast-ADMM", 2),
    ("Variable-ADMM", 2),
    ("Variable-ADMM", 3),
];

/// The table, the level and the paper's counts.
const ROWS: [(u32, u32, [usize; 6]); 6] = [
    (3, 3, [36, 21, 127, 9, 21, 25]),
    (3, 4, [58, 56, 623, 25, 50, 62]),
    (3, 5, [109, 178, 3994, 88, 62, 82]),
    (4, 3, [7, 8, 49, 7, 6, 20]),
    (4, 4, [14, 47, 521, 26, 26, 33]),
    (4, 5, [32, 217, 4878, 107, 60, 81]),
];

fn denoise(
    mesh: &Mesh,
    (method, tau): (&str, f64),
    target: f64,
    error: impl FnMut(&Iterate<'_, f64>) -> f64,
) -> Outcome<(Trace, Vec<f64>)> {
    macro_rules! run {
        ($model:ident) => {{
            let builder = $model::builder().fidelity(&mesh.fidelity).dx(&mesh.dx).dy(&mesh.dy);
            let builder =
                builder.noisy(&mesh.noisy).area(mesh.area).mass(mesh.h * mesh.h * mesh.area);
            let mut solver = builder.tau(tau).settings(Trace::settings(10_000)).build()?;
            let trace = Trace::record(target, error, |observer| solver.solve_with(observer));
            (trace, solver.u().as_slice().to_vec())
        }};
    }
    Ok(match method {
        "ADMM" => run!(RofAdmm),
        "Fast-ADMM" => run!(RofFast),
        _ => run!(RofVariable),
    })
}

fn rof(plots: &Plots) -> Outcome {
    println!("ROF denoising on the mesh: steps, ours / the paper's, under different noise");
    let heading = COLUMNS.map(|(method, m)| format!("{:>20}", format!("{method} h^-{m}")));
    println!("table  level{}", heading.concat());
    let mut lines = Vec::new();
    for (table, level, paper) in ROWS {
        let mesh = Mesh::new(level, 1);
        // This problem's C₀ is also at least 1/(hτ).
        let bound =
            |it: &Iterate<'_, f64>| it.change * it.error_constant.max(1.0 / (mesh.h * it.step));
        let reference =
            (table == 3).then(|| denoise(&mesh, ("ADMM", mesh.h.powf(-1.5)), 1e-4, bound));
        let reference = reference.transpose()?;
        print!("{table:5}  {level:5}");
        for ((method, m), paper) in COLUMNS.into_iter().zip(paper) {
            let run = (method, mesh.h.powi(-m));
            let (trace, _) = match &reference {
                Some((_, u)) => denoise(&mesh, run, 1e-2, |it| norm(&mesh.fidelity, it.affine, u))?,
                None => denoise(&mesh, run, mesh.h, bound)?,
            };
            print!("{:>20}", format!("{trace} / {paper}"));
            if (table, level) == (3, 4) {
                lines.push((format!("{method}, τ = h^-{m}"), trace));
            }
        }
        println!();
    }
    plots.draw("rof_mesh", ["ROF denoising at level 4", "error in the weighted L² norm"], &lines)
}
