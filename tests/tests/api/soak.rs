//! One solver through a long life of updates, refused values and problems with no solution.

use splitgen::Status;
use splitgen_tests::models::Qp;
use splitgen_tests::{DMatrix, Program, Random, assert_close, bytes_kept};

const ROUNDS: usize = 100_000;

fn build(Program { p, q, a, l, u }: &Program) -> Qp {
    Qp::builder().p(p).q(q).a(a).l(l).u(u).build().unwrap()
}

/// Strongly convex, so that the solution is unique.
fn hessian(random: &mut Random) -> DMatrix<f64> {
    let factor = random.sparse(2, 3, 0.5);
    factor.tr_mul(&factor) + DMatrix::identity(3, 3)
}

/// The first two rows are opposite, so their upper bounds alone can make the problem infeasible.
fn rows(random: &mut Random) -> DMatrix<f64> {
    let mut a = random.sparse(3, 3, 0.6);
    a[(0, random.index(0..3))] = 1.0;
    let opposite = -a.row(0);
    a.set_row(1, &opposite);
    a
}

fn refuse_something(random: &mut Random, qp: &mut Qp, program: &Program) {
    let before = qp.report().status;
    let outcome = match random.index(0..5) {
        0 => qp.set_q([1.0, f64::NAN, 1.0]),
        1 => qp.set_u([1.0, 1.0]),
        2 => qp.set_p(-&program.p),
        3 => qp.set_a(program.a.add_scalar(f64::INFINITY)),
        _ => qp.start_x([0.0, 0.0, f64::INFINITY]),
    };
    assert!(outcome.is_err() && qp.report().status == before);
}

/// Changes one parameter, and keeps zero feasible.
fn update(random: &mut Random, qp: &mut Qp, program: &mut Program) {
    let Program { p, q, a, l, u } = program;
    match random.index(0..20) {
        0 => qp.set_p(&*set(p, hessian(random))),
        1 => qp.set_a(&*set(a, rows(random))),
        2..6 => qp.set_l(&*set(l, -random.vector(3).abs())),
        6..10 => qp.set_u(&*set(u, random.vector(3).abs())),
        _ => qp.set_q(&*set(q, random.vector(3))),
    }
    .unwrap();
}

fn set<V>(place: &mut V, value: V) -> &mut V {
    *place = value;
    place
}

/// Crossed bounds, or rows that contradict each other.
fn solve_infeasible(random: &mut Random, qp: &mut Qp, program: &Program) {
    let (mut bad, crossed) = (program.clone(), random.chance(0.5));
    bad.l.rows_mut(0, 2).fill(if crossed { 0.0 } else { -5.0 });
    bad.u.rows_mut(0, 2).fill(-0.5);
    qp.set_l(&bad.l).and_then(|()| qp.set_u(&bad.u)).unwrap();
    let report = qp.solve().unwrap_err().report;
    assert_eq!(
        (report.status, report.conflict.is_some()),
        (Status::Infeasible, crossed),
        "{bad:?}"
    );
    assert!(crossed || bad.certificate_error(qp.dual_limits().as_slice()) < 1e-4, "{bad:?}");
    qp.set_l(&program.l).and_then(|()| qp.set_u(&program.u)).unwrap();
}

#[test]
fn memory_stays_flat_and_answers_equal_a_fresh_solvers() {
    let random = &mut Random::new(2);
    let (p, q, a) = (hessian(random), random.vector(3), rows(random));
    let mut program = Program { p, q, a, l: -random.vector(3).abs(), u: random.vector(3).abs() };
    let mut qp = build(&program);
    let mut live = |rounds: usize| {
        for round in 0..rounds {
            update(random, &mut qp, &mut program);
            match random.index(0..100) {
                0..5 => refuse_something(random, &mut qp, &program),
                5..7 => solve_infeasible(random, &mut qp, &program),
                7 => qp.reset(),
                _ => {}
            }
            qp.solve().unwrap_or_else(|error| panic!("{error}: {program:?}"));
            if round % 100 == 0 {
                let error =
                    program.optimality_error(qp.x().as_slice(), qp.dual_limits().as_slice());
                assert!(error <= 2e-6, "{error:e}: {program:?}");
                let mut fresh = build(&program);
                fresh.solve().unwrap();
                assert_close(qp.x().as_slice(), fresh.x().as_slice(), 1e-3);
            }
        }
    };
    live(ROUNDS / 100);
    // The sparse patterns differ by a few entries. A leak of one byte in ten rounds is more.
    let growth = bytes_kept(|| live(ROUNDS - ROUNDS / 100));
    assert!(growth < 4096, "{growth} bytes more than at the start");
}
