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

impl Search<'_> {
    pub fn families(self, requests: &[Request], control: &Control) -> Outcome<Vec<Family>> {
        let alike = requests.chunk_by(|a, b| a.cutoff == b.cutoff);
        let groups: Vec<_> = alike.flat_map(|alike| alike.chunks(LARGEST_GROUP)).collect();
        let found = control
            .each(self.logic.nodes().len(), groups, |group, control| self.group(group, control))?;
        Ok(found.into_iter().flatten().collect())
    }

    fn group(self, requests: &[Request], control: &Control) -> Outcome<Vec<Family>> {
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
        Ok(found.into_iter().map(|family| family.renamed(|own| members[own as usize])).collect())
    }

    /// The logic of some terms, their roots in it, and whether it has an event and its negation.
    fn cone(&self, requests: &[Request], role: Option<Role>) -> (Cone<'_>, Vec<Lit>, bool) {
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
