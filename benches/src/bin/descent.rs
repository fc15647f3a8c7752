//! The powered descent of the `descent` example.

use splitgen::{DataError, Settings, problem};
use splitgen_benches::{Exit, Step, Subject};

problem! {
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

impl Subject for Descent {
    fn build(step: &Step, settings: Settings) -> Result<Self, DataError> {
        Self::builder()
            .N(step["N"].scalar() as usize)
            .position(step["position"].vector())
            .velocity(step["velocity"].vector())
            .gravity(step["gravity"].vector())
            .mass(step["mass"].scalar())
            .dt(step["dt"].scalar())
            .settings(settings)
            .build()
    }

    fn update(&mut self, step: &Step) -> Result<(), DataError> {
        self.set_position(step["position"].vector())?;
        self.set_velocity(step["velocity"].vector())?;
        self.set_mass(step["mass"].scalar())?;
        self.set_dt(step["dt"].scalar())
    }

    fn outputs(&self) -> Vec<Vec<f64>> {
        vec![
            [self.r(), self.v(), self.thrust(), self.throttle()]
                .map(|it| it.as_slice().to_vec())
                .concat(),
        ]
    }

    splitgen_benches::run_and_plan!();
}

fn main() -> Exit {
    splitgen_benches::main::<Descent>()
}
