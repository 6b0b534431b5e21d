//! Coalesces nested gates, and drops arguments that their context already decides.
//!
//! In `a OR (b AND (a OR c))` the inner `a` matters only when the outer one is false. Only gates
//! with one parent are rewritten in context, so nothing is ever duplicated.

use super::{Builder, Graph, Kind, Lit};

// Consequences followed from one gate's arguments, which keeps the pass linear.
const MOST_CONSEQUENCES: usize = 128;

pub fn simplify(graph: &Graph) -> Graph {
    let mut owned: Vec<bool> = graph.fanouts().into_iter().map(|fanout| fanout == 1).collect();
    graph.roots.iter().for_each(|root| owned[root.node()] = false);
    let mut pass = Simplifier {
        graph,
        owned,
        builder: Builder::with_capacity(graph.nodes.len()),
        map: vec![Lit::FALSE; graph.nodes.len()],
        assumed: Vec::new(),
        trail: Vec::new(),
    };
    for (index, node) in graph.nodes.iter().enumerate() {
        match node.kind {
            Kind::Variable(variable) => {
                pass.owned[index] = false;
                pass.map[index] = pass.builder.variable(variable);
            }
            Kind::And | Kind::Or if !pass.owned[index] => pass.map[index] = pass.gate(index),
            _ => {}
        }
    }
    pass.builder.finish(graph.roots.iter().map(|root| root.through(&pass.map)).collect())
}

struct Simplifier<'a> {
    graph: &'a Graph,
    owned: Vec<bool>,
    builder: Builder,
    map: Vec<Lit>,
    /// By literal of the new graph.
    assumed: Vec<bool>,
    trail: Vec<Lit>,
}

impl Simplifier<'_> {
    fn gate(&mut self, index: usize) -> Lit {
        let (mut conjuncts, owned) = self.coalesced(index);
        let mark = self.trail.len();
        self.assumed.resize(2 * self.builder.nodes().len(), false);
        if self.assume_all(&mut conjuncts) {
            for lit in owned {
                conjuncts.push(self.gate(lit.node()).negated_if(lit.is_negated()));
            }
        } else {
            conjuncts = vec![Lit::FALSE];
        }
        for lit in self.trail.drain(mark..) {
            self.assumed[lit.0 as usize] = false;
        }
        self.builder.and(conjuncts).negated_if(self.graph.nodes[index].is_or())
    }

    /// The gate's finished conjuncts, in the new graph, and those that are its own to rewrite.
    fn coalesced(&self, index: usize) -> (Vec<Lit>, Vec<Lit>) {
        let (mut finished, mut owned) = (Vec::new(), Vec::new());
        let mut pending = vec![index];
        while let Some(gate) = pending.pop() {
            for lit in self.graph.nodes[gate].conjuncts() {
                if !self.owned[lit.node()] {
                    finished.push(lit.through(&self.map));
                } else if self.graph.nodes[lit.node()].is_or() == lit.is_negated() {
                    pending.push(lit.node());
                } else {
                    owned.push(lit);
                }
            }
        }
        (finished, owned)
    }

    /// Assumes the conjuncts and drops those that are implied. False on a contradiction.
    fn assume_all(&mut self, conjuncts: &mut Vec<Lit>) -> bool {
        conjuncts.retain(|lit| !self.assumed[lit.0 as usize]);
        let mut sources = conjuncts.clone();
        let mut next = 0;
        let mut allowance = MOST_CONSEQUENCES;
        while let Some(&source) = sources.get(next) {
            next += 1;
            let node = &self.builder.nodes()[source.node()];
            if node.is_or() != source.is_negated() {
                continue;
            }
            for implied in node.conjuncts().take(allowance) {
                allowance -= 1;
                if !std::mem::replace(&mut self.assumed[implied.0 as usize], true) {
                    self.trail.push(implied);
                    sources.push(implied);
                }
            }
        }
        conjuncts.retain(|lit| !self.assumed[lit.0 as usize]);
        for &lit in conjuncts.iter() {
            self.assumed[lit.0 as usize] = true;
            self.trail.push(lit);
        }
        !sources.iter().any(|&lit| self.assumed[(!lit).0 as usize])
    }
}
