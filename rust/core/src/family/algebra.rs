//! Set algebra on a finished family. Unlike the search, it does not assume that sets are minimal.

use rustc_hash::FxHashMap;

use crate::control::{Control, Outcome};
use crate::flat::{Edge, Family, FamilyNode, renumber};
use crate::memory::Buffer;
use crate::store::{Key, Node, Store};

/// No set.
pub const EMPTY: Edge = 0;
/// The empty set alone.
pub const UNIT: Edge = 1;

#[derive(Clone, Copy)]
enum Operation {
    Union,
    Difference,
    FreeOf,
    Minimal,
    Add,
    Remove,
    Shorter,
}

/// A zero-suppressed diagram in the order of the family that it started from.
pub struct Algebra {
    store: Store,
    /// The event at each level, and the level of each event.
    events: Vec<u32>,
    levels: FxHashMap<u32, u32>,
}

fn cofactors(edge: Edge, node: Node, level: u32) -> (Edge, Edge) {
    if node.level == level { (node.high, node.low) } else { (EMPTY, edge) }
}

impl Algebra {
    /// A diagram that holds `family`, and its edge there.
    pub fn of(family: &Family, control: &Control) -> Outcome<(Self, Edge)> {
        let events = order_of(family);
        let levels = events.iter().copied().zip(0..).collect();
        let mut algebra = Self { store: Store::new(control)?, events, levels };
        let mut edges = Buffer::filled(family.nodes.len(), UNIT, control)?;
        edges[0] = EMPTY;
        for (index, node) in family.nodes.iter().enumerate() {
            if let FamilyNode::Split { event, high, low } = *node {
                algebra.store.step()?;
                let level = algebra.levels[&event];
                edges[index] = algebra.split(level, edges[high as usize], edges[low as usize])?;
            }
        }
        Ok((algebra, edges[family.root as usize]))
    }

    pub fn family(&self, sets: Edge) -> Outcome<Family> {
        let mut moved = self.store.marks([sets].into_iter())?;
        let mut nodes = Buffer::new(self.store.meter.control());
        nodes.push(FamilyNode::Empty)?;
        nodes.push(FamilyNode::Unit)?;
        for (index, node) in self.store.nodes().iter().enumerate() {
            if moved[index] != 0 {
                let (high, low) = (renumber(&moved, node.high), renumber(&moved, node.low));
                let event = self.events[node.level as usize];
                moved[index] = nodes.push(FamilyNode::Split { event, high, low })?;
            }
        }
        Ok(Family { root: renumber(&moved, sets), nodes: nodes.into_vec() })
    }

    /// The family of one set; none if it has an event that this diagram has never held.
    pub fn single(&mut self, events: &[u32]) -> Outcome<Edge> {
        let levels = events.iter().map(|event| self.levels.get(event).copied());
        let Some(mut levels) = levels.collect::<Option<Vec<_>>>() else { return Ok(EMPTY) };
        levels.sort_unstable();
        levels.dedup();
        levels.into_iter().rev().try_fold(UNIT, |rest, level| self.split(level, rest, EMPTY))
    }

    pub fn union(&mut self, f: Edge, g: Edge) -> Outcome<Edge> {
        if f == EMPTY || g == EMPTY || f == g {
            return Ok(f.max(g));
        }
        self.cached(Operation::Union, f.max(g), f.min(g), |this| {
            let (level, (f1, f0), (g1, g0)) = this.opened(f, g);
            let (high, low) = (this.union(f1, g1)?, this.union(f0, g0)?);
            this.split(level, high, low)
        })
    }

    /// The sets of `f` that are not sets of `g`.
    pub fn difference(&mut self, f: Edge, g: Edge) -> Outcome<Edge> {
        if f == EMPTY || f == g {
            return Ok(EMPTY);
        }
        if g == EMPTY {
            return Ok(f);
        }
        self.cached(Operation::Difference, f, g, |this| {
            let (level, (f1, f0), (g1, g0)) = this.opened(f, g);
            let (high, low) = (this.difference(f1, g1)?, this.difference(f0, g0)?);
            this.split(level, high, low)
        })
    }

    /// The sets of `f` that contain no set of `g`.
    pub fn free_of(&mut self, f: Edge, mut g: Edge) -> Outcome<Edge> {
        let level = self.store.node(f).level;
        while self.store.node(g).level < level {
            g = self.store.node(g).low;
        }
        if f == EMPTY || g == UNIT || f == g {
            return Ok(EMPTY);
        }
        if g == EMPTY {
            return Ok(f);
        }
        self.cached(Operation::FreeOf, f, g, |this| {
            let (level, (f1, f0), (g1, g0)) = this.opened(f, g);
            let high = this.free_of(f1, g1)?;
            let (high, low) = (this.free_of(high, g0)?, this.free_of(f0, g0)?);
            this.split(level, high, low)
        })
    }

