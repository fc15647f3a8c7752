//! Gradients through the rest of the language, in both precisions and with no heap.

use splitgen::{Csc, Differentiable, Function, Operator, problem};
use splitgen_tests::{allocations, assert_close};

use super::{differences, dot, tight};

macro_rules! mixed {
    ($name:ident, $float:ident) => {
        problem! {
            $name<$float> {
                param plant: sparse[2, 2];
                param start: vector[2];
                param spread: vector[2];
                param width: nonneg scalar;
                param reach: scalar;
                var x: matrix[2, 4];
                var u: matrix[2, 3];

                let discount = exp(-width) / norm2(spread);
                minimize sum(discount * sum_squares(x[.., k + 1] - spread) + sum(huber(u[.., k], width)) for k in 0..3);
                subject to {
                    x[.., 0] == start;
                    for k in 0..3 {
                        x[.., k + 1] == plant * x[.., k] + u[.., k];
                        quad_form(u[.., k], diag(square(spread))) <= maximum(reach, 0.01);
                    }
                }
                differentiate plant, start, spread, width, reach;
            }
        }
    };
}

mixed!(Double, f64);
mixed!(Single, f32);

const SEED: [[f64; 3]; 2] = [[1.0, -0.5, 0.3], [0.2, 0.8, -1.0]];

macro_rules! solved {
    ($name:ident, $values:expr, $settings:expr) => {{
        let values = $values;
        let plant = Csc::new(2, 2, &[0_usize, 1, 3], &[0_usize, 0, 1], &values[..3]);
        let builder = $name::builder().plant(plant).start(&values[3..5]).spread(&values[5..7]);
        let mut solver =
            builder.width(values[7]).reach(values[8]).settings($settings).build().unwrap();
        solver.solve().unwrap();
        solver
    }};
}

#[test]
fn expressions_of_parameters_in_both_precisions_with_no_heap() {
    let values = [0.9, 0.4, 1.1, 3.0, -2.0, 0.7, 1.3, 0.4, 0.5];
    let expected = differences(&values, |values| {
        let solver = solved!(Double, values, tight());
        (0..2)
            .flat_map(|i| (0..3).map(move |k| (i, k)))
            .map(|(i, k)| SEED[i][k] * solver.u()[(i, k)])
            .sum()
    });
    macro_rules! check {
        ($name:ident, $float:ident, $tolerance:literal) => {
            let mut found = Vec::with_capacity(values.len());
            let work = || {
                let mut solver =
                    solved!($name, values.map(|value| value as $float), Default::default());
                let seed = SEED.map(|row| row.map(|entry| entry as $float));
                let by = solver.backward().u(seed).run().unwrap();
                assert!(!by.is_degenerate());
                [by.plant(), by.start(), by.spread()]
                    .iter()
                    .for_each(|by| found.extend(by.iter().copied()));
                found.extend([by.width(), by.reach()]);
            };
            assert_eq!(allocations(work), 0);
            assert_close::<$float>(&found, &expected, $tolerance);
        };
    }
    check!(Double, f64, 1e-5);
    check!(Single, f32, 1e-3);
}

/// `Σ xᵢ²`.
#[derive(Clone)]
struct Ridge;

impl Function<f64> for Ridge {
    fn value(&self, x: &[f64]) -> f64 {
        dot(x, x)
    }

    fn prox(&self, v: &[f64], step: f64, out: &mut [f64]) {
        out.iter_mut().zip(v).for_each(|(out, v)| *out = v / (1.0 + 2.0 * step));
    }
}

impl Differentiable<f64> for Ridge {
    fn prox_jacobian(&self, _: &[f64], step: f64, direction: &[f64], out: &mut [f64]) {
        self.prox(direction, step, out);
    }
}

/// Sums each entry with the next.
#[derive(Clone)]
struct Pairs;

impl Operator<f64> for Pairs {
    fn rows(&self) -> usize {
        3
    }

    fn columns(&self) -> usize {
        4
    }

    fn apply(&mut self, x: &[f64], out: &mut [f64]) {
        (0..3).for_each(|i| out[i] = x[i] + x[i + 1]);
    }

    fn adjoint(&mut self, y: &[f64], out: &mut [f64]) {
        (0..4).for_each(|j| out[j] = y[j.max(1) - 1..(j + 1).min(3)].iter().sum());
    }
}

problem! {
    Own {
        param pairs: operator[m, n] = Pairs;
        param prior: vector[n];
        param weight: nonneg scalar;
        function ridge = Ridge;
        var x: vector[n];

        minimize sum_squares(pairs * (x - prior)) + weight * ridge(x);
        subject to { sum(x) == ridge(prior); }
        differentiate prior, weight;
    }
}

