//! The AFTI-16 controller of Giselsson and Boyd, in closed loop.

use std::ops::ControlFlow;
use std::sync::Mutex;

use splitgen::{Settings, Status};
use splitgen_tests::{DMatrix, DVector, allocations, assert_close, vector, worst};

macro_rules! aircraft {
    ($name:ident, $real:ident) => {
        splitgen::problem! {
            $name<$real> {
                const N = 10;
                param A: matrix[4, 4];
                param B: matrix[4, 2];
                param C: matrix[2, 4];
                param Q: psd matrix[4, 4];
                param R: psd matrix[2, 2];
                param y_max: vector[2];
                param start: vector[4];
                param target: vector[4];
                var x: matrix[4, N + 1];
                var u: matrix[2, N];

                minimize 0.5 * sum(quad_form(x[.., k + 1] - target, Q) + quad_form(u[.., k], R) for k in 0..N)
                    + 1e6 * sum(sum(pos(abs(C * x[.., k]) - y_max)) for k in 1..=N);
                subject to {
                    x[.., 0] == start;
                    for k in 0..N {
                        x[.., k + 1] == A * x[.., k] + B * u[.., k];
                    }
                    -25 <= u <= 25;
                }
            }
        }

        impl $name {
            fn fill(&mut self) {
                fn cast<const M: usize, const N: usize>(a: [[f64; N]; M]) -> [[$real; N]; M] {
                    a.map(|row| row.map(|entry| entry as $real))
                }
                let plant = Self::builder().A(cast(A)).B(cast(B)).C(cast(C)).y_max([0.5, 100.0]);
                let builder = plant.Q(cast(Q)).R(cast(R)).start([0.0; 4]).target([0.0; 4]);
                builder.build_in(self).unwrap();
            }

            /// Shows each step's start, target and solution. Returns the iterations.
            fn fly(&mut self, shift: bool, mut see: impl FnMut([f64; 4], f64, &Self)) -> usize {
                let (mut state, mut iterations) = ([0.0; 4], 0);
                for pitch in (0..120).map(|step| if step < 60 { 10.0 } else { 0.0 }) {
                    self.set_start(state.map(|entry: f64| entry as $real)).unwrap();
                    self.set_target([0.0, 0.0, 0.0, pitch as $real]).unwrap();
                    let report = self.solve().unwrap();
                    assert_eq!(report.factorisations, 0);
                    iterations += report.iterations;
                    see(state, pitch, self);
                    state = advance(state, [self.u()[0].into(), self.u()[1].into()]);
                    if shift {
                        self.shift();
                    }
                }
                iterations
            }
        }
    };
}

aircraft!(Aircraft, f64);
aircraft!(Single, f32);

const A: [[f64; 4]; 4] = [
    [0.999, -3.008, -0.113, -1.608],
    [0.0, 0.986, 0.048, 0.0],
    [0.0, 2.083, 1.009, 0.0],
    [0.0, 0.053, 0.05, 1.0],
];
const B: [[f64; 2]; 4] = [[-0.08, -0.635], [-0.029, -0.014], [-0.868, -0.092], [-0.022, -0.002]];
const C: [[f64; 4]; 2] = [[0.0, 1.0, 0.0, 0.0], [0.0, 0.0, 0.0, 1.0]];
const Q: [[f64; 4]; 4] = [[0.0; 4], [0.0, 100.0, 0.0, 0.0], [0.0; 4], [0.0, 0.0, 0.0, 100.0]];
const R: [[f64; 2]; 2] = [[0.01, 0.0], [0.0, 0.01]];

fn advance(state: [f64; 4], input: [f64; 2]) -> [f64; 4] {
    let dot = |a: &[f64], b: &[f64]| a.iter().zip(b).map(|(a, b)| a * b).sum::<f64>();
    std::array::from_fn(|i| dot(&A[i], &state) + dot(&B[i], &input))
}

fn built() -> Aircraft {
    let mut controller = Aircraft::EMPTY;
    controller.fill();
    controller
}

/// The angles of attack and then the pitches, over the horizon.
fn simulate(mut state: [f64; 4], inputs: &[f64]) -> DVector<f64> {
    let mut outputs = DVector::zeros(20);
    for (k, input) in inputs.as_chunks().0.iter().enumerate() {
        state = advance(state, *input);
        (outputs[k], outputs[10 + k]) = (state[1], state[3]);
    }
    outputs
}

