//! What a cutoff hides: the failures that no kept set explains, and those of low weight.

use crate::control::{Control, Outcome, Stop};
use crate::cutsets::Selection;
use crate::exact::{Forest, flag};
use crate::family::weight;
use crate::flat::{Family, FamilyNode};
use crate::graph::{Lit, Tops};
use crate::logic::Connective;
use crate::simulation::trials::{Batch, LANES, Tree};
use crate::simulation::{Estimate, Filter, Goal, simulate};

const EXACT_EFFORT: u64 = 2_000_000;
/// Nodes beyond those of the tree itself.
const LARGEST_EXACT_FAMILY: usize = 50_000;
/// Bounds the listing of heavy states: their number, and the gate inputs evaluated for them.
const MOST_STATES: usize = 2_000_000;
const MOST_EVALUATIONS: usize = 200_000_000;

pub enum Mass {
    Exact(f64),
    Estimated(Estimate),
}

/// The probability that the one top is true and no set of `kept` has failed.
pub fn dropped(
    top: Tops,
    kept: &Family,
    probabilities: &[f64],
    goal: Goal,
    seed: u64,
    control: &Control,
) -> Outcome<Mass> {
    match exactly_dropped(top, kept, probabilities, control) {
        Err(Stop::Effort | Stop::Memory) => {}
        outcome => return outcome.map(Mass::Exact),
    }
    let mark = |word: u64, p: &f64| word << 1 | u64::from(*p == 1.0);
    let certain: Vec<_> =
        probabilities.chunks(64).map(|some| some.iter().rev().fold(0, mark)).collect();
    // States that only light sets explain lead the way to those that none explains.
    let score = |failed: &[u32]| {
        let mut marks = certain.clone();
        failed.iter().for_each(|&event| marks[event as usize / 64] |= 1 << (event % 64));
        let has_failed = |event: u32| marks[event as usize / 64] >> (event % 64) & 1 == 1;
        kept.heaviest_within(has_failed, probabilities).unwrap_or(-1.0)
    };
    let filter = Filter { score: &score, threshold: 0.0 };
    simulate(top, probabilities, Some(filter), goal, seed, control).map(Mass::Estimated)
}

fn exactly_dropped(
    top: Tops,
    kept: &Family,
    probabilities: &[f64],
    control: &Control,
) -> Outcome<f64> {
    if kept.nodes.len() > LARGEST_EXACT_FAMILY + top.logic.nodes().len() {
        return Err(Stop::Effort);
    }
    let mut logic = top.logic.clone();
    let mut add = |connective, args| logic.add(connective, args).expect("children come first");
    let mut lits = vec![Lit::FALSE, Lit::TRUE];
    for node in &kept.nodes {
        if let FamilyNode::Split { event, high, low } = *node {
            let event = add(Connective::Event(event), Vec::new());
            let with = add(Connective::And, vec![event, lits[high as usize]]);
            lits.push(add(Connective::Or, vec![with, lits[low as usize]]));
        }
    }
    let roots = [add(Connective::And, vec![top.roots[0], !lits[kept.root as usize]])];
    exactly(Tops { logic: &logic, roots: &roots }, probabilities, control)
}

fn exactly(top: Tops, probabilities: &[f64], control: &Control) -> Outcome<f64> {
    let fixed = |event| flag(probabilities[event as usize]);
    Ok(Forest::compile(top, fixed, EXACT_EFFORT, control)?.chances(probabilities, control)?[0][1])
}

/// The probability that the one top is true in a state whose failed events weigh under `cutoff`.
pub fn below_cutoff(
    top: Tops,
    cutoff: f64,
    probabilities: &[f64],
    goal: Goal,
    seed: u64,
    control: &Control,
) -> Outcome<Mass> {
    if cutoff == 0.0 {
        return Ok(Mass::Exact(0.0));
    }
    let threshold = Selection { cutoff, max_order: None }.least_weight();
    match exactly_below(top, probabilities, threshold, control) {
        Err(Stop::Effort | Stop::Memory) => {}
        outcome => return outcome.map(Mass::Exact),
    }
    let filter = Filter { score: &|failed| weight(failed, probabilities), threshold };
    simulate(top, probabilities, Some(filter), goal, seed, control).map(Mass::Estimated)
}

fn exactly_below(
    top: Tops,
    probabilities: &[f64],
    threshold: f64,
    control: &Control,
) -> Outcome<f64> {
    let (graph, _memory) = top.graph(|event| flag(probabilities[event as usize]), control)?;
    let tree = Tree::new(graph);
    let mut ranked: Vec<_> =
        (0..).zip(&tree.events).map(|(at, &event)| (at, probabilities[event as usize])).collect();
    ranked.sort_by(|a, b| b.1.total_cmp(&a.1));
    let most = MOST_STATES.min(MOST_EVALUATIONS / tree.size().max(1) * LANES);
    if ranked.len() < usize::BITS as usize && 1 << ranked.len() <= most {
        return failing_mass(&tree, &ranked, 0.0, threshold, most, control);
    }
    // The light states are too many to list, so take the heavy ones from the whole.
    let whole = exactly(top, probabilities, control)?;
    let light = whole - failing_mass(&tree, &ranked, threshold, f64::INFINITY, most, control)?;
    if light > 1e-6 * whole || whole == 0.0 { Ok(light) } else { Err(Stop::Effort) }
}

/// The probability of the failure states of weight from `least` to just under `limit`.
/// `ranked` has each variable with its probability, the greatest first.
fn failing_mass(
    tree: &Tree,
    ranked: &[(u32, f64)],
    least: f64,
    limit: f64,
    most: usize,
    control: &Control,
) -> Outcome<f64> {
    let log_none: f64 = ranked.iter().map(|(_, p)| (-p).ln_1p()).sum();
    let (mut batch, mut masses, mut total) = (Batch::new(tree), Vec::new(), 0.0);
    let mut flush = |batch: &mut Batch, masses: &mut Vec<f64>| {
        let mut sum = 0.0;
        batch.for_each_failure(|lane, _| sum += masses.get(lane).unwrap_or(&0.0));
        total += sum;
        masses.clear();
        control.check()
    };
    // Each failed event's rank, with the weight and the log-probability of the state so far.
    let mut path: Vec<(usize, f64, f64)> = Vec::new();
    let state =
        |path: &[(usize, f64, f64)]| path.last().map_or((1.0, log_none), |last| (last.1, last.2));
    for _ in 0..most {
        let (weight, log_mass) = state(&path);
        if (least..limit).contains(&weight) {
            path.iter().for_each(|step| batch.fail(ranked[step.0].0, masses.len()));
            masses.push(log_mass.exp());
        }
        if masses.len() == LANES {
            flush(&mut batch, &mut masses)?;
        }
        let mut next = path.last().map_or(0, |last| last.0 + 1);
        while ranked.get(next).is_none_or(|(_, p)| state(&path).0 * p < least) {
            let Some(last) = path.pop() else {
                flush(&mut batch, &mut masses)?;
                return Ok(total);
            };
            next = last.0 + 1;
        }
        let ((weight, log_mass), p) = (state(&path), ranked[next].1);
        path.push((next, weight * p, log_mass + p.ln() - (-p).ln_1p()));
    }
    Err(Stop::Effort)
}
