//! Infeasibility and unboundedness over cones and balls.

use splitgen::{Status, problem};
use splitgen_tests::assert_close;

problem! {
    Ball {
        param a: vector[n];
        param radius: scalar;
        var x: vector[n];
        subject to {
            ball: norm2(x) <= radius;
            plane: dot(a, x) >= 10;
        }
    }

    Cones {
        param cost: vector[2];
        param corner: scalar;
        param ceiling: scalar;
        var x: vector[2];
        var X: psd matrix[2, 2];
        minimize dot(cost, x) + trace(X);
        subject to {
            exp(x[0]) <= x[1];
            x[1] <= ceiling;
            X[0, 1] == corner;
            diag(X) <= 1;
        }
    }
}

#[test]
fn a_balls_certificate_is_its_multiplier() {
    let mut solver = Ball::builder().a(&[3.0, -4.0]).radius(1.0).build().unwrap();
    assert!(solver.solve().is_err());
    assert_eq!(solver.report().status, Status::Infeasible);
    // λ(‖x‖ − 1) + μ(10 − aᵀx) is positive everywhere for λ = ‖a‖μ.
    assert_close(&[solver.dual_ball()[0] / solver.dual_plane()[0]], &[5.0], 1e-3);
}

#[test]
fn an_empty_vector_is_in_no_ball_of_negative_radius() {
    let mut solver = Ball::builder().a(&[0.0; 0]).radius(-1.0).build().unwrap();
    assert!(solver.solve().is_err());
    assert_eq!(solver.report().conflict.map(|conflict| conflict.name), Some("x"));
}

#[test]
fn exponential_and_semidefinite_cones_have_certificates() {
    let status = |cost: [f64; 2], corner: f64, ceiling: f64| {
        let mut solver =
            Cones::builder().cost(&cost).corner(corner).ceiling(ceiling).build().unwrap();
        solver.solve().ok();
        (solver.report().status, solver.x()[0])
    };
    assert_eq!(status([-1.0, 1.0], 0.5, 2.0).0, Status::Solved);
    assert_eq!(status([-1.0, 1.0], 1.5, 2.0).0, Status::Infeasible);
    assert_eq!(status([-1.0, 1.0], 0.5, -1.0).0, Status::Infeasible);
    assert_eq!(status([1.0, 1.0], 0.5, 2.0), (Status::Unbounded, -1.0));
}

problem! {
    Root {
        var x: vector[2];
        maximize x[0] - abs(x[1] - 1);
        subject to { min(sqrt(hstack(x[0] + x[1], x[0] + 3))) >= 1; }
    }
}

/// The variables that stand for the roots grow for ever too, but have no part in the ray.
#[test]
fn a_ray_is_found_beside_atoms_that_grow_more_slowly() {
    let mut solver = Root::builder().build().unwrap();
    assert!(solver.solve().is_err());
    assert_eq!(solver.report().status, Status::Unbounded);
    assert_close(solver.x().as_slice(), &[1.0, 0.0], 1e-2);
}
