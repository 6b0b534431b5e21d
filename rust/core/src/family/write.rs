//! Writes the sets as text, a chunk at a time. The caller supplies every byte of syntax.

use std::sync::mpsc::sync_channel;
use std::thread;

use super::Walk;
use crate::control::{Control, Outcome, Stop};
use crate::flat::Family;

// About half a mebibyte of text, which stays in the processor's cache.
const CHUNK_MEMBERS: usize = 1 << 15;
const CHUNKS_AHEAD: usize = 4;
const MOST_THREADS: usize = 4;
const PADDED: usize = 32;
const SHORT: usize = 12;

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

/// Text that is mostly short enough for one copy of a fixed size, which beats a call to memcpy.
struct Snippet {
    padded: [u8; PADDED],
    text: Vec<u8>,
}

impl Snippet {
    fn new(text: &[u8]) -> Self {
        Self {
            padded: std::array::from_fn(|at| text.get(at).copied().unwrap_or(0)),
            text: text.to_vec(),
        }
    }

    #[inline(always)]
    fn append_to(&self, text: &mut Vec<u8>) {
        let end = text.len() + self.text.len();
        if self.text.len() <= PADDED {
            text.extend_from_slice(&self.padded);
            text.truncate(end);
        } else {
            text.extend_from_slice(&self.text);
        }
    }
}

pub struct Writer {
    /// What starts the first set, and each later one.
    starts: [Snippet; 2],
    /// Each with the piece that follows it.
    fields: Vec<(Field, Snippet)>,
    /// By event: its name and what follows a name, its rank and its probability.
    events: Vec<(Snippet, u32, f64)>,
    between_events: usize,
}

impl Writer {
    pub fn new(layout: Layout, probabilities: Vec<f64>) -> Self {
        let Layout { pieces, fields, between_events, between_sets, names, ranks } = layout;
        let joined = |first: &[u8], second: &[u8]| Snippet::new(&[first, second].concat());
        let events = names.iter().zip(ranks).zip(probabilities);
        Self {
            starts: [Snippet::new(&pieces[0]), joined(&between_sets, &pieces[0])],
            fields: fields
                .into_iter()
                .zip(pieces[1..].iter().map(|piece| Snippet::new(piece)))
                .collect(),
            events: events
                .map(|((name, rank), p)| (joined(name, &between_events), rank, p))
                .collect(),
            between_events: between_events.len(),
        }
    }

    /// Passes the text of all sets to `sink`, a chunk at a time, until that returns false.
    pub fn write(
        &self,
        family: &Family,
        control: &Control,
        mut sink: impl FnMut(&[u8]) -> bool,
    ) -> Outcome<()> {
        let threads = control.threads().min(MOST_THREADS);
        thread::scope(|scope| {
            let start = |turn| {
                let (sender, receiver) = sync_channel(CHUNKS_AHEAD);
                let work =
                    move || self.format(family, turn, threads, |chunk| sender.send(chunk).is_ok());
                thread::Builder::new().spawn_scoped(scope, work).map_err(|_| Stop::Memory)?;
                Ok(receiver)
            };
            let receivers = (0..threads).map(start).collect::<Outcome<Vec<_>>>()?;
            for chunk in receivers.iter().cycle().map_while(|receiver| receiver.recv().ok()) {
                control.check()?;
                if !sink(&chunk) {
                    break;
                }
            }
            Ok(())
        })
    }

    /// Walking costs little beside formatting, so each thread walks all sets and formats the
    /// chunks of its turn.
    fn format(&self, family: &Family, turn: usize, turns: usize, send: impl Fn(Vec<u8>) -> bool) {
        let (mut walk, mut sorted, mut room) = (Walk::new(family), Vec::new(), 0);
        for chunk in 0.. {
            let is_own = chunk % turns == turn;
            let (mut text, mut members) = (Vec::with_capacity(if is_own { room } else { 0 }), 0);
            while members < CHUNK_MEMBERS
                && let Some(set) = walk.next_set(family)
            {
                if is_own {
                    self.starts[usize::from(chunk + members > 0)].append_to(&mut text);
                    self.append(set, &mut sorted, &mut text);
                }
                members += set.len() + 1;
            }
            room = room.max(text.len() + PADDED);
            if members == 0 || (is_own && !send(text)) {
                return;
            }
        }
    }

    fn append(&self, set: &[u32], sorted: &mut Vec<u64>, text: &mut Vec<u8>) {
        let ranked =
            |&event: &u32| u64::from(self.events[event as usize].1) << 32 | u64::from(event);
        sorted.clear();
        sorted.extend(set.iter().map(ranked));
        sort(sorted);
        let members = || sorted.iter().map(|&key| &self.events[key as u32 as usize]);
        for (field, piece) in &self.fields {
            match *field {
                Field::Events if set.is_empty() => {}
                Field::Events => {
                    members().for_each(|event| event.0.append_to(text));
                    text.truncate(text.len() - self.between_events);
                }
                Field::Order => text.extend(itoa::Buffer::new().format(set.len()).bytes()),
                Field::Weight(factor) => {
                    let weight: f64 = members().map(|event| event.2).product();
                    text.extend_from_slice(zmij::Buffer::new().format(weight * factor).as_bytes());
                }
            }
            piece.append_to(text);
        }
    }
}

/// Most sets are short, and sort fastest with no branch that depends on their keys.
fn sort(keys: &mut [u64]) {
    if keys.len() > SHORT {
        return keys.sort_unstable();
    }
    for end in 1..keys.len() {
        let mut carried = keys[end];
        for key in &mut keys[..end] {
            (*key, carried) = (carried.min(*key), carried.max(*key));
        }
        keys[end] = carried;
    }
}
