//! The AFTI-16 pitch controller of Giselsson and Boyd, for a C program with no heap.
//!
//! There is no allocator here, so this would not build if anything needed one.
#![no_std]

use spin::mutex::SpinMutex;
use splitgen::{Settings, Status};

splitgen::problem! {
    Aircraft<f32> {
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

const A: [[f32; 4]; 4] = [
    [0.999, -3.008, -0.113, -1.608],
    [0.0, 0.986, 0.048, 0.0],
    [0.0, 2.083, 1.009, 0.0],
    [0.0, 0.053, 0.05, 1.0],
];
const B: [[f32; 2]; 4] = [[-0.08, -0.635], [-0.029, -0.014], [-0.868, -0.092], [-0.022, -0.002]];
const C: [[f32; 4]; 2] = [[0.0, 1.0, 0.0, 0.0], [0.0, 0.0, 0.0, 1.0]];
const Q: [[f32; 4]; 4] = [[0.0; 4], [0.0, 100.0, 0.0, 0.0], [0.0; 4], [0.0, 0.0, 0.0, 100.0]];
const R: [[f32; 2]; 2] = [[0.01, 0.0], [0.0, 0.01]];

static CONTROLLER: SpinMutex<Aircraft> = SpinMutex::new(Aircraft::EMPTY);

/// What became of a step. `pitch.h` has the same values.
#[repr(C)]
pub enum Outcome {
    Optimal,
    /// The iterations ran out. The input is within its bounds.
    Usable,
    /// The input is left as it was.
    Failed,
}

/// The memory that the controller takes.
#[unsafe(no_mangle)]
pub extern "C" fn pitch_bytes() -> usize {
    Aircraft::BYTES
}

/// Builds the controller in its `static`. Returns whether that worked.
#[unsafe(no_mangle)]
pub extern "C" fn pitch_init(max_iterations: usize) -> bool {
    let plant = Aircraft::builder().A(A).B(B).C(C).y_max([0.5, 100.0]);
    let builder = plant.Q(Q).R(R).start([0.0; 4]).target([0.0; 4]);
    let settings = Settings::default().max_iterations(max_iterations);
    builder.settings(settings).build_in(&mut CONTROLLER.lock()).is_ok()
}

/// Writes the input that steers `state` towards `pitch`.
#[unsafe(no_mangle)]
pub extern "C" fn pitch_step(state: &[f32; 4], pitch: f32, input: &mut [f32; 2]) -> Outcome {
    let mut controller = CONTROLLER.lock();
    if controller.set_start(state).and(controller.set_target([0.0, 0.0, 0.0, pitch])).is_err() {
        return Outcome::Failed;
    }
    let outcome = match controller.solve() {
        Ok(_) => Outcome::Optimal,
        Err(unsolved) if unsolved.report.status == Status::IterationLimit => Outcome::Usable,
        Err(_) => return Outcome::Failed,
    };
    *input = [controller.u()[(0, 0)], controller.u()[(1, 0)]];
    controller.shift();
    outcome
}

#[panic_handler]
fn panic(_: &core::panic::PanicInfo<'_>) -> ! {
    unsafe extern "C" {
        safe fn abort() -> !;
    }
    abort()
}
