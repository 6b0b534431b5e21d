//! Each rewrite against the truth tables of random graphs with wide votes and much sharing.

use proptest::prelude::*;
use proptest::sample::Index;

use super::dominators::dominators;
use super::facts::Facts;
use super::votes::Vote;
use super::*;
use crate::tests::seeded;

const VARIABLES: u32 = 7;

/// One bit for each state.
type Table = u128;

fn table_where(holds: impl Fn(u32) -> bool) -> Table {
    (0..Table::BITS).filter(|&state| holds(state)).map(|state| 1 << state).sum()
}

fn vote_table(least: usize, args: impl Iterator<Item = Table>) -> Table {
    let mut reached = vec![0; least + 1];
    reached[0] = Table::MAX;
    for arg in args {
        (1..=least).rev().for_each(|count| reached[count] |= reached[count - 1] & arg);
    }
    reached[least]
}

fn table_of(tables: &[Table], lit: Lit) -> Table {
    if lit.is_negated() { !tables[lit.node()] } else { tables[lit.node()] }
}

fn node_tables(nodes: &[Node<impl NodeKind>]) -> Vec<Table> {
    let mut tables = Vec::new();
    for node in nodes {
        let args = node.args.iter().map(|&arg| table_of(&tables, arg));
        tables.push(match (node.kind.variable(), node.kind.least(node.args.len())) {
            (Some(variable), _) => table_where(|state| state >> variable & 1 == 1),
            (_, Some(least)) => vote_table(least, args),
            _ => 0,
        });
    }
    tables
}

fn root_tables(graph: &Graph<impl NodeKind>) -> Vec<Table> {
    let tables = node_tables(&graph.nodes);
    graph.roots.iter().map(|&root| table_of(&tables, root)).collect()
}

/// A graph, and its roots' tables as they follow from the gates before any was normalised.
fn graphs() -> impl Strategy<Value = (Votes, Vec<Table>)> {
    let argument = (any::<Index>(), 0..16u8, any::<bool>());
    let gate = (0..3u8, any::<Index>(), prop::collection::vec(argument, 2..7));
    (prop::collection::vec(gate, 1..20), 0..3u8, 1..3usize).prop_map(|(gates, negation, tops)| {
        let mut builder = Builder::<Vote>::with_capacity(0);
        let variable = |v| (builder.variable(v), table_where(|state| state >> v & 1 == 1));
        let mut made: Vec<_> = (0..VARIABLES).map(variable).collect();
        for (kind, least, mut args) in gates {
            // A wide AND or OR of so few variables is nearly constant.
            args.truncate(if kind < 2 { 3 } else { usize::MAX });
            let least = [1, args.len(), 1 + least.index(args.len())][usize::from(kind)];
            let (lits, tables): (Vec<_>, Vec<_>) = (args.into_iter())
                .map(|(at, dice, recent)| {
                    let &(lit, table) = at.get(&made[if recent { made.len() - 3 } else { 0 }..]);
                    if dice < negation { (!lit, !table) } else { (lit, table) }
                })
                .unzip();
            made.push((builder.at_least(least, lits), vote_table(least, tables.into_iter())));
        }
        let (roots, tables) = made.split_off(made.len() - tops).into_iter().unzip();
        (builder.finish(roots), tables)
    })
}

proptest! {
    #![proptest_config(seeded(2000))]

    #[test]
    fn every_rewrite_keeps_the_function((votes, expected) in graphs()) {
        let lifted = lift(&votes).unwrap_or(votes.clone());
        for rewritten in [&votes, &simplify(&votes), &lifted, &simplify(&lifted)] {
            prop_assert_eq!(&root_tables(rewritten), &expected);
        }
        let (graph, _) = votes.laddered(&Control::unlimited(1)).unwrap();
        let factored = factor::factor(&graph, Purpose::Function);
        let grouped = group::twins(&group::islands(&graph));
        let lifted = simplify(&lift(&graph).unwrap_or(graph.clone()));
        for rewritten in [&graph, &simplify(&graph), &lifted, &factored, &grouped] {
            prop_assert_eq!(&root_tables(rewritten), &expected);
            prop_assert!(node_tables(&rewritten.nodes).iter().all(|table| table & 1 == 0));
        }
    }

    #[test]
    fn facts_follow_from_their_assumptions(
        (votes, _) in graphs(),
        assumptions in prop::collection::vec((any::<Index>(), 0..40usize, any::<bool>()), 1..6),
    ) {
        let (tables, mut facts) = (node_tables(&votes.nodes), Facts::default());
        facts.extend(&votes.nodes);
        let lits: Vec<_> = (0..2 * votes.nodes.len() as u32).map(Lit).collect();
        let mut states = Table::MAX;
        for (at, allowance, is_taken_back) in assumptions {
            let (before, within) = (facts.count(), states & table_of(&tables, *at.get(&lits)));
            let is_refuted = facts.assume(*at.get(&lits), &votes.nodes, allowance).is_err();
            prop_assert!(!is_refuted || within == 0);
            if is_refuted || is_taken_back { facts.keep(before) } else { states = within }
            for &lit in lits.iter().filter(|&&lit| facts.holds(lit)) {
                prop_assert_eq!(states & !table_of(&tables, lit), 0);
            }
        }
    }

    #[test]
    fn a_dominator_is_the_first_gate_on_every_path((votes, _) in graphs()) {
        let size = votes.nodes.len();
        let cuts_off = |gate: usize, index: usize| {
            let mut cut = votes.clone();
            cut.nodes[gate].args = Box::new([]);
            !cut.reached(&cut.roots)[index]
        };
        for (index, &nearest) in dominators(&votes).iter().enumerate().skip(1) {
            prop_assert_eq!(nearest, (index + 1..size).find(|&gate| cuts_off(gate, index)).unwrap_or(size));
        }
    }
}

#[test]
fn a_shared_vote_shrinks_under_the_gate_that_dominates_it() {
    let mut builder = Builder::<Vote>::with_capacity(0);
    let [a, b, c, d, e, f] = [0, 1, 2, 3, 4, 5].map(|variable| builder.variable(variable));
    let vote = builder.at_least(2, vec![a, b, c, d]);
    let users = [e, f].map(|own| builder.or(vec![vote, own]));
    let top = builder.and(vec![a, users[0], users[1]]);
    let votes = builder.finish(vec![top]);
    assert!(votes.has_true_votes() && !simplify(&votes).has_true_votes());
}

#[test]
fn a_cause_of_every_argument_leaves_their_vote() {
    let mut builder = Builder::<Vote>::with_capacity(0);
    let [cause, a, b, c] = [0, 1, 2, 3].map(|variable| builder.variable(variable));
    let trains = [a, b, c].map(|own| builder.or(vec![cause, own]));
    let top = builder.at_least(2, trains.to_vec());
    let lifted = simplify(&lift(&builder.finish(vec![top])).unwrap());
    assert!(lifted.fanouts()[1..].iter().all(|&uses| uses == 1));
}
