//! Negated events, edits and ranked listings. A set has one bit for each event, and above those
//! one for each negated event.

use std::collections::BTreeSet;

use num_bigint::BigUint;
use proptest::prelude::*;

use super::cut_sets::{CUTOFFS, listed};
use super::{Case, cases_of, is_close, seeded};
use crate::control::Control;
use crate::cutsets::{Request, Role, Route, Search};
use crate::family::{Edit, Field, Layout, Sum, Writer, depth, weight};
use crate::flat::Family;
use crate::graph::Lit;
use crate::logic::Connective;

// Few, since each is plain, negated or absent in the sets that are tried.
const EVENTS: usize = 5;
const ALL: usize = (1 << EVENTS) - 1;

fn members(set: usize) -> impl Iterator<Item = usize> {
    (0..2 * EVENTS).filter(move |member| set >> member & 1 == 1)
}

/// Every set that holds no event together with its negation, each after its supersets.
fn consistent() -> Vec<usize> {
    let grow = |sets: Vec<usize>, event: usize| {
        let ways = [1 << event, 1 << (event + EVENTS), 0];
        sets.into_iter().flat_map(|set| ways.map(|way| set | way)).collect()
    };
    (0..EVENTS).fold(vec![0], grow)
}

impl Case {
    fn search(&self, requests: &[Request], max_order: Option<u32>, prime: bool) -> Vec<Family> {
        let (logic, probabilities) = (&self.logic, &self.probabilities[..EVENTS]);
        let search = Search { logic, probabilities, max_order, route: Route::Auto, prime };
        search.families(requests, &Control::unlimited(2)).unwrap()
    }

    fn plain(&self, cutoff: f64) -> Vec<Request> {
        let request = |&root| Request { paths: vec![vec![(root, Role::Plain)]], cutoff };
        self.roots.iter().map(request).collect()
    }

    /// The least sets of which `holds` is true, which it is of all their consistent supersets.
    fn least(&self, holds: &[bool], cutoff: f64) -> Vec<usize> {
        let p = &self.probabilities;
        let value = |member| if member < EVENTS { p[member] } else { 1.0 - p[member - EVENTS] };
        let mut sets = consistent();
        sets.retain(|&set| holds[set] && members(set).all(|member| !holds[set ^ 1 << member]));
        sets.retain(|&set| members(set).map(value).product::<f64>() >= cutoff * (1.0 - 1e-9));
        sets.sort_unstable();
        sets
    }

    /// By root and set, whether three-valued logic finds the root true.
    fn expansions(&self) -> Vec<Vec<bool>> {
        let mut holds = vec![vec![false; 1 << (2 * EVENTS)]; self.roots.len()];
        let mut values: Vec<Option<bool>> = Vec::new();
        for set in consistent() {
            values.clear();
            for (connective, args) in self.logic.nodes() {
                let count = |wanted: bool| {
                    let is = |arg: &&Lit| values[arg.node()] == Some(wanted != arg.is_negated());
                    args.iter().filter(is).count()
                };
                let (sure, possible) = (count(true), args.len() - count(false));
                let vote = |least| (sure >= least || possible < least).then_some(sure >= least);
                values.push(match *connective {
                    Connective::False => Some(false),
                    Connective::Event(event) => {
                        ((set | set >> EVENTS) >> event & 1 == 1).then_some(set >> event & 1 == 1)
                    }
                    Connective::And => vote(args.len()),
                    Connective::Or => vote(1),
                    Connective::AtLeast(least) => vote(least as usize),
                    Connective::Xor => (sure == possible).then_some(sure % 2 == 1),
                });
            }
            for (root, holds) in self.roots.iter().zip(&mut holds) {
                holds[set] = values[root.node()] == Some(!root.is_negated());
            }
        }
        holds
    }

    fn by_hand(&self, set: usize, edits: &[Edit], tables: &[Vec<bool>]) -> Option<usize> {
        edits.iter().try_fold(set, |set, edit| match edit {
            Edit::Add(event) => Some(set | 1 << event),
            Edit::Remove(event) => Some(set & !(1 << event)),
            Edit::Orders(least, most) => {
                (*least..=*most).contains(&set.count_ones()).then_some(set)
            }
            Edit::FirstOf(cases) => {
                match cases.iter().find(|case| tables[case.0.0 as usize][set]) {
                    Some((_, own)) => self.by_hand(set, own, tables),
                    None => Some(set),
                }
            }
            Edit::Discard | Edit::AllOf(_) => None,
        })
    }
}

fn edits(literals: u32) -> impl Strategy<Value = Vec<Edit>> {
    let event = || 0..EVENTS as u32;
    let simple = prop_oneof![
        4 => event().prop_map(Edit::Add),
        4 => event().prop_map(Edit::Remove),
        1 => (0..3u32, 1..5u32).prop_map(|(least, most)| Edit::Orders(least, most)),
    ];
    let nested = simple.prop_recursive(2, 12, 3, move |inner| {
        let own = prop::collection::vec(prop_oneof![5 => inner, 1 => Just(Edit::Discard)], 0..3);
        prop::collection::vec(((0..literals).prop_map(Lit), own), 1..4).prop_map(Edit::FirstOf)
    });
    prop::collection::vec(nested, 1..4)
}

