//! Bartels and Milicevic's five tables: their cells, and the rule by which each stops a run.
//!
//! | Table | Stops when |
//! |---|---|
//! | 1, 3 | the error is small |
//! | 2, 4 | `R ≤ ε/C₀` |
//! | 5 | one of the two terms of `R` is that small |

use std::collections::BTreeMap;
use std::ops::ControlFlow;

use splitgen::nalgebra::DVector;
use splitgen::{Iterate, Report, Settings, Unsolved};

use super::progress::progress;
use super::trace::{Observer, Trace};

/// The most steps in any table.
const LIMIT: usize = 10_000;

/// The paper's three methods.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Method {
    /// A fixed penalty.
    Plain,
    /// A fixed penalty, with momentum.
    Fast,
    /// A penalty that shrinks.
    Variable,
}

impl Method {
    const ALL: [Self; 3] = [Self::Plain, Self::Fast, Self::Variable];

    /// What the paper calls it.
    pub fn name(self) -> &'static str {
        match self {
            Self::Plain => "ADMM",
            Self::Fast => "Fast-ADMM",
            Self::Variable => "Variable-ADMM",
        }
    }
}

/// One cell, with the paper's figures.
#[derive(Clone, Copy, Debug)]
pub struct Cell {
    /// From 1 to 5.
    pub table: u32,
    /// The method.
    pub method: Method,
    /// The level of refinement.
    pub level: u32,
    /// The greatest penalty is `h` to minus this.
    pub exponent: i32,
    /// The steps, if the run stopped within the table's limit.
    pub count: Option<usize>,
    /// The error at the stop, in units of [`Rules::error_unit`].
    pub error_ratio: Option<f64>,
}

impl Cell {
    fn parse(line: &'static str) -> Option<Self> {
        let fields: Vec<_> = line.split(',').collect();
        let [table, method, level, exponent, count, error_ratio] = fields[..] else { return None };
        Some(Self {
            table: table.parse().ok()?,
            method: Method::ALL.into_iter().find(|known| known.name() == method)?,
            level: level.parse().ok()?,
            exponent: exponent.parse().ok()?,
            count: count.parse().ok(),
            error_ratio: error_ratio.parse().ok(),
        })
    }

    fn limit(&self) -> usize {
        if self.table <= 2 { 1000 } else { LIMIT }
    }
}

/// The thresholds of an example at one level.
pub struct Rules {
    /// For the error.
    pub error: f64,
    /// `ε`.
    pub residual: f64,
    /// The order of the discretisation error: `h` or `√h`.
    pub error_unit: f64,
}

/// One of the paper's two problems, at one level.
pub trait Example {
    /// Its cells, as CSV.
    const COUNTS: &str;

    /// Its thresholds.
    fn rules(&self) -> Rules;

    /// The distance from the leading entries of `u` to the solution.
    fn error(&self, u: &[f64], exact: &[f64]) -> f64;

    /// `C₀`.
    fn constant(&self, it: &Iterate<'_, f64>) -> f64 {
        it.error_constant
    }

    /// The vector whose move, in the Euclidean norm, is the term of `R` that Table 5 goes by.
    fn watched(&self, it: &Iterate<'_, f64>) -> DVector<f64>;
}

/// The cells of a level, in sets that differ only in their table. One run serves each set.
pub fn runs<E: Example>(level: u32) -> Vec<Vec<Cell>> {
    let mut runs = BTreeMap::<_, Vec<_>>::new();
    for cell in E::COUNTS.lines().filter_map(Cell::parse).filter(|cell| cell.level == level) {
        runs.entry((cell.method, cell.exponent)).or_default().push(cell);
    }
    runs.into_values().collect()
}

/// Our figures for a cell.
#[derive(Clone, Default)]
pub struct Stop {
    /// What the table's rule measures, at each step.
    pub trace: Trace,
    /// As [`Cell::error_ratio`], at the last step.
    pub error_ratio: f64,
}

/// The settings of a solver that is to be [followed](follow).
pub fn settings() -> Settings {
    Trace::settings(LIMIT)
}

/// Runs `solve` until each of the `cells` has met its rule or its limit.
pub fn follow(
    example: &impl Example,
    exact: &[f64],
    cells: &[Cell],
    solve: impl FnOnce(Observer<'_>) -> Result<Report, Unsolved>,
) -> Vec<Stop> {
    let (rules, mut stops) = (example.rules(), vec![Stop::default(); cells.len()]);
    let Some(&Cell { method, level, exponent, .. }) = cells.first() else { return stops };
    let expected = cells.iter().map(|cell| cell.count.unwrap_or(cell.limit())).max();
    let label = format!("level {level}, {}, τ = h^-{exponent}", method.name());
    let (bar, mut origin) = (progress(&label, expected.unwrap_or(LIMIT)), None);
    let _ = solve(&mut |it| {
        bar.inc(1);
        let mut flow = ControlFlow::Break(());
        for (cell, Stop { trace, error_ratio }) in cells.iter().zip(&mut stops) {
            if trace.count.is_some() || it.iteration > cell.limit() {
                continue;
            }
            let (measure, threshold) = match cell.table {
                1 | 3 => (example.error(it.affine, exact), rules.error),
                2 | 4 => (it.change * example.constant(it), rules.residual),
                _ => {
                    let watched = example.watched(it);
                    let origin = origin.get_or_insert_with(|| Origin::new(watched.len(), it.step));
                    (origin.advance(method, it, watched) * example.constant(it), rules.residual)
                }
            };
            trace.errors.push(measure);
            (trace.step, trace.count) = (it.step, (measure <= threshold).then_some(it.iteration));
            if trace.count.is_some() || it.iteration == cell.limit() {
                *error_ratio = example.error(it.affine, exact) / rules.error_unit;
            } else {
                flow = ControlFlow::Continue(());
            }
        }
        flow
    });
    stops
}

/// The point that a step starts from. An observer sees only where each step ends, and Fast-ADMM
/// starts the next one beyond that.
struct Origin {
    start: DVector<f64>,
    last: DVector<f64>,
    step: f64,
    /// Fast-ADMM's `θ`, and the `R` that a step must beat.
    theta: f64,
    record: f64,
}

impl Origin {
    /// Fast-ADMM's `η`.
    const DECREASE: f64 = 0.999;

    fn new(len: usize, step: f64) -> Self {
        let zero = DVector::zeros(len);
        Self { start: zero.clone(), last: zero, step, theta: 1.0, record: f64::INFINITY }
    }

    /// Returns the length of the step that ended at `end`.
    fn advance(&mut self, method: Method, it: &Iterate<'_, f64>, end: DVector<f64>) -> f64 {
        // Variable-ADMM raises the penalty only when it goes back to zero.
        if it.step > std::mem::replace(&mut self.step, it.step) {
            self.start.fill(0.0);
        }
        let length = end.metric_distance(&self.start);
        let momentum = if method == Method::Fast { self.momentum(it.change) } else { 0.0 };
        self.start = &end + momentum * (&end - &self.last);
        self.last = end;
        length
    }

    /// A factor of −1 is a restart from the iterate before.
    fn momentum(&mut self, change: f64) -> f64 {
        if change >= Self::DECREASE * self.record {
            (self.theta, self.record) = (1.0, self.record / Self::DECREASE);
            return -1.0;
        }
        let before = self.theta;
        (self.theta, self.record) = (0.5 + (0.25 + before * before).sqrt(), change);
        (before - 1.0) / self.theta
    }
}
