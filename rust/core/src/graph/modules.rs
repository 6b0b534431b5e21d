//! Finds modules in linear time, from the dates of one depth-first walk (Dutuit and Rauzy).
//!
//! A module is a gate whose descendants are reached through it alone.

use rustc_hash::FxHashMap;

use super::{Graph, Kind, Lit, Node};

/// A graph whose variables are independent events and smaller modules.
#[derive(Clone, Debug)]
pub struct Module {
    pub graph: Graph,
    /// What each variable stands for.
    pub leaves: Vec<Leaf>,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Leaf {
    Event(u32),
    Module(usize),
}

/// The first and last date of something.
type Span = (u32, u32);

pub struct Visits {
    /// When the walk went into each node, and when it came back out.
    first: Vec<Span>,
    last: Vec<u32>,
    /// All visits to a node's descendants.
    below: Vec<Span>,
}

impl Visits {
    pub fn of(graph: &Graph) -> Self {
        let size = graph.nodes.len();
        let mut visits = Self { first: vec![(0, 0); size], last: vec![0; size], below: Vec::new() };
        let mut date = 0;
        graph.roots.iter().for_each(|root| visits.walk(graph, root.node(), &mut date));
        for node in &graph.nodes {
            let spans = node.args.iter().map(|arg| visits.span(arg.node()));
            let below = spans.fold((u32::MAX, 0), |a, b| (a.0.min(b.0), a.1.max(b.1)));
            visits.below.push(below);
        }
        visits
    }

    fn walk(&mut self, graph: &Graph, index: usize, date: &mut u32) {
        *date += 1;
        if self.last[index] == 0 {
            self.first[index].0 = *date;
            graph.nodes[index].args.iter().for_each(|arg| self.walk(graph, arg.node(), date));
            *date += 1;
            self.first[index].1 = *date;
        }
        self.last[index] = *date;
    }

    /// All visits to a node and its descendants.
    pub fn span(&self, index: usize) -> Span {
        let below = self.below[index];
        (below.0.min(self.first[index].0), below.1.max(self.last[index]))
    }

    pub fn encloses(&self, index: usize, span: Span) -> bool {
        self.first[index].0 < span.0 && span.1 < self.first[index].1
    }

    /// True of variables too.
    pub fn is_module(&self, index: usize) -> bool {
        self.encloses(index, self.below[index])
    }
}

/// The modules, each after those it uses. The last one holds the roots.
pub fn split(graph: &Graph) -> Vec<Module> {
    let visits = Visits::of(graph);
    let mut leaves = vec![None; graph.nodes.len()];
    let mut modules = Vec::new();
    for (index, node) in graph.nodes.iter().enumerate() {
        if let Kind::Variable(event) = node.kind {
            leaves[index] = Some(Leaf::Event(event));
        } else if node.is_gate() && visits.is_module(index) {
            modules.push(extract(graph, &leaves, &[Lit::of(index)]));
            leaves[index] = Some(Leaf::Module(modules.len() - 1));
        }
    }
    modules.push(extract(graph, &leaves, &graph.roots));
    modules
}

fn extract(graph: &Graph, leaves: &[Option<Leaf>], roots: &[Lit]) -> Module {
    let mut local = FxHashMap::from_iter([(0, Lit::FALSE)]);
    let mut members = Vec::new();
    let mut pending = roots.to_vec();
    while let Some(lit) = pending.pop() {
        if local.insert(lit.node(), Lit::FALSE).is_none() {
            members.push(lit.node());
            if leaves[lit.node()].is_none() {
                pending.extend(&graph.nodes[lit.node()].args);
            }
        }
    }
    members.sort_unstable();
    local.extend(members.iter().enumerate().map(|(rank, &index)| (index, Lit::of(rank + 1))));
    let localise = |lit: &Lit| local[&lit.node()].negated_if(lit.is_negated());
    let mut nodes = vec![graph.nodes[0].clone()];
    let mut used = Vec::new();
    for index in members {
        let node = &graph.nodes[index];
        nodes.push(match leaves[index] {
            Some(leaf) => {
                used.push(leaf);
                Node { kind: Kind::Variable(used.len() as u32 - 1), args: Box::new([]) }
            }
            None => Node { kind: node.kind, args: node.args.iter().map(localise).collect() },
        });
    }
    Module { graph: Graph { nodes, roots: roots.iter().map(localise).collect() }, leaves: used }
}
