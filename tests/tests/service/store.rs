//! Saved bytes: a copy goes on as the original does, and damage is an error.

use splitgen::{Csc, Settings, Status, Store};
use splitgen_tests::models::{Lasso, Qp};
use splitgen_tests::{Random, assert_close};

use crate::ending;
use crate::models::*;

/// Saves the solver at several steps, before and after the update, and compares every later solve.
macro_rules! assert_copies_agree {
    ($solver:expr, $steps:expr, |$it:ident, $random:ident| $update:expr) => {{
        let mut solvers = vec![$solver];
        for step in 0..$steps {
            let save = |solvers: &mut Vec<_>| solvers.push(copy(&solvers[0]));
            if [0, 3].contains(&step) {
                save(&mut solvers);
            }
            for $it in &mut solvers {
                let $random = &mut Random::new(step);
                // Two solves in five stop at a cap and leave the data alone.
                $it.set_settings(Settings::default().max_iterations(if step % 5 >= 3 {
                    4
                } else {
                    5000
                }));
                if step % 5 < 4 {
                    $update.unwrap();
                }
            }
            if [2, 4].contains(&step) {
                save(&mut solvers);
            }
            let results =
                Vec::from_iter(solvers.iter_mut().map(|it| format!("{:?}", (it.solve(), it.x()))));
            results.iter().for_each(|result| assert_eq!(*result, results[0], "step {step}"));
        }
    }};
}

fn copy<S: Store>(solver: &S) -> S {
    S::from_bytes(&solver.to_bytes()).unwrap()
}

#[test]
fn a_controller_goes_on_for_a_hundred_updates() {
    assert_copies_agree!(cart([4.0, 0.0]), 105, |it, random| {
        it.shift();
        it.set_start([3.0 * random.normal() as f32, random.normal() as f32])
    });
}

#[test]
fn every_method_goes_on_with_the_same_bits() {
    for curvature in [0.0, 1.0] {
        assert_copies_agree!(program(20, curvature), 12, |it, random| match random.chance(0.3) {
            true => it.set_a(random.sparse(40, 20, 0.4)),
            false => it.set_q(costs(20) + 0.1 * random.vector(20)),
        });
    }
    assert_copies_agree!(nested([0.5, 0.2, -9.0], 4.0), 12, |it, random| it
        .set_room(random.uniform(0.5, 6.0)));
    for (m, n) in [(30, 60), (110, 150)] {
        assert_copies_agree!(lasso(m, n), 8, |it, random| it.set_weight(random.uniform(1.0, 4.0)));
    }
}

#[test]
fn a_failing_instance_keeps_its_report_and_duals() {
    let mut solver = program(3, 1.0);
    solver.set_l([2.0; 6]).unwrap();
    let report = ending(solver.solve());
    assert!(report.conflict.is_some());
    assert_eq!(copy(&solver).report().conflict, report.conflict);
    solver.set_l([0.0; 6]).unwrap();
    solver.solve().unwrap();
    assert_eq!(copy(&solver).dual_limits().as_slice(), solver.dual_limits().as_slice());
}

#[test]
fn every_truncation_and_flipped_byte_is_an_error() {
    for len in 0..VERSION_1.len() {
        let mut flipped = VERSION_1.to_vec();
        flipped[len] ^= 1 << (len % 8);
        assert!(
            Kinds::from_bytes(&VERSION_1[..len]).is_err() && Kinds::from_bytes(&flipped).is_err(),
            "at {len}"
        );
    }
}

#[test]
fn an_error_says_what_the_bytes_are() {
    let message = |bytes: &[u8]| Qp::from_bytes(bytes).unwrap_err().to_string();
    assert_eq!(message(&Lasso::to_bytes(&lasso(2, 2))), "the solver was saved from another model");
    assert_eq!(message(b"name,value\n"), "these bytes are not a saved solver");
    assert_eq!(message(&[]), "the saved solver is damaged or incomplete");
    let error = Cart::from_bytes(&Cart::EMPTY.to_bytes()).unwrap_err();
    assert_eq!(error.to_string(), "the solver was empty when it was saved");
}

// The text of this model must never change, as the file holds its fingerprint.
include!("kinds.rs");

/// [`kinds`] after a solve. Its state is marked as another release's, as it will be for every later one.
const VERSION_1: &[u8] = include_bytes!("version_1.bin");

fn kinds() -> Kinds {
    let sparse = Csc::new(2, 3, &[0, 1, 1, 2], &[1, 0], &[2.0, -1.0]);
    let builder = Kinds::builder().extra(2).picks([2, 0]).weight(2.0).target([1.0, 2.0, 3.0]);
    let builder = builder.upper([f64::INFINITY, 1.5, 1e20]).p([[2.0, 1.0], [1.0, 2.0]]).a(sparse);
    let settings = Settings::default().tolerance(1e-8).max_iterations(777).max_work(1 << 40);
    builder
        .blocks([[[1.0, 0.0], [0.0, 1.0]], [[0.0, 3.0], [0.0, 0.0]]])
        .settings(settings)
        .build()
        .unwrap()
}

#[test]
fn the_file_of_version_1_opens() {
    let (mut loaded, mut built) = (Kinds::from_bytes(VERSION_1).unwrap(), kinds());
    assert_eq!((loaded.settings(), loaded.report().status), (built.settings(), Status::NotSolved));
    // The target, within its bounds: the other constraints are slack there.
    assert_close(loaded.x().as_slice(), &[1.0, 1.5, 3.0], 1e-6);
    assert_close(&[loaded.solve().unwrap().objective], &[built.solve().unwrap().objective], 1e-6);
    let inputs = 96..104 + usize::from(VERSION_1[96]) + 256 * usize::from(VERSION_1[97]);
    assert_eq!(loaded.to_bytes()[..inputs.end], VERSION_1[..inputs.end]);
    assert_eq!(built.to_bytes()[inputs.clone()], VERSION_1[inputs]);
}

/// Makes the checksum right: CRC-64/XZ, bit by bit.
fn sealed(mut bytes: Vec<u8>) -> Vec<u8> {
    let (rest, last) = bytes.split_last_chunk_mut().unwrap();
    let divide = |crc: u64, _| (crc >> 1) ^ ((crc & 1) * 0xc96c_5795_d787_0f42);
    *last = (!rest.iter().fold(!0, |crc, &byte| (0..8).fold(crc ^ u64::from(byte), divide)))
        .to_le_bytes();
    bytes
}

#[test]
fn forged_bytes_neither_panic_nor_ask_for_much_memory() {
    let (mut solver, random) = (kinds(), &mut Random::new(0));
    solver.solve().unwrap();
    let (bytes, mut refused) = (solver.to_bytes(), 0);
    for case in 0..1500 {
        let mut forged = bytes.clone();
        forged[if case < 1200 { case / 2 } else { random.index(0..bytes.len()) }] ^=
            [0x40, 0xff][case % 2];
        let forged = sealed(forged);
        let memory = allocation_counter::measure(|| {
            refused += usize::from(Kinds::from_bytes(&forged).is_err())
        });
        assert!(memory.bytes_max < 1 << 28, "case {case}: {memory:?}");
    }
    assert!((100..1400).contains(&refused), "{refused}");
}
