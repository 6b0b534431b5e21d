//! Minimal cut sets bounded by weight and by order.

mod arrange;
mod batch;
mod cone;
mod cost;
mod direct;
mod expand;
mod nested;
mod packed;
mod plan;
mod prime;
mod schedule;
mod solution;
mod zbdd;

pub use batch::{Request, Search};
pub use cone::Role;
pub use cost::Selection;

use self::cost::Scale;
use self::nested::{Fine, Item, Nested};
use self::plan::Plan;
use self::solution::Solution;
use crate::control::{Control, Outcome, Stop};
use crate::flat::{Family, FamilyNode};
use crate::graph::{Kind, Leaf, Module, Purpose, Tops};
use crate::store::Cost;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Route {
    Auto,
    Direct,
    /// The direct route, giving up on a module after about so many steps.
    DirectWithin(u64),
    Bdd,
}

// A budget that pays for more events of middling cost than this prunes too little to rely on.
const MOST_EVENTS_TO_PRUNE: u32 = 12;
const FIRST_ATTEMPT: u64 = 1 << 16;

/// The selected minimal cut sets of each top.
pub fn cut_sets(
    tops: Tops,
    probabilities: &[f64],
    selection: Selection,
    route: Route,
    control: &Control,
) -> Outcome<Vec<Family>> {
    // A set with an event below the cutoff is below it too, and so are its supersets.
    let too_rare = |event: u32| probabilities[event as usize] < selection.cutoff / 2.0;
    let graph = tops.votes(|event| too_rare(event).then_some(false), control)?;
    let used: Vec<_> = graph.variables().map(|event| probabilities[event as usize]).collect();
    let scale = Scale::new(selection, &used);
    let prunes = scale.budget > 0 && scale.affordable(&used) <= MOST_EVENTS_TO_PRUNE;
    let route = if route == Route::Auto && prunes { Route::Direct } else { route };
    let leading = prunes && route != Route::Bdd;
    let modules = graph
        .modules(if leading { Purpose::LeadingCutSets } else { Purpose::AllCutSets }, control)?;
    let size = modules.iter().map(|module| module.graph.nodes.len()).sum();
    control.with_stack(size, || {
        control.enter_stage("finding cut sets");
        let mut nested = Nested::new(selection.fine_costs(probabilities), control)?;
        let event_cost = |event: u32| scale.cost(probabilities[event as usize]);
        let roots = solve_modules(&modules, event_cost, scale.budget, route, &mut nested, control)?;
        control.enter_stage("expanding modules");
        let expand = |root| {
            let heavy = nested.expand_in_parts(root, selection.fine_budget(), size, control)?;
            heavy.within_order(selection, probabilities.len(), control)
        };
        roots.into_iter().map(expand).collect()
    })
}

fn solve(
    module: &Module,
    costs: &[Cost],
    budget: Cost,
    route: Route,
    control: &Control,
) -> Outcome<Solution> {
    let direct = |effort| direct::solve(module, costs, budget, effort, control);
    let from_bdd = |effort| Solution::from_bdd(module, costs, budget, effort, control);
    match route {
        Route::Direct => direct(None),
        Route::DirectWithin(effort) => direct(Some(effort)),
        Route::Bdd => from_bdd(u64::MAX),
        // With little to prune either route can win by far, so they take turns. The BDD wins more.
        Route::Auto => {
            let mut effort = FIRST_ATTEMPT + 8 * module.graph.size().1 as u64;
            loop {
                match direct(Some(effort)) {
                    Err(Stop::Effort) => {}
                    Err(Stop::Memory) => return from_bdd(u64::MAX),
                    outcome => return outcome,
                }
                effort = effort.saturating_mul(8);
                match from_bdd(effort) {
                    Err(Stop::Effort) => {}
                    Err(Stop::Memory) => return direct(None),
                    outcome => return outcome,
                }
            }
        }
    }
}

/// The cost of each variable of a module, given a lower bound for each earlier module.
fn leaf_costs(module: &Module, event_cost: impl Fn(u32) -> Cost, floors: &[Cost]) -> Vec<Cost> {
    let cost = |&leaf: &Leaf| match leaf {
        Leaf::Event(event) => event_cost(event),
        Leaf::Module(index) => floors[index],
    };
    module.leaves.iter().map(cost).collect()
}

fn module_budgets(modules: &[Module], event_cost: impl Fn(u32) -> Cost, budget: Cost) -> Vec<Cost> {
    let mut floors = Vec::new();
    let mut plans = Vec::new();
    for module in modules {
        let plan = Plan::new(&module.graph, &leaf_costs(module, &event_cost, &floors));
        floors.push(module.graph.roots.first().map_or(0, |&root| plan.floor(root)));
        plans.push(plan);
    }
    let mut budgets = vec![budget; modules.len()];
    for (index, (module, plan)) in modules.iter().zip(plans).enumerate().rev() {
        for (node, budget) in
            module.graph.nodes.iter().zip(plan.budgets(&module.graph, budgets[index]))
        {
            if let Kind::Variable(variable) = node.kind
                && let Leaf::Module(inner) = module.leaves[variable as usize]
            {
                budgets[inner] = budget;
            }
        }
    }
    budgets
}

/// Solves the modules from the bottom up. To its parent, a module is one variable that costs as
/// much as its cheapest set.
fn solve_modules(
    modules: &[Module],
    event_cost: impl Fn(u32) -> Cost,
    budget: Cost,
    route: Route,
    nested: &mut Nested,
    control: &Control,
) -> Outcome<Vec<u32>> {
    let mut floors = Vec::new();
    let mut roots: Vec<Vec<u32>> = Vec::new();
    for (module, budget) in modules.iter().zip(module_budgets(modules, &event_cost, budget)) {
        control.check()?;
        let costs = leaf_costs(module, &event_cost, &floors);
        let mut solution = solve(module, &costs, budget, route, control)?;
        for root in &mut solution.roots {
            *root = solution.zbdd.truncate(*root, budget)?;
        }
        floors.push(solution.roots.first().map_or(0, |&root| solution.zbdd.store.node(root).least));
        let items = module.leaves.iter().map(|&leaf| match leaf {
            Leaf::Event(event) => Item::Event(event),
            Leaf::Module(index) => Item::Module(roots[index][0]),
        });
        let items: Vec<_> = items.collect();
        roots.push(solution.nest(nested, &items)?);
    }
    Ok(roots.pop().unwrap_or_default())
}

impl Family {
    /// Those of its sets that `selection` keeps.
    pub fn selected(
        &self,
        probabilities: &[f64],
        selection: Selection,
        control: &Control,
    ) -> Outcome<Family> {
        control.with_stack(probabilities.len(), || {
            let costs = selection.fine_costs(probabilities);
            let heavy = self.within(costs, selection.fine_budget(), control)?;
            heavy.within_order(selection, probabilities.len(), control)
        })
    }

    fn within_order(
        self,
        selection: Selection,
        events: usize,
        control: &Control,
    ) -> Outcome<Family> {
        match selection.max_order {
            Some(order) => self.within(vec![1; events], order.into(), control),
            None => Ok(self),
        }
    }

    fn within(&self, costs: Vec<Fine>, budget: Fine, control: &Control) -> Outcome<Family> {
        let depth = costs.len();
        let mut nested = Nested::new(costs, control)?;
        for node in &self.nodes {
            if let FamilyNode::Split { event, high, low } = *node {
                nested.split(Item::Event(event), high, low)?;
            }
        }
        nested.expand_in_parts(self.root, budget, depth, control)
    }
}
