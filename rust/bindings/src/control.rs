//! Runs core work off the GIL, under limits, while Python watches for Ctrl-C.

use std::sync::Mutex;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};
use std::sync::mpsc::{RecvTimeoutError, channel};
use std::time::{Duration, Instant};

use psatail_core::control::{Control, Outcome, Stop};
use pyo3::exceptions::{PyException, PyKeyboardInterrupt, PyRuntimeError};
use pyo3::prelude::*;

pyo3::create_exception!(_native, Stopped, PyException, "Its argument is time, memory or effort.");

const SIGNAL_POLL: Duration = Duration::from_millis(50);

#[pyclass(frozen, module = "psatail.solve._native")]
pub struct Limits {
    deadline: Option<Instant>,
    memory: usize,
    threads: usize,
    progress: Option<Py<PyAny>>,
    steps: AtomicU64,
}

#[pymethods]
impl Limits {
    #[new]
    fn new(
        seconds: Option<f64>,
        memory: usize,
        threads: usize,
        progress: Option<Py<PyAny>>,
    ) -> Self {
        let deadline = seconds
            .and_then(|seconds| Duration::try_from_secs_f64(seconds.max(0.0)).ok())
            .and_then(|left| Instant::now().checked_add(left));
        Self { deadline, memory, threads, progress, steps: AtomicU64::new(0) }
    }

    /// The work done by the finished calls under these limits.
    #[getter]
    fn steps(&self) -> u64 {
        self.steps.load(Relaxed)
    }
}

impl Limits {
    pub fn control(&self) -> Control {
        Control::new(self.deadline, self.memory, self.threads)
    }

    /// Does `work` on a thread of its own. No pool outlives the call, so forking stays safe.
    pub fn run<T: Send>(
        &self,
        py: Python<'_>,
        work: impl FnOnce(&Control) -> Outcome<T> + Send,
    ) -> PyResult<T> {
        let control = self.control();
        let (sender, receiver) = channel();
        let receiver = Mutex::new(receiver);
        std::thread::scope(|scope| {
            let control = &control;
            let worker = std::thread::Builder::new()
                .spawn_scoped(scope, move || drop(sender.send(work(control))))
                .map_err(|_| stopped(Stop::Memory))?;
            loop {
                let wait = || receiver.lock().expect("one reader").recv_timeout(SIGNAL_POLL);
                match py.detach(wait) {
                    Ok(outcome) => {
                        self.steps.fetch_add(control.progress().1, Relaxed);
                        return outcome.map_err(stopped);
                    }
                    Err(RecvTimeoutError::Disconnected) => {
                        drop(worker.join());
                        return Err(PyRuntimeError::new_err("internal error in the engine"));
                    }
                    Err(RecvTimeoutError::Timeout) => {}
                }
                if let Err(error) = py.check_signals().and_then(|()| self.report(py, control)) {
                    control.interrupt();
                    drop(py.detach(|| worker.join()));
                    return Err(error);
                }
            }
        })
    }

    fn report(&self, py: Python<'_>, control: &Control) -> PyResult<()> {
        match &self.progress {
            Some(progress) => progress.call1(py, control.progress()).map(drop),
            None => Ok(()),
        }
    }
}

pub fn stopped(stop: Stop) -> PyErr {
    match stop {
        Stop::Interrupted => PyKeyboardInterrupt::new_err(()),
        Stop::Time => Stopped::new_err("time"),
        Stop::Memory => Stopped::new_err("memory"),
        Stop::Effort => Stopped::new_err("effort"),
    }
}

pub fn register(module: &Bound<'_, PyModule>) -> PyResult<()> {
    module.add("Stopped", module.py().get_type::<Stopped>())?;
    module.add_class::<Limits>()
}
