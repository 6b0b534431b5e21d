//! Writes the sets as text, a chunk at a time. The caller supplies every byte of syntax.

use super::{Walk, weight};
use crate::flat::Family;

/// How one set is written: `pieces[0]`, a field, `pieces[1]`, a field and so on.
pub struct Layout {
    pub pieces: Vec<Vec<u8>>,
    pub fields: Vec<Field>,
    pub between_events: Vec<u8>,
    pub between_sets: Vec<u8>,
    /// The text of each event. A set lists its events by rising `ranks`.
    pub names: Vec<Vec<u8>>,
    pub ranks: Vec<u32>,
}

#[derive(Clone, Copy)]
pub enum Field {
    Events,
    Order,
    /// The weight times this factor.
    Weight(f64),
}

pub struct Writer {
    walk: Walk,
    layout: Layout,
    probabilities: Vec<f64>,
    started: bool,
}

impl Writer {
    pub fn new(family: &Family, layout: Layout, probabilities: Vec<f64>) -> Self {
        Self { walk: Walk::new(family), layout, probabilities, started: false }
    }

    /// Appends sets until `text` has `size` bytes or the family ends.
    pub fn fill(&mut self, family: &Family, text: &mut Vec<u8>, size: usize) {
        let layout = &self.layout;
        let mut sorted = Vec::new();
        let mut float = zmij::Buffer::new();
        let mut integer = itoa::Buffer::new();
        while text.len() < size {
            let Some(set) = self.walk.next_set(family) else { return };
            set.clone_into(&mut sorted);
            sorted.sort_unstable_by_key(|&event| layout.ranks[event as usize]);
            if std::mem::replace(&mut self.started, true) {
                text.extend_from_slice(&layout.between_sets);
            }
            text.extend_from_slice(&layout.pieces[0]);
            for (field, piece) in layout.fields.iter().zip(&layout.pieces[1..]) {
                match *field {
                    Field::Events => layout.write_events(&sorted, text),
                    Field::Order => text.extend_from_slice(integer.format(set.len()).as_bytes()),
                    Field::Weight(factor) => {
                        let value = weight(&sorted, &self.probabilities) * factor;
                        text.extend_from_slice(float.format(value).as_bytes());
                    }
                }
                text.extend_from_slice(piece);
            }
        }
    }
}

impl Layout {
    fn write_events(&self, set: &[u32], text: &mut Vec<u8>) {
        for (position, &event) in set.iter().enumerate() {
            if position > 0 {
                text.extend_from_slice(&self.between_events);
            }
            text.extend_from_slice(&self.names[event as usize]);
        }
    }
}
