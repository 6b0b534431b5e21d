//! Normal and lognormal deviates, in arithmetic without branches or library calls, which vectorises.

use std::f64::consts::{FRAC_1_SQRT_2, LN_2, LOG2_E};

use pulp::{Arch, Simd, WithSimd};

use super::kernel::mul_add;

/// The coefficients of a numerator and a denominator, highest power first.
type Ratio = [[f64; 8]; 2];

// Wichura's approximations of the normal quantile (algorithm AS 241), good to 1e-16.
const CENTRE: Ratio = [
    [
        2509.0809287301227,
        33430.57558358813,
        67265.7709270087,
        45921.95393154987,
        13731.69376550946,
        1971.5909503065513,
        133.14166789178438,
        3.3871328727963665,
    ],
    [
        5226.495278852854,
        28729.085735721943,
        39307.89580009271,
        21213.794301586597,
        5394.196021424751,
        687.1870074920579,
        42.31333070160091,
        1.0,
    ],
];
const TAIL: Ratio = [
    [
        0.0007745450142783414,
        0.022723844989269184,
        0.2417807251774506,
        1.2704582524523684,
        3.6478483247632045,
        5.769497221460691,
        4.630337846156546,
        1.4234371107496835,
    ],
    [
        1.0507500716444169e-09,
        0.0005475938084995345,
        0.015198666563616457,
        0.14810397642748008,
        0.6897673349851,
        1.6763848301838038,
        2.053191626637759,
        1.0,
    ],
];
const FAR_TAIL: Ratio = [
    [
        2.0103343992922881e-07,
        2.7115555687434876e-05,
        0.0012426609473880784,
        0.026532189526576124,
        0.29656057182850487,
        1.7848265399172913,
        5.463784911164114,
        6.657904643501103,
    ],
    [
        2.0442631033899397e-15,
        1.421511758316446e-07,
        1.8463183175100548e-05,
        0.0007868691311456133,
        0.014875361290850615,
        0.1369298809227358,
        0.599832206555888,
        1.0,
    ],
];
const CENTRE_WIDTH: f64 = 0.425;
const FAR_DEPTH: f64 = 5.0;

const MANTISSA_BITS: u32 = 52;
/// Adding this rounds a number to an integer, which the last bits of the sum then hold.
const ROUNDER: f64 = (3_u64 << (MANTISSA_BITS - 1)) as f64;
const LN_2_REST: f64 = 2.319_046_813_846_299_6e-17;
const CHUNK: usize = 1024;
/// A multiple of any vector loop's stride, so that no scalar remainder is left.
const PADDING: usize = 16;

/// The places of the set bits of each byte.
static SET_BITS: [[u16; 8]; 256] = {
    let (mut table, mut byte) = ([[0; 8]; 256], 0);
    while byte < 256 {
        let (mut rest, mut found) = (byte, 0);
        while rest != 0 {
            table[byte][found] = usize::trailing_zeros(rest) as u16;
            (rest, found) = (rest & (rest - 1), found + 1);
        }
        byte += 1;
    }
    table
};

/// Turns levels strictly between 0 and 1 into standard normal deviates.
pub fn normals(levels: &mut [f64]) {
    Arch::new().dispatch(Normals(levels));
}

/// Writes median·e^(sigma·u) for each normal u, and says whether any is above `ceiling`.
pub fn lognormals(
    normals: &[f64],
    median: f64,
    sigma: f64,
    ceiling: f64,
    values: &mut [f64],
) -> bool {
    Arch::new().dispatch(Lognormals { normals, median, sigma, ceiling, values })
}

struct Normals<'a>(&'a mut [f64]);

