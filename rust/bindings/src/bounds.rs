//! Guaranteed bounds on probabilities, and the truncated diagrams behind them.

use std::collections::HashMap;

use psatail_core::bounds::{self as core, Bounds, Goal};
use pyo3::prelude::*;

use crate::control::Limits;
use crate::diagram::Diagram;
use crate::logic::Tops;

type Ends = Vec<(f64, f64)>;

fn ends(found: Vec<Bounds>) -> Ends {
    found.into_iter().map(|bounds| (bounds.lower, bounds.upper)).collect()
}

#[pyfunction]
fn bounds(
    py: Python<'_>,
    tops: &Tops,
    probabilities: Vec<f64>,
    tolerance: f64,
    effort: Option<u64>,
    limits: &Limits,
) -> PyResult<Ends> {
    tops.check(&probabilities)?;
    let goal = Goal { relative_width: tolerance, effort: effort.unwrap_or(u64::MAX) };
    limits.run(py, |control| core::bounds(tops.core(), &probabilities, goal, control).map(ends))
}

#[pyfunction]
fn truncated_diagrams(
    py: Python<'_>,
    tops: &Tops,
    fixed: HashMap<u32, bool>,
    probabilities: Vec<f64>,
    tolerance: f64,
    effort: u64,
    limits: &Limits,
) -> PyResult<(Vec<Diagram>, Ends)> {
    tops.check(&probabilities)?;
    let goal = Goal { relative_width: tolerance, effort };
    let (diagrams, found) = limits.run(py, |control| {
        let fixed = |event| fixed.get(&event).copied();
        core::truncated_diagrams(tops.core(), fixed, &probabilities, goal, control)
    })?;
    Ok((diagrams.into_iter().map(|inner| Diagram { inner }).collect(), ends(found)))
}

pub fn register(module: &Bound<'_, PyModule>) -> PyResult<()> {
    module.add_function(wrap_pyfunction!(truncated_diagrams, module)?)?;
    module.add_function(wrap_pyfunction!(bounds, module)?)
}
