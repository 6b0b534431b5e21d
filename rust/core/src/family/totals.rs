//! Counts, REA and MCUB, as passes over the diagram.

use num_bigint::BigUint;

use super::{UNIT, weight};
use crate::control::{Control, Meter, Outcome, Stop};
use crate::flat::{Family, FamilyNode};
use crate::memory::Buffer;

/// Sets heavier than this enter MCUB one by one, and the rest through a series.
const HEAVY: f64 = 1e-3;
/// ln(1 − MCUB) below which MCUB is 1 to the last bit.
const CERTAIN: f64 = -40.0;

#[derive(Clone, Debug, PartialEq)]
pub struct OrderTotal {
    pub order: u32,
    pub count: BigUint,
    pub rea: f64,
}

/// The orders with which paths from the root reach a node, and where its tallies start.
#[derive(Clone, Copy)]
struct Reach {
    lowest: u32,
    highest: u32,
    offset: usize,
}

impl Family {
    /// The sum of the weights.
    pub fn rea(&self, probabilities: &[f64], control: &Control) -> Outcome<f64> {
        Ok(self.sums(probabilities, control)?[self.root as usize])
    }

    /// By node, the sum of the weights of its sets.
    pub(crate) fn sums(&self, probabilities: &[f64], control: &Control) -> Outcome<Buffer<f64>> {
        self.sums_of(|event| probabilities[event as usize], control)
    }

    fn sums_of(&self, value: impl Fn(u32) -> f64, control: &Control) -> Outcome<Buffer<f64>> {
        // Infinity times 0 must not turn an absurd count of impossible sets into NaN.
        let sum = |event, high: f64, low| value(event) * high.min(f64::MAX) + low;
        self.fold([0.0, 1.0], sum, control)
    }

    /// 1 − Π(1 − weight), by ln(1 − w) = −Σ wᵏ/k. The sum of wᵏ over all sets is REA at pᵏ.
    /// `depths` are those of `probabilities`.
    pub fn mcub(&self, probabilities: &[f64], depths: &[f64], control: &Control) -> Outcome<f64> {
        let mut log_survival = 0.0;
        let mut heavy = Vec::new();
        let mut heaviest_light = 0.0;
        let mut ranking = self.ranked(depths, control)?;
        while let Some(set) = ranking.next_set()? {
            let weight = weight(&set, probabilities);
            if weight <= HEAVY {
                heaviest_light = weight;
                break;
            }
            log_survival += (-weight).ln_1p();
            if log_survival < CERTAIN {
                return Ok(1.0);
            }
            heavy.push(weight);
        }
        drop(ranking);
        let mut power = 1;
        while power == 1 || heaviest_light.powi(power - 1) > f64::EPSILON / 4.0 {
            let raised = |event: u32| (0..power).map(|_| probabilities[event as usize]).product();
            let all = self.sums_of(raised, control)?[self.root as usize];
            let counted: f64 = heavy.iter().map(|weight| weight.powi(power)).sum();
            log_survival -= (all - counted).max(0.0) / f64::from(power);
            power += 1;
        }
        Ok(0.0 - log_survival.exp_m1())
    }

    /// Adds to `counts`, by event, how many sets hold it.
    pub fn add_occurrences(&self, counts: &mut [f64], control: &Control) -> Outcome<()> {
        let below = self.sums_of(|_| 1.0, control)?;
        let mut above = Buffer::filled(self.nodes.len(), 0.0, control)?;
        above[self.root as usize] = 1.0;
        for (index, node) in self.nodes.iter().enumerate().rev() {
            if let FamilyNode::Split { event, high, low } = *node {
                counts[event as usize] += above[index] * below[high as usize];
                above[high as usize] += above[index];
                above[low as usize] += above[index];
            }
        }
        Ok(())
    }

    /// The count and REA of the sets of each order that has any.
    pub fn orders(&self, probabilities: &[f64], control: &Control) -> Outcome<Vec<OrderTotal>> {
        let (reaches, size) = self.reaches(control)?;
        let mut overflowed = false;
        let small = self.tally(&reaches, size, (1u64, 1.0), control, |sum, from, event| {
            let (count, wrapped) = sum.0.overflowing_add(from.0);
            overflowed |= wrapped;
            *sum = (count, sum.1 + from.1 * event.map_or(1.0, |e| probabilities[e as usize]));
        })?;
        let counts = if overflowed {
            let digits = reaches[UNIT as usize].highest as usize * 2 + 32;
            let _memory = control.reserve(size.saturating_mul(digits))?;
            self.tally(&reaches, size, BigUint::from(1u8), control, |sum, from, _| *sum += from)?
        } else {
            small.iter().map(|&(count, _)| count.into()).collect()
        };
        let totals = (reaches[UNIT as usize].lowest..=u32::MAX).zip(counts).zip(small);
        let totals = totals.map(|((order, count), (_, rea))| OrderTotal { order, count, rea });
        Ok(totals.filter(|total| total.count != BigUint::ZERO).collect())
    }

    fn reaches(&self, control: &Control) -> Outcome<(Buffer<Reach>, usize)> {
        let unreached = Reach { lowest: u32::MAX, highest: 0, offset: 0 };
        let mut reaches = Buffer::filled(self.nodes.len(), unreached, control)?;
        reaches[self.root as usize].lowest = 0;
        let mut size = 0usize;
        for (index, node) in self.nodes.iter().enumerate().rev() {
            let Reach { lowest, highest, .. } = reaches[index];
            if lowest > highest {
                continue;
            }
            reaches[index].offset = size;
            size = size.checked_add((highest - lowest) as usize + 1).ok_or(Stop::Memory)?;
            if let FamilyNode::Split { high, low, .. } = *node {
                for (child, added) in [(high, 1), (low, 0)] {
                    let child = &mut reaches[child as usize];
                    child.lowest = child.lowest.min(lowest + added);
                    child.highest = child.highest.max(highest + added);
                }
            }
        }
        Ok((reaches, size))
    }

    /// Carries `one` from the root along every path, and gives what reaches the unit, by order.
    fn tally<T: Clone + Default>(
        &self,
        reaches: &[Reach],
        size: usize,
        one: T,
        control: &Control,
        mut add: impl FnMut(&mut T, &T, Option<u32>),
    ) -> Outcome<Vec<T>> {
        let mut meter = Meter::new(control);
        let mut tallies = Buffer::filled(size, T::default(), control)?;
        tallies[reaches[self.root as usize].offset] = one;
        let slot = |node: u32, order: u32| {
            let reach = reaches[node as usize];
            reach.offset + (order - reach.lowest) as usize
        };
        for (index, node) in self.nodes.iter().enumerate().rev() {
            let FamilyNode::Split { event, high, low } = *node else { continue };
            for order in reaches[index].lowest..=reaches[index].highest {
                meter.step()?;
                let from = std::mem::take(&mut tallies[slot(index as u32, order)]);
                add(&mut tallies[slot(high, order + 1)], &from, Some(event));
                if low != super::EMPTY {
                    add(&mut tallies[slot(low, order)], &from, None);
                }
            }
        }
        let unit = reaches[UNIT as usize];
        Ok((unit.lowest..=unit.highest).map(|order| tallies[slot(UNIT, order)].clone()).collect())
    }
}
