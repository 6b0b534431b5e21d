//! Inputs that move together. Those of a module act only through its value, so where that is
//! monotone in them, an extreme has them all at the ends that raise it, or all at the others.

use super::{Enclosure, Interval, Step};

const NONE: u32 = u32::MAX;

impl Enclosure {
    /// For each input, the number of its group, and whether the group's value rises with it.
    pub fn ties(&self, inputs: &[Interval]) -> Vec<(u32, bool)> {
        let twins = self.twins();
        let owners = self.owners(&twins);
        let values = self.forward(inputs);

        // Each module's slope in the module above it.
        let mut slopes = vec![Interval::ZERO; values.len()];
        for index in (0..=self.root as usize).rev() {
            let module = owners[index] != NONE;
            let own = if module { Interval::point(1.0) } else { slopes[index] };
            let mut pass = |slot: u32, slope: Interval| {
                slopes[slot as usize] = slopes[slot as usize] + own * slope;
            };
            match twins[index] {
                NONE => self.partials(index, &values, pass),
                twin => pass(twin, Interval::point(-1.0)),
            }
        }

        let modules = || (0..self.root as usize).filter(|&index| owners[index] != NONE);
        let mut monotone = vec![true; values.len()];
        let mut varies = vec![false; values.len()];
        for index in modules() {
            varies[index] |= matches!(self.steps[index], Step::Input(_))
                && values[index].low < values[index].high;
            let signed = slopes[index].low >= 0.0 || slopes[index].high <= 0.0;
            monotone[owners[index] as usize] &= !varies[index] || (monotone[index] && signed);
            varies[owners[index] as usize] |= varies[index];
        }

        let mut groups: Vec<(u32, bool)> = (0..values.len() as u32).map(|i| (i, true)).collect();
        let mut ties: Vec<_> =
            (0..self.inputs).map(|c| ((values.len() + c) as u32, true)).collect();
        for index in modules().rev() {
            if monotone[owners[index] as usize] {
                let (group, rising) = groups[owners[index] as usize];
                groups[index] = (group, rising == (slopes[index].low >= 0.0));
            }
            if let Step::Input(column) = self.steps[index] {
                ties[column as usize] = groups[index];
            }
        }
        ties
    }

    /// For the later of two steps that are complements, the earlier.
    fn twins(&self) -> Vec<u32> {
        let mut twins = vec![NONE; self.steps.len()];
        for step in &self.steps {
            if let Step::Mean([p, _, q, _]) = *step {
                twins[p.max(q) as usize] = p.min(q);
            }
        }
        twins
    }

    fn each_operand(&self, index: usize, twins: &[u32], visit: impl FnMut(usize)) {
        let operands: &[u32] = match &self.steps[index] {
            _ if twins[index] != NONE => &twins[index..=index],
            Step::Input(_) | Step::Constant(_) => &[],
            &(Step::Subtract(a, b) | Step::Divide(a, b)) => &[a, b],
            Step::Dot(slots) | Step::Mean(slots) => slots,
            Step::Union(number) => &self.unions[*number as usize].operands,
        };
        let slots = operands.iter().map(|&slot| slot as usize);
        slots.filter(|&slot| !matches!(self.steps[slot], Step::Constant(_))).for_each(visit);
    }

    /// For each module, the module above it; the root's is the root. A module is a step through
    /// which alone the root reaches all that is below it. Inputs are modules.
    fn owners(&self, twins: &[u32]) -> Vec<u32> {
        let root = self.root as usize;
        let mut dominators = vec![NONE; self.steps.len()];
        dominators[root] = self.root;
        for index in (0..=root).rev() {
            if dominators[index] != NONE {
                self.each_operand(index, twins, |operand| {
                    let (mut a, mut b) = (index as u32, dominators[operand]);
                    while b != NONE && a != b {
                        (a, b) = (dominators[a.min(b) as usize], a.max(b));
                    }
                    dominators[operand] = a;
                });
            }
        }
        let mut highest = vec![0; root + 1]; // of the dominators of all below a step
        for index in (0..=root).filter(|&index| dominators[index] != NONE) {
            self.each_operand(index, twins, |operand| {
                highest[index] = highest[index].max(highest[operand]).max(dominators[operand]);
            });
        }
        let is_module = |index: u32| highest[index as usize] <= index;
        let mut owners = dominators;
        for index in (0..root).rev() {
            if owners[index] != NONE && !is_module(owners[index]) {
                owners[index] = owners[owners[index] as usize];
            }
        }
        (0..root).filter(|&index| !is_module(index as u32)).for_each(|index| owners[index] = NONE);
        owners
    }
}
