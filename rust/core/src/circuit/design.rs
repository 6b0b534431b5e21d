//! Sampling designs. Each uniform level is a function of the seed, the input and the draw's number,
//! so any range of draws can be made on any thread or machine, with nothing stored.

use pulp::{Arch, Simd, WithSimd};

pub const SOBOL_BITS: usize = 32;
const CHUNK: usize = 256;
const PADDING: usize = 16;
const GOLDEN: u64 = 0x9e37_79b9_7f4a_7c15;
const BELOW_ONE: f64 = 1.0 - f64::EPSILON / 2.0;

#[derive(Clone, Copy)]
pub enum Design<'a> {
    Plain,
    /// Each input has one level in each of `draws` equal strata.
    LatinHypercube {
        draws: u32,
    },
    /// A digital sequence with these direction numbers for each input, under Owen's scrambling.
    Sobol {
        directions: &'a [[u32; SOBOL_BITS]],
    },
}

impl Design<'_> {
    /// One input's levels, strictly between 0 and 1, for the draws from `first` on.
    pub fn fill(self, seed: u64, input: usize, first: u64, levels: &mut [f64]) {
        Arch::new().dispatch(Fill { design: self, seed, input, first, levels });
    }

    /// Moves each level to the same place within its draw's stratum.
    #[inline(always)]
    fn stratify(self, key: u64, input: usize, first: u64, levels: &mut [f64]) {
        let strata = &mut [0; CHUNK][..levels.len()];
        let count = match self {
            Self::Plain => return,
            Self::LatinHypercube { draws } => {
                shuffle(strata, first as u32, draws, key);
                f64::from(draws)
            }
            Self::Sobol { directions } => {
                sobol(strata, first as u32, &directions[input], key);
                (1_u64 << SOBOL_BITS) as f64
            }
        };
        for (level, &stratum) in levels.iter_mut().zip(&*strata) {
            *level = ((f64::from(stratum) + *level) / count).min(BELOW_ONE);
        }
    }
}

struct Fill<'a> {
    design: Design<'a>,
    seed: u64,
    input: usize,
    first: u64,
    levels: &'a mut [f64],
}

impl WithSimd for Fill<'_> {
    type Output = ();

    #[inline(always)]
    fn with_simd<S: Simd>(self, _: S) {
        let Self { design, seed, input, first, levels } = self;
        let stream = random(mix(seed), 2 * input as u64);
        for (index, level) in levels.iter_mut().enumerate() {
            *level = open_unit(random(stream, first + index as u64));
        }
        let key = random(mix(seed), 2 * input as u64 + 1);
        for (index, levels) in levels.chunks_mut(CHUNK).enumerate() {
            design.stratify(key, input, first + (index * CHUNK) as u64, levels);
        }
    }
}

/// Number `index` of the SplitMix64 stream that starts at `stream`.
#[inline(always)]
fn random(stream: u64, index: u64) -> u64 {
    mix(stream.wrapping_add(index.wrapping_add(1).wrapping_mul(GOLDEN)))
}

#[inline(always)]
fn mix(mut bits: u64) -> u64 {
    bits = (bits ^ bits >> 30).wrapping_mul(0xbf58_476d_1ce4_e5b9);
    bits = (bits ^ bits >> 27).wrapping_mul(0x94d0_49bb_1331_11eb);
    bits ^ bits >> 31
}

/// The middle of one of 2^52 equal cells.
#[inline(always)]
fn open_unit(bits: u64) -> f64 {
    f64::from_bits(bits >> 12 | 1.0_f64.to_bits()) - BELOW_ONE
}

/// Part of a keyed permutation of `0..count`: a Feistel network, run again while it lands outside.
#[inline(always)]
fn shuffle(strata: &mut [u32], first: u32, count: u32, key: u64) {
    let bits = u64::from(count).next_power_of_two().trailing_zeros();
    let low_bits = bits / 2;
    let keys = [0, 1, 2, 3].map(|round| random(key, round) as u32);
    // The draws still outside are kept packed, so that each pass is one vector loop.
    let (mut walkers, mut places) = ([0_u32; CHUNK], [0_u8; CHUNK]);
    let mut walking = strata.len();
    for place in 0..walking {
        (walkers[place], places[place]) = (first + place as u32, place as u8);
    }
    while walking > 0 {
        for walker in &mut walkers[..walking.next_multiple_of(PADDING)] {
            let (mut high, mut low) = (*walker >> low_bits, *walker & ((1 << low_bits) - 1));
            for round in [0, 2] {
                high ^= hash(low ^ keys[round]) & ((1 << (bits - low_bits)) - 1);
                low ^= hash(high ^ keys[round + 1]) & ((1 << low_bits) - 1);
            }
            *walker = high << low_bits | low;
        }
        for index in 0..std::mem::take(&mut walking) {
            let (walker, place) = (walkers[index], places[index]);
            strata[place as usize] = walker;
            (walkers[walking % CHUNK], places[walking % CHUNK]) = (walker, place);
            walking += usize::from(walker >= count);
        }
    }
    // The turn makes each draw's stratum uniform, however few the strata are.
    let turn = ((u128::from(random(key, 4)) * u128::from(count)) >> 64) as u32;
    for stratum in strata {
        *stratum = if *stratum >= turn { *stratum - turn } else { *stratum + (count - turn) };
    }
}

#[inline(always)]
fn hash(mut bits: u32) -> u32 {
    bits = (bits ^ bits >> 16).wrapping_mul(0x85eb_ca6b);
    bits = (bits ^ bits >> 13).wrapping_mul(0xc2b2_ae35);
    bits ^ bits >> 16
}

/// Points in Gray-code order, each bit then flipped by a hash of the bits above it. Reversed,
/// those are the bits that carries and products by even numbers come from.
#[inline(always)]
fn sobol(strata: &mut [u32], first: u32, directions: &[u32; SOBOL_BITS], key: u64) {
    let set = (0..SOBOL_BITS).filter(|bit| (first ^ first >> 1) >> bit & 1 == 1);
    let mut point = set.fold(0, |point, bit| point ^ directions[bit]);
    for (stratum, draw) in strata.iter_mut().zip(first..) {
        *stratum = point;
        point ^= directions[draw.trailing_ones() as usize % SOBOL_BITS];
    }
    let words = [0, 1, 2, 3].map(|round| random(key, round));
    for stratum in strata {
        let mut bits = stratum.reverse_bits();
        for word in words {
            bits = bits.wrapping_add(word as u32);
            bits ^= bits.wrapping_mul((word >> 32) as u32 & !1);
        }
        *stratum = bits.reverse_bits();
    }
}
