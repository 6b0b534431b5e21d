//! Questions put to a finished family of cut sets. Only listing takes time for each set.

mod bytes;
mod ranked;
mod totals;
mod walk;
mod write;

pub use totals::OrderTotal;
pub use walk::Walk;
pub use write::{Field, Layout, Writer};

use crate::control::{Control, Outcome};
use crate::flat::{Family, FamilyNode};
use crate::memory::Buffer;

const EMPTY: u32 = 0;
const UNIT: u32 = 1;

impl Family {
    /// A value for every node, from those of its children.
    fn fold<T: Copy>(
        &self,
        [empty, unit]: [T; 2],
        split: impl Fn(u32, T, T) -> T,
        control: &Control,
    ) -> Outcome<Buffer<T>> {
        control.check()?;
        let mut values = Buffer::filled(self.nodes.len(), empty, control)?;
        for (index, node) in self.nodes.iter().enumerate() {
            values[index] = match *node {
                FamilyNode::Empty => empty,
                FamilyNode::Unit => unit,
                FamilyNode::Split { event, high, low } => {
                    split(event, values[high as usize], values[low as usize])
                }
            };
        }
        Ok(values)
    }

    /// The events that appear in some set, in ascending order.
    pub fn events(&self) -> Vec<u32> {
        let mut appears = Vec::new();
        for node in &self.nodes {
            if let FamilyNode::Split { event, .. } = *node {
                appears.resize(appears.len().max(event as usize + 1), false);
                appears[event as usize] = true;
            }
        }
        (0..appears.len() as u32).filter(|&event| appears[event as usize]).collect()
    }
}

/// The product of a set's probabilities, taken in the set's order.
pub fn weight(set: &[u32], probabilities: &[f64]) -> f64 {
    set.iter().map(|&event| probabilities[event as usize]).product()
}
