//! A graph as a product of small tables, and what is left of them once some nodes are held.
//!
//! Each gate is a hub that joins its ends: its output and its arguments. In a table that has some
//! of the ends, the hub's variable is the conjunction of those arguments; or, if the output is among
//! them, of all the other arguments. So the order of the products decides how a wide gate is split.

use crate::exact::Chances;
use crate::graph::{Graph, Kind, Lit};

/// Twice a node's index for its value, plus one for its hub.
pub type Variable = u32;

pub fn value_of(node: usize) -> Variable {
    2 * node as u32
}

pub fn hub_of(gate: usize) -> Variable {
    2 * gate as u32 + 1
}

pub fn is_hub(variable: Variable) -> bool {
    variable & 1 == 1
}

pub fn node_of(variable: Variable) -> usize {
    variable as usize / 2
}

#[derive(Clone, Copy)]
pub enum Factor {
    /// The chances of one of the module's leaves.
    Input { node: usize, leaf: u32 },
    /// The hub equals `conjunction`, which is the gate or its negation.
    Output { conjunction: Lit },
    /// The hub equals this conjunct.
    Argument { gate: usize, conjunct: Lit },
}

/// The factors of a graph with one root.
pub struct Network {
    graph: Graph,
    pub factors: Vec<Factor>,
}

/// The states in which some nodes have given values.
#[derive(Clone)]
pub struct Slice {
    values: Vec<Option<bool>>,
    /// By variable, how many factors hold it. The root counts one more, so it is never summed out.
    pub holders: Vec<u32>,
}

impl Network {
    pub fn new(graph: Graph) -> Self {
        let mut factors = Vec::new();
        for (index, node) in graph.nodes.iter().enumerate() {
            if let Kind::Variable(leaf) = node.kind {
                factors.push(Factor::Input { node: index, leaf });
            } else if node.is_gate() {
                let arguments = node.conjuncts();
                factors
                    .extend(arguments.map(|conjunct| Factor::Argument { gate: index, conjunct }));
                let conjunction = Lit::of(index).negated_if(node.is_or());
                factors.push(Factor::Output { conjunction });
            }
        }
        Self { graph, factors }
    }

    pub fn root(&self) -> Lit {
        self.graph.roots[0]
    }

    /// The slice of all states.
    pub fn whole(&self) -> Slice {
        let mut values = vec![None; self.graph.nodes.len()];
        values[0] = Some(false);
        self.counted(values)
    }

    /// The part of `slice` where `lit` holds, with all that follows from it; or `None` if no state
    /// is left.
    pub fn assuming(&self, slice: &Slice, lit: Lit) -> Option<Slice> {
        if slice.value(lit) == Some(false) {
            return None;
        }
        let mut values = slice.values.clone();
        values[lit.node()] = Some(!lit.is_negated());
        let gates = Vec::from_iter((0..values.len()).filter(|&node| slice.has(hub_of(node))));
        loop {
            let mut changed = false;
            for &gate in gates.iter().rev().chain(&gates) {
                changed |= self.propagate(gate, &mut values)?;
            }
            if !changed {
                return Some(self.counted(values));
            }
        }
    }

    /// Holds what one gate implies, and says whether that was news; `None` is a contradiction.
    fn propagate(&self, gate: usize, values: &mut [Option<bool>]) -> Option<bool> {
        let node = &self.graph.nodes[gate];
        let conjunction = Lit::of(gate).negated_if(node.is_or());
        let (mut free, mut last_free, mut is_false) = (0, Lit::FALSE, false);
        for conjunct in node.conjuncts() {
            match value_in(values, conjunct) {
                Some(value) => is_false |= !value,
                None => (free, last_free) = (free + 1, conjunct),
            }
        }
        let settled = (is_false || free == 0).then_some(!is_false);
        let held = value_in(values, conjunction);
        let mut hold = |lit: Lit| values[lit.node()] = Some(!lit.is_negated());
        match (held, settled) {
            (Some(held), Some(settled)) => return (held == settled).then_some(false),
            (None, Some(settled)) => hold(conjunction.negated_if(!settled)),
            (Some(true), None) => node.conjuncts().for_each(hold),
            (Some(false), None) if free == 1 => hold(!last_free),
            _ => return Some(false),
        }
        Some(true)
    }

    /// A gate needs its factors if something reads it, or if it is held and its arguments have yet
    /// to agree. Those of any other gate sum to 1.
    fn counted(&self, values: Vec<Option<bool>>) -> Slice {
        let mut holders = vec![0; 2 * values.len()];
        let root = self.root().node();
        holders[value_of(root) as usize] = u32::from(values[root].is_none());
        for (index, node) in self.graph.nodes.iter().enumerate().rev() {
            let is_read = holders[value_of(index) as usize] > 0;
            holders[value_of(index) as usize] += u32::from(is_read);
            let is_settled = || node.conjuncts().any(|lit| value_in(&values, lit) == Some(false));
            if node.is_gate() && (is_read || values[index] == Some(node.is_or()) && !is_settled()) {
                holders[hub_of(index) as usize] = 1;
                for arg in node.args.iter().filter(|arg| values[arg.node()].is_none()) {
                    holders[hub_of(index) as usize] += 1;
                    holders[value_of(arg.node()) as usize] += 1;
                }
            }
        }
        Slice { values, holders }
    }

    /// Each leaf that `slice` holds, with its value.
    pub fn held(&self, slice: &Slice) -> impl Iterator<Item = (usize, usize)> {
        self.factors.iter().filter_map(|&factor| match factor {
            Factor::Input { node, leaf } => Some((leaf as usize, slice.values[node]?.into())),
            _ => None,
        })
    }

    /// The probability that those leaves have those values.
    pub fn weight(&self, slice: &Slice, leaves: &[Chances]) -> f64 {
        self.held(slice).map(|(leaf, value)| leaves[leaf][value]).product()
    }

    /// The node to hold in order to be rid of a variable, or to come nearer to that.
    pub fn node_behind(&self, slice: &Slice, variable: Variable) -> usize {
        let own = node_of(variable);
        let nodes = std::iter::once(own).chain(self.graph.nodes[own].args.iter().map(|a| a.node()));
        nodes.into_iter().find(|&node| slice.values[node].is_none()).expect("a hub has a free end")
    }
}

fn value_in(values: &[Option<bool>], lit: Lit) -> Option<bool> {
    values[lit.node()].map(|value| value != lit.is_negated())
}

impl Slice {
    pub fn value(&self, lit: Lit) -> Option<bool> {
        value_in(&self.values, lit)
    }

    pub fn has(&self, variable: Variable) -> bool {
        self.holders[variable as usize] > 0
    }

    /// A factor's variables here, in ascending order. One that has none is not needed.
    pub fn scope(&self, factor: Factor) -> impl Iterator<Item = Variable> + use<> {
        let present = |variable| self.has(variable).then_some(variable);
        let scope = match factor {
            Factor::Input { node, .. } => [present(value_of(node)), None],
            Factor::Output { conjunction } => {
                [present(value_of(conjunction.node())), present(hub_of(conjunction.node()))]
            }
            Factor::Argument { gate, conjunct } => {
                let both = present(value_of(conjunct.node())).zip(present(hub_of(gate)));
                [both.map(|both| both.0), both.map(|both| both.1)]
            }
        };
        scope.into_iter().flatten()
    }
}
