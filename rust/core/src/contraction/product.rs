//! Multiplies two tables and sums out their closed variables: a batch of matrix products.
//!
//! The reverse pass takes the same walk through the tables. Given the surroundings of the product,
//! which are what each of its entries is multiplied by in the end, it finds those of the factors.

use pulp::{Arch, Simd, WithSimd};

use super::kernel::{Block, Forward, Lanes, Pass, Reverse};
use super::table::Table;
use crate::control::{Control, Outcome};
use crate::memory::Buffer;

/// A product over so few variables is not worth arranging. Tests arrange the smallest.
const PLAIN_VARIABLES: usize = if cfg!(test) { 2 } else { 7 };
/// Terms of a sum that are gathered at once, so that they stay in the first cache.
const TERM_BITS: usize = if cfg!(test) { 1 } else { 6 };
const WORK_BETWEEN_CHECKS: usize = 1 << 22;

pub struct Product<'a> {
    large: &'a Table,
    small: &'a Table,
    is_swapped: bool,
    /// The variables of the result: lanes, columns and rows.
    variables: Vec<u32>,
    /// How many are lanes, which the large table alone has and whose states share vectors; and
    /// how many are columns, which the small table alone has.
    lanes: usize,
    columns: usize,
    /// The variables that are summed out, which both tables have.
    terms: &'a [u32],
    control: &'a Control,
}

impl<'a> Product<'a> {
    pub fn new(a: &'a Table, b: &'a Table, terms: &'a [u32], control: &'a Control) -> Self {
        let is_swapped = a.entries.len() < b.entries.len();
        let (large, small) = if is_swapped { (b, a) } else { (a, b) };
        let mut variables = Vec::with_capacity(large.variables.len() + small.variables.len());
        variables.extend(large.variables.iter().filter(|&&variable| !small.has(variable)));
        let lanes = [4, 2, 0].into_iter().find(|&bits| bits <= variables.len()).unwrap_or(0);
        variables.truncate(lanes);
        variables.extend(small.variables.iter().filter(|&&variable| !large.has(variable)));
        let columns = variables.len() - lanes;
        for variable in &large.variables {
            if !terms.contains(variable) && !variables[..lanes].contains(variable) {
                variables.push(*variable);
            }
        }
        Self { large, small, is_swapped, variables, lanes, columns, terms, control }
    }

    pub fn result(self) -> Outcome<Table> {
        let mut entries = Buffer::zeroed(1 << self.variables.len(), self.control)?;
        if self.is_plain() {
            let (large, small) = (&self.large.entries, &self.small.entries);
            self.each_term(|to, i, j| entries[to] += large[i] * small[j]);
        } else {
            let small = self.arranged()?;
            self.dispatch(&small, Forward(&mut entries))?;
        }
        Ok(Table { variables: self.variables, entries })
    }

    /// The surroundings of the two tables, each in its table's order, given those of the result.
    pub fn surroundings(self, outer: &[f64]) -> Outcome<[Buffer<f64>; 2]> {
        let (large, small) = (&self.large.entries, &self.small.entries);
        let mut of_large = Buffer::zeroed(large.len(), self.control)?;
        let mut of_small = Buffer::zeroed(small.len(), self.control)?;
        if self.is_plain() {
            self.each_term(|from, i, j| {
                of_large[i] += outer[from] * small[j];
                of_small[j] += outer[from] * large[i];
            });
        } else {
            let arranged = self.arranged()?;
            let mut of_arranged = Buffer::zeroed(small.len(), self.control)?;
            let reverse = Reverse { outer, of_large: &mut of_large, of_small: &mut of_arranged };
            self.dispatch(&arranged, reverse)?;
            let places = self.small.offsets(&arranged.variables);
            places.zip(of_arranged.iter()).for_each(|(to, &entry)| of_small[to] = entry);
        }
        Ok(if self.is_swapped { [of_small, of_large] } else { [of_large, of_small] })
    }

    fn is_plain(&self) -> bool {
        self.variables.len() + self.terms.len() <= PLAIN_VARIABLES
    }

    /// Gives `visit` each term's place in the result, the large table and the small one.
    fn each_term(&self, mut visit: impl FnMut(usize, usize, usize)) {
        let all = [self.terms, &self.variables].concat();
        for (state, (i, j)) in self.large.offsets(&all).zip(self.small.offsets(&all)).enumerate() {
            visit(state >> self.terms.len(), i, j);
        }
    }

    fn rows(&self) -> &[u32] {
        &self.variables[self.lanes + self.columns..]
    }

    /// The small table, laid out so that a sum reads it straight through.
    fn arranged(&self) -> Outcome<Table> {
        let own = self.variables[self.lanes..].iter().filter(|&&variable| self.small.has(variable));
        let mut table =
            Table::zeros(self.terms.iter().chain(own).copied().collect(), self.control)?;
        let places = self.small.offsets(&table.variables);
        table.entries.iter_mut().zip(places).for_each(|(to, from)| *to = self.small.entries[from]);
        Ok(table)
    }

    fn dispatch(&self, small: &Table, pass: impl Pass) -> Outcome<()> {
        match self.lanes {
            4 => Arch::new().dispatch(Walk::<_, 16>(self, small, pass)),
            2 => Arch::new().dispatch(Walk::<_, 4>(self, small, pass)),
            _ => Arch::new().dispatch(Walk::<_, 1>(self, small, pass)),
        }
    }
}

struct Walk<'a, P, const L: usize>(&'a Product<'a>, &'a Table, P);

impl<P: Pass, const L: usize> WithSimd for Walk<'_, P, L> {
    type Output = Outcome<()>;

    #[inline(always)]
    fn with_simd<S: Simd>(self, _: S) -> Outcome<()> {
        let Self(product, small, mut pass) = self;
        let &Product { large, terms, control, .. } = product;
        let mut offsets = [0; L];
        let places = large.offsets(&product.variables[..product.lanes]);
        offsets.iter_mut().zip(places).for_each(|(to, from)| *to = from);
        let lanes = Lanes { offsets, in_quads: offsets.starts_with(&[0, 1, 2, 3]) };
        let (near, far) = terms.split_at(terms.len().min(TERM_BITS));
        let [near, far] = [near, far].map(|terms| Vec::from_iter(large.offsets(terms)));
        let (columns, mut work) = (1 << product.columns, 0);
        let mut gathered = vec![[0.0; L]; near.len()];
        let starts = large.offsets(product.rows()).zip(small.offsets(product.rows()));
        for (row, (in_large, in_small)) in starts.enumerate() {
            for (part, far) in far.iter().enumerate() {
                let block = Block {
                    large: &large.entries[in_large + far..],
                    terms: &near,
                    lanes: &lanes,
                    large_start: in_large + far,
                    small_start: in_small + part * near.len(),
                    result_start: row * columns * L,
                    small: &small.entries,
                    columns,
                    stride: 1 << terms.len(),
                };
                for (vector, &term) in gathered.iter_mut().zip(&near) {
                    *vector = lanes.read(&block.large[term..]);
                }
                pass.block::<S, L>(&block, &gathered);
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
