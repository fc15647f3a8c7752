//! One experiment's table and plot.

use splitgen::monotone::Step;
use splitgen_examples::experiments::{Outcome, Plots, Trace, progress};

pub const GAP: &str = "relative objective gap";

pub struct Comparison {
    pub title: String,
    /// What the errors are.
    pub measure: &'static str,
    pub claim: &'static str,
    /// The table counts the iterations to each of these. The last ends a run.
    pub levels: [f64; 3],
    /// The most iterations.
    pub limit: usize,
}

/// A comparison that is under way.
pub struct Table {
    comparison: Comparison,
    lines: Vec<(String, Trace)>,
}

impl Comparison {
    /// Prints the heading.
    pub fn begin(self) -> Table {
        let levels = self.levels.map(|level| format!("{level:8.0e}")).concat();
        println!("{}: iterations to a {}, of at most {}", self.title, self.measure, self.limit);
        println!("The paper: {}\n{:12}{levels}  last error  last t", self.claim, "method");
        Table { comparison: self, lines: Vec::new() }
    }
}

impl Table {
    pub fn target(&self) -> f64 {
        self.comparison.levels[2]
    }

    /// Runs a method and prints its row. `run` passes each error through the function that it is given.
    pub fn row(
        &mut self,
        label: &str,
        run: impl FnOnce(&dyn Fn(f64) -> f64) -> Outcome<Trace>,
    ) -> Outcome {
        let bar = progress(label, self.comparison.limit);
        let trace = run(&|error| {
            bar.inc(1);
            error
        })?;
        drop(bar);
        let counts = self.comparison.levels.map(|level| {
            let reached = trace.errors.iter().position(|&error| error <= level);
            format!("{:>8}", reached.map_or("-".into(), |index| (index + 1).to_string()))
        });
        let last = trace.errors.last().ok_or("a run ended before its first iteration")?;
        println!("{label:12}{}{last:12.1e}{:8.3}", counts.concat(), trace.step);
        self.lines.push((label.into(), trace));
        Ok(())
    }

    /// The rows of the adaptive step and of some fixed ones.
    pub fn steps(
        &mut self,
        fixed: &[f64],
        mut run: impl FnMut(Step, &dyn Fn(f64) -> f64) -> Outcome<Trace>,
    ) -> Outcome {
        self.row("adaptive", |seen| run(Step::Additive, seen))?;
        fixed
            .iter()
            .try_for_each(|&t| self.row(&format!("t = {t}"), |seen| run(Step::Fixed(t), seen)))
    }

    pub fn draw(self, plots: &Plots, name: &str) -> Outcome {
        plots.draw(name, [&self.comparison.title, self.comparison.measure], &self.lines)
    }
}
