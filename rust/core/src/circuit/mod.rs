//! Arithmetic circuits: what diagrams, families of cut sets and junction trees compile to.

mod birnbaum;
mod builder;
mod compile;
pub mod design;
pub mod deviates;
mod enclose;
mod encode;
mod evaluate;
mod kernel;
mod tape;
mod union;

use std::sync::OnceLock;

pub(crate) use self::kernel::mul_add;
pub use birnbaum::birnbaum;
pub use builder::{Builder, Node};
pub use enclose::{Enclosure, Interval};
pub use evaluate::Points;
pub use tape::Op;
use tape::Tape;

/// A function of `inputs` numbers, as a straight line of steps whose last gives the value.
pub struct Circuit {
    inputs: usize,
    /// Step `i` writes slot `i`, so the reverse pass finds every value.
    tape: Tape,
    /// The same steps on as few slots as liveness allows, which keeps batches in cache.
    packed: OnceLock<Tape>,
}

impl Circuit {
    fn new(inputs: usize, tape: Tape) -> Self {
        Self { inputs, tape, packed: OnceLock::new() }
    }

    fn packed(&self) -> &Tape {
        self.packed.get_or_init(|| self.tape.packed())
    }

    pub fn inputs(&self) -> usize {
        self.inputs
    }

    /// How many steps one evaluation takes, counting the nodes of unexpanded families.
    pub fn size(&self) -> usize {
        self.tape.steps.len() + self.tape.unions.iter().map(|union| union.size()).sum::<usize>()
    }

    /// How many values a batch evaluation holds at once for each point.
    pub fn width(&self) -> usize {
        self.packed().slots
    }

    /// The inputs that some step reads, in ascending order.
    pub fn used_inputs(&self) -> Vec<u32> {
        let reads = self.tape.steps.iter().filter(|step| step.op == Op::Input);
        let mut used: Vec<u32> = reads.map(|step| step.args[0]).collect();
        used.sort_unstable();
        used
    }

    /// Each step's operation, the earlier steps that it reads, and its constant or input number.
    pub fn steps(&self) -> impl Iterator<Item = (Op, &[u32], f64)> {
        self.tape.steps.iter().map(|step| {
            let number = match step.op {
                Op::Input => f64::from(step.args[0]),
                Op::Constant => step.constant(),
                _ => 0.0,
            };
            (step.op, self.tape.operands(step), number)
        })
    }
}
