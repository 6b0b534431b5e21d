//! Uniform levels for sampling. Each is a function of the seed, the input and the draw's number,
//! so any range of draws can be made on any thread or machine, with nothing stored.

use pulp::Arch;

pub const SOBOL_BITS: usize = 32;
const GOLDEN: u64 = 0x9e37_79b9_7f4a_7c15;
const BELOW_ONE: f64 = 1.0 - f64::EPSILON / 2.0;

#[derive(Clone, Copy)]
pub enum Design<'a> {
    Plain,
    /// Each input has one level in each of `draws` equal strata.
    LatinHypercube {
        draws: u64,
    },
    /// A digital sequence with these direction numbers for each input, under Owen's scrambling.
    Sobol {
        directions: &'a [[u32; SOBOL_BITS]],
    },
}

impl Design<'_> {
    /// One input's levels, strictly between 0 and 1, for the draws from `first` on.
    pub fn fill(self, seed: u64, input: usize, first: u64, levels: &mut [f64]) {
        let stream = random(mix(seed), 2 * input as u64);
        let key = random(mix(seed), 2 * input as u64 + 1);
        Arch::new().dispatch(
            #[inline(always)]
            || {
                for (index, level) in levels.iter_mut().enumerate() {
                    *level = open_unit(random(stream, first + index as u64));
                }
            },
        );
        let mut place = |strata: u64, stratum: &mut dyn FnMut(u64) -> u64| {
            for (level, draw) in levels.iter_mut().zip(first..) {
                *level = ((stratum(draw) as f64 + *level) / strata as f64).min(BELOW_ONE);
            }
        };
        match self {
            Self::Plain => {}
            Self::LatinHypercube { draws } => place(draws, &mut |draw| shuffled(draw, draws, key)),
            Self::Sobol { directions } => {
                let directions = &directions[input];
                let set = (0..SOBOL_BITS).filter(|bit| (first ^ first >> 1) >> bit & 1 == 1);
                let mut point = set.fold(0, |point, bit| point ^ directions[bit]);
                place(1 << SOBOL_BITS, &mut |draw| {
                    let stratum = scrambled(point, key);
                    point ^= directions[draw.trailing_ones() as usize % SOBOL_BITS];
                    u64::from(stratum)
                });
            }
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

/// A keyed permutation of `0..count`: a Feistel network, run again while it lands outside.
fn shuffled(mut index: u64, count: u64, key: u64) -> u64 {
    let bits = count.next_power_of_two().trailing_zeros();
    let low_bits = bits / 2;
    let (low_mask, high_mask) = ((1 << low_bits) - 1, (1 << (bits - low_bits)) - 1);
    loop {
        let (mut high, mut low) = (index >> low_bits, index & low_mask);
        for round in [0, 2] {
            high ^= random(key, 4 * low + round) & high_mask;
            low ^= random(key, 4 * high + round + 1) & low_mask;
        }
        index = high << low_bits | low;
        if index < count {
            // The turn makes each draw's stratum uniform, however few the strata are.
            let turned = index + ((u128::from(mix(key)) * u128::from(count)) >> 64) as u64;
            return if turned < count { turned } else { turned - count };
        }
    }
}

/// Flips each bit by a hash of the bits above it. Reversed, those are the bits that carries and
/// products by even numbers come from.
fn scrambled(point: u32, key: u64) -> u32 {
    let mut bits = point.reverse_bits();
    for round in 0..4 {
        let word = random(key, round);
        bits = bits.wrapping_add(word as u32);
        bits ^= bits.wrapping_mul((word >> 32) as u32 & !1);
    }
    bits.reverse_bits()
}
