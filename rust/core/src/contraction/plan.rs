//! Splits the states of one root into slices, and finds a cheap tree for each.
//!
//! Holding a node at each of its values halves the tables that have it. What follows from the value
//! removes more, so the two halves often cost less than the whole; and each half then gets a tree of
//! its own.

use super::anneal::{Schedule, anneal};
use super::network::{Network, Slice};
use super::passes::{Cofactors, Passes};
use super::tree::{Cost, Tree};
use crate::control::{Control, Outcome, Stop};
use crate::exact::Chances;
use crate::graph::{Graph, Lit};

/// The variables of the largest table. Tests slice the smallest trees.
const WIDEST: u32 = if cfg!(test) { 3 } else { 22 };
/// The nodes that are tried for each split.
const CANDIDATES: usize = 16;
/// Finding what a tree costs takes as long as so many multiply-adds for each of its items.
const WORK_PER_ITEM: f64 = if cfg!(test) { 0.3 } else { 200.0 };
/// Of a slice's work, the most that is spent on choosing its split, and on annealing it.
const SPLITTING_SHARE: f64 = 0.1;
const ANNEALING_SHARE: f64 = 0.05;
/// Longer annealing finds no more: of the first tree, and of all the halves of one round.
const MOST_ANNEALING: f64 = 2e9;
const MOST_MENDING: f64 = 6e8;
/// Inverse temperatures: to start afresh, and to mend a good tree.
const HOT: f64 = 1.0;
const WARM: f64 = 5.0;
/// The most that the search is expected to save, of a greedy tree and of an annealed one.
const GREEDY_SAVING: f64 = (1 << 18) as f64;
const ANNEALED_SAVING: f64 = (1 << 8) as f64;
/// A round of splits is expected to save as much as the last one did, and at least this.
const ROUND_SAVING: f64 = 1.25;
/// The complement of a larger chance is summed, as 1 − p would lose its digits.
const ALMOST_CERTAIN: f64 = 0.99;
const TINIEST: f64 = f64::from_bits(1);

pub struct Plan {
    network: Network,
    parts: Vec<Part>,
}

/// A slice with its tree.
struct Part {
    slice: Slice,
    tree: Tree,
    cost: Cost,
}

impl Plan {
    /// Takes the work of its search and of one evaluation from `work_left`, or stops with
    /// `Stop::Effort` as soon as that looks too little.
    pub fn new(graph: Graph, work_left: &mut f64, control: &Control) -> Outcome<Self> {
        let network = Network::new(graph);
        let slice = network.whole();
        let tree = Tree::greedy(&network, &slice, control)?;
        let greedy = Part::new(&network, slice, &tree);
        afford(greedy.cost.work / GREEDY_SAVING, *work_left)?;
        let search = (ANNEALING_SHARE * greedy.cost.work).min(MOST_ANNEALING);
        *work_left -= search;
        afford(0.0, *work_left)?;
        let mut open = vec![greedy.annealed(&network, search, HOT, control)?];
        let (mut parts, mut saving) = (Vec::new(), ANNEALED_SAVING);
        loop {
            parts.extend(open.extract_if(.., |part| !part.is_worth_splitting()));
            let before = total(&open);
            afford(total(&parts) + before / saving, *work_left)?;
            if open.is_empty() {
                *work_left -= total(&parts);
                return Ok(Self { network, parts });
            }
            let mending = ANNEALING_SHARE.min(MOST_MENDING / before);
            *work_left -= mending * before + open.iter().map(Part::splitting_work).sum::<f64>();
            let split = |part: Part| Ok((part.halves(&network, mending, control)?, part));
            let mut after = 0.0;
            for outcome in control.map(0, std::mem::take(&mut open), split) {
                let (halves, whole) = outcome?;
                if whole.cost.width > WIDEST || total(&halves) < whole.cost.work {
                    after += total(&halves);
                    open.extend(halves);
                } else {
                    after += whole.cost.work;
                    parts.push(whole);
                }
            }
            let width = open.iter().map(|part| part.cost.width).max().unwrap_or(0);
            let rounds = width.saturating_sub(WIDEST).max(1);
            saving = (before / after).max(ROUND_SAVING).powi(rounds as i32).min(ANNEALED_SAVING);
        }
    }

    /// Of one forward pass, in multiply-adds.
    pub fn work(&self) -> f64 {
        total(&self.parts)
    }

    pub fn chances(
        &self,
        leaves: &[Chances],
        negligible: f64,
        control: &Control,
    ) -> Outcome<Chances> {
        let of_part = |part: &Part| part.passes(&self.network).chances(leaves, control);
        let mut sum = [0.0; 2];
        for chances in control.map(0, self.at_least(negligible.max(TINIEST), leaves), of_part) {
            let [no, yes] = chances?;
            sum = [sum[0] + no, sum[1] + yes];
        }
        Ok(sum.map(|chance: f64| chance.min(1.0)))
    }

