//! The AFTI-16 pitch controller of Giselsson and Boyd on a Cortex-M4, in closed loop with its own model.
//!
//! It prints what it took of the board, and fails unless every step is solved and the nose follows.
#![no_std]
#![no_main]

mod board;

use cortex_m_semihosting::{debug, hprintln};
use spin::mutex::SpinMutex;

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

/// The pitch to reach, in degrees, and the steps that are given for it.
const MANOEUVRES: [(f32, u32); 2] = [(10.0, 60), (0.0, 60)];

static CONTROLLER: SpinMutex<Aircraft> = SpinMutex::new(Aircraft::EMPTY);

/// The input that steers `state` towards the last `pitch` that was given.
fn step(controller: &mut Aircraft, state: [f32; 4], pitch: Option<f32>) -> Option<[f32; 2]> {
    controller.set_start(state).ok()?;
    if let Some(pitch) = pitch {
        controller.set_target([0.0, 0.0, 0.0, pitch]).ok()?;
    }
    controller.solve().ok()?;
    let input = [controller.u()[(0, 0)], controller.u()[(1, 0)]];
    controller.shift();
    Some(input)
}

/// The mean and the most instructions of a step.
fn fly(controller: &mut Aircraft) -> Result<[u32; 2], &'static str> {
    let plant = Aircraft::builder().A(A).B(B).C(C).y_max([0.5, 100.0]);
    plant
        .Q(Q)
        .R(R)
        .start([0.0; 4])
        .target([0.0; 4])
        .build_in(controller)
        .or(Err("the data were refused"))?;
    let dot = |a: &[f32], b: &[f32]| a.iter().zip(b).map(|(a, b)| a * b).sum::<f32>();
    let (mut state, mut steps, mut total, mut worst) = ([0.0; 4], 0, 0, 0);
    for (pitch, count) in MANOEUVRES {
        for k in 0..count {
            let (input, instructions) =
                board::count(|| step(controller, state, (k == 0).then_some(pitch)));
            let input = input.ok_or("a step was not solved")?;
            state = core::array::from_fn(|i| dot(&A[i], &state) + dot(&B[i], &input));
            (steps, total, worst) = (steps + 1, total + instructions, instructions.max(worst));
        }
        ((state[3] - pitch).abs() < 0.05).then_some(()).ok_or("the pitch missed its target")?;
    }
    Ok([total / steps, worst])
}

#[cortex_m_rt::entry]
fn main() -> ! {
    board::start_clock(cortex_m::Peripherals::take().expect("nothing has taken them").SYST);
    let [mean, worst] = fly(&mut CONTROLLER.lock()).unwrap_or_else(|cause| {
        hprintln!("error: {}", cause);
        stop(debug::EXIT_FAILURE)
    });
    let (statics, stack) = (board::static_bytes(), board::stack_bytes());
    hprintln!("flash: {} bytes", board::flash_bytes());
    hprintln!("RAM: {} bytes, of which {} are the stack", statics + stack, stack);
    hprintln!("mean step: {} instructions, and {} at worst", mean, worst);
    stop(debug::EXIT_SUCCESS)
}

#[panic_handler]
fn panic(_: &core::panic::PanicInfo<'_>) -> ! {
    stop(debug::EXIT_FAILURE)
}

fn stop(status: debug::ExitStatus) -> ! {
    loop {
        debug::exit(status);
    }
}
