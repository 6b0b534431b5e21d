//! Pulls common arguments out: `(a OR x) AND (a OR y)` becomes `a OR (x AND y)`, and dually.
//!
//! What remains is more often independent, which makes modules and tightens budgets.
//!
//! Factoring shared gates as well does not pay.

use std::cmp::Reverse;

use rustc_hash::FxHashMap;

use super::{Builder, Graph, Lit, Purpose};

pub fn factor(graph: &Graph, purpose: Purpose) -> Graph {
    let fanouts = graph.fanouts();
    let monotone = graph.monotone();
    let mut is_root = vec![false; graph.nodes.len()];
    graph.roots.iter().for_each(|root| is_root[root.node()] = true);
    graph.rebuilt(|builder, index, conjuncts| {
        // The sequences of a top stay apart: as a·(x + y), x and y would be solved at a budget that
        // only their sum needs, and not side by side.
        if purpose == Purpose::LeadingCutSets && is_root[index] && graph.nodes[index].is_or() {
            return builder.and(conjuncts);
        }
        let mut clauses = Vec::new();
        let mut rest = Vec::new();
        for (old, new) in graph.nodes[index].conjuncts().zip(conjuncts) {
            let node = &builder.nodes()[new.node()];
            let is_clause = node.is_gate() && node.is_or() != new.is_negated();
            // Success branches are cheap for cut sets only while their AND is right under an OR.
            let is_free = purpose == Purpose::Function || monotone[old.node()];
            if is_clause && is_free && fanouts[old.node()] == 1 {
                clauses.push(node.conjuncts().map(|lit| !lit).collect());
            } else {
                rest.push(new);
            }
        }
        rest.extend(merge_clauses(builder, clauses));
        builder.and(rest)
    })
}

/// Literals whose conjunction is that of the clauses. The most widely shared argument goes first.
fn merge_clauses(builder: &mut Builder, mut clauses: Vec<Vec<Lit>>) -> Vec<Lit> {
    let mut holders: FxHashMap<Lit, Vec<usize>> = FxHashMap::default();
    if clauses.len() > 1 {
        for (index, clause) in clauses.iter().enumerate() {
            clause.iter().for_each(|&lit| holders.entry(lit).or_default().push(index));
        }
    }
    let mut shared: Vec<_> = holders.into_iter().filter(|(_, held)| held.len() > 1).collect();
    shared.sort_unstable_by_key(|(lit, held)| (Reverse(held.len()), Reverse(*lit)));
    let mut merged = Vec::new();
    for (_, mut held) in shared {
        held.retain(|&index| !clauses[index].is_empty());
        if held.len() < 2 {
            continue;
        }
        let group: Vec<_> = held.iter().map(|&index| std::mem::take(&mut clauses[index])).collect();
        let mut common = group[0].clone();
        for clause in &group[1..] {
            common.retain(|lit| clause.binary_search(lit).is_ok());
        }
        let remainders = group.into_iter().map(|mut clause| {
            clause.retain(|lit| common.binary_search(lit).is_err());
            builder.or(clause)
        });
        let remainders = remainders.collect();
        common.push(builder.and(remainders));
        merged.push(builder.or(common));
    }
    let untouched = clauses.into_iter().filter(|clause| !clause.is_empty());
    merged.extend(untouched.map(|clause| builder.or(clause)));
    merged
}
