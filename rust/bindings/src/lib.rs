//! Python bindings: one file for each part of the core.

mod circuit;
mod control;

use pyo3::prelude::*;

#[pymodule]
fn _native(module: &Bound<'_, PyModule>) -> PyResult<()> {
    module.add("VERSION", env!("CARGO_PKG_VERSION"))?;
    control::register(module)?;
    circuit::register(module)
}
