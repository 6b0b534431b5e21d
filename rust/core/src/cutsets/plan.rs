//! Pushes the budget down the graph.
//!
//! An argument of an AND needs only its parent's budget, less what the siblings that share no
//! event with it must cost. A gate takes the largest budget that any parent gives it.

use std::cmp::Reverse;

use crate::graph::{Graph, Kind, Lit, Supports};
use crate::store::Cost;

pub struct Plan {
    pub supports: Supports,
    /// By node, a lower bound on the cost of making it true.
    floors: Vec<Cost>,
}

impl Plan {
    pub fn new(graph: &Graph, costs: &[Cost]) -> Self {
        let supports = Supports::of(graph, costs.len());
        let mut plan = Self { supports, floors: Vec::with_capacity(graph.nodes.len()) };
        for node in &graph.nodes {
            let floor = match node.kind {
                Kind::False => Cost::MAX,
                Kind::Variable(variable) => costs[variable as usize],
                Kind::Or => node.args.iter().map(|&arg| plan.floor(arg)).min().unwrap_or(0),
                Kind::And => {
                    plan.added_cost(&plan.supports.none(), &plan.dearest_first(&node.args))
                }
            };
            plan.floors.push(floor);
        }
        plan
    }

    pub fn floor(&self, lit: Lit) -> Cost {
        if lit.is_negated() { 0 } else { self.floors[lit.node()] }
    }

    pub fn dearest_first(&self, args: &[Lit]) -> Vec<Lit> {
        let mut args = args.to_vec();
        args.sort_by_key(|&arg| Reverse(self.floor(arg)));
        args
    }

    /// What making all of `siblings` true must cost in variables outside `taken`.
    pub fn added_cost(&self, taken: &[u64], siblings: &[Lit]) -> Cost {
        let independent = self.supports.independent(taken, siblings);
        independent.fold(0, |sum, sibling| sum.saturating_add(self.floor(sibling)))
    }

    /// The budget of each node, when each root has `budget`.
    pub fn budgets(&self, graph: &Graph, budget: Cost) -> Vec<Cost> {
        let mut budgets = vec![0; graph.nodes.len()];
        graph.roots.iter().for_each(|root| budgets[root.node()] = budget);
        for (index, node) in graph.nodes.iter().enumerate().rev() {
            let siblings = if node.is_or() { Vec::new() } else { self.dearest_first(&node.args) };
            for &arg in &node.args {
                let spent = self.added_cost(self.supports.get(arg), &siblings);
                let left = budgets[index].saturating_sub(spent);
                budgets[arg.node()] = budgets[arg.node()].max(left);
            }
        }
        budgets
    }
}
