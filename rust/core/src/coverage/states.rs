//! Sixty-four states of a graph at once, one to each bit of a word.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use rand_distr::{Distribution, Exp1};
use rand_xoshiro::Xoshiro256PlusPlus;

use crate::graph::{Graph, Kind, Lit};

pub const LANES: usize = u64::BITS as usize;

/// The lanes whose bits are set.
pub fn lanes_of(mut word: u64) -> impl Iterator<Item = usize> {
    std::iter::from_fn(move || {
        let lane = (word != 0).then(|| word.trailing_zeros() as usize);
        word &= word.wrapping_sub(1);
        lane
    })
}

/// A graph with one root, and the ways up through it.
pub struct Wiring {
    graph: Graph,
    parents: Vec<Vec<usize>>,
    /// Each event of the graph, with its node.
    pub events: Vec<(usize, usize)>,
}

impl Wiring {
    pub fn new(graph: Graph) -> Self {
        let (mut parents, mut events) = (vec![Vec::new(); graph.nodes.len()], Vec::new());
        for (index, node) in graph.nodes.iter().enumerate() {
            node.args.iter().for_each(|arg| parents[arg.node()].push(index));
            if let Kind::Variable(event) = node.kind {
                events.push((event as usize, index));
            }
        }
        Self { graph, parents, events }
    }

    /// By event, the lanes in which it has failed.
    pub fn draw(&self, probabilities: &[f64], rng: &mut Xoshiro256PlusPlus) -> Vec<u64> {
        let mut failed = vec![0; probabilities.len()];
        for &(event, _) in &self.events {
            let rate = -(-probabilities[event]).ln_1p();
            let mut gap = || (Distribution::<f64>::sample(&Exp1, rng) / rate.abs()).floor();
            let mut lane = gap();
            while lane < LANES as f64 {
                failed[event] |= 1 << lane as usize;
                lane += 1.0 + gap();
            }
        }
        failed
    }
}

pub struct States<'a> {
    wiring: &'a Wiring,
    /// By node.
    values: Vec<u64>,
}

impl<'a> States<'a> {
    pub fn new(wiring: &'a Wiring, failed: &[u64]) -> Self {
        let mut states = Self { wiring, values: Vec::with_capacity(wiring.graph.nodes.len()) };
        for (index, node) in wiring.graph.nodes.iter().enumerate() {
            let value = match node.kind {
                Kind::False => 0,
                Kind::Variable(event) => failed[event as usize],
                _ => states.gate(index),
            };
            states.values.push(value);
        }
        states
    }

    fn of(&self, lit: Lit) -> u64 {
        if lit.is_negated() { !self.values[lit.node()] } else { self.values[lit.node()] }
    }

    fn gate(&self, index: usize) -> u64 {
        let node = &self.wiring.graph.nodes[index];
        let all = node.conjuncts().fold(u64::MAX, |all, lit| all & self.of(lit));
        if node.is_or() { !all } else { all }
    }

    pub fn top(&self) -> u64 {
        self.of(self.wiring.graph.roots[0])
    }

    /// The top with the event at this node working in every lane, and with it failed.
    pub fn cofactors(&mut self, node: usize) -> [u64; 2] {
        let (own, top) = (self.values[node], self.top());
        let (mut undo, mut due) = (Vec::new(), BinaryHeap::new());
        let mut next = Some((node, !own));
        while let Some((index, value)) = next {
            if value != self.values[index] {
                undo.push((index, std::mem::replace(&mut self.values[index], value)));
                due.extend(self.wiring.parents[index].iter().copied().map(Reverse));
            }
            next = due.pop().map(|Reverse(gate)| (gate, self.gate(gate)));
        }
        let flipped = self.top();
        undo.into_iter().for_each(|(index, value)| self.values[index] = value);
        [top & !own | flipped & own, top & own | flipped & !own]
    }
}
