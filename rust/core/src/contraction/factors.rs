//! A graph as a product of tables of at most three variables.

use rustc_hash::FxHashMap;

use super::kernel::Table;
use super::tree::Tree;
use crate::control::{Control, Outcome};
use crate::exact::Chances;
use crate::graph::{Graph, Kind, Lit};
use crate::memory::Buffer;

/// A variable is a node of the graph, or a later number for a step inside a wide gate.
#[derive(Clone, Copy)]
pub enum Factor {
    /// A variable with the chances of one of the module's leaves, or with none the constant false.
    Input(u32, Option<u32>),
    /// 1 where the first is the conjunction of the others.
    And([Lit; 3]),
    /// 1 where the root has the value asked for.
    Root(u32),
}

impl Factor {
    /// Sorted.
    pub fn variables(&self) -> Vec<u32> {
        let mut variables = match *self {
            Self::Input(variable, _) | Self::Root(variable) => vec![variable],
            Self::And(lits) => lits.map(|lit| lit.node() as u32).to_vec(),
        };
        variables.sort_unstable();
        variables.dedup();
        variables
    }

    /// Over the `open` variables. The others are held at a value, or else summed out.
    pub fn table(
        &self,
        open: &[u32],
        held: impl Fn(u32) -> Option<bool>,
        root: Lit,
        leaves: &[Chances],
        control: &Control,
    ) -> Outcome<Table> {
        let variables = self.variables();
        let mut entries = Buffer::zeroed(1 << open.len(), control)?;
        for state in 0..1 << variables.len() {
            let value =
                |variable: u32| state >> variables.partition_point(|&v| v < variable) & 1 == 1;
            let holds = |lit: Lit| value(lit.node() as u32) != lit.is_negated();
            if variables.iter().any(|&v| held(v).is_some_and(|held| held != value(v))) {
                continue;
            }
            let index = open.iter().rev().fold(0, |index, &v| 2 * index + usize::from(value(v)));
            entries[index] += match *self {
                Self::Input(variable, leaf) => leaf
                    .map_or([1.0, 0.0], |leaf| leaves[leaf as usize])[usize::from(value(variable))],
                Self::And([out, a, b]) => f64::from(holds(out) == (holds(a) && holds(b))),
                Self::Root(_) => f64::from(holds(root)),
            };
        }
        Ok(Table { variables: open.to_vec(), entries })
    }
}

/// Some of the ends of a wide gate, taken together.
#[derive(Clone, Copy)]
struct Ends {
    /// With the gate's output among them, the conjunction of the other arguments; without it, the
    /// conjunction of these.
    lit: Lit,
    has_output: bool,
    count: usize,
}

/// How a wide gate is split decides the cost. So it is first taken as one hub that joins its ends,
/// and then split in the order in which a contraction of that network brings the ends together.
pub fn of(graph: &Graph, control: &Control) -> Outcome<Vec<Factor>> {
    let mut factors = vec![Factor::Input(0, None), Factor::Root(graph.roots[0].node() as u32)];
    let mut ends = Vec::new();
    for (index, node) in graph.nodes.iter().enumerate().skip(1) {
        let output = Lit::of(index).negated_if(node.is_or());
        match (node.kind, &Vec::from_iter(node.conjuncts())[..]) {
            (Kind::Variable(leaf), _) => factors.push(Factor::Input(index as u32, Some(leaf))),
            (_, &[a, b]) => factors.push(Factor::And([output, a, b])),
            (_, args) => {
                ends.push((index, Ends { lit: output, has_output: true, count: 1 }));
                ends.extend(
                    args.iter().map(|&lit| (index, Ends { lit, has_output: false, count: 1 })),
                );
            }
        }
    }
    let hub = |gate: usize| (graph.nodes.len() + gate) as u32;
    let spokes = ends.iter().map(|&(gate, end)| vec![end.lit.node() as u32, hub(gate)]);
    let tree =
        Tree::greedy(spokes.chain(factors.iter().map(Factor::variables)).collect(), control)?;

    let mut fresh = (graph.nodes.len()..).map(Lit::of);
    let mut stack: Vec<FxHashMap<usize, Ends>> = Vec::new();
    for index in tree.children_first() {
        if tree.nodes[index].children.is_none() {
            stack.push(ends.get(index).copied().into_iter().collect());
            continue;
        }
        let others = stack.pop().expect("two children");
        let joined = stack.last_mut().expect("two children");
        for (gate, mut ends) in others {
            if let Some(other) = joined.remove(&gate) {
                let [first, second] = if ends.has_output { [ends, other] } else { [other, ends] };
                let count = first.count + second.count;
                if count > graph.nodes[gate].args.len() {
                    factors.push(Factor::And([first.lit, second.lit, second.lit]));
                    continue;
                }
                let lit = fresh.next().expect("numbers do not run out");
                factors.push(Factor::And(match first.has_output {
                    true => [first.lit, second.lit, lit],
                    false => [lit, first.lit, second.lit],
                }));
                ends = Ends { lit, has_output: first.has_output, count };
            }
            joined.insert(gate, ends);
        }
    }
    Ok(factors)
}
