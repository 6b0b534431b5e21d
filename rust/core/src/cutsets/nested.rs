//! The cut sets of all modules in one diagram, in which a module stands for any one of its sets.

use crate::control::{Control, Outcome, Stop};
use crate::flat::Family;
use crate::memory::Buffer;

/// An exact additive cost.
pub type Fine = u64;

pub const EMPTY: u32 = 0;
pub const UNIT: u32 = 1;

// Parts share no nodes, so only an expansion that takes more steps than this is worth splitting.
const LARGE: u64 = 1 << 16;
const PARTS_OF_EACH_SIZE: usize = 8;

#[derive(Clone, Copy)]
pub enum Item {
    Event(u32),
    /// Any one set of the family at this node.
    Module(u32),
}

#[derive(Clone, Copy)]
pub struct NestedNode {
    pub item: Item,
    pub high: u32,
    pub low: u32,
    pub least: Fine,
    pub most: Fine,
}

/// Families of minimal sets whose members may be other families.
pub struct Nested {
    pub(super) nodes: Buffer<NestedNode>,
    /// By event.
    pub(super) costs: Vec<Fine>,
}

impl Nested {
    pub fn new(costs: Vec<Fine>, control: &Control) -> Outcome<Self> {
        let mut nodes = Buffer::new(control);
        for least in [Fine::MAX, 0] {
            nodes.push(NestedNode { item: Item::Event(0), high: 0, low: 0, least, most: 0 })?;
        }
        Ok(Self { nodes, costs })
    }

    pub fn split(&mut self, item: Item, high: u32, low: u32) -> Outcome<u32> {
        let (least, most) = match item {
            Item::Module(EMPTY) => return Ok(low),
            _ if high == EMPTY => return Ok(low),
            Item::Event(event) => (self.costs[event as usize], self.costs[event as usize]),
            Item::Module(root) => (self.nodes[root as usize].least, self.nodes[root as usize].most),
        };
        let (with, without) = (self.nodes[high as usize], self.nodes[low as usize]);
        let least = least.saturating_add(with.least).min(without.least);
        let most = most.saturating_add(with.most).max(without.most);
        self.nodes.push(NestedNode { item, high, low, least, most })
    }

    /// Like `expand`, with a large family's top events shared out among threads. The parts depend
    /// on the family alone, so the result is the same on any number of them.
    pub fn expand_in_parts(
        &mut self,
        root: u32,
        budget: Fine,
        depth: usize,
        control: &Control,
    ) -> Outcome<Family> {
        let is_whole = self.nodes[root as usize].most <= budget;
        match self.expand(root, budget, if is_whole { u64::MAX } else { LARGE }, control) {
            Err(Stop::Effort) => {}
            // Unit tests split everything, so that small trees exercise it.
            Ok(_) if cfg!(test) && root > UNIT => {}
            outcome => return outcome,
        }
        let spine = self.spine(root);
        let mut parts = Vec::new();
        let mut rest = &spine[..];
        while !rest.is_empty() {
            // Lower events head smaller branches, so later parts take more of them.
            let (part, later) =
                rest.split_at((1 << (parts.len() / PARTS_OF_EACH_SIZE)).min(rest.len()));
            parts.push(
                part.iter()
                    .rev()
                    .try_fold(EMPTY, |low, node| self.split(node.item, node.high, low))?,
            );
            rest = later;
        }
        let families =
            control.map(depth, parts, |part| self.expand(part, budget, u64::MAX, control));
        Family::chained(families.into_iter().collect::<Outcome<_>>()?, control)
    }

    /// The branches whose union is the family at `root`. A module on its own is opened.
    fn spine(&self, root: u32) -> Vec<NestedNode> {
        let (mut spine, mut pending) = (Vec::new(), vec![root]);
        while let Some(index) = pending.pop() {
            match self.nodes[index as usize] {
                _ if index == EMPTY => {}
                NestedNode { item: Item::Module(inner), high: UNIT, low, .. } => {
                    pending.extend([low, inner])
                }
                node => {
                    spine.push(node);
                    pending.push(node.low);
                }
            }
        }
        spine
    }
}
