//! The exact probability as a sum of products of tables, for a tree whose BDD does not fit.
//!
//! Each event and each gate is a small table. They are multiplied in pairs, and a variable is summed
//! out once no other table holds it. The cost depends on how tangled the tree is, and not on its
//! function. No entry is negative, so a small probability keeps its digits.

mod anneal;
mod factors;
mod kernel;
mod tree;

use self::factors::Factor;
use self::kernel::Table;
use self::tree::Tree;
use crate::control::{Control, Outcome, Stop};
use crate::exact::{Chances, flag};
use crate::graph::{Graph, Leaf, Lit, Purpose, Tops};

/// The probability of each top. Stops with `Stop::Effort`, before it multiplies any table, if that
/// would take more than `most_work` multiply-adds.
pub fn probabilities(
    tops: Tops,
    probabilities: &[f64],
    most_work: f64,
    control: &Control,
) -> Outcome<Vec<f64>> {
    let fixed = |event| flag(probabilities[event as usize]);
    let modules = tops.modules(fixed, Purpose::Function, control)?;
    control.enter_stage("planning the contraction");
    let (mut plans, mut work_left) = (Vec::new(), most_work);
    for module in &modules {
        let plan = |&root| Plan::new(&module.graph.under(&[root]), &mut work_left, control);
        let own = module.graph.roots.iter().map(plan);
        plans.push(own.collect::<Outcome<Vec<_>>>()?);
    }
    control.enter_stage("contracting");
    let mut found: Vec<Vec<Chances>> = Vec::new();
    for (module, plans) in modules.iter().zip(plans) {
        let leaves = Vec::from_iter(module.leaves.iter().map(|&leaf| match leaf {
            Leaf::Event(event) => {
                let p = probabilities[event as usize];
                [1.0 - p, p]
            }
            Leaf::Module(index) => found[index][0],
        }));
        let own = plans.iter().map(|plan| plan.chances(&leaves, control));
        found.push(own.collect::<Outcome<_>>()?);
    }
    Ok(found.pop().unwrap_or_default().into_iter().map(|[_, yes]| yes).collect())
}

struct Plan {
    root: Lit,
    factors: Vec<Factor>,
    /// Its leaves are the factors.
    tree: Tree,
    /// Held at each of their values in turn, which keeps the tables small and gives threads work.
    sliced: Vec<u32>,
}

impl Plan {
    /// Takes the work of its search and of its products from `work_left`.
    fn new(graph: &Graph, work_left: &mut f64, control: &Control) -> Outcome<Self> {
        let factors = factors::of(graph, control)?;
        let tree = Tree::greedy(factors.iter().map(Factor::variables).collect(), control)?;
        *work_left -= anneal::search_work(&tree);
        let (tree, sliced) = anneal::improve(tree, *work_left, control)?;
        *work_left -= tree.work() * (sliced.len() as f64).exp2();
        if *work_left < 0.0 {
            return Err(Stop::Effort);
        }
        Ok(Self { root: graph.roots[0], factors, tree, sliced })
    }

    /// The smaller of the two is summed, as 1 − p would lose it.
    fn chances(&self, leaves: &[Chances], control: &Control) -> Outcome<Chances> {
        let yes = self.probability(self.root, leaves, control)?;
        if yes <= 0.5 {
            return Ok([1.0 - yes, yes]);
        }
        let no = self.probability(!self.root, leaves, control)?;
        Ok([no, 1.0 - no])
    }

    fn probability(&self, holds: Lit, leaves: &[Chances], control: &Control) -> Outcome<f64> {
        let order = self.tree.children_first();
        let slices = (0..1_usize << self.sliced.len()).collect();
        let sums = control.map(0, slices, |slice| {
            let held = |variable: u32| {
                self.sliced.iter().position(|&v| v == variable).map(|bit| slice >> bit & 1 == 1)
            };
            let mut stack: Vec<Table> = Vec::new();
            for &index in &order {
                let node = &self.tree.nodes[index];
                let table = match node.children {
                    None => self.factors[index].table(&node.open, held, holds, leaves, control)?,
                    Some(_) => {
                        let pair = stack.split_off(stack.len() - 2);
                        kernel::contract(&pair[0], &pair[1], &node.open, control)?
                    }
                };
                stack.push(table);
            }
            Ok(stack[0].entries[0])
        });
        sums.into_iter().sum()
    }
}
