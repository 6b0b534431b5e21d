//! Exact probabilities without a diagram.

use psatail_core::contraction;
use pyo3::prelude::*;

use crate::control::Limits;
use crate::logic::Tops;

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

pub fn register(module: &Bound<'_, PyModule>) -> PyResult<()> {
    module.add_function(wrap_pyfunction!(contract, module)?)
}
