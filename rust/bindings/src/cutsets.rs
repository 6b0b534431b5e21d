//! Finding minimal cut sets.

use psatail_core::cutsets::{self, Edit, Route, Selection, Target};
use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;

use crate::control::Limits;
use crate::family::Family;
use crate::logic::Tops;

#[pyfunction]
fn cut_sets(
    py: Python<'_>,
    tops: &Tops,
    probabilities: Vec<f64>,
    cutoff: f64,
    max_order: Option<u32>,
    route: &str,
    limits: &Limits,
) -> PyResult<Vec<Family>> {
    tops.check(&probabilities)?;
    let route = match route {
        "auto" => Route::Auto,
        "direct" => Route::Direct,
        "bdd" => Route::Bdd,
        _ => return Err(PyValueError::new_err(format!("there is no route {route}"))),
    };
    let selection = Selection { cutoff, max_order };
    limits.run(py, |control| {
        let found = cutsets::cut_sets(tops.core(), &probabilities, selection, route, control)?;
        Ok(found.into_iter().map(Family::from).collect())
    })
}

/// A bool is an int in Python, so it has to be tried first.
#[derive(FromPyObject)]
enum EditTarget {
    Constant(bool),
    Event(u32),
}

#[pyfunction]
fn edited(
    py: Python<'_>,
    family: &Family,
    tops: &Tops,
    edits: Vec<(u32, Vec<u32>, EditTarget)>,
    limits: &Limits,
) -> PyResult<Family> {
    let edit = |(hypothesis, source, target)| {
        let target = match target {
            EditTarget::Constant(true) => Target::Nothing,
            EditTarget::Constant(false) => Target::Discard,
            EditTarget::Event(event) => Target::Event(event),
        };
        Ok(Edit { hypothesis: tops.literal(hypothesis)?, source, target })
    };
    let edits = edits.into_iter().map(edit).collect::<PyResult<Vec<_>>>()?;
    limits.run(py, |control| {
        cutsets::edited(&family.inner, tops.core().logic, &edits, control).map(Family::from)
    })
}

pub fn register(module: &Bound<'_, PyModule>) -> PyResult<()> {
    module.add_function(wrap_pyfunction!(cut_sets, module)?)?;
    module.add_function(wrap_pyfunction!(edited, module)?)
}
