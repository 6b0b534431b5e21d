//! Unbiased estimates by importance sampling on the tree itself, 512 trials to a batch.
//!
//! Pilot runs only shape the sampling distribution. The estimate comes from fresh trials.

mod fit;
mod mixture;
pub(crate) mod trials;

use rand_xoshiro::Xoshiro256PlusPlus;
use rand_xoshiro::rand_core::SeedableRng;

use self::fit::Sample;
use self::mixture::{BATCHES, Mixture};
use self::trials::{Batch, LANES, Tree};
use crate::control::{Control, Outcome, Stop};
use crate::cutsets::{Route, Selection, cut_sets};
use crate::exact::flag;
use crate::family::weight;
use crate::graph::Tops;

const BLOCK: u64 = (BATCHES * LANES) as u64;
const PILOT_BLOCKS: u64 = 2;
const PILOTS: usize = 3;
const MOST_LEVELS: usize = 40;
/// The share of a pilot's failures that sets the next level on the way to a rarer event.
const ELITE_SHARE: usize = 5;
/// Fewer failures than this neither shape a fit nor support a normal interval.
const ENOUGH_HITS: u64 = 100;
const FEWEST_BLOCKS: u64 = 16;
const MOST_BLOCKS: u64 = 1 << 12;
/// The failed events that one pilot may keep, which bounds its memory.
const MOST_KEPT: usize = 1 << 21;
const SEED_SETS: usize = 4000;
const SEED_EFFORT: u64 = 3_000_000;
const Z_95: f64 = 1.959964;

#[derive(Clone, Copy)]
pub enum Goal {
    /// Rounded up to whole blocks.
    Trials(u64),
    RelativeError(f64),
}

#[derive(Clone, Copy, Debug)]
pub struct Estimate {
    pub value: f64,
    pub standard_error: f64,
    /// The ends of a 95% interval.
    pub lower: f64,
    pub upper: f64,
    pub trials: u64,
    pub hits: u64,
}

/// Counts only the failure states whose score, given their failed events, is under `threshold`.
#[derive(Clone, Copy)]
pub struct Filter<'a> {
    pub score: &'a (dyn Fn(&[u32]) -> f64 + Sync),
    pub threshold: f64,
}

/// The probability of the one top. At the time limit it gives what it has, if that is anything.
pub fn simulate(
    top: Tops,
    probabilities: &[f64],
    filter: Option<Filter>,
    goal: Goal,
    seed: u64,
    control: &Control,
) -> Outcome<Estimate> {
    let (graph, _memory) = top.graph(|event| flag(probabilities[event as usize]), control)?;
    let tree = Tree::new(graph);
    let truth: Vec<_> = tree.events.iter().map(|&event| probabilities[event as usize]).collect();
    let mut simulator = Simulator { tree: &tree, filter, seed, blocks: 0, control };
    let seeds = leading_states(top, &tree, probabilities, control)?;
    control.enter_stage("simulating");
    let mut mixture =
        if seeds.is_empty() { fit::exploring(&truth) } else { fit::fitted(&truth, &seeds) };
    // The events on the way to a filtered one are those with a score of at most `level`.
    let mut level = f64::INFINITY;
    let mut settled = 0;
    for _ in 0..MOST_LEVELS {
        let mut scored = simulator.pilot(&mixture)?;
        scored.sort_by(|a, b| a.0.total_cmp(&b.0));
        let wanted = scored.partition_point(|(score, _)| simulator.passes(*score));
        let elite =
            wanted.max(scored.len() / ELITE_SHARE).max(scored.len().min(ENOUGH_HITS as usize));
        let reached = scored[..elite].last().map_or(level, |(score, _)| *score);
        settled += usize::from(elite == wanted || reached >= level);
        level = level.min(reached);
        let samples: Vec<_> = scored.into_iter().take(elite).map(|(_, sample)| sample).collect();
        if !samples.is_empty() {
            mixture = fit::fitted(&truth, &samples);
        }
        if settled == PILOTS {
            break;
        }
    }
    simulator.estimate(&mixture, level, goal)
}

/// The leading cut sets as states, from a search that stops early. They show every main way to
/// fail, where blind pilots would find only the ways that a tilt happens to favour.
fn leading_states(
    top: Tops,
    tree: &Tree,
    probabilities: &[f64],
    control: &Control,
) -> Outcome<Vec<Sample>> {
    let mut sets: Vec<Vec<u32>> = Vec::new();
    let mut cutoff: f64 = 1e-2;
    let is_deep_enough = |sets: &[Vec<u32>], cutoff: f64| {
        sets.len() == SEED_SETS
            || sets.first().is_some_and(|best| weight(best, probabilities) * 1e-2 > cutoff)
    };
    while cutoff > 0.0 {
        let selection = Selection { cutoff, max_order: None };
        match cut_sets(top, probabilities, selection, Route::DirectWithin(SEED_EFFORT), control) {
            Ok(found) => sets = found[0].most_probable(probabilities, SEED_SETS, control)?,
            Err(Stop::Effort | Stop::Memory) => break,
            Err(stop) => return Err(stop),
        }
        if is_deep_enough(&sets, cutoff) {
            break;
        }
        cutoff = if sets.is_empty() { cutoff.powf(1.25) / 10.0 } else { cutoff / 100.0 };
    }
    let mut variables = vec![None; probabilities.len()];
    (0..)
        .zip(&tree.events)
        .for_each(|(variable, &event)| variables[event as usize] = Some(variable));
    let sample = |set: &Vec<u32>| Sample {
        state: set.iter().filter_map(|&event| variables[event as usize]).collect(),
        weight: weight(set, probabilities),
    };
    Ok(sets.iter().map(sample).collect())
}

