//! A sampling distribution that fails one set of events, chosen by weight, and draws the other
//! events independently (Karp and Luby). A state is as much likelier as it holds such sets.

use rand_xoshiro::Xoshiro256PlusPlus;

pub trait Forced: Sync {
    /// By variable, the probabilities of the events outside the chosen set.
    fn background(&self) -> &[f64];

    /// Chooses a set, and passes its variables to `fail`.
    fn pick(&self, rng: &mut Xoshiro256PlusPlus, fail: &mut dyn FnMut(u32));

    /// How many times likelier a state is here than in the background.
    fn gain(&self, state: &[u32], scratch: &mut Vec<u32>) -> f64;
}
