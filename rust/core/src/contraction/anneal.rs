//! Makes a contraction cheaper by simulated annealing, and its tables smaller by slicing.
//!
//! A move swaps a node's child with its sibling, which changes one table only (Kalachev, Panteleev
//! and Yung).

use rand_distr::{Distribution, Exp1};
use rand_xoshiro::Xoshiro256PlusPlus;
use rand_xoshiro::rand_core::{RngCore, SeedableRng};
use rustc_hash::FxHashMap;

use super::tree::{Tree, union, work};
use crate::control::{Control, Outcome, Stop};

/// The variables of the largest table. Tests slice the smallest trees.
const WIDEST: usize = if cfg!(test) { 3 } else { 24 };
const SEEDS: [u64; 2] = [1, 2];
/// A move takes as long as so many multiply-adds.
const WORK_PER_MOVE: f64 = if cfg!(test) { 0.1 } else { 500.0 };
/// Of a greedy tree's work, what is spent on finding a better one.
const SEARCH_SHARE: f64 = 0.1;
const MOST_MOVES: f64 = 3e7;
/// Of the moves, after each variable that is sliced.
const MENDING_SHARE: f64 = 0.05;
const HOT: f64 = 2.0;
const COLD: f64 = 10.0;

/// What improving this tree takes, in multiply-adds.
pub fn search_work(tree: &Tree) -> f64 {
    (SEARCH_SHARE * tree.work()).min(MOST_MOVES * WORK_PER_MOVE)
}

/// The best of some runs, with its sliced variables.
pub fn improve(tree: Tree, most_work: f64, control: &Control) -> Outcome<(Tree, Vec<u32>)> {
    let sweeps = search_work(&tree) / WORK_PER_MOVE / tree.nodes.len() as f64;
    if sweeps < 1.0 && tree.widest() <= WIDEST {
        return Ok((tree, Vec::new()));
    }
    let runs = control.map(0, SEEDS.to_vec(), |seed| {
        let (mut tree, mut sliced) = (tree.clone(), Vec::new());
        let mut rng = Xoshiro256PlusPlus::seed_from_u64(seed);
        anneal(&mut tree, sweeps as usize, HOT, usize::MAX, &mut rng, control)?;
        loop {
            let total = tree.work() * (sliced.len() as f64).exp2();
            if tree.widest() <= WIDEST || total > most_work {
                return Ok::<_, Stop>((total, tree, sliced));
            }
            let variable = best_to_slice(&tree);
            sliced.push(variable);
            tree.nodes.iter_mut().for_each(|node| node.open.retain(|&open| open != variable));
            let (sweeps, widest) = ((MENDING_SHARE * sweeps) as usize, tree.widest());
            anneal(&mut tree, sweeps, COLD / 2.0, widest, &mut rng, control)?;
        }
    });
    let runs = runs.into_iter().collect::<Outcome<Vec<_>>>()?;
    let (_, tree, sliced) = runs.into_iter().min_by(|a, b| a.0.total_cmp(&b.0)).expect("some seed");
    Ok((tree, sliced))
}

/// From the inverse temperature `start` to `COLD`. No table grows past `widest` variables.
fn anneal(
    tree: &mut Tree,
    sweeps: usize,
    start: f64,
    widest: usize,
    rng: &mut Xoshiro256PlusPlus,
    control: &Control,
) -> Outcome<()> {
    let (mut inner, mut outer) = (Vec::new(), Vec::new());
    let mut involved = Vec::from_iter((0..tree.nodes.len()).map(|index| {
        tree.involved(index, &mut inner);
        inner.len()
    }));
    for sweep in 0..sweeps {
        control.check()?;
        let coldness = start + (COLD - start) * sweep as f64 / sweeps as f64;
        for parent in (0..tree.nodes.len()).rev() {
            let nodes = &mut tree.nodes;
            let Some(pair) = nodes[parent].children else { continue };
            let choice = rng.next_u64() as usize;
            let (child, sibling) = (pair[choice & 1], pair[!choice & 1]);
            let Some(pair) = nodes[child].children else { continue };
            let (stays, rises) = (pair[choice >> 1 & 1], pair[!choice >> 1 & 1]);

            union(&nodes[stays].open, &nodes[sibling].open, &mut inner);
            union(&nodes[rises].open, &nodes[parent].open, &mut outer);
            let below = inner.len();
            inner.retain(|variable| outer.binary_search(variable).is_ok());
            // The parent's open variables all come from its children, so these are theirs.
            let above = outer.len();
            let open = nodes[parent].open.len();
            let before =
                work(involved[child], nodes[child].open.len()) + work(involved[parent], open);
            let growth = (work(below, inner.len()) + work(above, open)) / before;
            let mut heat = || Distribution::<f64>::sample(&Exp1, rng) / coldness;
            if inner.len() <= widest && (growth <= 1.0 || growth.log2() < heat()) {
                nodes[child].children = Some([stays, sibling]);
                nodes[parent].children = Some([child, rises]);
                nodes[child].open.clone_from(&inner);
                (involved[child], involved[parent]) = (below, above);
            }
        }
    }
    Ok(())
}

/// Of the variables in the largest tables, the one with a part in the most work: all other work
/// is done twice once it is sliced.
fn best_to_slice(tree: &Tree) -> u32 {
    let (mut shares, mut involved) = (FxHashMap::<u32, f64>::default(), Vec::new());
    for (index, node) in tree.nodes.iter().enumerate() {
        tree.involved(index, &mut involved);
        let own = work(involved.len(), node.open.len());
        involved.iter().for_each(|&variable| *shares.entry(variable).or_default() += own);
    }
    let widest = tree.widest();
    let candidates = tree.nodes.iter().filter(|node| node.open.len() == widest);
    let variables = candidates.flat_map(|node| node.open.iter().copied());
    variables.max_by(|a, b| shares[a].total_cmp(&shares[b])).expect("the widest has variables")
}
