//! The nodes of a decision diagram, each stored once, and a lossy cache of operations on them.

use bytemuck::Zeroable;

use crate::control::{Control, Meter, Outcome};
use crate::flat::{Edge, renumber};
use crate::memory::Buffer;

/// A rounded −log(weight), or a number of events.
pub type Cost = u16;

/// The level of the terminal node, below every variable.
pub const BOTTOM: u32 = u32::MAX;

#[derive(Clone, Copy)]
#[repr(align(16))]
pub struct Node {
    pub level: u32,
    pub high: Edge,
    pub low: Edge,
    /// The least and the greatest cost of a path to the terminal 1.
    pub least: Cost,
    pub most: Cost,
}

#[derive(Clone, Copy, PartialEq, Eq, Zeroable)]
pub struct Key {
    pub operation: u16,
    pub a: u32,
    pub b: u32,
}

#[derive(Clone, Copy, Zeroable)]
struct Entry {
    a: u32,
    b: u32,
    result: Edge,
    operation: u16,
    budget: Cost,
}

const FIRST_SLOTS: usize = 64;
// Collecting clears the cache, which costs more than the memory is worth in a small diagram.
// Unit tests collect all the time, so that small trees exercise it.
const FIRST_COLLECTION: usize = if cfg!(test) { 8 } else { 1 << 21 };
const LARGEST_CACHE: usize = 1 << 22;
const STEPS_PER_ENTRY: u64 = 4;
const STEPS_PER_ENTRY_OF_SMALL_CACHE: u64 = 32;
// Tables of these sizes stay close to the processor.
const NEAR_CACHE: usize = 1 << 14;
const NEAR_SLOTS: usize = 1 << 18;

pub struct Store {
    nodes: Buffer<Node>,
    /// Open addressing. A slot holds a node's index, and hash bits where the index needs none.
    slots: Buffer<u32>,
    cache: Buffer<Entry>,
    collect_at: usize,
    /// The cache grows once so many steps have been taken for each of its entries.
    steps_per_entry: u64,
    /// The steps taken when the store was last empty.
    cleared_at: u64,
    grow_cache_at: u64,
    pub meter: Meter,
}

#[inline(always)]
pub fn hash(a: u32, b: u32, c: u32) -> u64 {
    let word =
        (u64::from(a) << 32 | u64::from(b)) ^ u64::from(c).wrapping_mul(0xD6E8_FEB8_6659_FD93);
    let product = u128::from(word) * 0x9E37_79B9_7F4A_7C15;
    (product >> 64) as u64 ^ product as u64
}

impl Store {
    pub fn new(control: &Control) -> Outcome<Self> {
        let mut nodes = Buffer::new(control);
        nodes.push(Node { level: BOTTOM, high: 0, low: 0, least: Cost::MAX, most: 0 })?;
        Ok(Self {
            nodes,
            slots: Buffer::zeroed(FIRST_SLOTS, control)?,
            cache: Buffer::zeroed(FIRST_SLOTS, control)?,
            collect_at: FIRST_COLLECTION,
            steps_per_entry: STEPS_PER_ENTRY,
            cleared_at: 0,
            grow_cache_at: STEPS_PER_ENTRY * FIRST_SLOTS as u64,
            meter: Meter::new(control),
        })
    }

    /// For operations whose results are mostly asked for again soon or never.
    pub fn with_small_cache(self) -> Self {
        Self { steps_per_entry: STEPS_PER_ENTRY_OF_SMALL_CACHE, ..self }
    }

    #[inline(always)]
    pub fn node(&self, edge: Edge) -> Node {
        self.nodes[(edge >> 1) as usize]
    }

    pub fn nodes(&self) -> &[Node] {
        &self.nodes
    }

    /// The edge to this node. `costs` gives its least and greatest cost if it is new.
    #[inline(always)]
    pub fn intern(
        &mut self,
        level: u32,
        high: Edge,
        low: Edge,
        costs: impl FnOnce(&Self) -> (Cost, Cost),
    ) -> Outcome<Edge> {
        let mask = self.slots.len() - 1;
        let hash = hash(high, low, level);
        let tag = (hash >> 32) as u32 & !(mask as u32);
        let mut slot = hash as usize & mask;
        while self.slots[slot] != 0 {
            let index = self.slots[slot] ^ tag;
            if index as usize <= mask {
                let node = &self.nodes[index as usize];
                if node.high == high && node.low == low && node.level == level {
                    return Ok(index << 1);
                }
            }
            slot = (slot + 1) & mask;
        }
        let (least, most) = costs(self);
        let index = self.nodes.push(Node { level, high, low, least, most })?;
        self.slots[slot] = tag | index;
        if index as usize > mask / 8 * 5 {
            self.grow()?;
        }
        Ok(index << 1)
    }

