//! The forward and reverse passes, for `L` points at once, one in each lane.
//!
//! Everything here is inlined into a function compiled for the processor's own instructions.
//! Lanes never mix, so a point's result does not depend on the batch that it came in.

use pulp::Simd;

use super::Circuit;
use super::evaluate::Points;
use super::tape::{Op, Tape};
use super::union::Scratch;

/// Fused where the processor has it; elsewhere a fused product is a slow library call.
#[inline(always)]
pub(crate) fn mul_add<S: Simd>(a: f64, b: f64, c: f64) -> f64 {
    if S::IS_SCALAR { a * b + c } else { a.mul_add(b, c) }
}

/// Evaluates the points from `first` on. Spare lanes repeat the last point.
#[inline(always)]
pub(super) fn forward<S: Simd, const L: usize>(
    tape: &Tape,
    points: &Points,
    first: usize,
    slots: &mut [[f64; L]],
    scratch: &mut Scratch,
) -> [f64; L] {
    for step in &tape.steps {
        let at = |index: usize| &slots[step.args[index] as usize];
        // Each arm stores its own result: one store after the match would go through the stack.
        let target = step.target as usize;
        match step.op {
            Op::Multiply => slots[target] = zip(at(0), at(1), |a, b| a * b),
            Op::MultiplyAdd => slots[target] = multiply_add::<S, L>(at(0), at(1), at(2)),
            Op::Dot => {
                slots[target] =
                    multiply_add::<S, L>(at(0), at(1), &zip(at(2), at(3), |c, d| c * d));
            }
            rare => match apart(rare) {
                Op::Input => points.load(first, step.args[0] as usize, &mut slots[target]),
                Op::Constant => slots[target] = [step.constant(); L],
                Op::Add => slots[target] = zip(at(0), at(1), |a, b| a + b),
                Op::Subtract => slots[target] = zip(at(0), at(1), |a, b| a - b),
                Op::Divide => slots[target] = zip(at(0), at(1), |a, b| a / b),
                Op::Either => slots[target] = zip(at(0), at(1), |a, b| mul_add::<S>(b, 1.0 - a, a)),
                Op::Multiply | Op::MultiplyAdd | Op::Dot => unreachable!("matched above"),
                Op::Union => {
                    let union = &tape.unions[step.args[0] as usize];
                    for lane in 0..L.min(points.rows - first) {
                        slots[target][lane] =
                            union.value(&column(slots, &union.operands, lane), scratch);
                    }
                }
            },
        }
    }
    slots[tape.steps[tape.steps.len() - 1].target as usize]
}

/// Adds each lane's gradient to its row of `gradients`, after `forward` on the unpacked tape.
///
/// A step's adjoint lives as long as its value did, so `adjoints` has the slots of the packed tape.
/// It is all zero before and after.
#[inline(always)]
pub(super) fn reverse<S: Simd, const L: usize>(
    circuit: &Circuit,
    slots: &[[f64; L]],
    adjoints: &mut [[f64; L]],
    gradients: &mut [f64],
    rows: usize,
    scratch: &mut Scratch,
) {
    let (tape, packed) = (&circuit.tape, circuit.packed());
    adjoints[packed.steps[packed.steps.len() - 1].target as usize] = [1.0; L];
    for (step, place) in tape.steps.iter().zip(&packed.steps).rev() {
        let own = std::mem::replace(&mut adjoints[place.target as usize], [0.0; L]);
        let at = |index: usize| &slots[step.args[index] as usize];
        macro_rules! pass {
            ($($operand:expr => $slope:expr),+) => {{$(
                let adjoint = &mut adjoints[place.args[$operand] as usize];
                *adjoint = multiply_add::<S, L>(&own, $slope, adjoint);
            )+}};
        }
        let one = &[1.0; L];
        match step.op {
            Op::Multiply => pass!(0 => at(1), 1 => at(0)),
            Op::MultiplyAdd => pass!(0 => at(1), 1 => at(0), 2 => one),
            Op::Dot => pass!(0 => at(1), 1 => at(0), 2 => at(3), 3 => at(2)),
            rare => match apart(rare) {
                Op::Input => {
                    let column =
                        gradients[step.args[0] as usize..].iter_mut().step_by(circuit.inputs);
                    column.zip(own).take(rows).for_each(|(slope, own)| *slope += own);
                }
                Op::Constant => {}
                Op::Add => pass!(0 => one, 1 => one),
                Op::Subtract => pass!(0 => one, 1 => &[-1.0; L]),
                Op::Divide => pass!(
                    0 => &zip(one, at(1), |one, b| one / b),
                    1 => &zip(&slots[step.target as usize], at(1), |ratio, b| -ratio / b)
                ),
                Op::Either => pass!(
                    0 => &zip(one, at(1), |one, b| one - b),
                    1 => &zip(one, at(0), |one, a| one - a)
                ),
                Op::Multiply | Op::MultiplyAdd | Op::Dot => unreachable!("matched above"),
                Op::Union => {
                    let union = &tape.unions[step.args[0] as usize];
                    for (lane, own) in own.into_iter().enumerate().take(rows) {
                        let slopes = union.gradient(&column(slots, &union.operands, lane), scratch);
                        for (&slot, slope) in packed.operands(place).iter().zip(slopes) {
                            adjoints[slot as usize][lane] += own * slope;
                        }
                    }
                }
            },
        }
    }
}

/// Keeps the common operations out of a jump table, whose indirect jump costs more than they do.
#[inline(always)]
fn apart(op: Op) -> Op {
    std::hint::black_box(op)
}

fn column<const L: usize>(slots: &[[f64; L]], operands: &[u32], lane: usize) -> Vec<f64> {
    operands.iter().map(|&slot| slots[slot as usize][lane]).collect()
}

#[inline(always)]
fn zip<const L: usize>(a: &[f64; L], b: &[f64; L], op: impl Fn(f64, f64) -> f64) -> [f64; L] {
    let mut result = [0.0; L];
    for lane in 0..L {
        result[lane] = op(a[lane], b[lane]);
    }
    result
}

#[inline(always)]
fn multiply_add<S: Simd, const L: usize>(a: &[f64; L], b: &[f64; L], c: &[f64; L]) -> [f64; L] {
    let mut result = [0.0; L];
    for lane in 0..L {
        result[lane] = mul_add::<S>(a[lane], b[lane], c[lane]);
    }
    result
}
