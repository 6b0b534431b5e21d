//! Elimination orders. The order decides how large a junction tree's tables are.

use std::collections::BTreeSet;

use rand_xoshiro::Xoshiro256PlusPlus;
use rand_xoshiro::rand_core::{RngCore, SeedableRng};
use rustc_hash::FxHashSet;

use crate::control::{Control, Outcome};

/// A step of the search takes as long as 300 entries do, and a better order saves only a part.
const ENTRIES_PER_STEP: f64 = 1500.0;
const BYTES_PER_ENTRY: f64 = 24.0;
const MOST_STEPS: usize = 500_000;
const MOST_TRIES: u64 = 200;
/// Past this size no memory holds a clique, and only its size is still of interest.
const HOPELESS: f64 = (1_u64 << 44) as f64;
/// So many neighbours that counting the missing edges among them is not worth it.
const CROWD: usize = 150;

pub struct Elimination {
    /// Each variable, and its neighbours when it goes.
    pub steps: Vec<(u32, Vec<u32>)>,
    /// False if it was given up, with cliques too large already.
    pub complete: bool,
    entries: f64,
}

/// Variables are neighbours if some scope holds both.
pub struct Interactions<'a> {
    variables: Vec<u32>,
    neighbours: Vec<FxHashSet<u32>>,
    sizes: &'a [u32],
}

/// Missing edges, neighbours, a random tie-break and the variable. The least goes first.
type Score = (u64, usize, u32, u32);

impl<'a> Interactions<'a> {
    /// `sizes` has the number of states of every variable in the scopes.
    pub fn new(scopes: &[Vec<u32>], sizes: &'a [u32]) -> Self {
        let mut neighbours = vec![FxHashSet::default(); sizes.len()];
        for scope in scopes {
            for &variable in scope {
                neighbours[variable as usize].extend(scope);
            }
        }
        let present = |&variable: &u32| neighbours[variable as usize].remove(&variable);
        Self { variables: (0..sizes.len() as u32).filter(present).collect(), neighbours, sizes }
    }

    /// Greedy orders with seeded noise, for as long as the best one's cost makes it pay.
    pub fn best_order(&self, memory: usize, control: &Control) -> Outcome<Elimination> {
        let mut best = self.eliminate(0, HOPELESS, control)?;
        for seed in 1..MOST_TRIES {
            let steps = seed as usize * self.variables.len();
            let fits = best.entries * BYTES_PER_ENTRY <= memory as f64;
            let is_cheap = fits && best.entries <= steps as f64 * ENTRIES_PER_STEP;
            if is_cheap || steps > MOST_STEPS || (!best.complete && seed > 2) {
                break;
            }
            let found = self.eliminate(seed, best.entries.min(HOPELESS), control)?;
            if found.complete {
                best = found;
            }
        }
        Ok(best)
    }

    /// One greedy order, by the rule that suits logic best.
    pub fn quick_order(&self, control: &Control) -> Outcome<Elimination> {
        self.quick_order_within(HOPELESS, control)
    }

    /// The same, left incomplete once it has `give_up` entries.
    pub fn quick_order_within(&self, give_up: f64, control: &Control) -> Outcome<Elimination> {
        self.eliminate(1, give_up, control)
    }

    /// Always takes the variable that adds the fewest edges. Seed 0 is the plain rule.
    fn eliminate(&self, seed: u64, give_up: f64, control: &Control) -> Outcome<Elimination> {
        let (rule, mut graph) = (Rule::new(seed, self.sizes), self.neighbours.clone());
        let mut scores = vec![None; graph.len()];
        let mut queue = BTreeSet::new();
        let mut changed: FxHashSet<u32> = self.variables.iter().copied().collect();
        let mut found = Elimination { steps: Vec::new(), complete: true, entries: 0.0 };
        loop {
            for variable in std::mem::take(&mut changed) {
                control.check()?;
                let score = rule.score(&graph, variable);
                if let Some(stale) = scores[variable as usize].replace(score) {
                    queue.remove(&stale);
                }
                queue.insert(score);
            }
            let Some((missing, .., variable)) = queue.pop_first() else { return Ok(found) };
            let around = Vec::from_iter(std::mem::take(&mut graph[variable as usize]));
            let size = |variable: &u32| f64::from(self.sizes[*variable as usize]);
            found.entries += size(&variable) * around.iter().map(size).product::<f64>();
            found.steps.push((variable, around.clone()));
            if found.entries >= give_up {
                return Ok(Elimination { complete: false, ..found });
            }
            for &neighbour in &around {
                graph[neighbour as usize].remove(&variable);
            }
            if missing != 0 {
                join(&mut graph, &around, &mut changed);
            }
            changed.extend(around);
        }
    }
}

/// Makes a clique of `members`, and notes the variables that now miss an edge fewer.
fn join(graph: &mut [FxHashSet<u32>], members: &[u32], changed: &mut FxHashSet<u32>) {
    for (index, &first) in members.iter().enumerate() {
        for &second in &members[..index] {
            if graph[first as usize].insert(second) {
                graph[second as usize].insert(first);
                changed.extend(graph[first as usize].intersection(&graph[second as usize]));
            }
        }
    }
}

/// One seed's variant of the least-fill rule.
struct Rule {
    per_neighbour: bool,
    /// The bits of each variable's states, if they are to weigh its edges.
    bits: Option<Vec<f64>>,
    spread: f64,
    noise: Vec<u64>,
}

impl Rule {
    fn new(seed: u64, sizes: &[u32]) -> Self {
        let mut rng = Xoshiro256PlusPlus::seed_from_u64(seed);
        let by_size = seed % 2 == 1 && sizes.iter().any(|&size| size > 2);
        Self {
            // Two seeds in three count the edges per neighbour, which often does better on logic.
            per_neighbour: !seed.is_multiple_of(3),
            bits: by_size
                .then(|| sizes.iter().map(|&size| f64::from(size.max(2)).log2()).collect()),
            spread: [0.0, 0.1, 0.4][(seed / 3).min(1 + seed / 6 % 2) as usize],
            noise: sizes.iter().map(|_| if seed == 0 { 0 } else { rng.next_u64() }).collect(),
        }
    }

    fn score(&self, graph: &[FxHashSet<u32>], variable: u32) -> Score {
        let (around, noise) = (&graph[variable as usize], self.noise[variable as usize]);
        let degree = around.len();
        if degree > CROWD {
            return (u64::MAX, degree, 0, variable);
        }
        let shared = |&other: &u32| around.intersection(&graph[other as usize]).count();
        let present: usize = around.iter().map(shared).sum();
        let mut missing = (degree * degree - degree - present) as f64;
        if self.per_neighbour {
            missing /= degree.max(1) as f64;
        }
        if let Some(bits) = &self.bits {
            let total = around.iter().fold(0.0, |total, &other| total + bits[other as usize]);
            missing *= total / degree.max(1) as f64;
        }
        missing *= 1.0 + self.spread * (noise as f64 / u64::MAX as f64);
        // The bits of floats that are not negative have their order.
        (missing.to_bits(), degree, noise as u32, variable)
    }
}
