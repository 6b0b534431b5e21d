//! The AND/OR graph that every method works on, with its rewriting, modules and orders.

mod builder;
mod factor;
mod group;
mod import;
mod modules;
mod negation;
pub mod order;
mod simplify;
mod support;

pub use builder::Builder;
pub use modules::{Leaf, Module};
pub use support::Supports;

use crate::control::{Control, Outcome, Reservation};
use crate::logic::Logic;

/// Twice a node's index, plus one if it is negated.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Lit(pub u32);

impl Lit {
    pub const FALSE: Lit = Lit(0);
    pub const TRUE: Lit = Lit(1);

    pub fn of(node: usize) -> Lit {
        Lit((node as u32) << 1)
    }

    pub fn node(self) -> usize {
        (self.0 >> 1) as usize
    }

    pub fn is_negated(self) -> bool {
        self.0 & 1 == 1
    }

    pub fn negated_if(self, negate: bool) -> Lit {
        Lit(self.0 ^ u32::from(negate))
    }

    /// This literal in another graph, given each node's literal there.
    pub fn through(self, map: &[Lit]) -> Lit {
        map[self.node()].negated_if(self.is_negated())
    }
}

impl std::ops::Not for Lit {
    type Output = Lit;

    fn not(self) -> Lit {
        Lit(self.0 ^ 1)
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Kind {
    False,
    Variable(u32),
    And,
    Or,
}

/// Every node is false while no variable is true. So an OR has no negated argument, an AND has
/// at least one plain one, and a negated literal is true when nothing has failed.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Node {
    pub kind: Kind,
    pub args: Box<[Lit]>,
}

impl Node {
    pub fn is_gate(&self) -> bool {
        matches!(self.kind, Kind::And | Kind::Or)
    }

    pub fn is_or(&self) -> bool {
        self.kind == Kind::Or
    }

    /// The gate seen as a conjunction: an OR is the negation of the AND of these.
    pub fn conjuncts(&self) -> impl Iterator<Item = Lit> + '_ {
        self.args.iter().map(|arg| arg.negated_if(self.is_or()))
    }
}

/// Node 0 is the constant false, and arguments come before their gates.
#[derive(Clone, Debug, PartialEq)]
pub struct Graph {
    pub nodes: Vec<Node>,
    pub roots: Vec<Lit>,
}

/// What a rewritten graph is for.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Purpose {
    /// The same Boolean function.
    Function,
    /// The same minimal cut sets, from a BDD.
    AllCutSets,
    /// The same minimal cut sets, from products that a budget cuts short.
    LeadingCutSets,
}

/// The tops of a model that one call solves together.
#[derive(Clone, Copy)]
pub struct Tops<'a> {
    pub logic: &'a Logic,
    pub roots: &'a [Lit],
}

// Each round of rewriting finds less, and a chain can be made to yield a little for ever.
const MOST_ROUNDS: usize = 8;

impl Tops<'_> {
    /// The graph as it stands, with the memory that its votes take. Events that `fixed` gives a
    /// value become constants.
    pub fn graph(
        self,
        fixed: impl Fn(u32) -> Option<bool> + Send,
        control: &Control,
    ) -> Outcome<(Graph, Vec<Reservation>)> {
        control.with_stack(self.logic.nodes().len(), move || import::import(self, fixed, control))
    }

    /// See `Graph::modules`.
    pub fn modules(
        self,
        fixed: impl Fn(u32) -> Option<bool> + Send,
        purpose: Purpose,
        control: &Control,
    ) -> Outcome<Vec<Module>> {
        let (graph, _memory) = self.graph(fixed, control)?;
        graph.modules(purpose, control)
    }
}

