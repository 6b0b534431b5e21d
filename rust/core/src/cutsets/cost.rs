//! Weights and orders as small additive costs.
//!
//! The search uses these to keep every wanted set, and a few more. Exact weights sort them later.

use super::nested::Fine;
use crate::store::Cost;

/// A set at the cutoff is kept even if rounding puts its weight a little below.
const TIE_MARGIN: f64 = 1e-9;
const FULL_BUDGET: f64 = 30_000.0;
// The depth of the smallest positive f64 is 745, which leaves room in a u64.
const FINE_PER_DEPTH: f64 = (1u64 << 52) as f64;

/// Which minimal cut sets are wanted.
#[derive(Clone, Copy, Debug)]
pub struct Selection {
    /// From 0, which keeps all, to 1.
    pub cutoff: f64,
    pub max_order: Option<u32>,
}

impl Selection {
    pub fn least_weight(self) -> f64 {
        self.cutoff * (1.0 - TIE_MARGIN)
    }

    /// The greatest −ln(weight) that is kept.
    fn depth(self) -> Option<f64> {
        (self.cutoff > 0.0).then(|| -self.cutoff.ln() - (-TIE_MARGIN).ln_1p())
    }

    pub(super) fn fine_budget(self) -> Fine {
        (self.depth().unwrap_or(0.0) * FINE_PER_DEPTH) as Fine
    }

    pub(super) fn fine_costs(self, probabilities: &[f64]) -> Vec<Fine> {
        let cost = |p: &f64| if self.cutoff > 0.0 { (-p.ln() * FINE_PER_DEPTH) as Fine } else { 0 };
        probabilities.iter().map(cost).collect()
    }
}

pub struct Scale {
    per_depth: f64,
    per_event: f64,
    pub budget: Cost,
}

impl Scale {
    /// A set within both limits is within any weighted mean of them. This takes the mean that
    /// admits the fewest sets of events with these probabilities.
    pub fn new(selection: Selection, probabilities: &[f64]) -> Self {
        let per_depth = selection.depth().map(|depth| FULL_BUDGET / depth.max(TIE_MARGIN));
        let per_event = selection.max_order.map(|order| FULL_BUDGET / f64::from(order).max(0.5));
        let blend = |share: f64| Self {
            per_depth: share * per_depth.unwrap_or(0.0),
            per_event: (1.0 - share) * per_event.unwrap_or(0.0),
            budget: FULL_BUDGET as Cost + 1,
        };
        match (per_depth, per_event) {
            (None, None) => Self { per_depth: 0.0, per_event: 0.0, budget: 0 },
            (Some(_), None) => blend(1.0),
            (None, Some(_)) => blend(0.0),
            (Some(_), Some(_)) => [0.0, 0.25, 0.5, 0.75, 1.0]
                .map(|share| (blend(share).log_sets(probabilities), blend(share)))
                .into_iter()
                .min_by(|a, b| a.0.total_cmp(&b.0))
                .map_or(blend(1.0), |(_, scale)| scale),
        }
    }

    pub fn cost(&self, probability: f64) -> Cost {
        let for_weight =
            if self.per_depth > 0.0 { -probability.ln() * self.per_depth } else { 0.0 };
        ((for_weight + self.per_event) as Cost).min(self.budget + 1)
    }

    /// How many events of the median cost the budget pays for. Certain events are flags, and are
    /// left out.
    pub fn affordable(&self, probabilities: &[f64]) -> u32 {
        let mut costs: Vec<_> =
            probabilities.iter().map(|&p| self.cost(p)).filter(|&cost| cost > 0).collect();
        costs.sort_unstable();
        costs.get(costs.len() / 2).map_or(u32::MAX, |&median| (self.budget / median).into())
    }

    /// A Chernoff bound on the logarithm of the number of sets within the budget.
    fn log_sets(&self, probabilities: &[f64]) -> f64 {
        let shares: Vec<_> =
            probabilities.iter().map(|&p| f64::from(self.cost(p)) / FULL_BUDGET).collect();
        let bound = |tilt: f64| {
            tilt + shares.iter().map(|share| (-tilt * share).exp().ln_1p()).sum::<f64>()
        };
        (0..20).map(|step| bound(1.5f64.powi(step))).fold(f64::INFINITY, f64::min)
    }
}
