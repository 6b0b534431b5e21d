//! Diagrams and families as circuits. `events[e]` is the node that gives event e's probability.

use std::sync::Arc;

use super::builder::{Builder, Node};
use super::union::Union;
use crate::flat::{Diagram, DiagramNode, Family, FamilyNode};

/// A set written out costs about as much as a quarter of a node left to `Union`.
const WRITTEN_SETS_PER_NODE: f64 = 4.0;
const SETS_ALWAYS_WRITTEN: f64 = 1000.0;

impl Builder {
    /// The probability of a diagram. A negated edge gets steps of its own, with the leaves swapped,
    /// so that only inputs are ever taken from 1 and tiny values keep their digits.
    pub fn diagram(&mut self, diagram: &Diagram, events: &[Node]) -> Node {
        let mut needed = vec![false; 2 * diagram.nodes.len()];
        needed[diagram.root as usize] = true;
        for edge in (0..needed.len()).rev() {
            if let DiagramNode::Choice { condition, high, low } = diagram.nodes[edge / 2]
                && needed[edge]
            {
                let sign = edge as u32 & 1;
                for child in [condition, condition ^ 1, high ^ sign, low ^ sign] {
                    needed[child as usize] = true;
                }
            }
        }
        let one = self.constant(1.0);
        let mut nodes = vec![0; needed.len()];
        for edge in (0..needed.len()).filter(|&edge| needed[edge]) {
            let sign = edge as u32 & 1;
            nodes[edge] = match diagram.nodes[edge / 2] {
                DiagramNode::False => self.constant(f64::from(sign)),
                DiagramNode::Event(event) if sign == 0 => events[event as usize],
                DiagramNode::Event(event) => self.subtract(one, events[event as usize]),
                DiagramNode::Choice { condition, high, low } => {
                    let [p, high, q, low] = [condition, high ^ sign, condition ^ 1, low ^ sign]
                        .map(|child| nodes[child as usize]);
                    self.dot(p, high, q, low)
                }
            };
        }
        nodes[diagram.root as usize]
    }

    /// The sum of the weights of a family's sets.
    pub fn rare_event(&mut self, family: &Family, events: &[Node]) -> Node {
        let mut nodes: Vec<Node> = Vec::with_capacity(family.nodes.len());
        for node in &family.nodes {
            nodes.push(match *node {
                FamilyNode::Empty => self.constant(0.0),
                FamilyNode::Unit => self.constant(1.0),
                FamilyNode::Split { event, high, low } => {
                    let (high, low) = (nodes[high as usize], nodes[low as usize]);
                    self.multiply_add(events[event as usize], high, low)
                }
            });
        }
        nodes[family.root as usize]
    }

    /// 1 − Π(1 − weight) over a family's sets.
    pub fn upper_bound(&mut self, family: &Arc<Family>, events: &[Node]) -> Node {
        let most = SETS_ALWAYS_WRITTEN + WRITTEN_SETS_PER_NODE * family.nodes.len() as f64;
        if count(family) <= most {
            self.written_upper_bound(family, events)
        } else {
            self.tape.push_union(Union::new(family, events))
        }
    }

    pub(super) fn written_upper_bound(&mut self, family: &Family, events: &[Node]) -> Node {
        let mut bound = self.constant(0.0);
        let mut pending = vec![(family.root, self.constant(1.0))];
        while let Some((node, weight)) = pending.pop() {
            match family.nodes[node as usize] {
                FamilyNode::Empty => {}
                FamilyNode::Unit => bound = self.either(bound, weight),
                FamilyNode::Split { event, high, low } => {
                    pending.push((low, weight));
                    pending.push((high, self.multiply(weight, events[event as usize])));
                }
            }
        }
        bound
    }
}

fn count(family: &Family) -> f64 {
    let mut counts: Vec<f64> = Vec::with_capacity(family.nodes.len());
    for node in &family.nodes {
        counts.push(match *node {
            FamilyNode::Empty => 0.0,
            FamilyNode::Unit => 1.0,
            FamilyNode::Split { high, low, .. } => counts[high as usize] + counts[low as usize],
        });
    }
    counts[family.root as usize]
}
