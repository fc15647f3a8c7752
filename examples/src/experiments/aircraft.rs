//! Giselsson and Boyd's control of the AFTI-16 aircraft, over a horizon of ten steps.

/// Declares the model, whose parameters [`A`] and [`B`] are here.
#[macro_export]
macro_rules! aircraft_model {
    ($name:ident { $($rest:tt)* }) => {
        splitgen::problem! {
            $name {
                const N = 10;
                param a: matrix[4, 4];
                param b: matrix[4, 2];
                param start: vector[4];
                param pitch: scalar;
                var x: matrix[4, N + 1];
                var u: matrix[2, N];
                let attack = x[1, 1..];
                let angle = x[3, 1..];
                minimize 50 * sum_squares(attack) + 50 * sum_squares(angle - pitch)
                    + 0.005 * sum_squares(u)
                    + 1e6 * sum(sum(pos(abs(vstack(x[1, k], x[3, k])) - vstack(0.5, 100))) for k in 1..=N);
                subject to {
                    x[.., 0] == start;
                    for k in 0..N { x[.., k + 1] == a * x[.., k] + b * u[.., k]; }
                    -25 <= u <= 25;
                }
                $($rest)*
            }
        }
    };
}

/// The dynamics, sampled every 0.05 s.
pub const A: [[f64; 4]; 4] = [
    [0.999, -3.008, -0.113, -1.608],
    [0.0, 0.986, 0.048, 0.0],
    [0.0, 2.083, 1.009, 0.0],
    [0.0, 0.053, 0.05, 1.0],
];

/// The effect of the elevator and the flaperon.
pub const B: [[f64; 2]; 4] =
    [[-0.08, -0.635], [-0.029, -0.014], [-0.868, -0.092], [-0.022, -0.002]];

/// The pitch that is wanted at each of the 120 steps, in degrees.
pub fn pitches() -> impl Iterator<Item = f64> {
    (0..120).map(|step| if step < 60 { 10.0 } else { 0.0 })
}

/// The state after one step with the first two `inputs`.
pub fn advance(state: [f64; 4], inputs: &[f64]) -> [f64; 4] {
    let dot = |row: &[f64], values: &[f64]| row.iter().zip(values).map(|(a, b)| a * b).sum::<f64>();
    [0, 1, 2, 3].map(|i| dot(&A[i], &state) + dot(&B[i], inputs))
}
