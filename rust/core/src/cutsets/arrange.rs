//! What the direct route changes in a variable order.
//!
//! The changes are local, since sorting all events by probability does not pay.

use std::cmp::Reverse;

use crate::graph::order::Order;
use crate::graph::{Kind, Module};
use crate::store::Cost;

// A variable is dear if the budget pays for fewer than so many like it.
const DEAR: Cost = 5;

pub fn arrange(module: &Module, order: Order, costs: &[Cost], budget: Cost) -> Order {
    initiators_first(module, dear_first(order, costs, budget))
}

/// Once a set has a dear variable, the little that is left of the budget skips most of what follows.
/// The cheap variables keep their order, since their many combinations need its sharing.
fn dear_first(order: Order, costs: &[Cost], budget: Cost) -> Order {
    let mut variables = order.variables;
    variables.sort_by_key(|&variable| Reverse(costs[variable as usize].max(budget / DEAR)));
    Order::new(variables)
}

/// Where the top is an OR of sequences, their own variables go first. The sequences' families
/// then hang side by side under those, and their union builds almost nothing.
fn initiators_first(module: &Module, order: Order) -> Order {
    let nodes = &module.graph.nodes;
    let mut leads = vec![false; module.leaves.len()];
    let sums =
        module.graph.roots.iter().map(|root| &nodes[root.node()]).filter(|node| node.is_or());
    for sequence in sums.flat_map(|sum| &sum.args) {
        for arg in &nodes[sequence.node()].args {
            if let Kind::Variable(variable) = nodes[arg.node()].kind {
                leads[variable as usize] = true;
            }
        }
    }
    order.hoisted(|variable| leads[variable as usize])
}
