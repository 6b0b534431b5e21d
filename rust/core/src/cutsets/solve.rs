//! The minimal cut sets of one module, over its own variables.

use std::cmp::Reverse;

use super::expand::{Item, Nested};
use super::plan::Plan;
use super::zbdd::{EMPTY, UNIT, Zbdd};
use crate::bdd::{Compilation, Truncation, race};
use crate::control::{Control, Outcome};
use crate::flat::{Edge, renumber};
use crate::graph::order::{Order, order};
use crate::graph::{Graph, Kind, Lit, Module};
use crate::store::Cost;

pub struct Solution {
    pub zbdd: Zbdd,
    pub order: Order,
    pub roots: Vec<Edge>,
}

impl Solution {
    pub fn new(order: Order, costs: &[Cost], control: &Control) -> Outcome<Self> {
        let costs = order.variables.iter().map(|&variable| costs[variable as usize]).collect();
        Ok(Self { zbdd: Zbdd::new(costs, control)?, order, roots: Vec::new() })
    }

    /// Copies the families to `nested`, and gives their roots there. `items` is by variable.
    pub fn nest(&self, nested: &mut Nested, items: &[Item]) -> Outcome<Vec<u32>> {
        let store = &self.zbdd.store;
        let mut moved = store.marks(self.roots.iter().copied())?;
        for (index, node) in store.nodes().iter().enumerate() {
            if moved[index] != 0 {
                let item = items[self.order.variables[node.level as usize] as usize];
                let (high, low) = (renumber(&moved, node.high), renumber(&moved, node.low));
                moved[index] = nested.split(item, high, low)?;
            }
        }
        Ok(self.roots.iter().map(|&root| renumber(&moved, root)).collect())
    }
}

/// Through the module's whole BDD.
pub fn from_bdd(module: &Module, costs: &[Cost], budget: Cost, control: &Control) -> Outcome<Solution> {
    let roots = &module.graph.roots;
    let budgets = Plan::new(&module.graph, costs).budgets(&module.graph, budget);
    let truncation = (crate::knob("TBDD", 0) == 1).then_some(Truncation { costs, budgets: &budgets });
    let compiled = race(module, roots, truncation, &mut crate::effort(), control)?;
    let mut solution = Solution::new(compiled.order.clone(), costs, control)?;
    for &root in roots {
        let sets = solution.zbdd.minimal(&compiled.bdd, compiled.edge(root), budget)?;
        solution.roots.push(sets);
    }
    Ok(solution)
}

/// By products and unions of families, each within its gate's budget.
pub fn direct(module: &Module, costs: &[Cost], budget: Cost, control: &Control) -> Outcome<Solution> {
    let graph = &module.graph;
    let plan = Plan::new(graph, costs);
    let budgets = plan.budgets(graph, budget);
    let (mut uses, entangled) = demands(graph, &plan, &budgets);
    let truncation = Truncation { costs, budgets: &budgets };
    let compiled: Option<Compilation> = match entangled[..] {
        [] => None,
        _ => Some(race(module, &entangled, Some(truncation), &mut crate::effort(), control)?),
    };
    let order = compiled.as_ref().map_or_else(|| order(module, crate::knob("ORDER", 11)), |compiled| compiled.order.clone());
    let mut solution = Solution::new(order, costs, control)?;
    let zbdd = &mut solution.zbdd;
    zbdd.store.meter.allow(crate::effort());
    let mut sets = vec![EMPTY; graph.nodes.len()];
    if let Some(compiled) = compiled {
        for &gate in &entangled {
            sets[gate.node()] = zbdd.minimal(&compiled.bdd, compiled.edge(gate), budgets[gate.node()])?;
        }
    }
    for (index, node) in graph.nodes.iter().enumerate() {
        let (lit, budget) = (Lit::of(index), budgets[index]);
        if uses[index] == 0 || plan.floor(lit) > budget || entangled.binary_search(&lit).is_ok() {
            continue;
        }
        let before = zbdd.store.meter.steps();
        sets[index] = match node.kind {
            Kind::False => EMPTY,
            Kind::Variable(variable) => zbdd.split(solution.order.levels[variable as usize], UNIT, EMPTY)?,
            Kind::Or => union(zbdd, &node.args, &sets, budget)?,
            Kind::And => product(zbdd, &plan, &node.args, &sets, budget)?,
        };
        if crate::knob("TRUNC", 0) == 1 { sets[index] = zbdd.truncate(sets[index], budget)?; }
        if crate::knob("TRACE", 0) == 1 && zbdd.store.meter.steps() - before > 5000 { eprintln!("{index} {:?} n={} budget={budget} floor={} least={} steps={} supp={} {:?}", node.kind, node.args.len(), plan.floor(lit), zbdd.store.node(sets[index]).least, zbdd.store.meter.steps() - before, plan.supports.size(lit), node.args.iter().map(|a| (a.is_negated() as u8, a.node(), plan.supports.size(*a))).take(8).collect::<Vec<_>>()); }
        for arg in &node.args {
            uses[arg.node()] -= 1;
            if uses[arg.node()] == 0 {
                sets[arg.node()] = EMPTY;
            }
        }
        if zbdd.store.wants_collection() {
            zbdd.store.collect(&mut [&mut sets])?;
        }
    }
    let sets_of = |root: &Lit| if root.is_negated() { UNIT } else { sets[root.node()] };
    solution.roots = graph.roots.iter().map(sets_of).collect();
    Ok(solution)
}

