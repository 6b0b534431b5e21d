//! Unbiased estimates by importance sampling on the tree itself, 512 trials to a batch.
//!
//! Pilot runs only shape the sampling distribution. The estimate comes from fresh trials.

mod drawn;
mod fit;
mod forced;
mod leading;
mod listed;
mod mixture;
mod tally;
pub(crate) mod trials;
mod turned;

use rand_xoshiro::Xoshiro256PlusPlus;
use rand_xoshiro::rand_core::SeedableRng;

use self::fit::Sample;
use self::leading::Leading;
use self::mixture::{BATCHES, Mixture, Weighed};
pub use self::tally::Estimate;
use self::tally::{ENOUGH_HITS, Tally, summarise};
use self::trials::{Batch, LANES, Tree};
use self::turned::Turned;
use crate::control::{Control, Outcome, Stop};
use crate::exact::flag;
use crate::graph::Tops;

const BLOCK: u64 = (BATCHES * LANES) as u64;
const PILOT_BLOCKS: u64 = 2;
const PILOTS: usize = 3;
const MOST_LEVELS: usize = 40;
/// The share of a pilot's failures that sets the next level on the way to a rarer event.
const ELITE_SHARE: usize = 5;
const ENOUGH_TO_FIT: usize = 1000;
const FEWEST_BLOCKS: u64 = 16;
const MOST_BLOCKS: u64 = 1 << 12;
/// The failed events that one pilot may keep, which bounds its memory.
const MOST_KEPT: usize = 1 << 21;
/// The leading sets serve a state well enough if they bring it up this often, relative to the
/// ideal distribution. The fitted parts are for the other states.
const SERVED: f64 = 1e-3;

#[derive(Clone, Copy)]
pub enum Goal {
    /// Rounded up to whole blocks.
    Trials(u64),
    RelativeError(f64),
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
    let mut turned = Turned::new(top, probabilities);
    let (graph, _memory) =
        turned.top().graph(|event| flag(probabilities[event as usize]), control)?;
    if graph.roots[0].node() == 0 && (filter.is_none() || !graph.roots[0].is_negated()) {
        let value = f64::from(u8::from(graph.roots[0].is_negated()));
        return Ok(Estimate { value, standard_error: 0.0, lower: value, upper: value, trials: 0 });
    }
    let tree = Tree::new(graph);
    turned.keep(&tree.events);
    let (top, probabilities) = (turned.top(), &turned.probabilities);
    let truth: Vec<_> = tree.events.iter().map(|&event| probabilities[event as usize]).collect();
    let leading = Leading::find(top, probabilities, &tree, &truth, control)?;
    control.enter_stage("simulating");
    let mut simulator = Simulator {
        tree: &tree,
        turned: &turned,
        leading: &leading,
        filter,
        seed,
        blocks: 0,
        control,
    };
    let (mixture, level) = simulator.adapt(&truth)?;
    simulator.estimate(&mixture, level, goal)
}

type Weigh<'a> = &'a mut dyn FnMut() -> Weighed;

struct Failure {
    score: f64,
    lead: f64,
    sample: Sample,
}

struct Simulator<'a> {
    tree: &'a Tree,
    turned: &'a Turned,
    leading: &'a Leading,
    filter: Option<Filter<'a>>,
    seed: u64,
    /// How many have been drawn. Each has its own stream, whichever thread draws it.
    blocks: u64,
    control: &'a Control,
}

impl<'a> Simulator<'a> {
    fn passes(&self, score: f64) -> bool {
        self.filter.is_none_or(|filter| score < filter.threshold)
    }

    /// Draws more blocks, and folds the score and the state of each one's failures.
    fn draw<T: Default + Send>(
        &mut self,
        mixture: &Mixture,
        blocks: u64,
        fold: impl Fn(&mut T, f64, &[u32], Weigh) + Sync,
    ) -> Vec<Outcome<T>> {
        let numbers = (self.blocks..self.blocks + blocks).collect();
        self.blocks += blocks;
        self.control.map(0, numbers, |number| {
            let stream = number.wrapping_mul(0xD1B5_4A32_D192_ED03);
            let mut rng = Xoshiro256PlusPlus::seed_from_u64(self.seed ^ stream);
            let (mut folded, mut events) = (T::default(), Vec::new());
            mixture.draw(&mut Batch::new(self.tree), &mut rng, self.control, |state, weigh| {
                let score = self.filter.map_or(0.0, |filter| {
                    events.clear();
                    events
                        .extend(state.iter().map(|&variable| self.tree.events[variable as usize]));
                    self.turned.restore(&mut events);
                    (filter.score)(&events)
                });
                fold(&mut folded, score, state, weigh);
            })?;
            self.control.add_steps(BLOCK);
            Ok(folded)
        })
    }

