//! A graph in which every gate is a vote: an OR needs one argument, and an AND all of them.
//!
//! A whole vote shrinks when an argument is decided. As a ladder of ANDs and ORs it would hide that
//! behind shared gates, so ladders are made only after simplification.

use super::{Builder, Graph, Lit, NodeKind};
use crate::control::{Control, Outcome, Reservation};

// A gate stands in two graphs and their hash tables while a pass runs.
const BYTES_PER_GATE: usize = 256;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Vote {
    False,
    Variable(u32),
    AtLeast(u32),
}

impl NodeKind for Vote {
    const FALSE: Self = Self::False;

    fn of_variable(variable: u32) -> Self {
        Self::Variable(variable)
    }

    fn of_gate(least: usize, _arity: usize) -> Self {
        Self::AtLeast(least as u32)
    }

    fn variable(self) -> Option<u32> {
        if let Self::Variable(variable) = self { Some(variable) } else { None }
    }

    fn least(self, _arity: usize) -> Option<usize> {
        if let Self::AtLeast(least) = self { Some(least as usize) } else { None }
    }
}

pub type Votes = Graph<Vote>;

impl Votes {
    /// Whether any gate is neither an AND nor an OR.
    pub fn has_true_votes(&self) -> bool {
        self.nodes.iter().any(|node| !node.args.is_empty() && node.unanimous().is_none())
    }

    /// The same functions in ANDs and ORs, with the memory that the ladders take.
    pub fn laddered(&self, control: &Control) -> Outcome<(Graph, Vec<Reservation>)> {
        let mut builder = Builder::with_capacity(self.nodes.len());
        let (mut map, mut memory) = (Vec::with_capacity(self.nodes.len()), Vec::new());
        for node in &self.nodes {
            let args = node.args.iter().map(|arg| arg.through(&map)).collect();
            map.push(match (node.kind, node.unanimous()) {
                (Vote::False, _) => Lit::FALSE,
                (Vote::Variable(variable), _) => builder.variable(variable),
                (_, Some(true)) => builder.and(args),
                (_, Some(false)) => builder.or(args),
                (Vote::AtLeast(least), None) => {
                    let gates = 2 * node.needs(true) * node.needs(false);
                    memory.push(control.reserve(gates * BYTES_PER_GATE)?);
                    ladder(&mut builder, least as usize, args, control)?
                }
            });
        }
        Ok((builder.finish(self.roots.iter().map(|root| root.through(&map)).collect()), memory))
    }
}

/// At least j of the first i is x_i and j − 1 of the rest, or j of them.
fn ladder(
    builder: &mut Builder,
    least: usize,
    mut args: Vec<Lit>,
    control: &Control,
) -> Outcome<Lit> {
    let spare = args.len() - least;
    args.sort_unstable();
    let mut votes = vec![Lit::FALSE; least + 1];
    votes[0] = Lit::TRUE;
    for (before, &arg) in args.iter().enumerate() {
        control.check()?;
        let needed = (before + 1).saturating_sub(spare).max(1)..=least.min(before + 1);
        for count in needed.rev() {
            let with = builder.and(vec![arg, votes[count - 1]]);
            votes[count] = builder.or(vec![with, votes[count]]);
        }
    }
    Ok(votes[least])
}
