//! The AND/OR graph that every method works on, with its rewriting, modules and orders.

mod builder;
mod dominators;
mod factor;
mod facts;
mod group;
mod import;
mod lift;
mod modules;
mod negation;
mod node;
pub mod order;
mod simplify;
mod support;
#[cfg(test)]
mod tests;
mod votes;

pub use builder::Builder;
pub use modules::{Leaf, Module};
pub use node::{Kind, Lit, Node, NodeKind};
pub use support::Supports;
pub use votes::Votes;

use self::lift::lift;
use self::simplify::simplify;
use crate::control::{Control, Outcome, Reservation};
use crate::logic::Logic;

/// Node 0 is the constant false, and arguments come before their gates.
#[derive(Clone, Debug, PartialEq)]
pub struct Graph<K = Kind> {
    pub nodes: Vec<Node<K>>,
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
    /// The logic as it stands. Events that `fixed` gives a value become constants.
    pub fn votes(
        self,
        fixed: impl Fn(u32) -> Option<bool> + Send,
        control: &Control,
    ) -> Outcome<Votes> {
        control.with_stack(self.logic.nodes().len(), move || Ok(import::import(self, fixed)))
    }

    /// The graph as it stands, with the memory that its votes take.
    pub fn graph(
        self,
        fixed: impl Fn(u32) -> Option<bool> + Send,
        control: &Control,
    ) -> Outcome<(Graph, Vec<Reservation>)> {
        self.votes(fixed, control)?.laddered(control)
    }

    /// See `Votes::modules`.
    pub fn modules(
        self,
        fixed: impl Fn(u32) -> Option<bool> + Send,
        purpose: Purpose,
        control: &Control,
    ) -> Outcome<Vec<Module>> {
        self.votes(fixed, control)?.modules(purpose, control)
    }
}

impl Votes {
    /// Simplifies while the votes are whole, and goes on as `Graph::modules`.
    pub fn modules(mut self, purpose: Purpose, control: &Control) -> Outcome<Vec<Module>> {
        control.enter_stage("rewriting");
        if self.has_true_votes() {
            self = control.with_stack(self.nodes.len(), || {
                self.settle(control, simplify)?.lifted(purpose, control)
            })?;
        }
        let (graph, _memory) = self.laddered(control)?;
        graph.modules(purpose, control)
    }
}

impl Graph {
    /// The graph rewritten and split into modules. Each comes after those it uses; the last holds
    /// the roots.
    pub fn modules(&self, purpose: Purpose, control: &Control) -> Outcome<Vec<Module>> {
        control.enter_stage("rewriting");
        control.with_stack(self.nodes.len(), || {
            let mut graph = simplify(self);
            if purpose != Purpose::Function {
                graph = negation::drop_harmless_negations(&graph);
            }
            graph = graph.lifted(purpose, control)?;
            graph = graph.settle(control, |graph| simplify(&factor::factor(graph, purpose)))?;
            graph = graph.settle(control, |graph| group::twins(&group::islands(graph)))?;
            Ok(modules::split(&graph))
        })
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

impl<K: NodeKind> Graph<K> {
    pub fn variables(&self) -> impl Iterator<Item = u32> + '_ {
        self.nodes.iter().filter_map(|node| node.kind.variable())
    }

    /// Whether each node is free of negation all the way down.
    pub fn monotone(&self) -> Vec<bool> {
        let mut monotone: Vec<bool> = Vec::with_capacity(self.nodes.len());
        for node in &self.nodes {
            monotone.push(node.args.iter().all(|arg| !arg.is_negated() && monotone[arg.node()]));
        }
        monotone
    }

    /// Lifting spares products of families. A BDD gains as often as it loses.
    fn lifted(self, purpose: Purpose, control: &Control) -> Outcome<Self> {
        control.check()?;
        let lifted = if purpose == Purpose::LeadingCutSets { lift(&self) } else { None };
        Ok(lifted.map_or(self, |lifted| simplify(&lifted)))
    }

    fn settle(mut self, control: &Control, pass: impl Fn(&Self) -> Self) -> Outcome<Self> {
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
    pub fn under(&self, roots: &[Lit]) -> Self {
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
}
