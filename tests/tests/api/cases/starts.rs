//! Where a solve starts, and that nothing else decides its bits.

use super::*;

#[test]
fn a_second_solve_starts_from_the_first() {
    let (mut lasso, mut qp) = (random_lasso(30, 60), qp(&random_program(1)));
    for [cold, warm] in [[lasso.solve(), lasso.solve()], [qp.solve(), qp.solve()]] {
        assert!(2 * warm.unwrap().iterations <= cold.unwrap().iterations, "{cold:?} {warm:?}");
    }
}

#[test]
fn warm_starts_shorten_a_path() {
    let (mut warm, mut totals) = (random_lasso(60, 40), [0, 0]);
    warm.solve().unwrap();
    for step in 1..10 {
        warm.set_weight(0.5 + step as T / 256.0).unwrap();
        let mut cold = warm.clone();
        cold.reset();
        totals[0] += warm.solve().unwrap().iterations;
        totals[1] += cold.solve().unwrap().iterations;
    }
    assert!(totals[0] < totals[1], "warm and cold: {totals:?}");
}

#[test]
fn reset_gives_the_bits_of_a_new_solver() {
    let mut lasso = random_lasso(30, 60);
    let (first, x) = (lasso.solve().unwrap(), lasso.x().as_slice().to_vec());
    lasso.reset();
    assert_eq!(lasso.report().status, Status::NotSolved);
    assert_eq!(lasso.x().as_slice(), [0.0; 60]);
    assert_eq!(lasso.solve().unwrap().iterations, first.iterations);
    assert_eq!(lasso.x().as_slice(), x);

    let mut qp = qp(&random_program(1));
    let (first, x) = (qp.solve().unwrap(), qp.x().as_slice().to_vec());
    qp.reset();
    assert_eq!(qp.dual_limits().as_slice(), [0.0; 16]);
    assert_eq!(qp.solve().unwrap().iterations, first.iterations);
    assert_eq!(qp.x().as_slice(), x);
}

#[test]
fn a_start_chooses_among_solutions() {
    let flat = program([[0.0; 2]; 2], [0.0; 2], [(1.0, [1.0, 1.0], 1.0)]);
    let mut qp = qp(&flat);
    for start in [[3.0, -2.0], [-4.0, 5.0]] {
        qp.start_x(start).unwrap();
        assert_eq!(qp.report().status, Status::NotSolved);
        assert!(assert_solves(&mut qp, &flat).iterations <= 1);
        assert_close(qp.x().as_slice(), vector(&start).as_slice(), DISTANCE);
    }
}

#[test]
fn a_distant_start_still_ends_at_the_solution() {
    let mut qp = qp(&small_program());
    qp.start_x([1e6, -1e6]).unwrap();
    assert_solves(&mut qp, &small_program());

    let mut clip = Clip::builder().target([[3.0, -3.0]]).low(-1.0).high(5.0).build().unwrap();
    clip.start_x([[-1e3, 1e3]]).and_then(|()| clip.start_t(1e3)).unwrap();
    clip.solve().unwrap();
    assert_close(&[clip.x()[0], clip.x()[1], clip.t()], &[3.0, -1.0, 2.0], DISTANCE);
}

#[test]
fn a_solve_after_a_certificate_starts_cold() {
    let program = small_program();
    let (mut used, mut fresh) = (qp(&program), qp(&program));
    used.set_u([1.0, 0.25, 0.25]).unwrap();
    assert_eq!(ending(used.solve()).status, Status::Infeasible);
    used.set_u(narrow(&program.u)).unwrap();
    assert_eq!(used.solve().unwrap().iterations, fresh.solve().unwrap().iterations);
    assert_eq!(used.x().as_slice(), fresh.x().as_slice());
}

#[test]
fn a_clone_on_another_thread_gives_the_same_bits() {
    let mut qp = qp(&random_program(4));
    qp.solve().unwrap();
    qp.set_q(narrow(&random_program(5).q)).unwrap();
    let mut twin = qp.clone();
    let (report, twin) = std::thread::spawn(move || (twin.solve(), twin)).join().unwrap();
    assert_eq!(qp.solve(), report);
    assert_eq!(qp.x().as_slice(), twin.x().as_slice());
    assert_eq!(qp.dual_limits().as_slice(), twin.dual_limits().as_slice());
}

#[test]
fn the_same_input_gives_the_same_bits() {
    // Several at once, so that their buffers lie at different addresses.
    let mut solvers = [(); 4].map(|()| random_lasso(37, 53));
    let reports = solvers.each_mut().map(|lasso| lasso.solve().unwrap());
    for (lasso, report) in solvers.iter().zip(reports) {
        assert_eq!((lasso.x().as_slice(), report), (solvers[0].x().as_slice(), reports[0]));
    }
}
