//! Arithmetic circuits.

mod sampling;

use numpy::{
    PyArray1, PyArray2, PyArrayMethods, PyReadonlyArray1, PyReadonlyArray2, PyReadwriteArray2,
    PyUntypedArrayMethods,
};
use psatail_core::circuit::{self, Builder, Node, Points};
use psatail_core::control::Control;
use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;
use pyo3::types::PyBytes;

use crate::control::{Limits, stopped};
use crate::diagram::Diagram;
use crate::family::Family;

/// Steps times points that end too soon for anyone to press Ctrl-C.
const BRIEF_WORK: usize = 1 << 26;

type Vector<'py, T> = Bound<'py, PyArray1<T>>;

#[pyclass(frozen, module = "psatail.solve._native")]
pub struct Circuit(pub circuit::Circuit);

#[pymethods]
impl Circuit {
    #[new]
    fn new(bytes: &[u8]) -> PyResult<Self> {
        let fault = "the circuit is damaged, or was saved by another version of psatail";
        circuit::Circuit::from_bytes(bytes).map(Self).ok_or_else(|| PyValueError::new_err(fault))
    }

    fn __getnewargs__<'py>(&self, py: Python<'py>) -> (Bound<'py, PyBytes>,) {
        (PyBytes::new(py, &self.0.to_bytes()),)
    }

    #[getter]
    fn inputs(&self) -> usize {
        self.0.inputs()
    }

    #[getter]
    fn size(&self) -> usize {
        self.0.size()
    }

    #[getter]
    fn width(&self) -> usize {
        self.0.width()
    }

    fn used_inputs(&self) -> Vec<u32> {
        self.0.used_inputs()
    }

    fn steps(&self) -> Vec<(String, Vec<u32>, f64)> {
        self.0
            .steps()
            .map(|(op, reads, number)| (format!("{op:?}"), reads.to_vec(), number))
            .collect()
    }

    #[pyo3(signature = (points, limits, vectors=true))]
    fn values<'py>(
        &self,
        points: PyReadonlyArray2<'py, f64>,
        limits: &Limits,
        vectors: bool,
    ) -> PyResult<Vector<'py, f64>> {
        self.evaluate(&points, None, limits, vectors)
    }

    #[pyo3(signature = (points, limits, vectors=true))]
    fn gradients<'py>(
        &self,
        points: PyReadonlyArray2<'py, f64>,
        limits: &Limits,
        vectors: bool,
    ) -> PyResult<(Vector<'py, f64>, Bound<'py, PyArray2<f64>>)> {
        let gradients = PyArray2::zeros(points.py(), points.dims(), false);
        let values =
            self.evaluate(&points, Some(gradients.readwrite().as_slice_mut()?), limits, vectors)?;
        Ok((values, gradients))
    }
}

impl Circuit {
    fn evaluate<'py>(
        &self,
        matrix: &PyReadonlyArray2<'py, f64>,
        gradients: Option<&mut [f64]>,
        limits: &Limits,
        vectors: bool,
    ) -> PyResult<Vector<'py, f64>> {
        let (py, rows, columns) = (matrix.py(), matrix.shape()[0], matrix.shape()[1]);
        if columns != self.0.inputs() {
            return Err(PyValueError::new_err("the points need one column for each input"));
        }
        let (row_stride, column_stride) =
            if matrix.is_c_contiguous() { (columns, 1) } else { (1, rows) };
        let points = Points { data: matrix.as_slice()?, rows, row_stride, column_stride };
        let values = PyArray1::zeros(py, rows, false);
        let mut borrowed = values.readwrite();
        let slice = borrowed.as_slice_mut()?;
        let work = |control: &Control| self.0.evaluate(points, slice, gradients, vectors, control);
        if self.0.size().saturating_mul(rows) < BRIEF_WORK {
            let control = limits.control();
            py.detach(|| work(&control)).map_err(stopped)?;
        } else {
            limits.run(py, work)?;
        }
        Ok(values)
    }
}

