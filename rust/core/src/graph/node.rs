//! The nodes of a graph, and the literals that refer to them.

use std::hash::Hash;

/// Twice a node's index, plus one if it is negated.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Lit(pub u32);

impl Lit {
    pub const FALSE: Lit = Lit(0);
    pub const TRUE: Lit = Lit(1);

    pub fn of(node: usize) -> Lit {
        Lit((node as u32) << 1)
    }

    pub fn node(self) -> usize {
        (self.0 >> 1) as usize
    }

    pub fn is_negated(self) -> bool {
        self.0 & 1 == 1
    }

    pub fn negated_if(self, negate: bool) -> Lit {
        Lit(self.0 ^ u32::from(negate))
    }

    /// This literal in another graph, given each node's literal there.
    pub fn through(self, map: &[Lit]) -> Lit {
        map[self.node()].negated_if(self.is_negated())
    }
}

impl std::ops::Not for Lit {
    type Output = Lit;

    fn not(self) -> Lit {
        Lit(self.0 ^ 1)
    }
}

/// What the passes that suit both votes and AND/OR graphs need to know of a node.
pub trait NodeKind: Copy + Eq + Hash {
    const FALSE: Self;

    fn of_variable(variable: u32) -> Self;

    /// A gate that is true once `least` of its `arity` arguments are.
    fn of_gate(least: usize, arity: usize) -> Self;

    fn variable(self) -> Option<u32>;

    /// None unless it is a gate.
    fn least(self, arity: usize) -> Option<usize>;
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Kind {
    False,
    Variable(u32),
    And,
    Or,
}

impl NodeKind for Kind {
    const FALSE: Self = Self::False;

    fn of_variable(variable: u32) -> Self {
        Self::Variable(variable)
    }

    fn of_gate(least: usize, arity: usize) -> Self {
        assert!(least == 1 || least == arity, "votes are ladders in an AND/OR graph");
        if least == 1 { Self::Or } else { Self::And }
    }

    fn variable(self) -> Option<u32> {
        if let Self::Variable(variable) = self { Some(variable) } else { None }
    }

    fn least(self, arity: usize) -> Option<usize> {
        match self {
            Self::And => Some(arity),
            Self::Or => Some(1),
            _ => None,
        }
    }
}

/// Every node is false while no variable is true. So an OR has no negated argument, an AND has
/// at least one plain one, and a negated literal is true when nothing has failed.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Node<K = Kind> {
    pub kind: K,
    pub args: Box<[Lit]>,
}

impl<K: NodeKind> Node<K> {
    /// How many arguments must have `value` for a gate to have it. No number decides another node.
    pub fn needs(&self, value: bool) -> usize {
        match self.kind.least(self.args.len()) {
            Some(least) if value => least,
            Some(least) => self.args.len() + 1 - least,
            None => usize::MAX,
        }
    }

    /// The value that takes all its arguments: true for an AND, and false for an OR.
    pub fn unanimous(&self) -> Option<bool> {
        [true, false].into_iter().find(|&value| self.needs(value) == self.args.len())
    }
}

impl Node {
    pub fn is_gate(&self) -> bool {
        matches!(self.kind, Kind::And | Kind::Or)
    }

    pub fn is_or(&self) -> bool {
        self.kind == Kind::Or
    }

    /// The gate seen as a conjunction: an OR is the negation of the AND of these.
    pub fn conjuncts(&self) -> impl Iterator<Item = Lit> + '_ {
        self.args.iter().map(|arg| arg.negated_if(self.is_or()))
    }
}
