//! The order in which tables are multiplied in pairs.

use rustc_hash::FxHashMap;

use crate::control::{Control, Outcome, Stop};
use crate::elimination::Interactions;

const GREEDY_ORDERS: u64 = 16;
/// No annealing brings a greedy order with more entries than this within reach.
const HOPELESS: f64 = (1_u64 << 52) as f64;
/// Writing an entry and reading it again takes as long as this many multiply-adds.
const WORK_PER_ENTRY: f64 = 16.0;

#[derive(Clone)]
pub struct Node {
    pub children: Option<[usize; 2]>,
    /// The variables of its table, sorted: those that a factor elsewhere holds too.
    pub open: Vec<u32>,
}

/// The factors come first and the root last.
#[derive(Clone)]
pub struct Tree {
    pub nodes: Vec<Node>,
}

/// A node, and how many of its factors hold each of its open variables.
type Joined = (usize, FxHashMap<u32, u32>);

impl Tree {
    /// Joins the tables that hold a variable when an elimination order comes to it.
    pub fn greedy(scopes: Vec<Vec<u32>>, control: &Control) -> Outcome<Self> {
        let mut uses = vec![0; scopes.iter().flatten().max().map_or(0, |&last| last as usize + 1)];
        scopes.iter().flatten().for_each(|&variable| uses[variable as usize] += 1);
        let sizes = vec![2; uses.len()];
        let order = Interactions::new(&scopes, &sizes).best_of(GREEDY_ORDERS, HOPELESS, control)?;
        if !order.complete {
            return Err(Stop::Effort);
        }
        let mut ranks = vec![0; uses.len()];
        order.steps.iter().enumerate().for_each(|(rank, step)| ranks[step.0 as usize] = rank);

        let mut nodes = Vec::new();
        let mut add = |children, mut counts: FxHashMap<u32, u32>| -> Joined {
            counts.retain(|&variable, count| *count < uses[variable as usize]);
            let mut open = Vec::from_iter(counts.keys().copied());
            open.sort_unstable();
            nodes.push(Node { children, open });
            (nodes.len() - 1, counts)
        };
        // The last bucket takes the tables with no variable left.
        let last = order.steps.len();
        let mut buckets: Vec<Vec<Joined>> = vec![Vec::new(); last + 1];
        let due =
            |joined: &Joined| joined.1.keys().map(|&v| ranks[v as usize]).min().unwrap_or(last);
        for scope in &scopes {
            let leaf = add(None, scope.iter().map(|&variable| (variable, 1)).collect());
            buckets[due(&leaf)].push(leaf);
        }
        for rank in 0..=last {
            let mut tables = std::mem::take(&mut buckets[rank]);
            tables.sort_by_key(|table| table.1.len());
            let joined = tables.into_iter().reduce(|(first, mut counts), (second, more)| {
                more.into_iter().for_each(|(v, count)| *counts.entry(v).or_default() += count);
                add(Some([first, second]), counts)
            });
            joined.into_iter().for_each(|joined| buckets[due(&joined)].push(joined));
        }
        Ok(Self { nodes })
    }

    pub fn children_first(&self) -> Vec<usize> {
        let (mut order, mut pending) = (Vec::new(), vec![self.nodes.len() - 1]);
        while let Some(index) = pending.pop() {
            order.push(index);
            pending.extend(self.nodes[index].children.into_iter().flatten());
        }
        order.reverse();
        order
    }

    pub fn widest(&self) -> usize {
        self.nodes.iter().map(|node| node.open.len()).max().unwrap_or(0)
    }

    /// The variables of both a node's children.
    pub fn involved(&self, index: usize, into: &mut Vec<u32>) {
        match self.nodes[index].children {
            Some([a, b]) => union(&self.nodes[a].open, &self.nodes[b].open, into),
            None => into.clear(),
        }
    }

    /// In multiply-adds, for one slice.
    pub fn work(&self) -> f64 {
        let mut involved = Vec::new();
        let own = |index: usize| {
            self.involved(index, &mut involved);
            work(involved.len(), self.nodes[index].open.len())
        };
        (0..self.nodes.len()).map(own).sum()
    }
}

/// Of a product over so many variables, of which so many stay open.
pub fn work(involved: usize, open: usize) -> f64 {
    let entries = |variables: usize| f64::from_bits((1023 + variables.min(1000) as u64) << 52);
    entries(involved) + WORK_PER_ENTRY * entries(open)
}

pub fn union(a: &[u32], b: &[u32], into: &mut Vec<u32>) {
    into.clear();
    let (mut i, mut j) = (0, 0);
    while let (Some(&x), Some(&y)) = (a.get(i), b.get(j)) {
        into.push(x.min(y));
        (i, j) = (i + usize::from(x <= y), j + usize::from(y <= x));
    }
    into.extend(a[i..].iter().chain(&b[j..]));
}
