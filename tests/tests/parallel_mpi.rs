//! Consensus over real MPI. A process can start MPI only once, so this is one test.

use std::ops::ControlFlow;

use splitgen::mpi::traits::{Communicator, CommunicatorCollectives};
use splitgen::{Distributed, DistributedError, Status, agree, mpi, problem};
use splitgen_tests::{Random, assert_close};

problem! {
    Lasso {
        param a: matrix[m, n];
        param b: vector[m];
        param weight: nonneg scalar;
        var x: vector[n];

        minimize 0.5 * sum_squares(a * x - b) + weight * norm1(x);
    }
}

#[test]
fn ranks_agree_on_answers_and_on_errors() {
    let universe = mpi::initialize().unwrap();
    let world = universe.world();
    let (rank, ranks) = (world.rank() as usize, world.size() as usize);
    assert!(ranks > 1, "run this under mpirun");

    // Rank 0 gets no rows.
    let mut random = Random::new(1);
    let (a, b) = (random.matrix(60, 25), random.vector(60));
    let rows = 60 * rank.saturating_sub(1) / (ranks - 1)..60 * rank / (ranks - 1);
    let build = |cols: usize, weight: f64| {
        let (a, b) = (a.view_range(rows.clone(), 0..cols), &b.as_slice()[rows.clone()]);
        Lasso::builder().a(&a).b(b).weight(weight / ranks as f64).build()
    };
    let mut lasso = agree(&world, build(25, 5.0)).unwrap();
    let report = lasso.solve_across(&world, &["x"]).unwrap();

    let mut whole = Lasso::builder().a(&a).b(&b).weight(5.0).build().unwrap();
    assert_close(&[report.objective], &[whole.solve().unwrap().objective], 1e-6);
    let zeros = |lasso: &Lasso| lasso.x().as_slice().iter().map(|&x| x == 0.0).collect::<Vec<_>>();
    assert_eq!(zeros(&lasso), zeros(&whole));
    let mine: Vec<_> =
        lasso.x().as_slice().iter().chain([&report.objective]).map(|x| x.to_bits()).collect();
    let mut all = vec![0; ranks * mine.len()];
    world.all_gather_into(&mine[..], &mut all[..]);
    assert_eq!(all, mine.repeat(ranks));

    lasso.reset();
    let stop = if rank == 1 { ControlFlow::Break(()) } else { ControlFlow::Continue(()) };
    lasso.solve_across_with(&world, &["x"], |_| stop).unwrap_err();
    assert_eq!((lasso.report().status, lasso.report().iterations), (Status::Interrupted, 1));

    let error = agree(&world, build(25, if rank == 1 { f64::NAN } else { 5.0 })).unwrap_err();
    assert!(error.to_string().starts_with("rank 1: `weight` is NaN"), "{error}");

    let error = build(25 - rank, 5.0).unwrap().solve_across(&world, &["x"]).unwrap_err();
    assert!(matches!(&error, DistributedError::Rank(error) if error.rank == 1), "{error}");
}
