//! Makes a tree cheaper by simulated annealing.
//!
//! A move swaps a node's child with its sibling, which changes one table only (Kalachev, Panteleev
//! and Yung). A product that is no larger than one of its factors is always worth taking first, so
//! the subtrees made of such products move as one.

use std::array::from_fn;
use std::ops::Range;

use pulp::{Arch, Simd, WithSimd};
use rand_xoshiro::Xoshiro256PlusPlus;
use rand_xoshiro::rand_core::{RngCore, SeedableRng};

use super::network::{Network, Slice, Variable, is_hub};
use super::tree::{Item, Open, Shape, Tree, Visit};
use crate::control::{Control, Outcome};
use crate::memory::Buffer;

/// A move takes as long as so many multiply-adds, and so many more for each word of a set.
const WORK_PER_MOVE: [f64; 2] = if cfg!(test) { [1.0, 0.0] } else { [150.0, 10.0] };
/// The inverse temperature rises to this, in so many stages.
const COLD: f64 = 10.0;
const STAGES: usize = 64;
/// Quantiles of the growth that a move may cause.
const THRESHOLDS: usize = 256;

/// One run, which takes about `work` multiply-adds and starts at the inverse temperature `start`.
pub struct Schedule {
    pub work: f64,
    pub start: f64,
}

pub fn anneal(
    tree: &Tree,
    network: &Network,
    slice: &Slice,
    schedule: Schedule,
    control: &Control,
) -> Outcome<Tree> {
    let mut crown = Crown::of(tree, network, slice, control)?;
    Arch::new().dispatch(Run { crown: &mut crown, schedule, control })?;
    let Crown { blocks, pairs, .. } = crown;
    let block = |index: usize, items: &mut Vec<Item>| items.extend(&tree.0[blocks[index].clone()]);
    let root = (blocks.len() + pairs.len()).checked_sub(1);
    Ok(Tree::of_pairs(root, blocks.len(), &pairs, block))
}

/// The part of a tree that moves. Its nodes are the blocks, and then the pairs.
struct Crown {
    /// The subtrees that stay whole, as ranges of items.
    blocks: Vec<Range<usize>>,
    pairs: Vec<[usize; 2]>,
    /// By node: the work of its product, the number of its open variables, and a bit for each.
    work: Vec<f64>,
    counts: Vec<u32>,
    sets: Buffer<u64>,
    /// The length of a set, and of its first part, which has the hubs.
    words: usize,
    hub_words: usize,
}

impl Crown {
    fn of(tree: &Tree, network: &Network, slice: &Slice, control: &Control) -> Outcome<Self> {
        #[derive(Clone, Copy)]
        enum Part {
            Growing(usize, usize),
            Pair(usize),
        }
        let (mut blocks, mut joins, mut stack) = (Vec::new(), Vec::new(), Vec::new());
        let mut position = 0;
        // Until the blocks are counted, a node is its rank among its kind and whether it is a pair.
        tree.walk(network, slice, |Visit { item, children, open, shape }| {
            position += 1;
            if item != Item::Join {
                return stack.push(Part::Growing(position - 1, position));
            }
            let [second, first] = [(); 2].map(|()| stack.pop().expect("two tables"));
            if let (Part::Growing(start, _), Part::Growing(..)) = (first, second)
                && open.len() <= children[0].len().max(children[1].len())
            {
                return stack.push(Part::Growing(start, position));
            }
            let variables = |open: &[Open]| -> Vec<Variable> {
                open.iter().map(|open| open.variable).collect()
            };
            let pair = [(first, children[0]), (second, children[1])].map(|part| match part {
                (Part::Pair(rank), _) => (rank, true),
                (Part::Growing(start, end), open) => {
                    blocks.push((start..end, variables(open)));
                    (blocks.len() - 1, false)
                }
            });
            stack.push(Part::Pair(joins.len()));
            joins.push((pair, variables(open), shape.work()));
        });
        if let [Part::Growing(start, end)] = stack[..] {
            blocks.push((start..end, Vec::new()));
        }

        let mut used = Vec::from_iter(blocks.iter().flat_map(|block| block.1.iter().copied()));
        let key = |&variable: &Variable| (!is_hub(variable), variable);
        used.sort_unstable_by_key(key);
        used.dedup();
        let hubs = used.partition_point(|&variable| is_hub(variable));
        let hub_words = hubs.div_ceil(64);
        let words = hub_words + (used.len() - hubs).div_ceil(64);
        let opens = blocks.iter().map(|block| &block.1).chain(joins.iter().map(|join| &join.1));
        let mut sets = Buffer::<u64>::zeroed(words * (blocks.len() + joins.len()), control)?;
        for (node, open) in opens.clone().enumerate() {
            for variable in open {
                let rank = used.partition_point(|other| key(other) < key(variable));
                let bit = if rank < hubs { rank } else { rank - hubs + 64 * hub_words };
                sets[node * words + bit / 64] |= 1 << (bit % 64);
            }
        }
        let node = |(rank, is_pair): (usize, bool)| rank + usize::from(is_pair) * blocks.len();
        Ok(Self {
            counts: opens.map(|open| open.len() as u32).collect(),
            work: blocks.iter().map(|_| 0.0).chain(joins.iter().map(|join| join.2)).collect(),
            pairs: joins.iter().map(|join| join.0.map(node)).collect(),
            blocks: blocks.into_iter().map(|block| block.0).collect(),
            sets,
            words,
            hub_words,
        })
    }