impl WithSimd for Normals<'_> {
    type Output = ();

    #[inline(always)]
    fn with_simd<S: Simd>(self, _: S) {
        // Every level takes the central formula; the 15% in the tails are gathered and redone.
        let (mut tails, mut places) = ([0.5; CHUNK], [0_u16; CHUNK]);
        for chunk in self.0.chunks_mut(CHUNK) {
            let mut outside = [0_u8; CHUNK];
            for (outside, level) in outside.iter_mut().zip(&*chunk) {
                *outside = u8::from((level - 0.5).abs() > CENTRE_WIDTH);
            }
            let mut count = 0;
            for (index, bytes) in outside.as_chunks::<8>().0.iter().enumerate() {
                // The product gathers the lowest bit of each byte in the highest byte.
                let mask = u64::from_le_bytes(*bytes).wrapping_mul(0x0102_0408_1020_4080) >> 56;
                let found = SET_BITS[mask as usize].map(|bit| bit + 8 * index as u16);
                places[count..count + 8].copy_from_slice(&found);
                count += mask.count_ones() as usize;
            }
            for (tail, &place) in tails.iter_mut().zip(&places[..count]) {
                *tail = chunk[place as usize];
            }
            for level in chunk.iter_mut() {
                let offset = *level - 0.5;
                *level = offset * ratio::<S>(&CENTRE, 0.180625 - offset * offset);
            }
            // Short loops let the processor overlap the long waits for divisions and roots.
            let tails = &mut tails[..count.next_multiple_of(PADDING)];
            tails[count..].fill(0.5);
            for tail in tails.iter_mut() {
                let nearer = if *tail < 0.5 { *tail } else { 1.0 - *tail };
                *tail = (-ln::<S>(nearer)).sqrt().copysign(*tail - 0.5);
            }
            if tails.iter().fold(false, |far, depth| far | (depth.abs() > FAR_DEPTH)) {
                for depth in tails.iter_mut() {
                    *depth = any_tail::<S>(*depth);
                }
            } else {
                for depth in tails.iter_mut() {
                    *depth = near_tail::<S>(*depth);
                }
            }
            for (&deviate, &place) in tails.iter().zip(&places[..count]) {
                chunk[place as usize] = deviate;
            }
        }
    }
}

/// The deviate whose tail has mass e^(−depth²), on the side of the depth's sign.
#[inline(always)]
fn any_tail<S: Simd>(depth: f64) -> f64 {
    if depth.abs() > FAR_DEPTH {
        ratio::<S>(&FAR_TAIL, depth.abs() - FAR_DEPTH).copysign(depth)
    } else {
        near_tail::<S>(depth)
    }
}

#[inline(always)]
fn near_tail<S: Simd>(depth: f64) -> f64 {
    ratio::<S>(&TAIL, depth.abs() - 1.6).copysign(depth)
}

struct Lognormals<'a> {
    normals: &'a [f64],
    median: f64,
    sigma: f64,
    ceiling: f64,
    values: &'a mut [f64],
}

impl WithSimd for Lognormals<'_> {
    type Output = bool;

    #[inline(always)]
    fn with_simd<S: Simd>(self, _: S) -> bool {
        let mut above = 0_u64;
        for (value, normal) in self.values.iter_mut().zip(self.normals) {
            *value = self.median * exp::<S>(self.sigma * normal);
            above |= u64::from(*value > self.ceiling);
        }
        above != 0
    }
}

#[inline(always)]
fn horner<S: Simd>(coefficients: &[f64], x: f64) -> f64 {
    let mut sum = coefficients[0];
    for &coefficient in &coefficients[1..] {
        sum = mul_add::<S>(sum, x, coefficient);
    }
    sum
}

#[inline(always)]
fn ratio<S: Simd>([numerator, denominator]: &Ratio, x: f64) -> f64 {
    horner::<S>(numerator, x) / horner::<S>(denominator, x)
}

/// For positive normal numbers: x = 2^k·m with m near 1, and ln m = 2 artanh((m − 1)/(m + 1)).
#[inline(always)]
fn ln<S: Simd>(x: f64) -> f64 {
    const SERIES: [f64; 10] = {
        let (mut series, mut k) = ([0.0; 10], 0);
        while k < 10 {
            series[9 - k] = 2.0 / (2 * k + 1) as f64;
            k += 1;
        }
        series
    };
    let one = 1.0_f64.to_bits();
    let biased = (x.to_bits() + (one - FRAC_1_SQRT_2.to_bits())) >> MANTISSA_BITS;
    let m = f64::from_bits(x.to_bits() + one - (biased << MANTISSA_BITS));
    let k = f64::from_bits(ROUNDER.to_bits() + biased) - (ROUNDER + 1023.0);
    let s = (m - 1.0) / (m + 1.0);
    mul_add::<S>(k, LN_2, s * horner::<S>(&SERIES, s * s))
}

/// e^x = 2^k·e^r with r small. It saturates near the ends of the range of doubles.
#[inline(always)]
fn exp<S: Simd>(x: f64) -> f64 {
    const SERIES: [f64; 13] = {
        let (mut series, mut k) = ([1.0; 13], 1);
        while k < 13 {
            series[12 - k] = series[13 - k] / k as f64;
            k += 1;
        }
        series
    };
    let x = x.clamp(-708.0, 709.0);
    let rounded = mul_add::<S>(x, LOG2_E, ROUNDER);
    let k = rounded - ROUNDER;
    let r = mul_add::<S>(k, -LN_2_REST, mul_add::<S>(k, -LN_2, x));
    horner::<S>(&SERIES, r) * f64::from_bits((rounded.to_bits() + 1023) << MANTISSA_BITS)
}
