//! A call into Rust: without the GIL, open to Ctrl-C, and with its errors as exceptions.

use std::{
    panic::{AssertUnwindSafe, catch_unwind, resume_unwind},
    sync::{
        Condvar, Mutex, PoisonError,
        atomic::{AtomicBool, Ordering},
    },
    time::Duration,
};

use pyo3::{
    exceptions::{PyRuntimeError, PyValueError},
    prelude::*,
};
use rayon::{ThreadPool, ThreadPoolBuilder};
use serde::Serialize;
use trifase::{Error, Problem, studies::Progress};

#[cfg(not(panic = "unwind"))]
compile_error!("Ctrl-C ends a call by unwinding its threads");

pyo3::import_exception!(trifase._errors, InputError);
pyo3::import_exception!(trifase._errors, NoSolutionError);

/// How often a waiting call lets Python handle its signals.
const POLL: Duration = Duration::from_millis(50);

/// As much as the command has on its main thread.
const STACK_BYTES: usize = 8 << 20;

/// Once set, it unwinds each thread of the work at its next step.
struct Interrupt(AtomicBool);

impl Progress for Interrupt {
    fn step(&self) {
        if self.0.load(Ordering::Relaxed) {
            // Unlike `panic!`, this prints nothing.
            resume_unwind(Box::new(()));
        }
    }
}

/// The threads of this process. Rayon's global pool would hang in a child that `multiprocessing` forks,
/// which inherits the pool and none of its threads. The GIL keeps a fork out while the lock is held.
fn pool(_: Python<'_>) -> PyResult<&'static ThreadPool> {
    static POOL: Mutex<Option<(u32, &'static ThreadPool)>> = Mutex::new(None);
    let mut known = POOL.lock().unwrap_or_else(PoisonError::into_inner);
    match *known {
        Some((process, pool)) if process == std::process::id() => Ok(pool),
        _ => {
            let pool = ThreadPoolBuilder::new().stack_size(STACK_BYTES).build();
            let pool = pool.map_err(|error| PyRuntimeError::new_err(error.to_string()))?;
            Ok(known.insert((std::process::id(), Box::leak(Box::new(pool)))).1)
        }
    }
}

/// Runs `work` on the pool, while this thread waits for it and for signals.
pub fn run<T: Send>(py: Python<'_>, work: impl FnOnce(&dyn Progress) -> T + Send) -> PyResult<T> {
    let (pool, interrupt) = (pool(py)?, Interrupt(AtomicBool::new(false)));
    let (outcome, done) = (Mutex::new(None), Condvar::new());
    let lock = || outcome.lock().unwrap_or_else(PoisonError::into_inner);
    let wait = || {
        let waited = done.wait_timeout_while(lock(), POLL, |outcome| outcome.is_none());
        waited.unwrap_or_else(PoisonError::into_inner).0.take()
    };
    pool.in_place_scope(|scope| {
        scope.spawn(|_| {
            let value = catch_unwind(AssertUnwindSafe(|| work(&interrupt)));
            *lock() = Some(value);
            done.notify_one();
        });
        let mut signal = Ok(());
        loop {
            if let Some(outcome) = py.detach(wait) {
                return signal.map(|()| outcome.unwrap_or_else(|panic| resume_unwind(panic)));
            }
            signal = signal.and_then(|()| py.check_signals());
            interrupt.0.store(signal.is_err(), Ordering::Relaxed);
        }
    })
}

pub fn json(value: &impl Serialize) -> PyResult<String> {
    serde_json::to_string(value).map_err(|error| PyValueError::new_err(error.to_string()))
}

pub fn exception(error: Error) -> PyErr {
    let message = error.to_string();
    match error {
        Error::Input(problems) => {
            let fields = |Problem { message, element, file, line, column, .. }| {
                (message, element, file.map(String::from), line, column)
            };
            InputError::new_err((message, problems.into_iter().map(fields).collect::<Vec<_>>()))
        }
        Error::NoSolution(unsolved) => NoSolutionError::new_err((message, json(&unsolved).ok())),
        _ => PyRuntimeError::new_err(message),
    }
}
