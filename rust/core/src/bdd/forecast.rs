//! Foresees the steps that a compilation will take, from those that its gates have taken so far.
//!
//! On plant trees, the logarithm of a gate's steps grows about as the square root of the number of
//! variables that are tangled under it. That is only a guide, so only a wide margin is acted on.

use crate::graph::{Lit, Module, Supports};

// A shared variable draws about one more into the tangle.
const TANGLED_PER_SHARED: u32 = 2;
// A gate that took this share of the dearest one's steps shows that its size is within reach too.
const COMPARABLE: u64 = 16;

pub struct Forecast {
    /// By node.
    gates: Vec<Gate>,
}

struct Gate {
    tangled: u32,
    /// Of one diagram with another. Adding a variable costs next to nothing.
    products: usize,
}

impl Forecast {
    pub fn new(module: &Module, roots: &[Lit]) -> Self {
        let graph = &module.graph;
        let supports = Supports::of(graph, module.leaves.len());
        let mut gates: Vec<Gate> = Vec::with_capacity(graph.nodes.len());
        for (index, (node, is_used)) in graph.nodes.iter().zip(graph.reached(roots)).enumerate() {
            let shared: u32 = supports.shared(&node.args).into_iter().map(u64::count_ones).sum();
            let below = node.args.iter().map(|arg| gates[arg.node()].tangled).max().unwrap_or(1);
            let diagrams = node.args.iter().filter(|arg| graph.nodes[arg.node()].is_gate()).count();
            gates.push(Gate {
                tangled: (below + TANGLED_PER_SHARED * shared).min(supports.size(Lit::of(index))),
                products: if is_used { diagrams.saturating_sub(1) } else { 0 },
            });
        }
        Self { gates }
    }

    /// The steps in all. `taken` has those of each node, up to the one in hand.
    pub fn steps(&self, taken: &[u64]) -> f64 {
        let dearest = taken.iter().copied().max().unwrap_or(0).max(1);
        let comparable =
            self.gates.iter().zip(taken).filter(|(_, own)| **own >= dearest / COMPARABLE);
        let reached = comparable.map(|(gate, _)| gate.tangled).max().unwrap_or(0).max(1);
        let expected = |gate: &Gate| match gate.products {
            0 => 0.0,
            products => {
                let growth = (f64::from(gate.tangled) / f64::from(reached)).sqrt();
                products as f64 * (dearest as f64).powf(growth)
            }
        };
        let (begun, rest) = self.gates.split_at(taken.len().min(self.gates.len()));
        let [begun, rest] = [begun, rest].map(|gates| gates.iter().map(expected).sum::<f64>());
        // Most gates take far less than the dearest, so the rest are scaled as the begun ones were.
        let spent = taken.iter().sum::<u64>() as f64;
        spent + rest * (spent / begun).min(1.0)
    }
}
