//! The sampling distribution: a mixture in each part of which the events fail independently,
//! apart from a forced set.

use rand_distr::{Distribution, Exp1};
use rand_xoshiro::Xoshiro256PlusPlus;

use super::forced::Forced;
use super::trials::{Batch, LANES};
use crate::control::{Control, Outcome};

/// A block of trials is this many batches, which the parts share in fixed proportions.
pub const BATCHES: usize = 32;
pub const MOST_PARTS: usize = 16;

pub struct Part<'a> {
    pub forced: Option<&'a dyn Forced>,
    /// By variable; each strictly between 0 and 1.
    pub probabilities: Vec<f64>,
    pub batches: usize,
}

impl Part<'_> {
    pub fn free(probabilities: Vec<f64>, batches: usize) -> Self {
        Self { forced: None, probabilities, batches }
    }
}

type ByPart = [f64; MOST_PARTS];

/// What a failure state counts for.
#[derive(Clone, Copy)]
pub struct Weighed {
    /// Its true probability over its probability in the mixture.
    pub weight: f64,
    /// How many times likelier the parts with forced sets make it.
    pub lead: f64,
}

pub struct Mixture<'a> {
    /// By part: its batches, the running sum over variables of −ln(1 − q) for a whole batch, and
    /// its sets.
    hazards: Vec<(usize, Vec<f64>, Option<&'a dyn Forced>)>,
    /// The logarithm of each part's share times its density relative to the true one: with
    /// nothing failed, and what each failure adds.
    base: ByPart,
    added: Vec<ByPart>,
}

impl<'a> Mixture<'a> {
    pub fn new(truth: &[f64], parts: &[Part<'a>]) -> Self {
        let mut base = [f64::NEG_INFINITY; MOST_PARTS];
        let mut added = vec![[0.0; MOST_PARTS]; truth.len()];
        let mut hazards = Vec::new();
        for (index, part) in parts.iter().enumerate() {
            base[index] = (part.batches as f64 / BATCHES as f64).ln();
            for (variable, (&p, &q)) in truth.iter().zip(&part.probabilities).enumerate() {
                let working = (-q).ln_1p() - (-p).ln_1p();
                base[index] += working;
                added[variable][index] = q.ln() - p.ln() - working;
            }
            hazards.push((part.batches, running_hazards(&part.probabilities), part.forced));
        }
        Self { hazards, base, added }
    }

    /// By part, the logarithm of its share of the density at a state, over the true density.
    pub fn log_ratios(&self, state: &[u32]) -> ByPart {
        let mut sums = self.base;
        for &variable in state {
            sums.iter_mut()
                .zip(&self.added[variable as usize])
                .for_each(|(sum, term)| *sum += term);
        }
        sums
    }

    fn weigh(&self, state: &[u32], scratch: &mut Vec<u32>) -> Weighed {
        let (mut free, mut lead) = (0.0, 0.0);
        for ((.., forced), ratio) in self.hazards.iter().zip(self.log_ratios(state)) {
            match forced.map(|forced| forced.gain(state, scratch)) {
                Some(gain) => lead += (ratio + gain.ln()).exp(),
                None => free += ratio.exp(),
            }
        }
        Weighed { weight: 1.0 / (free + lead), lead }
    }

    /// Draws one block, and calls `visit` with each state in which the top is true, and a way to
    /// weigh it.
    pub fn draw(
        &self,
        batch: &mut Batch,
        rng: &mut Xoshiro256PlusPlus,
        control: &Control,
        mut visit: impl FnMut(&[u32], &mut dyn FnMut() -> Weighed),
    ) -> Outcome<()> {
        let mut scratch = Vec::new();
        for (batches, hazards, forced) in &self.hazards {
            for _ in 0..*batches {
                control.check()?;
                // Each failed cell is listed once, in a vector that may have doubled.
                let _memory = control.reserve(8 * hazards[hazards.len() - 1] as usize)?;
                scatter(hazards, batch, rng);
                if let Some(forced) = forced {
                    for lane in 0..LANES {
                        forced.pick(rng, &mut |variable| batch.fail(variable, lane));
                    }
                }
                batch.for_each_failure(|_, state| {
                    visit(state, &mut || self.weigh(state, &mut scratch))
                });
            }
        }
        Ok(())
    }
}

fn running_hazards(probabilities: &[f64]) -> Vec<f64> {
    let mut running = vec![0.0];
    for (variable, p) in probabilities.iter().enumerate() {
        running.push(running[variable] - (-p).ln_1p() * LANES as f64);
    }
    running
}

/// Failures are rare, so they are drawn as the arrivals of one Poisson process that runs through
/// every variable and lane in turn. A cell with at least one arrival has failed.
fn scatter(hazards: &[f64], batch: &mut Batch, rng: &mut Xoshiro256PlusPlus) {
    let mut clock: f64 = Exp1.sample(rng);
    for (variable, ends) in (0..).zip(hazards.windows(2)) {
        while clock < ends[1] {
            let lane = (clock - ends[0]) / (ends[1] - ends[0]) * LANES as f64;
            batch.fail(variable, (lane as usize).min(LANES - 1));
            clock += Distribution::<f64>::sample(&Exp1, rng);
        }
    }
}
