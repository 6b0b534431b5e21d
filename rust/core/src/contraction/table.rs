//! A table of numbers over binary variables.

use crate::control::{Control, Outcome};
use crate::memory::Buffer;

/// No table that fits in memory has more variables.
const MOST_VARIABLES: usize = 40;

pub struct Table {
    /// That of the index's lowest bit first.
    pub variables: Vec<u32>,
    pub entries: Buffer<f64>,
}

impl Table {
    pub fn zeros(variables: Vec<u32>, control: &Control) -> Outcome<Self> {
        Ok(Self { entries: Buffer::zeroed(1 << variables.len(), control)?, variables })
    }

    /// `entry` gets the index of each state.
    pub fn of(
        variables: Vec<u32>,
        entry: impl Fn(usize) -> f64,
        control: &Control,
    ) -> Outcome<Self> {
        let mut table = Self::zeros(variables, control)?;
        table.entries.iter_mut().enumerate().for_each(|(state, own)| *own = entry(state));
        Ok(table)
    }

    pub fn has(&self, variable: u32) -> bool {
        self.variables.contains(&variable)
    }

    /// Where each state of these variables lies; one that the table lacks moves nothing.
    #[inline(always)]
    pub fn offsets(&self, variables: &[u32]) -> impl Iterator<Item = usize> + use<> {
        // Counting up clears some low bits and sets the next.
        let (mut flips, mut mask) = ([0_u32; MOST_VARIABLES + 1], 0);
        for (flip, variable) in flips.iter_mut().zip(variables) {
            mask ^= self.variables.iter().position(|own| own == variable).map_or(0, |bit| 1 << bit);
            *flip = mask;
        }
        (0..1_usize << variables.len()).scan(0, move |offset, count| {
            Some(std::mem::replace(offset, *offset ^ flips[count.trailing_ones() as usize]) as usize)
        })
    }
}
