//! The order in which tables are multiplied in pairs, and what that costs.

use super::network::{Network, Slice, Variable, is_hub};
use crate::control::{Control, Outcome, Stop};
use crate::elimination::Interactions;

/// No search brings a greedy order with more entries than this within reach.
const HOPELESS: f64 = (1_u64 << 56) as f64;
/// Writing an entry and reading it again takes as long as this many multiply-adds.
const WORK_PER_ENTRY: f64 = 12.0;

#[derive(Clone, Copy, PartialEq)]
pub enum Item {
    /// Puts this factor's table on the stack.
    Factor(u32),
    /// Multiplies the two tables on top of the stack.
    Join,
}

/// In postfix order.
#[derive(Clone)]
pub struct Tree(pub Vec<Item>);

/// A variable of a table that a factor elsewhere holds too.
#[derive(Clone, Copy)]
pub struct Open {
    pub variable: Variable,
    /// How many of the table's own factors hold it.
    holders: u32,
}

/// What a walk sees at one item. Each list is in ascending order.
pub struct Visit<'a> {
    pub item: Item,
    /// Those of a factor are empty.
    pub children: [&'a [Open]; 2],
    pub open: &'a [Open],
    pub shape: Shape,
}

/// The numbers of variables that decide what a product costs.
#[derive(Clone, Copy, Default)]
pub struct Shape {
    /// In either table, in the smaller table, and in the result.
    pub involved: u32,
    pub smaller: u32,
    pub open: u32,
    /// Hubs in all three. Each takes a two-input gate, which doubles the smaller table.
    pub merged: u32,
}

impl Shape {
    /// In multiply-adds.
    #[inline(always)]
    pub fn work(self) -> f64 {
        let entries = |variables: u32| f64::from_bits(u64::from(1023 + variables.min(1000)) << 52);
        let written = entries(self.open) + entries(self.smaller + self.merged);
        entries(self.involved + self.merged) + WORK_PER_ENTRY * written
    }

    /// The variables of the largest table that the product writes.
    pub fn width(self) -> u32 {
        self.open.max(self.smaller + self.merged)
    }
}

#[derive(Clone, Copy, Default)]
pub struct Cost {
    pub work: f64,
    pub width: u32,
}

impl Tree {
    /// Joins the tables that hold a variable when an elimination order comes to it.
    pub fn greedy(network: &Network, slice: &Slice, control: &Control) -> Outcome<Self> {
        let scopes = network.factors.iter().map(|&factor| Vec::from_iter(slice.scope(factor)));
        let (scopes, sizes) = (Vec::from_iter(scopes), vec![2; slice.holders.len()]);
        let order = Interactions::new(&scopes, &sizes).quick_order_within(HOPELESS, control)?;
        if !order.complete {
            return Err(Stop::Effort);
        }
        let mut ranks = vec![0; sizes.len()];
        order.steps.iter().enumerate().for_each(|(rank, step)| ranks[step.0 as usize] = rank);
        // The last bucket takes the tables with no variable left.
        let last = order.steps.len();
        let due = |scope: &[Variable]| scope.iter().map(|&v| ranks[v as usize]).min();
        let mut buckets: Vec<Vec<(usize, usize)>> = vec![Vec::new(); last + 1];
        for (factor, scope) in scopes.iter().enumerate() {
            buckets[due(scope).unwrap_or(last)].push((scope.len(), factor));
        }
        let mut pairs = Vec::new();
        let mut join = |bucket: &mut Vec<(usize, usize)>| {
            bucket.sort_unstable();
            bucket.drain(..).map(|(_, table)| table).reduce(|first, second| {
                pairs.push([first, second]);
                scopes.len() + pairs.len() - 1
            })
        };
        for (rank, (_, around)) in order.steps.iter().enumerate() {
            let joined = join(&mut buckets[rank]).map(|table| (around.len(), table));
            buckets[due(around).unwrap_or(last)].extend(joined);
        }
        let root = join(&mut buckets[last]);
        let factor = |index: usize, items: &mut Vec<Item>| items.push(Item::Factor(index as u32));
        Ok(Self::of_pairs(root, scopes.len(), &pairs, factor))
    }

