//! Families of minimal sets as zero-suppressed diagrams, with operations bounded by cost.
//!
//! A result is right for the sets within its budget. It may also hold dearer sets, which are cut
//! sets but need not be minimal: they cannot subsume a cheaper one, so they do no harm.
//!
//! Truncating strictly in every operation costs more than it saves, and so does a signature of the
//! variables in each node.

use std::cmp::Ordering;

use crate::bdd::{self, Bdd};
use crate::control::{Control, Outcome};
use crate::flat::Edge;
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
    Common,
}

impl Operation {
    fn of(self, a: u32, b: u32) -> Key {
        Key { operation: self as u16, a, b }
    }
}

pub struct Zbdd {
    pub store: Store,
    /// By level.
    costs: Vec<Cost>,
    /// By node, its edge in the copy being packed; otherwise zero.
    pub(super) packed: Buffer<Edge>,
}

#[inline(always)]
fn cofactors(edge: Edge, node: Node, level: u32) -> (Edge, Edge) {
    if node.level == level { (node.high, node.low) } else { (EMPTY, edge) }
}

impl Zbdd {
    pub fn new(costs: Vec<Cost>, control: &Control) -> Outcome<Self> {
        Ok(Self {
            store: Store::new(control)?.with_small_cache(),
            costs,
            packed: Buffer::new(control),
        })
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

    /// `f` from its first variable that has a set within `budget`. Passing over the others takes no
    /// step, and makes more operands alike.
    #[inline(always)]
    fn affordable(&self, mut f: Edge, budget: Cost) -> (Edge, Node) {
        let mut node = self.store.node(f);
        if f > UNIT && node.least > budget {
            return (EMPTY, self.store.node(EMPTY));
        }
        while f > UNIT {
            let left = budget.checked_sub(self.costs[node.level as usize]);
            if left
                .is_some_and(|left| node.high == UNIT || self.store.node(node.high).least <= left)
            {
                break;
            }
            f = node.low;
            node = self.store.node(f);
        }
        (f, node)
    }

    /// The sets that are in both.
    pub fn common(&mut self, mut f: Edge, mut g: Edge, budget: Cost) -> Outcome<Edge> {
        let (f_node, g_node) = loop {
            let (f_node, g_node);
            ((f, f_node), (g, g_node)) = (self.affordable(f, budget), self.affordable(g, budget));
            if f == g || f <= UNIT || g <= UNIT {
                return Ok(if f == g { f } else { EMPTY });
            }
            match f_node.level.cmp(&g_node.level) {
                Ordering::Less => f = f_node.low,
                Ordering::Greater => g = g_node.low,
                Ordering::Equal => break (f_node, g_node),
            }
        };
        let key = Operation::Common.of(f.min(g), f.max(g));
        if let Some(result) = self.recall(key, budget)? {
            return Ok(result);
        }
        let low = self.common(f_node.low, g_node.low, budget)?;
        let high =
            self.common(f_node.high, g_node.high, budget - self.costs[f_node.level as usize])?;
        let result = self.split(f_node.level, high, low)?;
        self.store.remember(key, result, budget);
        Ok(result)
    }

    /// The minimal sets of the union.
    pub fn or(&mut self, f: Edge, g: Edge, budget: Cost) -> Outcome<Edge> {
        if f == UNIT || g == UNIT {
            return Ok(UNIT);
        }
        let ((f, f_node), (g, g_node)) = (self.affordable(f, budget), self.affordable(g, budget));
        if f == EMPTY || g == EMPTY || f == g {
            return Ok(f.max(g));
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
        let ((f, f_node), (g, g_node)) = (self.affordable(f, budget), self.affordable(g, budget));
        if f == EMPTY || g == EMPTY {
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
        let (f, f_node) = self.affordable(f, budget);
        if f == EMPTY {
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