proptest! {
    #![proptest_config(seeded(500))]

    #[test]
    fn prime_implicants_are_the_least_sets_that_imply_the_top(
        case in cases_of(EVENTS),
        cutoff in prop::sample::select(&CUTOFFS[..]),
        max_order in prop::option::weighted(0.3, 0..5u32),
    ) {
        for (&root, found) in case.roots.iter().zip(case.search(&case.plain(cutoff), max_order, true)) {
            let (table, mut implies) = (case.truth_table(root), vec![false; 1 << (2 * EVENTS)]);
            for set in consistent() {
                implies[set] = match members(ALL & !(set | set >> EVENTS)).next() {
                    Some(open) => implies[set | 1 << open] && implies[set | 1 << (open + EVENTS)],
                    None => table[set & ALL],
                };
            }
            let mut expected = case.least(&implies, cutoff);
            expected.retain(|set| max_order.is_none_or(|most| set.count_ones() <= most));
            prop_assert_eq!(listed(&found), expected);
        }
    }

    #[test]
    fn each_term_has_its_own_cutoff(
        case in cases_of(EVENTS),
        cutoffs in prop::collection::vec(prop::sample::select(&[0.0, 3e-3, 0.01, 0.1, 2.0][..]), 3),
    ) {
        let mut requests = case.plain(0.0);
        requests.iter_mut().zip(&cutoffs).for_each(|(request, &own)| request.cutoff = own);
        for (at, found) in case.search(&requests, None, false).iter().enumerate() {
            prop_assert_eq!(listed(found), case.minimal_cut_sets(case.roots[at], cutoffs[at]));
        }
    }

    #[test]
    fn an_expansion_keeps_negated_events_and_loses_its_delete_terms(
        case in cases_of(EVENTS),
        cutoff in prop::sample::select(&CUTOFFS[..]),
    ) {
        let roles = [Role::Expanded, Role::Deleted, Role::Expanded];
        let paths = vec![case.roots.iter().copied().zip(roles).collect()];
        let found = case.search(&[Request { paths, cutoff }], None, false);
        let holds = case.expansions();
        let both = (0..holds[0].len()).map(|set| holds.iter().step_by(2).all(|own| own[set]));
        let mut expected = case.least(&both.collect::<Vec<_>>(), cutoff);
        expected.retain(|&set| holds.get(1).is_none_or(|deleted| !deleted[set]));
        prop_assert_eq!(listed(&found[0]), expected);
    }

    #[test]
    fn edits_act_on_the_diagram_as_on_each_set(
        (case, edits) in cases_of(EVENTS).prop_flat_map(|case| {
            let literals = 2 * case.logic.nodes().len() as u32;
            (Just(case), edits(literals))
        }),
    ) {
        let literals = 0..2 * case.logic.nodes().len() as u32;
        let tables: Vec<_> = literals.map(|lit| case.truth_table(Lit(lit))).collect();
        for family in case.search(&case.plain(0.0), None, false) {
            let by_hand = |set| case.by_hand(set, &edits, &tables);
            let expected: BTreeSet<_> = listed(&family).into_iter().filter_map(by_hand).collect();
            let found = family.edited(&edits, &case.logic, &Control::unlimited(1)).unwrap();
            let orders = found.orders(&case.probabilities, &Control::unlimited(1)).unwrap();
            let count: BigUint = orders.iter().map(|total| &total.count).sum();
            prop_assert_eq!(count, expected.len().into());
            for total in orders {
                let own = expected.iter().filter(|set| set.count_ones() == total.order);
                prop_assert_eq!(total.count, own.count().into());
            }
            let rea = found.rea(&case.probabilities, &Control::unlimited(1)).unwrap();
            prop_assert!(is_close(rea, expected.iter().map(|&set| case.weight(set)).sum()));
            prop_assert_eq!(listed(&found), Vec::from_iter(expected));
        }
    }

    #[test]
    fn a_ranked_listing_has_each_set_once_and_in_order(case in cases_of(EVENTS)) {
        let (control, p) = (&Control::unlimited(2), &case.probabilities[..EVENTS]);
        let families = case.search(&case.plain(0.0), None, false);
        let terms: Vec<_> = families.iter().zip([0.5, 5.0, 0.5]).collect();
        let text = |number: usize| number.to_string().into_bytes();
        let layout = Layout {
            pieces: ["", ";", ";", ""].map(Vec::from).to_vec(),
            fields: vec![Field::Probability, Field::Origin, Field::Events],
            between_events: Vec::new(),
            between_sets: b"\n".to_vec(),
            names: (0..EVENTS).map(|event| (event as u32, text(event))).collect(),
            origins: (0..terms.len()).map(text).collect(),
        };
        let mut written = Vec::new();
        let sink = |chunk: &[u8]| { written.extend(chunk); true };
        Writer::new(layout, p).write_ranked(Sum(&terms), control, sink).unwrap();
        let (mut figures, mut sets) = (Vec::new(), Vec::new());
        for line in String::from_utf8(written).unwrap().lines() {
            let fields: Vec<_> = line.split(';').collect();
            let set: usize = fields[2].bytes().map(|digit| 1 << (digit - b'0')).sum();
            let (figure, term): (f64, usize) = (fields[0].parse().unwrap(), fields[1].parse().unwrap());
            prop_assert!(is_close(figure, terms[term].1 * case.weight(set)));
            figures.push(figure);
            sets.push((term, set));
        }
        prop_assert!(figures.is_sorted_by(|a, b| *a >= b * (1.0 - 1e-12)));
        sets.sort_unstable();
        let of_term = |(term, family)| listed(family).into_iter().map(move |set| (term, set));
        prop_assert_eq!(sets, families.iter().enumerate().flat_map(of_term).collect::<Vec<_>>());
        let depths: Vec<_> = p.iter().copied().map(depth).collect();
        let leading = Sum(&terms).most_probable(&depths, 5, control).unwrap();
        prop_assert_eq!(leading.len(), figures.len().min(5));
        for ((term, set), figure) in leading.into_iter().zip(figures) {
            prop_assert!(is_close(terms[term].1 * weight(&set, p), figure));
        }
    }
}
