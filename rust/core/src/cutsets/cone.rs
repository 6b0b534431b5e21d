//! The part of a model's logic that some terms need, with its own numbers for the events.
//!
//! A negated event can be a variable of its own here. Its number in the model is then that of the
//! event plus the number of events.

use rustc_hash::FxHashMap;

use crate::graph::Lit;
use crate::logic::{Connective, Logic};

/// How a formula enters a term's cut sets.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Role {
    /// It must be true when the set's events have failed and all others work.
    Plain,
    /// It is expanded with each negated event as an event of its own, and no consensus.
    Expanded,
    /// A delete term: the sets that contain a set of its expansion are removed.
    Deleted,
}

pub struct Cone<'a> {
    source: &'a Logic,
    events: u32,
    pub logic: Logic,
    /// By variable, the model's number of its event or negated event.
    pub members: Vec<u32>,
    variables: FxHashMap<u32, Lit>,
    /// By a literal of the model, and whether it is expanded.
    copies: FxHashMap<(Lit, bool), Lit>,
}

impl<'a> Cone<'a> {
    pub fn new(source: &'a Logic, events: usize) -> Self {
        Self {
            source,
            events: events as u32,
            logic: Logic::default(),
            members: Vec::new(),
            variables: FxHashMap::default(),
            copies: FxHashMap::default(),
        }
    }

    pub fn gate(&mut self, connective: Connective, args: Vec<Lit>) -> Lit {
        self.logic.add(connective, args).expect("arguments are made before their gate")
    }

    pub fn variable(&mut self, member: u32) -> Lit {
        if let Some(&known) = self.variables.get(&member) {
            return known;
        }
        let made = self.gate(Connective::Event(self.members.len() as u32), Vec::new());
        self.members.push(member);
        self.variables.insert(member, made);
        made
    }

    pub fn formula(&mut self, lit: Lit, role: Role) -> Lit {
        self.copy(lit, role != Role::Plain).negated_if(role == Role::Deleted)
    }

    /// True where some event holds together with its negation. Ask once all formulas are in.
    pub fn contradiction(&mut self) -> Lit {
        let pair = |member: &u32| {
            let plain = self.variables.get(&member.checked_sub(self.events)?)?;
            Some(vec![*plain, self.variables[member]])
        };
        let pairs: Vec<_> = self.members.iter().filter_map(pair).collect();
        let both: Vec<_> = pairs.into_iter().map(|pair| self.gate(Connective::And, pair)).collect();
        if both.is_empty() { Lit::FALSE } else { self.gate(Connective::Or, both) }
    }

    fn copy(&mut self, lit: Lit, expanded: bool) -> Lit {
        if lit.node() == 0 {
            return lit;
        }
        if lit.is_negated() && !expanded {
            return !self.copy(!lit, false);
        }
        if let Some(&known) = self.copies.get(&(lit, expanded)) {
            return known;
        }
        let negated = lit.is_negated();
        let (connective, args) = &self.source.nodes()[lit.node()];
        let made = match *connective {
            Connective::Event(event) => self.variable(event + u32::from(negated) * self.events),
            Connective::Xor if expanded => self.parity(args)[usize::from(!negated)],
            connective => {
                let dual = match connective {
                    Connective::And if negated => Connective::Or,
                    Connective::Or if negated => Connective::And,
                    Connective::AtLeast(least) if negated => {
                        Connective::AtLeast((args.len() as u32 + 1).saturating_sub(least))
                    }
                    same => same,
                };
                let args = args.iter().map(|arg| self.copy(arg.negated_if(negated), expanded));
                let args = args.collect();
                self.gate(dual, args)
            }
        };
        self.copies.insert((lit, expanded), made);
        made
    }

    /// The expansions of "an even number of these is true", and of "an odd number".
    fn parity(&mut self, args: &[Lit]) -> [Lit; 2] {
        args.iter().fold([Lit::TRUE, Lit::FALSE], |[even, odd], &arg| {
            let (holds, fails) = (self.copy(arg, true), self.copy(!arg, true));
            [(even, odd), (odd, even)].map(|(same, other)| {
                let cases = [vec![same, fails], vec![other, holds]];
                let cases = cases.map(|case| self.gate(Connective::And, case));
                self.gate(Connective::Or, cases.to_vec())
            })
        })
    }
}
