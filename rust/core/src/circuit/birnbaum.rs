//! Birnbaum importances of a diagram's events, without the cancellation of a plain reverse pass.
//!
//! An importance is a sum of differences between a node's two branches, which can agree to many
//! digits. So the forward pass carries each probability with its rounding error, and its
//! complement likewise, and the difference is taken between the smaller pair.

use std::array::from_fn;

use pulp::{Arch, Simd, WithSimd};

use crate::flat::{Diagram, DiagramNode, Edge};

/// One number for each of two points, which share the passes.
pub type Pair = [f64; 2];

/// The diagram's probability at two points. Adds `factor` times each event's importance there to
/// `importances`, which like `probabilities` goes by event.
pub fn birnbaum(
    diagram: &Diagram,
    probabilities: &[Pair],
    factor: f64,
    importances: &mut [Pair],
) -> Pair {
    Arch::new().dispatch(Passes { diagram, probabilities, factor, importances })
}

/// The probability at both points, then its complement at both.
type Lanes = [f64; 4];

#[derive(Clone, Copy)]
#[repr(align(64))]
struct Exact {
    value: Lanes,
    error: Lanes,
}

impl Exact {
    #[inline(always)]
    fn pick(self, lanes: [usize; 4]) -> Self {
        Self { value: from_fn(|k| self.value[lanes[k]]), error: from_fn(|k| self.error[lanes[k]]) }
    }

    #[inline(always)]
    fn times(self, other: Self) -> Self {
        let mut product = self;
        for k in 0..4 {
            let (a, b) = (self.value[k], other.value[k]);
            let lost = a.mul_add(b, -(a * b));
            product.value[k] = a * b;
            product.error[k] = a.mul_add(other.error[k], self.error[k].mul_add(b, lost));
        }
        product
    }

    #[inline(always)]
    fn plus(self, other: Self) -> Self {
        let mut sum = self;
        for k in 0..4 {
            let (a, b) = (self.value[k], other.value[k]);
            let from_b = (a + b) - a;
            let lost = (a - ((a + b) - from_b)) + (b - from_b);
            sum.value[k] = a + b;
            sum.error[k] = self.error[k] + other.error[k] + lost;
        }
        sum
    }

    #[inline(always)]
    fn minus(self, other: Self) -> Pair {
        let gap: Lanes =
            from_fn(|k| (self.value[k] - other.value[k]) + (self.error[k] - other.error[k]));
        from_fn(|k| if self.value[k] + other.value[k] <= 1.0 { gap[k] } else { -gap[k + 2] })
    }
}

/// The probabilities of the nodes that are still to be read. Their slots are reused, because a slot
/// for each node of a large diagram costs more in cache misses than the arithmetic does.
struct Live {
    /// For each node, how often it is read; and once it is computed, its slot.
    places: Vec<u32>,
    /// A node, then its negation.
    slots: Vec<[Exact; 2]>,
    reads_left: Vec<u32>,
    free: Vec<u32>,
    free_count: usize,
}

impl Live {
    /// Conditions and the root count a read that never comes, so they stay for the reverse pass.
    fn new(diagram: &Diagram) -> Self {
        let mut places = vec![0; diagram.nodes.len()];
        places[diagram.root as usize / 2] = 1;
        for node in &diagram.nodes {
            if let DiagramNode::Choice { condition, high, low } = *node {
                [condition, high, low].into_iter().for_each(|edge| places[edge as usize / 2] += 1);
            }
        }
        Self { places, slots: Vec::new(), reads_left: Vec::new(), free: vec![0], free_count: 0 }
    }

    #[inline(always)]
    fn get(&self, edge: Edge) -> Exact {
        self.slots[self.places[edge as usize / 2] as usize][edge as usize & 1]
    }

    #[inline(always)]
    fn take(&mut self, edge: Edge) -> Exact {
        let slot = self.places[edge as usize / 2];
        self.reads_left[slot as usize] -= 1;
        self.free[self.free_count] = slot;
        self.free_count += usize::from(self.reads_left[slot as usize] == 0);
        self.get(edge)
    }

    #[inline(always)]
    fn put(&mut self, node: usize, exact: Exact) {
        if self.free_count == 0 {
            self.free[0] = self.slots.len() as u32;
            self.free_count = 1;
            self.free.push(0);
            self.slots.push([exact; 2]);
            self.reads_left.push(0);
        }
        self.free_count -= 1;
        let slot = self.free[self.free_count];
        self.reads_left[slot as usize] = std::mem::replace(&mut self.places[node], slot);
        self.slots[slot as usize] = [exact, exact.pick([2, 3, 0, 1])];
    }
}

struct Passes<'a> {
    diagram: &'a Diagram,
    probabilities: &'a [Pair],
    factor: f64,
    importances: &'a mut [Pair],
}

impl WithSimd for Passes<'_> {
    type Output = Pair;

    #[inline(always)]
    fn with_simd<S: Simd>(self, _: S) -> Pair {
        let Self { diagram, probabilities, factor, importances } = self;
        let never = Exact { value: [0.0, 0.0, 1.0, 1.0], error: [0.0; 4] };
        let mut live = Live::new(diagram);
        let mut gaps = vec![[0.0; 2]; diagram.nodes.len()];
        for (index, node) in diagram.nodes.iter().enumerate() {
            let exact = match *node {
                DiagramNode::False => never,
                DiagramNode::Event(event) => {
                    let [a, b] = probabilities[event as usize];
                    never.plus(Exact { value: [a, b, -a, -b], error: [0.0; 4] })
                }
                DiagramNode::Choice { condition, high, low } => {
                    let condition = live.get(condition);
                    let (high, low) = (live.take(high), live.take(low));
                    gaps[index] = high.minus(low);
                    let taken = condition.pick([0, 1, 0, 1]).times(high);
                    taken.plus(condition.pick([2, 3, 2, 3]).times(low))
                }
            };
            live.put(index, exact);
        }

        let mut slopes = vec![[0.0; 2]; diagram.nodes.len()];
        let pass = |slopes: &mut [Pair], edge: Edge, a: Pair, b: Pair| {
            let sign = 1.0 - f64::from(2 * (edge & 1));
            let slope = &mut slopes[edge as usize / 2];
            *slope = from_fn(|k| slope[k] + sign * a[k] * b[k]);
        };
        pass(&mut slopes, diagram.root, [factor; 2], [1.0; 2]);
        for (index, node) in diagram.nodes.iter().enumerate().rev() {
            let own = slopes[index];
            match *node {
                DiagramNode::False => {}
                DiagramNode::Event(event) => {
                    let importance = &mut importances[event as usize];
                    *importance = from_fn(|k| importance[k] + own[k]);
                }
                DiagramNode::Choice { condition, high, low } => {
                    let [p0, p1, q0, q1] = live.get(condition).value;
                    pass(&mut slopes, condition, own, gaps[index]);
                    pass(&mut slopes, high, own, [p0, p1]);
                    pass(&mut slopes, low, own, [q0, q1]);
                }
            }
        }
        let root = live.get(diagram.root);
        from_fn(|k| root.value[k] + root.error[k])
    }
}
