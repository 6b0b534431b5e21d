//! Forced sets from a list, with a trie to find those that a state holds.

use rand_distr::{Distribution, Open01};
use rand_xoshiro::Xoshiro256PlusPlus;
use rustc_hash::FxHashMap;

use super::forced::Forced;
use crate::control::{Control, Outcome, Reservation};
use crate::family::weight;

const BYTES_PER_EVENT: usize = 64;

pub struct Listed {
    background: Vec<f64>,
    sets: Vec<Vec<u32>>,
    /// The running sum of their shares.
    running: Vec<f64>,
    /// A trie of the sets, in which a set's variables come in the order of `ranks`.
    children: FxHashMap<(u32, u32), u32>,
    /// By node of the trie: its children's ranks as a Bloom filter, and the gain of ending there.
    nodes: Vec<(u64, f64)>,
    /// By variable. Those in the fewest sets lead, so that a state matches few beginnings.
    ranks: Vec<u32>,
    _memory: Reservation,
}

impl Listed {
    /// `weighted` has a set at least, and weights above 0.
    pub fn new(
        weighted: Vec<(Vec<u32>, f64)>,
        background: Vec<f64>,
        control: &Control,
    ) -> Outcome<Self> {
        let size: usize = weighted.iter().map(|(set, _)| set.len() + 1).sum();
        let _memory = control.reserve(BYTES_PER_EVENT * size)?;
        let ranks = rarest_first(weighted.iter().flat_map(|(set, _)| set), background.len());
        let total: f64 = weighted.iter().map(|(_, weight)| weight).sum();
        let (mut children, mut nodes) = (FxHashMap::default(), vec![(0, 0.0)]);
        let (mut sets, mut running) = (Vec::new(), Vec::new());
        for (mut set, own) in weighted {
            set.sort_unstable_by_key(|&variable| ranks[variable as usize]);
            let end = set.iter().fold(0, |node, &variable| {
                let rank = ranks[variable as usize];
                nodes[node as usize].0 |= 1 << (rank % 64);
                *children.entry((node, rank)).or_insert_with(|| {
                    nodes.push((0, 0.0));
                    nodes.len() as u32 - 1
                })
            });
            nodes[end as usize].1 += own / total / weight(&set, &background);
            running.push(running.last().unwrap_or(&0.0) + own / total);
            sets.push(set);
        }
        control.check()?;
        Ok(Self { background, sets, running, children, nodes, ranks, _memory })
    }

    fn gain_under(&self, node: u32, ranked: &[u32]) -> f64 {
        let (filter, mut gain) = self.nodes[node as usize];
        for (at, &rank) in ranked.iter().enumerate() {
            if filter >> (rank % 64) & 1 == 1
                && let Some(&child) = self.children.get(&(node, rank))
            {
                gain += self.gain_under(child, &ranked[at + 1..]);
            }
        }
        gain
    }
}

impl Forced for Listed {
    fn background(&self) -> &[f64] {
        &self.background
    }

    fn pick(&self, rng: &mut Xoshiro256PlusPlus, fail: &mut dyn FnMut(u32)) {
        let uniform: f64 = Open01.sample(rng);
        let position = self.running.partition_point(|&sum| sum < uniform);
        self.sets[position.min(self.sets.len() - 1)].iter().copied().for_each(fail);
    }

    fn gain(&self, state: &[u32], ranked: &mut Vec<u32>) -> f64 {
        ranked.clear();
        ranked.extend(state.iter().map(|&variable| self.ranks[variable as usize]));
        ranked.sort_unstable();
        self.gain_under(0, ranked)
    }
}

fn rarest_first<'a>(members: impl Iterator<Item = &'a u32>, variables: usize) -> Vec<u32> {
    let mut uses = vec![0; variables];
    members.for_each(|&variable| uses[variable as usize] += 1);
    let mut ranked: Vec<_> = (0..variables).collect();
    ranked.sort_by_key(|&variable| uses[variable]);
    let mut ranks = vec![0; variables];
    (0..).zip(ranked).for_each(|(rank, variable)| ranks[variable] = rank);
    ranks
}
