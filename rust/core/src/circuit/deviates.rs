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
/// e^-25
const FAR_LEVEL: f64 = 1.388_794_386_496_402e-11;

const MANTISSA_BITS: u32 = 52;
/// Adding this rounds a number to an integer, which the last bits of the sum then hold.
const ROUNDER: f64 = (3_u64 << (MANTISSA_BITS - 1)) as f64;
const LN_2_REST: f64 = 2.319_046_813_846_299_6e-17;
const CHUNK: usize = 64;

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
        for chunk in self.0.chunks_mut(CHUNK) {
            // Every level takes the central formula; the 15% in the tails are gathered and redone.
            let (mut tails, mut places, mut count) = ([0.5; CHUNK], [0_u8; CHUNK], 0);
            for (place, &level) in chunk.iter().enumerate() {
                (tails[count % CHUNK], places[count % CHUNK]) = (level, place as u8);
                count += usize::from((level - 0.5).abs() > CENTRE_WIDTH);
            }
            for level in chunk.iter_mut() {
                let offset = *level - 0.5;
                *level = offset * ratio::<S>(&CENTRE, 0.180625 - offset * offset);
            }
            let mut deviates = [0.0; CHUNK];
            let padded = count.next_multiple_of(8);
            for (deviates, tails) in
                deviates[..padded].as_chunks_mut::<8>().0.iter_mut().zip(tails.as_chunks::<8>().0)
            {
                for (deviate, &level) in deviates.iter_mut().zip(tails) {
                    *deviate = ratio::<S>(&TAIL, depth::<S>(level) - 1.6).copysign(level - 0.5);
                }
            }
            for ((&place, level), deviate) in places[..count].iter().zip(tails).zip(deviates) {
                let far = !(FAR_LEVEL..1.0 - FAR_LEVEL).contains(&level);
                chunk[place as usize] = if far { far_tail(level) } else { deviate };
            }
        }
    }
}

#[cold]
fn far_tail(level: f64) -> f64 {
    type S = pulp::Scalar;
    ratio::<S>(&FAR_TAIL, depth::<S>(level) - 5.0).copysign(level - 0.5)
}

#[inline(always)]
fn depth<S: Simd>(level: f64) -> f64 {
    (-ln::<S>(if level < 0.5 { level } else { 1.0 - level })).sqrt()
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
