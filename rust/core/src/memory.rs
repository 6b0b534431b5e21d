//! Large arrays, counted against the memory limit.

use std::ops::{Deref, DerefMut};

use bytemuck::Zeroable;

use crate::control::{Control, Outcome, Reservation, Stop};

/// A vector for which running out of memory is an error value.
pub struct Buffer<T> {
    items: Vec<T>,
    control: Control,
    _memory: Option<Reservation>,
}

impl<T> Buffer<T> {
    pub fn new(control: &Control) -> Self {
        Self { items: Vec::new(), control: control.clone(), _memory: None }
    }

    pub fn zeroed(length: usize, control: &Control) -> Outcome<Self>
    where
        T: Zeroable,
    {
        let memory = control.reserve(length.saturating_mul(size_of::<T>()))?;
        let items = bytemuck::try_zeroed_vec(length).map_err(|()| Stop::Memory)?;
        prefer_huge_pages(&items);
        Ok(Self { items, control: control.clone(), _memory: Some(memory) })
    }

    pub fn filled(length: usize, value: T, control: &Control) -> Outcome<Self>
    where
        T: Clone,
    {
        let mut buffer = Self::new(control);
        buffer.grow_to(length)?;
        buffer.items.resize(length, value);
        Ok(buffer)
    }

    /// Appends an item and gives its index.
    #[inline(always)]
    pub fn push(&mut self, item: T) -> Outcome<u32> {
        let length = self.items.len();
        if length == self.items.capacity() {
            self.grow_to(length + (length / 2).max(16))?;
        }
        self.items.push(item);
        Ok(length as u32)
    }

    pub fn truncate(&mut self, length: usize) {
        self.items.truncate(length);
    }

    pub fn into_vec(self) -> Vec<T> {
        self.items
    }

    #[cold]
    pub fn grow_to(&mut self, capacity: usize) -> Outcome<()> {
        // Indices leave one bit of a u32 for negation.
        if capacity > 1 << 31 {
            return Err(Stop::Memory);
        }
        self._memory = None;
        self._memory = Some(self.control.reserve(capacity * size_of::<T>())?);
        self.items.try_reserve_exact(capacity - self.items.len()).map_err(|_| Stop::Memory)?;
        prefer_huge_pages(&self.items);
        Ok(())
    }
}

impl<T> Deref for Buffer<T> {
    type Target = [T];

    fn deref(&self) -> &[T] {
        &self.items
    }
}

impl<T> DerefMut for Buffer<T> {
    fn deref_mut(&mut self) -> &mut [T] {
        &mut self.items
    }
}

/// Counts many small allocations against the limit, a mebibyte at a time.
pub struct Ledger {
    control: Control,
    reserved: Vec<Reservation>,
    unreserved: usize,
}

impl Ledger {
    pub fn new(control: &Control) -> Self {
        Self { control: control.clone(), reserved: Vec::new(), unreserved: 0 }
    }

    #[inline(always)]
    pub fn add(&mut self, bytes: usize) -> Outcome<()> {
        self.unreserved += bytes;
        if self.unreserved >= 1 << 20 {
            self.reserved.push(self.control.reserve(std::mem::take(&mut self.unreserved))?);
        }
        Ok(())
    }
}

/// Hash tables are read at random, so with small pages most reads also miss the TLB.
#[cfg(target_os = "linux")]
fn prefer_huge_pages<T>(items: &Vec<T>) {
    const PAGE: usize = 4 << 10;
    const HUGE_PAGE: usize = 2 << 20;
    let bytes = items.capacity() * size_of::<T>();
    if bytes >= HUGE_PAGE {
        let lead = items.as_ptr().addr() % PAGE;
        let start = items.as_ptr().cast::<libc::c_void>().cast_mut().wrapping_byte_sub(lead);
        // SAFETY: this advice changes neither the contents nor the rights of any page.
        unsafe { libc::madvise(start, lead + bytes, libc::MADV_HUGEPAGE) };
    }
}

#[cfg(not(target_os = "linux"))]
fn prefer_huge_pages<T>(_items: &Vec<T>) {}
