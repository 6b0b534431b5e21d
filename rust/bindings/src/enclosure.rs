//! Bounds on a circuit over a box.

use numpy::{PyArray1, PyReadonlyArray1};
use psatail_core::circuit::{self, Interval};
use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;

use crate::circuit::Circuit;

type Ends<'py> = PyReadonlyArray1<'py, f64>;
type Bounds<'py> = (f64, f64, Bound<'py, PyArray1<f64>>, Bound<'py, PyArray1<f64>>);

#[pyclass(frozen, module = "psatail.solve._native")]
pub struct Enclosure(circuit::Enclosure);

#[pymethods]
impl Enclosure {
    #[new]
    fn new(py: Python<'_>, circuit: &Circuit) -> Self {
        Self(py.detach(|| circuit::Enclosure::new(&circuit.0)))
    }

    /// The least and greatest value, then the least and greatest partial derivatives.
    fn over<'py>(&self, lower: Ends<'py>, upper: Ends<'py>) -> PyResult<Bounds<'py>> {
        let (py, inputs) = (lower.py(), self.ranges(&lower, &upper)?);
        let (value, slopes) = py.detach(|| self.0.over(&inputs));
        let least = PyArray1::from_iter(py, slopes.iter().map(|slope| slope.low));
        let most = PyArray1::from_iter(py, slopes.iter().map(|slope| slope.high));
        Ok((value.low, value.high, least, most))
    }

    /// The least and greatest value, then one's slopes by the inputs' low and high ends.
    fn strain<'py>(&self, lower: Ends<'py>, upper: Ends<'py>, top: bool) -> PyResult<Bounds<'py>> {
        let (py, inputs) = (lower.py(), self.ranges(&lower, &upper)?);
        let (value, slopes) = py.detach(|| self.0.strain(&inputs, top));
        let by_end = |end: usize| PyArray1::from_iter(py, slopes.iter().map(|slope| slope[end]));
        Ok((value.low, value.high, by_end(0), by_end(1)))
    }

    fn ties<'py>(&self, lower: Ends<'py>, upper: Ends<'py>) -> PyResult<Vec<(u32, bool)>> {
        let inputs = self.ranges(&lower, &upper)?;
        Ok(lower.py().detach(|| self.0.ties(&inputs)))
    }
}

impl Enclosure {
    fn ranges(&self, lower: &Ends<'_>, upper: &Ends<'_>) -> PyResult<Vec<Interval>> {
        let (lower, upper) = (lower.as_array(), upper.as_array());
        if lower.len() != self.0.inputs() || upper.len() != self.0.inputs() {
            return Err(PyValueError::new_err("the box needs one range for each input"));
        }
        Ok(lower.iter().zip(upper).map(|(&low, &high)| Interval { low, high }).collect())
    }
}

pub fn register(module: &Bound<'_, PyModule>) -> PyResult<()> {
    module.add_class::<Enclosure>()
}
