//! Exact probabilities without a diagram.

use std::collections::HashMap;

use psatail_core::contraction;
use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;

use crate::control::Limits;
use crate::logic::{Tops, check_probabilities};

#[pyfunction]
fn contract(
    py: Python<'_>,
    tops: &Tops,
    probabilities: Vec<f64>,
    most_work: f64,
    limits: &Limits,
) -> PyResult<Vec<f64>> {
    tops.check(&probabilities)?;
    limits.run(py, |control| {
        contraction::probabilities(tops.core(), &probabilities, most_work, control)
    })
}

/// Some tops, planned once for any probabilities.
#[pyclass(frozen, module = "psatail.solve._native")]
struct Contraction {
    inner: contraction::Contraction,
    tops: usize,
    events: usize,
}

#[pymethods]
impl Contraction {
    #[new]
    fn new(
        py: Python<'_>,
        tops: &Tops,
        fixed: HashMap<u32, bool>,
        most_work: f64,
        limits: &Limits,
    ) -> PyResult<Self> {
        let (tops, fixed) = (tops.core(), |event| fixed.get(&event).copied());
        let plan = |control: &_| contraction::Contraction::plan(tops, fixed, most_work, control);
        let inner = limits.run(py, plan)?;
        Ok(Self { inner, tops: tops.roots.len(), events: tops.logic.events() })
    }

    #[getter]
    fn work(&self) -> f64 {
        self.inner.work()
    }

    fn probabilities(&self, py: Python<'_>, at: Vec<f64>, limits: &Limits) -> PyResult<Vec<f64>> {
        check_probabilities(&at, self.events)?;
        limits.run(py, |control| self.inner.probabilities(&at, control))
    }

    fn cofactors(
        &self,
        py: Python<'_>,
        at: Vec<f64>,
        weights: Vec<f64>,
        negligible: f64,
        limits: &Limits,
    ) -> PyResult<(Vec<f64>, Vec<[f64; 2]>)> {
        check_probabilities(&at, self.events)?;
        if weights.len() != self.tops {
            return Err(PyValueError::new_err("every top needs a weight"));
        }
        let found =
            limits.run(py, |control| self.inner.cofactors(&at, &weights, negligible, control))?;
        Ok((found.probabilities, found.events))
    }
}

pub fn register(module: &Bound<'_, PyModule>) -> PyResult<()> {
    module.add_class::<Contraction>()?;
    module.add_function(wrap_pyfunction!(contract, module)?)
}
