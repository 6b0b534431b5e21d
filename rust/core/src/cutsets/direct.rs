//! The direct route: products and unions of families, each within its gate's budget.
//!
//! A gate's operands are merged one by one, since balanced pairs are no faster. Neither factoring a
//! top's sequences nor taking the sets from a truncated BDD pays on a whole plant.

use std::cmp::Reverse;
use std::sync::Arc;

use super::arrange::arrange;
use super::packed::Packed;
use super::plan::Plan;
use super::schedule::Schedule;
use super::solution::Solution;
use super::zbdd::{EMPTY, UNIT, Zbdd};
use crate::bdd::{Truncation, race};
use crate::control::{Control, Outcome, Stop};
use crate::flat::Edge;
use crate::graph::order::{self, Heuristic, Order};
use crate::graph::{Graph, Kind, Lit, Module};
use crate::store::Cost;

// Below this, a module is solved before a second thread has started.
const FEWEST_TASKS_TO_COPY: usize = if cfg!(test) { 2 } else { 32 };
// Most modules are solved in fewer steps than it takes to centre their order and start threads.
const HEAD_START_PER_ARGUMENT: u64 = 16;
// A diagram that has outgrown this many nodes is cleared between tasks.
const NEAR_NODES: usize = if cfg!(test) { 4 } else { 1 << 15 };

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
    let computed: Vec<_> = needs.iter().map(|&need| need == Need::FromArguments).collect();
    let search = |order: Order, given: Given, steps: Option<u64>| {
        let schedule = Schedule::new(graph, &computed, &budgets, given);
        // In a chain, each link would be copied.
        let copies = schedule.tasks() >= FEWEST_TASKS_TO_COPY && !order::is_deep(graph);
        // Steps would depend on how threads share the work.
        let threads = if copies && steps.is_none() { control.threads() } else { 1 };
        let shared = threads > 1;
        let search = Search { graph, plan: &plan, budgets: &budgets, schedule, copies, shared };
        search.run(|| Solution::new(order.clone(), costs, control), steps, threads, control)
    };
    if let Some((order, given)) = entangled_sets(module, &needs, truncation, steps, control)? {
        return search(order, given, effort);
    }
    let arranged = |heuristic: Heuristic| arrange(module, heuristic.order(module), costs, budget);
    let first = Heuristic::candidates(graph)[0];
    if first != Heuristic::Overlap {
        return search(arranged(first), Vec::new(), effort);
    }
    let head_start = HEAD_START_PER_ARGUMENT * graph.size().1 as u64;
    match search(arranged(first), Vec::new(), Some(head_start.min(steps))) {
        Err(Stop::Effort) if head_start < steps => {
            search(arranged(Heuristic::Centred), Vec::new(), effort)
        }
        outcome => outcome,
    }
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

/// The sets of the entangled gates, if there are any, and the order of their truncated BDDs.
fn entangled_sets(
    module: &Module,
    needs: &[Need],
    truncation: Truncation,
    mut effort: u64,
    control: &Control,
) -> Outcome<Option<(Order, Given)>> {
    let gates = (0..needs.len()).filter(|&index| needs[index] == Need::Entangled);
    let gates: Vec<_> = gates.map(Lit::of).collect();
    if gates.is_empty() {
        return Ok(None);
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
    Ok(Some((order, given)))
}

struct Search<'a> {
    graph: &'a Graph,
    plan: &'a Plan,
    budgets: &'a [Cost],
    schedule: Schedule,
    /// Whether it pays to copy results out of a diagram, and whether other threads need them.
    copies: bool,
    shared: bool,
}

impl Search<'_> {
    fn run(
        &self,
        start: impl Fn() -> Outcome<Solution> + Sync,
        steps: Option<u64>,
        threads: usize,
        control: &Control,
    ) -> Outcome<Solution> {
        let size = self.graph.nodes.len();
        let workers = control.map(size, vec![(); threads], |()| {
            self.schedule.guard(|| {
                let mut solution = start()?;
                solution.zbdd.store.meter.allow(steps.unwrap_or(u64::MAX));
                Worker { search: self, solution, sets: vec![UNKNOWN; size], uncopied: Vec::new() }
                    .work()
            })
        });
        let mut solutions = workers.into_iter().collect::<Outcome<Vec<_>>>()?.into_iter().flatten();
        Ok(solutions.next().expect("one worker finishes last"))
    }
}

/// Marks a node whose sets this worker does not hold. No gate has the empty set as a cut set.
const UNKNOWN: Edge = UNIT;

/// One thread, with a diagram of its own. Results reach the others as packed copies.
struct Worker<'a> {
    search: &'a Search<'a>,
    solution: Solution,
    sets: Vec<Edge>,
    /// The results that only this diagram holds.
    uncopied: Vec<usize>,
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
                schedule.finish(task);
                self.solution.zbdd.store.meter.allow(u64::MAX);
                return Ok(Some(self.solution));
            };
            self.start_afresh(task)?;
            for &gate in schedule.gates(task) {
                self.sets[gate] = self.gate(gate)?;
                if self.solution.zbdd.store.wants_collection() {
                    schedule.spent(task, gate).for_each(|node| self.sets[node] = UNKNOWN);
                    self.solution.zbdd.store.collect(&mut [&mut self.sets])?;
                }
            }
            if self.search.shared {
                schedule.keep(result, self.solution.zbdd.pack(self.sets[result])?);
            } else {
                self.uncopied.push(result);
            }
            schedule.finish(task);
        }
        Ok(None)
    }

    /// A step is twice as fast in a small diagram, so one that mostly holds earlier tasks' nodes is
    /// cleared.
    fn start_afresh(&mut self, task: usize) -> Outcome<()> {
        let (schedule, zbdd) = (&self.search.schedule, &mut self.solution.zbdd);
        let spare = zbdd.store.nodes().len().saturating_sub(NEAR_NODES);
        if !self.search.copies || spare == 0 {
            return Ok(());
        }
        for node in self.uncopied.drain(..).filter(|&node| schedule.is_awaited(node)) {
            schedule.keep(node, zbdd.pack(self.sets[node])?);
        }
        if spare > 2 * schedule.input_size(task) {
            self.sets.fill(UNKNOWN);
            zbdd.store.clear()?;
        }
        Ok(())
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
        let overlaps = plan.supports.meets(&taken, arg);
        plan.supports.add(&mut taken, arg);
        let Some(left) = budget.checked_sub(plan.added_cost(&taken, &args[done + 1..])) else {
            return Ok(EMPTY);
        };
        let common = if overlaps { zbdd.common(result, sets, left)? } else { EMPTY };
        // A set of both is in the product as it is, and its unions with other sets are not minimal.
        let rests = (zbdd.without(result, common, left)?, zbdd.without(sets, common, left)?);
        let rest = zbdd.and(rests.0, rests.1, left)?;
        result = zbdd.or(common, rest, left)?;
    }
    // For monotone B, the sets of A AND NOT B are those of A that contain none of B's.
    successes.into_iter().try_fold(result, |result, (_, sets)| zbdd.without(result, sets, budget))
}
