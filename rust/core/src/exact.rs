//! The exact top event: one diagram for each module, joined into one array.
//!
//! Conditioning a diagram on its most shared events does not pay.

use crate::bdd::{Bdd, race};
use crate::control::{Control, Outcome};
use crate::flat::{Diagram, DiagramNode, Edge, renumber};
use crate::graph::order::Order;
use crate::graph::{Leaf, Module, Purpose, Tops};
use crate::memory::Buffer;

/// The diagrams of several tops, with their common nodes shared.
pub struct Forest {
    nodes: Vec<DiagramNode>,
    roots: Vec<Edge>,
}

/// The probabilities that something is false and true. Neither is derived from the other, since
/// 1 − (1 − p) loses a small p.
pub type Chances = [f64; 2];

/// The value of an event that is certain or impossible.
pub fn flag(probability: f64) -> Option<bool> {
    (probability == 0.0 || probability == 1.0).then_some(probability == 1.0)
}

/// The most variables that a diagram of one of these modules has.
pub fn depth(modules: &[Module]) -> usize {
    modules.iter().map(|module| module.graph.nodes.len()).max().unwrap_or(0)
}

impl Forest {
    /// Stops with `Stop::Effort` after about `effort` steps.
    pub fn compile(
        tops: Tops,
        fixed: impl Fn(u32) -> Option<bool> + Send,
        effort: u64,
        control: &Control,
    ) -> Outcome<Self> {
        Self::of_modules(&tops.modules(fixed, Purpose::Function, control)?, effort, control)
    }

    pub fn of_modules(modules: &[Module], mut effort: u64, control: &Control) -> Outcome<Self> {
        control.enter_stage("building the BDD");
        control.with_stack(depth(modules), || {
            let mut forest = ForestBuilder::new(control)?;
            for module in modules {
                let compiled = race(module, &module.graph.roots, None, &mut effort, control)?;
                let roots = Vec::from_iter(module.graph.roots.iter().map(|&r| compiled.edge(r)));
                forest.add(module, &compiled.bdd, &compiled.order, &roots)?;
            }
            Ok(forest.finish())
        })
    }

    pub fn size(&self) -> usize {
        self.nodes.len()
    }

    /// The chances of each top.
    pub fn chances(&self, probabilities: &[f64], control: &Control) -> Outcome<Vec<Chances>> {
        let mut chances = Buffer::<Chances>::zeroed(self.nodes.len(), control)?;
        for (index, node) in self.nodes.iter().enumerate() {
            chances[index] = match *node {
                DiagramNode::False => [1.0, 0.0],
                DiagramNode::Event(event) => {
                    let p = probabilities[event as usize];
                    [1.0 - p, p]
                }
                DiagramNode::Choice { condition, high, low } => {
                    mix(along(&chances, condition), along(&chances, high), along(&chances, low))
                }
            };
        }
        Ok(self.roots.iter().map(|&root| along(&chances, root)).collect())
    }

    /// Each top on its own.
    pub fn diagrams(&self, control: &Control) -> Outcome<Vec<Diagram>> {
        self.roots.iter().map(|&root| self.diagram(root, control)).collect()
    }

    fn diagram(&self, root: Edge, control: &Control) -> Outcome<Diagram> {
        control.check()?;
        let end = (root >> 1) as usize + 1;
        let mut moved = Buffer::<u32>::zeroed(end, control)?;
        moved[end - 1] = 1;
        for index in (0..end).rev() {
            if let (1, DiagramNode::Choice { condition, high, low }) =
                (moved[index], self.nodes[index])
            {
                [condition, high, low].iter().for_each(|edge| moved[(edge >> 1) as usize] = 1);
            }
        }
        moved[0] = 1;
        let mut nodes = Buffer::new(control);
        for index in 0..end {
            if moved[index] == 1 {
                let node = match self.nodes[index] {
                    DiagramNode::Choice { condition, high, low } => {
                        let [condition, high, low] =
                            [condition, high, low].map(|edge| renumber(&moved, edge));
                        DiagramNode::Choice { condition, high, low }
                    }
                    leaf => leaf,
                };
                moved[index] = nodes.push(node)? << 1;
            }
        }
        Ok(Diagram { nodes: nodes.into_vec(), root: renumber(&moved, root) })
    }
}

pub fn along(chances: &[Chances], edge: Edge) -> Chances {
    let [no, yes] = chances[(edge >> 1) as usize];
    if edge & 1 == 1 { [yes, no] } else { [no, yes] }
}

pub fn mix(condition: Chances, high: Chances, low: Chances) -> Chances {
    [0, 1].map(|value| (condition[1] * high[value] + condition[0] * low[value]).min(1.0))
}

/// Joins the diagrams of some modules, each after those it uses.
pub(crate) struct ForestBuilder {
    nodes: Buffer<DiagramNode>,
    /// By module.
    roots: Vec<Vec<Edge>>,
}

impl ForestBuilder {
    pub fn new(control: &Control) -> Outcome<Self> {
        let mut nodes = Buffer::new(control);
        nodes.push(DiagramNode::False)?;
        Ok(Self { nodes, roots: Vec::new() })
    }

    pub fn add(
        &mut self,
        module: &Module,
        bdd: &Bdd,
        order: &Order,
        roots: &[Edge],
    ) -> Outcome<()> {
        let conditions = module.leaves.iter().map(|&leaf| match leaf {
            Leaf::Event(event) => Ok(self.nodes.push(DiagramNode::Event(event))? << 1),
            Leaf::Module(index) => Ok(self.roots[index][0]),
        });
        let conditions = conditions.collect::<Outcome<Vec<_>>>()?;
        let mut moved = bdd.store.marks(roots.iter().copied())?;
        for (index, node) in bdd.store.nodes().iter().enumerate() {
            if moved[index] != 0 {
                let condition = conditions[order.variables[node.level as usize] as usize];
                let (high, low) = (renumber(&moved, node.high), renumber(&moved, node.low));
                moved[index] = match (high, low) {
                    (1, 0) => condition,
                    _ => self.nodes.push(DiagramNode::Choice { condition, high, low })? << 1,
                };
            }
        }
        self.roots.push(roots.iter().map(|&root| renumber(&moved, root)).collect());
        Ok(())
    }

    pub fn finish(mut self) -> Forest {
        Forest { nodes: self.nodes.into_vec(), roots: self.roots.pop().unwrap_or_default() }
    }
}