    /// See `Passes::cofactors`.
    pub fn cofactors(
        &self,
        leaves: &[Chances],
        worth: [f64; 2],
        negligible: f64,
        control: &Control,
    ) -> Outcome<Cofactors> {
        // The states in which the root is worth nothing need no pass.
        let only = worth.iter().position(|&worth| worth == 0.0).map(|worthless| 1 - worthless);
        let network = &self.network;
        let of_part = |part: &Part| match only {
            None => Some(part.passes(network).cofactors(leaves, worth, control)),
            Some(value) => part
                .assuming(network, network.root().negated_if(value == 0))
                .map(|part| part.passes(network).cofactors(leaves, worth, control)),
        };
        let mut sum = Cofactors { chances: [0.0; 2], leaves: vec![[0.0; 2]; leaves.len()] };
        for found in
            control.map(0, self.at_least(negligible, leaves), of_part).into_iter().flatten()
        {
            let found = found?;
            add(std::slice::from_mut(&mut sum.chances), &[found.chances]);
            add(&mut sum.leaves, &found.leaves);
        }
        match only {
            Some(value) if sum.chances[value] <= ALMOST_CERTAIN || negligible > 0.0 => {
                sum.chances[1 - value] = (1.0 - sum.chances[value]).max(0.0);
            }
            Some(_) => sum.chances = self.chances(leaves, negligible, control)?,
            None => {}
        }
        Ok(sum)
    }

    /// The parts whose held leaves have at least this probability.
    fn at_least(&self, least: f64, leaves: &[Chances]) -> Vec<&Part> {
        self.parts.iter().filter(|part| self.network.weight(&part.slice, leaves) >= least).collect()
    }
}

pub fn add(sums: &mut [[f64; 2]], more: &[[f64; 2]]) {
    sums.as_flattened_mut().iter_mut().zip(more.as_flattened()).for_each(|(sum, one)| *sum += one);
}

fn afford(work: f64, work_left: f64) -> Outcome<()> {
    if work <= work_left { Ok(()) } else { Err(Stop::Effort) }
}

fn total(parts: &[Part]) -> f64 {
    parts.iter().map(|part| part.cost.work).sum()
}

impl Part {
    fn new(network: &Network, slice: Slice, tree: &Tree) -> Self {
        let tree = tree.within(network, &slice);
        Self { cost: tree.cost(network, &slice), slice, tree }
    }

    fn assuming(&self, network: &Network, lit: Lit) -> Option<Self> {
        Some(Self::new(network, network.assuming(&self.slice, lit)?, &self.tree))
    }

    fn passes<'a>(&'a self, network: &'a Network) -> Passes<'a> {
        Passes::new(network, &self.slice, &self.tree)
    }

    fn annealed(
        self,
        network: &Network,
        work: f64,
        start: f64,
        control: &Control,
    ) -> Outcome<Self> {
        let tree = anneal(&self.tree, network, &self.slice, Schedule { work, start }, control)?;
        let cost = tree.cost(network, &self.slice);
        Ok(if cost.work < self.cost.work { Self { tree, cost, ..self } } else { self })
    }

    fn splitting_work(&self) -> f64 {
        (2 * CANDIDATES * self.tree.0.len()) as f64 * WORK_PER_ITEM
    }

    fn is_worth_splitting(&self) -> bool {
        self.cost.width > WIDEST || self.splitting_work() < SPLITTING_SHARE * self.cost.work
    }

    /// The cheapest split at a node that has a part in much of the work. Annealing each half takes
    /// the share `mending` of its work.
    fn halves(&self, network: &Network, mending: f64, control: &Control) -> Outcome<Vec<Self>> {
        control.check()?;
        let mut shares = vec![0.0; self.slice.holders.len()];
        self.tree.walk(network, &self.slice, |visit| {
            for open in visit.children.into_iter().flatten() {
                shares[open.variable as usize] += visit.shape.work();
            }
        });
        let mut ranked = Vec::from_iter((0..).zip(shares).filter(|&(_, share)| share > 0.0));
        ranked.sort_by(|a, b| b.1.total_cmp(&a.1));
        let behind = |&(variable, _): &(u32, f64)| network.node_behind(&self.slice, variable);
        let mut nodes = Vec::from_iter(ranked.iter().take(CANDIDATES).map(behind));
        nodes.sort_unstable();
        nodes.dedup();
        let split = |node| {
            let values = [Lit::of(node), !Lit::of(node)];
            Vec::from_iter(values.into_iter().filter_map(|lit| self.assuming(network, lit)))
        };
        let best = nodes.into_iter().map(split).min_by(|a, b| total(a).total_cmp(&total(b)));
        let mend = |half: Self| {
            let work = mending * half.cost.work;
            half.annealed(network, work, WARM, control)
        };
        best.expect("a slice that is worth splitting has a product").into_iter().map(mend).collect()
    }
}
