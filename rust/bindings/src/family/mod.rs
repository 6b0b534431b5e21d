//! Finished families of cut sets.
//!
//! The members of a set are events and negated events. The negation of event e has the number
//! e + the model's number of events. Callers give values for the events alone.

mod edit;
mod sum;

use std::sync::Arc;

use psatail_core::circuit::{Builder, Node};
use psatail_core::{family, flat};
use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;

use crate::logic::check_probabilities;

#[pyclass(frozen, module = "psatail.solve._native")]
pub struct Family {
    pub inner: Arc<flat::Family>,
    /// In ascending order.
    members: Vec<u32>,
    model_events: u32,
}

impl Family {
    pub fn of(family: flat::Family, model_events: u32) -> Self {
        Self { members: family.events(), inner: Arc::new(family), model_events }
    }

    /// For work that takes the members of `inner` as events.
    pub fn check(&self, probabilities: &[f64]) -> PyResult<()> {
        if self.has_negations() {
            return Err(PyValueError::new_err("this takes no sets with negated events"));
        }
        check_probabilities(probabilities, self.members.last().map_or(0, |&last| last as usize + 1))
    }

    /// The REA or the MCUB as a circuit, in which a negated event is 1 minus its event's node.
    pub fn compile(&self, builder: &mut Builder, events: &[Node], upper_bound: bool) -> Node {
        let node = |&member: &u32| match member.checked_sub(self.model_events) {
            Some(negated) => {
                let one = builder.constant(1.0);
                builder.subtract(one, events[negated as usize])
            }
            None => events[member as usize],
        };
        let (mut family, mut nodes) = (self.inner.clone(), events);
        let own: Vec<_> = self.members.iter().map(node).collect();
        if self.has_negations() {
            let position = |member| self.members.partition_point(|&other| other < member) as u32;
            (family, nodes) = (Arc::new(flat::Family::clone(&family).renamed(position)), &own);
        }
        match upper_bound {
            true => builder.upper_bound(&family, nodes),
            false => builder.rare_event(&family, nodes),
        }
    }
}

#[pymethods]
impl Family {
    #[new]
    fn new(bytes: &[u8], model_events: u32) -> PyResult<Self> {
        let family = flat::Family::from_bytes(bytes).map(|family| Self::of(family, model_events));
        let family =
            family.filter(|own| own.members.iter().all(|member| member / 2 < model_events));
        family.ok_or_else(|| PyValueError::new_err("these bytes are not a family"))
    }

    fn __getnewargs__(&self) -> (Vec<u8>, u32) {
        (self.inner.to_bytes(), self.model_events)
    }

    #[getter]
    fn is_empty(&self) -> bool {
        self.inner.root == 0
    }

    #[getter]
    fn size(&self) -> usize {
        self.inner.nodes.len()
    }

    #[getter]
    fn has_negations(&self) -> bool {
        self.members.last().is_some_and(|&last| last >= self.model_events)
    }

    fn walk(&self) -> Walk {
        Walk { walk: family::Walk::new(&self.inner), family: self.inner.clone() }
    }
}

#[pyclass(module = "psatail.solve._native")]
pub struct Walk {
    family: Arc<flat::Family>,
    walk: family::Walk,
}

#[pymethods]
impl Walk {
    fn __iter__(this: PyRef<'_, Self>) -> PyRef<'_, Self> {
        this
    }

    fn __next__(&mut self) -> Option<Vec<u32>> {
        self.walk.next_set(&self.family).map(<[u32]>::to_vec)
    }
}

pub fn register(module: &Bound<'_, PyModule>) -> PyResult<()> {
    module.add_class::<Family>()?;
    module.add_class::<sum::Families>()?;
    module.add_class::<Walk>()?;
    module.add_function(wrap_pyfunction!(edit::edited, module)?)
}
