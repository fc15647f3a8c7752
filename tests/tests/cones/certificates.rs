//! Infeasible and unbounded conic problems end with a proof.

use splitgen::{Settings, Status};
use splitgen_tests::DMatrix;

splitgen::problem! {
    Lyapunov {
        param a: matrix[n, n];
        param margin: symmetric matrix[n, n];
        var p: symmetric matrix[n, n];

        minimize trace(p);
        subject to {
            p >> margin;
            transpose(a) * p + p * a << -margin;
        }
    }

    Growth {
        param ceiling: vector[n];
        param floor: scalar;
        var x: vector[n];
        var t: vector[n];

        minimize sum(t);
        subject to {
            exp(x) <= t;
            t <= ceiling;
            sum(x) >= floor;
        }
    }
}

fn few() -> Settings {
    Settings::default().max_iterations(1000)
}

fn lyapunov(a: [f64; 4]) -> Lyapunov {
    let (a, margin) = (DMatrix::from_row_slice(2, 2, &a), DMatrix::<f64>::identity(2, 2));
    Lyapunov::builder().a(&a).margin(&margin).settings(few()).build().unwrap()
}

#[test]
fn an_unstable_system_has_no_lyapunov_function() {
    let report = lyapunov([0.1, 1.0, 0.0, -1.0]).solve().unwrap_err().report;
    assert_eq!(report.status, Status::Infeasible);
}

/// For a diagonal `A`, the least `P` has the entries `1 / (2|aᵢ|)`.
#[test]
fn slow_lags_have_a_large_lyapunov_function() {
    let report = lyapunov([-1e-2, 0.0, 0.0, -1e-4]).solve().unwrap();
    assert!((report.objective / 5050.0 - 1.0).abs() < 1e-5, "{report}");
}

/// `Σ x` is at most `ln 2 + ln 4`, and with room to spare both `t` are `e^(floor/2)`.
#[test]
fn exponential_cones_are_feasible_up_to_their_ceiling() {
    let builder = Growth::builder().ceiling([2.0, 4.0]).floor(2.2);
    let mut growth = builder.settings(few()).build().unwrap();
    assert_eq!(growth.solve().unwrap_err().report.status, Status::Infeasible);
    growth.set_floor(1.0).unwrap();
    assert!((growth.solve().unwrap().objective - 2.0 * 0.5_f64.exp()).abs() < 1e-4);
}