    /// The nodes below `leaves` are written by `leaf`. Each later one joins one of `pairs`.
    pub fn of_pairs(
        root: Option<usize>,
        leaves: usize,
        pairs: &[[usize; 2]],
        leaf: impl Fn(usize, &mut Vec<Item>),
    ) -> Self {
        let (mut items, mut pending) = (Vec::new(), Vec::from_iter(root.map(Some)));
        while let Some(next) = pending.pop() {
            match next {
                None => items.push(Item::Join),
                Some(node) if node < leaves => leaf(node, &mut items),
                Some(node) => {
                    let [first, second] = pairs[node - leaves];
                    pending.extend([None, Some(second), Some(first)]);
                }
            }
        }
        Self(items)
    }

    /// Without the factors that `slice` does not need.
    pub fn within(&self, network: &Network, slice: &Slice) -> Self {
        let (mut items, mut needed) = (Vec::with_capacity(self.0.len()), Vec::new());
        for &item in &self.0 {
            let (kept, is_needed) = match item {
                Item::Factor(factor) => {
                    let has_scope = slice.scope(network.factors[factor as usize]).next().is_some();
                    (has_scope, has_scope)
                }
                Item::Join => {
                    let [first, second] = [(); 2].map(|()| needed.pop() == Some(true));
                    (first && second, first || second)
                }
            };
            items.extend(kept.then_some(item));
            needed.push(is_needed);
        }
        Self(items)
    }

    /// Visits each item in turn.
    pub fn walk(&self, network: &Network, slice: &Slice, mut visit: impl FnMut(Visit)) {
        let (mut stack, mut starts, mut open) = (Vec::<Open>::new(), Vec::new(), Vec::new());
        for &item in &self.0 {
            open.clear();
            let (start, children, shape) = match item {
                Item::Factor(factor) => {
                    let scope = slice.scope(network.factors[factor as usize]);
                    open.extend(scope.map(|variable| Open { variable, holders: 1 }));
                    let shape = Shape { open: open.len() as u32, ..Shape::default() };
                    (stack.len(), [&[][..]; 2], shape)
                }
                Item::Join => {
                    let [middle, start] = [(); 2].map(|()| starts.pop().expect("two tables"));
                    let children = [&stack[start..middle], &stack[middle..]];
                    (start, children, join(children, slice, &mut open))
                }
            };
            visit(Visit { item, children, open: &open, shape });
            stack.truncate(start);
            stack.extend_from_slice(&open);
            starts.push(start);
        }
    }

    pub fn cost(&self, network: &Network, slice: &Slice) -> Cost {
        let mut cost = Cost::default();
        self.walk(network, slice, |Visit { shape, .. }| {
            cost = Cost { work: cost.work + shape.work(), width: cost.width.max(shape.width()) };
        });
        cost
    }
}

fn join([a, b]: [&[Open]; 2], slice: &Slice, open: &mut Vec<Open>) -> Shape {
    let (mut i, mut j, mut shared, mut merged) = (0, 0, 0, 0);
    while let (Some(&x), Some(&y)) = (a.get(i), b.get(j)) {
        if x.variable == y.variable {
            shared += 1;
            let holders = x.holders + y.holders;
            if holders < slice.holders[x.variable as usize] {
                merged += u32::from(is_hub(x.variable));
                open.push(Open { holders, ..x });
            }
        } else {
            open.push(if x.variable < y.variable { x } else { y });
        }
        i += usize::from(x.variable <= y.variable);
        j += usize::from(y.variable <= x.variable);
    }
    open.extend(a[i..].iter().chain(&b[j..]));
    let (involved, smaller) = ((a.len() + b.len()) as u32 - shared, a.len().min(b.len()) as u32);
    Shape { involved, smaller, open: open.len() as u32, merged }
}
