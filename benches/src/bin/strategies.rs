//! The default method beside the papers' strategies, on the papers' experiments.
//!
//! Prints `experiment, strategy, status, iterations, seconds`, separated by tabs.

// rustfmt wraps the closures that the macros take in braces.
#![allow(unused_braces)]

use std::time::{Duration, Instant};

use splitgen::{DataError, Report, Settings, Status};
use splitgen_benches::Exit;
use splitgen_examples::experiments::aircraft::{A, B, advance, pitches};
use splitgen_examples::experiments::mesh::{Mesh, image};
use splitgen_examples::experiments::obstacle::Obstacle;
use splitgen_examples::experiments::regression::{Regression, covariance};
use splitgen_examples::{
    aircraft_model, covariance_model, image_model, lasso_model, logistic_model, mesh_model,
    nnls_model, obstacle_model, sqrt_lasso_model, weighted_lasso_model,
};

/// One experiment. Its first run is the default's, and sets the time that the others get.
struct Experiment {
    name: &'static str,
    settings: Settings,
    first: bool,
}

impl Experiment {
    fn new(name: &'static str, tolerance: f64) -> Self {
        let settings = Settings::default().tolerance(tolerance).time_limit(Duration::from_secs(10));
        Self { name, settings, first: true }
    }

    /// Prints the best time of a few runs.
    fn time(
        &mut self,
        strategy: &str,
        run: impl Fn(Settings) -> Result<Report, DataError>,
    ) -> Exit {
        let (begun, mut best, mut runs) = (Instant::now(), Duration::MAX, 0);
        let report = loop {
            let start = Instant::now();
            let report = run(self.settings)?;
            (best, runs) = (best.min(start.elapsed()), runs + 1);
            if report.status == Status::TimeLimit
                || runs >= 20
                || runs >= 3 && begun.elapsed().as_millis() > 300
            {
                break report;
            }
        };
        if std::mem::take(&mut self.first) {
            self.settings = self.settings.time_limit(20 * best);
        }
        let Report { status, iterations, .. } = report;
        println!("{}\t{strategy}\t{status:?}\t{iterations}\t{}", self.name, best.as_secs_f64());
        Ok(())
    }
}

/// Builds and solves.
macro_rules! solve {
    ($builder:expr) => {
        |settings| {
            Ok($builder.settings(settings).build()?.solve().unwrap_or_else(|error| error.report))
        }
    };
}

/// Times a model's default, and then Bartels and Milicevic's three methods at `τ = h^−m`.
macro_rules! admm {
    ($experiment:expr, $model:ident { $($extra:tt)* }, $h:expr, |$builder:ident| $data:expr) => {{
        let mut experiment = $experiment;
        $model!(Default { $($extra)* });
        let plain = || { let $builder = Default::builder(); $data };
        experiment.time("default", solve!(plain()))?;
        admm!(@one experiment, $model { $($extra)* }, $h, |$builder| $data, "ADMM", step = fixed(tau); acceleration = none;);
        admm!(@one experiment, $model { $($extra)* }, $h, |$builder| $data, "Fast-ADMM", step = fixed(tau); acceleration = momentum;);
        admm!(@one experiment, $model { $($extra)* }, $h, |$builder| $data, "Variable-ADMM", step = variable(max = tau););
    }};
    (@one $experiment:ident, $model:ident { $($extra:tt)* }, $h:expr, |$builder:ident| $data:expr, $name:literal, $($choices:tt)*) => {{
        $model!(Model {
            $($extra)*
            param tau: scalar;
            strategy { method = admm; metric = weights(mass); relaxation = 0.5; $($choices)* }
        });
        for m in 1..=3 {
            let builder = || { let $builder = Model::builder().tau($h.powi(-m)); $data };
            $experiment.time(&format!("{}, τ = h^−{m}", $name), solve!(builder()))?;
        }
    }};
}

