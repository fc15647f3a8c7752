//! What goes wrong on one rank ends the call on all, in the same way.

use std::ops::ControlFlow;
use std::time::Duration;

use splitgen::__private::{agree_in, solve_in};
use splitgen::{Iterate, Settings, Status};

use super::group::{Thread, on_ranks};
use super::{Samples, boxed, ended, same, train};

fn message(ranks: usize, work: impl Fn(&mut Thread) -> String + Sync) -> String {
    same(on_ranks(ranks, work))
}

#[test]
fn all_hear_the_lowest_rank_that_failed() {
    let said = message(4, |thread| {
        let mut solver = boxed([0.0; 2], [0.0; 2], [1.0; 2]);
        assert_eq!(agree_in(thread, solver.set_b([1.0, 2.0])), Ok(()));
        let bad = if thread.rank < 2 { 0.0 } else { f64::NAN };
        agree_in(thread, solver.set_b([1.0, bad])).unwrap_err().to_string()
    });
    assert!(said.starts_with("rank 2: `b` has NaN at index 1"), "{said}");
}

#[test]
fn a_long_message_is_cut_between_characters() {
    let said =
        message(2, |thread| agree_in(thread, Err::<(), _>("€".repeat(2000))).unwrap_err().message);
    assert_eq!(said, "€".repeat(4096 / 3));
}

#[test]
fn an_error_also_reaches_ranks_that_went_on_to_solve() {
    let said = message(2, |thread| match thread.rank {
        0 => solve_in(thread, &mut boxed([0.0; 2], [0.0; 2], [1.0; 2]), &["x"], None)
            .unwrap_err()
            .to_string(),
        _ => agree_in(thread, Err::<(), _>("no such file")).unwrap_err().to_string(),
    });
    assert_eq!(said, "rank 1: no such file");
}

#[test]
fn ranks_must_mean_the_same_problem() {
    let default = Settings::default();
    let both: &[&str] = &["w", "bias"];
    let cases = [
        (5, both, default, "the shared variables are [`w` (5×1), `bias` (1×1)], but on rank 0 the"),
        (4, &["w"], default, "the shared variables are [`w` (4×1)], but on rank 0"),
        (4, &["w", "b"], default, "`b` is not a variable; the model has `w`, `bias`"),
        (4, both, default.tolerance(1e-3), "the tolerance is 1e-3, but on rank 0 the tolerance is"),
        (4, both, default.max_iterations(7), "the iteration limit is 7, but on rank 0"),
        (4, both, default.time_limit(Duration::from_secs(2)), "the time limit is 2s, but"),
    ];
    for (features, names, settings, expected) in cases {
        let said = message(3, |thread| {
            let odd = thread.rank == 1;
            let mut solver =
                Samples::new(1, 30, if odd { features } else { 4 }, 1.0).share(thread, 1.0);
            solver.set_settings(if odd { settings } else { default });
            let error = solve_in(thread, &mut solver, if odd { names } else { both }, None);
            assert_eq!(solver.report().status, Status::NotSolved);
            error.unwrap_err().to_string()
        });
        assert!(said.starts_with(&format!("rank 1: {expected}")), "{said}");
    }
    let said = message(2, |thread| {
        let error = match thread.rank {
            0 => train(thread, &mut Samples::new(1, 9, 2, 1.0).solver(0..9, 1.0)),
            _ => solve_in(thread, &mut boxed([0.0; 2], [0.0; 2], [1.0; 2]), &["x"], None),
        };
        error.unwrap_err().to_string()
    });
    assert!(said.starts_with("rank 1: the model is `Bounded<f64>`"), "{said}");
}

#[test]
fn the_order_of_the_names_and_the_threads_may_differ() {
    let data = Samples::new(1, 60, 4, 1.0);
    same(on_ranks(2, |thread| {
        let mut solver = data.share(thread, 1.0);
        solver.set_settings(Settings::default().threads(1 + thread.rank));
        let names = [&["w", "bias"][..], &["bias", "w", "w"]][thread.rank];
        solve_in(thread, &mut solver, names, None).unwrap()
    }));
}

#[test]
fn limits_stop_all_ranks_at_one_point() {
    let (data, default) = (Samples::new(2, 120, 10, 1.0), Settings::default().tolerance(0.0));
    let cases = [
        (default.max_iterations(0), Status::IterationLimit, Some(0)),
        (default.max_iterations(13), Status::IterationLimit, Some(13)),
        (default.time_limit(Duration::ZERO), Status::TimeLimit, Some(0)),
        (default.time_limit(Duration::from_millis(5)), Status::TimeLimit, None),
    ];
    for (settings, status, iterations) in cases {
        let (report, _) = same(on_ranks(3, |thread| {
            let mut solver = data.share(thread, 1.0);
            solver.set_settings(settings);
            (ended(train(thread, &mut solver), status), solver.w().as_slice().to_vec())
        }));
        assert!(report.objective.is_finite() && iterations.is_none_or(|n| n == report.iterations));
    }
}

#[test]
fn one_observer_stops_all_ranks() {
    let data = Samples::new(2, 120, 10, 1.0);
    let (report, _) = same(on_ranks(3, |thread| {
        let (mut solver, mut seen) = (data.share(thread, 1.0), Vec::new());
        let mut observer = |iterate: &Iterate<'_, f64>| {
            seen.push(iterate.iteration);
            if iterate.iteration < 4 { ControlFlow::Continue(()) } else { ControlFlow::Break(()) }
        };
        let watching = thread.rank == 2;
        let outcome = solve_in(thread, &mut solver, &["w"], watching.then_some(&mut observer));
        assert!(!watching || seen == [1, 2, 3, 4]);
        (ended(outcome, Status::Interrupted), solver.w().as_slice().to_vec())
    }));
    assert_eq!(report.iterations, 4);
}

#[test]
fn an_overflow_on_one_rank_is_a_numerical_error_on_all() {
    same(on_ranks(2, |thread| {
        let mut solver = boxed([1.0, [1.0, 1e300][thread.rank]], [-1e19; 2], [1e19; 2]);
        let report = ended(solve_in(thread, &mut solver, &["x"], None), Status::NumericalError);
        solver.set_b([1.0, 1.0]).unwrap();
        solve_in(thread, &mut solver, &["x"], None).unwrap();
        report
    }));
}
