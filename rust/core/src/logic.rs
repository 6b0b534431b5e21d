//! A model's logic as it arrives: every connective, nothing simplified.

use crate::graph::Lit;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Connective {
    False,
    Event(u32),
    And,
    Or,
    AtLeast(u32),
    /// Odd parity.
    Xor,
}

/// Node 0 is the constant false, and arguments come before their gates.
#[derive(Clone, Debug)]
pub struct Logic {
    nodes: Vec<(Connective, Vec<Lit>)>,
    events: usize,
}

impl Default for Logic {
    fn default() -> Self {
        Self { nodes: vec![(Connective::False, Vec::new())], events: 0 }
    }
}

impl Logic {
    /// Adds a node, unless an argument is not yet defined.
    pub fn add(&mut self, connective: Connective, args: Vec<Lit>) -> Option<Lit> {
        if !args.iter().all(|&arg| self.defines(arg)) {
            return None;
        }
        if let Connective::Event(event) = connective {
            self.events = self.events.max(event as usize + 1);
        }
        self.nodes.push((connective, args));
        Some(Lit::of(self.nodes.len() - 1))
    }

    pub fn defines(&self, lit: Lit) -> bool {
        lit.node() < self.nodes.len()
    }

    pub fn nodes(&self) -> &[(Connective, Vec<Lit>)] {
        &self.nodes
    }

    /// One more than the highest event number.
    pub fn events(&self) -> usize {
        self.events
    }
}