/// Times a model's default, and then Lorenz and Tran-Dinh's rule and fixed steps about `$guess`.
macro_rules! adaptive {
    ($experiment:expr, $model:ident, $method:ident, $guess:expr, |$builder:ident| $data:expr) => {{
        let mut experiment = $experiment;
        $model!(Default {});
        $model!(Model {
            param first: scalar;
            param low: scalar;
            param high: scalar;
            strategy {
                method = $method;
                metric = none;
                step = adaptive(rule = additive, initial = first, min = low, max = high);
            }
        });
        let plain = || { let $builder = Default::builder(); $data };
        let paper = |[first, low, high]: [f64; 3]| {
            let $builder = Model::builder().first(first).low(low).high(high);
            $data
        };
        experiment.time("default", solve!(plain()))?;
        experiment.time("adaptive", solve!(paper([1.0, 1e-4, 1e4])))?;
        for t in [$guess / 3.0, $guess, $guess * 3.0] {
            experiment.time(&format!("fixed, t = {t:.2}"), solve!(paper([t; 3])))?;
        }
    }};
}

fn bartels_milicevic() -> Exit {
    let data = Obstacle::new(6);
    admm!(Experiment::new("obstacle, level 6", 1e-6), obstacle_model {}, data.h, |builder| {
        builder.stiffness(&data.stiffness).mass(data.mass)
    });
    let mesh = Mesh::new(5, 1);
    admm!(Experiment::new("ROF on the mesh, level 5", 1e-4), mesh_model { param mass: scalar; }, mesh.h, |builder| {
        let builder = builder.fidelity(&mesh.fidelity).dx(&mesh.dx).dy(&mesh.dy);
        builder.noisy(&mesh.noisy).area(mesh.area).mass(mesh.h * mesh.h * mesh.area)
    });
    Ok(())
}

fn lorenz_tran_dinh() -> Exit {
    let Regression { a, b } = &Regression::orthonormal(100, 1000, 1);
    let weight = 0.1 * a.tr_mul(b).amax();
    adaptive!(
        Experiment::new("lasso 100×1000", 1e-6),
        lasso_model,
        douglas_rachford,
        3.0,
        |builder| { builder.a(a).b(b).weight(weight) }
    );
    let noisy = image(64, 1);
    adaptive!(
        Experiment::new("ROF on an image, 64×64", 1e-4),
        image_model,
        primal_dual,
        10.0,
        |builder| { builder.noisy(&noisy).weight(0.1) }
    );
    let sample = covariance(60, 1);
    adaptive!(
        Experiment::new("inverse covariance 60×60", 1e-6),
        covariance_model,
        douglas_rachford,
        3.0,
        |builder| { builder.sample(&sample).weight(0.1) }
    );
    let Regression { a, b } = &Regression::unit_columns(150, 500, 1);
    adaptive!(
        Experiment::new("square-root lasso 150×500", 1e-4),
        sqrt_lasso_model,
        admm,
        3.0,
        |builder| { builder.a(a).b(b).weight(0.1) }
    );
    let Regression { a, b } = &Regression::labelled(1605, 123, 1);
    adaptive!(
        Experiment::new("logistic regression 1605×123", 1e-6),
        logistic_model,
        admm,
        0.3,
        |builder| { builder.a(a).b(b).weight(5.0) }
    );
    Ok(())
}

/// Flies the aircraft's 120 steps. The report is the last one's, with the iterations of all.
macro_rules! fly {
    ($builder:expr) => {
        |settings| {
            let builder = $builder.a(&A).b(&B).start([0.0; 4]).pitch(0.0);
            let (mut solver, mut state, mut iterations) =
                (builder.settings(settings).build()?, [0.0; 4], 0);
            for pitch in pitches() {
                solver.set_start(state)?;
                solver.set_pitch(pitch)?;
                let Ok(report) = solver.solve() else { break };
                (state, iterations) =
                    (advance(state, solver.u().as_slice()), iterations + report.iterations);
            }
            let mut report = solver.report();
            report.iterations = iterations;
            Ok(report)
        }
    };
}

