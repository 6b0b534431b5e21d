//! Corrects the REA of some cut sets for their overlaps, and for the success branches they omit.
//!
//! A set is drawn by its probability and failed, and the other events are drawn as usual. The state
//! counts if it fails the top itself, for one over the number of sets that it holds (the coverage
//! method of Karp and Luby). The mean lies between 0 and 1, and for rare events near 1, so few trials
//! will do. Only the failures that no set explains are left out.

mod sets;
mod states;

use rand_xoshiro::Xoshiro256PlusPlus;
use rand_xoshiro::rand_core::SeedableRng;

use self::sets::{Sets, SetsByEvent, tally};
use self::states::{LANES, States, Wiring, lanes_of};
use crate::control::{Control, Outcome};
use crate::flat::Family;
use crate::graph::Tops;

/// Batches that are drawn before the error is looked at again.
const ROUND: u64 = 32;
const MOST_BATCHES: u64 = 64 * ROUND;
/// The top's probability is part of every cofactor, so it gets this share of their error.
const SHARED_ERROR: f64 = 0.25;
/// Squares that stand for the outcomes not yet met, so that a lucky start does not end the trials.
const UNSEEN: f64 = 4.0;

#[derive(Clone, Copy, Debug, Default)]
pub struct Estimate {
    pub value: f64,
    pub standard_error: f64,
}

#[derive(Clone, Copy, Debug)]
pub struct Cofactors {
    /// The top's probability with the event working.
    pub working: f64,
    pub birnbaum: Estimate,
}

/// One top with some of its minimal cut sets.
pub struct Coverage<'a> {
    wiring: Wiring,
    sets: Sets<'a>,
    probabilities: &'a [f64],
    seed: u64,
    control: &'a Control,
}

/// What some trials add up to. Each is from −1 to 1.
#[derive(Clone, Copy, Default)]
struct Sums {
    values: f64,
    squares: f64,
}

impl Sums {
    fn add(&mut self, value: f64) {
        self.merge(Self { values: value, squares: value * value });
    }

    fn merge(&mut self, other: Self) {
        *self = Self { values: self.values + other.values, squares: self.squares + other.squares };
    }

    fn estimate(self, batches: u64, rea: f64) -> Estimate {
        let trials = (batches * LANES as u64) as f64;
        let spread = self.squares + UNSEEN - self.values * self.values / trials;
        Estimate { value: rea * self.values / trials, standard_error: rea * spread.sqrt() / trials }
    }
}

/// Of the states drawn from all sets: the top; and by event of the graph, the top with it working
/// and the difference that it makes, in the states that hold a set without it.
#[derive(Clone, Default)]
struct Shared {
    top: Sums,
    events: Vec<[Sums; 2]>,
    batches: u64,
}

impl<'a> Coverage<'a> {
    pub fn new(
        top: Tops,
        family: &'a Family,
        probabilities: &'a [f64],
        seed: u64,
        control: &'a Control,
    ) -> Outcome<Self> {
        let wiring = Wiring::new(top.graph(|_| None, control)?.0);
        control.enter_stage("sampling the cut sets");
        Ok(Self {
            wiring,
            sets: Sets::new(family, probabilities, control)?,
            probabilities,
            seed,
            control,
        })
    }

    /// Sampling aims at the relative standard error `tolerance`.
    pub fn probability(&self, tolerance: f64) -> Outcome<Estimate> {
        let shared = self.shared(&[], tolerance)?;
        Ok(shared.top.estimate(shared.batches, self.sets.rea()))
    }

    /// The probability, and the cofactors by event. Sampling aims at the relative standard error
    /// `tolerance` for the probability with each event failed.
    pub fn cofactors(&self, tolerance: f64) -> Outcome<(Estimate, Vec<Cofactors>)> {
        let events = &self.wiring.events;
        let shared = self.shared(events, SHARED_ERROR * tolerance)?;
        let estimate = |sums: Sums| sums.estimate(shared.batches, self.sets.rea());
        let top = estimate(shared.top);
        let by_event = SetsByEvent::new(&self.sets, self.control)?;
        let own = |&event: &_| self.gain(&by_event, event, top.value, tolerance);
        let gains = self.control.map(0, events.iter().collect(), own);
        let unmoved = Cofactors { working: top.value, birnbaum: Estimate::default() };
        let mut found = vec![unmoved; self.probabilities.len()];
        for ((&(event, _), sums), gain) in events.iter().zip(shared.events).zip(gains) {
            let ([working, change], gain) = (sums.map(estimate), gain?);
            let birnbaum = Estimate {
                value: change.value + gain.value,
                standard_error: change.standard_error.hypot(gain.standard_error),
            };
            found[event] = Cofactors { working: working.value, birnbaum };
        }
        Ok((top, found))
    }