#[test]
fn the_users_own_function_and_operator() {
    let solved = |values: &[f64], settings| {
        let builder = Own::builder().pairs(Pairs).prior(&values[..4]).weight(values[4]);
        let mut own = builder.ridge(Ridge).settings(settings).build().unwrap();
        own.solve().unwrap();
        own
    };
    let (values, seed) = ([1.0, -0.5, 0.3, 2.0, 0.7], [0.5, 1.0, -2.0, 0.1]);
    let expected =
        differences(&values, |values| dot(solved(values, tight()).x().as_slice(), &seed));
    let mut own = solved(&values, Default::default());
    let by = own.backward().x(seed).run().unwrap();
    assert!(!by.is_degenerate());
    assert_close(&[by.prior().as_slice(), &[by.weight()]].concat(), &expected, 1e-5);
}

problem! {
    Gathered {
        index pick[m];
        index start[groups + 1];
        param target: vector[n];
        param observed: vector[m];
        param weights: nonneg vector[groups];
        param metric: [psd matrix[2, 2]; 2];
        param mix: [symmetric sparse[2, 2]; 2];
        var x: vector[n];
        var y: [vector[2]; 2];

        minimize sum_squares(x - target) + sum_squares(multiply(target[pick], x[pick]) - observed)
            + sum(weights[g] * norm2(x[start[g]..start[g + 1]]) for g in 0..groups)
            + sum(quad_form(y[k], metric[k]) + sum_squares(mix[k] * y[k] - x[..2] / target[..2]) for k in 0..2);
        differentiate target, observed, weights, metric, mix;
    }
}

#[test]
fn gathers_ragged_slices_and_arrays() {
    let solved = |values: &[f64], settings| {
        let matrix = |k: usize| [[1.0 + k as f64, values[k]], [values[k], 2.0]];
        let builder = Gathered::builder().pick([4, 0, 0]).start([0, 2, 5]).target(&values[4..9]);
        let builder = builder.observed(&values[9..12]).weights(&values[12..]).settings(settings);
        let mut solver =
            builder.metric([0, 1].map(matrix)).mix([2, 3].map(matrix)).build().unwrap();
        solver.solve().unwrap();
        solver
    };
    let values = [0.3, -0.5, 0.7, 0.2, 1.0, -2.0, 0.5, 1.5, -1.0, 0.4, 2.0, -0.3, 0.6, 0.9];
    let (by_x, by_y) = ([0.5, 1.0, -2.0, 0.1, 0.7], [[1.0, -1.0], [2.0, 0.5]]);
    let expected = differences(&values, |values| {
        let solver = solved(values, tight());
        dot(solver.x().as_slice(), &by_x) + dot(solver.y().as_slice(), by_y.as_flattened())
    });
    let mut solver = solved(&values, Default::default());
    let by = solver.backward().x(by_x).y(by_y).run().unwrap();
    assert!(!by.is_degenerate());
    let pairs = [by.metric(), by.mix()].map(|by| [1, 6].map(|entry| 2.0 * by[entry]));
    let rest = [by.target(), by.observed(), by.weights()].map(|by| by.as_slice());
    assert_close(&[pairs.as_flattened(), &rest.concat()].concat(), &expected, 1e-5);
}

problem! {
    Weighted {
        param target: vector[3];
        param shares: nonneg vector[3];
        param ranks: nonneg vector[2];
        var x: vector[3];

        minimize sum_squares(x - geo_mean(target, shares) * target) + dotsort(x, ranks) - geo_mean(x, shares);
        subject to { geo_mean(x + 1, shares) >= dotsort(target, ranks); }
        differentiate target, shares, ranks;
    }
}

#[test]
fn atoms_with_a_vector_of_weights() {
    let solved = |values: &[f64], settings| {
        let builder =
            Weighted::builder().target(&values[..3]).shares(&values[3..6]).ranks(&values[6..]);
        let mut solver = builder.settings(settings).build().unwrap();
        solver.solve().unwrap();
        solver
    };
    let (values, seed) = ([0.5, 2.0, 1.2, 1.0, 2.0, 0.5, 0.7, 1.3], [0.5, 1.0, -2.0]);
    let expected =
        differences(&values, |values| dot(solved(values, tight()).x().as_slice(), &seed));
    let mut solver = solved(&values, Default::default());
    let by = solver.backward().x(seed).run().unwrap();
    assert!(!by.is_degenerate());
    assert_close(
        &[by.target(), by.shares(), by.ranks()].map(|by| by.as_slice()).concat(),
        &expected,
        1e-4,
    );
}
