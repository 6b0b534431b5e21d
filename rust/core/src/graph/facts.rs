//! What follows from assuming some nodes of a graph true or false.
//!
//! A gate is decided once enough of its arguments are. A decided gate with no argument to spare
//! decides the rest. Facts may be missed, but none is wrong.

use super::{Lit, Node, NodeKind};

#[derive(Default)]
pub struct Facts {
    /// By literal.
    holds: Vec<bool>,
    /// By node, the gates that use it, negated where they negate it.
    users: Vec<Vec<Lit>>,
    /// By literal of a gate, the arguments that are known to vote for it.
    votes: Vec<u32>,
    /// Each fact, and how many of its users have counted it.
    trail: Vec<(Lit, usize)>,
}

/// The assumptions cannot all hold.
pub struct Contradiction;

impl Facts {
    /// Takes in the nodes that were added since the last call.
    pub fn extend(&mut self, nodes: &[Node<impl NodeKind>]) {
        for (index, node) in nodes.iter().enumerate().skip(self.users.len()) {
            self.users.push(Vec::new());
            for arg in &node.args {
                self.users[arg.node()].push(Lit::of(index).negated_if(arg.is_negated()));
            }
        }
        self.holds.resize(2 * nodes.len(), false);
        self.holds[Lit::TRUE.0 as usize] = true;
        self.votes.resize(2 * nodes.len(), 0);
    }

    pub fn holds(&self, lit: Lit) -> bool {
        self.holds[lit.0 as usize]
    }

    pub fn users(&self, node: usize) -> &[Lit] {
        &self.users[node]
    }

    pub fn count(&self) -> usize {
        self.trail.len()
    }

    /// Forgets all but the oldest `count`.
    pub fn keep(&mut self, count: usize) {
        for (fact, counted) in self.trail.drain(count..) {
            self.holds[fact.0 as usize] = false;
            for user in &self.users[fact.node()][..counted] {
                self.votes[user.negated_if(fact.is_negated()).0 as usize] -= 1;
            }
        }
    }

    /// Adds a fact, and the consequences that take about `allowance` steps to find.
    pub fn assume(
        &mut self,
        lit: Lit,
        nodes: &[Node<impl NodeKind>],
        mut allowance: usize,
    ) -> Result<(), Contradiction> {
        let allowance = &mut allowance;
        let mut next = self.trail.len();
        self.add(lit)?;
        while let Some(&(fact, _)) = self.trail.get(next) {
            self.decide_arguments(fact, nodes, allowance)?;
            for position in 0..self.users[fact.node()].len() {
                let Some(left) = allowance.checked_sub(1) else { return Ok(()) };
                *allowance = left;
                let favoured = self.users[fact.node()][position].negated_if(fact.is_negated());
                self.votes[favoured.0 as usize] += 1;
                self.trail[next].1 += 1;
                if self.missing(favoured, nodes) == 0 {
                    self.add(favoured)?;
                } else if self.holds(!favoured) {
                    self.decide_arguments(!favoured, nodes, allowance)?;
                }
            }
            next += 1;
        }
        Ok(())
    }

    fn add(&mut self, fact: Lit) -> Result<(), Contradiction> {
        if self.holds(!fact) {
            return Err(Contradiction);
        }
        if !std::mem::replace(&mut self.holds[fact.0 as usize], true) {
            self.trail.push((fact, 0));
        }
        Ok(())
    }

    /// How many more votes would make a gate's literal true.
    fn missing(&self, gate: Lit, nodes: &[Node<impl NodeKind>]) -> usize {
        let needed = nodes[gate.node()].needs(!gate.is_negated());
        needed.saturating_sub(self.votes[gate.0 as usize] as usize)
    }

    /// If one more vote against a gate that holds would overturn it, no open argument casts one.
    fn decide_arguments(
        &mut self,
        gate: Lit,
        nodes: &[Node<impl NodeKind>],
        allowance: &mut usize,
    ) -> Result<(), Contradiction> {
        if self.missing(!gate, nodes) == 1 {
            for arg in nodes[gate.node()].args.iter().take(*allowance) {
                *allowance -= 1;
                let vote = arg.negated_if(gate.is_negated());
                if !self.holds(!vote) {
                    self.add(vote)?;
                }
            }
        }
        Ok(())
    }
}
