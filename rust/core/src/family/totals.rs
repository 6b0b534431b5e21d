//! Counts, REA and MCUB, as passes over the diagram.

use num_bigint::BigUint;

use super::{EMPTY, UNIT, weight};
use crate::control::{Control, Meter, Outcome};
use crate::flat::{Family, FamilyNode};
use crate::memory::{Buffer, Ledger};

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

/// What the paths from the root bring to a node, by their order.
#[derive(Default)]
struct Tally<T> {
    lowest: u32,
    by_order: Vec<T>,
}

impl<T: Clone + Default> Tally<T> {
    /// The entries of `count` orders from `lowest` up, which are made if they are new.
    fn entries(&mut self, lowest: u32, count: usize) -> &mut [T] {
        if self.by_order.is_empty() {
            self.lowest = lowest;
        } else if lowest < self.lowest {
            self.by_order.splice(..0, (lowest..self.lowest).map(|_| T::default()));
            self.lowest = lowest;
        }
        let start = (lowest - self.lowest) as usize;
        self.by_order.resize(self.by_order.len().max(start + count), T::default());
        &mut self.by_order[start..start + count]
    }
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
        let mut sums = Buffer::zeroed(self.nodes.len(), control)?;
        self.sum_into(&mut sums, value, control)?;
        Ok(sums)
    }

    fn sum_into(
        &self,
        sums: &mut [f64],
        value: impl Fn(u32) -> f64,
        control: &Control,
    ) -> Outcome<()> {
        // Infinity times 0 must not turn an absurd count of impossible sets into NaN.
        let sum = |event, high: f64, low| value(event) * high.min(f64::MAX) + low;
        self.fold_into(sums, [0.0, 1.0], sum, control)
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
        let (mut power, mut sums) = (1, Buffer::zeroed(self.nodes.len(), control)?);
        while power == 1 || heaviest_light.powi(power - 1) > f64::EPSILON / 4.0 {
            let raised = |event: u32| (0..power).map(|_| probabilities[event as usize]).product();
            self.sum_into(&mut sums, raised, control)?;
            let all = sums[self.root as usize];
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
        let mut overflowed = false;
        let small = self.tally((1u64, 1.0), 0, control, |sum, from, event| {
            let (count, wrapped) = sum.0.overflowing_add(from.0);
            overflowed |= wrapped;
            *sum = (count, sum.1 + from.1 * event.map_or(1.0, |e| probabilities[e as usize]));
        })?;
        let counts = if overflowed {
            let digits = 2 * (small.lowest as usize + small.by_order.len());
            self.tally(BigUint::from(1u8), digits, control, |sum, from, _| *sum += from)?.by_order
        } else {
            small.by_order.iter().map(|&(count, _)| count.into()).collect()
        };
        let totals = (small.lowest..=u32::MAX).zip(counts).zip(small.by_order);
        let totals = totals.map(|((order, count), (_, rea))| OrderTotal { order, count, rea });
        Ok(totals.filter(|total| total.count != BigUint::ZERO).collect())
    }

    /// Carries `one` from the root along every path, and gives what reaches the unit. A tally is
    /// used again once its node is passed, so few exist at a time. An entry owns `heap_bytes`.
    fn tally<T: Clone + Default>(
        &self,
        one: T,
        heap_bytes: usize,
        control: &Control,
        mut add: impl FnMut(&mut T, &T, Option<u32>),
    ) -> Outcome<Tally<T>> {
        let (mut meter, mut memory) = (Meter::new(control), Ledger::new(control));
        let mut tallies = Buffer::new(control);
        tallies.push(Tally::default())?;
        // By node, its tally, or 0 while no path has reached it.
        let mut held = Buffer::<u32>::zeroed(self.nodes.len(), control)?;
        held[self.root as usize] = tallies.push(Tally { lowest: 0, by_order: vec![one] })?;
        let mut spare = Vec::new();
        for (index, node) in self.nodes.iter().enumerate().rev() {
            let (FamilyNode::Split { event, high, low }, own @ 1..) = (*node, held[index]) else {
                continue;
            };
            let mut from = std::mem::take(&mut tallies[own as usize]);
            let hands_down = low != EMPTY && low != high && held[low as usize] == 0;
            for (child, event) in
                [(high, Some(event)), (if hands_down { EMPTY } else { low }, None)]
            {
                if child == EMPTY {
                    continue;
                }
                if held[child as usize] == 0 {
                    held[child as usize] =
                        spare.pop().map_or_else(|| tallies.push(Tally::default()), Ok)?;
                }
                let to = &mut tallies[held[child as usize] as usize];
                let capacity = to.by_order.capacity();
                let sums =
                    to.entries(from.lowest + u32::from(event.is_some()), from.by_order.len());
                for (sum, entry) in sums.iter_mut().zip(&from.by_order) {
                    meter.step()?;
                    add(sum, entry, event);
                }
                memory.add((to.by_order.capacity() - capacity) * (size_of::<T>() + heap_bytes))?;
            }
            if hands_down {
                held[low as usize] = own;
            } else {
                from.by_order.clear();
                spare.push(own);
            }
            tallies[own as usize] = from;
        }
        Ok(std::mem::take(&mut tallies[held[UNIT as usize] as usize]))
    }
}
