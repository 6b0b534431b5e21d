//! Every method against the truth tables of random graphs.
//!
//! These are unit tests so that the engine collects garbage, starts threads and splits families
//! at sizes that a truth table can check.

mod contraction;
mod cut_sets;
mod estimates;
mod families;

use std::ops::Range;

use proptest::prelude::*;
use proptest::test_runner::{Config, RngSeed};

use crate::graph::{Lit, Tops};
use crate::logic::{Connective, Logic};

const EVENTS: usize = 9;
const PROBABILITIES: [f64; 10] = [0.0, 1.0, 0.5, 0.1, 0.1, 0.1, 0.01, 0.01, 0.003, 0.9];

pub fn seeded(cases: u32) -> Config {
    Config { cases, rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..Config::default() }
}

#[derive(Clone, Debug)]
struct Case {
    logic: Logic,
    roots: Vec<Lit>,
    probabilities: Vec<f64>,
}

fn cases() -> impl Strategy<Value = Case> {
    cases_of(EVENTS)
}

/// The gates use only the first `events`.
fn cases_of(events: usize) -> impl Strategy<Value = Case> {
    sized_cases(events, 1..24, 1..5)
}

/// Up to three tops over shared gates. A third of the cases have no negation.
fn sized_cases(
    events: usize,
    gates: Range<usize>,
    arguments: Range<usize>,
) -> impl Strategy<Value = Case> {
    let argument = (any::<prop::sample::Index>(), 0..12u8);
    let gate = (0..12u8, prop::collection::vec(argument, arguments));
    let probabilities = prop::collection::vec(prop::sample::select(&PROBABILITIES[..]), EVENTS);
    let parts = (prop::collection::vec(gate, gates), probabilities, 0..3u8, 1..4usize);
    parts.prop_map(move |(gates, probabilities, negation, tops)| {
        let mut logic = Logic::default();
        let events = (0..events as u32).map(|event| logic.add(Connective::Event(event), vec![]));
        let mut lits: Vec<_> = events.flatten().collect();
        for (kind, args) in gates {
            let connective = match kind {
                0 if negation == 2 => Connective::Xor,
                1 | 2 => Connective::AtLeast(kind.into()),
                3..7 => Connective::And,
                _ => Connective::Or,
            };
            let args = args.iter().map(|(at, dice)| at.get(&lits).negated_if(*dice < negation));
            lits.extend(logic.add(connective, args.collect()));
        }
        Case { roots: lits.split_off(lits.len() - tops), logic, probabilities }
    })
}

/// A state has one bit for each failed event.
fn states() -> Range<usize> {
    0..1 << EVENTS
}

fn failed(state: usize) -> impl Iterator<Item = usize> {
    (0..EVENTS).filter(move |event| state >> event & 1 == 1)
}

impl Case {
    fn tops(&self) -> Tops<'_> {
        Tops { logic: &self.logic, roots: &self.roots }
    }

    fn first_top(&self) -> Tops<'_> {
        Tops { logic: &self.logic, roots: &self.roots[..1] }
    }

    fn truth_table(&self, root: Lit) -> Vec<bool> {
        let holds = |state: usize| {
            let mut values: Vec<bool> = Vec::new();
            for (connective, args) in self.logic.nodes() {
                let count =
                    args.iter().filter(|arg| values[arg.node()] != arg.is_negated()).count();
                values.push(match *connective {
                    Connective::False => false,
                    Connective::Event(event) => state >> event & 1 == 1,
                    Connective::And => count == args.len(),
                    Connective::Or => count > 0,
                    Connective::AtLeast(least) => count >= least as usize,
                    Connective::Xor => count % 2 == 1,
                });
            }
            values[root.node()] != root.is_negated()
        };
        (0..1 << self.logic.events()).map(holds).collect()
    }

    fn weight(&self, state: usize) -> f64 {
        failed(state).map(|event| self.probabilities[event]).product()
    }

    fn mass(&self, counts: impl Fn(usize) -> bool) -> f64 {
        let working = |state: usize| failed(!state).map(|event| 1.0 - self.probabilities[event]);
        let chance = |state| self.weight(state) * working(state).product::<f64>();
        states().filter(|&state| counts(state)).map(chance).sum()
    }

    fn probability(&self, root: Lit) -> f64 {
        let table = self.truth_table(root);
        self.mass(|state| table[state])
    }

    /// The same case with one event's probability changed.
    fn with(&self, event: usize, probability: f64) -> Self {
        let mut changed = self.clone();
        changed.probabilities[event] = probability;
        changed
    }

    fn minimal_cut_sets(&self, root: Lit, cutoff: f64) -> Vec<usize> {
        let table = self.truth_table(root);
        let mut minimal: Vec<usize> = Vec::new();
        for state in (0..table.len()).filter(|&state| table[state]) {
            if minimal.iter().all(|set| set & !state != 0) {
                minimal.push(state);
            }
        }
        minimal.retain(|&set| self.weight(set) >= cutoff * (1.0 - 1e-9));
        minimal
    }
}

fn is_close(found: f64, expected: f64) -> bool {
    (found - expected).abs() <= 1e-11 * expected
}
