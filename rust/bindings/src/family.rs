//! Finished families of cut sets.

use std::sync::Arc;

use num_bigint::BigUint;
use psatail_core::control::{Control, Outcome};
use psatail_core::cutsets::Selection;
use psatail_core::family::{self, Field, Layout, OrderTotal, Writer};
use psatail_core::flat::{self, FamilyNode};
use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;
use pyo3::types::PyBytes;

use crate::control::{Limits, stopped};
use crate::logic::check_probabilities;

type Orders = Vec<(u32, BigUint, f64)>;
type Figures = (f64, f64, Vec<Vec<u32>>);

fn plain(totals: Vec<OrderTotal>) -> Orders {
    totals.into_iter().map(|total| (total.order, total.count, total.rea)).collect()
}

#[pyclass(frozen, module = "psatail.solve._native")]
pub struct Family {
    pub inner: Arc<flat::Family>,
    events: Vec<u32>,
}

impl From<flat::Family> for Family {
    fn from(family: flat::Family) -> Self {
        Self { events: family.events(), inner: Arc::new(family) }
    }
}

impl Family {
    fn events_needed(&self) -> usize {
        self.events.last().map_or(0, |&event| event as usize + 1)
    }

    pub fn check(&self, probabilities: &[f64]) -> PyResult<()> {
        check_probabilities(probabilities, self.events_needed())
    }

    fn ask<T: Send>(
        &self,
        py: Python<'_>,
        probabilities: &[f64],
        limits: &Limits,
        question: impl FnOnce(&flat::Family, &[f64], &Control) -> Outcome<T> + Send,
    ) -> PyResult<T> {
        self.check(probabilities)?;
        limits.run(py, |control| question(&self.inner, probabilities, control))
    }
}

#[pymethods]
impl Family {
    #[new]
    fn new(bytes: &[u8]) -> PyResult<Self> {
        let family = flat::Family::from_bytes(bytes);
        family.map(Self::from).ok_or_else(|| PyValueError::new_err("these bytes are not a family"))
    }

    fn __getnewargs__(&self) -> (Vec<u8>,) {
        (self.inner.to_bytes(),)
    }

    #[staticmethod]
    fn empty() -> Self {
        flat::Family { nodes: vec![FamilyNode::Empty, FamilyNode::Unit], root: 0 }.into()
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
    fn events(&self) -> Vec<u32> {
        self.events.clone()
    }

    fn orders(&self, py: Python<'_>, probabilities: Vec<f64>, limits: &Limits) -> PyResult<Orders> {
        self.ask(py, &probabilities, limits, flat::Family::orders).map(plain)
    }

    /// The orders, the REA, the MCUB and the most probable sets, found side by side.
    fn summary(
        &self,
        py: Python<'_>,
        probabilities: Vec<f64>,
        count: usize,
        limits: &Limits,
    ) -> PyResult<(Orders, Figures)> {
        self.ask(py, &probabilities, limits, |family, p, control| {
            control.both(
                || family.orders(p, control).map(plain),
                || {
                    Ok((
                        family.rea(p, control)?,
                        family.mcub(p, control)?,
                        family.most_probable(p, count, control)?,
                    ))
                },
            )
        })
    }

    fn rea(&self, py: Python<'_>, probabilities: Vec<f64>, limits: &Limits) -> PyResult<f64> {
        self.ask(py, &probabilities, limits, flat::Family::rea)
    }

    fn mcub(&self, py: Python<'_>, probabilities: Vec<f64>, limits: &Limits) -> PyResult<f64> {
        self.ask(py, &probabilities, limits, flat::Family::mcub)
    }

    fn most_probable(
        &self,
        py: Python<'_>,
        probabilities: Vec<f64>,
        count: usize,
        limits: &Limits,
    ) -> PyResult<Vec<Vec<u32>>> {
        self.ask(py, &probabilities, limits, |family, probabilities, control| {
            family.most_probable(probabilities, count, control)
        })
    }

    fn selected(
        &self,
        py: Python<'_>,
        probabilities: Vec<f64>,
        cutoff: f64,
        max_order: Option<u32>,
        limits: &Limits,
    ) -> PyResult<Self> {
        let selection = Selection { cutoff, max_order };
        self.ask(py, &probabilities, limits, |family, probabilities, control| {
            family.selected(probabilities, selection, control).map(Self::from)
        })
    }

    fn walk(&self) -> Walk {
        Walk { walk: family::Walk::new(&self.inner), family: self.inner.clone() }
    }

    /// Passes the text of all sets to `write`, a chunk at a time.
    fn write(
        &self,
        write: &Bound<'_, PyAny>,
        layout: TextLayout,
        probabilities: Vec<f64>,
        limits: &Limits,
    ) -> PyResult<()> {
        let (py, control) = (write.py(), limits.control());
        self.check(&probabilities)?;
        let writer = Writer::new(layout.checked(self.events_needed())?, probabilities);
        let (write, mut outcome) = (write.as_unbound(), Ok(()));
        let sink = |text: &[u8]| {
            outcome = Python::attach(|py| {
                py.check_signals()?;
                write.call1(py, (PyBytes::new(py, text),)).map(drop)
            });
            outcome.is_ok()
        };
        py.detach(|| writer.write(&self.inner, &control, sink)).map_err(stopped)?;
        outcome
    }
}

#[derive(FromPyObject)]
struct TextLayout {
    pieces: Vec<Vec<u8>>,
    fields: Vec<String>,
    between_events: Vec<u8>,
    between_sets: Vec<u8>,
    names: Vec<Vec<u8>>,
    ranks: Vec<u32>,
    factor: f64,
}

impl TextLayout {
    fn checked(self, events: usize) -> PyResult<Layout> {
        let Self { pieces, fields, between_events, between_sets, names, ranks, factor } = self;
        let field = |name: &String| match name.as_str() {
            "events" => Some(Field::Events),
            "order" => Some(Field::Order),
            "probability" => Some(Field::Weight(factor)),
            _ => None,
        };
        let fits = pieces.len() == fields.len() + 1 && names.len().min(ranks.len()) >= events;
        let fields = fields.iter().map(field).collect::<Option<_>>().filter(|_| fits);
        let fields = fields.ok_or_else(|| PyValueError::new_err("the layout does not fit"))?;
        Ok(Layout { pieces, fields, between_events, between_sets, names, ranks })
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
    module.add_class::<Walk>()
}
