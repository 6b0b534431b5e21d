//! Turns round the likely events that can fail the top by working.
//!
//! The sampler looks for rare failures. For such an event the rare thing is to work, so the turned
//! tree has an event for that in its place.

use crate::graph::{Lit, Tops};
use crate::logic::{Connective, Logic};

pub struct Turned {
    logic: Logic,
    roots: Vec<Lit>,
    pub probabilities: Vec<f64>,
    /// Sorted.
    events: Vec<u32>,
}

impl Turned {
    pub fn new(top: Tops, probabilities: &[f64]) -> Self {
        let is_likely = |&event: &u32| {
            let p = probabilities[event as usize];
            0.5 < p && p < 1.0
        };
        let mut events: Vec<_> = negated_events(top).filter(is_likely).collect();
        events.sort_unstable();
        events.dedup();
        let (mut logic, mut map) = (Logic::default(), vec![Lit::FALSE]);
        for (connective, args) in &top.logic.nodes()[1..] {
            let args = args.iter().map(|arg| arg.through(&map)).collect();
            let turn =
                matches!(connective, Connective::Event(e) if events.binary_search(e).is_ok());
            map.push(logic.add(*connective, args).expect("arguments come first").negated_if(turn));
        }
        let mut probabilities = probabilities.to_vec();
        for &event in &events {
            probabilities[event as usize] = 1.0 - probabilities[event as usize];
        }
        let roots = top.roots.iter().map(|root| root.through(&map)).collect();
        Self { logic, roots, probabilities, events }
    }

    pub fn top(&self) -> Tops<'_> {
        Tops { logic: &self.logic, roots: &self.roots }
    }

    /// Forgets the events that are not among these, as constants have folded them away.
    pub fn keep(&mut self, present: &[u32]) {
        let turned = present.iter().filter(|event| self.events.binary_search(event).is_ok());
        self.events = turned.copied().collect();
        self.events.sort_unstable();
    }

    /// Changes the true events of a turned state into the failed ones of the model.
    pub fn restore(&self, state: &mut Vec<u32>) {
        for event in &self.events {
            match state.iter().position(|other| other == event) {
                Some(position) => _ = state.swap_remove(position),
                None => state.push(*event),
            }
        }
    }
}

/// The events that some path from a root reaches through an odd number of negations, or an XOR.
fn negated_events(top: Tops<'_>) -> impl Iterator<Item = u32> {
    let nodes = top.logic.nodes();
    // By node, whether it is reached plainly and whether negated.
    let mut ways = vec![[false; 2]; nodes.len()];
    top.roots.iter().for_each(|root| ways[root.node()][usize::from(root.is_negated())] = true);
    for (index, (connective, args)) in nodes.iter().enumerate().rev() {
        let [plain, negated] = ways[index];
        let own = if *connective == Connective::Xor { [plain || negated; 2] } else { ways[index] };
        for arg in args {
            for (way, reached) in own.into_iter().enumerate() {
                ways[arg.node()][way ^ usize::from(arg.is_negated())] |= reached;
            }
        }
    }
    nodes.iter().zip(ways).filter_map(|((connective, _), [_, negated])| match connective {
        Connective::Event(event) if negated => Some(*event),
        _ => None,
    })
}
