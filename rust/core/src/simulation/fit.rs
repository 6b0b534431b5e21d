//! Fits a mixture to weighted failure states (the cross-entropy method, by expectation-maximisation).
//!
//! A tree fails in many ways. One tilted distribution would favour the likeliest, so each of
//! several parts takes a cluster of them.

use super::forced::Forced;
use super::mixture::{BATCHES, MOST_PARTS, Mixture, Part};

const CLUSTERS: usize = MOST_PARTS - 3 - FORCED_BATCHES.len();
/// For the leading sets, and for their stems.
const FORCED_BATCHES: [usize; 2] = [6, 14];
const ITERATIONS: usize = 5;
/// The batches of the parts that guard against ways of failing that the fit has missed.
const TRUE_BATCHES: usize = 1;
const POOLED_BATCHES: usize = 2;
const WIDE_BATCHES: usize = 2;
/// The wide part fails about this many more events in each trial than the pooled one.
const WIDENING: f64 = 2.0;
/// How many states' worth of the prior each estimate gets.
const PRIOR_STATES: f64 = 3.0;
/// A probability goes below the true one only if so many failures were due.
const CONVINCING: f64 = 20.0;
const HIGHEST: f64 = 1.0 - 1e-6;

#[derive(Clone)]
pub struct Sample {
    pub state: Vec<u32>,
    pub weight: f64,
}

/// With no failure known: the true probabilities, and ever nearer to a half and beyond.
pub fn exploring(truth: &[f64]) -> Mixture<'static> {
    let tilted = |step: usize| {
        let power = 0.75f64.powi(step as i32);
        let tilt = |&p: &f64| match step % 2 {
            0 => 1.0 / (1.0 + ((1.0 - p) / p).powf(power)),
            _ => p.powf(power).min(HIGHEST),
        };
        let probabilities =
            if step == 0 { truth.to_vec() } else { truth.iter().map(tilt).collect() };
        Part::free(probabilities, BATCHES / MOST_PARTS)
    };
    Mixture::new(truth, &(0..MOST_PARTS).map(tilted).collect::<Vec<_>>())
}

/// `samples` has some weight above 0.
pub fn fitted<'a>(truth: &[f64], samples: &[Sample], forced: &'a [Box<dyn Forced>]) -> Mixture<'a> {
    let reserved = TRUE_BATCHES
        + POOLED_BATCHES
        + WIDE_BATCHES
        + FORCED_BATCHES[..forced.len()].iter().sum::<usize>();
    let heaviest = samples.iter().map(|sample| sample.weight).fold(0.0, f64::max);
    let weights: Vec<_> = samples.iter().map(|sample| sample.weight / heaviest).collect();
    let pooled = marginals(truth, truth, samples, &weights);
    let mut clusters = first_clusters(CLUSTERS.min(BATCHES - reserved), &pooled, samples, &weights);
    let mut masses = Vec::new();
    for _ in 0..ITERATIONS {
        let shares = responsibilities(&Mixture::new(truth, &clusters), samples, &weights);
        masses =
            shares.iter().take(clusters.len()).map(|shares| shares.iter().sum::<f64>()).collect();
        for (cluster, shares) in clusters.iter_mut().zip(&shares) {
            cluster.probabilities = marginals(truth, &pooled, samples, shares);
        }
    }
    for _ in reserved + clusters.len()..BATCHES {
        let due = |&index: &usize| masses[index] / clusters[index].batches as f64;
        let neediest = (0..clusters.len()).max_by(|a, b| due(a).total_cmp(&due(b)));
        clusters[neediest.unwrap_or(0)].batches += 1;
    }
    let spread: f64 = truth.iter().map(|p| p.sqrt()).sum();
    let widen = |(&p, &q): (&f64, &f64)| q.max((q + WIDENING * p.sqrt() / spread).min(0.5));
    let wide = truth.iter().zip(&pooled).map(widen).collect();
    clusters.push(Part::free(truth.to_vec(), TRUE_BATCHES));
    clusters.push(Part::free(wide, WIDE_BATCHES));
    clusters.push(Part::free(pooled, POOLED_BATCHES));
    for (forced, batches) in forced.iter().zip(FORCED_BATCHES) {
        clusters.push(Part {
            forced: Some(forced.as_ref()),
            probabilities: forced.background().to_vec(),
            batches,
        });
    }
    Mixture::new(truth, &clusters)
}

/// Each cluster starts halfway between the pooled fit and one state, evenly spaced by weight.
fn first_clusters<'a>(
    count: usize,
    pooled: &[f64],
    samples: &[Sample],
    weights: &[f64],
) -> Vec<Part<'a>> {
    let spacing = weights.iter().sum::<f64>() / count as f64;
    let mut clusters = Vec::new();
    let mut running = 0.0;
    for (sample, weight) in samples.iter().zip(weights) {
        running += weight;
        if clusters.len() < count && running >= spacing * (clusters.len() as f64 + 0.5) {
            let mut probabilities = pooled.to_vec();
            for &variable in &sample.state {
                probabilities[variable as usize] = pooled[variable as usize].max(0.5);
            }
            clusters.push(Part::free(probabilities, 1));
        }
    }
    clusters
}

/// By part, each sample's weight times the chance that this part drew it.
fn responsibilities(mixture: &Mixture, samples: &[Sample], weights: &[f64]) -> Vec<Vec<f64>> {
    let mut shares = vec![Vec::new(); MOST_PARTS];
    for (sample, weight) in samples.iter().zip(weights) {
        let ratios = mixture.log_ratios(&sample.state);
        let most = ratios.iter().copied().fold(f64::NEG_INFINITY, f64::max);
        let densities = ratios.map(|ratio| (ratio - most).exp());
        let scale = weight / densities.iter().sum::<f64>();
        shares.iter_mut().zip(densities).for_each(|(shares, density)| shares.push(density * scale));
    }
    shares
}

/// How often each variable has failed in the weighted samples, drawn a little towards `prior`.
fn marginals(truth: &[f64], prior: &[f64], samples: &[Sample], weights: &[f64]) -> Vec<f64> {
    let total: f64 = weights.iter().sum();
    let squares: f64 = weights.iter().map(|weight| weight * weight).sum();
    if squares == 0.0 {
        return prior.to_vec();
    }
    let effective = total * total / squares;
    let mut failed = vec![0.0; truth.len()];
    for (sample, weight) in samples.iter().zip(weights) {
        sample.state.iter().for_each(|&variable| failed[variable as usize] += weight / total);
    }
    let estimate = |((&p, &prior), failed): ((&f64, &f64), f64)| {
        let q = (effective * failed + PRIOR_STATES * prior) / (effective + PRIOR_STATES);
        if q < p && effective * p < CONVINCING { p } else { q.min(HIGHEST.max(p)) }
    };
    truth.iter().zip(prior).zip(failed).map(estimate).collect()
}
