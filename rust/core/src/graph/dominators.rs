//! A gate dominates a node if every path from a root to that node passes through it.

use super::Graph;

// Two chains are followed no further than this, which keeps deep graphs linear. Giving up can only
// hide a dominator.
const LONGEST_SEARCH: usize = 256;

/// By node, its nearest dominator. The number of nodes stands for none.
pub fn dominators<K>(graph: &Graph<K>) -> Vec<usize> {
    let none = graph.nodes.len();
    // A dominator comes after its nodes, so 0 can mark those that no gate has reached yet.
    let mut nearest = vec![0; none];
    graph.roots.iter().for_each(|root| nearest[root.node()] = none);
    for (index, node) in graph.nodes.iter().enumerate().rev() {
        if nearest[index] == 0 {
            nearest[index] = none;
        }
        for arg in &node.args {
            nearest[arg.node()] = match nearest[arg.node()] {
                0 => index,
                other => common(&nearest, index, other),
            };
        }
    }
    nearest
}

/// The nearest node that is, or dominates, both.
fn common(nearest: &[usize], mut a: usize, mut b: usize) -> usize {
    for _ in 0..LONGEST_SEARCH {
        if a == b || a.max(b) == nearest.len() {
            return a.max(b);
        }
        (a, b) = (nearest[a.min(b)], a.max(b));
    }
    nearest.len()
}
