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

#[inline(always)]
fn along(nodes: &[Exact], edge: Edge) -> Exact {
    let node = nodes[edge as usize / 2];
    if edge & 1 == 0 { node } else { node.pick([2, 3, 0, 1]) }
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
        let mut nodes = Vec::with_capacity(diagram.nodes.len());
        for node in &diagram.nodes {
            let exact = match *node {
                DiagramNode::False => never,
                DiagramNode::Event(event) => {
                    let [a, b] = probabilities[event as usize];
                    never.plus(Exact { value: [a, b, -a, -b], error: [0.0; 4] })
                }
                DiagramNode::Choice { condition, high, low } => {
                    let condition = along(&nodes, condition);
                    let taken = condition.pick([0, 1, 0, 1]).times(along(&nodes, high));
                    taken.plus(condition.pick([2, 3, 2, 3]).times(along(&nodes, low)))
                }
            };
            nodes.push(exact);
        }

        let mut slopes = vec![[0.0; 2]; nodes.len()];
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
                    let [p0, p1, q0, q1] = along(&nodes, condition).value;
                    let gap = along(&nodes, high).minus(along(&nodes, low));
                    pass(&mut slopes, condition, own, gap);
                    pass(&mut slopes, high, own, [p0, p1]);
                    pass(&mut slopes, low, own, [q0, q1]);
                }
            }
        }
        let root = along(&nodes, diagram.root);
        from_fn(|k| root.value[k] + root.error[k])
    }
}
