//! Guaranteed bounds on a circuit's value and gradient over a box of inputs.
//!
//! Plain interval arithmetic would let p and 1 − p both be high in p·h + (1 − p)·l, and that slack
//! compounds down a diagram. So such steps are found first, and bounded as the means they are.

mod interval;
mod strain;
mod ties;

pub use interval::Interval;

use super::Circuit;
use super::tape::Op;
use super::union::{Scratch, Union};

const ZERO: u32 = 0;
const ONE: u32 = 1;
/// How far `Union::value`, which sums a series, may be from the truth.
const UNION_ERROR: f64 = 1e-12;
const PRIME: u128 = (1 << 64) - 59;

#[derive(Clone, Copy)]
enum Step {
    Input(u32),
    Constant(f64),
    Subtract(u32, u32),
    Divide(u32, u32),
    /// ab + cd
    Dot([u32; 4]),
    /// ab + cd, where a + c = 1 for all inputs.
    Mean([u32; 4]),
    Union(u32),
}

pub struct Enclosure {
    inputs: usize,
    steps: Vec<Step>,
    unions: Vec<Union>,
    root: u32,
}

/// Numbers the steps, and evaluates each at one arbitrary point in exact arithmetic modulo a prime.
/// Two steps whose prints sum to 1 are complements, but for a chance of about their degree in 2⁶⁴.
#[derive(Default)]
struct Translation {
    steps: Vec<Step>,
    prints: Vec<u64>,
}

impl Translation {
    fn push(&mut self, step: Step) -> u32 {
        let at = |slot: u32| u128::from(self.prints[slot as usize]);
        let print = match step {
            Step::Constant(value) if value.fract() == 0.0 && value.abs() < 1e15 => {
                (value as i128).rem_euclid(PRIME as i128) as u128
            }
            Step::Subtract(a, b) => at(a) + PRIME - at(b),
            Step::Dot([a, b, c, d]) | Step::Mean([a, b, c, d]) => {
                at(a) * at(b) % PRIME + at(c) * at(d) % PRIME
            }
            // Taken for an unknown of its own, which can hide an identity but not feign one.
            _ => u128::from(scrambled(self.steps.len() as u64)),
        };
        self.steps.push(step);
        self.prints.push((print % PRIME) as u64);
        self.steps.len() as u32 - 1
    }

    fn dot(&mut self, a: u32, b: u32, c: u32, d: u32) -> u32 {
        let at = |slot: u32| u128::from(self.prints[slot as usize]);
        let mean = [[a, b, c, d], [a, b, d, c], [b, a, c, d], [b, a, d, c]]
            .into_iter()
            .find(|&[p, _, q, _]| matches!(at(p) + at(q), sum if sum == 1 || sum == PRIME + 1));
        self.push(mean.map_or(Step::Dot([a, b, c, d]), Step::Mean))
    }
}

fn scrambled(number: u64) -> u64 {
    (0..3).fold(number + 1, |bits, _| {
        let mixed = bits.wrapping_mul(0x9e37_79b9_7f4a_7c15);
        mixed ^ (mixed >> 29)
    })
}

impl Enclosure {
    pub fn new(circuit: &Circuit) -> Self {
        let mut new = Translation::default();
        new.push(Step::Constant(0.0));
        new.push(Step::Constant(1.0));
        let mut unions = Vec::new();
        let mut moved: Vec<u32> = Vec::with_capacity(circuit.tape.steps.len());
        for step in &circuit.tape.steps {
            let at = |index: usize| moved[step.args[index] as usize];
            moved.push(match step.op {
                Op::Input => new.push(Step::Input(step.args[0])),
                Op::Constant => new.push(Step::Constant(step.constant())),
                Op::Add => new.push(Step::Dot([at(0), ONE, at(1), ONE])),
                Op::Subtract => new.push(Step::Subtract(at(0), at(1))),
                Op::Multiply => new.push(Step::Dot([at(0), at(1), ZERO, ZERO])),
                Op::Divide => new.push(Step::Divide(at(0), at(1))),
                Op::Either => {
                    let neither = new.push(Step::Subtract(ONE, at(0)));
                    new.push(Step::Mean([at(0), ONE, neither, at(1)]))
                }
                Op::MultiplyAdd => new.dot(at(0), at(1), at(2), ONE),
                Op::Dot => new.dot(at(0), at(1), at(2), at(3)),
                Op::Union => {
                    unions.push(circuit.tape.unions[step.args[0] as usize].moved(&moved));
                    new.push(Step::Union(unions.len() as u32 - 1))
                }
            });
        }
        Self { inputs: circuit.inputs, steps: new.steps, unions, root: moved[moved.len() - 1] }
    }

