//! The conic form of every atom, against its proximal map, which shares no code with it.

use std::prelude::rust_2024::*;
use std::vec;

use fastrand::Rng;

use super::equilibration::Scaling;
use super::path::Path;
use super::program::Program;
use super::statement::Statement;
use crate::affine::matrices::Stored;
use crate::math::{Arena, Scratch};
use crate::model::{Entry, Layout, Model, Products, TermVisitor};
use crate::prox::*;

/// `½‖x‖² + g(x)`.
struct Proximal<'a>(usize, &'a dyn Term<f64>);

impl Model<f64> for Proximal<'_> {
    fn layout(&self) -> Layout {
        Layout { owned: self.0, ..Layout::EMPTY }
    }

    fn quadratic(&self, add: Products<'_, f64>) {
        (0..self.0).map(|j| Entry::new(j, 1.0, 0.0)).for_each(|x| add(0.5, x, x));
    }

    fn terms(&self, visit: TermVisitor<'_, f64>) {
        visit("term", 0..self.0, self.1);
    }
}

fn prox_by_newton_steps(term: &dyn Term<f64>, v: &[f64]) -> Vec<f64> {
    let (model, mut memory) = (Proximal(v.len(), term), vec![0.0_f64; 1 << 15]);
    let (arena, q) = (&mut Arena::new(&mut memory), Vec::from_iter(v.iter().map(|v| -v)));
    let statement = Statement::new(&model, &[], 1.0, arena).unwrap();
    assert!(!statement.counts.refused);
    let mut program = Program::new(&model, (Stored::Implicit, &q), &statement, arena).unwrap();
    let scaling = Scaling::new(&mut program, arena).unwrap();
    let mut path = Path::new(&program, &mut None, arena).unwrap();
    path.restart();
    for _ in 0..40 {
        if path.mu() < 1e-11 || path.step(crate::api::Deadline::NONE).is_none() {
            break;
        }
    }
    let twins = statement.twins.iter().map(|&j| j as usize);
    twins.map(|j| path.point[j] * scaling.columns[j] / path.tau).collect()
}

/// Checks two groups of the atom in this role.
fn check(name: &str, len: usize, atom: &dyn Block<f64>, role: &dyn CompiledRole<f64>) {
    let mut rng = Rng::with_seed(1);
    for interleaved in [false, true] {
        let term =
            Groups { len, count: 2, interleaved, role: role.erased(), atom: Atom::User(atom) };
        let v = Vec::from_iter((0..2 * len).map(|_| 6.0 * rng.f64() - 3.0));
        let (mut reals, mut scratch) = (vec![0.0; term.needs(v.len()).reals], Scratch::EMPTY);
        let (mut expected, steps) = (v.clone(), vec![1.0; v.len()]);
        term.prox(
            &v,
            &steps,
            &mut expected,
            &mut Work { reals: &mut reals, scratch: &mut scratch },
        );
        let found = prox_by_newton_steps(&term, &v);
        let close = found.iter().zip(&expected).all(|(a, b)| (a - b).abs() < 1e-3);
        assert!(close, "{name}: {found:?} is not {expected:?}");
    }
}

/// As a cost, as an epigraph, and under a level.
macro_rules! check_roles {
    ($($len:literal: $atom:expr),* $(,)?) => {$(
        check(concat!(stringify!($atom), " as a cost"), $len, &$atom, &Costs(Uniform(0.7)));
        check(concat!(stringify!($atom), " as an epigraph"), $len + 1, &$atom, &Epigraphs);
        check(concat!(stringify!($atom), " under a level"), $len, &$atom, &Levels(Uniform(1.8)));
    )*};
}

#[test]
fn functions_of_one_number() {
    check_roles! {
        2: Total(Abs), 2: Total(Pos), 2: Total(Neg), 2: Total(Deadzone::new(-0.3)),
        2: Total(Hinges::new(-0.5, 0.2)), 2: Total(Square), 2: Total(Huber::new(0.6)),
        2: Total(Power::new(1.5)), 2: Total(Power::new(4.0)), 2: Total(Power::new(-2.0)),
        2: Total(NegPower::new(0.3)), 2: Total(NegSqrt), 2: Total(InvPos), 2: Total(Exp),
        2: Total(Logistic), 2: Total(NegLog), 2: Total(NegEntr), 2: Total(RelEntrFrom::new(0.8)),
        2: Total(KlDivFrom::new(0.8)), 2: Total(XExp),
    }
}

#[test]
fn functions_of_a_vector() {
    check_roles! {
        4: Norm1, 3: Norm2, 9: Norm2, 4: NormInf, 4: Max, 4: NegMin, 7: SumSquares,
        5: SumLargest::new(2.0), 2: SumLargest::new(3.0), 4: LogSumExp, 3: NegGeoMean,
        3: QuadOverLin, 2: RelEntr, 2: KlDiv, 4: PNorm::new(3.0), 3: PNorm::new(1.3), 3: NegPNorm::new(0.5),
        3: NegPNorm::new(-1.0), 3: NegWeightedGeoMean::new(&[0.7, 0.0, 0.3]), 4: DotSort::new(&[2.0, -1.0, 0.5]),
    }
}

#[test]
fn functions_of_a_matrix() {
    check_roles! {
        9: LambdaMax::new(3, 3), 9: NegLogDet::new(3, 3), 6: NormNuc::new(2, 3),
        6: SigmaMax::new(3, 2), 9: TrInv::new(3, 3), 9: LambdaSumLargest::new(3, 3, 2),
        9: NegVonNeumannEntr::new(3, 3),
    }
    check("PsdCone", 16, &PsdCone::new(4), &Members);
    check("PsdPart", 16, &PsdPart::new(4), &Members);
}
