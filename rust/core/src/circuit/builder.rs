//! Builds circuits step by step, folding constants on the way.

use rustc_hash::FxHashMap;

use super::Circuit;
use super::tape::{Op, Step, Tape};

/// A value under construction. Nodes `0..inputs` are the inputs.
pub type Node = u32;

pub struct Builder {
    inputs: usize,
    pub(super) tape: Tape,
    constants: FxHashMap<u64, Node>,
}

impl Builder {
    pub fn new(inputs: u32) -> Self {
        let mut tape = Tape::default();
        for column in 0..inputs {
            tape.push(Op::Input, [column, 0, 0, 0]);
        }
        Self { inputs: inputs as usize, tape, constants: FxHashMap::default() }
    }

    pub fn nodes(&self) -> usize {
        self.tape.steps.len()
    }

    pub fn constant(&mut self, value: f64) -> Node {
        let bits = value.to_bits();
        let args = [bits as u32, (bits >> 32) as u32, 0, 0];
        *self.constants.entry(bits).or_insert_with(|| self.tape.push(Op::Constant, args))
    }

    fn known(&self, node: Node) -> Option<f64> {
        let step = &self.tape.steps[node as usize];
        (step.op == Op::Constant).then(|| step.constant())
    }

    pub fn add(&mut self, a: Node, b: Node) -> Node {
        match (self.known(a), self.known(b)) {
            (Some(a), Some(b)) => self.constant(a + b),
            (Some(0.0), _) => b,
            (_, Some(0.0)) => a,
            _ => self.tape.push(Op::Add, [a, b, 0, 0]),
        }
    }

    pub fn subtract(&mut self, a: Node, b: Node) -> Node {
        match (self.known(a), self.known(b)) {
            (Some(a), Some(b)) => self.constant(a - b),
            (_, Some(0.0)) => a,
            _ => self.tape.push(Op::Subtract, [a, b, 0, 0]),
        }
    }

    pub fn multiply(&mut self, a: Node, b: Node) -> Node {
        match (self.known(a), self.known(b)) {
            (Some(a), Some(b)) => self.constant(a * b),
            (Some(0.0), _) | (_, Some(1.0)) => a,
            (_, Some(0.0)) | (Some(1.0), _) => b,
            _ => self.tape.push(Op::Multiply, [a, b, 0, 0]),
        }
    }

    pub fn divide(&mut self, a: Node, b: Node) -> Node {
        match (self.known(a), self.known(b)) {
            (Some(a), Some(b)) => self.constant(a / b),
            (_, Some(1.0)) => a,
            _ => self.tape.push(Op::Divide, [a, b, 0, 0]),
        }
    }

    /// a + b(1 − a)
    pub fn either(&mut self, a: Node, b: Node) -> Node {
        match (self.known(a), self.known(b)) {
            (Some(a), Some(b)) => self.constant(a + b * (1.0 - a)),
            (Some(0.0), _) | (_, Some(1.0)) => b,
            (_, Some(0.0)) | (Some(1.0), _) => a,
            _ => self.tape.push(Op::Either, [a, b, 0, 0]),
        }
    }

    /// ab + c
    pub fn multiply_add(&mut self, a: Node, b: Node, c: Node) -> Node {
        if self.folds(a, b) || self.known(c) == Some(0.0) {
            let product = self.multiply(a, b);
            return self.add(product, c);
        }
        self.tape.push(Op::MultiplyAdd, [a, b, c, 0])
    }

    /// ab + cd
    pub fn dot(&mut self, a: Node, b: Node, c: Node, d: Node) -> Node {
        if self.folds(c, d) {
            let product = self.multiply(c, d);
            self.multiply_add(a, b, product)
        } else if self.folds(a, b) {
            let product = self.multiply(a, b);
            self.multiply_add(c, d, product)
        } else {
            self.tape.push(Op::Dot, [a, b, c, d])
        }
    }

    /// Whether the product ab needs no step.
    fn folds(&self, a: Node, b: Node) -> bool {
        matches!(
            (self.known(a), self.known(b)),
            (Some(_), Some(_)) | (Some(0.0 | 1.0), _) | (_, Some(0.0 | 1.0))
        )
    }

    /// The value of `circuit` with `arguments` as its inputs.
    pub fn embed(&mut self, circuit: &Circuit, arguments: &[Node]) -> Node {
        let mut moved: Vec<Node> = Vec::with_capacity(circuit.tape.steps.len());
        for step in &circuit.tape.steps {
            let at = |index: usize| moved[step.args[index] as usize];
            moved.push(match step.op {
                Op::Input => arguments[step.args[0] as usize],
                Op::Constant => self.constant(step.constant()),
                Op::Add => self.add(at(0), at(1)),
                Op::Subtract => self.subtract(at(0), at(1)),
                Op::Multiply => self.multiply(at(0), at(1)),
                Op::Divide => self.divide(at(0), at(1)),
                Op::Either => self.either(at(0), at(1)),
                Op::MultiplyAdd => self.multiply_add(at(0), at(1), at(2)),
                Op::Dot => self.dot(at(0), at(1), at(2), at(3)),
                Op::Union => self.tape.push_moved(&circuit.tape, step, &moved),
            });
        }
        moved[moved.len() - 1]
    }

    /// The circuit of `root`, without the steps that it does not need.
    pub fn finish(&self, root: Node) -> Circuit {
        let mut uses = self.tape.uses(root);
        let mut steps = self.tape.steps[..=root as usize].to_vec();
        for index in 0..steps.len() {
            if uses[index] > 0 {
                steps[index] = fused(steps[index], &steps, &mut uses);
            }
        }
        let mut tape = Tape::default();
        let mut moved = vec![0; steps.len()];
        for (index, step) in steps.iter().enumerate().filter(|&(index, _)| uses[index] > 0) {
            moved[index] = tape.push_moved(&self.tape, step, &moved);
        }
        Circuit::new(self.inputs, tape)
    }
}

/// Takes into a sum the products that nothing else reads, and marks those as unused.
fn fused(mut step: Step, steps: &[Step], uses: &mut [u32]) -> Step {
    let mut take = |node: Node| {
        let Step { op, args: [a, b, ..], .. } = steps[node as usize];
        (op == Op::Multiply && uses[node as usize] == 1).then(|| {
            uses[node as usize] = 0;
            (a, b)
        })
    };
    if let (Op::Add, [left, right, ..]) = (step.op, step.args) {
        if let Some((a, b)) = take(left) {
            (step.op, step.args) = (Op::MultiplyAdd, [a, b, right, 0]);
        } else if let Some((a, b)) = take(right) {
            (step.op, step.args) = (Op::MultiplyAdd, [a, b, left, 0]);
        }
    }
    if let (Op::MultiplyAdd, [a, b, addend, _]) = (step.op, step.args)
        && let Some((c, d)) = take(addend)
    {
        (step.op, step.args) = (Op::Dot, [a, b, c, d]);
    }
    step
}
