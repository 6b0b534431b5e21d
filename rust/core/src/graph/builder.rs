//! Builds graphs in normal form: constants folded, arguments sorted, equal gates merged.

use std::collections::hash_map::Entry;

use rustc_hash::FxHashMap;

use super::{Graph, Kind, Lit, Node, NodeKind};

pub struct Builder<K = Kind> {
    nodes: Vec<Node<K>>,
    known: FxHashMap<Node<K>, Lit>,
}

impl<K: NodeKind> Builder<K> {
    pub fn with_capacity(nodes: usize) -> Self {
        let known = FxHashMap::with_capacity_and_hasher(nodes, Default::default());
        Self { nodes: vec![Node { kind: K::FALSE, args: Box::new([]) }], known }
    }

    pub fn nodes(&self) -> &[Node<K>] {
        &self.nodes
    }

    pub fn variable(&mut self, variable: u32) -> Lit {
        self.intern(Node { kind: K::of_variable(variable), args: Box::new([]) })
    }

    pub fn and(&mut self, args: Vec<Lit>) -> Lit {
        self.at_least(args.len(), args)
    }

    pub fn or(&mut self, args: Vec<Lit>) -> Lit {
        self.at_least(1, args)
    }

    pub fn xor(&mut self, a: Lit, b: Lit) -> Lit {
        let cases = vec![self.and(vec![a, !b]), self.and(vec![!a, b])];
        self.or(cases)
    }

    /// An argument counts as often as it is given. An AND or an OR stays one.
    pub(super) fn at_least(&mut self, mut least: usize, mut args: Vec<Lit>) -> Lit {
        args.sort_unstable();
        let mut open = 0;
        for next in 0..args.len() {
            let is_opposite = open > 0 && args[open - 1] == !args[next];
            if args[next] == Lit::TRUE || is_opposite {
                least = least.saturating_sub(1);
                open -= usize::from(is_opposite);
            } else if args[next] != Lit::FALSE {
                args[open] = args[next];
                open += 1;
            }
        }
        args.truncate(open);
        if least == 0 || least > open {
            return Lit::FALSE.negated_if(least == 0);
        }
        if least == 1 || least == open {
            args.dedup();
            least = least.min(args.len());
        }
        if let [only] = args[..] {
            return only;
        }
        let is_negated = args.iter().filter(|arg| arg.is_negated()).count() >= least;
        if is_negated {
            args.iter_mut().for_each(|arg| *arg = !*arg);
            least = args.len() + 1 - least;
        }
        let kind = K::of_gate(least, args.len());
        self.intern(Node { kind, args: args.into() }).negated_if(is_negated)
    }

    /// A node of another graph, given the literal here of each earlier node there.
    pub(super) fn copy(&mut self, node: &Node<K>, map: &[Lit]) -> Lit {
        match node.kind.variable() {
            Some(variable) => self.variable(variable),
            None => {
                let args = node.args.iter().map(|arg| arg.through(map)).collect();
                self.at_least(node.needs(true), args)
            }
        }
    }

    /// The graph of what `roots` reach.
    pub fn finish(self, roots: Vec<Lit>) -> Graph<K> {
        let graph = Graph { nodes: self.nodes, roots };
        let all_reached = graph.reached(&graph.roots)[1..].iter().all(|&reached| reached);
        if all_reached { graph } else { graph.under(&graph.roots) }
    }

    fn intern(&mut self, node: Node<K>) -> Lit {
        match self.known.entry(node) {
            Entry::Occupied(entry) => *entry.get(),
            Entry::Vacant(entry) => {
                self.nodes.push(entry.key().clone());
                *entry.insert(Lit::of(self.nodes.len() - 1))
            }
        }
    }
}
