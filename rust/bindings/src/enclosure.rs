//! Bounds on a circuit over a box.

use numpy::{PyArray1, PyReadonlyArray1};
use psatail_core::circuit::{self, Interval};
use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;

use crate::circuit::Circuit;

type Vector<'py> = Bound<'py, PyArray1<f64>>;

#[pyclass(frozen, module = "psatail.engine._native")]
pub struct Enclosure(circuit::Enclosure);

#[pymethods]
impl Enclosure {
    #[new]
    fn new(py: Python<'_>, circuit: &Circuit) -> Self {
        Self(py.detach(|| circuit::Enclosure::new(&circuit.0)))
    }

    /// The least and greatest value, then the least and greatest partial derivatives.
    fn over<'py>(
        &self,
        lower: PyReadonlyArray1<'py, f64>,
        upper: PyReadonlyArray1<'py, f64>,
    ) -> PyResult<(f64, f64, Vector<'py>, Vector<'py>)> {
        let (py, lower, upper) = (lower.py(), lower.as_array(), upper.as_array());
        if lower.len() != self.0.inputs() || upper.len() != self.0.inputs() {
            return Err(PyValueError::new_err("the box needs one range for each input"));
        }
        let inputs: Vec<_> =
            lower.iter().zip(upper).map(|(&low, &high)| Interval { low, high }).collect();
        let (value, slopes) = py.detach(|| self.0.over(&inputs));
        let least = PyArray1::from_iter(py, slopes.iter().map(|slope| slope.low));
        let most = PyArray1::from_iter(py, slopes.iter().map(|slope| slope.high));
        Ok((value.low, value.high, least, most))
    }
}

pub fn register(module: &Bound<'_, PyModule>) -> PyResult<()> {
    module.add_class::<Enclosure>()
}
