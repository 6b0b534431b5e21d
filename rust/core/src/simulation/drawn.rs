//! Forced sets drawn straight from a diagram, for a family whose heaviest sets hold little of it.

use rand_distr::{Distribution, Open01};
use rand_xoshiro::Xoshiro256PlusPlus;

use super::forced::Forced;
use super::trials::Tree;
use crate::control::{Control, Outcome};
use crate::flat::{Family, FamilyNode};
use crate::memory::Buffer;

pub struct Drawn {
    family: Family,
    /// By node, the sum of its sets' weights.
    sums: Buffer<f64>,
    /// By event: its variable, unless flags have taken it out of the tree, and its probability.
    events: Vec<(Option<u32>, f64)>,
    truth: Vec<f64>,
}

impl Drawn {
    /// Some set of `family` weighs more than 0.
    pub fn new(
        family: Family,
        probabilities: &[f64],
        tree: &Tree,
        truth: &[f64],
        control: &Control,
    ) -> Outcome<Self> {
        let mut events: Vec<_> = probabilities.iter().map(|&p| (None, p)).collect();
        (0..).zip(&tree.events).for_each(|(at, &event)| events[event as usize].0 = Some(at));
        let sums = family.sums(probabilities, control)?;
        Ok(Self { family, sums, events, truth: truth.to_vec() })
    }

    fn count_under(&self, mut node: u32, state: &[u32], known: &mut Vec<(u32, f64)>) -> f64 {
        if let Some(&(_, count)) = known.iter().find(|entry| entry.0 == node) {
            return count;
        }
        let (start, mut count) = (node, 0.0);
        while let FamilyNode::Split { event, high, low } = self.family.nodes[node as usize] {
            let share = match self.events[event as usize] {
                (Some(variable), _) => f64::from(u8::from(state.contains(&variable))),
                (None, p) => p,
            };
            if share > 0.0 {
                count += share * self.count_under(high, state, known);
            }
            node = low;
        }
        count += self.sums[node as usize];
        known.push((start, count));
        count
    }
}

impl Forced for Drawn {
    fn background(&self) -> &[f64] {
        &self.truth
    }

    fn pick(&self, rng: &mut Xoshiro256PlusPlus, fail: &mut dyn FnMut(u32)) {
        let mut node = self.family.root;
        while let FamilyNode::Split { event, high, low } = self.family.nodes[node as usize] {
            let uniform: f64 = Open01.sample(rng);
            if uniform * self.sums[node as usize] < self.sums[low as usize] {
                node = low;
            } else {
                self.events[event as usize].0.into_iter().for_each(&mut *fail);
                node = high;
            }
        }
    }

    fn gain(&self, state: &[u32], _scratch: &mut Vec<u32>) -> f64 {
        let root = self.family.root;
        self.count_under(root, state, &mut Vec::new()) / self.sums[root as usize]
    }
}
