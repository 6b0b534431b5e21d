//! Tries several variable orders side by side, since no one heuristic suits every tree.
//!
//! Turns are counted in steps, so the winner is the same on any machine and number of threads.

use std::cmp::Reverse;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

use super::forecast::Forecast;
use super::{Compilation, Truncation};
use crate::control::{Control, Outcome, Stop};
use crate::graph::order::Heuristic;
use crate::graph::{Lit, Module};

// Most modules finish within the first order's head start, and never need the others.
const HEAD_START: u64 = 1 << 15;
const STEPS_PER_NODE: u64 = 4;
// A forecast counts after these steps, and after one part in so many of the effort.
const SHORTEST_TRIAL: u64 = 1 << 19;
const TRIAL_PARTS: u64 = 64;
// A race is given up when the forecast is so many times the effort.
const HOPELESS: f64 = 8.0;

/// Compiles `roots`, or stops once `effort` is spent or is forecast to fall far short.
/// Takes the steps used out of `effort`.
pub fn race<'a>(
    module: &'a Module,
    roots: &[Lit],
    truncation: Option<Truncation<'a>>,
    effort: &mut u64,
    control: &Control,
) -> Outcome<Compilation<'a>> {
    let start = |heuristic: &Heuristic| {
        Compilation::new(&module.graph, roots, heuristic.order(module), truncation, control)
    };
    // One step for each argument is the least that any order takes, and is never refused.
    let linear = STEPS_PER_NODE * module.graph.size().1 as u64;
    let candidates = Heuristic::candidates(&module.graph);
    let mut favourite = start(&candidates[0])?;
    let outcome = favourite.advance(linear + HEAD_START.min(*effort));
    *effort = effort.saturating_sub(favourite.bdd.store.meter.steps().saturating_sub(linear));
    if outcome != Err(Stop::Effort) || *effort == 0 {
        return outcome.map(|()| favourite);
    }
    let mut runners = vec![favourite];
    for heuristic in &candidates[1..] {
        control.check()?;
        runners.push(start(heuristic)?);
    }
    let (forecast, allowed) = (Forecast::new(module, roots), *effort);
    let mut turn = HEAD_START;
    while *effort > 0 {
        let outcomes = take_turns(&mut runners, turn.min(*effort), module, control);
        *effort = effort.saturating_sub(2 * turn);
        if let Some(winner) = outcomes.iter().position(Result::is_ok) {
            return Ok(runners.swap_remove(winner));
        }
        control.check()?;
        let mut outcomes = outcomes.into_iter();
        runners.retain(|_| outcomes.next() == Some(Err(Stop::Effort)));
        if runners.is_empty() {
            return Err(Stop::Memory);
        }
        runners.sort_by_key(|runner| Reverse(runner.progress()));
        let is_tried = allowed - *effort >= SHORTEST_TRIAL.max(allowed / TRIAL_PARTS);
        if is_tried && forecast.steps(&runners[0].steps_by_node()) > HOPELESS * allowed as f64 {
            break;
        }
        turn += turn / 4;
    }
    Err(Stop::Effort)
}

/// The leader gets `turn` steps, and the others share as many: an early lead is only a hint.
fn take_turns(
    runners: &mut [Compilation],
    turn: u64,
    module: &Module,
    control: &Control,
) -> Vec<Outcome<()>> {
    let others = runners.len() as u64 - 1;
    let first_done = AtomicUsize::new(usize::MAX);
    let ranked = runners.iter_mut().enumerate().collect();
    control.map(module.graph.nodes.len(), ranked, |(rank, runner)| {
        if first_done.load(Relaxed) < rank {
            return Err(Stop::Effort);
        }
        runner.advance(if rank == 0 { turn } else { turn / others })?;
        first_done.fetch_min(rank, Relaxed);
        Ok(())
    })
}
