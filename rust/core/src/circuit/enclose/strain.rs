//! How an upper or lower bound hangs on each end of each input's range.
//!
//! A bound is loose where some steps take an input low and others take it high. That shows as a
//! bound that leans on both its ends, and such an input is the one to branch on. Only the choice
//! of branches rests on this pass, so it need not round outwards.

use super::{Enclosure, Interval, Step};

const LOW: usize = 0;
const HIGH: usize = 1;

fn end(range: Interval, which: usize) -> f64 {
    [range.low, range.high][which]
}

impl Enclosure {
    /// The value's bounds, and the slopes of one of them by each input's low and high end.
    pub fn strain(&self, inputs: &[Interval], upper: bool) -> (Interval, Vec<[f64; 2]>) {
        let values = self.forward(inputs);
        let at = |slot: u32| values[slot as usize];
        let mut slopes = vec![[0.0; 2]; self.inputs];
        let mut adjoints = vec![[0.0; 2]; values.len()];
        adjoints[self.root as usize][usize::from(upper)] = 1.0;
        for (index, &step) in self.steps.iter().enumerate().rev() {
            for side in [LOW, HIGH] {
                let own = adjoints[index][side];
                if own == 0.0 {
                    continue;
                }
                // An operand that the step falls with enters by its other end.
                let mut pass = |slot: u32, slope: f64| {
                    adjoints[slot as usize][side ^ usize::from(slope < 0.0)] += own * slope;
                };
                let near = |slot: u32| end(at(slot), side);
                match step {
                    Step::Input(column) => slopes[column as usize][side] += own,
                    Step::Constant(_) | Step::Union(_) => {}
                    Step::Subtract(a, b) => {
                        pass(a, 1.0);
                        pass(b, -1.0);
                    }
                    Step::Divide(a, b) => {
                        pass(a, 1.0 / near(b));
                        pass(b, -end(values[index], side) / near(b));
                    }
                    Step::Dot([a, b, c, d]) => {
                        for (slot, other) in [(a, b), (b, a), (c, d), (d, c)] {
                            pass(slot, near(other));
                        }
                    }
                    Step::Mean([p, high, q, low]) => {
                        let gap = near(high) - near(low);
                        let (weight, more, less) =
                            if gap >= 0.0 { (p, high, low) } else { (q, low, high) };
                        pass(weight, gap.abs());
                        pass(more, near(weight));
                        pass(less, (1.0 - near(weight)).abs());
                    }
                }
            }
        }
        (at(self.root), slopes)
    }
}
