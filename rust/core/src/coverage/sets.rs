//! Draws cut sets from a family by their probabilities, and counts those that a state holds.

use rand_distr::{Distribution, Open01};
use rand_xoshiro::Xoshiro256PlusPlus;

use super::states::{LANES, lanes_of};
use crate::control::{Control, Meter, Outcome};
use crate::flat::{Family, FamilyNode};
use crate::memory::Buffer;

/// States that hold more sets than these steps can count are far from rare.
const MOST_COUNTING_STEPS: u64 = 20_000_000;

pub struct Sets<'a> {
    family: &'a Family,
    probabilities: &'a [f64],
    /// By node, the REA of its sets.
    below: Buffer<f64>,
}

/// By lane.
pub type Counts = [u32; LANES];

fn split_at(family: &Family, node: u32) -> Option<(usize, u32, u32)> {
    match family.nodes[node as usize] {
        FamilyNode::Split { event, high, low } => Some((event as usize, high, low)),
        _ => None,
    }
}

fn uniform(rng: &mut Xoshiro256PlusPlus) -> f64 {
    Open01.sample(rng)
}

impl<'a> Sets<'a> {
    pub fn new(family: &'a Family, probabilities: &'a [f64], control: &Control) -> Outcome<Self> {
        let sum = |event: u32, high, low| probabilities[event as usize] * high + low;
        Ok(Self { family, probabilities, below: family.fold([0.0, 1.0], sum, control)? })
    }

    pub fn rea(&self) -> f64 {
        self.below[self.family.root as usize]
    }

    /// Passes the events of one set to `fail`. The REA must be above 0.
    pub fn draw(&self, rng: &mut Xoshiro256PlusPlus, fail: &mut impl FnMut(usize)) {
        self.descend(self.family.root, rng, fail);
    }

    fn descend(&self, mut node: u32, rng: &mut Xoshiro256PlusPlus, fail: &mut impl FnMut(usize)) {
        let mut place = uniform(rng) * self.below[node as usize];
        while let Some((event, high, low)) = split_at(self.family, node) {
            node = low;
            if place >= self.below[low as usize] {
                fail(event);
                (node, place) = (high, uniform(rng) * self.below[high as usize]);
            }
        }
    }

    /// Calls `visit` with each set that some state holds, and the lanes of those states.
    pub fn each_within(
        &self,
        failed: &[u64],
        control: &Control,
        mut visit: impl FnMut(&[usize], u64),
    ) -> Outcome<()> {
        let mut meter = Meter::new(control);
        meter.allow(MOST_COUNTING_STEPS);
        let (mut set, mut pending) = (Vec::new(), vec![(self.family.root, u64::MAX, 0)]);
        while let Some((mut node, mut lanes, length)) = pending.pop() {
            set.truncate(length);
            while let Some((event, high, low)) = split_at(self.family, node) {
                meter.step()?;
                node = low;
                if lanes & failed[event] != 0 {
                    pending.push((low, lanes, set.len()));
                    set.push(event);
                    (node, lanes) = (high, lanes & failed[event]);
                }
            }
            if self.family.nodes[node as usize] == FamilyNode::Unit {
                visit(&set, lanes);
            }
        }
        Ok(())
    }
}

pub fn tally(counts: &mut Counts, lanes: u64) {
    lanes_of(lanes).for_each(|lane| counts[lane] += 1);
}

/// What it takes to draw only the sets that have some event: the ways back from its nodes.
pub struct SetsByEvent<'a> {
    sets: &'a Sets<'a>,
    /// By node, the edges that lead to it: twice the parent, plus one for its high edge.
    parents: Choices,
    /// By event, its nodes.
    nodes: Choices,
}

