//! Prime implicants, from the BDD of each module.
//!
//! Those of f that leave out its first variable x are the prime implicants of f₁ ∧ f₀. The rest are
//! x times the other ones of f₁, and ¬x times the other ones of f₀ (Coudert and Madre).

use super::cost::{Scale, Selection};
use super::nested::{self, Item, Nested};
use super::solution::Solution;
use super::zbdd::{EMPTY, UNIT, Zbdd};
use crate::bdd::{self, Bdd, race};
use crate::control::{Control, Outcome};
use crate::flat::{Edge, Family};
use crate::graph::order::Order;
use crate::graph::{Kind, Leaf, Lit, Module, Purpose, Tops};
use crate::memory::Buffer;
use crate::store::{Cost, Key};

// Apart from the operations of `Zbdd`, whose cache this shares.
const PRIME: u16 = u16::MAX;

/// The prime implicants of a variable or of its negation, as its parent sees them.
#[derive(Clone, Copy)]
struct Literal {
    item: Item,
    least: Cost,
}

const NEVER: Literal = Literal { item: Item::Module(nested::EMPTY), least: Cost::MAX };

impl Literal {
    fn always_holds(self) -> bool {
        matches!(self.item, Item::Module(nested::UNIT))
    }
}

/// The selected prime implicants of each top. Event e is 2e in them, and its negation 2e + 1;
/// `probabilities` has both.
pub fn prime_implicants(
    tops: Tops,
    probabilities: &[f64],
    selection: Selection,
    control: &Control,
) -> Outcome<Vec<Family>> {
    let modules = tops.modules(|_| None, Purpose::Function, control)?;
    let scale = Scale::new(selection, probabilities);
    let size = modules.iter().map(|module| 2 * module.graph.nodes.len()).sum();
    control.with_stack(size, || {
        control.enter_stage("finding prime implicants");
        let mut nested = Nested::new(selection.fine_costs(probabilities), control)?;
        let mut found: Vec<Vec<Literal>> = Vec::new();
        for (module, wanted) in modules.iter().zip(wanted_roots(&modules)) {
            let literals = module.leaves.iter().flat_map(|&leaf| match leaf {
                Leaf::Event(event) => [2 * event, 2 * event + 1].map(|member| Literal {
                    item: Item::Event(member),
                    least: scale.cost(probabilities[member as usize]),
                }),
                Leaf::Module(inner) => [found[inner][0], found[inner][1]],
            });
            let literals: Vec<_> = literals.collect();
            found.push(solve(module, &wanted, &literals, scale.budget, &mut nested, control)?);
        }
        let expand = |top: Literal| {
            let Item::Module(root) = top.item else { unreachable!("a root is a family") };
            let heavy = nested.expand_in_parts(root, selection.fine_budget(), size, control)?;
            heavy.within_order(selection, probabilities.len(), control)
        };
        found.pop().unwrap_or_default().into_iter().map(expand).collect()
    })
}

/// For the last module its roots. For each other, its root and the negation of that, or false
/// in place of one that no top can use.
fn wanted_roots(modules: &[Module]) -> Vec<Vec<Lit>> {
    let mut wanted = vec![vec![Lit::FALSE; 2]; modules.len()];
    for (index, module) in modules.iter().enumerate().rev() {
        if index + 1 == modules.len() {
            wanted[index].clone_from(&module.graph.roots);
        }
        let mut used = vec![false; 2 * module.graph.nodes.len()];
        wanted[index].iter().for_each(|root| used[root.0 as usize] = true);
        for lit in (0..used.len() as u32).rev().map(Lit) {
            let (node, negated) = (&module.graph.nodes[lit.node()], lit.is_negated());
            if !used[lit.0 as usize] {
                continue;
            }
            node.args.iter().for_each(|arg| used[arg.negated_if(negated).0 as usize] = true);
            if let Kind::Variable(variable) = node.kind
                && let Leaf::Module(inner) = module.leaves[variable as usize]
            {
                let root = modules[inner].graph.roots[0];
                wanted[inner][usize::from(negated)] = root.negated_if(negated);
            }
        }
    }
    wanted
}

