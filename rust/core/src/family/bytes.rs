//! A family as bytes, for pickling.

use super::EMPTY;
use crate::flat::{Family, FamilyNode};

impl Family {
    pub fn to_bytes(&self) -> Vec<u8> {
        let splits = self.nodes.iter().filter_map(|node| match *node {
            FamilyNode::Split { event, high, low } => Some([event, high, low]),
            _ => None,
        });
        [self.root].into_iter().chain(splits.flatten()).flat_map(u32::to_le_bytes).collect()
    }

    pub fn from_bytes(bytes: &[u8]) -> Option<Family> {
        let words: Vec<_> =
            bytes.as_chunks().0.iter().map(|&word| u32::from_le_bytes(word)).collect();
        let (&root, splits) = words.split_first()?;
        let mut nodes = vec![FamilyNode::Empty, FamilyNode::Unit];
        for &[event, high, low] in splits.as_chunks().0 {
            if high == EMPTY || high.max(low) as usize >= nodes.len() {
                return None;
            }
            nodes.push(FamilyNode::Split { event, high, low });
        }
        (bytes.len() % 12 == 4 && (root as usize) < nodes.len()).then_some(Family { nodes, root })
    }
}
