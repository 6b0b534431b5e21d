//! Builds graphs in normal form: constants folded, arguments sorted, equal gates merged.

use std::collections::hash_map::Entry;

use rustc_hash::FxHashMap;

use super::{Graph, Kind, Lit, Node};

pub struct Builder {
    nodes: Vec<Node>,
    known: FxHashMap<Node, Lit>,
}

impl Builder {
    pub fn with_capacity(nodes: usize) -> Self {
        let known = FxHashMap::with_capacity_and_hasher(nodes, Default::default());
        Self { nodes: vec![Node { kind: Kind::False, args: Box::new([]) }], known }
    }

    pub fn nodes(&self) -> &[Node] {
        &self.nodes
    }

    pub fn variable(&mut self, variable: u32) -> Lit {
        self.intern(Node { kind: Kind::Variable(variable), args: Box::new([]) })
    }

    pub fn and(&mut self, mut args: Vec<Lit>) -> Lit {
        args.retain(|&arg| arg != Lit::TRUE);
        args.sort_unstable();
        args.dedup();
        if args.first() == Some(&Lit::FALSE) || args.windows(2).any(|pair| pair[0] == !pair[1]) {
            return Lit::FALSE;
        }
        match args[..] {
            [] => Lit::TRUE,
            [only] => only,
            _ if args.iter().all(|arg| arg.is_negated()) => {
                let args = args.into_iter().map(|arg| !arg).collect();
                !self.intern(Node { kind: Kind::Or, args })
            }
            _ => self.intern(Node { kind: Kind::And, args: args.into() }),
        }
    }

    pub fn or(&mut self, args: Vec<Lit>) -> Lit {
        !self.and(args.into_iter().map(|arg| !arg).collect())
    }

    pub fn xor(&mut self, a: Lit, b: Lit) -> Lit {
        let cases = vec![self.and(vec![a, !b]), self.and(vec![!a, b])];
        self.or(cases)
    }

    /// The graph of what `roots` reach.
    pub fn finish(self, roots: Vec<Lit>) -> Graph {
        let graph = Graph { nodes: self.nodes, roots };
        let all_reached = graph.reached(&graph.roots)[1..].iter().all(|&reached| reached);
        if all_reached { graph } else { graph.under(&graph.roots) }
    }

    fn intern(&mut self, node: Node) -> Lit {
        match self.known.entry(node) {
            Entry::Occupied(entry) => *entry.get(),
            Entry::Vacant(entry) => {
                self.nodes.push(entry.key().clone());
                *entry.insert(Lit::of(self.nodes.len() - 1))
            }
        }
    }
}
