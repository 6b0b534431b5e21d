//! Writes the sets as text, a chunk at a time. The caller supplies every byte of syntax.

use std::cmp::Reverse;
use std::sync::mpsc::{SyncSender, sync_channel};
use std::thread;

use super::bands::Bands;
use super::{Sum, Walk, weight};
use crate::control::{Control, Outcome, Stop};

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
    /// Each event of the sets with its text, in the order in which a set lists them.
    pub names: Vec<(u32, Vec<u8>)>,
    /// The text that says where the sets of each term come from.
    pub origins: Vec<Vec<u8>>,
}

/// Takes a chunk of text, and says whether it wants more.
pub trait Sink: FnMut(&[u8]) -> bool {}

impl<T: FnMut(&[u8]) -> bool> Sink for T {}

#[derive(Clone, Copy)]
pub enum Field {
    Events,
    Order,
    /// The product of the events' probabilities and the term's factor.
    Probability,
    Origin,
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

pub struct Writer<'a> {
    /// What starts the first set, and each later one.
    starts: [Snippet; 2],
    /// Each with the piece that follows it.
    fields: Vec<(Field, Snippet)>,
    /// By event.
    probabilities: &'a [f64],
    ranks: Vec<u32>,
    /// By rank: an event's name with what follows a name, and its probability.
    events: Vec<(Snippet, f64)>,
    between_events: usize,
    origins: Vec<Snippet>,
}

impl<'a> Writer<'a> {
    pub fn new(layout: Layout, probabilities: &'a [f64]) -> Self {
        let Layout { pieces, fields, between_events, between_sets, names, origins } = layout;
        let joined = |first: &[u8], second: &[u8]| Snippet::new(&[first, second].concat());
        let mut ranks = vec![0; probabilities.len()];
        names.iter().zip(0..).for_each(|(name, rank)| ranks[name.0 as usize] = rank);
        Self {
            starts: [Snippet::new(&pieces[0]), joined(&between_sets, &pieces[0])],
            fields: fields
                .into_iter()
                .zip(pieces[1..].iter().map(|piece| Snippet::new(piece)))
                .collect(),
            probabilities,
            ranks,
            events: names
                .iter()
                .map(|(event, name)| {
                    (joined(name, &between_events), probabilities[*event as usize])
                })
                .collect(),
            between_events: between_events.len(),
            origins: origins.iter().map(|origin| Snippet::new(origin)).collect(),
        }
    }

    /// Passes the text of all sets to `sink`, a chunk at a time, until that returns false.
    pub fn write(&self, sum: Sum, control: &Control, mut sink: impl Sink) -> Outcome<()> {
        let every_set = |visit: &mut dyn FnMut(usize, &[u32]) -> bool| {
            for (term, (family, _)) in sum.0.iter().enumerate() {
                let mut walk = Walk::new(family);
                while let Some(set) = walk.next_set(family) {
                    if !visit(term, set) {
                        return;
                    }
                }
            }
        };
        self.write_sets(sum, every_set, true, control, &mut sink).map(drop)
    }

    /// Like `write`, with the most probable sets first.
    pub fn write_ranked(&self, sum: Sum, control: &Control, mut sink: impl Sink) -> Outcome<()> {
        let mut bands = Bands::new(sum, self.probabilities, control)?;
        let mut is_first = true;
        while let Some(mut band) = bands.next_band()? {
            // Sorted by the very figure that is written, which rounding may move among equals.
            for set in band.sets.iter_mut() {
                let events = &mut band.events[set.start as usize..][..set.order as usize];
                events.sort_unstable_by_key(|&event| self.ranks[event as usize]);
                set.probability *= weight(events, self.probabilities);
            }
            band.sets.sort_unstable_by_key(|set| {
                (Reverse(set.probability.to_bits()), set.order, set.start)
            });
            let every_set = |visit: &mut dyn FnMut(usize, &[u32]) -> bool| {
                band.sets.iter().all(|set| visit(set.term as usize, band.events_of(set)));
            };
            if !self.write_sets(sum, every_set, is_first, control, &mut sink)? {
                break;
            }
            is_first = false;
        }
        Ok(())
    }

    /// False if the sink wants no more.
    fn write_sets(
        &self,
        sum: Sum,
        every_set: impl Fn(&mut dyn FnMut(usize, &[u32]) -> bool) + Sync,
        is_first: bool,
        control: &Control,
        sink: &mut impl Sink,
    ) -> Outcome<bool> {
        let turns = control.threads().min(MOST_THREADS);
        // Walking costs little beside formatting, so each thread walks all sets and formats the
        // chunks of its turn.
        let format = |turn: usize, sender: SyncSender<Vec<u8>>| {
            let (mut chunk, mut members, mut text, mut sorted) = (0, 0, Vec::new(), Vec::new());
            let mut is_own = turn == 0;
            every_set(&mut |term, set| {
                if is_own {
                    self.starts[usize::from(!is_first || chunk + members > 0)].append_to(&mut text);
                    self.append(term, sum.0[term].1, set, &mut sorted, &mut text);
                }
                members += set.len() + 1;
                if members < CHUNK_MEMBERS {
                    return true;
                }
                let goes_on = !is_own || {
                    let room = Vec::with_capacity(text.capacity());
                    sender.send(std::mem::replace(&mut text, room)).is_ok()
                };
                (chunk, members) = (chunk + 1, 0);
                is_own = chunk % turns == turn;
                goes_on
            });
            if !text.is_empty() {
                drop(sender.send(text));
            }
        };
        thread::scope(|scope| {
            let start = |turn| {
                let ((sender, receiver), format) = (sync_channel(CHUNKS_AHEAD), &format);
                let work = move || format(turn, sender);
                thread::Builder::new().spawn_scoped(scope, work).map_err(|_| Stop::Memory)?;
                Ok(receiver)
            };
            let receivers = (0..turns).map(start).collect::<Outcome<Vec<_>>>()?;
            for chunk in receivers.iter().cycle().map_while(|receiver| receiver.recv().ok()) {
                control.check()?;
                if !sink(&chunk) {
                    return Ok(false);
                }
            }
            Ok(true)
        })
    }

    fn append(
        &self,
        term: usize,
        factor: f64,
        set: &[u32],
        sorted: &mut Vec<u32>,
        text: &mut Vec<u8>,
    ) {
        sorted.clear();
        sorted.extend(set.iter().map(|&event| self.ranks[event as usize]));
        sort(sorted);
        let members = || sorted.iter().map(|&rank| &self.events[rank as usize]);
        for (field, piece) in &self.fields {
            match *field {
                Field::Events if set.is_empty() => {}
                Field::Events => {
                    members().for_each(|event| event.0.append_to(text));
                    text.truncate(text.len() - self.between_events);
                }
                Field::Order => text.extend(itoa::Buffer::new().format(set.len()).bytes()),
                Field::Origin => self.origins[term].append_to(text),
                Field::Probability => {
                    let weight: f64 = members().map(|event| event.1).product();
                    text.extend_from_slice(zmij::Buffer::new().format(weight * factor).as_bytes());
                }
            }
            piece.append_to(text);
        }
    }
}

/// Most sets are short, and sort fastest with no branch that depends on their keys.
fn sort(keys: &mut [u32]) {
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
