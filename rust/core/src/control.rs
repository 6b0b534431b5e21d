//! What bounds a computation from outside: time, memory, threads and interruption.

use std::sync::atomic::{AtomicBool, AtomicU64, AtomicUsize, Ordering::Relaxed};
use std::sync::{Arc, Mutex};
use std::time::Instant;

/// Why a computation ended without an answer.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Stop {
    Interrupted,
    Time,
    Memory,
    /// An allowance counted in steps ran out. Unlike time, steps repeat from run to run.
    Effort,
}

pub type Outcome<T> = Result<T, Stop>;

/// A handle on the limits of one computation. Clones share their state.
#[derive(Clone)]
pub struct Control(Arc<Shared>);

struct Shared {
    deadline: Option<Instant>,
    memory: usize,
    threads: usize,
    interrupted: AtomicBool,
    reserved: AtomicUsize,
    stage: Mutex<&'static str>,
    steps: AtomicU64,
}

impl Control {
    pub fn new(deadline: Option<Instant>, memory: usize, threads: usize) -> Self {
        Self(Arc::new(Shared {
            deadline,
            memory,
            threads: threads.max(1),
            interrupted: AtomicBool::new(false),
            reserved: AtomicUsize::new(0),
            stage: Mutex::new(""),
            steps: AtomicU64::new(0),
        }))
    }

    pub fn unlimited(threads: usize) -> Self {
        Self::new(None, usize::MAX, threads)
    }

    pub fn threads(&self) -> usize {
        self.0.threads
    }

    pub fn interrupt(&self) {
        self.0.interrupted.store(true, Relaxed);
    }

    /// Long loops call this every few milliseconds.
    pub fn check(&self) -> Outcome<()> {
        if self.0.interrupted.load(Relaxed) {
            Err(Stop::Interrupted)
        } else if self.0.deadline.is_some_and(|deadline| Instant::now() >= deadline) {
            Err(Stop::Time)
        } else {
            Ok(())
        }
    }

    /// Counts `bytes` against the memory limit until the result is dropped.
    pub fn reserve(&self, bytes: usize) -> Outcome<Reservation> {
        let within = |used: usize| used.checked_add(bytes).filter(|&sum| sum <= self.0.memory);
        self.0.reserved.fetch_update(Relaxed, Relaxed, within).map_err(|_| Stop::Memory)?;
        Ok(Reservation { control: self.clone(), bytes })
    }

    pub fn enter_stage(&self, stage: &'static str) {
        *self.0.stage.lock().unwrap_or_else(|poisoned| poisoned.into_inner()) = stage;
    }

    pub fn add_steps(&self, steps: u64) {
        self.0.steps.fetch_add(steps, Relaxed);
    }

    /// The current stage, the steps done and the bytes reserved.
    pub fn progress(&self) -> (&'static str, u64, usize) {
        let stage = *self.0.stage.lock().unwrap_or_else(|poisoned| poisoned.into_inner());
        (stage, self.0.steps.load(Relaxed), self.0.reserved.load(Relaxed))
    }
}

pub struct Reservation {
    control: Control,
    bytes: usize,
}

impl Drop for Reservation {
    fn drop(&mut self) {
        self.control.0.reserved.fetch_sub(self.bytes, Relaxed);
    }
}