    /// Each batch has its own stream, whichever thread draws it.
    fn rng(&self, owner: usize, batch: u64) -> Xoshiro256PlusPlus {
        let stream = (owner as u64 * MOST_BATCHES + batch).wrapping_mul(0xD1B5_4A32_D192_ED03);
        Xoshiro256PlusPlus::seed_from_u64(self.seed ^ stream)
    }

    fn shared(&self, events: &[(usize, usize)], tolerance: f64) -> Outcome<Shared> {
        let events_sums = vec![Default::default(); events.len()];
        let mut sum = Shared { events: events_sums, ..Shared::default() };
        if self.sets.rea() == 0.0 {
            return Ok(Shared { batches: 1, ..sum });
        }
        loop {
            let batches = (sum.batches..sum.batches + ROUND).collect();
            for found in self.control.map(0, batches, |batch| self.shared_batch(events, batch)) {
                let found = found?;
                sum.top.merge(found.top);
                let pairs =
                    sum.events.as_flattened_mut().iter_mut().zip(found.events.as_flattened());
                pairs.for_each(|(sum, &more)| sum.merge(more));
                sum.batches += found.batches;
            }
            let Estimate { value, standard_error } = sum.top.estimate(sum.batches, 1.0);
            if standard_error <= tolerance * value || sum.batches >= MOST_BATCHES {
                return Ok(sum);
            }
        }
    }

    fn shared_batch(&self, events: &[(usize, usize)], batch: u64) -> Outcome<Shared> {
        self.control.check()?;
        let mut rng = self.rng(0, batch);
        let mut failed = self.wiring.draw(self.probabilities, &mut rng);
        (0..LANES).for_each(|lane| self.sets.draw(&mut rng, &mut |e| failed[e] |= 1 << lane));
        let mut counts = [0; LANES];
        let mut holding = vec![[0; LANES]; if events.is_empty() { 0 } else { failed.len() }];
        self.sets.each_within(&failed, self.control, |set, lanes| {
            tally(&mut counts, lanes);
            if !events.is_empty() {
                set.iter().for_each(|&event| tally(&mut holding[event], lanes));
            }
        })?;
        let shares = counts.map(|count| 1.0 / f64::from(count));
        let mut states = States::new(&self.wiring, &failed);
        let mut found = Shared { batches: 1, ..Shared::default() };
        lanes_of(states.top()).for_each(|lane| found.top.add(shares[lane]));
        for &(event, node) in events {
            let ([without, with], mut sums) = (states.cofactors(node), [Sums::default(); 2]);
            for lane in lanes_of(without | with).filter(|&l| holding[event][l] < counts[l]) {
                sums[0].add(shares[lane] * bit(without, lane));
                sums[1].add(shares[lane] * (bit(with, lane) - bit(without, lane)));
            }
            found.events.push(sums);
        }
        Ok(found)
    }

    /// The difference that an event makes in the states all of whose sets have it.
    fn gain(
        &self,
        sets: &SetsByEvent,
        (event, node): (usize, usize),
        probability: f64,
        tolerance: f64,
    ) -> Outcome<Estimate> {
        let (mut sums, mut found) = (Sums::default(), Estimate::default());
        for batch in (0..MOST_BATCHES).take_while(|_| sets.rea(event) > 0.0) {
            self.control.check()?;
            let mut rng = self.rng(1 + event, batch);
            let mut failed = self.wiring.draw(self.probabilities, &mut rng);
            (0..LANES).for_each(|lane| sets.draw(event, &mut rng, &mut |e| failed[e] |= 1 << lane));
            let (mut counts, mut explained) = ([0; LANES], 0);
            self.sets.each_within(&failed, self.control, |set, lanes| {
                match set.contains(&event) {
                    true => tally(&mut counts, lanes),
                    false => explained |= lanes,
                }
            })?;
            let [without, with] = States::new(&self.wiring, &failed).cofactors(node);
            for lane in lanes_of(!explained) {
                sums.add((bit(with, lane) - bit(without, lane)) / f64::from(counts[lane]));
            }
            found = sums.estimate(batch + 1, sets.rea(event));
            if found.standard_error <= tolerance * (probability + found.value) {
                break;
            }
        }
        Ok(found)
    }
}

fn bit(word: u64, lane: usize) -> f64 {
    (word >> lane & 1) as f64
}
