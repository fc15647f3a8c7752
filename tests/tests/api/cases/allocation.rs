//! Neither a solve nor a vector update allocates.

use std::ops::ControlFlow;

use splitgen_tests::allocations;

use super::*;

/// Runs `work` on the solver as built, on an early clone, and on a clone of the used solver.
#[track_caller]
fn assert_none<S: Clone>(mut solver: S, mut work: impl FnMut(&mut S)) {
    let mut early = solver.clone();
    assert_eq!(allocations(|| work(&mut solver)), 0);
    assert_eq!(allocations(|| work(&mut early)), 0, "in a clone");
    let mut late = solver.clone();
    assert_eq!(allocations(|| work(&mut late)), 0, "in a clone of a used solver");
}

#[test]
fn the_counter_counts() {
    assert!(allocations(|| drop(random_lasso(2, 2))) > 0);
}

#[test]
fn dense_primal_and_dual_systems() {
    for (m, n) in [(8, 5), (5, 8), (100, 70), (70, 150)] {
        let b = narrow(&Random::new(2).vector(m));
        assert_none(random_lasso(m, n), |lasso| {
            lasso.solve().unwrap();
            lasso.set_b(&b).and_then(|()| lasso.set_weight(2.0)).unwrap();
            lasso.solve().unwrap();
            lasso.reset();
        });
    }
}

#[test]
fn a_sparse_system_whatever_the_status() {
    let random = &mut Random::new(3);
    for size in [Size { n: 6, m: 8, rank: 3 }, Size { n: 60, m: 50, rank: 20 }] {
        for (program, status) in [
            (programs::solvable(random, size).0, Status::Solved),
            (programs::infeasible(random, size), Status::Infeasible),
            (programs::unbounded(random, Size { rank: 0, n: 3, m: 2 }), Status::Unbounded),
        ] {
            let [q, l, u] = [&program.q, &program.l, &program.u].map(narrow);
            assert_none(qp(&program), |qp| {
                qp.set_q(&q).and_then(|()| qp.set_l(&l)).and_then(|()| qp.set_u(&u)).unwrap();
                qp.start_x(&q).unwrap();
                assert!(qp.set_q([T::NAN]).is_err());
                assert_eq!(ending(qp.solve()).status, status);
            });
        }
    }
}

#[test]
fn a_diagonal_system() {
    let clip = Clip::builder().target([[3.0, -3.0]]).low(-1.0).high(1.0).build().unwrap();
    assert_none(clip, |clip| {
        clip.solve().unwrap();
        clip.set_high(2.0).and_then(|()| clip.set_target([[1.0, 5.0]])).unwrap();
        clip.solve().unwrap();
    });
}

#[test]
fn an_expression_of_parameters() {
    let builder = Portfolio::builder().gain([1.0, 2.0]).covariance([[4.0, 1.0], [1.0, 2.0]]);
    assert_none(builder.appetite(1.0).cap(1.0).build().unwrap(), |portfolio| {
        portfolio.set_appetite(3.0).and_then(|()| portfolio.set_gain([2.0, 1.0])).unwrap();
        portfolio.solve().unwrap();
    });
}

#[test]
fn newton_steps() {
    // A tolerance that is never met keeps the solve going until Newton steps are tried.
    let settings = Settings::default().tolerance(0.0).max_iterations(400);
    let count = |steps: &mut usize, step: T| {
        *steps += usize::from(step.is_nan());
        ControlFlow::Continue(())
    };
    let (mut sparse, mut dense) = (0, 0);
    assert_none(qp(&random_program(7)), |qp| {
        qp.set_settings(settings);
        ending(qp.solve_with(|iterate| count(&mut sparse, iterate.step)));
    });
    assert_none(random_lasso(12, 20), |lasso| {
        lasso.set_settings(settings);
        ending(lasso.solve_with(|iterate| count(&mut dense, iterate.step)));
    });
    assert!(sparse > 0 && dense > 0, "{sparse} and {dense} Newton steps");
}
