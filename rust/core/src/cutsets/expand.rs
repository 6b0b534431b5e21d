//! Puts each module's cut sets in its place, and keeps exactly the sets within a limit.
//!
//! The modules are opened lazily, so only what survives is ever built. A truncated branch is the
//! same for a whole interval of budgets, and is remembered with that interval.

use rustc_hash::FxHashMap;

use crate::control::{Control, Meter, Outcome, Reservation, Stop};
use crate::flat::{Family, FamilyNode};
use crate::memory::Buffer;

/// An exact additive cost.
pub type Fine = u64;

pub const EMPTY: u32 = 0;
pub const UNIT: u32 = 1;

// Parts share no nodes, so only an expansion that takes more steps than this is worth splitting.
const LARGE: u64 = 1 << 16;
const PARTS_OF_EACH_SIZE: usize = 8;

#[derive(Clone, Copy)]
pub enum Item {
    Event(u32),
    /// Any one set of the family at this node.
    Module(u32),
}

#[derive(Clone, Copy)]
struct NestedNode {
    item: Item,
    high: u32,
    low: u32,
    least: Fine,
    most: Fine,
}

/// Families of minimal sets whose members may be other families.
pub struct Nested {
    nodes: Buffer<NestedNode>,
    /// By event.
    costs: Vec<Fine>,
}

impl Nested {
    pub fn new(costs: Vec<Fine>, control: &Control) -> Outcome<Self> {
        let mut nodes = Buffer::new(control);
        for least in [Fine::MAX, 0] {
            nodes.push(NestedNode { item: Item::Event(0), high: 0, low: 0, least, most: 0 })?;
        }
        Ok(Self { nodes, costs })
    }

    pub fn split(&mut self, item: Item, high: u32, low: u32) -> Outcome<u32> {
        let (least, most) = match item {
            Item::Module(EMPTY) => return Ok(low),
            _ if high == EMPTY => return Ok(low),
            Item::Event(event) => (self.costs[event as usize], self.costs[event as usize]),
            Item::Module(root) => (self.nodes[root as usize].least, self.nodes[root as usize].most),
        };
        let (with, without) = (self.nodes[high as usize], self.nodes[low as usize]);
        let least = least.saturating_add(with.least).min(without.least);
        let most = most.saturating_add(with.most).max(without.most);
        self.nodes.push(NestedNode { item, high, low, least, most })
    }

    /// Like `expand`, with a large family's top events shared out among threads. The parts depend
    /// on the family alone, so the result is the same on any number of them.
    pub fn expand_in_parts(
        &mut self,
        root: u32,
        budget: Fine,
        depth: usize,
        control: &Control,
    ) -> Outcome<Family> {
        let is_whole = self.nodes[root as usize].most <= budget;
        match self.expand(root, budget, if is_whole { u64::MAX } else { LARGE }, control) {
            Err(Stop::Effort) => {}
            // Unit tests split everything, so that small trees exercise it.
            Ok(_) if cfg!(test) && root > UNIT => {}
            outcome => return outcome,
        }
        let spine = self.spine(root);
        let mut parts = Vec::new();
        let mut rest = &spine[..];
        while !rest.is_empty() {
            // Lower events head smaller branches, so later parts take more of them.
            let (part, later) =
                rest.split_at((1 << (parts.len() / PARTS_OF_EACH_SIZE)).min(rest.len()));
            parts.push(
                part.iter()
                    .rev()
                    .try_fold(EMPTY, |low, node| self.split(node.item, node.high, low))?,
            );
            rest = later;
        }
        let families =
            control.map(depth, parts, |part| self.expand(part, budget, u64::MAX, control));
        Family::chained(families.into_iter().collect::<Outcome<_>>()?, control)
    }

    /// The branches whose union is the family at `root`. A module on its own is opened.
    fn spine(&self, root: u32) -> Vec<NestedNode> {
        let (mut spine, mut pending) = (Vec::new(), vec![root]);
        while let Some(index) = pending.pop() {
            match self.nodes[index as usize] {
                _ if index == EMPTY => {}
                NestedNode { item: Item::Module(inner), high: UNIT, low, .. } => {
                    pending.extend([low, inner])
                }
                node => {
                    spine.push(node);
                    pending.push(node.low);
                }
            }
        }
        spine
    }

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
            memory: Vec::new(),
            unaccounted: 0,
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
    Open {
        event: u32,
        high: u32,
        low: u32,
    },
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
    memory: Vec<Reservation>,
    unaccounted: usize,
}

impl Expansion<'_> {
    /// Counts the small allocations against the limit, a mebibyte at a time.
    fn account(&mut self, bytes: usize) -> Outcome<()> {
        self.unaccounted += bytes;
        if self.unaccounted >= 1 << 20 {
            self.memory.push(self.meter.control().reserve(std::mem::take(&mut self.unaccounted))?);
        }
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

    /// The first event at a place, and the places with it and without it.
    #[inline(always)]
    fn open(&mut self, place: u32) -> Outcome<(u32, u32, u32)> {
        loop {
            self.places[place as usize].shape = match self.places[place as usize].shape {
                Shape::Open { event, high, low } => return Ok((event, high, low)),
                Shape::Closed { node, then, otherwise } => {
                    let own = self.nested.nodes[node as usize];
                    let high = self.place(own.high, then, EMPTY)?;
                    let low = self.place(own.low, then, otherwise)?;
                    match own.item {
                        Item::Event(event) => Shape::Open { event, high, low },
                        Item::Module(node) => Shape::Closed { node, then: high, otherwise: low },
                    }
                }
            };
        }
    }

    fn whole(&mut self, place: u32) -> Outcome<u32> {
        if self.places[place as usize].whole == u32::MAX {
            let (event, high, low) = self.open(place)?;
            let (high, low) = (self.whole(high)?, self.whole(low)?);
            self.places[place as usize].whole =
                self.nodes.push(FamilyNode::Split { event, high, low })?;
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
        let mut cheapest_dropped = Fine::MAX;
        let mut first = place;
        let (event, cost, high, low) = loop {
            let (event, high, low) = self.open(first)?;
            let cost = self.nested.costs[event as usize];
            let cheapest = cost.saturating_add(self.places[high as usize].least);
            if cheapest <= budget {
                break (event, cost, high, low);
            }
            cheapest_dropped = cheapest_dropped.min(cheapest);
            first = low;
        };
        let (high, low) = (self.truncate(high, budget - cost)?, self.truncate(low, budget)?);
        let result = Truncated {
            family: self.nodes.push(FamilyNode::Split {
                event,
                high: high.family,
                low: low.family,
            })?,
            dearest_kept: (cost + high.dearest_kept).max(low.dearest_kept),
            cheapest_dropped: cheapest_dropped
                .min(cost.saturating_add(high.cheapest_dropped))
                .min(low.cheapest_dropped),
        };
        self.places[place as usize].truncations.insert(slot, result);
        Ok(result)
    }
}
