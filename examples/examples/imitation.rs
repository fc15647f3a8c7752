//! Learns a controller's weights from an expert's demonstrations, by gradient descent through its solver.
//!
//! The loss is the mean square distance between the inputs that the two plan. The model takes the
//! logarithms of the weights, which keeps them positive, and `backward` differentiates through `exp`.

use std::error::Error;

use splitgen::nalgebra::{Matrix4, Matrix4x2, SMatrix, Vector4};
use splitgen_examples::plot::{Plot, default_folder};

splitgen::problem! {
    /// Steers a point mass in the plane to the origin, with a bounded force.
    Policy {
        const N = 10;
        param a: matrix[4, 4];
        param b: matrix[4, 2];
        param start: vector[4];
        param log_weights: vector[4];
        var x: matrix[4, N + 1];
        var u: matrix[2, N];

        minimize sum(dot(exp(log_weights), square(x[.., k + 1])) for k in 0..N) + sum_squares(u);
        subject to {
            x[.., 0] == start;
            for k in 0..N { x[.., k + 1] == a * x[.., k] + b * u[.., k]; }
            -1 <= u <= 1;
        }
        differentiate log_weights;
    }
}

type Inputs = SMatrix<f64, 2, 10>;

const NAMES: [&str; 4] = ["east", "speed east", "north", "speed north"];
const EXPERT: [f64; 4] = [8.0, 0.5, 0.3, 3.0];
const DT: f64 = 0.3;
const DEMONSTRATIONS: usize = 32;
const EPOCHS: usize = 150;
const RATE: f64 = 2.0;
const MOMENTUM: f64 = 0.8;

fn plan(policy: &mut Policy, start: &Vector4<f64>) -> Result<Inputs, Box<dyn Error>> {
    policy.set_start(start.as_slice())?;
    policy.solve()?;
    Ok(Inputs::from_column_slice(policy.u().as_slice()))
}

fn main() -> Result<(), Box<dyn Error>> {
    let (mut a, mut b) = (Matrix4::identity(), Matrix4x2::zeros());
    for axis in 0..2 {
        a[(2 * axis, 2 * axis + 1)] = DT;
        (b[(2 * axis, axis)], b[(2 * axis + 1, axis)]) = (DT * DT / 2.0, DT);
    }
    let mut policy =
        Policy::builder().a(a).b(b).start([0.0; 4]).log_weights(EXPERT.map(f64::ln)).build()?;
    let mut random = fastrand::Rng::with_seed(1);
    let demonstrate = |_| {
        let start = Vector4::from_fn(|_, _| 2.0 * random.f64() - 1.0);
        plan(&mut policy, &start).map(|inputs| (start, inputs))
    };
    let shown: Vec<_> = (0..DEMONSTRATIONS).map(demonstrate).collect::<Result<_, _>>()?;

    let (mut log_weights, mut velocity, mut history) =
        (Vector4::zeros(), Vector4::zeros(), Vec::new());
    for _ in 0..EPOCHS {
        policy.set_log_weights(log_weights.as_slice())?;
        let (mut loss, mut gradient) = (0.0, Vector4::zeros());
        for (start, wanted) in &shown {
            let miss = plan(&mut policy, start)? - wanted;
            let gradients = policy.backward().u(2.0 * miss).run()?;
            loss += miss.norm_squared();
            gradient += Vector4::from_column_slice(gradients.log_weights().as_slice());
        }
        history.push((loss / DEMONSTRATIONS as f64, log_weights.map(f64::exp)));
        velocity = MOMENTUM * velocity - RATE / DEMONSTRATIONS as f64 * gradient;
        log_weights += velocity;
    }

    let ((first, _), (last, weights)) = (history[0], history[EPOCHS - 1]);
    println!("the loss falls from {first:.3} to {last:.1e} in {EPOCHS} epochs");
    let mut plot = Plot::logarithmic("Learning a controller's weights", "epoch", "weight");
    for (k, name) in NAMES.into_iter().enumerate() {
        println!("{name:12} learnt {:.4}, the expert's {:.4}", weights[k], EXPERT[k]);
        let learnt =
            history.iter().enumerate().map(|(epoch, (_, weights))| (epoch as f64, weights[k]));
        plot.line(&format!("{name} (expert: {})", EXPERT[k]), learnt);
    }
    let path = default_folder().join("imitation.svg");
    plot.save(&path)?;
    println!("wrote {}", path.display());
    Ok(())
}
