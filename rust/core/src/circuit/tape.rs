//! The steps of a circuit, and the slots that they read and write.

use super::union::Union;

/// What a step computes from its operands a, b, c and d.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Op {
    Input,
    Constant,
    Add,
    Subtract,
    Multiply,
    Divide,
    /// a + b(1 − a), the chance of either of two independent events.
    Either,
    /// ab + c
    MultiplyAdd,
    /// ab + cd
    Dot,
    /// The min-cut upper bound of a family too large to write out.
    Union,
}

impl Op {
    /// In the order of their numbers.
    pub(super) const ALL: [Self; 10] = [
        Self::Input,
        Self::Constant,
        Self::Add,
        Self::Subtract,
        Self::Multiply,
        Self::Divide,
        Self::Either,
        Self::MultiplyAdd,
        Self::Dot,
        Self::Union,
    ];

    /// How many of a step's `args` are slots.
    fn arity(self) -> usize {
        match self {
            Self::Input | Self::Constant | Self::Union => 0,
            Self::Add | Self::Subtract | Self::Multiply | Self::Divide | Self::Either => 2,
            Self::MultiplyAdd => 3,
            Self::Dot => 4,
        }
    }
}

#[derive(Clone, Copy, Debug)]
pub(super) struct Step {
    pub op: Op,
    /// Slots; or an input's column, a constant's bits or a union's index.
    pub args: [u32; 4],
    pub target: u32,
}

impl Step {
    #[inline(always)]
    pub fn constant(&self) -> f64 {
        f64::from_bits(u64::from(self.args[0]) | u64::from(self.args[1]) << 32)
    }
}

#[derive(Clone, Default)]
pub(super) struct Tape {
    pub steps: Vec<Step>,
    pub unions: Vec<Union>,
    pub slots: usize,
}

impl Tape {
    pub fn operands<'a>(&'a self, step: &'a Step) -> &'a [u32] {
        match step.op {
            Op::Union => &self.unions[step.args[0] as usize].operands,
            op => &step.args[..op.arity()],
        }
    }

    /// Appends a step that writes a new slot.
    pub fn push(&mut self, op: Op, args: [u32; 4]) -> u32 {
        let target = u32::try_from(self.slots).expect("memory runs out before slot numbers do");
        self.steps.push(Step { op, args, target });
        self.slots += 1;
        target
    }

    pub fn push_union(&mut self, union: Union) -> u32 {
        self.unions.push(union);
        self.push(Op::Union, [self.unions.len() as u32 - 1, 0, 0, 0])
    }

    /// Appends a step of `source`, reading slot `moved[s]` where it read `s`.
    pub fn push_moved(&mut self, source: &Tape, step: &Step, moved: &[u32]) -> u32 {
        if step.op == Op::Union {
            return self.push_union(source.unions[step.args[0] as usize].moved(moved));
        }
        let mut args = step.args;
        args[..step.op.arity()].iter_mut().for_each(|slot| *slot = moved[*slot as usize]);
        self.push(step.op, args)
    }

    /// How many times each step is read on the way to `root`, which itself counts once.
    pub fn uses(&self, root: u32) -> Vec<u32> {
        let mut uses = vec![0; root as usize + 1];
        uses[root as usize] = 1;
        for step in self.steps[..=root as usize].iter().rev() {
            if uses[step.target as usize] > 0 {
                self.operands(step).iter().for_each(|&operand| uses[operand as usize] += 1);
            }
        }
        uses
    }

    /// Gives each step the slot most recently freed, which is the likeliest to be in cache.
    pub fn packed(&self) -> Tape {
        let mut uses = self.uses(self.steps.len() as u32 - 1);
        let mut packed = Tape { steps: Vec::with_capacity(self.steps.len()), ..Tape::default() };
        let mut moved = Vec::with_capacity(self.steps.len());
        let mut free = Vec::new();
        for (index, step) in self.steps.iter().enumerate() {
            packed.push_moved(self, step, &moved);
            for &operand in self.operands(step) {
                uses[operand as usize] -= 1;
                if uses[operand as usize] == 0 {
                    free.push(moved[operand as usize]);
                }
            }
            if let Some(slot) = free.pop() {
                packed.steps[index].target = slot;
                packed.slots -= 1;
            }
            moved.push(packed.steps[index].target);
        }
        packed
    }
}