    /// A remembered result, with the budget that it was computed for.
    #[inline(always)]
    pub fn recall(&self, key: Key) -> Option<(Edge, Cost)> {
        let entry = &self.cache[self.cache_slot(key)];
        let found = entry.a == key.a && entry.b == key.b && entry.operation == key.operation;
        found.then_some((entry.result, entry.budget))
    }

    #[inline(always)]
    pub fn remember(&mut self, key: Key, result: Edge, budget: Cost) {
        let slot = self.cache_slot(key);
        self.cache[slot] = Entry { a: key.a, b: key.b, result, operation: key.operation, budget };
    }

    #[inline(always)]
    fn cache_slot(&self, key: Key) -> usize {
        hash(key.a, key.b, key.operation.into()) as usize & (self.cache.len() - 1)
    }

    /// Counts one step of an operation. Some make few nodes in many steps, and need the cache to
    /// grow all the same.
    #[inline(always)]
    pub fn step(&mut self) -> Outcome<()> {
        self.meter.step()?;
        if self.meter.steps() >= self.grow_cache_at { self.grow_cache() } else { Ok(()) }
    }

    #[cold]
    fn grow_cache(&mut self) -> Outcome<()> {
        let size = 4 * self.cache.len();
        let old = self.replace_cache(size)?;
        for entry in old.iter().filter(|entry| entry.a != 0) {
            let key = Key { operation: entry.operation, a: entry.a, b: entry.b };
            self.remember(key, entry.result, entry.budget);
        }
        Ok(())
    }

    fn replace_cache(&mut self, size: usize) -> Outcome<Buffer<Entry>> {
        let steps = if size < NEAR_CACHE { STEPS_PER_ENTRY } else { self.steps_per_entry };
        self.grow_cache_at =
            if 4 * size > LARGEST_CACHE { u64::MAX } else { self.cleared_at + steps * size as u64 };
        let empty = Buffer::zeroed(size, self.meter.control())?;
        Ok(std::mem::replace(&mut self.cache, empty))
    }

    /// Drops every node, and shrinks the tables so that they fit the processor's caches again.
    pub fn clear(&mut self) -> Outcome<()> {
        self.nodes.truncate(1);
        self.cleared_at = self.meter.steps();
        self.replace_cache(self.cache.len().min(NEAR_CACHE))?;
        self.reindex(self.slots.len().min(NEAR_SLOTS))
    }

    #[cold]
    fn grow(&mut self) -> Outcome<()> {
        let slots = self.slots.len();
        self.reindex(if slots < 1 << 20 { 4 * slots } else { 2 * slots })
    }

    fn reindex(&mut self, size: usize) -> Outcome<()> {
        let control = self.meter.control();
        self.slots = Buffer::new(control);
        self.slots = Buffer::zeroed(size, control)?;
        let mask = size - 1;
        for (index, node) in self.nodes.iter().enumerate().skip(1) {
            if index.is_multiple_of(1 << 20) {
                control.check()?;
            }
            let hash = hash(node.high, node.low, node.level);
            let mut slot = hash as usize & mask;
            while self.slots[slot] != 0 {
                slot = (slot + 1) & mask;
            }
            self.slots[slot] = (hash >> 32) as u32 & !(mask as u32) | index as u32;
        }
        Ok(())
    }

    /// Nonzero for each node that `roots` reach.
    pub fn marks(&self, roots: impl Iterator<Item = Edge>) -> Outcome<Buffer<u32>> {
        let mut marks = Buffer::zeroed(self.nodes.len(), self.meter.control())?;
        roots.for_each(|root| marks[(root >> 1) as usize] = 1);
        for (index, node) in self.nodes.iter().enumerate().rev() {
            if marks[index] != 0 {
                marks[(node.high >> 1) as usize] = 1;
                marks[(node.low >> 1) as usize] = 1;
            }
        }
        marks[0] = 0;
        self.meter.control().check()?;
        Ok(marks)
    }

    pub fn wants_collection(&self) -> bool {
        self.nodes.len() >= self.collect_at
    }

    /// Drops the nodes that `roots` do not reach, and renumbers `roots`.
    pub fn collect(&mut self, roots: &mut [&mut [Edge]]) -> Outcome<()> {
        let mut moved = self.marks(roots.iter().flat_map(|edges| edges.iter().copied()))?;
        let mut kept = 1;
        for index in 1..self.nodes.len() {
            if moved[index] != 0 {
                let node = self.nodes[index];
                let (high, low) = (renumber(&moved, node.high), renumber(&moved, node.low));
                self.nodes[kept] = Node { high, low, ..node };
                moved[index] = (kept as u32) << 1;
                kept += 1;
            }
        }
        for edge in roots.iter_mut().flat_map(|edges| edges.iter_mut()) {
            *edge = renumber(&moved, *edge);
        }
        drop(moved);
        self.nodes.truncate(kept);
        self.cache.fill(Entry::zeroed());
        self.collect_at = self.collect_at.max(2 * kept);
        self.reindex(self.slots.len())
    }
}
