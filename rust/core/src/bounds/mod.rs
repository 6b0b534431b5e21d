//! Guaranteed bounds on a probability, for trees whose BDD does not fit.
//!
//! Each round builds a BDD that discards less than the round before, and adds up what it discards.
//!
//! Discarding depth-first does not pay.

mod lossy;
mod round;

use self::round::{Estimate, Round};
use crate::control::{Control, Outcome, Stop};
use crate::exact::{Forest, ForestBuilder, depth, flag};
use crate::flat::Diagram;
use crate::graph::order::{Order, preferred};
use crate::graph::{Kind, Leaf, Module, Purpose, Tops};

const TIGHTENING: f64 = 6.0;
/// Covers the rounding of sums and products of positive terms.
const ROUNDING: f64 = 1e-12;

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Bounds {
    pub lower: f64,
    pub upper: f64,
}

impl Bounds {
    fn of(estimate: Estimate) -> Self {
        let (value, [missing, extra]) = (estimate.chances[1], estimate.errors);
        let slack = if estimate.errors == [0.0; 2] { 0.0 } else { ROUNDING };
        Self {
            lower: (value * (1.0 - slack) - extra * (1.0 + slack)).max(0.0),
            upper: ((value + missing) * (1.0 + slack)).min(1.0),
        }
    }

    fn narrow(&mut self, other: Self) {
        if other.lower == other.upper {
            *self = other;
        } else {
            *self = Self { lower: self.lower.max(other.lower), upper: self.upper.min(other.upper) };
        }
    }

    fn is_within(self, relative_width: f64) -> bool {
        self.upper - self.lower <= relative_width * self.lower
    }
}

/// How far the rounds go: until the bounds are within `relative_width` of each other, or until
/// `effort`, time or memory runs out.
#[derive(Clone, Copy)]
pub struct Goal {
    pub relative_width: f64,
    pub effort: u64,
}

/// Bounds for each top.
pub fn bounds(
    tops: Tops,
    probabilities: &[f64],
    goal: Goal,
    control: &Control,
) -> Outcome<Vec<Bounds>> {
    let fixed = |event| flag(probabilities[event as usize]);
    match refine(tops, fixed, probabilities, goal, None, control) {
        (_, Err(Stop::Interrupted)) => Err(Stop::Interrupted),
        (best, _) => Ok(best),
    }
}

/// For each top, a diagram that is close to it at these probabilities, and bounds on the top there.
pub fn truncated_diagrams(
    tops: Tops,
    fixed: impl Fn(u32) -> Option<bool> + Send,
    probabilities: &[f64],
    goal: Goal,
    control: &Control,
) -> Outcome<(Vec<Diagram>, Vec<Bounds>)> {
    let mut last = None;
    let (best, outcome) = refine(tops, fixed, probabilities, goal, Some(&mut last), control);
    match (last, outcome) {
        (Some(forest), Ok(()) | Err(Stop::Effort | Stop::Memory)) => {
            Ok((forest.diagrams(control)?, best))
        }
        (_, outcome) => Err(outcome.err().unwrap_or(Stop::Effort)),
    }
}

/// The best bounds, and why they are no better. `last` gets the diagrams of each finished round.
fn refine(
    tops: Tops,
    fixed: impl Fn(u32) -> Option<bool> + Send,
    probabilities: &[f64],
    Goal { relative_width, mut effort }: Goal,
    mut last: Option<&mut Option<Forest>>,
    control: &Control,
) -> (Vec<Bounds>, Outcome<()>) {
    let mut best = vec![Bounds { lower: 0.0, upper: 1.0 }; tops.roots.len()];
    let outcome = tops.modules(fixed, Purpose::Function, control).and_then(|modules| {
        control.enter_stage("tightening bounds");
        control.with_stack(depth(&modules), || {
            let mut refiner = Refiner::new(&modules, probabilities);
            let mut tolerance = 1.0;
            loop {
                let mut forest = last.is_some().then(|| ForestBuilder::new(control)).transpose()?;
                let found = refiner.round(tolerance, &mut effort, forest.as_mut(), control)?;
                if let Some(last) = &mut last {
                    **last = forest.map(ForestBuilder::finish);
                }
                best.iter_mut().zip(found).for_each(|(best, found)| best.narrow(found));
                if best.iter().all(|bounds| bounds.is_within(relative_width)) {
                    return Ok(());
                }
                refiner.aim(&best, relative_width);
                tolerance /= TIGHTENING;
            }
        })
    });
    (best, outcome)
}

