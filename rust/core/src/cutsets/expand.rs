//! Puts each module's cut sets in its place, and keeps exactly the sets within a limit.
//!
//! The modules are opened lazily, so only what survives is ever built. A truncated branch is the
//! same for a whole interval of budgets, and is remembered with that interval.

use rustc_hash::FxHashMap;

use super::nested::{EMPTY, Fine, Item, Nested, UNIT};
use crate::control::{Control, Meter, Outcome};
use crate::flat::{Family, FamilyNode};
use crate::memory::{Buffer, Ledger};

// Most modules are an OR of a few events, and are opened in one go. A longer run would be copied
// whole for each budget, where its end could be shared.
const LONGEST_RUN: u8 = if cfg!(test) { 3 } else { 8 };

impl Nested {
    /// The sets at `root` that cost at most `budget`, if that takes no more than about `effort`.
    pub fn expand(
        &self,
        root: u32,
        budget: Fine,
        effort: u64,
        control: &Control,
    ) -> Outcome<Family> {
        let mut expansion = Expansion {
            nested: self,
            places: Buffer::new(control),
            known: FxHashMap::default(),
            nodes: Buffer::new(control),
            meter: Meter::new(control),
            memory: Ledger::new(control),
        };
        expansion.meter.allow(effort);
        for (least, node) in [(Fine::MAX, FamilyNode::Empty), (0, FamilyNode::Unit)] {
            let whole = expansion.nodes.push(node)?;
            expansion.places.push(Place { least, most: 0, whole, ..Place::UNOPENED })?;
        }
        let top = expansion.place(root, UNIT, EMPTY)?;
        let root = expansion.truncate(top, budget)?.family;
        Ok(Family { nodes: expansion.nodes.into_vec(), root })
    }
}

#[derive(Clone, Copy)]
enum Shape {
    /// The sets at `node`, each joined with each set at the place `then`; and those at `otherwise`.
    Closed {
        node: u32,
        then: u32,
        otherwise: u32,
    },
    Open(Run),
}

/// Any one of some events with each set at the place `high`; and the sets at the place `low`.
#[derive(Clone, Copy)]
struct Run {
    /// The events are those of so many nested nodes, from this one along its low edges.
    node: u32,
    length: u8,
    high: u32,
    low: u32,
    /// Of the sets that hold one of the events.
    least: Fine,
}

/// A node of the fully expanded diagram.
struct Place {
    shape: Shape,
    least: Fine,
    most: Fine,
    whole: u32,
    /// Sorted by budget.
    truncations: Vec<Truncated>,
}

impl Place {
    const UNOPENED: Place = Place {
        shape: Shape::Closed { node: EMPTY, then: EMPTY, otherwise: EMPTY },
        least: 0,
        most: 0,
        whole: u32::MAX,
        truncations: Vec::new(),
    };
}

/// The result for every budget from `dearest_kept` to just below `cheapest_dropped`.
#[derive(Clone, Copy)]
struct Truncated {
    family: u32,
    dearest_kept: Fine,
    cheapest_dropped: Fine,
}

struct Expansion<'a> {
    nested: &'a Nested,
    places: Buffer<Place>,
    known: FxHashMap<(u32, u32, u32), u32>,
    nodes: Buffer<FamilyNode>,
    meter: Meter,
    memory: Ledger,
}

