//! `trifase report`.

use std::path::PathBuf;

use clap::Args;

use super::{
    Status,
    args::Solving,
    open,
    output::{emit, save_figures, warn},
    progress::Bar,
};
use crate::Error;

#[derive(Args)]
pub struct ReportArgs {
    /// The case
    case: PathBuf,
    /// The HTML file to write
    #[arg(short, long, value_name = "FILE.html")]
    output: PathBuf,
    /// Also write the charts as SVG files into this folder
    #[arg(long, value_name = "FOLDER")]
    charts: Option<PathBuf>,
    /// Exit with status 3 if a limit is broken
    #[arg(long)]
    strict: bool,
    #[command(flatten)]
    solving: Solving,
}

impl ReportArgs {
    pub(super) fn run(self) -> Result<Status, Error> {
        let mut file = open(&self.case, &self.solving, Some(&self.output))?;
        file.case.name =
            file.case.name.or_else(|| Some(self.case.file_name()?.to_string_lossy().into_owned()));
        let report = file.report(&Bar::new())?;
        emit(Some(&self.output), |out| out.write_all(report.html.as_bytes()))?;
        warn(&report.warnings);
        if let Some(folder) = self.charts {
            save_figures(&report.figures, &folder)?;
        }
        Ok(Status::judged(self.strict, !report.complies))
    }
}
