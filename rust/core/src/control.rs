//! What bounds a computation from outside: time, memory, threads and interruption.

use std::iter::from_fn;
use std::sync::atomic::{AtomicBool, AtomicU64, AtomicUsize, Ordering::Relaxed};
use std::sync::{Arc, Mutex, OnceLock};
use std::thread::{self, Scope, ScopedJoinHandle};
use std::time::{Duration, Instant};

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

/// A handle on the limits of one computation. Clones share their state. The number is that of
/// the threads that it may use.
#[derive(Clone)]
pub struct Control(Arc<Shared>, usize);

struct Shared {
    deadline: Option<Instant>,
    memory: usize,
    interrupted: AtomicBool,
    reserved: AtomicUsize,
    stage: Mutex<&'static str>,
    steps: AtomicU64,
}

impl Control {
    pub fn new(deadline: Option<Instant>, memory: usize, threads: usize) -> Self {
        let shared = Shared {
            deadline,
            memory,
            interrupted: AtomicBool::new(false),
            reserved: AtomicUsize::new(0),
            stage: Mutex::new(""),
            steps: AtomicU64::new(0),
        };
        Self(Arc::new(shared), threads.max(1))
    }

    pub fn unlimited(threads: usize) -> Self {
        Self::new(None, usize::MAX, threads)
    }

    pub fn threads(&self) -> usize {
        self.1
    }

    pub fn time_left(&self) -> Option<Duration> {
        self.0.deadline.map(|deadline| deadline.saturating_duration_since(Instant::now()))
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

    /// Does `work` on a stack deep enough to recurse through `depth` nodes or variables.
    pub fn with_stack<T: Send>(
        &self,
        depth: usize,
        work: impl FnOnce() -> Outcome<T> + Send,
    ) -> Outcome<T> {
        thread::scope(|scope| join(spawn(scope, depth, work)?))
    }

    /// Applies `work` to every item, on as many threads as allowed, and keeps their order. The
    /// calling thread takes part, so its stack must suit `depth` too.
    pub fn map<I: Send, T: Send>(
        &self,
        depth: usize,
        items: Vec<I>,
        work: impl Fn(I) -> T + Sync,
    ) -> Vec<T> {
        let others = self.threads().min(items.len()).saturating_sub(1);
        let queue = Mutex::new(items.into_iter().enumerate());
        let next = || queue.lock().expect("the queue cannot panic").next();
        let drain = || Vec::from_iter(from_fn(next).map(|(index, item)| (index, work(item))));
        let mut done = thread::scope(|scope| {
            let workers: Vec<_> = (0..others).flat_map(|_| spawn(scope, depth, drain)).collect();
            let mut done = drain();
            done.extend(workers.into_iter().flat_map(join));
            done
        });
        done.sort_unstable_by_key(|&(index, _)| index);
        done.into_iter().map(|(_, result)| result).collect()
    }

    /// Like `map` for work that can fail, on stacks that suit `depth`. The threads are divided among
    /// the items, and no item is started once one has failed.
    pub fn each<I: Send, T: Send>(
        &self,
        depth: usize,
        items: Vec<I>,
        work: impl Fn(I, &Control) -> Outcome<T> + Sync,
    ) -> Outcome<Vec<T>> {
        let share = Self(self.0.clone(), (self.threads() / items.len().max(1)).max(1));
        let failure = OnceLock::new();
        let attempt = |item| match failure.get() {
            Some(&stop) => Err(stop),
            None => work(item, &share).map_err(|stop| *failure.get_or_init(|| stop)),
        };
        self.with_stack(depth, || self.map(depth, items, attempt).into_iter().collect())
    }

    /// Does two things at once, if two threads are allowed.
    pub fn both<A, B: Send>(
        &self,
        first: impl FnOnce() -> Outcome<A>,
        second: impl FnOnce() -> Outcome<B> + Send,
    ) -> Outcome<(A, B)> {
        if self.threads() == 1 {
            return Ok((first()?, second()?));
        }
        thread::scope(|scope| {
            let other = spawn(scope, 0, second)?;
            Ok((first()?, join(other)?))
        })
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

// Address space only: a page of stack takes memory once it is touched.
const BASE_STACK: usize = 2 << 20;
const STACK_PER_LEVEL: usize = 2 << 10;

fn spawn<'scope, T: Send + 'scope>(
    scope: &'scope Scope<'scope, '_>,
    depth: usize,
    work: impl FnOnce() -> T + Send + 'scope,
) -> Outcome<ScopedJoinHandle<'scope, T>> {
    let builder = thread::Builder::new().stack_size(BASE_STACK + depth * STACK_PER_LEVEL);
    builder.spawn_scoped(scope, work).map_err(|_| Stop::Memory)
}

fn join<T>(worker: ScopedJoinHandle<T>) -> T {
    worker.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic))
}

/// Counts the steps of a hot loop, and looks at the limits every so often.
pub struct Meter {
    control: Control,
    steps: u64,
    allowance: u64,
}

impl Meter {
    const STEPS_BETWEEN_CHECKS: u64 = 1 << 12;

    pub fn new(control: &Control) -> Self {
        Self { control: control.clone(), steps: 0, allowance: u64::MAX }
    }

    pub fn control(&self) -> &Control {
        &self.control
    }

    pub fn steps(&self) -> u64 {
        self.steps
    }

    /// Makes `step` fail soon after `steps` more.
    pub fn allow(&mut self, steps: u64) {
        self.allowance = self.steps.saturating_add(steps);
    }

    #[inline(always)]
    pub fn step(&mut self) -> Outcome<()> {
        self.steps += 1;
        if self.steps.is_multiple_of(Self::STEPS_BETWEEN_CHECKS) { self.look() } else { Ok(()) }
    }

    #[cold]
    fn look(&self) -> Outcome<()> {
        self.control.add_steps(Self::STEPS_BETWEEN_CHECKS);
        self.control.check()?;
        if self.steps > self.allowance { Err(Stop::Effort) } else { Ok(()) }
    }
}

impl Drop for Meter {
    fn drop(&mut self) {
        self.control.add_steps(self.steps % Self::STEPS_BETWEEN_CHECKS);
    }
}
