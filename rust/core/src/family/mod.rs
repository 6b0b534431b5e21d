//! Questions put to a finished family of cut sets. Only listing takes time for each set.

mod algebra;
mod bands;
mod bytes;
mod edit;
mod ranked;
mod totals;
mod walk;
mod write;

pub use edit::Edit;
pub use ranked::depth;
pub use totals::OrderTotal;
pub use walk::Walk;
pub use write::{Field, Layout, Writer};

use rustc_hash::FxHashSet;

use crate::control::{Control, Outcome};
use crate::flat::{Family, FamilyNode};
use crate::memory::Buffer;

const EMPTY: u32 = 0;
const UNIT: u32 = 1;

/// The terms of a sum: each family, with the factor of its sets' probabilities.
#[derive(Clone, Copy)]
pub struct Sum<'a>(pub &'a [(&'a Family, f64)]);

impl Sum<'_> {
    /// Above 0, so that the other factors can be taken as shares of it.
    fn greatest_factor(self) -> f64 {
        self.0.iter().map(|term| term.1).fold(f64::MIN_POSITIVE, f64::max)
    }
}

impl Family {
    pub fn empty() -> Self {
        Self { nodes: vec![FamilyNode::Empty, FamilyNode::Unit], root: EMPTY }
    }

    /// The same sets with other numbers for their events.
    pub fn renamed(mut self, name: impl Fn(u32) -> u32) -> Self {
        for node in &mut self.nodes {
            if let FamilyNode::Split { event, .. } = node {
                *event = name(*event);
            }
        }
        self
    }

    /// A value for every node, from those of its children.
    pub(crate) fn fold<T: Copy>(
        &self,
        ends: [T; 2],
        split: impl Fn(u32, T, T) -> T,
        control: &Control,
    ) -> Outcome<Buffer<T>> {
        let mut values = Buffer::filled(self.nodes.len(), ends[0], control)?;
        self.fold_into(&mut values, ends, split, control)?;
        Ok(values)
    }

    /// Fresh memory takes as long as the pass, so repeated passes share theirs.
    fn fold_into<T: Copy>(
        &self,
        values: &mut [T],
        [empty, unit]: [T; 2],
        split: impl Fn(u32, T, T) -> T,
        control: &Control,
    ) -> Outcome<()> {
        control.check()?;
        for (index, node) in self.nodes.iter().enumerate() {
            values[index] = match *node {
                FamilyNode::Empty => empty,
                FamilyNode::Unit => unit,
                FamilyNode::Split { event, high, low } => {
                    split(event, values[high as usize], values[low as usize])
                }
            };
        }
        Ok(())
    }

    /// The union of families each of whose top events come before all those of the next.
    pub(crate) fn chained(parts: Vec<Family>, control: &Control) -> Outcome<Family> {
        let mut nodes = Buffer::new(control);
        nodes.grow_to(parts.iter().map(|part| part.nodes.len()).sum::<usize>() + 2)?;
        nodes.push(FamilyNode::Empty)?;
        nodes.push(FamilyNode::Unit)?;
        let mut root = EMPTY;
        for part in parts.into_iter().rev().filter(|part| part.root != EMPTY) {
            control.check()?;
            let offset = nodes.len() as u32 - 2;
            let moved = |node: u32| if node > UNIT { node + offset } else { node };
            for node in &part.nodes {
                if let FamilyNode::Split { event, high, low } = *node {
                    nodes.push(FamilyNode::Split { event, high: moved(high), low: moved(low) })?;
                }
            }
            // Nothing else points into a part's spine, since no set contains another.
            let mut last = moved(part.root);
            while let FamilyNode::Split { low, .. } = &mut nodes[last as usize] {
                last = *low;
                if last == EMPTY {
                    *low = root;
                }
            }
            root = moved(part.root);
        }
        Ok(Family { nodes: nodes.into_vec(), root })
    }

    /// The events that appear in some set, in ascending order.
    pub fn events(&self) -> Vec<u32> {
        let mut appear = FxHashSet::default();
        for node in &self.nodes {
            if let FamilyNode::Split { event, .. } = *node {
                appear.insert(event);
            }
        }
        let mut events = Vec::from_iter(appear);
        events.sort_unstable();
        events
    }
}

/// The product of a set's probabilities, taken in the set's order.
pub fn weight(set: &[u32], probabilities: &[f64]) -> f64 {
    set.iter().map(|&event| probabilities[event as usize]).product()
}