/// Sums of weights, in units of a typical one so that their squares do not underflow.
#[derive(Clone, Copy, Default)]
struct Tally {
    hits: u64,
    sum: f64,
    squares: f64,
}

impl Tally {
    fn add(&mut self, other: Tally) {
        self.hits += other.hits;
        self.sum += other.sum;
        self.squares += other.squares;
    }

    /// The mean and its standard error.
    fn moments(self, trials: u64, unit: f64) -> (f64, f64) {
        let mean = self.sum / trials as f64;
        let variance = (self.squares / trials as f64 - mean * mean).max(0.0) / trials as f64;
        (mean * unit, variance.sqrt() * unit)
    }
}

struct Simulator<'a> {
    tree: &'a Tree,
    filter: Option<Filter<'a>>,
    seed: u64,
    /// How many have been drawn. Each has its own stream, whichever thread draws it.
    blocks: u64,
    control: &'a Control,
}

impl Simulator<'_> {
    fn passes(&self, score: f64) -> bool {
        self.filter.is_none_or(|filter| score < filter.threshold)
    }

    /// Draws more blocks, and folds the score and the state of each one's failures.
    fn draw<T: Default + Send>(
        &mut self,
        mixture: &Mixture,
        blocks: u64,
        fold: impl Fn(&mut T, f64, &[u32]) + Sync,
    ) -> Vec<Outcome<T>> {
        let numbers = (self.blocks..self.blocks + blocks).collect();
        self.blocks += blocks;
        self.control.map(0, numbers, |number| {
            let stream = number.wrapping_mul(0xD1B5_4A32_D192_ED03);
            let mut rng = Xoshiro256PlusPlus::seed_from_u64(self.seed ^ stream);
            let (mut folded, mut events) = (T::default(), Vec::new());
            mixture.draw(&mut Batch::new(self.tree), &mut rng, self.control, |state| {
                let score = self.filter.map_or(0.0, |filter| {
                    events.clear();
                    events
                        .extend(state.iter().map(|&variable| self.tree.events[variable as usize]));
                    (filter.score)(&events)
                });
                fold(&mut folded, score, state);
            })?;
            self.control.add_steps(BLOCK);
            Ok(folded)
        })
    }

    fn pilot(&mut self, mixture: &Mixture) -> Outcome<Vec<(f64, Sample)>> {
        let blocks =
            self.draw(mixture, PILOT_BLOCKS, |(kept, size): &mut (Vec<_>, usize), score, state| {
                let weight = mixture.weight(state);
                *size += state.len();
                if weight > 0.0 && *size < MOST_KEPT {
                    kept.push((score, Sample { state: state.to_vec(), weight }));
                }
            });
        Ok(blocks
            .into_iter()
            .collect::<Outcome<Vec<_>>>()?
            .into_iter()
            .flat_map(|block| block.0)
            .collect())
    }

    fn estimate(&mut self, mixture: &Mixture, level: f64, goal: Goal) -> Outcome<Estimate> {
        let typical =
            self.pilot(mixture)?.iter().map(|(_, sample)| sample.weight).fold(0.0, f64::max);
        let unit = if typical > 0.0 { typical } else { 1.0 };
        let most = match goal {
            Goal::Trials(trials) => trials.div_ceil(BLOCK).max(1),
            Goal::RelativeError(_) if self.filter.is_some() => MOST_BLOCKS / 32,
            Goal::RelativeError(_) => MOST_BLOCKS,
        };
        let threshold = self.filter.map_or(f64::INFINITY, |filter| filter.threshold);
        let (mut wanted, mut near, mut done) = (Tally::default(), Tally::default(), 0);
        'drawing: while done < most {
            let blocks = (done / 4).clamp(FEWEST_BLOCKS, MOST_BLOCKS).min(most - done);
            for block in
                self.draw(mixture, blocks, |[wanted, near]: &mut [Tally; 2], score, state| {
                    if score < threshold || score <= level {
                        let weight = mixture.weight(state) / unit;
                        let one = Tally { hits: 1, sum: weight, squares: weight * weight };
                        near.add(one);
                        wanted.add(if score < threshold { one } else { Tally::default() });
                    }
                })
            {
                let block = match block {
                    Err(Stop::Time) if done > 0 => break 'drawing,
                    block => block?,
                };
                wanted.add(block[0]);
                near.add(block[1]);
                done += 1;
            }
            let (value, error) = wanted.moments(done * BLOCK, unit);
            if matches!(goal, Goal::RelativeError(allowed) if wanted.hits >= ENOUGH_HITS && error <= allowed * value)
            {
                break;
            }
        }
        Ok(summarise(wanted, near, done * BLOCK, unit))
    }
}

/// With too few hits, the upper end comes from the wider event, or from the rule of three on the
/// trials that are drawn from the true distribution.
fn summarise(wanted: Tally, near: Tally, trials: u64, unit: f64) -> Estimate {
    let (value, standard_error) = wanted.moments(trials, unit);
    let top_of = |tally: Tally| {
        let (value, error) = tally.moments(trials, unit);
        value + Z_95 * error
    };
    let upper = match [wanted, near].into_iter().find(|tally| tally.hits >= ENOUGH_HITS) {
        Some(tally) => top_of(tally).max(top_of(wanted)),
        None => top_of(wanted) + 3.0 * BATCHES as f64 / trials as f64,
    };
    let lower = (value - Z_95 * standard_error).clamp(0.0, 1.0);
    Estimate {
        value: value.min(1.0),
        standard_error,
        lower,
        upper: upper.min(1.0),
        trials,
        hits: wanted.hits,
    }
}
