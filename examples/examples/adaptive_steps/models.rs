//! The generated solvers: those whose splitting is the paper's, and those that find the least costs.

/// The paper's additive rule. With `low = high` it is a fixed step, so one model serves both.
macro_rules! adaptive {
    ($model:ident, $name:ident, $method:ident) => {
        splitgen_examples::$model!(pub $name {
            param first: scalar;
            param low: scalar;
            param high: scalar;
            strategy {
                method = $method;
                metric = none;
                step = adaptive(rule = additive, initial = first, min = low, max = high);
            }
        });
    };
}

adaptive!(lasso_model, Lasso, douglas_rachford);
adaptive!(image_model, Denoise, primal_dual);
adaptive!(lasso_model, LassoAdmm, admm);

splitgen_examples::lasso_model!(pub LeastLasso {});
splitgen_examples::image_model!(pub LeastDenoise {});
splitgen_examples::covariance_model!(pub LeastCovariance {});
splitgen_examples::sqrt_lasso_model!(pub LeastSqrtLasso {});
splitgen_examples::logistic_model!(pub LeastLogistic {});

/// The least cost of a builder's problem, by the planner's own method.
macro_rules! least {
    ($builder:expr, $tolerance:expr) => {{
        let settings = splitgen::Settings::default().tolerance($tolerance).max_iterations(100_000);
        let mut solver = $builder.settings(settings).build()?;
        splitgen_examples::experiments::solve_in_view("the least cost", |observer| {
            solver.solve_with(observer)
        })?
        .objective
    }};
}

/// Makes of an `adaptive!` model's builder a function from a step, a target and an error to a trace.
macro_rules! runner {
    ($builder:expr, $limit:expr) => {{
        use splitgen::monotone::Step;
        use splitgen_examples::experiments::{Outcome, Trace};
        let builder = $builder.first(1.0).low(1e-4).high(1e4);
        let mut solver = builder.settings(Trace::settings($limit)).build()?;
        move |step, target, error: &dyn Fn(&splitgen::Iterate<'_, f64>) -> f64| -> Outcome<Trace> {
            let [first, low, high] =
                if let Step::Fixed(t) = step { [t; 3] } else { [1.0, 1e-4, 1e4] };
            // `low` may at no time be above `high`.
            solver.set_low(1e-4)?;
            solver.set_high(high)?;
            solver.set_low(low)?;
            solver.set_first(first)?;
            solver.reset();
            Ok(Trace::record(target, error, |observer| solver.solve_with(observer)))
        }
    }};
}

pub(crate) use {least, runner};
