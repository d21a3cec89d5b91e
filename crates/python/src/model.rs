//! A prepared grid.

use numpy::{Complex64, IntoPyArray, PyArray1, PyReadonlyArray1};
use pyo3::prelude::*;
use trifase::model;

use crate::call::{exception, json, run};

type Array<'py, T> = Bound<'py, PyArray1<T>>;

/// The voltages row after row, the iterations, and the reason of each row that has no solution.
type Batch<'py> = (Array<'py, Complex64>, Vec<usize>, Vec<(usize, String)>);

#[pyclass(frozen, module = "trifase._native")]
pub struct Model(pub model::Model);

#[pymethods]
impl Model {
    fn nodes(&self) -> PyResult<String> {
        json(&self.0.nodes())
    }

    fn injections(&self) -> PyResult<String> {
        json(&self.0.injections())
    }

    fn notes(&self) -> (Vec<String>, Vec<String>) {
        (self.0.assumptions(), self.0.warnings())
    }

    /// The values, their rows and their columns.
    fn admittance<'py>(&self, py: Python<'py>) -> (Array<'py, Complex64>, Vec<usize>, Vec<usize>) {
        let (rows, columns, values): (_, _, Vec<_>) = self.0.admittance_siemens().into_iter().collect();
        (values.into_pyarray(py), rows, columns)
    }

    fn solve<'py>(
        &self,
        py: Python<'py>,
        p_mw: PyReadonlyArray1<'py, f64>,
        q_mvar: PyReadonlyArray1<'py, f64>,
    ) -> PyResult<Batch<'py>> {
        let (p_mw, q_mvar) = (p_mw.as_slice()?, q_mvar.as_slice()?);
        let batch = run(py, |progress| self.0.solve(p_mw, q_mvar, progress))?;
        let batch = batch.map_err(|error| exception(error.into()))?;
        let iterations = batch.iterations.iter().map(|row| *row.as_ref().unwrap_or(&0)).collect();
        let reasons = batch.iterations.into_iter().enumerate().filter_map(|(row, it)| Some((row, it.err()?)));
        Ok((batch.voltages_pu.into_pyarray(py), iterations, reasons.collect()))
    }

    fn judge(
        &self,
        py: Python<'_>,
        p_mw: PyReadonlyArray1<'_, f64>,
        q_mvar: PyReadonlyArray1<'_, f64>,
    ) -> PyResult<String> {
        let (p_mw, q_mvar) = (p_mw.as_slice()?, q_mvar.as_slice()?);
        let outcomes = run(py, |progress| self.0.judge(p_mw, q_mvar, progress))?;
        json(&outcomes.map_err(|error| exception(error.into()))?)
    }

    fn vuf_percent<'py>(
        &self,
        py: Python<'py>,
        voltages_pu: PyReadonlyArray1<'py, Complex64>,
    ) -> PyResult<Vec<(String, Array<'py, f64>)>> {
        let voltages_pu = voltages_pu.as_slice()?;
        let buses = py.detach(|| self.0.vuf_percent(voltages_pu));
        Ok(buses.into_iter().map(|(bus, percent)| (bus.to_string(), percent.into_pyarray(py))).collect())
    }
}

#[pyclass(frozen, module = "trifase._native")]
pub struct Scenarios(pub model::Scenarios);

#[pymethods]
impl Scenarios {
    /// The numbers of rows and of parts.
    fn size(&self) -> (usize, usize) {
        (self.0.rows(), self.0.parts())
    }

    fn notes(&self) -> (Vec<String>, Vec<String>) {
        (self.0.model().assumptions(), self.0.model().warnings())
    }

    fn solve(&self, py: Python<'_>, start: usize, stop: usize) -> PyResult<String> {
        run(py, |progress| json(&self.0.solve(start..stop, progress)))?
    }
}