    fn pilot(&mut self, mixture: &Mixture) -> Outcome<Vec<Failure>> {
        let keep = |(kept, size): &mut (Vec<_>, usize), score, state: &[u32], weigh: Weigh| {
            let Weighed { weight, lead } = weigh();
            *size += state.len();
            if weight > 0.0 && *size < MOST_KEPT {
                kept.push(Failure {
                    score,
                    lead,
                    sample: Sample { state: state.to_vec(), weight },
                });
            }
        };
        let blocks = self.draw(mixture, PILOT_BLOCKS, keep).into_iter();
        Ok(blocks.collect::<Outcome<Vec<_>>>()?.into_iter().flat_map(|block| block.0).collect())
    }

    /// The mixture to sample from, and the level that it was fitted to: the events on the way to
    /// a filtered one are those with a score of at most some level.
    fn adapt(&mut self, truth: &[f64]) -> Outcome<(Mixture<'a>, f64)> {
        let Leading { forced, seeds } = self.leading;
        let mut mixture = if seeds.is_empty() {
            fit::exploring(truth)
        } else {
            fit::fitted(truth, seeds, forced)
        };
        let mut level = f64::INFINITY;
        let mut settled = 0;
        for _ in 0..MOST_LEVELS {
            let mut failures = self.pilot(&mixture)?;
            failures.sort_by(|a, b| a.score.total_cmp(&b.score));
            let wanted = failures.partition_point(|failure| self.passes(failure.score));
            if wanted >= ENOUGH_TO_FIT {
                failures.truncate(wanted);
            } else {
                failures
                    .truncate((failures.len() / ELITE_SHARE).max(wanted).max(ENOUGH_HITS as usize));
            }
            let reached = failures.last().map_or(level, |failure| failure.score);
            settled += usize::from(failures.len() == wanted || reached >= level);
            level = level.min(reached);
            let weights = failures.iter().map(|failure| failure.sample.weight);
            let mass = weights.sum::<f64>() / (PILOT_BLOCKS * BLOCK) as f64;
            let unserved = failures.into_iter().filter(|failure| failure.lead * mass < SERVED);
            let samples: Vec<_> = unserved.map(|failure| failure.sample).collect();
            if !samples.is_empty() {
                mixture = fit::fitted(truth, &samples, forced);
            }
            if settled == PILOTS {
                break;
            }
        }
        Ok((mixture, level))
    }

    fn estimate(&mut self, mixture: &Mixture, level: f64, goal: Goal) -> Outcome<Estimate> {
        let threshold = self.filter.map_or(f64::INFINITY, |filter| filter.threshold);
        let counts = |score: f64| score < threshold || score <= level;
        let pilot = self.pilot(mixture)?.into_iter().filter(|failure| counts(failure.score));
        let unit = pilot.map(|failure| failure.sample.weight).reduce(f64::max).unwrap_or(1.0);
        let most = match goal {
            Goal::Trials(trials) => trials.div_ceil(BLOCK).max(1),
            Goal::RelativeError(_) if self.filter.is_some() => MOST_BLOCKS / 8,
            Goal::RelativeError(_) => MOST_BLOCKS,
        };
        let tally = |[wanted, near]: &mut [Tally; 2], score, _: &[u32], weigh: Weigh| {
            if counts(score) {
                let weight = weigh().weight / unit;
                let one = Tally::of(weight);
                near.add(one);
                wanted.add(if score < threshold { one } else { Tally::default() });
            }
        };
        let (mut wanted, mut near, mut done) = (Tally::default(), Tally::default(), 0);
        'drawing: while done < most {
            let blocks = (done / 4).clamp(FEWEST_BLOCKS, MOST_BLOCKS).min(most - done);
            for block in self.draw(mixture, blocks, tally) {
                let block = match block {
                    Err(Stop::Time) if done > 0 => break 'drawing,
                    block => block?,
                };
                wanted.add(block[0]);
                near.add(block[1]);
                done += 1;
            }
            // A filter may well let nothing through.
            let is_void = self.filter.is_some() && wanted.hits == 0 && done >= 2 * FEWEST_BLOCKS;
            if let Goal::RelativeError(allowed) = goal
                && (is_void || wanted.is_within(allowed, done * BLOCK))
            {
                break;
            }
        }
        Ok(summarise(wanted, near, done * BLOCK, unit))
    }
}
