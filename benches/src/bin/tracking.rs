//! A controller with a horizon of any length, and the memory that it takes.

use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

use splitgen::{DataError, Settings, problem};
use splitgen_benches::{Exit, Step, Subject};

#[global_allocator]
static HEAP: peak_alloc::PeakAlloc = peak_alloc::PeakAlloc;

/// The bytes in use before the solver was built.
static BEFORE: AtomicUsize = AtomicUsize::new(0);

problem! {
    /// Path tracking with every size given at run time.
    pub Tracking {
        param A: matrix[n, n];
        param B: matrix[n, m];
        param Q: psd matrix[n, n];
        param R: psd matrix[m, m];
        param start: vector[n];
        param path: matrix[n, T];
        param u_max: nonneg scalar;
        param slew: nonneg scalar;
        var x: matrix[n, T + 1];
        var u: matrix[m, T];

        minimize sum(quad_form(x[.., k + 1] - path[.., k], Q) + quad_form(u[.., k], R) for k in 0..T);
        subject to {
            x[.., 0] == start;
            for k in 0..T {
                x[.., k + 1] == A * x[.., k] + B * u[.., k];
            }
            -u_max <= u <= u_max;
            abs(u[.., 1..] - u[.., ..T - 1]) <= slew;
        }
    }
}

impl Subject for Tracking {
    fn build(step: &Step, settings: Settings) -> Result<Self, DataError> {
        HEAP.reset_peak_usage();
        BEFORE.store(HEAP.current_usage(), Relaxed);
        Self::builder()
            .A(step["A"].matrix())
            .B(step["B"].matrix())
            .Q(step["Q"].matrix())
            .R(step["R"].matrix())
            .start(step["start"].vector())
            .path(step["path"].matrix())
            .u_max(step["u_max"].scalar())
            .slew(step["slew"].scalar())
            .settings(settings)
            .build()
    }

    fn outputs(&self) -> Vec<Vec<f64>> {
        let bytes = HEAP.peak_usage() - BEFORE.load(Relaxed) + size_of::<Self>();
        vec![[self.x().as_slice(), self.u().as_slice()].concat(), vec![bytes as f64]]
    }

    splitgen_benches::run_and_plan!();
}

fn main() -> Exit {
    splitgen_benches::main::<Tracking>()
}
