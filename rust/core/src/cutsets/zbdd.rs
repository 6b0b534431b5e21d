//! Families of minimal sets as zero-suppressed diagrams, with operations bounded by cost.
//!
//! A result is right for the sets within its budget. It may also hold dearer sets, which are cut
//! sets but need not be minimal: they cannot subsume a cheaper one, so they do no harm.

use crate::bdd::{self, Bdd};
use crate::control::{Control, Outcome};
use crate::flat::{Edge, renumber};
use crate::memory::Buffer;
use crate::store::{Cost, Key, Node, Store};

/// No set.
pub const EMPTY: Edge = 0;
/// The empty set alone.
pub const UNIT: Edge = 1;

#[derive(Clone, Copy)]
enum Operation {
    Truncate,
    Or,
    And,
    Without,
    Minimal,
}

impl Operation {
    fn of(self, a: u32, b: u32) -> Key {
        Key { operation: self as u16, a, b }
    }
}

/// A family outside any diagram: the level, high edge and low edge of each node from 1 up.
pub struct Packed {
    nodes: Buffer<[u32; 3]>,
    root: Edge,
}

pub struct Zbdd {
    pub store: Store,
    /// By level.
    costs: Vec<Cost>,
    /// By node, its edge in the copy being packed; otherwise zero.
    packed: Buffer<Edge>,
}

#[inline(always)]
fn cofactors(edge: Edge, node: Node, level: u32) -> (Edge, Edge) {
    if node.level == level { (node.high, node.low) } else { (EMPTY, edge) }
}

impl Zbdd {
    pub fn new(costs: Vec<Cost>, control: &Control) -> Outcome<Self> {
        Ok(Self { store: Store::new(control)?, costs, packed: Buffer::new(control) })
    }

    #[inline(always)]
    pub fn split(&mut self, level: u32, high: Edge, low: Edge) -> Outcome<Edge> {
        if high == EMPTY {
            return Ok(low);
        }
        let cost = self.costs[level as usize];
        self.store.intern(level, high, low, |store| {
            let (with, without) = (store.node(high), store.node(low));
            let least = if high == UNIT { cost } else { cost.saturating_add(with.least) };
            (least.min(without.least), cost.saturating_add(with.most).max(without.most))
        })
    }

    #[inline(always)]
    fn recall(&mut self, key: Key, budget: Cost) -> Outcome<Option<Edge>> {
        match self.store.recall(key) {
            Some((result, known)) if known >= budget => Ok(Some(result)),
            _ => self.store.step().map(|()| None),
        }
    }

    /// Exactly the sets within `budget`.
    pub fn truncate(&mut self, f: Edge, budget: Cost) -> Outcome<Edge> {
        let node = self.store.node(f);
        if node.most <= budget {
            return Ok(f);
        }
        if node.least > budget {
            return Ok(EMPTY);
        }
        let key = Operation::Truncate.of(f, budget.into());
        if let Some((result, _)) = self.store.recall(key) {
            return Ok(result);
        }
        self.store.step()?;
        let low = self.truncate(node.low, budget)?;
        let high = match budget.checked_sub(self.costs[node.level as usize]) {
            Some(left) => self.truncate(node.high, left)?,
            None => EMPTY,
        };
        let result = self.split(node.level, high, low)?;
        self.store.remember(key, result, budget);
        Ok(result)
    }

    pub fn pack(&mut self, f: Edge) -> Outcome<Packed> {
        let control = self.store.meter.control();
        let mut nodes = Buffer::new(control);
        if self.packed.len() < self.store.nodes().len() {
            self.packed = Buffer::zeroed(2 * self.store.nodes().len(), control)?;
        }
        let mut visited = Buffer::new(control);
        let root = self.pack_node(f, &mut nodes, &mut visited)?;
        visited.iter().for_each(|&index| self.packed[index as usize] = 0);
        Ok(Packed { nodes, root })
    }

    fn pack_node(
        &mut self,
        f: Edge,
        nodes: &mut Buffer<[u32; 3]>,
        visited: &mut Buffer<u32>,
    ) -> Outcome<Edge> {
        if f > UNIT && self.packed[(f >> 1) as usize] == 0 {
            self.store.step()?;
            let Node { level, high, low, .. } = self.store.node(f);
            let (high, low) =
                (self.pack_node(high, nodes, visited)?, self.pack_node(low, nodes, visited)?);
            self.packed[(f >> 1) as usize] = (nodes.push([level, high, low])? + 1) << 1;
            visited.push(f >> 1)?;
        }
        Ok(renumber(&self.packed, f))
    }

    pub fn unpack(&mut self, packed: &Packed) -> Outcome<Edge> {
        let mut moved = Buffer::zeroed(packed.nodes.len() + 1, self.store.meter.control())?;
        for (index, &[level, high, low]) in packed.nodes.iter().enumerate() {
            self.store.step()?;
            moved[index + 1] = self.split(level, renumber(&moved, high), renumber(&moved, low))?;
        }
        Ok(renumber(&moved, packed.root))
    }

