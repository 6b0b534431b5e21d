//! The innermost loops of a product and of its reverse, on vectors of `L` lanes.

use std::array::{from_fn, from_mut};

use pulp::Simd;

use crate::circuit::mul_add;

/// Some terms of one row of the result: all its columns, in all lanes.
pub struct Block<'a, const L: usize> {
    /// The large table from the block's first term on; and from there, where each term and lane is.
    pub large: &'a [f64],
    pub terms: &'a [usize],
    pub lanes: &'a Lanes<L>,
    /// Where the block starts in the large table, the small one and the result.
    pub large_start: usize,
    pub small_start: usize,
    pub result_start: usize,
    pub small: &'a [f64],
    pub columns: usize,
    /// From one column of the small table to the next.
    pub stride: usize,
}

impl<const L: usize> Block<'_, L> {
    #[inline(always)]
    fn column_start(&self, column: usize) -> usize {
        self.small_start + column * self.stride
    }

    #[inline(always)]
    fn factors(&self, column: usize) -> &[f64] {
        &self.small[self.column_start(column)..][..self.terms.len()]
    }
}

pub struct Lanes<const L: usize> {
    pub offsets: [usize; L],
    /// Whether they lie side by side in fours.
    pub in_quads: bool,
}

impl<const L: usize> Lanes<L> {
    #[inline(always)]
    pub fn read(&self, from: &[f64]) -> [f64; L] {
        let mut vector = [0.0; L];
        if L >= 4 && self.in_quads {
            for (index, quad) in vector.as_chunks_mut::<4>().0.iter_mut().enumerate() {
                quad.copy_from_slice(&from[self.offsets[4 * index]..][..4]);
            }
        } else {
            (0..L).for_each(|lane| vector[lane] = from[self.offsets[lane]]);
        }
        vector
    }

    #[inline(always)]
    fn write(&self, vector: &[f64; L], to: &mut [f64]) {
        if L >= 4 && self.in_quads {
            for (index, quad) in vector.as_chunks::<4>().0.iter().enumerate() {
                to[self.offsets[4 * index]..][..4].copy_from_slice(quad);
            }
        } else {
            (0..L).for_each(|lane| to[self.offsets[lane]] = vector[lane]);
        }
    }
}

pub trait Pass {
    /// `gathered` has the block's entries of the large table.
    fn block<S: Simd, const L: usize>(&mut self, block: &Block<L>, gathered: &[[f64; L]]);
}

pub struct Forward<'a>(pub &'a mut [f64]);

impl Pass for Forward<'_> {
    #[inline(always)]
    fn block<S: Simd, const L: usize>(&mut self, block: &Block<L>, gathered: &[[f64; L]]) {
        let sums = &mut self.0[block.result_start..].as_chunks_mut::<L>().0[..block.columns];
        let (pairs, rest) = sums.as_chunks_mut::<2>();
        for (pair, sums) in pairs.iter_mut().enumerate() {
            let factors = [block.factors(2 * pair), block.factors(2 * pair + 1)];
            accumulate::<S, L, 2>(sums, gathered, factors);
        }
        if let [sum] = rest {
            accumulate::<S, L, 1>(from_mut(sum), gathered, [block.factors(0)]);
        }
    }
}

#[inline(always)]
fn accumulate<S: Simd, const L: usize, const N: usize>(
    sums: &mut [[f64; L]; N],
    vectors: &[[f64; L]],
    factors: [&[f64]; N],
) {
    let mut own = *sums;
    for (term, vector) in vectors.iter().enumerate() {
        for column in 0..N {
            let factor = factors[column][term];
            for lane in 0..L {
                own[column][lane] = mul_add::<S>(vector[lane], factor, own[column][lane]);
            }
        }
    }
    *sums = own;
}

pub struct Reverse<'a> {
    pub outer: &'a [f64],
    pub of_large: &'a mut [f64],
    pub of_small: &'a mut [f64],
}

impl Pass for Reverse<'_> {
    #[inline(always)]
    fn block<S: Simd, const L: usize>(&mut self, block: &Block<L>, gathered: &[[f64; L]]) {
        let outer = &self.outer[block.result_start..].as_chunks::<L>().0[..block.columns];
        for (term, (own, &place)) in gathered.iter().zip(block.terms).enumerate() {
            let mut sum = [0.0; L];
            for (column, outer) in outer.iter().enumerate() {
                let at = block.column_start(column) + term;
                let factor = block.small[at];
                for lane in 0..L {
                    sum[lane] = mul_add::<S>(outer[lane], factor, sum[lane]);
                }
                self.of_small[at] += dot::<S, L>(outer, own);
            }
            block.lanes.write(&sum, &mut self.of_large[block.large_start + place..]);
        }
    }
}

#[inline(always)]
fn dot<S: Simd, const L: usize>(a: &[f64; L], b: &[f64; L]) -> f64 {
    if L < 4 {
        return a[0] * b[0];
    }
    let mut sum: [f64; 4] = from_fn(|lane| a[lane] * b[lane]);
    for quad in 1..L / 4 {
        for lane in 0..4 {
            sum[lane] = mul_add::<S>(a[4 * quad + lane], b[4 * quad + lane], sum[lane]);
        }
    }
    (sum[0] + sum[2]) + (sum[1] + sum[3])
}
