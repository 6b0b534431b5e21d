//! Lists the sets one by one, in the diagram's order and in constant memory.

use super::EMPTY;
use crate::flat::{Family, FamilyNode};

pub struct Walk {
    /// Branches not yet taken, each with the length of the set on the way there.
    pending: Vec<(u32, usize)>,
    set: Vec<u32>,
}

impl Walk {
    pub fn new(family: &Family) -> Self {
        let pending = if family.root == EMPTY { Vec::new() } else { vec![(family.root, 0)] };
        Self { pending, set: Vec::new() }
    }

    /// The next set of the family that this walk was made for.
    #[inline]
    pub fn next_set(&mut self, family: &Family) -> Option<&[u32]> {
        let (mut node, length) = self.pending.pop()?;
        self.set.truncate(length);
        while let FamilyNode::Split { event, high, low } = family.nodes[node as usize] {
            if low != EMPTY {
                self.pending.push((low, self.set.len()));
            }
            self.set.push(event);
            node = high;
        }
        Some(&self.set)
    }
}
