//! Solves and backward passes of a controller, a portfolio and a lasso.
//!
//! The first step builds and solves. A step with a `seed` is a backward pass, and an empty one solves
//! again from zero.

use splitgen::nalgebra::DMatrixView;
use splitgen::{DataError, Report, Settings, problem};
use splitgen_benches::{Exit, Step, Subject};

problem! {
    /// A regulator with bounded inputs.
    pub Controller {
        const N = 20;
        param a: matrix[4, 4];
        param b: matrix[4, 2];
        param q: psd matrix[4, 4];
        param r: psd matrix[2, 2];
        param start: vector[4];
        param force: scalar;
        var x: matrix[4, N + 1];
        var u: matrix[2, N];

        minimize sum(quad_form(x[.., k + 1], q) + quad_form(u[.., k], r) for k in 0..N);
        subject to {
            x[.., 0] == start;
            for k in 0..N { x[.., k + 1] == a * x[.., k] + b * u[.., k]; }
            -force <= u <= force;
        }
        differentiate a, b, q, r, start, force;
    }

    /// Trades at a cost, within a limit on the risk.
    pub Portfolio {
        param mean: vector[n];
        param root: matrix[n, n];
        param risk: scalar;
        param cost: nonneg scalar;
        param held: vector[n];
        var w: nonneg vector[n];

        maximize dot(mean, w) - cost * norm1(w - held);
        subject to {
            sum(w) == 1;
            norm2(root * w) <= risk;
        }
        differentiate mean, root, risk, cost, held;
    }

    /// Sparse linear regression.
    pub Lasso {
        param a: matrix[m, n];
        param b: vector[m];
        param weight: nonneg scalar;
        var x: vector[n];

        minimize 0.5 * sum_squares(a * x - b) + weight * norm1(x);
        differentiate a, b, weight;
    }
}

enum Solver {
    Controller(Box<Controller>),
    Portfolio(Box<Portfolio>),
    Lasso(Box<Lasso>),
}

struct Layer {
    solver: Solver,
    seed: Vec<f64>,
    /// In `start`, `mean` or `b`.
    gradient: Vec<f64>,
}

macro_rules! any {
    ($solver:expr, $each:ident => $body:expr) => {
        match $solver {
            Solver::Controller($each) => $body,
            Solver::Portfolio($each) => $body,
            Solver::Lasso($each) => $body,
        }
    };
}

impl Layer {
    fn backward(&mut self) -> Result<(), DataError> {
        let seed = &self.seed[..];
        let gradient = match &mut self.solver {
            Solver::Controller(solver) => {
                let seed = DMatrixView::from_slice(seed, 2, seed.len() / 2);
                solver.backward().u(seed).run()?.start()
            }
            Solver::Portfolio(solver) => solver.backward().w(seed).run()?.mean(),
            Solver::Lasso(solver) => solver.backward().x(seed).run()?.b(),
        };
        self.gradient.extend(gradient.iter());
        Ok(())
    }
}

impl Subject for Layer {
    fn build(step: &Step, settings: Settings) -> Result<Self, DataError> {
        let solver = if step.get("start").is_some() {
            let plant = Controller::builder().a(step["a"].matrix()).b(step["b"].matrix());
            let costs = plant.q(step["q"].matrix()).r(step["r"].matrix());
            let all = costs.start(step["start"].vector()).force(step["force"].scalar());
            Solver::Controller(all.settings(settings).build()?.into())
        } else if step.get("mean").is_some() {
            let market =
                Portfolio::builder().mean(step["mean"].vector()).root(step["root"].matrix());
            let limits = market.risk(step["risk"].scalar()).cost(step["cost"].scalar());
            Solver::Portfolio(limits.held(step["held"].vector()).settings(settings).build()?.into())
        } else {
            let data = Lasso::builder().a(step["a"].matrix()).b(step["b"].vector());
            Solver::Lasso(data.weight(step["weight"].scalar()).settings(settings).build()?.into())
        };
        Ok(Self { solver, seed: Vec::new(), gradient: Vec::new() })
    }

    fn update(&mut self, step: &Step) -> Result<(), DataError> {
        self.seed.clear();
        self.gradient.clear();
        match step.get("seed") {
            Some(seed) => self.seed.extend(seed.vector()),
            None => any!(&mut self.solver, solver => solver.reset()),
        }
        Ok(())
    }

    fn run(&mut self) -> Report {
        if self.seed.is_empty() {
            let _ = any!(&mut self.solver, solver => solver.solve());
        } else if let Err(error) = self.backward() {
            eprintln!("{error}");
        }
        any!(&self.solver, solver => solver.report())
    }

    fn outputs(&self) -> Vec<Vec<f64>> {
        vec![self.gradient.clone()]
    }

    fn plan(&self) -> String {
        any!(&self.solver, solver => solver.explain().to_string())
    }
}

fn main() -> Exit {
    splitgen_benches::main::<Layer>()
}
