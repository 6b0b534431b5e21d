//! Substitutions that edit cut sets: recovery rules and exchanged events.
//!
//! Every rule is tested against the original set, and the edited sets are minimised again.

use rustc_hash::FxHashMap;

use super::expand::{Item, Nested};
use super::solution::Solution;
use super::zbdd::{EMPTY, UNIT, Zbdd};
use crate::control::{Control, Outcome};
use crate::flat::{Edge, Family, FamilyNode};
use crate::graph::order::Order;
use crate::graph::{Graph, Kind, Lit, Tops};
use crate::logic::Logic;

pub struct Edit {
    pub hypothesis: Lit,
    /// The events taken out of a set that makes the hypothesis true.
    pub source: Vec<u32>,
    pub target: Target,
}

#[derive(Clone, Copy, PartialEq)]
pub enum Target {
    Event(u32),
    Nothing,
    Discard,
}

pub fn edited(
    family: &Family,
    logic: &Logic,
    edits: &[Edit],
    control: &Control,
) -> Outcome<Family> {
    let roots: Vec<_> = edits.iter().map(|edit| edit.hypothesis).collect();
    let (hypotheses, _memory) = Tops { logic, roots: &roots }.graph(|_| None, control)?;
    control.with_stack(logic.events() + hypotheses.nodes.len(), || {
        let order = order_of(family, logic.events());
        let mut solution = Solution::new(order, &vec![0; logic.events()], control)?;
        let mut editor = Editor { zbdd: &mut solution.zbdd, levels: &solution.order.levels };
        // The sets, apart by the rules that apply to them.
        let mut classes = vec![(editor.copy(family)?, Vec::new())];
        for (edit, &hypothesis) in edits.iter().zip(&hypotheses.roots) {
            for (sets, rules) in std::mem::take(&mut classes) {
                let hit =
                    editor.satisfying(sets, &hypotheses, hypothesis, &mut FxHashMap::default())?;
                classes.push((editor.zbdd.without(sets, hit, 0)?, rules.clone()));
                if edit.target != Target::Discard {
                    classes.push((hit, [rules, vec![edit]].concat()));
                }
            }
            classes.retain(|(sets, _)| *sets != EMPTY);
        }
        let mut all = EMPTY;
        for (sets, rules) in classes {
            let sets = editor.apply(sets, &rules)?;
            all = editor.zbdd.or(all, sets, 0)?;
        }
        solution.roots.push(all);
        let mut nested = Nested::new(vec![0; logic.events()], control)?;
        let items: Vec<_> = (0..logic.events() as u32).map(Item::Event).collect();
        let roots = solution.nest(&mut nested, &items)?;
        nested.expand(roots[0], 0, u64::MAX, control)
    })
}

/// An order of all events that the family's diagram follows.
fn order_of(family: &Family, events: usize) -> Order {
    let mut below = vec![Vec::new(); events];
    let mut above = vec![0; events];
    for node in &family.nodes {
        let FamilyNode::Split { event, high, low } = *node else { continue };
        for child in [high, low] {
            if let FamilyNode::Split { event: next, .. } = family.nodes[child as usize] {
                below[event as usize].push(next);
                above[next as usize] += 1;
            }
        }
    }
    let mut order: Vec<_> =
        (0..events as u32).filter(|&event| above[event as usize] == 0).collect();
    for placed in 0..events {
        for &next in &below[order[placed] as usize] {
            above[next as usize] -= 1;
            if above[next as usize] == 0 {
                order.push(next);
            }
        }
    }
    Order::new(order)
}

struct Editor<'a> {
    zbdd: &'a mut Zbdd,
    levels: &'a [u32],
}

impl Editor<'_> {
    fn copy(&mut self, family: &Family) -> Outcome<Edge> {
        let mut edges = vec![EMPTY, UNIT];
        for node in &family.nodes {
            if let FamilyNode::Split { event, high, low } = *node {
                let level = self.levels[event as usize];
                edges.push(self.zbdd.split(level, edges[high as usize], edges[low as usize])?);
            }
        }
        Ok(edges[family.root as usize])
    }

    fn single(&mut self, event: u32) -> Outcome<Edge> {
        self.zbdd.split(self.levels[event as usize], UNIT, EMPTY)
    }

    /// Those of `sets` that make `lit` true. No set contains another, so `without` is difference.
    fn satisfying(
        &mut self,
        sets: Edge,
        graph: &Graph,
        lit: Lit,
        known: &mut FxHashMap<Lit, Edge>,
    ) -> Outcome<Edge> {
        if let Some(&found) = known.get(&lit) {
            return Ok(found);
        }
        let node = &graph.nodes[lit.node()];
        let (mut failing, wants_failing) = match node.kind {
            Kind::False => (sets, false),
            Kind::Variable(event) => {
                let single = self.single(event)?;
                (self.zbdd.without(sets, single, 0)?, false)
            }
            Kind::And | Kind::Or => (EMPTY, node.is_or()),
        };
        for conjunct in node.conjuncts() {
            let against = self.satisfying(sets, graph, !conjunct, known)?;
            failing = self.zbdd.or(failing, against, 0)?;
        }
        let found = if wants_failing != lit.is_negated() {
            failing
        } else {
            self.zbdd.without(sets, failing, 0)?
        };
        known.insert(lit, found);
        Ok(found)
    }

    fn apply(&mut self, mut sets: Edge, rules: &[&Edit]) -> Outcome<Edge> {
        for &event in rules.iter().flat_map(|rule| &rule.source) {
            sets = self.remove(sets, self.levels[event as usize], &mut FxHashMap::default())?;
        }
        for rule in rules {
            if let Target::Event(event) = rule.target {
                let single = self.single(event)?;
                sets = self.zbdd.and(sets, single, 0)?;
            }
        }
        Ok(sets)
    }

    fn remove(
        &mut self,
        sets: Edge,
        level: u32,
        known: &mut FxHashMap<Edge, Edge>,
    ) -> Outcome<Edge> {
        let node = self.zbdd.store.node(sets);
        if node.level > level {
            return Ok(sets);
        }
        if node.level == level {
            return self.zbdd.or(node.high, node.low, 0);
        }
        if let Some(&found) = known.get(&sets) {
            return Ok(found);
        }
        self.zbdd.store.step()?;
        let (high, low) =
            (self.remove(node.high, level, known)?, self.remove(node.low, level, known)?);
        let high = self.zbdd.without(high, low, 0)?;
        let found = self.zbdd.split(node.level, high, low)?;
        known.insert(sets, found);
        Ok(found)
    }
}