/// How far the inputs are from the optimality conditions of the simulated problem: they are feasible,
/// and the gradient is a combination of the tight bounds' rows, with multipliers in (0, 1e6).
fn optimality_error(start: [f64; 4], pitch: f64, inputs: &[f64]) -> f64 {
    let unit = |j| DVector::from_fn(20, |i, _| f64::from(i == j));
    let responses: Vec<_> = (0..20).map(|j| simulate([0.0; 4], unit(j).as_slice())).collect();
    let (response, outputs) = (DMatrix::from_columns(&responses), simulate(start, inputs));
    let error = &outputs - DVector::from_fn(20, |i, _| if i < 10 { 0.0 } else { pitch });
    let gradient = 100.0 * response.tr_mul(&error) + 0.01 * vector(inputs);

    let attack = (0..10).map(|k| (outputs[k] / 0.5, response.row(k).transpose()));
    let bounds: Vec<_> = attack.chain((0..20).map(|j| (inputs[j] / 25.0, unit(j)))).collect();
    let tight = bounds.iter().filter(|(share, _)| share.abs() > 1.0 - 1e-9);
    let normals: Vec<_> = tight.map(|(share, row)| share.signum() * row).collect();
    let outside = worst(bounds.iter().map(|(share, _)| share.abs() - 1.0));
    if normals.is_empty() {
        return worst([outside, gradient.amax()]);
    }
    let normals = DMatrix::from_columns(&normals);
    let y = normals.clone().svd(true, true).solve(&-&gradient, 1e-12).unwrap();
    worst([outside, (&gradient + normals * &y).amax(), -y.min(), y.max() - 1e6])
}

#[test]
fn every_step_is_optimal_and_takes_few_iterations() {
    for shift in [false, true] {
        let iterations = built().fly(shift, |start, pitch, controller| {
            let error = optimality_error(start, pitch, controller.u().as_slice());
            assert!(error < 1e-6, "{error:e} from {start:?}");
        });
        assert!(iterations <= 3 * 120, "{iterations}");
    }
}

#[test]
fn single_precision_follows_double() {
    let (mut single, mut double) = (Single::EMPTY, built());
    single.fill();
    single.fly(true, |start, pitch, single| {
        double.set_start(start).unwrap();
        double.set_target([0.0, 0.0, 0.0, pitch]).unwrap();
        double.solve().unwrap();
        assert_close(single.u().as_slice(), double.u().as_slice(), 1e-2);
    });
}

#[test]
fn it_lives_in_a_static_with_a_small_stack_and_no_allocation() {
    static CONTROLLER: Mutex<Aircraft> = Mutex::new(Aircraft::EMPTY);
    let bytes = size_of_val(&built());
    assert!(bytes == Aircraft::BYTES && bytes < 107_000, "{bytes}");
    let fly = || {
        let mut controller = CONTROLLER.lock().unwrap();
        allocations(|| {
            controller.fill();
            controller.fly(true, |_, _, _| {});
        })
    };
    let thread = std::thread::Builder::new().stack_size(Aircraft::BYTES * 2 / 3);
    assert_eq!(thread.spawn(fly).unwrap().join().unwrap(), 0);
    assert_eq!(allocations(|| assert!(built().solve().is_ok())), 0);
}

#[test]
fn a_capped_solve_keeps_the_input_bounds_and_the_next_goes_on() {
    for cap in 0..8 {
        let mut controller = built();
        controller.set_target([0.0, 0.0, 0.0, 10.0]).unwrap();
        controller.set_settings(Settings::default().max_iterations(cap));
        let report = controller.solve().unwrap_err().report;
        assert_eq!((report.status, report.iterations), (Status::IterationLimit, cap));
        assert!(controller.u().iter().all(|input| input.abs() <= 25.0));
        if cap > 1 {
            assert!((0..100).any(|_| controller.solve().is_ok()), "{cap}");
            assert!(optimality_error([0.0; 4], 10.0, controller.u().as_slice()) < 1e-6);
        }
    }
}

#[test]
fn an_observer_sees_each_step_and_changes_nothing() {
    let mut plain = built();
    plain.set_target([0.0, 0.0, 0.0, 10.0]).unwrap();
    let (mut watched, mut stopped, mut seen) = (plain.clone(), plain.clone(), 0);
    let report = watched.solve_with(|iterate| {
        seen += 1;
        assert_eq!((iterate.iteration, iterate.proximal.len()), (seen, 40));
        ControlFlow::Continue(())
    });
    assert_eq!([report.unwrap().iterations, plain.solve().unwrap().iterations], [seen; 2]);
    assert_eq!(watched.u().as_slice(), plain.u().as_slice());
    let report = stopped.solve_with(|_| ControlFlow::Break(())).unwrap_err().report;
    assert_eq!((report.status, report.iterations), (Status::Interrupted, 1));
}

#[test]
fn a_soft_bound_gives_way_when_it_must() {
    let mut controller = built();
    controller.set_start([0.0, 5.0, 0.0, 0.0]).unwrap();
    let report = controller.solve().unwrap();
    // At a price of 1e6, both surfaces go to their stops to bring the angle of attack down.
    assert_eq!(controller.u().as_slice()[..2], [25.0, 25.0]);
    assert_close(&[controller.x()[(1, 1)]], &[0.986 * 5.0 - 25.0 * (0.029 + 0.014)], 1e-9);
    assert!(report.iterations < 100, "{report}");
}

#[test]
fn shift_moves_each_stage_one_earlier() {
    let mut controller = built();
    controller.set_target([0.0, 0.0, 0.0, 10.0]).unwrap();
    controller.solve().unwrap();
    let before = controller.clone();
    controller.shift();
    for (old, new, width) in [(before.x(), controller.x(), 4), (before.u(), controller.u(), 2)] {
        let old = old.as_slice();
        assert_eq!(new.as_slice(), [&old[width..], &old[old.len() - width..]].concat());
    }
    assert_eq!(controller.report().status, Status::NotSolved);
}
