//! Edits of finished cut sets: substitutions, post-processing rules and slices.
//!
//! All three test sets against a condition, in which an event is true if the set holds it.

use rustc_hash::FxHashMap;

use super::algebra::{Algebra, EMPTY};
use crate::control::{Control, Outcome};
use crate::flat::{Edge, Family};
use crate::graph::Lit;
use crate::logic::{Connective, Logic};

/// What is done to a family. Conditions are literals of a `Logic`.
#[derive(Clone, Debug)]
pub enum Edit {
    Add(u32),
    Remove(u32),
    Discard,
    /// Keeps the sets of at least the first and at most the second number of events.
    Orders(u32, u32),
    /// Each set gets the edits of the first condition that it meets.
    FirstOf(Vec<(Lit, Vec<Edit>)>),
    /// Each set gets the edits of every condition that it meets as it stands, removals first.
    /// The result is minimised again.
    AllOf(Vec<(Lit, Vec<Edit>)>),
}

impl Family {
    /// The family after each of `edits` in turn. It recurses through events and conditions.
    pub fn edited(&self, edits: &[Edit], logic: &Logic, control: &Control) -> Outcome<Family> {
        if edits.is_empty() || self.root == EMPTY {
            return Ok(self.clone());
        }
        let (algebra, sets) = Algebra::of(self, control)?;
        let mut editor = Editor { algebra, logic, known: FxHashMap::default() };
        let sets = editor.apply(sets, edits)?;
        editor.algebra.family(sets)
    }
}

struct Editor<'a> {
    algebra: Algebra,
    logic: &'a Logic,
    /// By some sets and a node of the logic, the sets among them that make it true.
    known: FxHashMap<(Edge, usize), Edge>,
}

impl Editor<'_> {
    fn apply<'e>(
        &mut self,
        mut sets: Edge,
        edits: impl IntoIterator<Item = &'e Edit>,
    ) -> Outcome<Edge> {
        for edit in edits {
            sets = match edit {
                _ if sets == EMPTY => break,
                Edit::Add(event) => self.algebra.add(sets, *event)?,
                Edit::Remove(event) => self.algebra.remove(sets, *event)?,
                Edit::Discard => EMPTY,
                Edit::Orders(least, most) => {
                    let short = self.algebra.shorter(sets, most.saturating_add(1))?;
                    let too_short = self.algebra.shorter(short, *least)?;
                    self.algebra.difference(short, too_short)?
                }
                Edit::FirstOf(cases) => self.first_of(sets, cases)?,
                Edit::AllOf(cases) => self.all_of(sets, cases)?,
            };
        }
        Ok(sets)
    }

    fn first_of(&mut self, mut rest: Edge, cases: &[(Lit, Vec<Edit>)]) -> Outcome<Edge> {
        let mut done = EMPTY;
        for (condition, edits) in cases {
            let met = self.meeting(rest, *condition)?;
            rest = self.algebra.difference(rest, met)?;
            let edited = self.apply(met, edits)?;
            done = self.algebra.union(done, edited)?;
        }
        self.algebra.union(done, rest)
    }

    fn all_of(&mut self, sets: Edge, cases: &[(Lit, Vec<Edit>)]) -> Outcome<Edge> {
        // The sets, apart by the edits that they get.
        let mut classes: Vec<(Edge, Vec<&Edit>)> = vec![(sets, Vec::new())];
        for (condition, edits) in cases {
            for (sets, earlier) in std::mem::take(&mut classes) {
                let met = self.meeting(sets, *condition)?;
                classes.push((self.algebra.difference(sets, met)?, earlier.clone()));
                if !edits.iter().any(|edit| matches!(edit, Edit::Discard)) {
                    classes.push((met, earlier.into_iter().chain(edits).collect()));
                }
            }
            classes.retain(|(sets, _)| *sets != EMPTY);
        }
        let mut all = EMPTY;
        for (sets, mut edits) in classes {
            edits.sort_by_key(|edit| !matches!(edit, Edit::Remove(_)));
            let edited = self.apply(sets, edits)?;
            all = self.algebra.union(all, edited)?;
        }
        self.algebra.minimal(all)
    }

    /// Those of `sets` that make `condition` true.
    fn meeting(&mut self, sets: Edge, condition: Lit) -> Outcome<Edge> {
        let key = (sets, condition.node());
        let met = match self.known.get(&key) {
            _ if sets == EMPTY => EMPTY,
            Some(&met) => met,
            None => self.meeting_node(sets, condition.node())?,
        };
        self.known.insert(key, met);
        if condition.is_negated() { self.algebra.difference(sets, met) } else { Ok(met) }
    }

    fn meeting_node(&mut self, sets: Edge, node: usize) -> Outcome<Edge> {
        let (connective, args) = &self.logic.nodes()[node];
        if let Some(events) = self.product_of_events(Lit::of(node)) {
            let product = self.algebra.single(&events)?;
            return self.algebra.containing(sets, product);
        }
        match *connective {
            Connective::False | Connective::Event(_) => Ok(EMPTY),
            Connective::And => args.iter().try_fold(sets, |met, &arg| self.meeting(met, arg)),
            Connective::Or => self.meeting_any(sets, args),
            Connective::AtLeast(least) => {
                // By k, the sets that meet at least k of the arguments so far.
                let mut votes = vec![EMPTY; args.len().min(least as usize) + 1];
                votes[0] = sets;
                for &arg in args {
                    for k in (1..votes.len()).rev() {
                        let more = self.meeting(votes[k - 1], arg)?;
                        votes[k] = self.algebra.union(votes[k], more)?;
                    }
                }
                Ok(votes.get(least as usize).copied().unwrap_or(EMPTY))
            }
            Connective::Xor => args.iter().try_fold(EMPTY, |odd, &arg| {
                let even = self.algebra.difference(sets, odd)?;
                let (now_odd, still_odd) = (self.meeting(even, arg)?, self.meeting(odd, !arg)?);
                self.algebra.union(now_odd, still_odd)
            }),
        }
    }

    /// A plant's rules list hundreds of forbidden pairs, so all products are tested in one pass.
    fn meeting_any(&mut self, sets: Edge, args: &[Lit]) -> Outcome<Edge> {
        let (mut products, mut met) = (EMPTY, EMPTY);
        for &arg in args {
            if let Some(events) = self.product_of_events(arg) {
                let product = self.algebra.single(&events)?;
                products = self.algebra.union(products, product)?;
            } else {
                let more = self.meeting(sets, arg)?;
                met = self.algebra.union(met, more)?;
            }
        }
        let more = self.algebra.containing(sets, products)?;
        self.algebra.union(met, more)
    }

    fn product_of_events(&self, condition: Lit) -> Option<Vec<u32>> {
        let nodes = self.logic.nodes();
        let event = |lit: &Lit| match nodes[lit.node()].0 {
            Connective::Event(event) if !lit.is_negated() => Some(event),
            _ => None,
        };
        match &nodes[condition.node()] {
            (Connective::And, args) if !condition.is_negated() => args.iter().map(event).collect(),
            _ => event(&condition).map(|event| vec![event]),
        }
    }
}
