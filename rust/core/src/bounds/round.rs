//! One pass over a module at one tolerance, and the account of its errors.
//!
//! A root is wrong in some state only if a gate was discarded from in that state, and the error
//! then passed through every gate above it. An error passes an AND only while the siblings are
//! true, which is an independent event for the siblings that share no variable.

use super::lossy::{Errors, Lossy};
use crate::bdd::{Bdd, FALSE, TRUE};
use crate::control::{Control, Outcome};
use crate::exact::Chances;
use crate::flat::Edge;
use crate::graph::order::Order;
use crate::graph::{Graph, Kind, Lit, Supports};

/// What is known of a node's stand-in.
#[derive(Clone, Copy)]
pub struct Estimate {
    pub chances: Chances,
    pub errors: Errors,
}

impl Estimate {
    pub fn exact(chances: Chances) -> Self {
        Self { chances, errors: [0.0; 2] }
    }

    fn negated_if(self, negate: bool) -> Self {
        Self { chances: swapped_if(self.chances, negate), errors: swapped_if(self.errors, negate) }
    }
}

fn swapped_if([a, b]: [f64; 2], swap: bool) -> [f64; 2] {
    if swap { [b, a] } else { [a, b] }
}

/// A module's nodes after a pass. The errors here are each node's own, not yet its arguments'.
pub struct Round<'a> {
    graph: &'a Graph,
    own: Vec<Estimate>,
    /// By node and argument, a bound on the chance that the argument's error gets through.
    passing: Vec<Vec<f64>>,
}

impl<'a> Round<'a> {
    /// `tolerances` is by node. Gives the BDD too, and the roots in it.
    pub fn run(
        graph: &'a Graph,
        order: &Order,
        leaves: &[Estimate],
        tolerances: &[f64],
        effort: &mut u64,
        control: &Control,
    ) -> Outcome<(Self, Bdd, Vec<Edge>)> {
        let by_level = order.variables.iter().map(|&variable| leaves[variable as usize].chances);
        let mut lossy = Lossy::new(by_level.collect(), control)?;
        lossy.bdd.store.meter.allow(*effort);
        let mut uses = graph.fanouts();
        let mut edges = Vec::with_capacity(graph.nodes.len());
        let mut own = Vec::with_capacity(graph.nodes.len());
        for (node, &tolerance) in graph.nodes.iter().zip(tolerances) {
            let mut errors = [0.0; 2];
            let edge = match node.kind {
                Kind::False => FALSE,
                Kind::Variable(variable) => {
                    errors = leaves[variable as usize].errors;
                    lossy.choice(order.levels[variable as usize], TRUE, FALSE)?
                }
                Kind::And | Kind::Or => {
                    let edge_of = |lit: Lit| edges[lit.node()] ^ u32::from(lit.is_negated());
                    let mut operands: Vec<_> = node.conjuncts().map(edge_of).collect();
                    operands.sort_by_key(|&edge| lossy.bdd.store.node(edge).level);
                    while let [.., f, g] = operands[..] {
                        let (product, lost) = lossy.and(f, g, tolerance)?;
                        errors = [errors[0] + lost[0], errors[1] + lost[1]];
                        operands.splice(operands.len() - 2.., [product]);
                        if lossy.bdd.store.wants_collection() {
                            lossy.collect(&mut [&mut edges, &mut operands])?;
                        }
                    }
                    errors = swapped_if(errors, node.is_or());
                    operands[0] ^ u32::from(node.is_or())
                }
            };
            own.push(Estimate { chances: lossy.chances(edge), errors });
            edges.push(edge);
            for arg in &node.args {
                uses[arg.node()] -= 1;
                if uses[arg.node()] == 0 {
                    edges[arg.node()] = FALSE;
                }
            }
        }
        *effort = effort.saturating_sub(lossy.bdd.store.meter.steps());
        let passing = passing(graph, &own, &Supports::of(graph, leaves.len()));
        let roots =
            graph.roots.iter().map(|root| edges[root.node()] ^ u32::from(root.is_negated()));
        Ok((Self { graph, own, passing }, lossy.bdd, roots.collect()))
    }

    /// The root with all the errors that can reach it.
    pub fn estimate(&self, root: Lit) -> Estimate {
        let mut errors = [0.0; 2];
        for (own, reach) in self.own.iter().zip(self.reach(&[(Lit::of(root.node()), 1.0)])) {
            errors[0] += reach[0] * own.errors[0] + reach[1] * own.errors[1];
            errors[1] += reach[0] * own.errors[1] + reach[1] * own.errors[0];
        }
        Estimate { chances: self.own[root.node()].chances, errors }.negated_if(root.is_negated())
    }

    /// By node, how much its error counts at the weighted roots: as it is, and negated.
    pub fn reach(&self, roots: &[(Lit, f64)]) -> Vec<[f64; 2]> {
        let most = roots.iter().map(|root| root.1).sum::<f64>();
        let mut reach = vec![[0.0; 2]; self.graph.nodes.len()];
        roots.iter().for_each(|(root, weight)| reach[root.node()][0] += weight);
        for (index, node) in self.graph.nodes.iter().enumerate().rev() {
            // However many paths it has, an error is one event.
            reach[index] = reach[index].map(|share: f64| share.min(most));
            for (arg, passing) in node.args.iter().zip(&self.passing[index]) {
                let [same, negated] = swapped_if(reach[index], arg.is_negated());
                reach[arg.node()][0] += same * passing;
                reach[arg.node()][1] += negated * passing;
            }
        }
        reach
    }
}

fn passing(graph: &Graph, own: &[Estimate], supports: &Supports) -> Vec<Vec<f64>> {
    let mut whole: Vec<Estimate> = Vec::with_capacity(own.len());
    let mut passing = Vec::with_capacity(own.len());
    for (node, own) in graph.nodes.iter().zip(own) {
        let of = |lit: Lit| whole[lit.node()].negated_if(lit.is_negated());
        // This bounds the chance of the true sibling, of its stand-in, and of either.
        let at_most = |lit: Lit| (of(lit).chances[1] + of(lit).errors[0]).min(1.0);
        let mut siblings = if node.is_or() { Vec::new() } else { node.args.to_vec() };
        siblings.sort_by(|&a, &b| at_most(a).total_cmp(&at_most(b)));
        let shares: Vec<f64> = (node.args.iter())
            .map(|&arg| supports.independent(supports.get(arg), &siblings).map(at_most).product())
            .collect();
        let mut errors = own.errors;
        for (&arg, share) in node.args.iter().zip(&shares) {
            errors = [0, 1].map(|side| (errors[side] + share * of(arg).errors[side]).min(1.0));
        }
        whole.push(Estimate { chances: own.chances, errors });
        passing.push(shares);
    }
    passing
}
