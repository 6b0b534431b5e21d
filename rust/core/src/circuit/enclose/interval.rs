//! Interval arithmetic that rounds outwards.

use std::ops::{Add, Div, Mul, Sub};

/// Four times the error of one operation, which covers three of them on terms of one sign.
const SLACK: f64 = 2.0 * f64::EPSILON;
/// Covers underflow, and keeps results clear of the slow subnormal numbers.
const TINY: f64 = 1e-305;

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Interval {
    pub low: f64,
    pub high: f64,
}

impl Interval {
    pub const ZERO: Self = Self::point(0.0);
    pub const POSITIVE: Self = Self { low: 0.0, high: f64::INFINITY };
    pub const ALL: Self = Self { low: f64::NEG_INFINITY, high: f64::INFINITY };

    pub const fn point(value: f64) -> Self {
        Self { low: value, high: value }
    }

    /// p·high + q·low, given that p + q = 1.
    #[inline]
    pub fn mean(p: Self, high: Self, q: Self, low: Self) -> Self {
        let regular = p.low.min(q.low).min(high.low).min(low.low) >= 0.0
            && (p.high + q.high + high.high + low.high).is_finite();
        if !regular {
            return p * high + q * low;
        }
        // The lesser branch plus a share of the gap: nothing cancels, so small values keep digits.
        let blend = |p: f64, high: f64, q: f64, low: f64| {
            high.min(low) + if high >= low { p } else { q } * (high - low).abs()
        };
        let least = blend(p.low, high.low, q.low, low.low);
        let most = blend(p.high, high.high, q.high, low.high);
        let zero = (p.high == 0.0 || high.high == 0.0) && (q.high == 0.0 || low.high == 0.0);
        Self { low: (down(least) - TINY).max(0.0), high: if zero { 0.0 } else { up(most) + TINY } }
    }

    /// The hull of some rounded products or quotients.
    fn hull(ends: [f64; 4]) -> Self {
        // NaN, which is 0·∞ at one pair of ends, is passed over: the other pairs span it.
        let low = ends.into_iter().fold(f64::INFINITY, f64::min);
        let high = ends.into_iter().fold(f64::NEG_INFINITY, f64::max);
        if low > high { Self::ALL } else { Self { low: down(low) - TINY, high: up(high) + TINY } }
    }
}

#[inline]
fn down(value: f64) -> f64 {
    (value * (1.0 - SLACK.copysign(value))).min(f64::MAX)
}

#[inline]
fn up(value: f64) -> f64 {
    -down(-value)
}

impl Add for Interval {
    type Output = Self;

    #[inline]
    fn add(self, other: Self) -> Self {
        Self { low: down(self.low + other.low), high: up(self.high + other.high) }
    }
}

impl Sub for Interval {
    type Output = Self;

    #[inline]
    fn sub(self, other: Self) -> Self {
        Self { low: down(self.low - other.high), high: up(self.high - other.low) }
    }
}

impl Mul for Interval {
    type Output = Self;

    #[inline]
    fn mul(self, other: Self) -> Self {
        if self == Self::ZERO || other == Self::ZERO {
            return Self::ZERO;
        }
        let (a, b) = (self, other);
        if a.low >= 0.0 && b.low >= 0.0 {
            let low = (down(a.low * b.low) - TINY).max(0.0);
            return Self { low, high: up(a.high * b.high) + TINY };
        }
        let mut product =
            Self::hull([a.low * b.low, a.low * b.high, a.high * b.low, a.high * b.high]);
        // Rounding must not blur a sign that is known: it is what proves an input monotone.
        if (a.low >= 0.0 && b.high <= 0.0) || (a.high <= 0.0 && b.low >= 0.0) {
            product.high = product.high.min(0.0);
        } else if a.high <= 0.0 && b.high <= 0.0 {
            product.low = product.low.max(0.0);
        }
        product
    }
}

impl Div for Interval {
    type Output = Self;

    fn div(self, other: Self) -> Self {
        let (a, b) = (self, other);
        if b.low <= 0.0 && b.high >= 0.0 {
            return Self::ALL;
        }
        Self::hull([a.low / b.low, a.low / b.high, a.high / b.low, a.high / b.high])
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_mean_does_not_let_both_weights_be_high() {
        let p = Interval { low: 0.1, high: 0.6 };
        let q = Interval::point(1.0) - p;
        let mean = Interval::mean(p, Interval::point(0.2), q, Interval::point(0.3));
        assert!(mean.low <= 0.24 && mean.low > 0.24 - 1e-14);
        assert!(mean.high >= 0.29 && mean.high < 0.29 + 1e-14);
    }

    #[test]
    fn underflow_and_overflow_stay_inside() {
        let small = Interval::point(1e-200) * Interval::point(1e-200);
        assert!(small.low == 0.0 && small.high > 0.0);
        let large = Interval::point(1e200) * Interval::point(1e200);
        assert!(large.low.is_finite() && large.high == f64::INFINITY);
        assert_eq!(Interval::POSITIVE * Interval { low: -1.0, high: 2.0 }, Interval::ALL);
        assert_eq!(Interval::point(1.0) / Interval::POSITIVE, Interval::ALL);
    }
}
