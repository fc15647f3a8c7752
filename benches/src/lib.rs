//! Times a generated solver on a sequence of steps: the first builds it, each later one updates it.

pub mod estimator;
pub mod large;
mod wire;

use std::error::Error;
use std::fs::File;
use std::io::{BufReader, BufWriter, Write};
use std::time::{Duration, Instant};

use splitgen::{DataError, Report, Settings};
pub use wire::{Array, Step};

/// What `main` returns.
pub type Exit = Result<(), Box<dyn Error>>;

/// A generated solver, as the benchmark drives it.
pub trait Subject: Sized {
    fn build(step: &Step, settings: Settings) -> Result<Self, DataError>;

    /// Sets the parameters of a later step.
    fn update(&mut self, _step: &Step) -> Result<(), DataError> {
        panic!("this program takes one step only")
    }

    /// Solves, and reports whatever the status.
    fn run(&mut self) -> Report;

    /// The lists of numbers that the suite reads. Not timed.
    fn outputs(&self) -> Vec<Vec<f64>>;

    /// The solver's own account of its plan.
    fn plan(&self) -> String;
}

/// The two methods of [`Subject`] that read the same for every generated type.
#[macro_export]
macro_rules! run_and_plan {
    () => {
        fn run(&mut self) -> splitgen::Report {
            self.solve().unwrap_or_else(|unsolved| unsolved.report)
        }

        fn plan(&self) -> String {
            self.explain().to_string()
        }
    };
}

struct Answer {
    report: Report,
    /// Building or updating, then solving.
    total: Duration,
    solving: Duration,
    outputs: Vec<Vec<f64>>,
}

fn solve<S: Subject>(solver: &mut S, start: Instant) -> Answer {
    let ready = start.elapsed();
    let report = solver.run();
    let total = start.elapsed();
    Answer { report, total, solving: total - ready, outputs: solver.outputs() }
}

fn sequence<S: Subject>(
    steps: &[Step],
    settings: Settings,
    verbose: bool,
) -> Result<Vec<Answer>, Box<dyn Error>> {
    let (first, later) = steps.split_first().ok_or("the input holds no step")?;
    let mut answers = Vec::with_capacity(steps.len());
    let start = Instant::now();
    let mut solver = S::build(first, settings)?;
    answers.push(solve(&mut solver, start));
    for step in later {
        let start = Instant::now();
        solver.update(step)?;
        answers.push(solve(&mut solver, start));
    }
    if verbose {
        println!("{}", solver.plan());
    }
    Ok(answers)
}

/// Runs the sequence afresh until the repeats or their seconds are used up, keeping each step's best time.
pub fn main<S: Subject>() -> Exit {
    let arguments: Vec<String> = std::env::args().skip(1).collect();
    let [input, output, limit, repeats, budget, verbose] = &arguments[..] else {
        return Err("expected: INPUT OUTPUT LIMIT|none REPEATS SECONDS VERBOSE".into());
    };
    let (repeats, budget, verbose): (usize, f64, bool) =
        (repeats.parse()?, budget.parse()?, verbose.parse()?);
    let mut settings = Settings::default().verbose(verbose);
    if limit != "none" {
        settings = settings.time_limit(Duration::try_from_secs_f64(limit.parse()?)?);
    }
    let steps = wire::read_steps(&mut BufReader::new(File::open(input)?))?;

    if let Some(threads) = steps.first().and_then(|step| step.get("threads")) {
        settings = settings.threads(threads.scalar() as usize);
    }
    if let Some(tolerance) = steps.first().and_then(|step| step.get("tolerance")) {
        settings = settings.tolerance(tolerance.scalar());
    }

    let start = Instant::now();
    let mut best = sequence::<S>(&steps, settings, verbose)?;
    for _ in (1..repeats).take_while(|_| start.elapsed().as_secs_f64() < budget) {
        for (best, again) in best.iter_mut().zip(sequence::<S>(&steps, settings, verbose)?) {
            best.total = best.total.min(again.total);
            best.solving = best.solving.min(again.solving);
        }
    }

    let mut output = BufWriter::new(File::create(output)?);
    for Answer { report, total, solving, outputs } in &best {
        let figures = [total.as_secs_f64(), solving.as_secs_f64(), report.iterations as f64];
        let lists: Vec<&[f64]> =
            std::iter::once(&figures[..]).chain(outputs.iter().map(Vec::as_slice)).collect();
        wire::write_answer(&mut output, &format!("{:?}", report.status), &lists)?;
    }
    Ok(output.flush()?)
}
