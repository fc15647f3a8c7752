//! Consensus over real MPI. A process can start MPI only once, so this is one test.
//!
//! With `SINGLE` in the environment it starts MPI at the level that allows no threads.

use std::ops::ControlFlow;

use splitgen::mpi::Threading;
use splitgen::mpi::traits::{Communicator, CommunicatorCollectives};
use splitgen::{Distributed, DistributedError, Settings, Status, agree, mpi};
use splitgen_tests::models::Lasso;
use splitgen_tests::{DMatrix, DVector, Random, assert_close};

#[test]
fn ranks_agree_on_answers_and_on_errors() {
    let single = std::env::var_os("SINGLE").is_some();
    let wanted = if single { Threading::Single } else { Threading::Funneled };
    let (universe, level) = mpi::initialize_with_threading(wanted).unwrap();
    assert_eq!(level, wanted);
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

    // Products with this matrix are large enough to share. Each rank has Σ ½(xⱼ − 2)² + |xⱼ|.
    let (a, b) = (DMatrix::<f64>::identity(60_000, 10), DVector::repeat(60_000, 2.0));
    let builder = Lasso::builder().a(&a).b(&b).weight(1.0);
    let mut lasso = builder.settings(Settings::default().threads(2)).build().unwrap();
    lasso.solve_across(&world, &["x"]).unwrap();
    assert_close(lasso.x().as_slice(), &[1.0; 10], 1e-4);
    assert_eq!(lasso.explain().to_string().contains("`Threading::Single`"), single);
    #[cfg(target_os = "linux")]
    assert_eq!(has_helper_thread(), !single);
}

#[cfg(target_os = "linux")]
fn has_helper_thread() -> bool {
    let name = |task: std::fs::DirEntry| std::fs::read_to_string(task.path().join("comm"));
    let tasks = std::fs::read_dir("/proc/self/task").unwrap().flatten();
    tasks.flat_map(name).any(|name| name == "splitgen\n")
}
