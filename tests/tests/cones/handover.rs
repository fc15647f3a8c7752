//! The path hands back when it stops gaining.

use splitgen_tests::Random;

splitgen::problem! {
    Knapsack {
        param value: vector[n];
        var x: vector[n];

        maximize dot(value, x);
        subject to {
            0 <= x <= 1;
            sum(x) <= 10.5;
        }
    }
}

/// The last items are so nearly alike that the path must go below its usual floor to part them.
#[test]
fn a_knapsack_with_near_ties_takes_few_factorisations() {
    let random = &mut Random::new(1);
    let mut values = Vec::from_iter((0..400).map(|_| 1.0 - random.uniform(0.0, 1.0).powi(4)));
    let builder = Knapsack::builder().value(&values);
    let report = builder.build().unwrap().solve().unwrap();
    values.sort_by(|a, b| b.total_cmp(a));
    let greedy = values[..10].iter().sum::<f64>() + 0.5 * values[10];
    assert!((report.objective / greedy - 1.0).abs() < 1e-5, "{report}");
    assert!(report.factorisations <= 40, "{}", report.factorisations);
}
