//! Estimates by importance sampling, of a top and of what a cutoff hides.

use psatail_core::simulation::{self, Estimate, Goal};
use psatail_core::truncation::{self, Mass};
use pyo3::prelude::*;

use crate::control::Limits;
use crate::family::Family;
use crate::logic::Tops;

/// The value, its standard error, the ends of its interval, and the trials: none if it is exact.
type Figure = (f64, f64, f64, f64, u64);

fn figure(mass: Mass) -> Figure {
    match mass {
        Mass::Exact(value) => (value, 0.0, value, value, 0),
        Mass::Estimated(Estimate { value, standard_error, lower, upper, trials }) => {
            (value, standard_error, lower, upper, trials)
        }
    }
}

#[pyfunction]
fn simulate(
    py: Python<'_>,
    top: &Tops,
    probabilities: Vec<f64>,
    trials: Option<u64>,
    tolerance: f64,
    seed: u64,
    limits: &Limits,
) -> PyResult<Figure> {
    let top = top.only(&probabilities)?;
    let goal = trials.map_or(Goal::RelativeError(tolerance), Goal::Trials);
    limits.run(py, |control| {
        let found = simulation::simulate(top, &probabilities, None, goal, seed, control)?;
        Ok(figure(Mass::Estimated(found)))
    })
}

#[pyfunction]
fn dropped(
    py: Python<'_>,
    top: &Tops,
    kept: &Family,
    probabilities: Vec<f64>,
    tolerance: f64,
    seed: u64,
    limits: &Limits,
) -> PyResult<Figure> {
    let top = top.only(&probabilities)?;
    kept.check(&probabilities)?;
    let goal = Goal::RelativeError(tolerance);
    limits.run(py, |control| {
        truncation::dropped(top, &kept.inner, &probabilities, goal, seed, control).map(figure)
    })
}

#[pyfunction]
fn below_cutoff(
    py: Python<'_>,
    top: &Tops,
    cutoff: f64,
    probabilities: Vec<f64>,
    tolerance: f64,
    seed: u64,
    limits: &Limits,
) -> PyResult<Figure> {
    let top = top.only(&probabilities)?;
    let goal = Goal::RelativeError(tolerance);
    limits.run(py, |control| {
        truncation::below_cutoff(top, cutoff, &probabilities, goal, seed, control).map(figure)
    })
}

pub fn register(module: &Bound<'_, PyModule>) -> PyResult<()> {
    module.add_function(wrap_pyfunction!(simulate, module)?)?;
    module.add_function(wrap_pyfunction!(dropped, module)?)?;
    module.add_function(wrap_pyfunction!(below_cutoff, module)?)
}
