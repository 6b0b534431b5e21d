//! Lifts a shared node to a gate that it decides by itself.
//!
//! If `x` alone makes `G` true, then `G` is `x OR G`, and simplification then drops `x` from every
//! gate that `G` dominates. This is factoring through any depth of gates, and through votes.
//!
//! It pays for cut sets, and not for a BDD.

use std::iter::successors;

use rustc_hash::FxHashMap;

use super::dominators::dominators;
use super::facts::Facts;
use super::{Builder, Graph, Lit, NodeKind};

// For each use of a shared node, the steps spent on finding what it decides, and the dominators
// that are looked at. They keep the pass linear.
const STEPS_PER_USE: usize = 32;
const LONGEST_CLIMB: usize = 32;

/// None if there is nothing to lift.
pub fn lift<K: NodeKind>(graph: &Graph<K>) -> Option<Graph<K>> {
    let mut causes = Some(causes(graph)).filter(|causes| !causes.is_empty())?;
    let mut builder = Builder::with_capacity(graph.nodes.len());
    let mut map = Vec::with_capacity(graph.nodes.len());
    for (index, node) in graph.nodes.iter().enumerate() {
        let mut new = builder.copy(node, &map);
        for negated in [false, true] {
            if let Some(causes) = causes.remove(&Lit::of(index).negated_if(negated)) {
                let causes = causes.iter().map(|cause| cause.through(&map));
                let either = causes.chain([new.negated_if(negated)]).collect();
                new = builder.or(either).negated_if(negated);
            }
        }
        map.push(new);
    }
    Some(builder.finish(graph.roots.iter().map(|root| root.through(&map)).collect()))
}

/// By literal of a gate, the literals to lift to it. Each implies it, and has two uses or more in
/// the gates that it dominates.
fn causes(graph: &Graph<impl NodeKind>) -> FxHashMap<Lit, Vec<Lit>> {
    let dominators = dominators(graph);
    // Success branches are cheap for cut sets only while their AND is right under an OR.
    let monotone = graph.monotone();
    let is_free = |gate: &usize| monotone[*gate];
    let mut facts = Facts::default();
    facts.extend(&graph.nodes);
    let mut causes: FxHashMap<Lit, Vec<Lit>> = FxHashMap::default();
    for cause in (Lit::of(1).0..Lit::of(graph.nodes.len()).0).map(Lit) {
        let uses = facts.users(cause.node()).len();
        if uses > 1 && facts.assume(cause, &graph.nodes, STEPS_PER_USE * uses).is_ok() {
            let highest_decided = |user: &Lit| {
                let next = |&gate: &usize| Some(dominators[gate]).filter(|&up| up < monotone.len());
                let above = successors(Some(user.node()), next).take(LONGEST_CLIMB);
                let senses = above.filter(is_free).flat_map(|gate| [Lit::of(gate), !Lit::of(gate)]);
                senses.filter(|&gate| facts.holds(gate)).last()
            };
            let users = facts.users(cause.node()).iter();
            let mut targets: Vec<_> = users.filter_map(highest_decided).collect();
            targets.sort_unstable();
            for same in targets.chunk_by(|a, b| a == b).filter(|same| same.len() > 1) {
                causes.entry(same[0]).or_default().push(cause);
            }
        }
        facts.keep(0);
    }
    causes
}
