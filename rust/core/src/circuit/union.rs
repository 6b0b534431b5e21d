//! The min-cut upper bound of a family, at any point, without listing its sets.
//!
//! ln Π(1 − w) = −Σ_k (1/k) Σ w^k, and each inner sum is one pass over the family. A few terms
//! are exact to rounding for light sets. The heavy sets are found at each point and corrected one
//! by one; there cannot be many, or the bound is 1.

use std::array::from_fn;
use std::sync::Arc;

use rustc_hash::FxHashMap;

use crate::flat::{Family, FamilyNode};

const TERMS: usize = 8;
/// Up to this weight, the terms left out are under 1e-16 of the first.
const HEAVY: f64 = 0.01;
/// Past this sum of weights, Π(1 − w) underflows.
const CERTAIN: f64 = 750.0;

/// A number's powers from 1 to `TERMS`, or sums of such.
type Powers = [f64; TERMS];

#[derive(Clone)]
pub(super) struct Union {
    /// The slot of each event.
    pub operands: Vec<u32>,
    /// Event, high and low of the nodes from 2 on; 0 is no set, 1 the empty set, the last the root.
    pub splits: Arc<[[u32; 3]]>,
}

/// Space that one evaluation leaves to the next.
#[derive(Default)]
pub(super) struct Scratch {
    powers: Vec<Powers>,
    sums: Vec<Powers>,
    adjoints: Vec<Powers>,
}

/// Π(1 − w), with the factors that are 0 apart, since the gradient needs the product without them.
struct Product {
    logarithm: f64,
    sign: f64,
    zeros: usize,
}

impl Union {
    /// The family's root must be a split.
    pub fn new(family: &Family, events: &[u32]) -> Self {
        let mut operands = Vec::new();
        let mut numbers = FxHashMap::default();
        let mut splits = Vec::new();
        for node in &family.nodes[..=family.root as usize] {
            if let FamilyNode::Split { event, high, low } = *node {
                let number = *numbers.entry(event).or_insert_with(|| {
                    operands.push(events[event as usize]);
                    operands.len() as u32 - 1
                });
                splits.push([number, high, low]);
            }
        }
        Self { operands, splits: splits.into() }
    }

    pub fn size(&self) -> usize {
        self.splits.len()
    }

    pub fn moved(&self, moved: &[u32]) -> Self {
        let operands = self.operands.iter().map(|&slot| moved[slot as usize]).collect();
        Self { operands, splits: self.splits.clone() }
    }

    #[inline(always)]
    pub fn value(&self, x: &[f64], scratch: &mut Scratch) -> f64 {
        match self.product(x, scratch) {
            Product { zeros: 1.., .. } => 1.0,
            Product { logarithm, sign: 1.0, .. } => 0.0 - logarithm.exp_m1(),
            Product { logarithm, .. } => 1.0 + logarithm.exp(),
        }
    }

    #[inline(always)]
    pub fn gradient(&self, x: &[f64], scratch: &mut Scratch) -> Vec<f64> {
        let Product { logarithm, sign, zeros } = self.product(x, scratch);
        let others = sign * logarithm.exp();
        let mut gradient = vec![0.0; x.len()];
        if zeros > 1 || others == 0.0 {
            return gradient;
        }
        if zeros == 0 {
            self.series_gradient(scratch, &mut gradient);
        }
        self.each_heavy_set(x, &scratch.sums, |weight, events| {
            let slope = match zeros {
                0 => weight.powi(TERMS as i32) / (1.0 - weight),
                _ => f64::from(weight == 1.0),
            };
            events.iter().for_each(|&event| gradient[event] += slope * weight / x[event]);
        });
        gradient.iter_mut().for_each(|slope| *slope *= others);
        gradient
    }

    #[inline(always)]
    fn product(&self, x: &[f64], scratch: &mut Scratch) -> Product {
        let Scratch { powers, sums, .. } = scratch;
        powers.clear();
        powers.extend(x.iter().map(|&x| powers_of(x)));
        sums.resize(self.splits.len() + 2, [0.0; TERMS]);
        sums[1] = [1.0; TERMS];
        for (index, &[event, high, low]) in self.splits.iter().enumerate() {
            let (x, high, low) = (powers[event as usize], sums[high as usize], sums[low as usize]);
            sums[index + 2] = from_fn(|k| x[k] * high[k] + low[k]);
        }
        let total = sums[sums.len() - 1];
        if total[0] > CERTAIN {
            return Product { logarithm: f64::NEG_INFINITY, sign: 1.0, zeros: 0 };
        }
        let mut product = Product { logarithm: -series(total), sign: 1.0, zeros: 0 };
        self.each_heavy_set(x, sums, |weight, _| {
            product.logarithm += series(powers_of(weight));
            if weight < 1.0 {
                product.logarithm += (-weight).ln_1p();
            } else if weight == 1.0 {
                product.zeros += 1;
            } else {
                product.logarithm += (weight - 1.0).ln();
                product.sign = -product.sign;
            }
        });
        product
    }

    #[inline(always)]
    fn series_gradient(&self, scratch: &mut Scratch, gradient: &mut [f64]) {
        let Scratch { powers, sums, adjoints } = scratch;
        adjoints.clear();
        adjoints.resize(sums.len(), [0.0; TERMS]);
        adjoints[sums.len() - 1] = [1.0; TERMS];
        let mut by_power = vec![[0.0; TERMS]; gradient.len()];
        for (index, split) in self.splits.iter().enumerate().rev() {
            let [event, high, low] = split.map(|number| number as usize);
            let own = adjoints[index + 2];
            by_power[event] = from_fn(|k| by_power[event][k] + own[k] * sums[high][k]);
            adjoints[high] = from_fn(|k| adjoints[high][k] + own[k] * powers[event][k]);
            adjoints[low] = from_fn(|k| adjoints[low][k] + own[k]);
        }
        for ((slope, by_power), x) in gradient.iter_mut().zip(by_power).zip(powers) {
            *slope = by_power[0] + (1..TERMS).map(|k| by_power[k] * x[k - 1]).sum::<f64>();
        }
    }

    /// Visits at least the sets above `HEAVY`: a sum of last powers bounds each of its terms.
    fn each_heavy_set(&self, x: &[f64], sums: &[Powers], mut visit: impl FnMut(f64, &[usize])) {
        let mut events = Vec::new();
        let mut pending = vec![(sums.len() - 1, 1.0_f64, 0)];
        while let Some((mut node, mut weight, depth)) = pending.pop() {
            events.truncate(depth);
            while weight.powi(TERMS as i32) * sums[node][TERMS - 1] > HEAVY.powi(TERMS as i32) {
                if node == 1 {
                    visit(weight, &events);
                    break;
                }
                let [event, high, low] = self.splits[node - 2].map(|number| number as usize);
                pending.push((low, weight, events.len()));
                events.push(event);
                (node, weight) = (high, weight * x[event]);
            }
        }
    }
}

#[inline(always)]
fn powers_of(x: f64) -> Powers {
    let mut power = 1.0;
    from_fn(|_| {
        power *= x;
        power
    })
}

fn series(powers: Powers) -> f64 {
    (0..TERMS).rev().map(|k| powers[k] / (k + 1) as f64).sum()
}
