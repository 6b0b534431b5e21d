//! Evaluates a graph on many states at once, one to each bit.

use rustc_hash::FxHashMap;

use crate::graph::{Graph, Kind};

const WORDS: usize = 8;
pub const LANES: usize = 64 * WORDS;

type Lanes = [u64; WORDS];

/// A graph with one root, whose variables are numbered from 0 in the order of their nodes.
pub struct Tree {
    graph: Graph,
    /// The node and the event of each variable.
    nodes: Vec<usize>,
    pub events: Vec<u32>,
}

impl Tree {
    pub fn new(graph: Graph) -> Self {
        let is_variable = |&index: &usize| matches!(graph.nodes[index].kind, Kind::Variable(_));
        let nodes = (0..graph.nodes.len()).filter(is_variable).collect();
        Self { events: graph.variables().collect(), nodes, graph }
    }

    /// Sets of events as sorted sets of variables. Flags, and what they switch off, have none.
    pub fn states_of(&self, mut sets: Vec<Vec<u32>>) -> Vec<Vec<u32>> {
        let variables: FxHashMap<u32, u32> = self.events.iter().copied().zip(0..).collect();
        for set in &mut sets {
            *set = set.iter().filter_map(|event| variables.get(event).copied()).collect();
            set.sort_unstable();
        }
        sets
    }

    /// The work of evaluating one batch.
    pub fn size(&self) -> usize {
        self.graph.size().1 + self.nodes.len()
    }
}

pub struct Batch<'a> {
    tree: &'a Tree,
    values: Vec<Lanes>,
    /// By lane, its failed variables.
    states: Vec<Vec<u32>>,
}

impl<'a> Batch<'a> {
    pub fn new(tree: &'a Tree) -> Self {
        Self {
            tree,
            values: vec![[0; WORDS]; tree.graph.nodes.len()],
            states: vec![Vec::new(); LANES],
        }
    }

    #[inline]
    pub fn fail(&mut self, variable: u32, lane: usize) {
        let (word, bit) =
            (&mut self.values[self.tree.nodes[variable as usize]][lane / 64], 1 << (lane % 64));
        if *word & bit == 0 {
            *word |= bit;
            self.states[lane].push(variable);
        }
    }

    /// Calls `visit` with the lane and the state of each trial in which the top is true, and
    /// clears the batch.
    pub fn for_each_failure(&mut self, mut visit: impl FnMut(usize, &[u32])) {
        let mask = |negate: bool| if negate { u64::MAX } else { 0 };
        for (index, node) in self.tree.graph.nodes.iter().enumerate() {
            if node.is_gate() {
                let mut all = [u64::MAX; WORDS];
                for lit in node.conjuncts() {
                    let (value, flip) = (&self.values[lit.node()], mask(lit.is_negated()));
                    all.iter_mut().zip(value).for_each(|(all, word)| *all &= word ^ flip);
                }
                self.values[index] = all.map(|word| word ^ mask(node.is_or()));
            }
        }
        let root = self.tree.graph.roots[0];
        let top = self.values[root.node()].map(|word| word ^ mask(root.is_negated()));
        for (lane, state) in self.states.iter_mut().enumerate() {
            if top[lane / 64] >> (lane % 64) & 1 == 1 {
                visit(lane, state);
            }
            state.clear();
        }
        self.tree.nodes.iter().for_each(|&node| self.values[node] = [0; WORDS]);
    }
}
