//! Copies of families that outlive a diagram, or pass from one thread's diagram to another's.

use super::zbdd::{UNIT, Zbdd};
use crate::control::Outcome;
use crate::flat::{Edge, renumber};
use crate::memory::Buffer;
use crate::store::Node;

/// A family outside any diagram: the level, high edge and low edge of each node from 1 up.
pub struct Packed {
    nodes: Buffer<[u32; 3]>,
    root: Edge,
}

impl Packed {
    pub fn size(&self) -> usize {
        self.nodes.len()
    }
}

impl Zbdd {
    pub fn pack(&mut self, f: Edge) -> Outcome<Packed> {
        let control = self.store.meter.control();
        let mut nodes = Buffer::new(control);
        if self.packed.len() < self.store.nodes().len() {
            self.packed = Buffer::zeroed(2 * self.store.nodes().len(), control)?;
        }
        let mut visited = Buffer::new(control);
        let root = self.pack_node(f, &mut nodes, &mut visited)?;
        visited.iter().for_each(|&index| self.packed[index as usize] = 0);
        Ok(Packed { nodes, root })
    }

    fn pack_node(
        &mut self,
        f: Edge,
        nodes: &mut Buffer<[u32; 3]>,
        visited: &mut Buffer<u32>,
    ) -> Outcome<Edge> {
        if f > UNIT && self.packed[(f >> 1) as usize] == 0 {
            self.store.step()?;
            let Node { level, high, low, .. } = self.store.node(f);
            let (high, low) =
                (self.pack_node(high, nodes, visited)?, self.pack_node(low, nodes, visited)?);
            self.packed[(f >> 1) as usize] = (nodes.push([level, high, low])? + 1) << 1;
            visited.push(f >> 1)?;
        }
        Ok(renumber(&self.packed, f))
    }

    pub fn unpack(&mut self, packed: &Packed) -> Outcome<Edge> {
        let mut moved = Buffer::zeroed(packed.nodes.len() + 1, self.store.meter.control())?;
        for (index, &[level, high, low]) in packed.nodes.iter().enumerate() {
            self.store.step()?;
            moved[index + 1] = self.split(level, renumber(&moved, high), renumber(&moved, low))?;
        }
        Ok(renumber(&moved, packed.root))
    }
}
