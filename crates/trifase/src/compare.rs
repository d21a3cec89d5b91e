//! Our results against another tool's, from its table or from the file of the case itself.

use std::path::{Path, PathBuf};

use trifase_case::VoltageTable;
use trifase_formats::{Problem, ProblemKind};
use trifase_quality::{Comparison, Results};

use crate::{Case, CaseFile, Error};

/// What [`CaseFile::compare`] sets a case against.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Reference {
    /// Another tool's table, as CSV or XLSX. Without one, it is the results that the case's file was saved with.
    pub table: Option<PathBuf>,
    /// The roles of its columns, as [`compare`] takes them.
    pub columns: Vec<(String, String)>,
    /// A table of two columns, which maps its names to our ids or names.
    pub names: Option<PathBuf>,
    /// The largest difference of voltage magnitudes that is `within_tolerance`.
    pub tolerance_pu: Option<f64>,
}

/// Our results against those in another tool's table, from CSV or XLSX.
///
/// Columns are told by their headings. `columns` overrides that, with pairs of a role such as `bus`,
/// `va` or `angle_1`, and a heading or a number from 1.
pub fn compare(
    results: &Results,
    table: impl AsRef<Path>,
    columns: &[(String, String)],
) -> Result<Comparison, Error> {
    let path = table.as_ref();
    against(results, trifase_formats::read_voltages(path, columns)?, &path.display().to_string())
}

/// The same for a table that has been read from `file`.
fn against(results: &Results, mut theirs: VoltageTable, file: &str) -> Result<Comparison, Error> {
    let names = results.buses.iter().flat_map(|bus| [Some(&*bus.id), bus.name.as_deref()]);
    trifase_formats::match_buses(&mut theirs, names.flatten());
    Comparison::new(results, &theirs).map_err(|error| {
        let mut problem = Problem::from(error);
        problem.file = Some(file.into());
        problem.into()
    })
}

fn ids_and_names(case: &Case) -> impl Iterator<Item = &str> {
    fn of<E: trifase_case::Element>(list: &[E]) -> impl Iterator<Item = &str> {
        list.iter().flat_map(|element| [Some(&**element.id()), element.name()]).flatten()
    }
    let series =
        of(&case.lines).chain(of(&case.branches)).chain(of(&case.transformers)).chain(of(&case.switches));
    of(&case.buses).chain(of(&case.generators)).chain(series)
}

impl CaseFile {
    /// Solves the case, and sets its voltages, unbalance, flows, losses and negative-sequence currents against those
    /// that the reference has.
    pub fn compare(&self, reference: &Reference) -> Result<Comparison, Error> {
        self.compare_read(self.read_reference(reference)?, reference)
    }

    pub(crate) fn read_reference(&self, reference: &Reference) -> Result<VoltageTable, Error> {
        let refuse = |message: &str| Err(Problem::new(ProblemKind::Unsupported, message).into());
        if reference.tolerance_pu.is_some_and(|pu| !(pu.is_finite() && pu > 0.0)) {
            return refuse("the tolerance must be a number above 0");
        }
        let Some(path) = &reference.table else {
            if reference.names.is_some() || !reference.columns.is_empty() {
                return refuse(
                    "a map of names and the roles of columns have no meaning without a table of results",
                );
            }
            return Ok(self.origin.stored_results(&self.case)?);
        };
        let mut theirs = trifase_formats::read_voltages(path, &reference.columns)?;
        if let Some(map) = &reference.names {
            trifase_formats::rename(&mut theirs, map, ids_and_names(&self.case))?;
        }
        Ok(theirs)
    }

    pub(crate) fn compare_read(
        &self,
        theirs: VoltageTable,
        reference: &Reference,
    ) -> Result<Comparison, Error> {
        let file =
            reference.table.as_ref().map_or(self.origin.name().into(), |path| path.display().to_string());
        if reference.tolerance_pu.is_some() && theirs.voltages.is_empty() {
            return Err(Problem::new(
                ProblemKind::Unsupported,
                format!("{file} has no voltages for the tolerance"),
            )
            .into());
        }
        let mut comparison = against(&self.solve()?, theirs, &file)?;
        reference.tolerance_pu.into_iter().for_each(|pu| comparison.judge(pu));
        Ok(comparison)
    }
}
