//! The forward and reverse passes over one slice.

use super::network::{Factor, Network, Slice, Variable, hub_of, is_hub, value_of};
use super::product::Product;
use super::table::Table;
use super::tree::{Item, Tree, Visit};
use crate::control::{Control, Outcome};
use crate::exact::Chances;
use crate::memory::Buffer;

/// Each step makes a table, and each table but the last is read by one later step. A hub gets a new
/// variable wherever two of its parts merge.
enum Step {
    Input {
        variable: u32,
        leaf: u32,
    },
    /// 1 where the variables are equal, or where they differ.
    Equal {
        variables: [u32; 2],
        differ: bool,
    },
    False(u32),
    /// 1 where the first is the conjunction of the others.
    And([u32; 3]),
    Product {
        tables: [usize; 2],
        closed: Vec<u32>,
    },
}

/// A hub of a table, with its variable there.
#[derive(Clone, Copy)]
struct Hub {
    hub: Variable,
    variable: u32,
    has_output: bool,
}

pub struct Cofactors {
    /// Of the root.
    pub chances: Chances,
    /// By leaf, the expected worth given that it is false, and given that it is true.
    pub leaves: Vec<[f64; 2]>,
}

pub struct Passes<'a> {
    network: &'a Network,
    slice: &'a Slice,
    steps: Vec<Step>,
    /// What each variable is known as. The last two parts of a hub share one.
    names: Vec<u32>,
}

impl<'a> Passes<'a> {
    pub fn new(network: &'a Network, slice: &'a Slice, tree: &Tree) -> Self {
        let names = (0..slice.holders.len() as u32).collect();
        let mut passes = Self { network, slice, steps: Vec::new(), names };
        let mut stack: Vec<(usize, Vec<Hub>)> = Vec::new();
        tree.walk(network, slice, |visit| {
            let hubs = match visit.item {
                Item::Factor(factor) => passes.factor(network.factors[factor as usize]),
                Item::Join => {
                    let [second, first] = [(); 2].map(|()| stack.pop().expect("two tables"));
                    passes.join(first, second, &visit)
                }
            };
            stack.push((passes.steps.len() - 1, hubs));
        });
        passes
    }

    fn fresh(&mut self) -> u32 {
        self.names.push(self.names.len() as u32);
        self.names.len() as u32 - 1
    }

    fn factor(&mut self, factor: Factor) -> Vec<Hub> {
        let (gate, lit, has_output) = match factor {
            Factor::Input { node, leaf } => {
                self.steps.push(Step::Input { variable: value_of(node), leaf });
                return Vec::new();
            }
            Factor::Output { conjunction } => (conjunction.node(), conjunction, true),
            Factor::Argument { gate, conjunct } => (gate, conjunct, false),
        };
        let variable = self.fresh();
        // A gate that is held and still needed is a false conjunction.
        self.steps.push(match self.slice.value(lit) {
            Some(_) => Step::False(variable),
            None => Step::Equal {
                variables: [variable, value_of(lit.node())],
                differ: lit.is_negated(),
            },
        });
        vec![Hub { hub: hub_of(gate), variable, has_output }]
    }

    fn join(&mut self, a: (usize, Vec<Hub>), b: (usize, Vec<Hub>), visit: &Visit) -> Vec<Hub> {
        let [first, second] = visit.children;
        let is_open = |v: Variable| visit.open.binary_search_by_key(&v, |o| o.variable).is_ok();
        let values = first.iter().map(|open| open.variable).filter(|&variable| !is_hub(variable));
        let mut closed = Vec::from_iter(values.filter(|&variable| !is_open(variable)));
        let ((large, mut hubs), (mut small, others)) =
            if first.len() >= second.len() { (a, b) } else { (b, a) };
        for other in others {
            let Some(at) = hubs.iter().position(|own| own.hub == other.hub) else {
                hubs.push(other);
                continue;
            };
            let own = hubs.swap_remove(at);
            closed.push(own.variable);
            if !is_open(own.hub) {
                self.names[other.variable as usize] = own.variable;
                continue;
            }
            let variable = self.fresh();
            self.steps.push(Step::And(match (own.has_output, other.has_output) {
                (true, _) => [own.variable, other.variable, variable],
                (_, true) => [other.variable, own.variable, variable],
                _ => [variable, own.variable, other.variable],
            }));
            let tables = [small, self.steps.len() - 1];
            self.steps.push(Step::Product { tables, closed: vec![other.variable] });
            small = self.steps.len() - 1;
            hubs.push(Hub { variable, has_output: own.has_output || other.has_output, ..own });
        }
        self.steps.push(Step::Product { tables: [large, small], closed });
        hubs
    }

