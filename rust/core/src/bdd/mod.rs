//! Binary decision diagrams with complement edges, whole or truncated.

mod compile;
mod forecast;
mod race;

pub use compile::{Compilation, Truncation};
pub use race::race;

use crate::control::{Control, Outcome};
use crate::flat::Edge;
use crate::store::{Cost, Key, Node, Store};

pub const FALSE: Edge = 0;
pub const TRUE: Edge = 1;

/// Low edges are never negated, so a plain edge is false when nothing has failed.
pub struct Bdd {
    pub store: Store,
    /// The cost of failing the variable at each level; empty in a whole diagram.
    costs: Vec<Cost>,
}

/// The function under `edge` with the variable at `level` true, and false.
#[inline(always)]
pub fn cofactors(edge: Edge, node: Node, level: u32) -> (Edge, Edge) {
    if node.level == level { (node.high ^ edge & 1, node.low ^ edge & 1) } else { (edge, edge) }
}

/// The conjunction, where it needs no recursion.
#[inline(always)]
pub fn trivial_and(f: Edge, g: Edge) -> Option<Edge> {
    match (f.min(g), f.max(g)) {
        (FALSE, _) => Some(FALSE),
        (TRUE, other) => Some(other),
        _ if f == g => Some(f),
        _ if f == g ^ 1 => Some(FALSE),
        _ => None,
    }
}

impl Bdd {
    pub fn new(costs: Vec<Cost>, control: &Control) -> Outcome<Self> {
        Ok(Self { store: Store::new(control)?, costs })
    }

    #[inline(always)]
    pub fn choice(&mut self, level: u32, high: Edge, low: Edge) -> Outcome<Edge> {
        if high == low {
            return Ok(low);
        }
        let negated = low & 1;
        let (high, low) = (high ^ negated, low ^ negated);
        let cost = self.costs.get(level as usize);
        let plain = self.store.intern(level, high, low, |store| {
            let least = cost.map_or(0, |cost| {
                let rest = if high & 1 == 1 { 0 } else { store.node(high).least };
                cost.saturating_add(rest).min(store.node(low).least)
            });
            (least, 0)
        })?;
        Ok(plain ^ negated)
    }

    #[inline(always)]
    pub fn and(&mut self, f: Edge, g: Edge) -> Outcome<Edge> {
        if let Some(result) = trivial_and(f, g) {
            return Ok(result);
        }
        let key = Key { operation: 0, a: f.min(g), b: f.max(g) };
        match self.store.recall(key) {
            Some((result, _)) => Ok(result),
            None => self.expand_and(key),
        }
    }

    fn expand_and(&mut self, key: Key) -> Outcome<Edge> {
        self.store.step()?;
        let (f, g) = (self.store.node(key.a), self.store.node(key.b));
        let level = f.level.min(g.level);
        let (f1, f0) = cofactors(key.a, f, level);
        let (g1, g0) = cofactors(key.b, g, level);
        let high = self.and(f1, g1)?;
        let low = self.and(f0, g0)?;
        let result = self.choice(level, high, low)?;
        self.store.remember(key, result, 0);
        Ok(result)
    }

    /// A function that equals `f AND g` on every state that costs at most `budget`.
    pub fn and_within(&mut self, f: Edge, g: Edge, budget: Cost) -> Outcome<Edge> {
        let (f_node, g_node) = (self.store.node(f), self.store.node(g));
        let f = if f_node.least > budget { f & 1 } else { f };
        let g = if g_node.least > budget { g & 1 } else { g };
        if let Some(result) = trivial_and(f, g) {
            return Ok(result);
        }
        let key = Key { operation: 1, a: f.min(g), b: f.max(g) };
        if let Some((result, _)) = self.store.recall(key).filter(|known| known.1 >= budget) {
            return Ok(result);
        }
        self.store.step()?;
        let level = f_node.level.min(g_node.level);
        let (f1, f0) = cofactors(f, f_node, level);
        let (g1, g0) = cofactors(g, g_node, level);
        let low = self.and_within(f0, g0, budget)?;
        let high = match budget.checked_sub(self.costs[level as usize]) {
            Some(left) => self.and_within(f1, g1, left)?,
            None => low,
        };
        let result = self.choice(level, high, low)?;
        self.store.remember(key, result, budget);
        Ok(result)
    }
}
