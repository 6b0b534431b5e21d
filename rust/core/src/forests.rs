//! The exact diagrams of a plant: one forest for each group of tops, such as an initiator's sequences.
//!
//! One forest for all of them would need one variable order to suit every event tree, and that
//! costs more than their common gates save. Nor did an order learnt by sifting carry over from one
//! tree to the next.

use std::hash::BuildHasher;

use rustc_hash::{FxBuildHasher, FxHashMap};

use crate::control::{Control, Outcome};
use crate::exact::Forest;
use crate::flat::{Diagram, DiagramNode};
use crate::graph::{Leaf, Module, Purpose, Tops};

/// Groups that differ only in their events, as the bins of a hazard do, and so share one forest.
struct Twins {
    /// Their events are numbered as they are met.
    modules: Vec<Module>,
    /// Each group's position, and the event that each number stands for in it.
    members: Vec<(usize, Vec<u32>)>,
}

/// The probability of every top. Each group may take `effort` steps.
pub fn probabilities(
    groups: &[Tops],
    fixed: impl Fn(u32) -> Option<bool> + Sync,
    probabilities: &[f64],
    effort: u64,
    control: &Control,
) -> Outcome<Vec<f64>> {
    solve(groups, fixed, effort, control, |forest, events, control| {
        let own: Vec<_> = events.iter().map(|&event| probabilities[event as usize]).collect();
        Ok(forest.chances(&own, control)?.into_iter().map(|[_, yes]| yes).collect())
    })
}

/// The diagram of every top. Each group may take `effort` steps.
pub fn diagrams(
    groups: &[Tops],
    fixed: impl Fn(u32) -> Option<bool> + Sync,
    effort: u64,
    control: &Control,
) -> Outcome<Vec<Diagram>> {
    solve(groups, fixed, effort, control, |forest, events, control| {
        let mut diagrams = forest.diagrams(control)?;
        for node in diagrams.iter_mut().flat_map(|diagram| &mut diagram.nodes) {
            if let DiagramNode::Event(event) = node {
                *event = events[*event as usize];
            }
        }
        Ok(diagrams)
    })
}

fn solve<T: Send>(
    groups: &[Tops],
    fixed: impl Fn(u32) -> Option<bool> + Sync,
    effort: u64,
    control: &Control,
    answer: impl Fn(&Forest, &[u32], &Control) -> Outcome<Vec<T>> + Sync,
) -> Outcome<Vec<T>> {
    let rewrite = |tops: Tops, control: &Control| tops.modules(&fixed, Purpose::Function, control);
    let mut twins = matched(control.each(0, groups.to_vec(), rewrite)?);
    // The largest go first, so that no thread is left alone with one at the end.
    twins.sort_by_key(|one| std::cmp::Reverse(crate::exact::depth(&one.modules)));
    let compile = |Twins { modules, members }, control: &Control| {
        let forest = Forest::of_modules(&modules, effort, control)?;
        let answers =
            members.iter().map(|(at, events)| Ok((*at, answer(&forest, events, control)?)));
        answers.collect::<Outcome<Vec<_>>>()
    };
    let mut answers: Vec<_> = control.each(0, twins, compile)?.into_iter().flatten().collect();
    answers.sort_unstable_by_key(|&(position, _)| position);
    Ok(answers.into_iter().flat_map(|(_, own)| own).collect())
}

/// A graph is numbered by its structure alone, so twins come out equal.
fn matched(groups: Vec<Vec<Module>>) -> Vec<Twins> {
    let mut found: Vec<Twins> = Vec::new();
    let mut by_hash: FxHashMap<u64, usize> = FxHashMap::default();
    for (position, mut modules) in groups.into_iter().enumerate() {
        let mut events = Vec::new();
        for leaf in modules.iter_mut().flat_map(|module| &mut module.leaves) {
            if let Leaf::Event(event) = leaf {
                events.push(std::mem::replace(event, events.len() as u32));
            }
        }
        let graphs = Vec::from_iter(modules.iter().map(|one| (&one.graph.nodes, &one.graph.roots)));
        let first = *by_hash.entry(FxBuildHasher.hash_one(graphs)).or_insert(found.len());
        match found.get_mut(first).filter(|twins| are_equal(&twins.modules, &modules)) {
            Some(twins) => twins.members.push((position, events)),
            None => found.push(Twins { modules, members: vec![(position, events)] }),
        }
    }
    found
}

fn are_equal(left: &[Module], right: &[Module]) -> bool {
    left.len() == right.len()
        && left.iter().zip(right).all(|(a, b)| a.graph == b.graph && a.leaves == b.leaves)
}