/// How often each node's cut sets are needed, and the gates whose sets do not follow from their
/// arguments' sets: the ANDs in which an argument with negation inside shares events.
fn demands(graph: &Graph, plan: &Plan, budgets: &[Cost]) -> (Vec<u32>, Vec<Lit>) {
    let monotone = graph.monotone();
    let mut uses = vec![0; graph.nodes.len()];
    let mut entangled = Vec::new();
    graph.roots.iter().filter(|root| !root.is_negated()).for_each(|root| uses[root.node()] += 1);
    for (index, node) in graph.nodes.iter().enumerate().rev() {
        if uses[index] == 0 || plan.floor(Lit::of(index)) > budgets[index] {
            continue;
        }
        if node.kind == Kind::And && !monotone[index] {
            let shared = plan.supports.shared(&node.args);
            if node.args.iter().any(|&arg| !monotone[arg.node()] && plan.supports.meets(&shared, arg)) {
                entangled.push(Lit::of(index));
                continue;
            }
        }
        node.args.iter().for_each(|arg| uses[arg.node()] += 1);
    }
    entangled.reverse();
    (uses, entangled)
}

fn union(zbdd: &mut Zbdd, args: &[Lit], sets: &[Edge], budget: Cost) -> Outcome<Edge> {
    let mut operands: Vec<_> = args.iter().map(|arg| sets[arg.node()]).collect();
    operands.sort_by_key(|&operand| Reverse(zbdd.store.node(operand).level));
    if crate::knob("BAL", 0) == 1 {
        while operands.len() > 1 {
            operands = operands.chunks(2).map(|p| zbdd.or(p[0], *p.get(1).unwrap_or(&EMPTY), budget)).collect::<Outcome<_>>()?;
        }
    }
    operands.into_iter().try_fold(EMPTY, |sum, operand| zbdd.or(sum, operand, budget))
}

fn product(zbdd: &mut Zbdd, plan: &Plan, args: &[Lit], sets: &[Edge], budget: Cost) -> Outcome<Edge> {
    let (successes, mut failures): (Vec<Lit>, Vec<Lit>) = args.iter().partition(|arg| arg.is_negated());
    // Large arguments first, at the budget that the independent small ones leave.
    failures.sort_by_key(|&arg| (Reverse(plan.supports.size(arg)), Reverse(zbdd.store.node(sets[arg.node()]).level)));
    if crate::knob("PORD", 0) == 1 { failures.sort_by_key(|&arg| (plan.supports.size(arg) == 1, Reverse(zbdd.store.node(sets[arg.node()]).least))); }
    if crate::knob("PORD", 0) == 2 { failures.sort_by_key(|&arg| (plan.supports.size(arg) == 1, plan.supports.size(arg))); }
    let mut taken = plan.supports.none();
    let mut result = UNIT;
    for (done, &arg) in failures.iter().enumerate() {
        plan.supports.add(&mut taken, arg);
        let Some(left) = budget.checked_sub(plan.added_cost(&taken, &failures[done + 1..])) else {
            return Ok(EMPTY);
        };
        result = zbdd.and(result, sets[arg.node()], left)?;
        if crate::knob("EARLY", 0) == 1 && done + 1 < failures.len() { for arg in &successes { result = zbdd.without(result, sets[arg.node()], left)?; } }
    }
    successes.into_iter().try_fold(result, |result, arg| zbdd.without(result, sets[arg.node()], budget))
}
