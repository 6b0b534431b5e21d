//! Exact probabilities and the diagrams behind them.

use std::collections::HashMap;

use psatail_core::exact::flag;
use psatail_core::{flat, forests};
use pyo3::prelude::*;

use crate::control::Limits;
use crate::logic::Tops;

#[pyclass(frozen, module = "psatail.solve._native")]
pub struct Diagram {
    pub inner: flat::Diagram,
}

#[pymethods]
impl Diagram {
    #[getter]
    fn size(&self) -> usize {
        self.inner.nodes.len()
    }
}

#[pyfunction]
fn diagrams(
    py: Python<'_>,
    tops: &Tops,
    fixed: HashMap<u32, bool>,
    effort: Option<u64>,
    limits: &Limits,
) -> PyResult<Vec<Diagram>> {
    let found = limits.run(py, |control| {
        let fixed = |event| fixed.get(&event).copied();
        forests::diagrams(&tops.groups(), fixed, effort.unwrap_or(u64::MAX), control)
    })?;
    Ok(found.into_iter().map(|inner| Diagram { inner }).collect())
}

#[pyfunction]
fn exact_probabilities(
    py: Python<'_>,
    tops: &Tops,
    probabilities: Vec<f64>,
    effort: Option<u64>,
    limits: &Limits,
) -> PyResult<Vec<f64>> {
    tops.check(&probabilities)?;
    limits.run(py, |control| {
        let fixed = |event| flag(probabilities[event as usize]);
        let effort = effort.unwrap_or(u64::MAX);
        forests::probabilities(&tops.groups(), fixed, &probabilities, effort, control)
    })
}

pub fn register(module: &Bound<'_, PyModule>) -> PyResult<()> {
    module.add_class::<Diagram>()?;
    module.add_function(wrap_pyfunction!(diagrams, module)?)?;
    module.add_function(wrap_pyfunction!(exact_probabilities, module)?)
}
