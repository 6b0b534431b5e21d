//! Elimination orders for junction trees.

use psatail_core::elimination::Interactions;
use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;

use crate::control::Limits;

type Steps = Vec<(u32, Vec<u32>)>;

/// With `memory`, searches for an order whose tables fit in it; without, gives one greedy order.
#[pyfunction]
fn eliminate(
    py: Python<'_>,
    scopes: Vec<Vec<u32>>,
    sizes: Vec<u32>,
    memory: Option<usize>,
    limits: &Limits,
) -> PyResult<(Steps, bool)> {
    if scopes.iter().flatten().any(|&variable| variable as usize >= sizes.len()) {
        return Err(PyValueError::new_err("a variable has no size"));
    }
    let found = limits.run(py, |control| {
        let graph = Interactions::new(&scopes, &sizes);
        match memory {
            Some(memory) => graph.best_order(memory, control),
            None => graph.quick_order(control),
        }
    })?;
    Ok((found.steps, found.complete))
}

pub fn register(module: &Bound<'_, PyModule>) -> PyResult<()> {
    module.add_function(wrap_pyfunction!(eliminate, module)?)
}