    /// The sets of `f` that contain some set of `g`.
    pub fn containing(&mut self, f: Edge, g: Edge) -> Outcome<Edge> {
        let others = self.free_of(f, g)?;
        self.difference(f, others)
    }

    /// The sets that contain no other.
    pub fn minimal(&mut self, f: Edge) -> Outcome<Edge> {
        if f <= UNIT {
            return Ok(f);
        }
        self.cached(Operation::Minimal, f, 0, |this| {
            let node = this.store.node(f);
            let (high, low) = (this.minimal(node.high)?, this.minimal(node.low)?);
            let high = this.free_of(high, low)?;
            this.split(node.level, high, low)
        })
    }

    /// The sets of fewer than `order` events.
    pub fn shorter(&mut self, f: Edge, order: u32) -> Outcome<Edge> {
        if order == 0 {
            return Ok(EMPTY);
        }
        if f <= UNIT || order as usize > self.events.len() {
            return Ok(f);
        }
        self.cached(Operation::Shorter, f, order, |this| {
            let node = this.store.node(f);
            let (high, low) = (this.shorter(node.high, order - 1)?, this.shorter(node.low, order)?);
            this.split(node.level, high, low)
        })
    }

    /// Puts an event into every set. Sets that become equal merge.
    pub fn add(&mut self, f: Edge, event: u32) -> Outcome<Edge> {
        let level = *self.levels.entry(event).or_insert_with(|| {
            self.events.push(event);
            self.events.len() as u32 - 1
        });
        self.at_level(Operation::Add, f, level)
    }

    /// Takes an event out of every set. Sets that become equal merge.
    pub fn remove(&mut self, f: Edge, event: u32) -> Outcome<Edge> {
        match self.levels.get(&event) {
            Some(&level) => self.at_level(Operation::Remove, f, level),
            None => Ok(f),
        }
    }

    fn at_level(&mut self, operation: Operation, f: Edge, level: u32) -> Outcome<Edge> {
        let node = self.store.node(f);
        if node.level >= level {
            let (high, low) = cofactors(f, node, level);
            let either = self.union(high, low)?;
            return match operation {
                Operation::Add => self.split(level, either, EMPTY),
                _ => Ok(either),
            };
        }
        self.cached(operation, f, level, |this| {
            let high = this.at_level(operation, node.high, level)?;
            let low = this.at_level(operation, node.low, level)?;
            this.split(node.level, high, low)
        })
    }

    fn split(&mut self, level: u32, high: Edge, low: Edge) -> Outcome<Edge> {
        if high == EMPTY { Ok(low) } else { self.store.intern(level, high, low, |_| (0, 0)) }
    }

    /// The first level of either family, and each family with that event and without it.
    fn opened(&self, f: Edge, g: Edge) -> (u32, (Edge, Edge), (Edge, Edge)) {
        let (f_node, g_node) = (self.store.node(f), self.store.node(g));
        let level = f_node.level.min(g_node.level);
        (level, cofactors(f, f_node, level), cofactors(g, g_node, level))
    }

    #[inline(always)]
    fn cached(
        &mut self,
        operation: Operation,
        a: u32,
        b: u32,
        compute: impl FnOnce(&mut Self) -> Outcome<Edge>,
    ) -> Outcome<Edge> {
        let key = Key { operation: operation as u16, a, b };
        if let Some((result, _)) = self.store.recall(key) {
            return Ok(result);
        }
        self.store.step()?;
        let result = compute(self)?;
        self.store.remember(key, result, 0);
        Ok(result)
    }
}

/// The family's events, in an order that its diagram follows.
fn order_of(family: &Family) -> Vec<u32> {
    let events = family.events();
    let positions: FxHashMap<_, _> = events.iter().copied().zip(0u32..).collect();
    let position = |node: &FamilyNode| match node {
        FamilyNode::Split { event, .. } => positions[event],
        _ => u32::MAX,
    };
    let at: Vec<_> = family.nodes.iter().map(position).collect();
    let mut below = vec![Vec::new(); events.len()];
    let mut above = vec![0u32; events.len()];
    for (node, &own) in family.nodes.iter().zip(&at) {
        let FamilyNode::Split { high, low, .. } = *node else { continue };
        for next in [high, low].into_iter().filter(|&child| child > UNIT) {
            below[own as usize].push(at[next as usize]);
            above[at[next as usize] as usize] += 1;
        }
    }
    let mut order: Vec<_> = (0..events.len()).filter(|&event| above[event] == 0).collect();
    for placed in 0..events.len() {
        for &next in &below[order[placed]] {
            above[next as usize] -= 1;
            if above[next as usize] == 0 {
                order.push(next as usize);
            }
        }
    }
    order.into_iter().map(|position| events[position]).collect()
}
