//! A solver that Python's threads can reach: its lock, its settings, and a solve without the GIL.

use std::cell::Cell;
use std::sync::{Mutex, MutexGuard, PoisonError, TryLockError};
use std::time::{Duration, Instant};

use pyo3::exceptions::PyRuntimeError;
use pyo3::prelude::*;
use pyo3::sync::PyOnceLock;
use pyo3::types::{IntoPyDict, PyTuple};
use splitgen::__private::Access;
use splitgen::__private::foreign::{Options, Real, interrupt_by};
use splitgen::{Report, Settings, Status, Unsolved};

use crate::convert::Object;
use crate::errors::{Raise, exception, import};

/// The solver is boxed, since Python aligns an object to no more than 16 bytes.
pub struct Shared<M> {
    solver: Mutex<Box<M>>,
    options: Mutex<Options>,
}

impl<M: Access + Clone + Send> Shared<M> {
    pub fn new<T: Real>(
        settings: Option<Object<'_>>,
        build: impl FnOnce(Settings) -> PyResult<M>,
    ) -> PyResult<Self> {
        let options =
            settings.map_or(Ok(Options::defaults::<T>()), |given| options::<T>(&given))?;
        let mut solver = Box::new(build(options.settings().raise()?)?);
        interrupt_by(&mut *solver, is_interrupted);
        Ok(Self { solver: Mutex::new(solver), options: Mutex::new(options) })
    }

    /// It never waits, since the thread that has the solver may be waiting for the GIL.
    pub fn lock(&self) -> PyResult<MutexGuard<'_, Box<M>>> {
        self.solver.try_lock().map_err(|error| {
            PyRuntimeError::new_err(match error {
                TryLockError::WouldBlock => {
                    "the solver is in use; give each thread a copy of its own"
                }
                TryLockError::Poisoned(_) => "a bug in splitgen stopped this solver; build another",
            })
        })
    }

    fn options(&self) -> MutexGuard<'_, Options> {
        self.options.lock().unwrap_or_else(PoisonError::into_inner)
    }

    pub fn copy(&self) -> PyResult<Self> {
        Ok(Self { solver: Mutex::new(self.lock()?.clone()), options: Mutex::new(*self.options()) })
    }

    pub fn settings<'py>(&self, py: Python<'py>) -> PyResult<Object<'py>> {
        let Options { tolerance, max_iterations, max_work, time_limit, threads, verbose } =
            *self.options();
        let values = (tolerance, max_iterations, max_work, time_limit, threads, verbose != 0);
        import(py, "_convert", "settings")?.call1(values)
    }

    pub fn set_settings<T: Real>(
        &self,
        given: &Object<'_>,
        set: fn(&mut M, Settings),
    ) -> PyResult<()> {
        let options = options::<T>(given)?;
        let settings = options.settings().raise()?;
        set(&mut **self.lock()?, settings);
        *self.options() = options;
        Ok(())
    }

    pub fn solve<'py>(
        &self,
        py: Python<'py>,
        solve: fn(&mut M) -> Result<Report, Unsolved>,
    ) -> PyResult<Object<'py>> {
        let outcome = {
            let solver = &mut **self.lock()?;
            py.detach(|| solve(solver))
        };
        match outcome {
            Ok(solved) => report(py, solved),
            Err(unsolved) => match RAISED.take() {
                Some(raised) => Err(raised),
                None => {
                    Err(exception("Unsolved", &unsolved, report(py, unsolved.report)?.unbind()))
                }
            },
        }
    }
}

fn options<T: Real>(settings: &Object<'_>) -> PyResult<Options> {
    let Options { tolerance, max_iterations, max_work, time_limit, threads, .. } =
        Options::defaults::<T>();
    let defaults = (settings, tolerance, max_iterations, max_work, time_limit, threads);
    let (tolerance, max_iterations, max_work, time_limit, threads, verbose) =
        import(settings.py(), "_convert", "options")?.call1(defaults)?.extract()?;
    Ok(Options { tolerance, max_iterations, max_work, time_limit, threads, verbose })
}

thread_local! {
    /// When this thread next lets Python handle its signals, and what a handler has raised.
    static DUE: Cell<Option<Instant>> = const { Cell::new(None) };
    static RAISED: Cell<Option<PyErr>> = const { Cell::new(None) };
}

/// Taking the GIL can mean a wait of some milliseconds, so this does so ten times a second.
fn is_interrupted() -> bool {
    let (now, due) = (Instant::now(), DUE.get());
    if due.is_some_and(|due| now < due) {
        return false;
    }
    DUE.set(Some(now + Duration::from_millis(100)));
    let raised = due.and_then(|_| Python::try_attach(|py| py.check_signals().err())?);
    raised.map(|raised| RAISED.set(Some(raised))).is_some()
}

/// A `Report`, made by `tuple.__new__` so that no Python code runs.
pub fn report(py: Python<'_>, report: Report) -> PyResult<Object<'_>> {
    static PARTS: PyOnceLock<[Py<PyAny>; 3]> = PyOnceLock::new();
    let status = |status: Status| import(py, "_types", "Status")?.getattr(format!("{status:?}"));
    let [new, class, solved] = PARTS.get_or_try_init(py, || {
        let new = py.get_type::<PyTuple>().getattr("__new__")?;
        PyResult::Ok(
            [new, import(py, "_types", "Report")?, status(Status::Solved)?].map(Bound::unbind),
        )
    })?;
    let Report {
        iterations, objective, primal_residual, dual_residual, gap, factorisations, ..
    } = report;
    let status = match report.status {
        Status::Solved => solved.bind(py).clone(),
        other => status(other)?,
    };
    let fields = (
        status,
        iterations,
        objective,
        primal_residual,
        dual_residual,
        gap,
        factorisations,
        report.work,
    );
    new.bind(py).call1((class, fields))
}

pub fn gradients<'py, const N: usize>(
    py: Python<'py>,
    gradients: [(&str, Object<'py>); N],
    is_degenerate: bool,
) -> PyResult<Object<'py>> {
    let fields = gradients.into_py_dict(py)?;
    fields.set_item("is_degenerate", is_degenerate)?;
    import(py, "_types", "Gradients")?.call((), Some(&fields))
}