impl Expansion<'_> {
    /// Counts a step, and the memory that it takes.
    fn account(&mut self, bytes: usize) -> Outcome<()> {
        self.memory.add(bytes)?;
        self.meter.step()
    }

    fn place(&mut self, node: u32, then: u32, otherwise: u32) -> Outcome<u32> {
        // In a family of minimal sets, only a high edge leads to the unit.
        match node {
            EMPTY => return Ok(otherwise),
            UNIT => return Ok(then),
            _ => {}
        }
        if let Some(&known) = self.known.get(&(node, then, otherwise)) {
            return Ok(known);
        }
        self.account(32)?;
        let own = self.nested.nodes[node as usize];
        let (after, beside) = (&self.places[then as usize], &self.places[otherwise as usize]);
        let place = self.places.push(Place {
            shape: Shape::Closed { node, then, otherwise },
            least: own.least.saturating_add(after.least).min(beside.least),
            most: own.most.saturating_add(after.most).max(beside.most),
            ..Place::UNOPENED
        })?;
        self.known.insert((node, then, otherwise), place);
        Ok(place)
    }

    #[inline(always)]
    fn open(&mut self, place: u32) -> Outcome<Run> {
        loop {
            self.places[place as usize].shape = match self.places[place as usize].shape {
                Shape::Open(run) => return Ok(run),
                Shape::Closed { node, then, otherwise } => {
                    let own = self.nested.nodes[node as usize];
                    let (length, rest) = self.run_at(node);
                    let high = self.place(own.high, then, EMPTY)?;
                    let low = self.place(rest, then, otherwise)?;
                    match own.item {
                        Item::Event(_) => {
                            let costs = self.events(node, length).map(|e| self.cost(e));
                            let least = costs.fold(Fine::MAX, Fine::min);
                            let least = least.saturating_add(self.places[high as usize].least);
                            Shape::Open(Run { node, length, high, low, least })
                        }
                        Item::Module(node) => Shape::Closed { node, then: high, otherwise: low },
                    }
                }
            };
        }
    }

    /// How many nested nodes are opened with this one, and the node that follows them.
    fn run_at(&self, node: u32) -> (u8, u32) {
        let nodes = &self.nested.nodes;
        let is_single = |node: u32| {
            let own = nodes[node as usize];
            own.high == UNIT && matches!(own.item, Item::Event(_))
        };
        let (mut length, mut rest) = (1, nodes[node as usize].low);
        while length < LONGEST_RUN && is_single(node) && is_single(rest) {
            (length, rest) = (length + 1, nodes[rest as usize].low);
        }
        (length, rest)
    }

    /// Those of a run, from the last to the first, as a chain is built.
    fn events(&self, mut node: u32, length: u8) -> impl Iterator<Item = u32> + use<> {
        let mut events = [0; LONGEST_RUN as usize];
        for slot in events[..length.into()].iter_mut().rev() {
            let own = self.nested.nodes[node as usize];
            let (Item::Event(event) | Item::Module(event)) = own.item;
            (*slot, node) = (event, own.low);
        }
        events.into_iter().take(length.into())
    }

    fn cost(&self, event: u32) -> Fine {
        self.nested.costs[event as usize]
    }

    fn whole(&mut self, place: u32) -> Outcome<u32> {
        if self.places[place as usize].whole == u32::MAX {
            let run = self.open(place)?;
            let (high, mut low) = (self.whole(run.high)?, self.whole(run.low)?);
            for event in self.events(run.node, run.length) {
                low = self.nodes.push(FamilyNode::Split { event, high, low })?;
            }
            self.places[place as usize].whole = low;
        }
        Ok(self.places[place as usize].whole)
    }

    fn truncate(&mut self, place: u32, budget: Fine) -> Outcome<Truncated> {
        let Place { least, most, ref truncations, .. } = self.places[place as usize];
        if most <= budget {
            let family = self.whole(place)?;
            return Ok(Truncated { family, dearest_kept: most, cheapest_dropped: Fine::MAX });
        }
        if least > budget {
            return Ok(Truncated { family: EMPTY, dearest_kept: 0, cheapest_dropped: least });
        }
        let slot = truncations.partition_point(|known| known.cheapest_dropped <= budget);
        if let Some(known) = truncations.get(slot).filter(|known| known.dearest_kept <= budget) {
            return Ok(*known);
        }
        self.account(2 * size_of::<Truncated>())?;
        // Skip the events that are too dear, of which a long OR has many.
        let (mut run, mut skipped) = (self.open(place)?, Fine::MAX);
        while run.least > budget {
            (skipped, run) = (skipped.min(run.least), self.open(run.low)?);
        }
        let mut result = self.truncate(run.low, budget)?;
        result.cheapest_dropped = result.cheapest_dropped.min(skipped);
        let least_with = self.places[run.high as usize].least;
        for event in self.events(run.node, run.length) {
            let cost = self.cost(event);
            let mut dropped = cost.saturating_add(least_with);
            if dropped <= budget {
                let high = self.truncate(run.high, budget - cost)?;
                let split = FamilyNode::Split { event, high: high.family, low: result.family };
                result.family = self.nodes.push(split)?;
                result.dearest_kept = result.dearest_kept.max(cost + high.dearest_kept);
                dropped = cost.saturating_add(high.cheapest_dropped);
            }
            result.cheapest_dropped = result.cheapest_dropped.min(dropped);
        }
        self.places[place as usize].truncations.insert(slot, result);
        Ok(result)
    }
}
