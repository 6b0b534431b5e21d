//! A BDD that discards improbable branches, and keeps account of what that can have changed.
//!
//! A conjunction is expanded level by level, so that the probability of reaching a pair of nodes
//! is known, over all paths, before the choice to expand or to discard it.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use crate::bdd::{Bdd, FALSE, cofactors, trivial_and};
use crate::control::{Control, Outcome};
use crate::exact::{Chances, along, mix};
use crate::flat::Edge;
use crate::memory::Buffer;
use crate::store::Key;

/// Upper bounds on the probability that a diagram is wrongly false, and wrongly true.
pub type Errors = [f64; 2];

#[derive(Clone, Copy)]
enum Branch {
    Done(Edge),
    Awaiting(u32),
}

/// The conjunction of two nodes, which is reached with probability `mass`.
#[derive(Clone, Copy)]
struct Request {
    key: Key,
    result: Edge,
    mass: f64,
}

struct Expansion {
    request: u32,
    level: u32,
    high: Branch,
    low: Branch,
}

pub struct Lossy {
    pub bdd: Bdd,
    /// By level.
    variables: Vec<Chances>,
    /// By node.
    chances: Buffer<Chances>,
    requests: Buffer<Request>,
    expansions: Buffer<Expansion>,
    /// The requests that wait at each level, and the levels that have any.
    waiting: Vec<Vec<u32>>,
    levels: BinaryHeap<Reverse<u32>>,
}

impl Lossy {
    pub fn new(variables: Vec<Chances>, control: &Control) -> Outcome<Self> {
        let mut chances = Buffer::new(control);
        chances.push([1.0, 0.0])?;
        Ok(Self {
            bdd: Bdd::new(Vec::new(), control)?,
            waiting: vec![Vec::new(); variables.len()],
            variables,
            chances,
            requests: Buffer::new(control),
            expansions: Buffer::new(control),
            levels: BinaryHeap::new(),
        })
    }

    pub fn chances(&self, edge: Edge) -> Chances {
        along(&self.chances, edge)
    }

    pub fn choice(&mut self, level: u32, high: Edge, low: Edge) -> Outcome<Edge> {
        let edge = self.bdd.choice(level, high, low)?;
        if (edge >> 1) as usize == self.chances.len() {
            self.weigh_next()?;
        }
        Ok(edge)
    }

    fn weigh_next(&mut self) -> Outcome<()> {
        let node = self.bdd.store.nodes()[self.chances.len()];
        let condition = self.variables[node.level as usize];
        self.chances.push(mix(condition, self.chances(node.high), self.chances(node.low))).map(drop)
    }

    pub fn collect(&mut self, roots: &mut [&mut [Edge]]) -> Outcome<()> {
        self.bdd.store.collect(roots)?;
        self.chances.truncate(1);
        (1..self.bdd.store.nodes().len()).try_for_each(|_| self.weigh_next())
    }

    /// `f AND g`, less each branch that can change its probability by under `tolerance`.
    pub fn and(&mut self, f: Edge, g: Edge, tolerance: f64) -> Outcome<(Edge, Errors)> {
        self.requests.truncate(0);
        self.expansions.truncate(0);
        let root = self.request(f, g, 1.0)?;
        let mut errors = [0.0; 2];
        while let Some(Reverse(level)) = self.levels.pop() {
            let [no, yes] = self.variables[level as usize];
            for request in std::mem::take(&mut self.waiting[level as usize]) {
                self.bdd.store.step()?;
                let Request { key: Key { a: f, b: g, .. }, mass, .. } =
                    self.requests[request as usize];
                let (shortcut, side, error) = self.best_shortcut(f, g);
                if mass * error < tolerance {
                    errors[side] += mass * error;
                    self.requests[request as usize].result = shortcut;
                    continue;
                }
                let (f1, f0) = cofactors(f, self.bdd.store.node(f), level);
                let (g1, g0) = cofactors(g, self.bdd.store.node(g), level);
                let (high, low) =
                    (self.request(f1, g1, mass * yes)?, self.request(f0, g0, mass * no)?);
                self.expansions.push(Expansion { request, level, high, low })?;
            }
        }
        for index in (0..self.expansions.len()).rev() {
            self.bdd.store.step()?;
            let Expansion { request, level, high, low } = self.expansions[index];
            self.requests[request as usize].result =
                self.choice(level, self.edge(high), self.edge(low))?;
        }
        Ok((self.edge(root), errors))
    }

    fn edge(&self, branch: Branch) -> Edge {
        match branch {
            Branch::Done(edge) => edge,
            Branch::Awaiting(request) => self.requests[request as usize].result,
        }
    }

    #[inline(always)]
    fn request(&mut self, f: Edge, g: Edge, mass: f64) -> Outcome<Branch> {
        if let Some(result) = trivial_and(f, g) {
            return Ok(Branch::Done(result));
        }
        let store = &mut self.bdd.store;
        let key = Key { operation: 0, a: f.min(g), b: f.max(g) };
        // The cache may point into an earlier conjunction's requests, hence the second check.
        if let Some((index, _)) = store.recall(key)
            && let Some(known) = self.requests.get_mut(index as usize).filter(|r| r.key == key)
        {
            known.mass += mass;
            return Ok(Branch::Awaiting(index));
        }
        let index = self.requests.push(Request { key, result: FALSE, mass })?;
        store.remember(key, index, 0);
        let level = store.node(f).level.min(store.node(g).level);
        if self.waiting[level as usize].is_empty() {
            self.levels.push(Reverse(level));
        }
        self.waiting[level as usize].push(index);
        Ok(Branch::Awaiting(index))
    }

    /// False or an operand, whichever can differ least from the conjunction; then the side of
    /// `Errors` on which it errs, and by how much at most.
    fn best_shortcut(&self, f: Edge, g: Edge) -> (Edge, usize, f64) {
        let ([f_no, f_yes], [g_no, g_yes]) = (self.chances(f), self.chances(g));
        let both = f_yes.min(g_yes);
        let (kept, extra) = if g_no <= f_no { (f, g_no) } else { (g, f_no) };
        if both <= extra { (FALSE, 0, both) } else { (kept, 1, extra) }
    }
}
