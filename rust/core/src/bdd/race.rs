//! Tries several variable orders side by side, since no one heuristic suits every tree.
//!
//! Turns are counted in steps, so the winner is the same on any machine and number of threads.

use std::cmp::Reverse;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

use super::{Compilation, Truncation};
use crate::control::{Control, Outcome, Stop};
use crate::graph::order::order;
use crate::graph::{Lit, Module};

const FIRST_TURN: u64 = 1 << 13;

/// Compiles `roots`, or stops once `effort` is spent. Takes the steps used out of `effort`.
pub fn race<'a>(
    module: &'a Module,
    roots: &[Lit],
    truncation: Option<Truncation<'a>>,
    effort: &mut u64,
    control: &Control,
) -> Outcome<Compilation<'a>> {
    let hs = match crate::knob("ORDER", 9999) { 9999 => vec![14, 3, 6, 125], h => vec![h] };
    let mut runners: Vec<Compilation> = Vec::new();
    let mut turn = FIRST_TURN;
    loop {
        for (i, &h) in hs.iter().enumerate() {
            if runners.len() == i {
                runners.push(Compilation::new(&module.graph, roots, order(module, h), truncation, control)?);
            }
            let before = runners[i].bdd.store.meter.steps();
            let r = runners[i].advance(turn.min(*effort));
            *effort = effort.saturating_sub(runners[i].bdd.store.meter.steps() - before);
            match r {
                Ok(()) => return Ok(runners.swap_remove(i)),
                Err(Stop::Effort) if *effort > 0 => {}
                Err(stop) => return Err(stop),
            }
        }
        turn += turn / 4;
    }
}
