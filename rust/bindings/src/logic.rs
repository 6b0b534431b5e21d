//! A model's logic with the tops to solve.

use psatail_core::graph::{self, Lit};
use psatail_core::logic::{Connective, Logic};
use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;

#[pyclass(frozen, module = "psatail.engine._native")]
pub struct Tops {
    logic: Logic,
    roots: Vec<Lit>,
}

#[pymethods]
impl Tops {
    #[new]
    fn new(nodes: Vec<(u8, u32, Vec<u32>)>, roots: Vec<u32>) -> PyResult<Self> {
        let mut logic = Logic::default();
        for (kind, parameter, args) in nodes.into_iter().skip(1) {
            let connective = match kind {
                1 => Connective::Event(parameter),
                2 => Connective::And,
                3 => Connective::Or,
                4 => Connective::AtLeast(parameter),
                5 => Connective::Xor,
                _ => return Err(PyValueError::new_err(format!("no node is of kind {kind}"))),
            };
            logic.add(connective, args.into_iter().map(Lit).collect()).ok_or_else(undefined)?;
        }
        let mut tops = Self { logic, roots: Vec::new() };
        tops.roots = roots.into_iter().map(|root| tops.literal(root)).collect::<PyResult<_>>()?;
        Ok(tops)
    }
}

impl Tops {
    pub fn core(&self) -> graph::Tops<'_> {
        graph::Tops { logic: &self.logic, roots: &self.roots }
    }

    /// For work on one top at a time.
    pub fn only(&self, probabilities: &[f64]) -> PyResult<graph::Tops<'_>> {
        self.check(probabilities)?;
        let refusal = || PyValueError::new_err("this takes exactly one top");
        (self.roots.len() == 1).then(|| self.core()).ok_or_else(refusal)
    }

    pub fn literal(&self, literal: u32) -> PyResult<Lit> {
        Some(Lit(literal)).filter(|&lit| self.logic.defines(lit)).ok_or_else(undefined)
    }

    pub fn check(&self, probabilities: &[f64]) -> PyResult<()> {
        check_probabilities(probabilities, self.logic.events())
    }
}

fn undefined() -> PyErr {
    PyValueError::new_err("a literal refers to a node that is not yet defined")
}

pub fn check_probabilities(probabilities: &[f64], events: usize) -> PyResult<()> {
    if probabilities.len() >= events && probabilities.iter().all(|p| (0.0..=1.0).contains(p)) {
        Ok(())
    } else {
        Err(PyValueError::new_err("every event needs a probability from 0 to 1"))
    }
}

pub fn register(module: &Bound<'_, PyModule>) -> PyResult<()> {
    module.add_class::<Tops>()
}
