//! All sets of a sum in order of falling probability, in bounded memory.
//!
//! Each pass over the diagrams gathers the next band of sets. Costs are whole numbers and ties go
//! by position in the diagram, so every set falls in exactly one band.

use super::{EMPTY, Sum, UNIT};
use crate::control::{Control, Meter, Outcome, Stop};
use crate::flat::FamilyNode;
use crate::memory::Buffer;

// A band takes about 100 bytes for each set. Unit tests make many small ones.
const BAND: usize = if cfg!(test) { 3 } else { 1 << 20 };
const COST_PER_DEPTH: f64 = (1u64 << 50) as f64;

/// A set's −ln(probability), its term, and its position among that term's sets.
type Rank = (u64, u32, u64);

/// Of the sets under a node: their least cost, their greatest cost and their number.
#[derive(Clone, Copy)]
struct Span {
    least: u64,
    most: u64,
    count: u64,
}

pub struct Bands<'a> {
    sum: Sum<'a>,
    costs: Vec<u64>,
    /// By term, the cost of its factor and the span of each node.
    terms: Vec<(u64, Buffer<Span>)>,
    last: Option<Rank>,
    meter: Meter,
}

/// Some sets, whose events lie end to end.
pub struct Band {
    pub sets: Buffer<Listed>,
    pub events: Buffer<u32>,
}

#[derive(Clone, Copy)]
pub struct Listed {
    pub probability: f64,
    pub term: u32,
    pub start: u32,
    pub order: u32,
}

impl Band {
    pub fn events_of(&self, set: &Listed) -> &[u32] {
        &self.events[set.start as usize..][..set.order as usize]
    }
}

fn cost_of(probability: f64) -> u64 {
    if probability > 0.0 { (-probability.ln() * COST_PER_DEPTH) as u64 } else { u64::MAX }
}

impl<'a> Bands<'a> {
    pub fn new(sum: Sum<'a>, probabilities: &[f64], control: &Control) -> Outcome<Self> {
        let costs: Vec<_> = probabilities.iter().copied().map(cost_of).collect();
        let split = |event: u32, high: Span, low: Span| Span {
            least: costs[event as usize].saturating_add(high.least).min(low.least),
            most: costs[event as usize].saturating_add(high.most).max(low.most),
            count: high.count.saturating_add(low.count),
        };
        let leaves =
            [Span { least: u64::MAX, most: 0, count: 0 }, Span { least: 0, most: 0, count: 1 }];
        let greatest = sum.greatest_factor();
        let mut terms = Vec::new();
        for &(family, factor) in sum.0 {
            let spans = family.fold(leaves, split, control)?;
            if spans[family.root as usize].count == u64::MAX {
                return Err(Stop::Memory);
            }
            terms.push((cost_of(factor / greatest), spans));
        }
        Ok(Self { sum, costs, terms, last: None, meter: Meter::new(control) })
    }

    /// The next sets, all as probable as any later one. Their `probability` is the term's factor.
    pub fn next_band(&mut self) -> Outcome<Option<Band>> {
        let control = self.meter.control().clone();
        let mut ranks = self.gather(&control)?;
        self.last = ranks.iter().copied().max().or(self.last);
        // Neighbours in a diagram share their path, which keeps it in the cache.
        ranks.sort_unstable_by_key(|&(_, term, position)| (term, position));
        let mut band = Band { sets: Buffer::new(&control), events: Buffer::new(&control) };
        for &(_, term, mut position) in ranks.iter() {
            self.meter.step()?;
            let ((family, factor), (_, spans)) =
                (self.sum.0[term as usize], &self.terms[term as usize]);
            let (start, mut node) = (band.events.len() as u32, family.root);
            while let FamilyNode::Split { event, high, low } = family.nodes[node as usize] {
                node = if position < spans[high as usize].count {
                    band.events.push(event)?;
                    high
                } else {
                    position -= spans[high as usize].count;
                    low
                };
            }
            let order = band.events.len() as u32 - start;
            band.sets.push(Listed { probability: factor, term, start, order })?;
        }
        Ok((!ranks.is_empty()).then_some(band))
    }

    /// The best ranks after `last`. Whenever too many are held, the worse half is shut out.
    fn gather(&mut self, control: &Control) -> Outcome<Buffer<Rank>> {
        let mut ranks = Buffer::new(control);
        let mut shut_out: Option<Rank> = None;
        for (term, (&(family, _), (cost, spans))) in (0..).zip(self.sum.0.iter().zip(&self.terms)) {
            let mut pending = vec![(family.root, *cost, 0)];
            while let Some((node, cost, position)) = pending.pop() {
                self.meter.step()?;
                let Span { least, most, count } = spans[node as usize];
                let best = (cost.saturating_add(least), term, position);
                if node == EMPTY
                    || shut_out.is_some_and(|first| best >= first)
                    || Some((cost.saturating_add(most), term, position + count - 1)) <= self.last
                {
                    continue;
                }
                if let FamilyNode::Split { event, high, low } = family.nodes[node as usize] {
                    pending.push((low, cost, position + spans[high as usize].count));
                    pending.push((high, cost.saturating_add(self.costs[event as usize]), position));
                } else if node == UNIT && ranks.push(best)? as usize == 2 * BAND {
                    shut_out = Some(*ranks.select_nth_unstable(BAND).1);
                    ranks.truncate(BAND);
                }
            }
        }
        Ok(ranks)
    }
}
