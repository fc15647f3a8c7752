//! The user's units must not decide how long a solve takes.

use splitgen::{Settings, Status, problem};

problem! {
    /// A descent on Mars with the least impulse, inside cones on the thrust and on the approach.
    Landing {
        size N;
        param dt: nonneg scalar;
        param start: vector[3];
        param mass: nonneg scalar;
        param most: nonneg scalar;
        var p: matrix[3, N + 1];
        var v: matrix[3, N + 1];
        var f: matrix[3, N];

        minimize dt * sum(norm2(f[.., k]) for k in 0..N);
        subject to {
            p[.., 0] == start;
            v[.., 0] == hstack(50, -20, -75);
            p[.., N] == 0;
            v[.., N] == 0;
            for k in 0..N {
                v[.., k + 1] == v[.., k] + dt * (f[.., k] / mass - hstack(0, 0, 3.71));
                p[.., k + 1] == p[.., k] + dt / 2 * (v[.., k] + v[.., k + 1]);
                norm2(f[.., k]) <= most;
                0.7 * norm2(f[.., k]) <= f[2, k];
                0.1 * norm2(p[..2, k]) <= p[2, k];
            }
        }
    }
}

#[test]
fn a_landing_is_as_quick_in_grams_as_in_tonnes() {
    // In newton seconds, by Clarabel.
    const IMPULSE: f64 = 727_248.356;
    for unit in [1e-3, 1.0, 1e3] {
        let craft = Landing::builder().mass(1905.0 * unit).most(13_260.0 * unit);
        let flight = craft.N(12).dt(6.25).start([1500.0, 500.0, 2000.0]);
        let mut landing = flight.settings(Settings::default().max_iterations(600)).build().unwrap();
        let report = landing.solve().unwrap_or_else(|error| panic!("{unit}: {error}"));
        assert!((report.objective / (IMPULSE * unit) - 1.0).abs() < 1e-5, "{unit}: {report}");
    }
}

#[test]
fn a_landing_with_too_little_thrust_is_never_solved() {
    // Stopping the fall takes a mean thrust of more than the weight, which is 7068 N.
    for unit in [1e-3, 1.0, 1e3] {
        let craft = Landing::builder().mass(1905.0 * unit).most(7000.0 * unit);
        let flight = craft.N(12).dt(6.25).start([1500.0, 500.0, 2000.0]);
        let mut landing = flight.settings(Settings::default().max_iterations(600)).build().unwrap();
        let status = landing.solve().unwrap_err().report.status;
        assert!(matches!(status, Status::Infeasible | Status::IterationLimit), "{unit}: {status}");
    }
}
