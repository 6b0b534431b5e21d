//! The direct route: products and unions of families, each within its gate's budget.

use std::cmp::Reverse;
use std::sync::Arc;

use super::plan::Plan;
use super::schedule::Schedule;
use super::solution::Solution;
use super::zbdd::{EMPTY, Packed, UNIT, Zbdd};
use crate::bdd::{Truncation, race};
use crate::control::{Control, Outcome};
use crate::flat::Edge;
use crate::graph::order::{self, Order};
use crate::graph::{Graph, Kind, Lit, Module};
use crate::store::Cost;

// Below this, a module is solved before a second thread has started.
const FEWEST_TASKS_TO_SHARE: usize = if cfg!(test) { 2 } else { 32 };

/// With `effort`, it gives up after about so many steps.
pub fn solve(
    module: &Module,
    costs: &[Cost],
    budget: Cost,
    effort: Option<u64>,
    control: &Control,
) -> Outcome<Solution> {
    let graph = &module.graph;
    let plan = Plan::new(graph, costs);
    let budgets = plan.budgets(graph, budget);
    let needs = needs(graph, &plan, &budgets);
    let steps = effort.unwrap_or(u64::MAX);
    let truncation = Truncation { costs, budgets: &budgets };
    let (order, given) = entangled_sets(module, &needs, truncation, steps, control)?;
    let computed: Vec<_> = needs.iter().map(|&need| need == Need::FromArguments).collect();
    let schedule = Schedule::new(graph, &computed, &budgets, given);
    // Steps would depend on how threads share the work. In a chain, each link would be copied.
    let alone =
        effort.is_some() || schedule.tasks() < FEWEST_TASKS_TO_SHARE || order::is_deep(graph);
    let threads = if alone { 1 } else { control.threads() };
    let search = Search { graph, plan: &plan, budgets: &budgets, schedule, shared: threads > 1 };
    let workers = control.map(graph.nodes.len(), vec![(); threads], |()| {
        search.schedule.guard(|| {
            let mut solution = Solution::new(order.clone(), costs, control)?;
            solution.zbdd.store.meter.allow(steps);
            Worker { search: &search, solution, sets: vec![UNKNOWN; graph.nodes.len()] }.work()
        })
    });
    let solution = workers.into_iter().collect::<Outcome<Vec<_>>>()?.into_iter().flatten().next();
    Ok(solution.expect("one worker finishes last"))
}

#[derive(Clone, Copy, PartialEq)]
enum Need {
    /// It is unused, or has no set within its budget, or is a variable.
    None,
    FromArguments,
    /// An AND in which an argument with negation inside shares events with another. Its sets do
    /// not follow from its arguments' sets.
    Entangled,
}

fn needs(graph: &Graph, plan: &Plan, budgets: &[Cost]) -> Vec<Need> {
    let monotone = graph.monotone();
    let mut used = vec![false; graph.nodes.len()];
    graph.roots.iter().filter(|root| !root.is_negated()).for_each(|root| used[root.node()] = true);
    let mut needs = vec![Need::None; graph.nodes.len()];
    for (index, node) in graph.nodes.iter().enumerate().rev() {
        if !used[index] || !node.is_gate() || plan.floor(Lit::of(index)) > budgets[index] {
            continue;
        }
        if node.kind == Kind::And && !monotone[index] {
            let shared = plan.supports.shared(&node.args);
            let tangles = |&arg: &Lit| !monotone[arg.node()] && plan.supports.meets(&shared, arg);
            if node.args.iter().any(tangles) {
                needs[index] = Need::Entangled;
                continue;
            }
        }
        needs[index] = Need::FromArguments;
        node.args.iter().for_each(|arg| used[arg.node()] = true);
    }
    needs
}

type Given = Vec<(usize, Arc<Packed>)>;

/// The order to work in, and the sets of the entangled gates, from their truncated BDDs.
fn entangled_sets(
    module: &Module,
    needs: &[Need],
    truncation: Truncation,
    mut effort: u64,
    control: &Control,
) -> Outcome<(Order, Given)> {
    let gates = (0..needs.len()).filter(|&index| needs[index] == Need::Entangled);
    let gates: Vec<_> = gates.map(Lit::of).collect();
    if gates.is_empty() {
        return Ok((initiators_first(module), Vec::new()));
    }
    let compiled = race(module, &gates, Some(truncation), &mut effort, control)?;
    let Solution { mut zbdd, order, .. } =
        Solution::new(compiled.order.clone(), truncation.costs, control)?;
    let mut given = Vec::new();
    for gate in gates {
        let budget = truncation.budgets[gate.node()];
        let sets = zbdd.minimal(&compiled.bdd, compiled.edge(gate), budget)?;
        given.push((gate.node(), Arc::new(zbdd.pack(sets)?)));
    }
    Ok((order, given))
}

