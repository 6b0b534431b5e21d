//! Guaranteed bounds on probabilities.

use pyo3::prelude::*;

use crate::control::Limits;
use crate::logic::Tops;

#[pyfunction]
fn bounds(
    py: Python<'_>,
    tops: &Tops,
    probabilities: Vec<f64>,
    tolerance: f64,
    effort: Option<u64>,
    limits: &Limits,
) -> PyResult<Vec<(f64, f64)>> {
    tops.check(&probabilities)?;
    let effort = effort.unwrap_or(u64::MAX);
    let found = limits.run(py, |control| {
        psatail_core::bounds::bounds(tops.core(), &probabilities, tolerance, effort, control)
    })?;
    Ok(found.into_iter().map(|bounds| (bounds.lower, bounds.upper)).collect())
}

pub fn register(module: &Bound<'_, PyModule>) -> PyResult<()> {
    module.add_function(wrap_pyfunction!(bounds, module)?)
}
