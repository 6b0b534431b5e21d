//! The sampling distribution: a mixture in each part of which the events fail independently.

use rand_xoshiro::Xoshiro256PlusPlus;
use rand_xoshiro::rand_core::RngCore;

use super::trials::{Batch, LANES};
use crate::control::{Control, Outcome};

/// A block of trials is this many batches, which the parts share in fixed proportions.
pub const BATCHES: usize = 32;
pub const MOST_PARTS: usize = 16;

pub struct Part {
    /// By variable; each strictly between 0 and 1.
    pub probabilities: Vec<f64>,
    pub batches: usize,
}

type ByPart = [f64; MOST_PARTS];

pub struct Mixture {
    /// By part: its batches, and the running sum over variables of −ln(1 − q) for a whole batch.
    hazards: Vec<(usize, Vec<f64>)>,
    /// The logarithm of each part's share times its density relative to the true one: with
    /// nothing failed, and what each failure adds.
    base: ByPart,
    added: Vec<ByPart>,
}

impl Mixture {
    pub fn new(truth: &[f64], parts: &[Part]) -> Self {
        let batches: usize = parts.iter().map(|part| part.batches).sum();
        let mut base = [f64::NEG_INFINITY; MOST_PARTS];
        let mut added = vec![[0.0; MOST_PARTS]; truth.len()];
        let mut hazards = Vec::new();
        for (index, part) in parts.iter().enumerate() {
            base[index] = (part.batches as f64 / batches as f64).ln();
            let mut running = vec![0.0];
            for (variable, (&p, &q)) in truth.iter().zip(&part.probabilities).enumerate() {
                let working = (-q).ln_1p() - (-p).ln_1p();
                base[index] += working;
                added[variable][index] = q.ln() - p.ln() - working;
                running.push(running[variable] - (-q).ln_1p() * LANES as f64);
            }
            hazards.push((part.batches, running));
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

    /// The true probability of a state over its probability here.
    pub fn weight(&self, state: &[u32]) -> f64 {
        let ratios = self.log_ratios(state);
        let ratios = &ratios[..self.hazards.len()];
        let most = ratios.iter().copied().fold(f64::NEG_INFINITY, f64::max);
        (-most).exp() / ratios.iter().map(|ratio| (ratio - most).exp()).sum::<f64>()
    }

    /// Draws one block, and calls `visit` with each state in which the top is true.
    pub fn draw(
        &self,
        batch: &mut Batch,
        rng: &mut Xoshiro256PlusPlus,
        control: &Control,
        mut visit: impl FnMut(&[u32]),
    ) -> Outcome<()> {
        for (batches, hazards) in &self.hazards {
            for _ in 0..*batches {
                control.check()?;
                // Each failed cell is listed once, in a vector that may have doubled.
                let _memory = control.reserve(8 * hazards[hazards.len() - 1] as usize)?;
                scatter(hazards, batch, rng);
                batch.for_each_failure(|_, state| visit(state));
            }
        }
        Ok(())
    }
}

/// Failures are rare, so they are drawn as the arrivals of one Poisson process that runs through
/// every variable and lane in turn. A cell with at least one arrival has failed.
fn scatter(hazards: &[f64], batch: &mut Batch, rng: &mut Xoshiro256PlusPlus) {
    let (mut clock, mut variable) = (0.0, 0);
    loop {
        let uniform = ((rng.next_u64() >> 11) as f64 + 0.5) / (1u64 << 53) as f64;
        clock -= uniform.ln();
        if clock >= hazards[hazards.len() - 1] {
            return;
        }
        while hazards[variable + 1] <= clock {
            variable += 1;
        }
        let along = (clock - hazards[variable]) / (hazards[variable + 1] - hazards[variable]);
        batch.fail(variable as u32, ((along * LANES as f64) as usize).min(LANES - 1));
    }
}
