//! Removes events that no minimal cut set can hold. This keeps cut sets, not the function.
//!
//! If failing an event can only make a formula false, no minimal cut set has it, so it may be set
//! to working. The sets of an OR come from its arguments' sets, so the rule holds for each
//! argument on its own: most of a success branch goes this way.

use rustc_hash::{FxHashMap, FxHashSet};

use super::{Builder, Graph, Kind, Lit};

// Each branch is walked on its own, so many deep ones would take quadratic time.
const MOST_VISITS: usize = 2_000_000;

pub fn drop_harmless_negations(graph: &Graph) -> Graph {
    let monotone = graph.monotone();
    if graph.roots.iter().all(|root| !root.is_negated() && monotone[root.node()]) {
        return graph.clone();
    }
    let mut pass = Pass {
        graph,
        monotone,
        builder: Builder::with_capacity(graph.nodes.len()),
        copies: Vec::new(),
        branches: FxHashMap::default(),
        visits: 0,
    };
    for node in &graph.nodes {
        let args = node.args.iter().map(|arg| arg.through(&pass.copies)).collect();
        let copy = pass.make(node.kind, args);
        pass.copies.push(copy);
    }
    let roots = graph.roots.iter().map(|&root| pass.branch(root)).collect();
    pass.builder.finish(roots)
}

struct Pass<'a> {
    graph: &'a Graph,
    monotone: Vec<bool>,
    builder: Builder,
    copies: Vec<Lit>,
    branches: FxHashMap<Lit, Lit>,
    visits: usize,
}

impl Pass<'_> {
    fn make(&mut self, kind: Kind, args: Vec<Lit>) -> Lit {
        match kind {
            Kind::False => Lit::FALSE,
            Kind::Variable(variable) => self.builder.variable(variable),
            Kind::And => self.builder.and(args),
            Kind::Or => self.builder.or(args),
        }
    }

    /// A formula with the same minimal cut sets as `lit`.
    fn branch(&mut self, lit: Lit) -> Lit {
        if lit.is_negated() {
            return Lit::TRUE;
        }
        if self.monotone[lit.node()] || self.visits > MOST_VISITS {
            return self.copies[lit.node()];
        }
        if let Some(&done) = self.branches.get(&lit) {
            return done;
        }
        let node = &self.graph.nodes[lit.node()];
        let result = if node.is_or() {
            let args = node.args.iter().map(|&arg| self.branch(arg)).collect();
            self.builder.or(args)
        } else {
            let reached = self.senses(lit);
            self.restricted(lit, &reached, &mut FxHashMap::default())
        };
        self.branches.insert(lit, result);
        result
    }

    /// The nodes under `top`, each negated or not as a path reaches it.
    fn senses(&mut self, top: Lit) -> FxHashSet<Lit> {
        let mut reached = FxHashSet::from_iter([top]);
        let mut pending = vec![top];
        while let Some(lit) = pending.pop() {
            for arg in &self.graph.nodes[lit.node()].args {
                let sensed = arg.negated_if(lit.is_negated());
                self.visits += 1;
                if reached.insert(sensed) {
                    pending.push(sensed);
                }
            }
        }
        reached
    }

    fn restricted(
        &mut self,
        lit: Lit,
        reached: &FxHashSet<Lit>,
        done: &mut FxHashMap<usize, Lit>,
    ) -> Lit {
        let index = lit.node();
        let node = &self.graph.nodes[index];
        let plain = if self.monotone[index] && reached.contains(&Lit::of(index)) {
            self.copies[index]
        } else if !node.is_gate() {
            Lit::FALSE
        } else if let Some(&known) = done.get(&index) {
            known
        } else {
            let args = node.args.iter().map(|&arg| self.restricted(arg, reached, done)).collect();
            let made = self.make(node.kind, args);
            done.insert(index, made);
            made
        };
        plain.negated_if(lit.is_negated())
    }
}
