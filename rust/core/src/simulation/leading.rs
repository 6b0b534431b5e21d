//! What the leading cut sets tell a simulation: where most of the probability is, and where to
//! look for the rest.

use rand_xoshiro::Xoshiro256PlusPlus;
use rand_xoshiro::rand_core::SeedableRng;
use rustc_hash::FxHashMap;

use super::drawn::Drawn;
use super::fit::Sample;
use super::forced::Forced;
use super::listed::Listed;
use super::trials::Tree;
use crate::control::{Control, Outcome, Stop};
use crate::cutsets::{Route, Selection, cut_sets};
use crate::family::weight;
use crate::flat::Family;
use crate::graph::Tops;

const MOST_SETS: usize = if cfg!(test) { 3 } else { 200_000 };
const MOST_MEMBERS: usize = 8 * MOST_SETS;
const SEARCH_EFFORT: u64 = 4_000_000;
/// Of a time limit. The last search takes as long again, and listing its sets ten times that.
const SEARCH_TIME_SHARE: f64 = 0.03;
/// Sets lighter than this share of the heaviest are left to the rest of the mixture.
const DEPTH: f64 = 1e-10;
/// A list that holds less of the REA than this is of little use.
const LEAST_SHARE: f64 = 0.25;
const SEEDS: usize = 4000;

#[derive(Default)]
pub struct Leading {
    /// The sets themselves; then the sets less one event, with about one more failure at random.
    /// Most of the next sets differ from a leading one in a single event. Empty with no sets.
    pub forced: Vec<Box<dyn Forced>>,
    /// Some of the lightest, which are most like the sets that follow them.
    pub seeds: Vec<Sample>,
}

impl Leading {
    /// `truth` is by variable of `tree`. Short of memory, a simulation does without.
    pub fn find(
        top: Tops,
        probabilities: &[f64],
        tree: &Tree,
        truth: &[f64],
        control: &Control,
    ) -> Outcome<Self> {
        match Self::search(top, probabilities, tree, truth, control) {
            Err(Stop::Memory) => Ok(Self::default()),
            outcome => outcome,
        }
    }

    fn search(
        top: Tops,
        probabilities: &[f64],
        tree: &Tree,
        truth: &[f64],
        control: &Control,
    ) -> Outcome<Self> {
        let Some(family) = deepest_family(top, probabilities, control)? else {
            return Ok(Self::default());
        };
        let longest = family.orders(probabilities, control)?.last().map_or(0, |total| total.order);
        if longest == 0 {
            // The empty set hides all others, however unlikely it is that nothing fails.
            return Ok(Self::default());
        }
        let count = MOST_SETS.min(2 * MOST_MEMBERS / longest as usize);
        let sets = family.most_probable(probabilities, count, control)?;
        let listed: f64 = sets.iter().map(|set| weight(set, probabilities)).sum();
        if listed >= LEAST_SHARE * family.rea(probabilities, control)? {
            return Self::of(tree.states_of(sets), truth, control);
        }
        let mut rng = Xoshiro256PlusPlus::seed_from_u64(0);
        let drawn = Drawn::new(family, probabilities, tree, truth, control)?;
        let mut seeds = vec![Sample { state: Vec::new(), weight: 1.0 }; SEEDS];
        for seed in &mut seeds {
            control.check()?;
            drawn.pick(&mut rng, &mut |variable| seed.state.push(variable));
        }
        Ok(Self { forced: vec![Box::new(drawn)], seeds })
    }

    fn of(sets: Vec<Vec<u32>>, truth: &[f64], control: &Control) -> Outcome<Self> {
        let weighted: Vec<_> = sets
            .into_iter()
            .map(|set| {
                let weight = weight(&set, truth);
                (set, weight)
            })
            .collect();
        let Some(&(_, typical)) = weighted.get(weighted.len() / 2) else {
            return Ok(Self::default());
        };
        let light = &weighted[weighted.len() / 2..];
        let seeds = light.iter().step_by(light.len() / SEEDS + 1);
        let seeds =
            seeds.map(|(set, weight)| Sample { state: set.clone(), weight: *weight }).collect();
        let stems = stems(&weighted, typical, control)?;
        let extra = 1.0 / truth.len().max(2) as f64;
        let widened = truth.iter().map(|&p| p.max((p + extra).min(0.5))).collect();
        let forced: Vec<Box<dyn Forced>> = vec![
            Box::new(Listed::new(weighted, truth.to_vec(), control)?),
            Box::new(Listed::new(stems, widened, control)?),
        ];
        Ok(Self { forced, seeds })
    }
}

/// Each set less each of its events. Whatever follows a set is light, however heavy the set is.
fn stems(
    weighted: &[(Vec<u32>, f64)],
    typical: f64,
    control: &Control,
) -> Outcome<Vec<(Vec<u32>, f64)>> {
    let mut stems = FxHashMap::from_iter([(Vec::new(), 1.0)]);
    let (mut members, mut stem) = (0, Vec::new());
    for (set, weight) in weighted {
        for left_out in 0..set.len() {
            if members > MOST_MEMBERS {
                break;
            }
            stem.clear();
            stem.extend(set[..left_out].iter().chain(&set[left_out + 1..]));
            if !stems.contains_key(&stem) {
                members += stem.len();
                stems.insert(stem.clone(), 0.0);
            }
            stems.get_mut(&stem).into_iter().for_each(|sum| *sum += (weight / typical).min(1.0));
        }
    }
    control.check()?;
    // A stem with many known endings has more unknown ones, but far from in proportion.
    Ok(stems.into_iter().map(|(stem, sum): (_, f64)| (stem, sum.sqrt())).collect())
}

/// From searches at ever lower cutoffs, until one takes too long or finds enough.
fn deepest_family(top: Tops, probabilities: &[f64], control: &Control) -> Outcome<Option<Family>> {
    let (mut deepest, mut earlier_rea) = (None, 0.0);
    let mut cutoff: f64 = 1e-2;
    let last_start = control.time_left().map(|left| left.mul_f64(1.0 - SEARCH_TIME_SHARE));
    while cutoff > 0.0 && control.time_left() >= last_start {
        let selection = Selection { cutoff, max_order: None };
        let family = match cut_sets(
            top,
            probabilities,
            selection,
            Route::DirectWithin(SEARCH_EFFORT),
            control,
        ) {
            Ok(mut found) => found.remove(0),
            Err(Stop::Effort | Stop::Memory) => break,
            Err(stop) => return Err(stop),
        };
        let Some(heaviest) = family.most_probable(probabilities, 1, control)?.pop() else {
            cutoff = cutoff.powf(1.25) / 10.0;
            continue;
        };
        let count = family.rea(&vec![1.0; probabilities.len()], control)?;
        let rea = family.rea(probabilities, control)?;
        let is_settled = rea < 2.0 * std::mem::replace(&mut earlier_rea, rea);
        deepest = Some(family);
        if count >= MOST_SETS as f64 && is_settled
            || cutoff < DEPTH * weight(&heaviest, probabilities)
        {
            break;
        }
        cutoff /= if count < MOST_SETS as f64 / 100.0 { 100.0 } else { 10.0 };
    }
    Ok(deepest)
}