fn giselsson_boyd() -> Exit {
    weighted_lasso_model!(Lasso {});
    weighted_lasso_model!(Plain { strategy { method = admm; metric = none; step = optimal; relaxation = 1; acceleration = none; } });
    weighted_lasso_model!(Jacobi { strategy { method = admm; metric = jacobi; step = optimal; relaxation = 1; acceleration = none; } });
    let (Regression { a, b }, penalties) = &Regression::weighted_lasso(200, 0.0, 1);
    let mut experiment = Experiment::new("weighted lasso 300×200", 1e-6);
    experiment.time("default", solve!(Lasso::builder().a(a).b(b).penalties(penalties)))?;
    experiment.time("optimal step", solve!(Plain::builder().a(a).b(b).penalties(penalties)))?;
    experiment.time(
        "optimal step, Jacobi metric",
        solve!(Jacobi::builder().a(a).b(b).penalties(penalties)),
    )?;

    aircraft_model!(Aircraft {});
    aircraft_model!(Tuned {
        param gamma: scalar;
        param alpha: scalar;
        strategy { method = admm; metric = jacobi; step = fixed(gamma); relaxation = alpha; acceleration = none; }
    });
    let mut experiment = Experiment::new("aircraft, 120 steps", 1e-6);
    experiment.time("default", fly!(Aircraft::builder()))?;
    for (gamma, alpha) in [(0.45, 0.99), (1.4, 0.99), (2.5, 0.5)] {
        let name = format!("Jacobi metric, γ = {gamma}, α = {alpha}");
        experiment.time(&name, fly!(Tuned::builder().gamma(gamma).alpha(alpha)))?;
    }
    Ok(())
}

fn giselsson_falt_boyd() -> Exit {
    nnls_model!(Nnls {});
    nnls_model!(Plain {
        param gamma: scalar;
        strategy { metric = none; step = fixed(gamma); relaxation = 0.5; acceleration = none; }
    });
    nnls_model!(Search {
        param gamma: scalar;
        strategy { metric = none; step = fixed(gamma); relaxation = 0.5; acceleration = line_search; }
    });
    let Regression { a, b } = &Regression::nnls(1000, 1);
    let mut experiment = Experiment::new("NNLS 1000×1000", 1e-6);
    experiment.time("default", solve!(Nnls::builder().a(a).b(b)))?;
    for gamma in [1.0 / 3.0, 0.003] {
        experiment.time(
            &format!("line search, γ = {gamma:.3}"),
            solve!(Search::builder().a(a).b(b).gamma(gamma)),
        )?;
    }

    // The two alternate, so that both meet the same noise. Only the first round factors.
    const ITERATIONS: usize = 1500;
    let settings = Settings::default().tolerance(0.0).max_iterations(ITERATIONS);
    macro_rules! timer {
        ($model:ident) => {{
            let mut solver =
                $model::builder().a(a).b(b).gamma(1.0 / 3.0).settings(settings).build()?;
            move || {
                solver.reset();
                let start = Instant::now();
                let _ = solver.solve();
                start.elapsed().as_secs_f64() / solver.report().iterations as f64
            }
        }};
    }
    let (mut plain, mut search, mut best) = (timer!(Plain), timer!(Search), [f64::INFINITY; 2]);
    for _ in 0..8 {
        best = [best[0].min(plain()), best[1].min(search())];
    }
    for (name, seconds) in ["plain", "line search"].into_iter().zip(best) {
        println!("iteration\t{name}\tIterationLimit\t1\t{seconds}");
    }
    Ok(())
}

fn main() -> Exit {
    bartels_milicevic()?;
    lorenz_tran_dinh()?;
    giselsson_boyd()?;
    giselsson_falt_boyd()
}