struct Refiner<'a> {
    modules: &'a [Module],
    probabilities: &'a [f64],
    orders: Vec<Order>,
    rounds: Vec<Round<'a>>,
    /// By module and node, how much an error there widens the bounds, relative to their size.
    weights: Vec<Vec<f64>>,
}

impl<'a> Refiner<'a> {
    fn new(modules: &'a [Module], probabilities: &'a [f64]) -> Self {
        let orders = modules.iter().map(preferred).collect();
        let weights = modules.iter().map(|module| vec![1.0; module.graph.nodes.len()]).collect();
        Self { modules, probabilities, orders, rounds: Vec::new(), weights }
    }

    fn round(
        &mut self,
        tolerance: f64,
        effort: &mut u64,
        mut forest: Option<&mut ForestBuilder>,
        control: &Control,
    ) -> Outcome<Vec<Bounds>> {
        self.rounds.clear();
        let mut roots: Vec<Vec<Estimate>> = Vec::new();
        for ((module, order), weights) in self.modules.iter().zip(&self.orders).zip(&self.weights) {
            control.check()?;
            let leaves = module.leaves.iter().map(|&leaf| match leaf {
                Leaf::Event(event) => {
                    let p = self.probabilities[event as usize];
                    Estimate::exact([1.0 - p, p])
                }
                Leaf::Module(index) => roots[index][0],
            });
            let leaves: Vec<_> = leaves.collect();
            // A single gate over independent variables takes one node for each.
            let is_easy = module.graph.nodes.len() <= leaves.len() + 2;
            let own = |weight: &f64| {
                if is_easy { 0.0 } else { tolerance / weight.max(f64::MIN_POSITIVE) }
            };
            let tolerances: Vec<_> = weights.iter().map(own).collect();
            let (round, bdd, edges) =
                Round::run(&module.graph, order, &leaves, &tolerances, effort, control)?;
            if let Some(forest) = &mut forest {
                forest.add(module, &bdd, order, &edges)?;
            }
            roots.push(module.graph.roots.iter().map(|&root| round.estimate(root)).collect());
            self.rounds.push(round);
        }
        Ok(roots.pop().unwrap_or_default().into_iter().map(Bounds::of).collect())
    }

    /// Directs the next round's work to where errors count most.
    fn aim(&mut self, best: &[Bounds], relative_width: f64) {
        let urgency = |bounds: &Bounds| {
            if bounds.is_within(relative_width) { 0.0 } else { 1.0 / bounds.upper.max(1e-290) }
        };
        let mut of_roots = vec![vec![0.0]; self.modules.len()];
        of_roots[self.modules.len() - 1] = best.iter().map(urgency).collect();
        for (index, (module, round)) in self.modules.iter().zip(&self.rounds).enumerate().rev() {
            let roots: Vec<_> =
                module.graph.roots.iter().copied().zip(of_roots[index].clone()).collect();
            self.weights[index] =
                round.reach(&roots).iter().map(|reach| reach[0] + reach[1]).collect();
            for (node, &weight) in module.graph.nodes.iter().zip(&self.weights[index]) {
                if let Kind::Variable(variable) = node.kind
                    && let Leaf::Module(inner) = module.leaves[variable as usize]
                {
                    of_roots[inner][0] = weight;
                }
            }
        }
    }
}
