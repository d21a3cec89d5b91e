//! `trifase._native`, the private, compiled part of the Python package.
//!
//! It only passes calls on to the `trifase` crate. Records cross as the JSON of the command, so a new key
//! reaches Python with no change here. The powers and voltages of a batch cross as arrays, without a copy.

mod call;
mod connect;
mod file;
mod model;
mod output;

#[pyo3::pymodule]
mod _native {
    use std::ffi::OsString;

    use pyo3::prelude::*;
    use schemars::generate::SchemaSettings;
    use trifase::model::ScenarioRow;

    use crate::call::json;
    #[pymodule_export]
    use crate::{
        file::File,
        model::{Model, Scenarios},
        output::{test_output, write_whole},
    };

    #[pymodule_export]
    const VERSION: &str = env!("CARGO_PKG_VERSION");

    #[pyfunction]
    fn command(py: Python<'_>, arguments: Vec<OsString>) -> u8 {
        py.detach(|| trifase::run_command(arguments))
    }

    #[pyfunction]
    fn schema() -> String {
        trifase::schema()
    }

    /// A blank row of a scenario, which has the keys in their order, and the JSON Schema that has their types.
    #[pyfunction]
    fn scenario_row() -> PyResult<(String, String)> {
        let generator = SchemaSettings::default().with(|it| it.inline_subschemas = true).into_generator();
        Ok((json(&ScenarioRow::default())?, json(&generator.into_root_schema_for::<ScenarioRow>())?))
    }

    #[pyfunction]
    fn examples() -> Vec<(&'static str, &'static str)> {
        trifase::EXAMPLES.iter().map(|example| (example.name, example.text)).collect()
    }
}
