//! Foresees the steps that a compilation will take, from those that its gates have taken so far.
//!
//! On plant trees, the logarithm of a gate's steps grows about as the square root of the number of
//! variables that are tangled under it, or of the number of gates that are open at one level if that
//! grows less. That is only a guide, so only a wide margin is acted on.

use crate::graph::order::Order;
use crate::graph::{Graph, Kind, Lit, Module, Supports};

// A shared variable draws about one more into the tangle.
const TANGLED_PER_SHARED: u32 = 2;
// An argument with fewer tangled variables joins a diagram at next to no cost.
const KNOT: u32 = 8;
// A gate that took this share of the dearest one's steps shows that its size is within reach too.
const COMPARABLE: u64 = 16;

pub struct Forecast<'a> {
    graph: &'a Graph,
    roots: Vec<Lit>,
    /// By node.
    gates: Vec<Gate>,
}

struct Gate {
    tangled: u32,
    /// Of one tangled diagram with another.
    products: usize,
}

impl<'a> Forecast<'a> {
    pub fn new(module: &'a Module, roots: &[Lit]) -> Self {
        let graph = &module.graph;
        let supports = Supports::of(graph, module.leaves.len());
        let mut gates: Vec<Gate> = Vec::with_capacity(graph.nodes.len());
        for (index, (node, is_used)) in graph.nodes.iter().zip(graph.reached(roots)).enumerate() {
            let shared: u32 = supports.shared(&node.args).into_iter().map(u64::count_ones).sum();
            let below = node.args.iter().map(|arg| gates[arg.node()].tangled).max().unwrap_or(1);
            let diagrams = node.args.iter().filter(|arg| gates[arg.node()].tangled >= KNOT).count();
            gates.push(Gate {
                tangled: (below + TANGLED_PER_SHARED * shared).min(supports.size(Lit::of(index))),
                products: if is_used { diagrams.saturating_sub(1) } else { 0 },
            });
        }
        Self { graph, roots: roots.to_vec(), gates }
    }

    /// The steps in all. `taken` has those of each node, up to the one in hand.
    pub fn steps(&self, taken: &[u64], order: &Order) -> f64 {
        let dearest = taken.iter().copied().max().unwrap_or(0).max(1);
        let comparable = (0..taken.len()).filter(|&index| taken[index] >= dearest / COMPARABLE);
        let largest = comparable.max_by_key(|&index| self.gates[index].tangled).unwrap_or(0);
        let reached = self.gates[largest].tangled.max(1);
        let widening = self.width(&self.roots, order) / self.width(&[Lit::of(largest)], order);
        let expected = |gate: &Gate| match gate.products {
            0 => 0.0,
            products => {
                let growth = (f64::from(gate.tangled) / f64::from(reached)).min(widening).sqrt();
                products as f64 * (dearest as f64).powf(growth)
            }
        };
        let (begun, rest) = self.gates.split_at(taken.len());
        let [begun, rest] = [begun, rest].map(|gates| gates.iter().map(expected).sum::<f64>());
        // Most gates take far less than the dearest, so the rest are scaled as the begun ones were.
        let spent = taken.iter().sum::<u64>() as f64;
        spent + rest * (spent / begun).min(1.0)
    }

    /// The most gates under `tops` that have variables on both sides of one level, and at least 1.
    fn width(&self, tops: &[Lit], order: &Order) -> f64 {
        let mut spans: Vec<(u32, u32)> = Vec::with_capacity(self.gates.len());
        let mut opened = vec![0; order.levels.len()];
        for (node, is_used) in self.graph.nodes.iter().zip(self.graph.reached(tops)) {
            let (first, last) = match node.kind {
                Kind::Variable(variable) => [order.levels[variable as usize]; 2].into(),
                _ => (node.args.iter().map(|arg| spans[arg.node()]))
                    .fold((u32::MAX, 0), |a, b| (a.0.min(b.0), a.1.max(b.1))),
            };
            if is_used && first < last {
                opened[first as usize] += 1;
                opened[last as usize] -= 1;
            }
            spans.push((first, last));
        }
        let open = opened.iter().scan(0, |open, change| {
            *open += change;
            Some(*open)
        });
        f64::from(open.fold(1, i32::max))
    }
}
