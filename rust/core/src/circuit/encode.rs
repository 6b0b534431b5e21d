//! Circuits as bytes, for pickling: a run of little-endian 32-bit words.

use super::Circuit;
use super::tape::{Op, Tape};
use super::union::Union;

const FORMAT: u32 = 1;

impl Circuit {
    pub fn to_bytes(&self) -> Vec<u8> {
        let mut bytes = Vec::with_capacity(20 * self.size());
        let mut put =
            |words: &[u32]| bytes.extend(words.iter().flat_map(|word| word.to_le_bytes()));
        put(&[FORMAT, self.inputs as u32, self.tape.steps.len() as u32]);
        for step in &self.tape.steps {
            put(&[step.op as u32]);
            if step.op == Op::Union {
                let union = &self.tape.unions[step.args[0] as usize];
                put(&[union.operands.len() as u32, union.splits.len() as u32]);
                put(&union.operands);
                put(union.splits.as_flattened());
            } else {
                put(&step.args);
            }
        }
        bytes
    }

    /// `None` unless the bytes are a whole, well-formed circuit of this format.
    pub fn from_bytes(bytes: &[u8]) -> Option<Self> {
        let (words, rest) = bytes.as_chunks();
        let words: Vec<u32> = words.iter().map(|&word| u32::from_le_bytes(word)).collect();
        let mut words = words.as_slice();
        let mut take = |count: usize| words.split_off(..count);
        let &[FORMAT, inputs, steps @ 1..=u32::MAX] = take(3)? else { return None };
        let mut tape = Tape::default();
        for index in 0..steps {
            let op = *Op::ALL.get(take(1)?[0] as usize)?;
            if op == Op::Union {
                let &[operands, splits] = take(2)? else { return None };
                let slots = take(operands as usize)?.to_vec();
                let splits: &[[u32; 3]] = take(3 * splits as usize)?.as_chunks().0;
                let sound = |(&[event, high, low], node): (&[u32; 3], u32)| {
                    event < operands && high.max(low) < node
                };
                splits.iter().zip(2..).all(sound).then_some(())?;
                tape.push_union(Union { operands: slots, splits: splits.into() });
            } else {
                tape.push(op, take(4)?.try_into().ok()?);
            }
            let step = &tape.steps[index as usize];
            let reads_ahead = tape.operands(step).iter().any(|&slot| slot >= index);
            if reads_ahead || (op == Op::Input && step.args[0] >= inputs) {
                return None;
            }
        }
        let whole = words.is_empty() && rest.is_empty() && !tape.uses(steps - 1).contains(&0);
        whole.then(|| Self::new(inputs as usize, tape))
    }
}