    pub fn inputs(&self) -> usize {
        self.inputs
    }

    /// Bounds on the value and on each partial derivative, everywhere in the box.
    pub fn over(&self, inputs: &[Interval]) -> (Interval, Vec<Interval>) {
        let values = self.forward(inputs);
        (values[self.root as usize], self.reverse(&values))
    }

    fn forward(&self, inputs: &[Interval]) -> Vec<Interval> {
        let mut values: Vec<Interval> = Vec::with_capacity(self.steps.len());
        for &step in &self.steps {
            let at = |slot: u32| values[slot as usize];
            values.push(match step {
                Step::Input(column) => inputs[column as usize],
                Step::Constant(value) => Interval::point(value),
                Step::Subtract(a, b) => at(a) - at(b),
                Step::Divide(a, b) => at(a) / at(b),
                Step::Dot([a, b, ZERO, _]) => at(a) * at(b),
                Step::Dot([a, b, c, d]) => at(a) * at(b) + at(c) * at(d),
                Step::Mean([p, high, q, low]) => Interval::mean(at(p), at(high), at(q), at(low)),
                Step::Union(index) => union_value(&self.unions[index as usize], &values),
            });
        }
        values
    }

    fn reverse(&self, values: &[Interval]) -> Vec<Interval> {
        let mut slopes = vec![Interval::ZERO; self.inputs];
        let mut adjoints = vec![Interval::ZERO; values.len()];
        adjoints[self.root as usize] = Interval::point(1.0);
        for (index, &step) in self.steps.iter().enumerate().rev() {
            let own = adjoints[index];
            if let Step::Input(column) = step {
                slopes[column as usize] = slopes[column as usize] + own;
            } else if own != Interval::ZERO {
                self.partials(index, values, |slot, slope| {
                    adjoints[slot as usize] = adjoints[slot as usize] + own * slope;
                });
            }
        }
        slopes
    }

    /// Visits a step's operands, each with bounds on the step's slope in it.
    #[inline]
    fn partials(&self, index: usize, values: &[Interval], mut visit: impl FnMut(u32, Interval)) {
        let at = |slot: u32| values[slot as usize];
        match self.steps[index] {
            Step::Input(_) | Step::Constant(_) => {}
            Step::Subtract(a, b) => {
                visit(a, Interval::point(1.0));
                visit(b, Interval::point(-1.0));
            }
            Step::Divide(a, b) => {
                visit(a, Interval::point(1.0) / at(b));
                visit(b, Interval::ZERO - values[index] / at(b));
            }
            Step::Dot([a, b, c, d]) => {
                for (slot, other) in [(a, b), (b, a), (c, d), (d, c)] {
                    if slot > ONE {
                        visit(slot, at(other));
                    }
                }
            }
            Step::Mean([p, high, q, low]) => {
                visit(p, at(high) - at(low));
                visit(high, at(p));
                visit(low, at(q));
            }
            Step::Union(number) => {
                let slope =
                    if values[index].low >= 0.0 { Interval::POSITIVE } else { Interval::ALL };
                self.unions[number as usize].operands.iter().for_each(|&slot| visit(slot, slope));
            }
        }
    }
}

/// The min-cut upper bound rises with each of its probabilities.
fn union_value(union: &Union, values: &[Interval]) -> Interval {
    let operands = union.operands.iter().map(|&slot| values[slot as usize]);
    let (low, high): (Vec<f64>, Vec<f64>) = operands.map(|range| (range.low, range.high)).unzip();
    if low.iter().chain(&high).any(|p| !(0.0..=1.0).contains(p)) {
        return Interval::ALL;
    }
    let mut scratch = Scratch::default();
    Interval {
        low: union.value(&low, &mut scratch) * (1.0 - UNION_ERROR),
        high: union.value(&high, &mut scratch) * (1.0 + UNION_ERROR),
    }
}
