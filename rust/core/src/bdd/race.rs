//! Tries several variable orders side by side, since no one heuristic suits every tree.
//!
//! Turns are counted in steps, so the winner is the same on any machine and number of threads.

use std::cmp::Reverse;
use std::iter::once;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

use super::forecast::Forecast;
use super::{Compilation, Truncation};
use crate::control::{Control, Outcome, Stop};
use crate::graph::order::Heuristic;
use crate::graph::{Lit, Module};

// Most modules finish within the first order's head start, and never need the others.
const HEAD_START: u64 = 1 << 15;
const STEPS_PER_NODE: u64 = 4;
// Of the leader's turn.
const LEAST_SHARE: f64 = 0.1;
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
        let shares = shares(&runners, turn.min(*effort));
        let outcomes = take_turns(&mut runners, &shares, module, control);
        *effort = effort.saturating_sub(shares.iter().sum());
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
        let foreseen =
            |leader: &Compilation| forecast.steps(&leader.steps_by_node(), &leader.order);
        if is_tried && foreseen(&runners[0]) > HOPELESS * allowed as f64 {
            break;
        }
        turn += turn / 4;
    }
    Err(Stop::Effort)
}

/// The leader gets `turn` steps, and the others share about as many: an early lead is only a hint.
/// But one that took many more steps than the leader for the same gates gets less.
fn shares(runners: &[Compilation], turn: u64) -> Vec<u64> {
    let share = |runner: &Compilation| {
        let [leader, own] = [&runners[0], runner].map(|one| one.steps_to_pass(runner) + HEAD_START);
        let even = 1.0 / (runners.len() - 1) as f64;
        (turn as f64 * (even * (leader as f64 / own as f64).powi(2)).clamp(LEAST_SHARE, 1.0)) as u64
    };
    once(turn).chain(runners[1..].iter().map(share)).collect()
}

fn take_turns(
    runners: &mut [Compilation],
    shares: &[u64],
    module: &Module,
    control: &Control,
) -> Vec<Outcome<()>> {
    let first_done = AtomicUsize::new(usize::MAX);
    let ranked = runners.iter_mut().enumerate().collect();
    control.map(module.graph.nodes.len(), ranked, |(rank, runner)| {
        if first_done.load(Relaxed) < rank {
            return Err(Stop::Effort);
        }
        runner.advance(shares[rank])?;
        first_done.fetch_min(rank, Relaxed);
        Ok(())
    })
}