    /// The minimal sets of the union.
    pub fn or(&mut self, f: Edge, g: Edge, budget: Cost) -> Outcome<Edge> {
        if f == UNIT || g == UNIT {
            return Ok(UNIT);
        }
        let (f_node, g_node) = (self.store.node(f), self.store.node(g));
        if f_node.least > budget {
            return Ok(if g_node.least > budget { EMPTY } else { g });
        }
        if g_node.least > budget || f == g {
            return Ok(f);
        }
        let key = Operation::Or.of(f.min(g), f.max(g));
        if let Some(result) = self.recall(key, budget)? {
            return Ok(result);
        }
        let level = f_node.level.min(g_node.level);
        let (f1, f0) = cofactors(f, f_node, level);
        let (g1, g0) = cofactors(g, g_node, level);
        let low = self.or(f0, g0, budget)?;
        let mut high = EMPTY;
        if let Some(left) = budget.checked_sub(self.costs[level as usize]) {
            // Each family is minimal, so only the other can subsume its sets.
            let f1 = self.without(f1, g0, left)?;
            let g1 = self.without(g1, f0, left)?;
            high = self.or(f1, g1, left)?;
        }
        let result = self.split(level, high, low)?;
        self.store.remember(key, result, budget);
        Ok(result)
    }

    /// The minimal unions of a set of `f` with a set of `g`.
    pub fn and(&mut self, f: Edge, g: Edge, budget: Cost) -> Outcome<Edge> {
        let (f_node, g_node) = (self.store.node(f), self.store.node(g));
        if (f != UNIT && f_node.least > budget) || (g != UNIT && g_node.least > budget) {
            return Ok(EMPTY);
        }
        if f == UNIT || f == g {
            return Ok(g);
        }
        if g == UNIT {
            return Ok(f);
        }
        let key = Operation::And.of(f.min(g), f.max(g));
        if let Some(result) = self.recall(key, budget)? {
            return Ok(result);
        }
        let level = f_node.level.min(g_node.level);
        let (f1, f0) = cofactors(f, f_node, level);
        let (g1, g0) = cofactors(g, g_node, level);
        let low = self.and(f0, g0, budget)?;
        let mut high = EMPTY;
        if let Some(left) = budget.checked_sub(self.costs[level as usize]) {
            high = if g1 == EMPTY {
                self.and(f1, g0, left)?
            } else if f1 == EMPTY {
                self.and(f0, g1, left)?
            } else {
                // f1·g1 + f1·g0 + f0·g1, in two products.
                let g_any = self.or(g1, g0, left)?;
                let (with_f1, with_f0) = (self.and(f1, g_any, left)?, self.and(f0, g1, left)?);
                self.or(with_f1, with_f0, left)?
            };
            high = self.without(high, low, left)?;
        }
        let result = self.split(level, high, low)?;
        self.store.remember(key, result, budget);
        Ok(result)
    }

    /// The sets of `f` that contain no set of `g`.
    pub fn without(&mut self, f: Edge, mut g: Edge, budget: Cost) -> Outcome<Edge> {
        if f == EMPTY || g == UNIT {
            return Ok(EMPTY);
        }
        if f == UNIT {
            return Ok(UNIT);
        }
        let f_node = self.store.node(f);
        if f_node.least > budget {
            return Ok(EMPTY);
        }
        let reach = budget.min(f_node.most);
        let mut g_node = self.store.node(g);
        while g_node.level < f_node.level && g_node.least <= reach {
            g = g_node.low;
            g_node = self.store.node(g);
        }
        if g_node.least > reach {
            return Ok(f);
        }
        if f == g {
            return Ok(EMPTY);
        }
        let key = Operation::Without.of(f, g);
        if let Some(result) = self.recall(key, reach)? {
            return Ok(result);
        }
        let (g1, g0) = cofactors(g, g_node, f_node.level);
        let low = self.without(f_node.low, g0, reach)?;
        let mut high = EMPTY;
        if let Some(left) = reach.checked_sub(self.costs[f_node.level as usize]) {
            high = self.without(f_node.high, g1, left)?;
            high = self.without(high, g0, left)?;
        }
        let unchanged = high == f_node.high && low == f_node.low;
        let result = if unchanged { f } else { self.split(f_node.level, high, low)? };
        self.store.remember(key, result, reach);
        Ok(result)
    }

    /// The minimal sets of variables that make `f` true when all the others are false. The
    /// diagrams have the same order, and `f` need not be monotone.
    pub fn minimal(&mut self, source: &Bdd, f: Edge, budget: Cost) -> Outcome<Edge> {
        if f & 1 == 1 {
            return Ok(UNIT);
        }
        let node = source.store.node(f);
        if node.least > budget {
            return Ok(EMPTY);
        }
        let key = Operation::Minimal.of(f, 0);
        if let Some(result) = self.recall(key, budget)? {
            return Ok(result);
        }
        let (f1, f0) = bdd::cofactors(f, node, node.level);
        let low = self.minimal(source, f0, budget)?;
        let mut high = EMPTY;
        if let Some(left) = budget.checked_sub(self.costs[node.level as usize]) {
            high = self.minimal(source, f1, left)?;
            high = self.without(high, low, left)?;
        }
        let result = self.split(node.level, high, low)?;
        self.store.remember(key, result, budget);
        Ok(result)
    }
}