#[pyclass(module = "psatail.solve._native")]
pub struct CircuitBuilder(Builder);

#[pymethods]
impl CircuitBuilder {
    #[new]
    fn new(inputs: u32) -> Self {
        Self(Builder::new(inputs))
    }

    #[getter]
    fn nodes(&self) -> usize {
        self.0.nodes()
    }

    fn constants<'py>(&mut self, values: PyReadonlyArray1<'py, f64>) -> Vector<'py, Node> {
        PyArray1::from_iter(
            values.py(),
            values.as_array().iter().map(|&value| self.0.constant(value)),
        )
    }

    fn apply<'py>(
        &mut self,
        operation: &str,
        left: PyReadonlyArray1<'py, Node>,
        right: PyReadonlyArray1<'py, Node>,
    ) -> PyResult<Vector<'py, Node>> {
        let apply = match operation {
            "add" => Builder::add,
            "subtract" => Builder::subtract,
            "multiply" => Builder::multiply,
            "divide" => Builder::divide,
            _ => return Err(PyValueError::new_err(format!("no operation {operation}"))),
        };
        let pairs = self.checked(&left)?.iter().zip(self.checked(&right)?);
        Ok(PyArray1::from_iter(left.py(), pairs.map(|(&a, &b)| apply(&mut self.0, a, b))))
    }

    fn embed(&mut self, circuit: &Circuit, arguments: PyReadonlyArray1<Node>) -> PyResult<Node> {
        let nodes = self.checked(&arguments)?;
        if nodes.len() != circuit.0.inputs() {
            return Err(PyValueError::new_err("the circuit needs one argument for each input"));
        }
        Ok(arguments.py().detach(|| self.0.embed(&circuit.0, nodes)))
    }

    fn diagram(&mut self, diagram: &Diagram, events: PyReadonlyArray1<Node>) -> PyResult<Node> {
        let nodes = self.checked(&events)?;
        Ok(events.py().detach(|| self.0.diagram(&diagram.inner, nodes)))
    }

    fn family(
        &mut self,
        family: &Family,
        events: PyReadonlyArray1<Node>,
        upper_bound: bool,
    ) -> PyResult<Node> {
        let nodes = self.checked(&events)?;
        Ok(events.py().detach(|| family.compile(&mut self.0, nodes, upper_bound)))
    }

    fn finish(&self, py: Python<'_>, root: Node) -> PyResult<Circuit> {
        self.check(&[root])?;
        Ok(Circuit(py.detach(|| self.0.finish(root))))
    }
}

impl CircuitBuilder {
    fn check(&self, nodes: &[Node]) -> PyResult<()> {
        match nodes.iter().find(|&&node| node as usize >= self.0.nodes()) {
            Some(node) => Err(PyValueError::new_err(format!("this builder has no node {node}"))),
            None => Ok(()),
        }
    }

    fn checked<'a>(&self, nodes: &'a PyReadonlyArray1<Node>) -> PyResult<&'a [Node]> {
        let nodes = nodes.as_slice()?;
        self.check(nodes).map(|()| nodes)
    }
}

/// The diagram's probability at the first column of `probabilities`. Adds `factor` times each
/// event's Birnbaum importance at both columns to `importances`. Both have a row for each event.
#[pyfunction]
fn add_birnbaum(
    diagram: &Diagram,
    probabilities: PyReadonlyArray2<f64>,
    factor: f64,
    mut importances: PyReadwriteArray2<f64>,
) -> PyResult<f64> {
    let points = probabilities.as_slice()?.as_chunks().0;
    let sums = importances.as_slice_mut()?.as_chunks_mut().0;
    Ok(probabilities.py().detach(|| circuit::birnbaum(&diagram.inner, points, factor, sums)[0]))
}

pub fn register(module: &Bound<'_, PyModule>) -> PyResult<()> {
    sampling::register(module)?;
    module.add_function(wrap_pyfunction!(add_birnbaum, module)?)?;
    module.add_class::<Circuit>()?;
    module.add_class::<CircuitBuilder>()
}
