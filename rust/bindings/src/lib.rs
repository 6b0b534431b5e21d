//! Python bindings: one file for each part of the core.

mod bounds;
mod circuit;
mod contraction;
mod control;
mod coverage;
mod cutsets;
mod diagram;
mod elimination;
mod enclosure;
mod family;
mod logic;
mod simulation;

use pyo3::prelude::*;

#[pymodule]
fn _native(module: &Bound<'_, PyModule>) -> PyResult<()> {
    module.add("VERSION", env!("CARGO_PKG_VERSION"))?;
    control::register(module)?;
    logic::register(module)?;
    diagram::register(module)?;
    contraction::register(module)?;
    family::register(module)?;
    cutsets::register(module)?;
    bounds::register(module)?;
    coverage::register(module)?;
    simulation::register(module)?;
    elimination::register(module)?;
    enclosure::register(module)?;
    circuit::register(module)
}
