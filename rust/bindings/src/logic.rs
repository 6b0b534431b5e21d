//! A model's logic, which is sent over once, and the tops to solve in it.

use std::sync::Arc;

use psatail_core::graph::{self, Lit};
use psatail_core::logic::{self, Connective};
use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;

/// It only grows, so the tops that it gave earlier stay valid.
#[pyclass(module = "psatail.solve._native")]
#[derive(Default)]
pub struct Logic(Arc<logic::Logic>);

#[pymethods]
impl Logic {
    #[new]
    fn new() -> Self {
        Self::default()
    }

    #[getter]
    fn size(&self) -> usize {
        self.0.nodes().len()
    }

    fn extend(&mut self, nodes: Vec<(u8, u32, Vec<u32>)>) -> PyResult<()> {
        let logic = Arc::make_mut(&mut self.0);
        for (kind, parameter, args) in nodes {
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
        Ok(())
    }

    /// A new group of tops begins at each of `starts`.
    fn tops(&self, roots: Vec<u32>, starts: Vec<usize>) -> PyResult<Tops> {
        if !starts.is_sorted() || starts.last().is_some_and(|&start| start > roots.len()) {
            return Err(PyValueError::new_err("groups must start in order, among the roots"));
        }
        let mut tops = Tops { logic: Arc::clone(&self.0), roots: Vec::new(), starts };
        tops.roots = roots.into_iter().map(|root| tops.literal(root)).collect::<PyResult<_>>()?;
        Ok(tops)
    }
}

#[pyclass(frozen, module = "psatail.solve._native")]
pub struct Tops {
    logic: Arc<logic::Logic>,
    roots: Vec<Lit>,
    starts: Vec<usize>,
}

impl Tops {
    pub fn core(&self) -> graph::Tops<'_> {
        graph::Tops { logic: &self.logic, roots: &self.roots }
    }

    /// For work that is better done on each group than on all together.
    pub fn groups(&self) -> Vec<graph::Tops<'_>> {
        let ends = [&[0], &self.starts[..], &[self.roots.len()]].concat();
        let group = |ends: &[usize]| &self.roots[ends[0]..ends[1]];
        ends.windows(2).map(|ends| graph::Tops { logic: &self.logic, roots: group(ends) }).collect()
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
    module.add_class::<Logic>()?;
    module.add_class::<Tops>()
}