    /// Tries one of the four moves at a pair, and takes it if the work grows by under `threshold`.
    #[inline(always)]
    fn try_move(&mut self, pair: usize, choice: usize, threshold: f64) {
        let (blocks, words) = (self.blocks.len(), self.words);
        let (parent, children) = (blocks + pair, self.pairs[pair]);
        let side = if children[choice & 1] < blocks { !choice & 1 } else { choice & 1 };
        let (child, sibling) = (children[side], children[1 - side]);
        let Some(&below) = self.pairs.get(child.wrapping_sub(blocks)) else { return };
        let (stays, rises) = (below[choice >> 1 & 1], below[!choice >> 1 & 1]);

        let [a, b, r, p] =
            [stays, sibling, rises, parent].map(|n| &self.sets[n * words..][..words]);
        let [mut lower, mut upper] = [Shape::default(); 2];
        for word in 0..words {
            let (inner, outer) = (a[word] | b[word], r[word] | p[word]);
            lower.involved += inner.count_ones();
            upper.involved += outer.count_ones();
            lower.open += (inner & outer).count_ones();
        }
        for word in 0..self.hub_words.min(words) {
            lower.merged += (a[word] & b[word] & (r[word] | p[word])).count_ones();
            upper.merged += (r[word] & p[word] & (a[word] | b[word])).count_ones();
        }
        lower.smaller = self.counts[stays].min(self.counts[sibling]);
        (upper.smaller, upper.open) = (lower.open.min(self.counts[rises]), self.counts[parent]);
        if lower.work() + upper.work() > threshold * (self.work[child] + self.work[parent]) {
            return;
        }
        for word in 0..words {
            let [a, b, r, p] = [stays, sibling, rises, parent].map(|n| self.sets[n * words + word]);
            self.sets[child * words + word] = (a | b) & (r | p);
        }
        (self.pairs[child - blocks], self.pairs[pair]) = ([stays, sibling], [child, rises]);
        (self.work[child], self.work[parent]) = (lower.work(), upper.work());
        self.counts[child] = lower.open;
    }
}

/// Dispatched for the processor's instruction that counts bits.
struct Run<'a> {
    crown: &'a mut Crown,
    schedule: Schedule,
    control: &'a Control,
}

impl WithSimd for Run<'_> {
    type Output = Outcome<()>;

    #[inline(always)]
    fn with_simd<S: Simd>(self, _: S) -> Outcome<()> {
        let Self { crown, schedule: Schedule { work, start }, control } = self;
        let mut rng = Xoshiro256PlusPlus::seed_from_u64(1);
        let per_move = WORK_PER_MOVE[0] + WORK_PER_MOVE[1] * crown.words as f64;
        let sweeps = (work / per_move) as usize / crown.pairs.len().max(1);
        let stages = STAGES.min(sweeps.isqrt());
        for stage in 0..stages {
            let coldness = start * (COLD / start).powf((stage + 1) as f64 / stages as f64);
            let level = |rank: usize| (rank as f64 + 0.5) / THRESHOLDS as f64;
            let thresholds: [f64; THRESHOLDS] =
                from_fn(|rank| (-level(rank).ln() / coldness).exp2());
            for _ in 0..sweeps / stages {
                control.check()?;
                for pair in (0..crown.pairs.len()).rev() {
                    let choice = rng.next_u64() as usize;
                    crown.try_move(pair, choice, thresholds[(choice >> 2) % THRESHOLDS]);
                }
            }
        }
        Ok(())
    }
}