/// Where the top is an OR of sequences, their own variables go first. The sequences' families
/// then hang side by side under those, and their union builds almost nothing.
fn initiators_first(module: &Module) -> Order {
    let nodes = &module.graph.nodes;
    let mut leads = vec![false; module.leaves.len()];
    let sums =
        module.graph.roots.iter().map(|root| &nodes[root.node()]).filter(|node| node.is_or());
    for sequence in sums.flat_map(|sum| &sum.args) {
        for arg in &nodes[sequence.node()].args {
            if let Kind::Variable(variable) = nodes[arg.node()].kind {
                leads[variable as usize] = true;
            }
        }
    }
    order::preferred(module).hoisted(|variable| leads[variable as usize])
}

struct Search<'a> {
    graph: &'a Graph,
    plan: &'a Plan,
    budgets: &'a [Cost],
    schedule: Schedule,
    shared: bool,
}

/// Marks a node whose sets this worker does not hold. No gate has the empty set as a cut set.
const UNKNOWN: Edge = UNIT;

/// One thread, with a diagram of its own. Results reach the others as packed copies.
struct Worker<'a> {
    search: &'a Search<'a>,
    solution: Solution,
    sets: Vec<Edge>,
}

impl Worker<'_> {
    /// Does tasks until none is left. The worker that finishes last gives the solution.
    fn work(mut self) -> Outcome<Option<Solution>> {
        let Search { graph, schedule, .. } = self.search;
        while let Some(task) = schedule.next()? {
            let Some(&result) = schedule.gates(task).last() else {
                for root in &graph.roots {
                    let sets = if root.is_negated() { UNIT } else { self.sets_of(*root)? };
                    self.solution.roots.push(sets);
                }
                schedule.finish(task, None);
                return Ok(Some(self.solution));
            };
            for &gate in schedule.gates(task) {
                self.sets[gate] = self.gate(gate)?;
                if self.solution.zbdd.store.wants_collection() {
                    schedule.spent(task, gate).for_each(|node| self.sets[node] = UNKNOWN);
                    self.solution.zbdd.store.collect(&mut [&mut self.sets])?;
                }
            }
            let packed = self.search.shared.then(|| self.solution.zbdd.pack(self.sets[result]));
            schedule.finish(task, packed.transpose()?.map(Arc::new));
        }
        Ok(None)
    }

    fn sets_of(&mut self, lit: Lit) -> Outcome<Edge> {
        let index = lit.node();
        if self.sets[index] == UNKNOWN {
            let Solution { zbdd, order, .. } = &mut self.solution;
            self.sets[index] = match self.search.graph.nodes[index].kind {
                Kind::Variable(variable) => {
                    zbdd.split(order.levels[variable as usize], UNIT, EMPTY)?
                }
                _ => self
                    .search
                    .schedule
                    .result(index)
                    .map_or(Ok(EMPTY), |sets| zbdd.unpack(&sets))?,
            };
        }
        Ok(self.sets[index])
    }

    fn gate(&mut self, index: usize) -> Outcome<Edge> {
        let (node, budget) = (&self.search.graph.nodes[index], self.search.budgets[index]);
        let operands = node.args.iter().map(|&arg| Ok((arg, self.sets_of(arg)?)));
        let mut operands = operands.collect::<Outcome<Vec<_>>>()?;
        let zbdd = &mut self.solution.zbdd;
        // Deepest first: each operand then goes on top of the result without rebuilding it.
        operands.sort_by_key(|&(_, sets)| Reverse(zbdd.store.node(sets).level));
        if node.is_or() {
            operands.into_iter().try_fold(EMPTY, |sum, (_, sets)| zbdd.or(sum, sets, budget))
        } else {
            product(zbdd, self.search.plan, operands, budget)
        }
    }
}

fn product(
    zbdd: &mut Zbdd,
    plan: &Plan,
    operands: Vec<(Lit, Edge)>,
    budget: Cost,
) -> Outcome<Edge> {
    let (successes, mut failures): (Vec<_>, Vec<_>) =
        operands.into_iter().partition(|(arg, _)| arg.is_negated());
    // Large arguments first, at the budget that the independent small ones leave.
    failures.sort_by_cached_key(|&(arg, _)| Reverse(plan.supports.size(arg)));
    let args: Vec<_> = failures.iter().map(|&(arg, _)| arg).collect();
    let mut taken = plan.supports.none();
    let mut result = UNIT;
    for (done, (arg, sets)) in failures.into_iter().enumerate() {
        plan.supports.add(&mut taken, arg);
        let Some(left) = budget.checked_sub(plan.added_cost(&taken, &args[done + 1..])) else {
            return Ok(EMPTY);
        };
        result = zbdd.and(result, sets, left)?;
    }
    // For monotone B, the sets of A AND NOT B are those of A that contain none of B's.
    successes.into_iter().try_fold(result, |result, (_, sets)| zbdd.without(result, sets, budget))
}