fn solve(
    module: &Module,
    roots: &[Lit],
    literals: &[Literal],
    budget: Cost,
    nested: &mut Nested,
    control: &Control,
) -> Outcome<Vec<Literal>> {
    let mut compiled = race(module, roots, None, &mut { u64::MAX }, control)?;
    compiled.bdd.store.meter.allow(u64::MAX);
    let pairs =
        compiled.order.variables.iter().flat_map(|variable| [2 * variable, 2 * variable + 1]);
    let order = Order::new(pairs.collect());
    let by_level: Vec<_> = order.variables.iter().map(|&at| literals[at as usize]).collect();
    let costs: Vec<_> = literals.iter().map(|literal| literal.least).collect();
    let mut solution = Solution::new(order, &costs, control)?;
    let edges: Vec<_> = roots.iter().map(|&root| compiled.edge(root)).collect();
    let (bdd, zbdd) = (&mut compiled.bdd, &mut solution.zbdd);
    let mut primes = Primes { bdd, zbdd, literals: &by_level, floors: Buffer::new(control) };
    for f in edges {
        let sets = primes.of(f, budget)?;
        solution.roots.push(primes.zbdd.truncate(sets, budget)?);
    }
    let items: Vec<_> = literals.iter().map(|literal| literal.item).collect();
    let literal = |(&sets, root)| match sets {
        EMPTY => NEVER,
        _ => Literal { item: Item::Module(root), least: solution.zbdd.store.node(sets).least },
    };
    Ok(solution.roots.iter().zip(solution.nest(nested, &items)?).map(literal).collect())
}

struct Primes<'a> {
    bdd: &'a mut Bdd,
    zbdd: &'a mut Zbdd,
    /// By level of the ZBDD, which has two for each level of the BDD.
    literals: &'a [Literal],
    /// By edge of the BDD, a lower bound on the cost of its implicants.
    floors: Buffer<Cost>,
}

impl Primes<'_> {
    /// The level and the function of each literal of the first variable of `f`. A module may turn
    /// out to be a constant, and then there is only the function that it leaves.
    fn branches(&self, f: Edge) -> Result<[(u32, Edge); 2], Edge> {
        let node = self.bdd.store.node(f);
        let (f1, f0) = bdd::cofactors(f, node, node.level);
        let branches = [(2 * node.level + 1, f0), (2 * node.level, f1)];
        let certain = branches.iter().find(|own| self.literals[own.0 as usize].always_holds());
        certain.map_or(Ok(branches), |&(_, only)| Err(only))
    }

    /// An implicant has one literal of the first variable, or else implies both branches.
    fn floor(&mut self, f: Edge) -> Outcome<Cost> {
        while self.floors.len() <= f as usize {
            let edge = self.floors.len() as Edge;
            let floor = match edge {
                bdd::FALSE => Cost::MAX,
                bdd::TRUE => 0,
                _ => match self.branches(edge) {
                    Err(only) => self.floors[only as usize],
                    Ok(branches) => {
                        let [(with_0, of_0), (with_1, of_1)] = branches.map(|(level, branch)| {
                            let rest = self.floors[branch as usize];
                            (rest.saturating_add(self.literals[level as usize].least), rest)
                        });
                        with_0.min(with_1).min(of_0.max(of_1))
                    }
                },
            };
            self.floors.push(floor)?;
        }
        Ok(self.floors[f as usize])
    }

    /// Right for the sets within `budget`, as the operations of `Zbdd` are.
    fn of(&mut self, f: Edge, budget: Cost) -> Outcome<Edge> {
        if self.floor(f)? > budget {
            return Ok(EMPTY);
        }
        if f == bdd::TRUE {
            return Ok(UNIT);
        }
        let key = Key { operation: PRIME, a: f, b: 0 };
        if let Some((result, _)) = self.zbdd.store.recall(key).filter(|known| known.1 >= budget) {
            return Ok(result);
        }
        self.zbdd.store.step()?;
        let result = match self.branches(f) {
            Err(only) => self.of(only, budget)?,
            Ok(branches) => self.of_branches(branches, budget)?,
        };
        self.zbdd.store.remember(key, result, budget);
        Ok(result)
    }

    fn of_branches(&mut self, branches: [(u32, Edge); 2], budget: Cost) -> Outcome<Edge> {
        let [(_, f0), (_, f1)] = branches;
        let is_affordable = self.floor(f0)?.max(self.floor(f1)?) <= budget;
        let both = if is_affordable { self.bdd.and(f1, f0)? } else { bdd::FALSE };
        let common = self.of(both, budget)?;
        let mut result = common;
        for (level, branch) in branches.into_iter().filter(|&(_, branch)| branch != both) {
            if let Some(left) = budget.checked_sub(self.literals[level as usize].least) {
                let own = self.of(branch, left)?;
                let own = self.zbdd.without(own, common, left)?;
                result = self.zbdd.split(level, own, result)?;
            }
        }
        Ok(result)
    }
}