impl<'a> SetsByEvent<'a> {
    pub fn new(sets: &'a Sets<'a>, control: &Control) -> Outcome<Self> {
        let &Sets { family, probabilities, ref below } = sets;
        let splits = || {
            (0..family.nodes.len() as u32).filter_map(|node| Some((node, split_at(family, node)?)))
        };
        // By node, the sum of the probabilities of the paths that lead to it.
        let mut above = Buffer::<f64>::zeroed(family.nodes.len(), control)?;
        above[family.root as usize] = 1.0;
        for (node, (event, high, low)) in splits().rev() {
            above[high as usize] += above[node as usize] * probabilities[event];
            above[low as usize] += above[node as usize];
        }
        let edges = || {
            splits().flat_map(|(node, (event, high, low))| {
                let own = above[node as usize];
                [
                    (high as usize, 2 * node + 1, own * probabilities[event]),
                    (low as usize, 2 * node, own),
                ]
            })
        };
        let parents = Choices::new(family.nodes.len(), edges, control)?;
        let own = |(node, (event, high, _)): (u32, (usize, u32, u32))| {
            (event, node, above[node as usize] * below[high as usize])
        };
        let nodes = Choices::new(probabilities.len(), || splits().map(own), control)?;
        Ok(Self { sets, parents, nodes })
    }

    /// The REA of the sets that have this event, given that it has failed.
    pub fn rea(&self, event: usize) -> f64 {
        self.nodes.sums(event).last().copied().unwrap_or(0.0)
    }

    /// Passes the events of one such set to `fail`. Their REA must be above 0.
    pub fn draw(&self, event: usize, rng: &mut Xoshiro256PlusPlus, fail: &mut impl FnMut(usize)) {
        let split = |node| split_at(self.sets.family, node).expect("only splits are listed");
        let mut node = self.nodes.draw(event, rng);
        fail(event);
        self.sets.descend(split(node).1, rng, fail);
        while node != self.sets.family.root {
            let edge = self.parents.draw(node as usize, rng);
            node = edge / 2;
            if edge & 1 == 1 {
                fail(split(node).0);
            }
        }
    }
}

/// For each of some owners, numbers to draw by their weights.
struct Choices {
    /// Where each owner's part of the other two starts.
    starts: Buffer<u32>,
    choices: Buffer<u32>,
    running_sums: Buffer<f64>,
}

impl Choices {
    /// `all` gives each choice's owner, number and weight.
    fn new<I>(owners: usize, all: impl Fn() -> I, control: &Control) -> Outcome<Self>
    where
        I: Iterator<Item = (usize, u32, f64)>,
    {
        control.check()?;
        let mut starts = Buffer::<u32>::zeroed(owners + 2, control)?;
        all().for_each(|(owner, ..)| starts[owner + 2] += 1);
        (2..starts.len()).for_each(|owner| starts[owner] += starts[owner - 1]);
        let count = starts[owners + 1] as usize;
        let mut choices = Buffer::zeroed(count, control)?;
        let mut running_sums = Buffer::zeroed(count, control)?;
        for (owner, choice, weight) in all() {
            let at = starts[owner + 1] as usize;
            (choices[at], running_sums[at]) = (choice, weight);
            starts[owner + 1] += 1;
        }
        for ends in starts.windows(2) {
            (ends[0] as usize + 1..ends[1] as usize)
                .for_each(|at| running_sums[at] += running_sums[at - 1]);
        }
        Ok(Self { starts, choices, running_sums })
    }

    fn sums(&self, owner: usize) -> &[f64] {
        &self.running_sums[self.starts[owner] as usize..self.starts[owner + 1] as usize]
    }

    fn draw(&self, owner: usize, rng: &mut Xoshiro256PlusPlus) -> u32 {
        let (sums, choices) = (self.sums(owner), &self.choices[self.starts[owner] as usize..]);
        let [before @ .., total] = sums else { unreachable!("a drawn owner has a choice") };
        let place = if before.is_empty() { 0.0 } else { uniform(rng) * total };
        choices[before.partition_point(|&sum| sum <= place)]
    }
}
