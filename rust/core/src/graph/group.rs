//! Gathers arguments under new gates that are modules, each of which then counts as one variable.

use rustc_hash::FxHashMap;

use super::modules::Visits;
use super::{Builder, Graph, Lit};

/// Groups the arguments of a gate that share variables with each other and with nothing else.
pub fn islands(graph: &Graph) -> Graph {
    let visits = Visits::of(graph);
    graph.rebuilt(|builder, index, conjuncts| {
        let spans = graph.nodes[index].args.iter().map(|arg| visits.span(arg.node()));
        let mut members: Vec<_> = spans.zip(conjuncts).collect();
        members.sort_unstable();
        let mut grouped = Vec::new();
        let mut rest = &members[..];
        while let [((start, end), _), ..] = *rest {
            let (mut end, mut size) = (end, 1);
            while let Some(((_, next_end), _)) = rest.get(size).filter(|(span, _)| span.0 <= end) {
                (end, size) = (end.max(*next_end), size + 1);
            }
            let island = rest[..size].iter().map(|&(_, lit)| lit);
            if visits.encloses(index, (start, end)) {
                grouped.push(builder.and(island.collect()));
            } else {
                grouped.extend(island);
            }
            rest = &rest[size..];
        }
        builder.and(grouped)
    })
}

/// Groups events and modules that stand together, and in the same sense, wherever they stand.
pub fn twins(graph: &Graph) -> Graph {
    let visits = Visits::of(graph);
    let mut uses = vec![Vec::new(); graph.nodes.len()];
    for (index, node) in graph.nodes.iter().enumerate() {
        node.conjuncts().for_each(|lit| uses[lit.node()].push((index, lit.is_negated())));
    }
    graph.roots.iter().for_each(|root| uses[root.node()].clear());
    let mut classes = FxHashMap::default();
    let mut class_of = vec![None; graph.nodes.len()];
    for (index, uses) in uses.iter().enumerate() {
        let one_sense = !uses.is_empty() && uses.iter().all(|used| used.1 == uses[0].1);
        if one_sense && visits.is_module(index) {
            class_of[index] = Some(*classes.entry(uses).or_insert(index));
        }
    }
    graph.rebuilt(|builder, index, conjuncts| {
        let classes = graph.nodes[index].args.iter().map(|arg| class_of[arg.node()]);
        conjoin_by_class(builder, classes.zip(conjuncts).collect())
    })
}

fn conjoin_by_class(builder: &mut Builder, mut members: Vec<(Option<usize>, Lit)>) -> Lit {
    members.sort_unstable();
    let classes = members.chunk_by(|a, b| a.0.is_some() && a.0 == b.0);
    let grouped = classes.map(|class| builder.and(class.iter().map(|&(_, lit)| lit).collect()));
    let grouped = grouped.collect();
    builder.and(grouped)
}
