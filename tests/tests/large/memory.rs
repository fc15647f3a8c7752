//! What happens when memory is short or a factorisation fails.

use splitgen::{Status, problem};
use splitgen_tests::{DMatrix, DVector, Random, allocations, assert_close, bytes_kept};

problem! {
    Ridge {
        param a: matrix[m, n];
        param b: vector[m];
        var x: vector[n];

        minimize sum_squares(a * x - b) + sum_squares(x);
    }
}

problem! {
    SparseRidge {
        param a: sparse[m, n];
        param b: vector[m];
        var x: vector[n];

        minimize sum_squares(a * x - b) + sum_squares(x);
    }
}

problem! {
    Inline {
        param p: psd matrix[50, 50];
        var x: vector[50];

        minimize 0.5 * quad_form(x, p) - sum(x);
    }
}

/// The data of a fit that is large enough for faer, and its answer (AᵀA + I)⁻¹Aᵀb.
fn ridge(order: usize) -> (DMatrix<f64>, DVector<f64>, DVector<f64>) {
    let mut random = Random::new(1);
    let (a, b) = (random.matrix(order + 10, order), random.vector(order + 10));
    let normal = a.tr_mul(&a) + DMatrix::identity(order, order);
    let x = normal.cholesky().unwrap().solve(&a.tr_mul(&b));
    (a, b, x)
}

fn on_a_new_thread(work: impl FnOnce() + Send) {
    std::thread::scope(|scope| scope.spawn(work).join().unwrap());
}

#[test]
fn build_takes_the_buffer_of_faer_if_it_is_needed() {
    for (order, needed) in [(10, false), (60, true)] {
        on_a_new_thread(|| {
            let ((a, b, x), mut solver) = (ridge(order), None);
            let bytes = bytes_kept(|| solver = Ridge::builder().a(&a).b(&b).build().ok());
            // Only x86-64 has a buffer of this size.
            assert!(!cfg!(target_arch = "x86_64") || (bytes >= 4 << 20) == needed, "{bytes}");
            let mut solver = solver.unwrap();
            assert_eq!(allocations(|| _ = solver.solve().unwrap()), 0);
            assert_close(solver.x().as_slice(), x.as_slice(), 1e-5);
        });
    }
}

#[test]
fn an_inline_solver_checks_its_hessian_without_faer() {
    // I + 11ᵀ is not diagonally dominant, so only a factorisation shows that it is definite.
    let p = DMatrix::from_fn(50, 50, |i, j| if i == j { 2.0 } else { 1.0 });
    let solve = || {
        let mut solver = Inline::builder().p(&p).build().unwrap();
        solver.solve().unwrap();
        assert!(solver.x().iter().all(|x| (51.0 * x - 1.0).abs() < 1e-5));
    };
    let thread = std::thread::Builder::new().stack_size(64 << 20);
    let count =
        std::thread::scope(|s| thread.spawn_scoped(s, || allocations(solve)).unwrap().join());
    assert_eq!(count.unwrap(), 0);
}

#[test]
fn explain_gives_the_cause_of_a_breakdown_until_it_is_mended() {
    let (a, b, x) = ridge(10);
    let mut solver = Ridge::builder().a(&a * 1e200).b(&b).build().unwrap();
    assert_eq!(solver.solve().unwrap_err().report.status, Status::NumericalError);
    let text = solver.explain().to_string();
    assert!(text.ends_with("factorisation failed: an entry overflowed or was NaN"), "{text}");
    solver.set_a(&a).unwrap();
    solver.solve().unwrap();
    assert_close(solver.x().as_slice(), x.as_slice(), 1e-5);
    assert!(!solver.explain().to_string().contains("failed"));
}

/// The test runs itself again in a process with a limit on its address space, and uses that up.
#[cfg(target_os = "linux")]
#[test]
fn short_memory_is_an_error_and_not_an_abort() {
    const NAME: &str = "memory::short_memory_is_an_error_and_not_an_abort";
    if std::env::var_os("SHORT_MEMORY").is_none() {
        let mut child = std::process::Command::new("sh");
        child.args(["-c", "ulimit -v 1000000 && exec \"$0\" --exact \"$1\""]);
        child.arg(std::env::current_exe().unwrap()).arg(NAME).env("SHORT_MEMORY", "1");
        let output = child.output().unwrap();
        let text = String::from_utf8_lossy(&output.stdout);
        return assert!(text.contains("1 passed"), "{output:?}");
    }
    let (a, b, x) = ridge(60);
    let build = || Ridge::builder().a(&a).b(&b).build();
    let mut moved = std::thread::scope(|scope| scope.spawn(build).join()).unwrap().unwrap();
    let sparse = nalgebra_sparse::CscMatrix::from(&a);

    let mut ballast = Vec::with_capacity(1000);
    let mebibytes = |count: usize| {
        let mut block = Vec::<u8>::new();
        block.try_reserve_exact(count << 20).ok().map(|()| std::hint::black_box(block))
    };
    let spare = mebibytes(2);
    ballast.extend(std::iter::from_fn(|| mebibytes(2)));
    drop(spare);
    let (refused, solved) = (build().err(), moved.solve().is_ok());
    let mut iterative = SparseRidge::builder().a(&sparse).b(&b).build().unwrap();
    drop(ballast);

    let message = "the problem is too large for the memory that can be allocated";
    assert_eq!((refused.unwrap().to_string().as_str(), solved), (message, true));
    assert_close(moved.x().as_slice(), x.as_slice(), 1e-5);
    build().unwrap().solve().unwrap();

    let text = iterative.explain().to_string();
    assert!(text.contains("conjugate gradients") && text.contains(message), "{text}");
    iterative.solve().unwrap();
    assert_close(iterative.x().as_slice(), x.as_slice(), 1e-5);
}
