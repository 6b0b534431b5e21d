//! Variable orders. A good one keeps the variables that meet in a gate close together.
//!
//! Interleaved, reversed and path-count orders do not earn a place in the race.

use super::{Graph, Kind, Lit, Module, Supports};

// Choosing each next argument afresh is quadratic, so wider gates sort theirs once.
const WIDEST_GREEDY: usize = 128;
const CENTRING_ROUNDS: usize = 40;
// Real trees have a few dozen levels. Beyond this it is a chain, or the ladder of a large vote.
const DEEP: u32 = 128;

/// The variables of a module, from the top of a diagram down.
#[derive(Clone, Debug, PartialEq)]
pub struct Order {
    pub variables: Vec<u32>,
    /// The position of each variable.
    pub levels: Vec<u32>,
}

impl Order {
    pub fn new(variables: Vec<u32>) -> Self {
        let mut levels = vec![0; variables.len()];
        for (level, &variable) in variables.iter().enumerate() {
            levels[variable as usize] = level as u32;
        }
        Self { variables, levels }
    }

    /// The same order with the variables of `first` moved to the top.
    pub fn hoisted(mut self, first: impl Fn(u32) -> bool) -> Self {
        self.variables.sort_by_key(|&variable| !first(variable));
        Self::new(self.variables)
    }
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Heuristic {
    /// Depth first, into the argument most of which is already placed. It finishes what has been
    /// started, so few gates are undecided at any level. The best single choice.
    Overlap,
    /// Depth first, into the most used argument. Support systems then come before their users.
    SharedFirst,
    /// Moves each node to the centre of its neighbours, over and over (FORCE). It suits trees that
    /// are long meshes, where every depth-first walk leaves too much open.
    Centred,
    /// By distance from the top, so that each link of a chain adds one node.
    BreadthFirst,
}

impl Heuristic {
    /// The heuristics worth racing on this graph, the most promising first.
    pub fn candidates(graph: &Graph) -> &'static [Heuristic] {
        use Heuristic::*;
        if is_deep(graph) {
            &[BreadthFirst, Overlap, Centred, SharedFirst]
        } else {
            &[Overlap, Centred, SharedFirst]
        }
    }

    pub fn order(self, module: &Module) -> Order {
        let graph = &module.graph;
        let variable = |index: usize| match graph.nodes[index].kind {
            Kind::Variable(variable) => Some(variable),
            _ => None,
        };
        let nodes = match self {
            Self::BreadthFirst => breadth_first(graph),
            Self::Centred => centred(graph, Walk::leaves(module, self)),
            Self::Overlap | Self::SharedFirst => Walk::leaves(module, self),
        };
        Order::new(nodes.into_iter().filter_map(variable).collect())
    }
}

/// The order for a method that cannot race several.
pub fn preferred(module: &Module) -> Order {
    Heuristic::candidates(&module.graph)[0].order(module)
}

pub fn is_deep(graph: &Graph) -> bool {
    let mut heights: Vec<u32> = Vec::with_capacity(graph.nodes.len());
    for node in &graph.nodes {
        heights.push(node.args.iter().map(|arg| heights[arg.node()] + 1).max().unwrap_or(0));
    }
    heights.iter().any(|&height| height > DEEP)
}

fn breadth_first(graph: &Graph) -> Vec<usize> {
    let mut seen = vec![false; graph.nodes.len()];
    let mut unseen =
        |lit: &Lit| (!std::mem::replace(&mut seen[lit.node()], true)).then_some(lit.node());
    let mut queue: Vec<_> = graph.roots.iter().filter_map(&mut unseen).collect();
    let mut next = 0;
    while let Some(&index) = queue.get(next) {
        queue.extend(graph.nodes[index].args.iter().filter_map(&mut unseen));
        next += 1;
    }
    queue
}

fn centred(graph: &Graph, leaves: Vec<usize>) -> Vec<usize> {
    let gates: Vec<_> = graph.nodes.iter().enumerate().filter(|(_, node)| node.is_gate()).collect();
    let mut positions = vec![0.0; graph.nodes.len()];
    leaves.iter().enumerate().for_each(|(rank, &leaf)| positions[leaf] = rank as f64);
    for &(index, gate) in &gates {
        let sum: f64 = gate.args.iter().map(|arg| positions[arg.node()]).sum();
        positions[index] = sum / gate.args.len() as f64;
    }
    let mut ranked: Vec<_> = (1..graph.nodes.len()).collect();
    for _ in 0..CENTRING_ROUNDS {
        let mut pulls = vec![(0.0, 0.0); graph.nodes.len()];
        for &(index, gate) in &gates {
            let members = || gate.args.iter().map(|arg| arg.node()).chain([index]);
            let sum: f64 = members().map(|member| positions[member]).sum();
            let centre = sum / (gate.args.len() + 1) as f64;
            members().for_each(|member| {
                pulls[member] = (pulls[member].0 + centre, pulls[member].1 + 1.0)
            });
        }
        let wanted: Vec<f64> = pulls.iter().map(|(sum, count)| sum / count).collect();
        ranked.sort_by(|&a, &b| wanted[a].total_cmp(&wanted[b]));
        ranked.iter().enumerate().for_each(|(rank, &index)| positions[index] = rank as f64);
    }
    ranked
}

struct Walk<'a> {
    graph: &'a Graph,
    heuristic: Heuristic,
    supports: Supports,
    sizes: Vec<i64>,
    fanouts: Vec<u32>,
    seen: Vec<bool>,
    placed: Vec<u64>,
    leaves: Vec<usize>,
}

impl Walk<'_> {
    fn leaves(module: &Module, heuristic: Heuristic) -> Vec<usize> {
        let graph = &module.graph;
        let supports = Supports::of(graph, module.leaves.len());
        let mut walk = Walk {
            graph,
            heuristic,
            sizes: (0..graph.nodes.len())
                .map(|index| supports.size(Lit::of(index)).into())
                .collect(),
            fanouts: graph.fanouts(),
            seen: vec![false; graph.nodes.len()],
            placed: supports.none(),
            supports,
            leaves: Vec::new(),
        };
        walk.visit(graph.roots.clone());
        walk.leaves
    }

    /// The least goes first.
    fn priority(&self, lit: Lit) -> (i64, i64) {
        let (size, fanout) = (self.sizes[lit.node()], i64::from(self.fanouts[lit.node()]));
        match self.heuristic {
            Heuristic::SharedFirst => (-fanout, -size),
            // A gate's own variables go above its arguments' diagrams, which then stay as they are.
            Heuristic::Overlap if !self.graph.nodes[lit.node()].is_gate() => (i64::MIN, 0),
            Heuristic::Overlap => {
                let placed = i64::from(self.supports.overlap(&self.placed, lit));
                (-(placed << 20) / size, size)
            }
            _ => (size, -fanout),
        }
    }

    fn visit(&mut self, mut args: Vec<Lit>) {
        args.sort_by_cached_key(|&arg| self.priority(arg));
        for next in 0..args.len() {
            if self.heuristic == Heuristic::Overlap && next > 0 && args.len() <= WIDEST_GREEDY {
                let best = (next..args.len()).min_by_key(|&at| self.priority(args[at]));
                args[next..=best.unwrap_or(next)].rotate_right(1);
            }
            let (lit, node) = (args[next], &self.graph.nodes[args[next].node()]);
            if std::mem::replace(&mut self.seen[lit.node()], true) {
                continue;
            }
            if node.is_gate() {
                self.visit(node.args.to_vec());
            } else {
                self.supports.add(&mut self.placed, lit);
                self.leaves.push(lit.node());
            }
        }
    }
}
