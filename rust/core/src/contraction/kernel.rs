//! Multiplies two tables and sums out their closed variables: a batch of matrix products.

use pulp::{Arch, Simd, WithSimd};

use crate::circuit::mul_add;
use crate::control::{Control, Outcome};
use crate::memory::Buffer;

/// Terms of a sum that are gathered at once, so that they stay in the first cache.
const TERM_BITS: usize = 7;
const COLUMNS: usize = 4;
const WORK_BETWEEN_CHECKS: usize = 1 << 22;

pub struct Table {
    /// That of the index's lowest bit first.
    pub variables: Vec<u32>,
    pub entries: Buffer<f64>,
}

impl Table {
    fn stride(&self, variable: u32) -> Option<usize> {
        self.variables.iter().position(|&own| own == variable).map(|bit| 1 << bit)
    }

    /// Where each state of these variables lies; one that the table lacks moves nothing.
    fn offsets(&self, variables: &[u32]) -> impl Iterator<Item = usize> + use<> {
        // Counting up clears some low bits and sets the next.
        let (mut flips, mut mask) = (Vec::new(), 0);
        for &variable in variables {
            mask ^= self.stride(variable).unwrap_or(0);
            flips.push(mask);
        }
        flips.push(0);
        (0..1_usize << variables.len()).scan(0, move |offset, count| {
            Some(std::mem::replace(offset, *offset ^ flips[count.trailing_ones() as usize]))
        })
    }
}

/// `open` is sorted. The result has the order of variables that is quickest to write.
pub fn contract(a: &Table, b: &Table, open: &[u32], control: &Control) -> Outcome<Table> {
    let (large, small) = if a.entries.len() >= b.entries.len() { (a, b) } else { (b, a) };
    let is_open = |variable: &u32| open.binary_search(variable).is_ok();
    let own = |variable: &u32| is_open(variable) && small.stride(*variable).is_none();
    let mut lanes = Vec::from_iter(large.variables.iter().copied().filter(own));
    lanes.truncate([5, 3, 0].into_iter().find(|&bits| bits <= lanes.len()).unwrap_or(0));
    let (mut rows, terms): (Vec<_>, Vec<_>) = large.variables.iter().copied().partition(is_open);
    rows.retain(|variable| !lanes.contains(variable));
    let (shared, columns): (Vec<_>, Vec<_>) =
        small.variables.iter().filter(|v| is_open(v)).partition(|v| rows.contains(v));

    // The small table is laid out once, so that a sum reads it straight through.
    let variables = [&terms[..], &columns, &shared].concat();
    let mut entries = Buffer::zeroed(1 << variables.len(), control)?;
    entries
        .iter_mut()
        .zip(small.offsets(&variables))
        .for_each(|(to, from)| *to = small.entries[from]);
    let small = &Table { variables, entries };

    let variables = [&lanes[..], &columns, &rows].concat();
    let mut entries = Buffer::zeroed(1 << variables.len(), control)?;
    let product =
        Product { large, small, lanes, rows, terms, columns: 1 << columns.len(), control };
    match product.lanes.len() {
        5 => Arch::new().dispatch(Run::<32>(&product, &mut entries)),
        3 => Arch::new().dispatch(Run::<8>(&product, &mut entries)),
        _ => Arch::new().dispatch(Run::<1>(&product, &mut entries)),
    }?;
    Ok(Table { variables, entries })
}

struct Product<'a> {
    large: &'a Table,
    small: &'a Table,
    /// Variables of the large table alone, whose states share a vector.
    lanes: Vec<u32>,
    /// Its other open variables, and its closed ones.
    rows: Vec<u32>,
    terms: Vec<u32>,
    /// The states of the open variables that only the small table has.
    columns: usize,
    control: &'a Control,
}

struct Run<'a, const L: usize>(&'a Product<'a>, &'a mut [f64]);

impl<const L: usize> WithSimd for Run<'_, L> {
    type Output = Outcome<()>;

    #[inline(always)]
    fn with_simd<S: Simd>(self, _: S) -> Outcome<()> {
        let Self(&Product { large, small, ref lanes, ref rows, ref terms, columns, control }, out) =
            self;
        let mut lane_offsets = [0; L];
        lane_offsets.iter_mut().zip(large.offsets(lanes)).for_each(|(to, from)| *to = from);
        let (near, far) = terms.split_at(terms.len().min(TERM_BITS));
        let [near, far] = [near, far].map(|terms| Vec::from_iter(large.offsets(terms)));
        let (length, mut work) = (near.len() * far.len(), 0);
        let mut gathered = vec![[0.0; L]; near.len()];
        let starts = large.offsets(rows).zip(small.offsets(rows));
        for (sums, (row, batch)) in out.as_chunks_mut::<L>().0.chunks_mut(columns).zip(starts) {
            for (part, far) in far.iter().enumerate() {
                for (vector, near) in gathered.iter_mut().zip(&near) {
                    let from = &large.entries[row + far + near..];
                    for lane in 0..L {
                        vector[lane] = from[lane_offsets[lane]];
                    }
                }
                let factors =
                    |column| &small.entries[batch + column * length + part * near.len()..];
                let (groups, rest) = sums.as_chunks_mut::<COLUMNS>();
                for (group, sums) in groups.iter_mut().enumerate() {
                    let factors = [0, 1, 2, 3].map(|column| factors(COLUMNS * group + column));
                    accumulate::<S, L, COLUMNS>(sums, &gathered, factors);
                }
                for (column, sum) in rest.iter_mut().enumerate() {
                    accumulate::<S, L, 1>(std::array::from_mut(sum), &gathered, [factors(column)]);
                }
                work += L * columns * near.len();
                if work >= WORK_BETWEEN_CHECKS {
                    control.check()?;
                    work = 0;
                }
            }
        }
        control.check()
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