impl Graph {
    /// The graph rewritten and split into modules. Each comes after those it uses; the last holds
    /// the roots.
    pub fn modules(&self, purpose: Purpose, control: &Control) -> Outcome<Vec<Module>> {
        control.enter_stage("rewriting");
        control.with_stack(self.nodes.len(), || {
            let mut graph = simplify::simplify(self);
            if purpose != Purpose::Function {
                graph = negation::drop_harmless_negations(&graph);
            }
            let factored = |graph: &Graph| simplify::simplify(&factor::factor(graph, purpose));
            graph = graph.settle(control, factored)?;
            graph = graph.settle(control, |graph| group::twins(&group::islands(graph)))?;
            Ok(modules::split(&graph))
        })
    }

    pub fn variables(&self) -> impl Iterator<Item = u32> + '_ {
        self.nodes.iter().filter_map(|node| match node.kind {
            Kind::Variable(variable) => Some(variable),
            _ => None,
        })
    }

    fn settle(mut self, control: &Control, pass: impl Fn(&Graph) -> Graph) -> Outcome<Graph> {
        for _ in 0..MOST_ROUNDS {
            control.check()?;
            let before = self.size();
            self = pass(&self);
            if self.size() == before {
                break;
            }
        }
        Ok(self)
    }

    /// The numbers of nodes and of arguments.
    pub fn size(&self) -> (usize, usize) {
        (self.nodes.len(), self.nodes.iter().map(|node| node.args.len()).sum())
    }

    /// How many gates and roots use each node.
    pub fn fanouts(&self) -> Vec<u32> {
        let mut fanouts = vec![0; self.nodes.len()];
        for lit in self.nodes.iter().flat_map(|node| &node.args).chain(&self.roots) {
            fanouts[lit.node()] += 1;
        }
        fanouts
    }

    /// Whether each node is free of negation all the way down.
    pub fn monotone(&self) -> Vec<bool> {
        let mut monotone: Vec<bool> = Vec::with_capacity(self.nodes.len());
        for node in &self.nodes {
            monotone.push(node.args.iter().all(|arg| !arg.is_negated() && monotone[arg.node()]));
        }
        monotone
    }

    /// Whether each node is reached from `roots`.
    pub fn reached(&self, roots: &[Lit]) -> Vec<bool> {
        let mut reached = vec![false; self.nodes.len()];
        roots.iter().for_each(|root| reached[root.node()] = true);
        for (index, node) in self.nodes.iter().enumerate().rev() {
            if reached[index] {
                node.args.iter().for_each(|arg| reached[arg.node()] = true);
            }
        }
        reached
    }

    /// The part of the graph under `roots`.
    pub fn under(&self, roots: &[Lit]) -> Graph {
        let mut map = vec![Lit::FALSE; self.nodes.len()];
        let mut nodes = Vec::new();
        for (index, reached) in self.reached(roots).into_iter().enumerate() {
            if reached || index == 0 {
                let node = &self.nodes[index];
                map[index] = Lit::of(nodes.len());
                let args = node.args.iter().map(|arg| arg.through(&map)).collect();
                nodes.push(Node { kind: node.kind, args });
            }
        }
        Graph { nodes, roots: roots.iter().map(|root| root.through(&map)).collect() }
    }

    /// A copy in which `conjoin` makes each gate, given its index and its conjuncts in the copy.
    fn rebuilt(&self, mut conjoin: impl FnMut(&mut Builder, usize, Vec<Lit>) -> Lit) -> Graph {
        let mut builder = Builder::with_capacity(self.nodes.len());
        let mut map = Vec::with_capacity(self.nodes.len());
        for (index, node) in self.nodes.iter().enumerate() {
            map.push(match node.kind {
                Kind::False => Lit::FALSE,
                Kind::Variable(variable) => builder.variable(variable),
                Kind::And | Kind::Or => {
                    let conjuncts = node.conjuncts().map(|lit| lit.through(&map)).collect();
                    conjoin(&mut builder, index, conjuncts).negated_if(node.is_or())
                }
            });
        }
        builder.finish(self.roots.iter().map(|root| root.through(&map)).collect())
    }
}
