//! Counts the iterations behind the planner's rules, for docs/planner.md.

use splitgen::Settings;
use splitgen::nalgebra::DVector;
use splitgen_examples::experiments::regression::Regression;

/// A lasso with a lower bound, which also covers nonnegative least squares.
type Instance = (Regression, DVector<f64>, f64);

macro_rules! rows {
    ($instances:ident: $({ $($choices:tt)* })*) => {$({
        splitgen_examples::weighted_lasso_model!(Model {
            param lower: scalar;
            subject to { x >= lower; }
            strategy { $($choices)* }
        });
        print!("| `{}` |", stringify!($($choices)*));
        for (Regression { a, b }, penalties, lower) in &$instances {
            let builder = Model::builder().a(a).b(b).penalties(penalties).lower(*lower);
            let solver = builder.settings(Settings::default().max_iterations(10_000)).build();
            match solver.map(|mut solver| solver.solve()) {
                Ok(Ok(report)) => print!(" {}/{} |", report.iterations, report.factorisations),
                Ok(Err(_)) => print!(" limit |"),
                Err(_) => print!(" refused |"),
            }
        }
        println!();
    })*};
}

fn main() {
    let (scaled, penalties) = Regression::weighted_lasso(200, 1.0, 1);
    let wide = Regression::unit_columns(100, 300, 1);
    let small = DVector::repeat(300, 0.01 * wide.critical_weight());
    let instances: [Instance; 3] = [
        (Regression::nnls(200, 1), DVector::zeros(200), 0.0),
        (scaled, penalties, f64::NEG_INFINITY),
        (wide, small, f64::NEG_INFINITY),
    ];
    println!("| Strategy | NNLS 200×200 | Badly scaled lasso 300×200 | Wide lasso 100×300 |");
    println!("|---|---|---|---|");
    rows! { instances:
        { method = douglas_rachford; }
        { acceleration = none; }
        { relaxation = 0.5; acceleration = none; }
        { acceleration = momentum; }
        { metric = ruiz; }
        { metric = none; }
        { step = optimal; }
        { step = balanced; }
        { step = adaptive; }
        { step = variable; }
        { method = forward_backward; }
        { method = primal_dual; }
        { method = consensus; }
    }
}
