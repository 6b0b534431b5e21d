//! Finding minimal cut sets.

use psatail_core::cutsets::{Request, Role, Route, Search};
use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;

use crate::control::Limits;
use crate::family::Family;
use crate::logic::Tops;

/// A term's paths, each as its plain, its expanded and its deleted literals; and its cutoff.
type Term = (Vec<[Vec<u32>; 3]>, f64);

/// `logic` only lends its nodes.
#[pyfunction]
fn search(
    py: Python<'_>,
    logic: &Tops,
    terms: Vec<Term>,
    probabilities: Vec<f64>,
    max_order: Option<u32>,
    route: &str,
    limits: &Limits,
) -> PyResult<Vec<Family>> {
    logic.check(&probabilities)?;
    let (route, prime) = match route {
        "auto" => (Route::Auto, false),
        "direct" => (Route::Direct, false),
        "bdd" => (Route::Bdd, false),
        "prime" => (Route::Auto, true),
        _ => return Err(PyValueError::new_err(format!("there is no route {route}"))),
    };
    let path = |by_role: [Vec<u32>; 3]| {
        let roles = by_role.into_iter().zip([Role::Plain, Role::Expanded, Role::Deleted]);
        let formulas = roles.flat_map(|(some, role)| some.into_iter().map(move |lit| (lit, role)));
        formulas.map(|(lit, role)| Ok((logic.literal(lit)?, role))).collect::<PyResult<_>>()
    };
    let request = |(paths, cutoff): Term| {
        Ok(Request { paths: paths.into_iter().map(path).collect::<PyResult<_>>()?, cutoff })
    };
    let requests = terms.into_iter().map(request).collect::<PyResult<Vec<_>>>()?;
    let search = Search {
        logic: logic.core().logic,
        probabilities: &probabilities,
        max_order,
        route,
        prime,
    };
    limits.run(py, |control| {
        let found = search.families(&requests, control)?;
        control.each(0, found, |family, _| Ok(Family::of(family, probabilities.len() as u32)))
    })
}

pub fn register(module: &Bound<'_, PyModule>) -> PyResult<()> {
    module.add_function(wrap_pyfunction!(search, module)?)
}
