//! Turns a model's logic into a graph of votes, numbered by structure alone.
//!
//! Every later heuristic breaks its ties by node number. So the order in which a file happens to
//! list its definitions and arguments has no say in the time that a solve takes.

use std::hash::BuildHasher;

use rustc_hash::FxBuildHasher;

use super::votes::{Vote, Votes};
use super::{Builder, Lit, Tops};
use crate::logic::Connective;

const REFINEMENTS: usize = 3;

pub fn import(tops: Tops, fixed: impl Fn(u32) -> Option<bool>) -> Votes {
    let mut importer = Importer {
        tops,
        fixed,
        colours: colours(tops),
        builder: Builder::with_capacity(0),
        done: vec![None; tops.logic.nodes().len()],
    };
    let roots = tops.roots.iter().map(|&root| importer.literal(root)).collect();
    importer.builder.finish(roots)
}

/// A hash of each node's surroundings, above and below, that ignores names and argument order.
fn colours(tops: Tops) -> Vec<u64> {
    let nodes = tops.logic.nodes();
    let mix = |a: u64, b: u64| FxBuildHasher.hash_one((a, b, a.rotate_left(29) ^ b));
    let mut reached = vec![false; nodes.len()];
    tops.roots.iter().for_each(|root| reached[root.node()] = true);
    let mut used = Vec::new();
    for index in (0..nodes.len()).rev() {
        if reached[index] {
            used.push(index);
            nodes[index].1.iter().for_each(|arg| reached[arg.node()] = true);
        }
    }
    let mut colours = vec![0; nodes.len()];
    let mut above = vec![0u64; nodes.len()];
    for _ in 0..=REFINEMENTS {
        for &index in used.iter().rev() {
            let (connective, args) = &nodes[index];
            let own = match connective {
                Connective::Event(_) => 1,
                other => FxBuildHasher.hash_one(other),
            };
            let below = args.iter().map(|arg| mix(colours[arg.node()], 1 + u64::from(arg.0 & 1)));
            colours[index] = mix(mix(own, above[index]), below.fold(0, u64::wrapping_add));
            above[index] = 0;
        }
        for &index in &used {
            let passed = mix(colours[index], above[index]);
            for arg in &nodes[index].1 {
                above[arg.node()] = above[arg.node()].wrapping_add(passed);
            }
        }
    }
    colours
}

struct Importer<'a, F> {
    tops: Tops<'a>,
    fixed: F,
    colours: Vec<u64>,
    builder: Builder<Vote>,
    done: Vec<Option<Lit>>,
}

impl<F: Fn(u32) -> Option<bool>> Importer<'_, F> {
    fn literal(&mut self, lit: Lit) -> Lit {
        let plain = self.done[lit.node()].unwrap_or_else(|| self.node(lit.node()));
        self.done[lit.node()] = Some(plain);
        plain.negated_if(lit.is_negated())
    }

    fn node(&mut self, index: usize) -> Lit {
        let (connective, args) = &self.tops.logic.nodes()[index];
        let mut args = args.clone();
        args.sort_by_key(|arg| (self.colours[arg.node()], self.done[arg.node()]));
        for arg in &mut args {
            *arg = self.literal(*arg);
        }
        match *connective {
            Connective::False => Lit::FALSE,
            Connective::Event(event) => match (self.fixed)(event) {
                Some(value) => Lit::FALSE.negated_if(value),
                None => self.builder.variable(event),
            },
            Connective::And => self.builder.and(args),
            Connective::Or => self.builder.or(args),
            Connective::AtLeast(least) => self.builder.at_least(least as usize, args),
            Connective::Xor => {
                args.into_iter().fold(Lit::FALSE, |parity, arg| self.builder.xor(parity, arg))
            }
        }
    }
}
