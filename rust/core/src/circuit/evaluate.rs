//! Shares a batch of points among vector lanes and threads.

use std::sync::Mutex;

use pulp::{Arch, Simd, WithSimd};

use super::Circuit;
use super::kernel::{forward, reverse};
use super::tape::Tape;
use super::union::Scratch;
use crate::control::{Control, Outcome, Stop};

const WIDE: usize = 32;
const NARROW: usize = 8;
// Wide lanes spend less on each step's decoding, but only while the slots stay in cache. Values
// reuse their most recent slots, so the outer cache will do; a gradient runs through all of them.
const VALUE_CACHE_BYTES: usize = 16 << 20;
const GRADIENT_CACHE_BYTES: usize = 1 << 20;
/// Steps times points between looks at the limits, and the least that is worth a thread.
const SHARE: usize = 1 << 20;

/// A matrix with a row for each point and a column for each input.
#[derive(Clone, Copy)]
pub struct Points<'a> {
    pub data: &'a [f64],
    pub rows: usize,
    pub row_stride: usize,
    pub column_stride: usize,
}

impl Points<'_> {
    #[inline(always)]
    pub(super) fn load<const L: usize>(&self, first: usize, column: usize, lanes: &mut [f64; L]) {
        let from = &self.data[first * self.row_stride + column * self.column_stride..];
        if self.row_stride == 1 && first + L <= self.rows {
            lanes.copy_from_slice(&from[..L]);
        } else {
            for (lane, value) in lanes.iter_mut().enumerate() {
                *value = from[lane.min(self.rows - first - 1) * self.row_stride];
            }
        }
    }
}

/// The rows from `first` on that one thread takes at a time.
struct Share<'a> {
    first: usize,
    values: &'a mut [f64],
    gradients: Option<&'a mut [f64]>,
}

impl Circuit {
    /// Writes each point's value and, if asked, its gradient as a row of `gradients`, which must
    /// start at zero. Without `vectors`, points go one at a time.
    pub fn evaluate(
        &self,
        points: Points,
        values: &mut [f64],
        gradients: Option<&mut [f64]>,
        vectors: bool,
        control: &Control,
    ) -> Outcome<()> {
        let (tape, adjoints, cache) = match gradients {
            Some(_) => (&self.tape, self.width(), GRADIENT_CACHE_BYTES),
            None => (self.packed(), 0, VALUE_CACHE_BYTES),
        };
        let lane_bytes = (tape.slots + adjoints) * size_of::<f64>();
        let mut lanes = match points.rows {
            _ if !vectors => 1,
            0..=2 => 1,
            rows if rows > 2 * NARROW && WIDE * lane_bytes <= cache => WIDE,
            _ => NARROW,
        };
        let rows = (SHARE / self.size()).max(1).next_multiple_of(lanes);
        let mut threads = control.threads().min(points.rows.div_ceil(rows)).max(1);
        let _reserved = loop {
            match control.reserve(threads * lanes * lane_bytes) {
                Ok(reserved) => break reserved,
                Err(_) if lanes > 1 => lanes = 1,
                Err(_) if threads > 1 => threads /= 2,
                Err(stop) => return Err(stop),
            }
        };

        let mut gradients = gradients.map(|all| all.chunks_mut(rows * self.inputs.max(1)));
        let shares = Mutex::new(values.chunks_mut(rows).enumerate().map(|(index, values)| {
            let gradients = gradients.as_mut().map(|rest| rest.next().unwrap_or_default());
            Share { first: index * rows, values, gradients }
        }));
        let next = || shares.lock().expect("taking a share cannot panic").next();
        let job = Job { circuit: self, tape, adjoints, points, next: &next, control };
        on_threads(threads, || match lanes {
            WIDE => Arch::new().dispatch(Worker::<WIDE>(&job)),
            NARROW => Arch::new().dispatch(Worker::<NARROW>(&job)),
            _ => Arch::new().dispatch(Worker::<1>(&job)),
        })
    }
}

/// Runs `work` on this thread and on as many of `threads - 1` others as the system will give.
fn on_threads(threads: usize, work: impl Fn() -> Outcome<()> + Sync) -> Outcome<()> {
    if threads == 1 {
        return work();
    }
    std::thread::scope(|scope| {
        let spawn = |_| std::thread::Builder::new().spawn_scoped(scope, &work).ok();
        let others: Vec<_> = (1..threads).filter_map(spawn).collect();
        let own = work();
        others.into_iter().fold(own, |outcome, other| {
            outcome.and(other.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic)))
        })
    })
}

struct Job<'a, 'b> {
    circuit: &'a Circuit,
    tape: &'a Tape,
    adjoints: usize,
    points: Points<'a>,
    next: &'a (dyn Fn() -> Option<Share<'b>> + Sync),
    control: &'a Control,
}

struct Worker<'a, 'b, const L: usize>(&'a Job<'a, 'b>);

impl<const L: usize> WithSimd for Worker<'_, '_, L> {
    type Output = Outcome<()>;

    #[inline(always)]
    fn with_simd<S: Simd>(self, _: S) -> Outcome<()> {
        let &Job { circuit, tape, adjoints, points, next, control } = self.0;
        let mut memory = Vec::new();
        let (slots, adjoints) =
            aligned::<L>(&mut memory, tape.slots + adjoints)?.split_at_mut(tape.slots);
        let mut scratch = Scratch::default();
        while let Some(Share { first, values, mut gradients }) = next() {
            control.check()?;
            for (index, values) in values.chunks_mut(L).enumerate() {
                let (row, rows) = (index * L, values.len());
                let lanes = forward::<S, L>(tape, &points, first + row, slots, &mut scratch);
                values.copy_from_slice(&lanes[..rows]);
                if let Some(gradients) = &mut gradients {
                    let own = &mut gradients[row * circuit.inputs..];
                    reverse::<S, L>(circuit, slots, adjoints, own, rows, &mut scratch);
                }
            }
        }
        Ok(())
    }
}

/// Zeroed slots that start on a cache line, so that no vector straddles two.
fn aligned<const L: usize>(memory: &mut Vec<f64>, slots: usize) -> Outcome<&mut [[f64; L]]> {
    const LINE: usize = 64;
    let length = slots * L + LINE / size_of::<f64>();
    memory.try_reserve_exact(length).map_err(|_| Stop::Memory)?;
    memory.resize(length, 0.0);
    let start = memory.as_ptr().addr().wrapping_neg() % LINE / size_of::<f64>();
    Ok(memory[start..start + slots * L].as_chunks_mut().0)
}