    /// The probability of the slice with the root false, and with it true.
    pub fn chances(&self, leaves: &[Chances], control: &Control) -> Outcome<Chances> {
        let weight = self.network.weight(self.slice, leaves);
        let tables = self.forward(leaves, false, control)?;
        Ok(self.at_root(&tables).map(|sum| weight * sum))
    }

    /// `worth` is what a state counts for with the root false, and with it true.
    pub fn cofactors(
        &self,
        leaves: &[Chances],
        worth: [f64; 2],
        control: &Control,
    ) -> Outcome<Cofactors> {
        let tables = self.forward(leaves, true, control)?;
        let sums = self.at_root(&tables);
        let free = sums[0] * worth[0] + sums[1] * worth[1];
        // A held leaf's surroundings are the chances of those before it and of those after it.
        let (held, mut before) = (Vec::from_iter(self.network.held(self.slice)), vec![1.0]);
        for (rank, &(leaf, value)) in held.iter().enumerate() {
            before.push(before[rank] * leaves[leaf][value]);
        }
        let (weight, mut after) = (before[held.len()], free);
        let mut found = vec![[weight * free; 2]; leaves.len()];
        for (rank, &(leaf, value)) in held.iter().enumerate().rev() {
            found[leaf] = [0.0; 2];
            found[leaf][value] = before[rank] * after;
            after *= leaves[leaf][value];
        }
        self.reverse(tables, worth.map(|worth| weight * worth), &mut found, control)?;
        Ok(Cofactors { chances: sums.map(|sum| weight * sum), leaves: found })
    }

    /// The root's value at each entry of the last table.
    fn root_values(&self) -> Vec<usize> {
        let root = self.network.root();
        let free = || vec![root.is_negated(), !root.is_negated()];
        self.slice
            .value(root)
            .map_or_else(free, |held| vec![held])
            .into_iter()
            .map(usize::from)
            .collect()
    }

    fn at_root(&self, tables: &[Option<Table>]) -> [f64; 2] {
        let entries = tables.last().and_then(Option::as_ref).map_or(&[1.0][..], |t| &t.entries);
        let mut sums = [0.0; 2];
        self.root_values().into_iter().zip(entries).for_each(|(value, &sum)| sums[value] = sum);
        sums
    }

    fn named(&self, variables: &[u32]) -> Vec<u32> {
        variables.iter().map(|&variable| self.names[variable as usize]).collect()
    }

    fn forward(
        &self,
        leaves: &[Chances],
        keep: bool,
        control: &Control,
    ) -> Outcome<Vec<Option<Table>>> {
        control.check()?;
        let mut made: Vec<Option<Table>> = Vec::with_capacity(self.steps.len());
        for step in &self.steps {
            let table = match *step {
                Step::Input { variable, leaf } => {
                    Table::of(vec![variable], |state| leaves[leaf as usize][state], control)
                }
                Step::Equal { variables, differ } => {
                    let holds = |state| f64::from(matches!(state, 0b01 | 0b10) == differ);
                    Table::of(self.named(&variables), holds, control)
                }
                Step::False(variable) => {
                    Table::of(self.named(&[variable]), |state| f64::from(state == 0), control)
                }
                Step::And(variables) => {
                    let holds = |state: usize| f64::from((state & 1 == 1) == (state >> 1 == 0b11));
                    Table::of(self.named(&variables), holds, control)
                }
                Step::Product { tables, ref closed } => {
                    let [a, b] = tables.map(|table| made[table].as_ref().expect("read once"));
                    let product = Product::new(a, b, &self.named(closed), control).result();
                    tables.into_iter().filter(|_| !keep).for_each(|table| made[table] = None);
                    product
                }
            };
            made.push(Some(table?));
        }
        Ok(made)
    }

    /// The surroundings of an input's table are its leaf's cofactors.
    fn reverse(
        &self,
        mut made: Vec<Option<Table>>,
        worth: [f64; 2],
        found: &mut [[f64; 2]],
        control: &Control,
    ) -> Outcome<()> {
        let Some(last) = self.steps.len().checked_sub(1) else { return Ok(()) };
        let mut outer = Buffer::new(control);
        for value in self.root_values() {
            outer.push(worth[value])?;
        }
        made[last] = None;
        let mut pending = vec![(last, outer)];
        while let Some((step, outer)) = pending.pop() {
            match self.steps[step] {
                Step::Input { leaf, .. } => found[leaf as usize] = [outer[0], outer[1]],
                Step::Product { tables, ref closed } => {
                    let [a, b] = tables.map(|table| made[table].take().expect("read once"));
                    let inner =
                        Product::new(&a, &b, &self.named(closed), control).surroundings(&outer)?;
                    pending.extend(tables.into_iter().zip(inner));
                }
                _ => {}
            }
        }
        Ok(())
    }
}
