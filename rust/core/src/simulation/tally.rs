//! From the weights of the failed trials to an estimate and its interval.

use super::mixture::BATCHES;

/// Fewer failures than this neither shape a fit nor support a normal interval.
pub const ENOUGH_HITS: u64 = 100;
/// The share of the variance that one trial may make.
const MOST_LEVERAGE: f64 = 0.1;
const Z_95: f64 = 1.959964;

#[derive(Clone, Copy, Debug)]
pub struct Estimate {
    pub value: f64,
    pub standard_error: f64,
    /// The ends of a 95% interval.
    pub lower: f64,
    pub upper: f64,
    /// None are drawn for a constant top, whose value is exact.
    pub trials: u64,
}

/// Sums of weights, in units of a typical one so that their squares do not underflow.
#[derive(Clone, Copy, Default)]
pub struct Tally {
    pub hits: u64,
    sum: f64,
    squares: f64,
    largest: f64,
}

impl Tally {
    pub fn of(weight: f64) -> Self {
        Self { hits: 1, sum: weight, squares: weight * weight, largest: weight }
    }

    pub fn add(&mut self, other: Tally) {
        self.hits += other.hits;
        self.sum += other.sum;
        self.squares += other.squares;
        self.largest = self.largest.max(other.largest);
    }

    /// An error that rests on a few heavy trials is itself in doubt, and needs a wider margin.
    pub fn is_within(self, relative_error: f64, trials: u64) -> bool {
        let (value, error) = self.moments(trials, 1.0);
        let is_steady = self.largest * self.largest <= MOST_LEVERAGE * self.squares;
        let margin = if is_steady { 1.0 } else { 3.0 };
        self.hits >= ENOUGH_HITS && margin * error <= relative_error * value
    }

    /// The mean and its standard error.
    fn moments(self, trials: u64, unit: f64) -> (f64, f64) {
        let mean = self.sum / trials as f64;
        let variance = (self.squares / trials as f64 - mean * mean).max(0.0) / trials as f64;
        (mean * unit, variance.sqrt() * unit)
    }
}

/// With too few hits, the upper end comes from the wider event, or from the rule of three on the
/// trials that are drawn from the true distribution.
pub fn summarise(wanted: Tally, near: Tally, trials: u64, unit: f64) -> Estimate {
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
    Estimate { value: value.min(1.0), standard_error, lower, upper: upper.min(1.0), trials }
}
