//! The cut sets of many terms, each with a cutoff of its own.
//!
//! Neighbouring terms are solved together, so that they share the work on their common gates.
//! Each group sees only its own part of the logic, so time grows in step with the number of terms.

use super::cone::{Cone, Role};
use super::prime::prime_implicants;
use super::{Route, Selection, cut_sets};
use crate::control::{Control, Outcome};
use crate::flat::Family;
use crate::graph::{Lit, Tops};
use crate::logic::{Connective, Logic};

/// What is wanted of one term.
#[derive(Clone, Debug)]
pub struct Request {
    /// The term occurs if all formulas of one of these paths do.
    pub paths: Vec<Vec<(Lit, Role)>>,
    /// Above 1, it keeps no set.
    pub cutoff: f64,
}

/// What all terms of a search share. In the families that it gives, the negation of event e has
/// the number e + `probabilities.len()`.
#[derive(Clone, Copy)]
pub struct Search<'a> {
    pub logic: &'a Logic,
    pub probabilities: &'a [f64],
    pub max_order: Option<u32>,
    pub route: Route,
    /// For prime implicants, the formulas hold as they stand, whatever their roles.
    pub prime: bool,
}

// Planning a search takes time in proportion to its gates times its events.
const LARGEST_GROUP: usize = if cfg!(test) { 2 } else { 512 };
// A search of fewer terms spends most of its time on the gates that it has in common with others.
const SMALL_GROUP: usize = if cfg!(test) { 2 } else { 16 };
// A cutoff this many times lower makes a search about twice as dear.
const WIDEST_SPAN: f64 = 10.0;

/// The positions of the terms that are solved together, the lowest cutoff first. Neighbours with
/// one cutoff are as a rule one event tree. Where they are few, they join others with a like cutoff.
fn groups(requests: &[Request]) -> Vec<Vec<usize>> {
    let cutoff = |term: &usize| requests[*term].cutoff;
    let terms: Vec<_> = (0..requests.len()).collect();
    let (large, small): (Vec<_>, Vec<_>) =
        terms.chunk_by(|a, b| cutoff(a) == cutoff(b)).partition(|run| run.len() >= SMALL_GROUP);
    let mut groups: Vec<_> =
        large.iter().flat_map(|run| run.chunks(LARGEST_GROUP)).map(Vec::from).collect();
    let mut small = small.concat();
    small.sort_by(|a, b| cutoff(a).total_cmp(&cutoff(b)));
    let mut rest = &small[..];
    while let Some(lowest) = rest.first().map(cutoff) {
        let alike = rest.partition_point(|term| cutoff(term) <= WIDEST_SPAN * lowest);
        let group;
        (group, rest) = rest.split_at(alike.clamp(1, LARGEST_GROUP));
        groups.push(group.to_vec());
    }
    groups
}

impl Search<'_> {
    pub fn families(self, requests: &[Request], control: &Control) -> Outcome<Vec<Family>> {
        let groups = groups(requests);
        let solve = |group: &Vec<usize>, control: &Control| {
            let own: Vec<_> = group.iter().map(|&term| &requests[term]).collect();
            self.group(&own, control)
        };
        let found = control.each(self.logic.nodes().len(), groups.iter().collect(), solve)?;
        let mut found: Vec<_> = groups.iter().flatten().zip(found.into_iter().flatten()).collect();
        found.sort_by_key(|&(term, _)| term);
        Ok(found.into_iter().map(|(_, family)| family).collect())
    }

    fn group(self, requests: &[&Request], control: &Control) -> Outcome<Vec<Family>> {
        let selection = Selection { cutoff: requests[0].cutoff, max_order: self.max_order };
        let Some(selection) = attainable(selection) else {
            return Ok(vec![Family::empty(); requests.len()]);
        };
        let (cone, roots, is_binate) = self.cone(requests, self.prime.then_some(Role::Expanded));
        // Where no event occurs both ways there is no consensus, and the expansion is prime.
        let (members, found) = if self.prime && is_binate {
            let (cone, roots, _) = self.cone(requests, Some(Role::Plain));
            let both = |&event: &u32| [event, event + self.probabilities.len() as u32];
            let members: Vec<_> = cone.members.iter().flat_map(both).collect();
            let tops = Tops { logic: &cone.logic, roots: &roots };
            let found = prime_implicants(tops, &self.values(&members), selection, control)?;
            (members, found)
        } else {
            let tops = Tops { logic: &cone.logic, roots: &roots };
            let found =
                cut_sets(tops, &self.values(&cone.members), selection, self.route, control)?;
            (cone.members, found)
        };
        let values = self.values(&members);
        let finish = |(mut family, request): (Family, &&Request)| {
            if request.cutoff > requests[0].cutoff {
                let own = Selection { cutoff: request.cutoff, max_order: None };
                family = family.selected_among(&family.events(), &values, own, control)?;
            }
            Ok(family.renamed(|own| members[own as usize]))
        };
        found.into_iter().zip(requests).map(finish).collect()
    }

    /// The logic of some terms, their roots in it, and whether it has an event and its negation.
    fn cone(&self, requests: &[&Request], role: Option<Role>) -> (Cone<'_>, Vec<Lit>, bool) {
        let mut cone = Cone::new(self.logic, self.probabilities.len());
        let mut roots = Vec::new();
        for request in requests {
            let mut paths = Vec::new();
            for path in &request.paths {
                let formulas =
                    path.iter().map(|&(lit, own)| cone.formula(lit, role.unwrap_or(own)));
                let formulas = formulas.collect();
                paths.push(only_or(&mut cone, Connective::And, formulas));
            }
            roots.push(only_or(&mut cone, Connective::Or, paths));
        }
        let contradiction = cone.contradiction();
        if contradiction != Lit::FALSE {
            for root in &mut roots {
                *root = cone.gate(Connective::And, vec![*root, !contradiction]);
            }
        }
        (cone, roots, contradiction != Lit::FALSE)
    }

    fn values(self, members: &[u32]) -> Vec<f64> {
        let value = |&member: &u32| match (member as usize).checked_sub(self.probabilities.len()) {
            Some(negated) => 1.0 - self.probabilities[negated],
            None => self.probabilities[member as usize],
        };
        members.iter().map(value).collect()
    }
}

impl Family {
    /// Like `selected`, in time that does not depend on the number of events in the model.
    /// `events` are those of the family, in ascending order.
    pub fn selected_among(
        &self,
        events: &[u32],
        probabilities: &[f64],
        selection: Selection,
        control: &Control,
    ) -> Outcome<Family> {
        let Some(selection) = attainable(selection).filter(|_| self.root != 0) else {
            return Ok(Family::empty());
        };
        let own = self.clone().renamed(|event| events.partition_point(|&one| one < event) as u32);
        let values: Vec<_> = events.iter().map(|&event| probabilities[event as usize]).collect();
        Ok(own.selected(&values, selection, control)?.renamed(|own| events[own as usize]))
    }
}

/// A term's factor can lift its cutoff above 1, where no set is kept.
fn attainable(selection: Selection) -> Option<Selection> {
    (selection.least_weight() <= 1.0)
        .then_some(Selection { cutoff: selection.cutoff.min(1.0), ..selection })
}

fn only_or(cone: &mut Cone, connective: Connective, args: Vec<Lit>) -> Lit {
    if let [only] = args[..] { only } else { cone.gate(connective, args) }
}
