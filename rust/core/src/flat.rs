//! Finished diagrams as plain arrays, children before parents.

/// Twice a node's index, plus one if it is negated.
pub type Edge = u32;

/// An edge in a copy of its diagram, given the edge to each node there.
pub(crate) fn renumber(moved: &[Edge], edge: Edge) -> Edge {
    moved[(edge >> 1) as usize] ^ edge & 1
}

/// A Boolean function whose probability one pass over `nodes` gives.
#[derive(Clone, Debug)]
pub struct Diagram {
    pub nodes: Vec<DiagramNode>,
    pub root: Edge,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum DiagramNode {
    /// Always node 0, so that edge 0 is false and edge 1 is true.
    False,
    Event(u32),
    /// If `condition` then `high` else `low`. The condition is an event or a module, and shares
    /// no event with either branch.
    Choice {
        condition: Edge,
        high: Edge,
        low: Edge,
    },
}

/// A family of sets of events. Each set arises in exactly one way. After post-processing rules one
/// set may contain another, so that `low` may be the unit, or the same node as `high`.
#[derive(Clone, Debug)]
pub struct Family {
    pub nodes: Vec<FamilyNode>,
    pub root: u32,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum FamilyNode {
    /// Always node 0: no set.
    Empty,
    /// Always node 1: the empty set alone.
    Unit,
    /// The sets of `high`, each with `event` added, and the sets of `low`.
    Split { event: u32, high: u32, low: u32 },
}
