//! A rocket's powered descent in newtons and kilograms, planned again at every step of a gusty flight.
//!
//! The least thrust is not a convex constraint. Açıkmeşe and Ploen's relaxation bounds the thrust by a
//! throttle, which is tight at the optimum. The plan takes the mass as it is at the time.

use std::error::Error;
use std::time::Instant;

use splitgen::Status;
use splitgen::nalgebra::Vector3;
use splitgen_examples::plot::{Plot, default_folder};

splitgen::problem! {
    /// Lands at the origin after `N` stages, with the least fuel.
    Descent {
        size N;
        param position: vector[3];
        param velocity: vector[3];
        param gravity: vector[3];
        param mass: scalar;
        /// The seconds of one stage.
        param dt: scalar;
        var r: matrix[3, N + 1];
        var v: matrix[3, N + 1];
        var thrust: matrix[3, N];
        var throttle: vector[N];

        minimize dt * sum(throttle) / 2200;
        subject to {
            r[.., 0] == position;
            v[.., 0] == velocity;
            for k in 0..N {
                v[.., k + 1] == v[.., k] + dt * (thrust[.., k] / mass + gravity);
                r[.., k + 1] == r[.., k] + dt / 2 * (v[.., k] + v[.., k + 1]);
                norm2(thrust[.., k]) <= throttle[k];
                thrust[2, k] >= 0.7 * throttle[k];
                norm2(r[..2, k + 1]) <= 4 * r[2, k + 1];
            }
            4000 <= throttle <= 14000;
            r[.., N] == 0;
            v[.., N] == 0;
        }
    }
}

const STAGES: usize = 20;
/// In m/s, as in the model's objective.
const EXHAUST_SPEED: f64 = 2200.0;
/// The last plan is flown to its end once this many seconds are left.
const COMMITTED: f64 = 20.0;

fn main() -> Result<(), Box<dyn Error>> {
    let gravity = Vector3::new(0.0, 0.0, -3.71);
    let (mut r, mut v) = (Vector3::new(900.0, 300.0, 1500.0), Vector3::new(-20.0, 10.0, -60.0));
    let (mut mass, mut left) = (1900.0, 50.0);
    let builder = Descent::builder().N(STAGES).position(r.as_slice()).velocity(v.as_slice());
    let builder = builder.gravity(gravity.as_slice()).mass(mass).dt(left / STAGES as f64);
    let mut descent = builder.build()?;

    descent.set_position((r + Vector3::new(4600.0, 0.0, 0.0)).as_slice())?;
    match descent.solve() {
        Err(unsolved) if unsolved.report.status == Status::Infeasible => {
            println!("the first site, 5.5 km away, is out of reach: {}", unsolved.report);
        }
        _ => return Err("the first site should be out of reach".into()),
    }

    let mut plot = Plot::new("Powered descent", "distance from the site (m)", "height (m)");
    let seen = |r: &[f64]| (r[0].hypot(r[1]), r[2]);
    let (mut flown, mut gusts) = (Vec::new(), fastrand::Rng::with_seed(1));
    println!("seconds left  height (m)  fuel to go (kg)  iterations      µs");
    loop {
        let dt = left / STAGES as f64;
        descent.set_position(r.as_slice())?;
        descent.set_velocity(v.as_slice())?;
        descent.set_mass(mass)?;
        descent.set_dt(dt)?;
        let started = Instant::now();
        let report = descent.solve()?;
        let (time, fuel, count) =
            (started.elapsed().as_micros(), report.objective, report.iterations);
        println!("{left:12.1} {:11.0} {fuel:16.1} {count:11} {time:7}", r.z);
        let plan: Vec<_> = descent.r().as_slice().chunks(3).map(seen).collect();
        if flown.is_empty() {
            plot.line("first plan", plan.clone());
        }
        if left <= COMMITTED {
            flown.extend(plan);
            break;
        }
        flown.push(seen(r.as_slice()));
        let thrust = Vector3::from_column_slice(&descent.thrust().as_slice()[..3]);
        // The gusts die down towards the ground.
        let gust = Vector3::new(gusts.f64() - 0.5, gusts.f64() - 0.5, 0.0) * (r.z / 3000.0);
        let next = v + dt * (thrust / mass + gravity + gust);
        (r, v) = (r + 0.5 * dt * (v + next), next);
        (mass, left) = (mass - dt * thrust.norm() / EXHAUST_SPEED, left - dt);
    }
    let path = default_folder().join("descent.svg");
    plot.line("flown", flown).save(&path)?;
    println!("wrote {}", path.display());
    Ok(())
}
