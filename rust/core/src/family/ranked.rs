//! The sets in order of falling weight, by a best-first walk.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use super::{EMPTY, Sum};
use crate::control::{Control, Meter, Outcome, Reservation};
use crate::flat::{Family, FamilyNode};
use crate::memory::Buffer;

// What a listed set will take in the caller's hands.
const BYTES_PER_SET: usize = 256;
const BYTES_PER_EVENT: usize = 48;
const NO_PREFIX: u32 = u32::MAX;
/// Stands for −ln(0): past every real depth, yet still finite when summed.
const IMPOSSIBLE: f64 = 1e30;

/// The sets at `node`, each with the events of `prefix` added.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
struct Branch {
    /// The bits of a float that is not negative sort as the float does.
    least_depth: Reverse<u64>,
    prefix: u32,
    node: u32,
}

struct Prefix {
    event: u32,
    earlier: u32,
    depth: f64,
}

pub struct Ranking<'a> {
    family: &'a Family,
    /// −ln(probability), by event.
    depths: &'a [f64],
    /// By node, the depth of its heaviest set.
    least: Buffer<f64>,
    prefixes: Buffer<Prefix>,
    branches: BinaryHeap<Branch>,
    memory: Option<Reservation>,
    meter: Meter,
}

/// −ln(probability).
pub fn depth(probability: f64) -> f64 {
    probability.ln().abs().min(IMPOSSIBLE)
}

impl Sum<'_> {
    /// The leading sets of all terms together, each with the position of its term.
    pub fn most_probable(
        self,
        depths: &[f64],
        count: usize,
        control: &Control,
    ) -> Outcome<Vec<(usize, Vec<u32>)>> {
        let greatest = self.greatest_factor();
        let rankings = self.0.iter().map(|(family, _)| family.ranked(depths, control));
        let mut rankings = rankings.collect::<Outcome<Vec<_>>>()?;
        let entry = |term: usize, ranking: &Ranking| {
            let own = depth(self.0[term].1 / greatest);
            ranking.next_depth().map(|depth| Reverse(((own + depth).to_bits(), term)))
        };
        let mut queue: BinaryHeap<_> =
            rankings.iter().enumerate().filter_map(|(term, own)| entry(term, own)).collect();
        let (mut sets, mut memory) = (Vec::new(), Vec::new());
        while sets.len() < count
            && let Some(Reverse((_, term))) = queue.pop()
            && let Some(set) = rankings[term].next_set()?
        {
            memory.push(control.reserve(BYTES_PER_SET + BYTES_PER_EVENT * set.len())?);
            sets.push((term, set));
            queue.extend(entry(term, &rankings[term]));
        }
        Ok(sets)
    }
}

impl Family {
    pub fn most_probable(
        &self,
        probabilities: &[f64],
        count: usize,
        control: &Control,
    ) -> Outcome<Vec<Vec<u32>>> {
        let depths: Vec<_> = probabilities.iter().copied().map(depth).collect();
        let sets = Sum(&[(self, 1.0)]).most_probable(&depths, count, control)?;
        Ok(sets.into_iter().map(|(_, set)| set).collect())
    }

    /// The greatest weight among the sets whose events have all failed, if there is such a set.
    pub(crate) fn heaviest_within(
        &self,
        failed: impl Fn(u32) -> bool,
        probabilities: &[f64],
    ) -> Option<f64> {
        let mut heaviest = None;
        let mut pending = vec![(self.root, 1.0)];
        while let Some((mut node, weight)) = pending.pop() {
            if heaviest >= Some(weight) {
                continue;
            }
            while let FamilyNode::Split { event, high, low } = self.nodes[node as usize] {
                if failed(event) {
                    pending.push((high, weight * probabilities[event as usize]));
                }
                node = low;
            }
            if node != EMPTY {
                heaviest = Some(weight);
            }
        }
        heaviest
    }

    pub(super) fn ranked<'a>(
        &'a self,
        depths: &'a [f64],
        control: &Control,
    ) -> Outcome<Ranking<'a>> {
        let best = |event, high: f64, low| (depths[event as usize] + high).min(low);
        let least = self.fold([f64::INFINITY, 0.0], best, control)?;
        let mut ranking = Ranking {
            family: self,
            depths,
            least,
            prefixes: Buffer::new(control),
            branches: BinaryHeap::new(),
            memory: None,
            meter: Meter::new(control),
        };
        ranking.postpone(self.root, NO_PREFIX)?;
        Ok(ranking)
    }
}

impl Ranking<'_> {
    fn next_depth(&self) -> Option<f64> {
        self.branches.peek().map(|branch| f64::from_bits(branch.least_depth.0))
    }

    pub fn next_set(&mut self) -> Outcome<Option<Vec<u32>>> {
        let Some(Branch { mut node, mut prefix, .. }) = self.branches.pop() else {
            return Ok(None);
        };
        while let FamilyNode::Split { event, high, low } = self.family.nodes[node as usize] {
            self.meter.step()?;
            let own = self.depths[event as usize];
            let depth = self.depth(prefix) + own;
            let longer = self.prefixes.push(Prefix { event, earlier: prefix, depth })?;
            if own + self.least[high as usize] <= self.least[low as usize] {
                self.postpone(low, prefix)?;
                (node, prefix) = (high, longer);
            } else {
                self.postpone(high, longer)?;
                node = low;
            }
        }
        let mut set = Vec::new();
        while let Some(last) = self.prefixes.get(prefix as usize) {
            set.push(last.event);
            prefix = last.earlier;
        }
        Ok(Some(set))
    }

    fn depth(&self, prefix: u32) -> f64 {
        self.prefixes.get(prefix as usize).map_or(0.0, |prefix| prefix.depth)
    }

    fn postpone(&mut self, node: u32, prefix: u32) -> Outcome<()> {
        if node == EMPTY {
            return Ok(());
        }
        if self.branches.len() == self.branches.capacity() {
            self.memory = None;
            let bytes = 2 * self.branches.len() * size_of::<Branch>();
            self.memory = Some(self.meter.control().reserve(bytes)?);
        }
        let depth = self.depth(prefix) + self.least[node as usize];
        self.branches.push(Branch { least_depth: Reverse(depth.to_bits()), prefix, node });
        Ok(())
    }
}
