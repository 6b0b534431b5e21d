//! Builds the diagram of a module gate by gate, in instalments.

use std::cmp::Reverse;

use super::{Bdd, FALSE, TRUE};
use crate::control::{Control, Outcome};
use crate::flat::Edge;
use crate::graph::order::Order;
use crate::graph::{Graph, Kind, Lit};
use crate::store::Cost;

/// Each gate need be right only on the states whose part under it is within its budget.
#[derive(Clone, Copy)]
pub struct Truncation<'a> {
    /// By variable.
    pub costs: &'a [Cost],
    /// By node.
    pub budgets: &'a [Cost],
}

pub struct Compilation<'a> {
    pub bdd: Bdd,
    pub order: Order,
    graph: &'a Graph,
    truncation: Option<Truncation<'a>>,
    /// The diagram of each finished node, until its last use.
    edges: Vec<Edge>,
    uses: Vec<u32>,
    /// What is left to conjoin of the node in hand.
    operands: Vec<Edge>,
    /// By finished node, the steps taken until then.
    finished_at: Vec<u64>,
}

impl<'a> Compilation<'a> {
    pub fn new(
        graph: &'a Graph,
        roots: &[Lit],
        order: Order,
        truncation: Option<Truncation<'a>>,
        control: &Control,
    ) -> Outcome<Self> {
        let mut uses = vec![0; graph.nodes.len()];
        roots.iter().for_each(|root| uses[root.node()] += 1);
        for (index, node) in graph.nodes.iter().enumerate().rev() {
            if uses[index] > 0 {
                node.args.iter().for_each(|arg| uses[arg.node()] += 1);
            }
        }
        let costs = truncation.map_or(Vec::new(), |truncation| {
            order.variables.iter().map(|&variable| truncation.costs[variable as usize]).collect()
        });
        let bdd = Bdd::new(costs, control)?;
        Ok(Self {
            bdd,
            order,
            graph,
            truncation,
            edges: vec![FALSE],
            uses,
            operands: Vec::new(),
            finished_at: vec![0],
        })
    }

    /// The diagram of a root.
    pub fn edge(&self, lit: Lit) -> Edge {
        self.edges[lit.node()] ^ u32::from(lit.is_negated())
    }

    /// Greater for the compilation of the same graph that has come further.
    pub fn progress(&self) -> (usize, Reverse<usize>) {
        (self.edges.len(), Reverse(self.operands.len()))
    }

    /// The steps that it had taken once it was past the node that `other` has in hand, or else all.
    pub fn steps_to_pass(&self, other: &Self) -> u64 {
        self.finished_at.get(other.edges.len()).copied().unwrap_or(self.bdd.store.meter.steps())
    }

    /// The steps that each node has taken, up to the one in hand.
    pub fn steps_by_node(&self) -> Vec<u64> {
        let ends = self.finished_at.iter().copied().chain([self.bdd.store.meter.steps()]);
        ends.scan(0, |start, end| Some(end - std::mem::replace(start, end))).collect()
    }

    /// Works for about `steps`. After `Stop::Effort` it can be called again.
    pub fn advance(&mut self, steps: u64) -> Outcome<()> {
        self.bdd.store.meter.allow(steps);
        while let Some(node) = self.graph.nodes.get(self.edges.len()) {
            let edge = match node.kind {
                _ if self.uses[self.edges.len()] == 0 => FALSE,
                Kind::Variable(variable) => {
                    self.bdd.choice(self.order.levels[variable as usize], TRUE, FALSE)?
                }
                _ => self.conjunction()? ^ u32::from(node.is_or()),
            };
            self.edges.push(edge);
            self.finished_at.push(self.bdd.store.meter.steps());
        }
        Ok(())
    }

    fn conjunction(&mut self) -> Outcome<Edge> {
        let index = self.edges.len();
        if self.operands.is_empty() {
            for lit in self.graph.nodes[index].conjuncts() {
                self.operands.push(self.edge(lit));
                self.uses[lit.node()] -= 1;
                if self.uses[lit.node()] == 0 {
                    self.edges[lit.node()] = FALSE;
                }
            }
            // Deepest first: each operand then goes on top of the result without rebuilding it.
            self.operands.sort_by_key(|&edge| self.bdd.store.node(edge).level);
        }
        while let [.., f, g] = self.operands[..] {
            let product = match self.truncation {
                Some(truncation) => self.bdd.and_within(f, g, truncation.budgets[index])?,
                None => self.bdd.and(f, g)?,
            };
            self.operands.truncate(self.operands.len() - 2);
            self.operands.push(product);
            if self.bdd.store.wants_collection() {
                self.bdd.store.collect(&mut [&mut self.edges, &mut self.operands])?;
            }
        }
        Ok(self.operands.pop().unwrap_or(TRUE))
    }
}
