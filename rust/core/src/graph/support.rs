//! Which variables lie under each node, to tell when two nodes are independent.

use super::{Graph, Kind, Lit};

// Larger graphs fold their variables onto fewer bits. That can only hide independence.
const MOST_WORDS: usize = 1 << 21;
// Only this many arguments are tried as independent siblings, which keeps wide gates linear.
const MOST_CANDIDATES: usize = 24;

pub struct Supports {
    words: usize,
    bits: Vec<u64>,
}

impl Supports {
    pub fn of(graph: &Graph, variables: usize) -> Self {
        let words = variables.div_ceil(64).min(MOST_WORDS / graph.nodes.len()).max(1);
        let mut bits = vec![0u64; words * graph.nodes.len()];
        for (index, node) in graph.nodes.iter().enumerate() {
            let (earlier, own) = bits.split_at_mut(index * words);
            if let Kind::Variable(variable) = node.kind {
                own[variable as usize / 64 % words] |= 1 << (variable % 64);
            }
            for arg in &node.args {
                unite(&mut own[..words], &earlier[arg.node() * words..][..words]);
            }
        }
        Self { words, bits }
    }

    pub fn get(&self, lit: Lit) -> &[u64] {
        &self.bits[lit.node() * self.words..][..self.words]
    }

    pub fn size(&self, lit: Lit) -> u32 {
        self.get(lit).iter().map(|word| word.count_ones()).sum()
    }

    pub fn none(&self) -> Vec<u64> {
        vec![0; self.words]
    }

    pub fn add(&self, variables: &mut [u64], lit: Lit) {
        unite(variables, self.get(lit));
    }

    pub fn meets(&self, variables: &[u64], lit: Lit) -> bool {
        variables.iter().zip(self.get(lit)).any(|(a, b)| a & b != 0)
    }

    pub fn overlap(&self, variables: &[u64], lit: Lit) -> u32 {
        variables.iter().zip(self.get(lit)).map(|(a, b)| (a & b).count_ones()).sum()
    }

    /// The variables that lie under two or more of `args`.
    pub fn shared(&self, args: &[Lit]) -> Vec<u64> {
        let (mut seen, mut shared) = (self.none(), self.none());
        for &arg in args {
            for ((seen, shared), word) in seen.iter_mut().zip(&mut shared).zip(self.get(arg)) {
                *shared |= *seen & word;
                *seen |= word;
            }
        }
        shared
    }

    /// Those of `candidates`, taken greedily, that share nothing with `taken` or with each other.
    pub fn independent<'a>(
        &'a self,
        taken: &[u64],
        candidates: &'a [Lit],
    ) -> impl Iterator<Item = Lit> + 'a {
        let mut taken = taken.to_vec();
        candidates.iter().copied().take(MOST_CANDIDATES).filter(move |&candidate| {
            let free = !self.meets(&taken, candidate);
            if free {
                self.add(&mut taken, candidate);
            }
            free
        })
    }
}

fn unite(into: &mut [u64], from: &[u64]) {
    into.iter_mut().zip(from).for_each(|(into, from)| *into |= from);
}
