//! Blocks of draws, as matrices with a row for each input or output and a column for each draw.

use numpy::{
    PyArray1, PyReadonlyArray1, PyReadonlyArray2, PyReadwriteArray2, PyUntypedArrayMethods,
};
use psatail_core::circuit::design::{Design, SOBOL_BITS};
use psatail_core::circuit::deviates;
use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;

use super::Vector;

/// Fills `block` with the uniform levels of the draws from `first` on, out of `draws`.
#[pyfunction]
fn fill_levels(
    mut block: PyReadwriteArray2<f64>,
    design: &str,
    seed: u64,
    first: u64,
    draws: u32,
    directions: PyReadonlyArray2<u32>,
) -> PyResult<()> {
    let (py, inputs, count) = (block.py(), block.shape()[0], block.shape()[1]);
    let design = match design {
        _ if first.saturating_add(count as u64) > u64::from(draws) => None,
        "plain" => Some(Design::Plain),
        "lhs" => Some(Design::LatinHypercube { draws }),
        "sobol" if directions.shape() == [inputs, SOBOL_BITS] => {
            Some(Design::Sobol { directions: directions.as_slice()?.as_chunks().0 })
        }
        _ => None,
    };
    let design = design.ok_or_else(|| PyValueError::new_err("no such block of draws"))?;
    let rows = block.as_slice_mut()?.chunks_mut(count.max(1));
    py.detach(|| rows.enumerate().for_each(|(input, row)| design.fill(seed, input, first, row)));
    Ok(())
}

/// Turns uniform levels into standard normal deviates, in place.
#[pyfunction]
fn to_normals(mut block: PyReadwriteArray2<f64>) -> PyResult<()> {
    let py = block.py();
    let levels = block.as_slice_mut()?;
    py.detach(|| deviates::normals(levels));
    Ok(())
}

/// Fills row j of `values` with median·e^(sigma·u), capped at a ceiling, where u is row `sources[j]`
/// of `normals` and row j of `laws` holds the three numbers. Gives how many of each draw were capped.
#[pyfunction]
fn lognormals<'py>(
    normals: PyReadonlyArray2<'py, f64>,
    sources: PyReadonlyArray1<'py, isize>,
    laws: PyReadonlyArray2<'py, f64>,
    mut values: PyReadwriteArray2<'py, f64>,
) -> PyResult<Vector<'py, u32>> {
    let (py, count) = (normals.py(), normals.shape()[1]);
    let (normals, sources) = (normals.as_slice()?, sources.as_slice()?);
    let laws: &[[f64; 3]] = laws.as_slice()?.as_chunks().0;
    let rows = values.as_slice_mut()?.chunks_mut(count.max(1));
    let mut capped = vec![0; count];
    py.detach(|| {
        for ((row, &source), &[median, sigma, ceiling]) in rows.zip(sources).zip(laws) {
            let normals = &normals[source as usize * count..][..count];
            if deviates::lognormals(normals, median, sigma, ceiling, row) {
                for (value, capped) in row.iter_mut().zip(&mut capped) {
                    *capped += u32::from(*value > ceiling);
                    *value = value.min(ceiling);
                }
            }
        }
    });
    Ok(PyArray1::from_vec(py, capped))
}

pub fn register(module: &Bound<'_, PyModule>) -> PyResult<()> {
    module.add_function(wrap_pyfunction!(fill_levels, module)?)?;
    module.add_function(wrap_pyfunction!(to_normals, module)?)?;
    module.add_function(wrap_pyfunction!(lognormals, module)?)
}
