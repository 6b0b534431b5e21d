//! The minimal cut sets of one module, over its own variables.

use super::nested::{Item, Nested};
use super::zbdd::Zbdd;
use crate::bdd::race;
use crate::control::{Control, Outcome};
use crate::flat::{Edge, renumber};
use crate::graph::Module;
use crate::graph::order::Order;
use crate::store::Cost;

pub struct Solution {
    pub zbdd: Zbdd,
    pub order: Order,
    pub roots: Vec<Edge>,
}

impl Solution {
    pub fn new(order: Order, costs: &[Cost], control: &Control) -> Outcome<Self> {
        let costs = order.variables.iter().map(|&variable| costs[variable as usize]).collect();
        Ok(Self { zbdd: Zbdd::new(costs, control)?, order, roots: Vec::new() })
    }

    /// Through the module's whole BDD, if that takes no more than about `effort` steps.
    pub fn from_bdd(
        module: &Module,
        costs: &[Cost],
        budget: Cost,
        mut effort: u64,
        control: &Control,
    ) -> Outcome<Self> {
        let compiled = race(module, &module.graph.roots, None, &mut effort, control)?;
        let mut solution = Self::new(compiled.order.clone(), costs, control)?;
        for &root in &module.graph.roots {
            let sets = solution.zbdd.minimal(&compiled.bdd, compiled.edge(root), budget)?;
            solution.roots.push(sets);
        }
        Ok(solution)
    }

    /// Copies the families to `nested`, and gives their roots there. `items` is by variable.
    pub fn nest(&self, nested: &mut Nested, items: &[Item]) -> Outcome<Vec<u32>> {
        let store = &self.zbdd.store;
        let mut moved = store.marks(self.roots.iter().copied())?;
        for (index, node) in store.nodes().iter().enumerate() {
            if moved[index] != 0 {
                let item = items[self.order.variables[node.level as usize] as usize];
                let (high, low) = (renumber(&moved, node.high), renumber(&moved, node.low));
                moved[index] = nested.split(item, high, low)?;
            }
        }
        Ok(self.roots.iter().map(|&root| renumber(&moved, root)).collect())
    }
}
