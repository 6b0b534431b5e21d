//! The probability that some cut sets explain, and its cofactors, by sampling those sets.

use psatail_core::coverage::{Cofactors, Coverage, Estimate};
use pyo3::prelude::*;

use crate::control::Limits;
use crate::family::Family;
use crate::logic::Tops;

/// A value and its standard error.
type Figure = (f64, f64);
/// The probability with an event working; then its Birnbaum importance and the error of that.
type Row = (f64, f64, f64);

fn figure(estimate: Estimate) -> Figure {
    (estimate.value, estimate.standard_error)
}

#[pyfunction]
fn covered(
    py: Python<'_>,
    top: &Tops,
    sets: &Family,
    probabilities: Vec<f64>,
    tolerance: f64,
    seed: u64,
    limits: &Limits,
) -> PyResult<Figure> {
    let top = top.only(&probabilities)?;
    sets.check(&probabilities)?;
    limits.run(py, |control| {
        let coverage = Coverage::new(top, &sets.inner, &probabilities, seed, control)?;
        coverage.probability(tolerance).map(figure)
    })
}

#[pyfunction]
fn covered_cofactors(
    py: Python<'_>,
    top: &Tops,
    sets: &Family,
    probabilities: Vec<f64>,
    tolerance: f64,
    seed: u64,
    limits: &Limits,
) -> PyResult<(Figure, Vec<Row>)> {
    let top = top.only(&probabilities)?;
    sets.check(&probabilities)?;
    let (found, cofactors) = limits.run(py, |control| {
        Coverage::new(top, &sets.inner, &probabilities, seed, control)?.cofactors(tolerance)
    })?;
    let row = |own: Cofactors| (own.working, own.birnbaum.value, own.birnbaum.standard_error);
    Ok((figure(found), cofactors.into_iter().map(row).collect()))
}

pub fn register(module: &Bound<'_, PyModule>) -> PyResult<()> {
    module.add_function(wrap_pyfunction!(covered, module)?)?;
    module.add_function(wrap_pyfunction!(covered_cofactors, module)?)
}
