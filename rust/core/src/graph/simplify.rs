//! Coalesces nested gates, and drops arguments that their context already decides.
//!
//! In `a OR (b AND (a OR c))` the inner `a` matters only when the outer one is false. So the
//! arguments of an AND or an OR are assumed in every gate that it dominates. No other path leads to
//! such a gate, so nothing is ever duplicated. An argument is assumed only once it is rewritten,
//! so no two arguments can each be simplified away by the other.

use super::dominators::dominators;
use super::facts::{Contradiction, Facts};
use super::{Builder, Graph, Lit, NodeKind};

// Steps spent on the consequences of one argument, which keeps the pass linear.
const STEPS_PER_ARGUMENT: usize = 128;
const IN_ORDER: &str = "arguments are rewritten before their gates";

pub fn simplify<K: NodeKind>(graph: &Graph<K>) -> Graph<K> {
    let none = graph.nodes.len();
    let fanouts = graph.fanouts();
    let mut pass = Simplifier {
        graph,
        merged: vec![false; none],
        dominated: vec![Vec::new(); none + 1],
        builder: Builder::with_capacity(none),
        map: vec![None; none],
        facts: Facts::default(),
    };
    for node in &graph.nodes {
        for arg in node.args.iter().filter(|arg| fanouts[arg.node()] == 1) {
            let inner = graph.nodes[arg.node()].unanimous().map(|all| all != arg.is_negated());
            pass.merged[arg.node()] = inner.is_some() && inner == node.unanimous();
        }
    }
    let mut homes = dominators(graph);
    for index in (0..none).rev() {
        if pass.merged.get(homes[index]) == Some(&true) {
            homes[index] = homes[homes[index]];
        }
    }
    for (index, node) in graph.nodes.iter().enumerate() {
        if node.args.is_empty() {
            pass.map[index] = Some(pass.builder.copy(node, &[]));
        } else if !pass.merged[index] {
            pass.dominated[homes[index]].push(index);
        }
    }
    pass.facts.extend(pass.builder.nodes());
    // No gate needs one that has a single parent, so those wait until the most is assumed.
    pass.dominated[..none]
        .iter_mut()
        .for_each(|gates| gates.sort_by_key(|&gate| fanouts[gate] == 1));
    std::mem::take(&mut pass.dominated[none]).into_iter().for_each(|gate| pass.rewrite(gate));
    let roots = graph.roots.iter().map(|&root| pass.rewritten(root).expect(IN_ORDER)).collect();
    pass.builder.finish(roots)
}

struct Simplifier<'a, K> {
    graph: &'a Graph<K>,
    /// Whether a gate becomes part of its one parent, which is of its kind.
    merged: Vec<bool>,
    /// By gate, those of which it is the nearest dominator, in the order to rewrite them.
    dominated: Vec<Vec<usize>>,
    builder: Builder<K>,
    map: Vec<Option<Lit>>,
    /// About the new graph.
    facts: Facts,
}

impl<K: NodeKind> Simplifier<'_, K> {
    fn rewritten(&self, lit: Lit) -> Option<Lit> {
        self.map[lit.node()].map(|new| new.negated_if(lit.is_negated()))
    }

    fn rewrite(&mut self, index: usize) {
        let inner = std::mem::take(&mut self.dominated[index]);
        self.map[index] = Some(match self.graph.nodes[index].unanimous() {
            Some(value) => {
                let context = self.facts.count();
                let conjuncts = self.conjuncts(self.coalesced(index, value), inner);
                self.facts.keep(context);
                let conjuncts = conjuncts.unwrap_or_else(|Contradiction| vec![Lit::FALSE]);
                self.builder.and(conjuncts).negated_if(!value)
            }
            None => self.vote(index, inner),
        });
        self.facts.extend(self.builder.nodes());
    }

    fn vote(&mut self, index: usize, inner: Vec<usize>) -> Lit {
        inner.into_iter().for_each(|gate| self.rewrite(gate));
        let node = &self.graph.nodes[index];
        let args = node.args.iter().map(|&arg| self.rewritten(arg).expect(IN_ORDER));
        let mut args: Vec<_> = args.filter(|&arg| !self.facts.holds(!arg)).collect();
        args.iter_mut().filter(|arg| self.facts.holds(**arg)).for_each(|arg| *arg = Lit::TRUE);
        self.builder.at_least(node.needs(true), args)
    }

    /// The literals of the old graph that all hold when an AND or an OR has `value`. Sorted.
    fn coalesced(&self, index: usize, value: bool) -> Vec<Lit> {
        let (mut conjuncts, mut pending) = (Vec::new(), vec![Lit::of(index).negated_if(!value)]);
        while let Some(gate) = pending.pop() {
            for arg in &self.graph.nodes[gate.node()].args {
                let list = if self.merged[arg.node()] { &mut pending } else { &mut conjuncts };
                list.push(arg.negated_if(gate.is_negated()));
            }
        }
        conjuncts.sort_unstable();
        conjuncts
    }

    /// Rewrites the `inner` gates, and gives those of the conjuncts that the others do not imply.
    fn conjuncts(&mut self, old: Vec<Lit>, inner: Vec<usize>) -> Result<Vec<Lit>, Contradiction> {
        let context = self.facts.count();
        let mut kept: Vec<_> = old.iter().filter_map(|&lit| self.rewritten(lit)).collect();
        kept.sort_unstable();
        let are_variables = |lit: &Lit| self.builder.nodes()[lit.node()].args.is_empty();
        // Most gates join variables alone, which have no use for each other's consequences.
        if inner.is_empty() && kept.iter().all(are_variables) {
            return self.undecided(kept);
        }
        kept = self.assume_all(kept)?;
        for gate in inner {
            self.rewrite(gate);
            let senses = [Lit::of(gate), !Lit::of(gate)].into_iter();
            let used = senses.filter(|lit| old.binary_search(lit).is_ok());
            let used = used.filter_map(|lit| self.rewritten(lit)).collect();
            kept.extend(self.assume_all(used)?);
        }
        // A later conjunct may imply an earlier one too.
        self.facts.keep(context);
        kept.reverse();
        self.assume_all(kept)
    }

    fn undecided(&self, mut lits: Vec<Lit>) -> Result<Vec<Lit>, Contradiction> {
        lits.retain(|&lit| !self.facts.holds(lit));
        if lits.iter().any(|&lit| self.facts.holds(!lit)) { Err(Contradiction) } else { Ok(lits) }
    }

    /// Assumes each in turn, and gives those that were news.
    fn assume_all(&mut self, lits: Vec<Lit>) -> Result<Vec<Lit>, Contradiction> {
        let mut news = Vec::with_capacity(lits.len());
        for lit in lits {
            if !self.facts.holds(lit) {
                self.facts.assume(lit, self.builder.nodes(), STEPS_PER_ARGUMENT)?;
                news.push(lit);
            }
        }
        Ok(news)
    }
}
