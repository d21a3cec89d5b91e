//! A case together with its file.

use std::{
    ops::ControlFlow,
    path::{Path, PathBuf},
    time::Instant,
};

use trifase_case::{Case, Element, FORMAT_VERSION};
use trifase_engine::{Engine, Failure};
use trifase_formats::{Format, Origin, Problem, ProblemKind, test_output, with_inputs};
use trifase_quality::{BeforeAfter, LineResult, Results};
use trifase_report::{Checked, Finding, Report};
use trifase_studies::{
    Fault, FaultResult, Journal, Model, Progress, Series, SeriesSummary, Step, Study, StudyResult,
};

use crate::{
    Error,
    export::Export,
    journal::{JournalFile, Known},
    provenance::Sources,
    run,
};

/// A case that remembers where it was read from, so that its errors are given with their lines.
#[derive(Clone, Debug)]
pub struct CaseFile {
    /// The case. It may be changed; errors then point at the elements that were in its places.
    pub case: Case,
    pub(crate) origin: Origin,
    read_ms: f64,
    inputs: Vec<PathBuf>,
    sources: Sources,
    /// Whether the first input is the case itself in our own format, which a save may bring up to date.
    is_own: bool,
}

impl CaseFile {
    /// Reads a case in any format, told by the file's extension or else by its content.
    pub fn read(path: impl AsRef<Path>) -> Result<Self, Error> {
        let mut file = Self::timed(|| trifase_formats::read(path.as_ref()))?;
        file.sources.file_name = path.as_ref().file_name().map(|name| name.to_string_lossy().into_owned());
        Ok(file)
    }

    /// Reads a case from text. `name` stands for the file in messages.
    pub fn parse(text: &str, format: Format, name: &str) -> Result<Self, Error> {
        Self::timed(|| trifase_formats::parse(text, format, name))
    }

    fn timed(read: impl FnOnce() -> Result<(Case, Origin), Problem>) -> Result<Self, Error> {
        let start = Instant::now();
        let (read, inputs) = with_inputs(read);
        let (case, origin) = read?;
        let is_own = origin.is_native() && !inputs.is_empty();
        let mut sources = Sources::default();
        sources.add(&inputs);
        Ok(Self { case, origin, read_ms: run::ms_since(start), inputs, sources, is_own })
    }

    fn overlaid(
        mut self,
        lay: impl FnOnce(&mut Origin, &mut Case) -> Result<(), Problem>,
    ) -> Result<Self, Error> {
        let (laid, inputs) = with_inputs(|| lay(&mut self.origin, &mut self.case));
        laid?;
        self.sources.add(&inputs);
        self.inputs.extend(inputs);
        Ok(self)
    }

    /// Every file that was read for this case, with those that a script includes and those laid over it.
    pub fn inputs(&self) -> &[PathBuf] {
        &self.inputs
    }

    /// For a case that was made from `other`, and must not replace its files either.
    #[doc(hidden)]
    pub fn with_inputs_of(mut self, other: &Self) -> Self {
        self.origin.keep_results_of(&other.origin);
        self.sources.clone_from(&other.sources);
        self.sources.is_edited = true;
        Self { inputs: other.inputs.clone(), is_own: other.is_own, ..self }
    }

    /// For a document that must name the files of `other` too.
    #[doc(hidden)]
    pub fn naming_inputs_of(mut self, other: &Self) -> Self {
        self.sources.add_those_of(&other.sources);
        self
    }

    /// Lays a PSS/E SEQ file over the case of a RAW file. Do so before any asset table.
    pub fn with_seq(self, path: impl AsRef<Path>) -> Result<Self, Error> {
        self.overlaid(|origin, case| origin.overlay_seq(case, path.as_ref()))
    }

    /// Lays an asset table over the case, from CSV or XLSX. A YAML or JSON file gives towers and limits.
    pub fn with_assets(self, path: impl AsRef<Path>) -> Result<Self, Error> {
        self.overlaid(|origin, case| origin.overlay_assets(case, path.as_ref()))
    }

    /// Lays a project over the case: a YAML or JSON file with the keys of a case. An element with a known id takes the
    /// keys that are given, and any other is added. Do so after the asset tables.
    pub fn with_project(self, path: impl AsRef<Path>) -> Result<Self, Error> {
        self.overlaid(|origin, case| origin.overlay_project(case, path.as_ref()))
    }

    /// Lays a table of profiles over the case, from CSV or XLSX.
    pub fn with_profiles(self, path: impl AsRef<Path>) -> Result<Self, Error> {
        self.overlaid(|_, case| trifase_formats::overlay_profiles(case, path.as_ref()))
    }

    /// Gives the case the groups of a CSV or XLSX table as its outages.
    pub fn with_outages(self, path: impl AsRef<Path>) -> Result<Self, Error> {
        self.overlaid(|_, case| trifase_formats::overlay_outages(case, path.as_ref()))
    }

    /// The same for a path, or for the word `all` or `case`.
    #[doc(hidden)]
    pub fn choosing_outages(mut self, which: &Path) -> Result<Self, Error> {
        if which.as_os_str().eq_ignore_ascii_case("all") {
            self.case.outages.clear();
        } else if !which.as_os_str().eq_ignore_ascii_case("case") {
            return self.with_outages(which);
        } else if self.case.outages.is_empty() {
            let message = "the case names no outages: ask for `all`, or give a table";
            return Err(crate::Problem::new(crate::ProblemKind::Unsupported, message).into());
        }
        Ok(self)
    }

    /// Lays all of these over the case in the order that they need, whatever the order of `assets`.
    pub fn with_files(
        mut self,
        seq: Option<&Path>,
        assets: &[impl AsRef<Path>],
        profiles: Option<&Path>,
    ) -> Result<Self, Error> {
        self = seq.into_iter().try_fold(self, Self::with_seq)?;
        // Towers first, so that a table may name them.
        let (tables, towers): (Vec<&Path>, Vec<_>) = assets.iter().map(AsRef::as_ref).partition(|path| {
            path.extension().is_none_or(|extension| {
                !["yaml", "yml", "json"].iter().any(|known| extension.eq_ignore_ascii_case(known))
            })
        });
        self = towers.into_iter().chain(tables).try_fold(self, Self::with_assets)?;
        profiles.into_iter().try_fold(self, Self::with_profiles)
    }

    /// The same as [`series`](crate::series), and it tells `progress` how far it has come.
    pub fn series(
        &self,
        series: &Series,
        progress: &dyn Progress,
        sink: &mut dyn FnMut(&[Step]) -> ControlFlow<()>,
    ) -> Result<SeriesSummary, Error> {
        self.series_with(series, progress, &(), sink)
    }

    /// The same, and it keeps each outage that is finished in the file at `journal`. A run that was broken off goes
    /// on from there, if the case and the settings are the same. Remove the file once the summary is safe.
    pub fn series_resuming(
        &self,
        series: &Series,
        journal: impl AsRef<Path>,
        progress: &dyn Progress,
        sink: &mut dyn FnMut(&[Step]) -> ControlFlow<()>,
    ) -> Result<SeriesSummary, Error> {
        trifase_formats::test_output(journal.as_ref(), &self.inputs)?;
        self.series_with(series, progress, &JournalFile::open(journal.as_ref(), &self.case, series)?, sink)
    }

    /// The same, given the JSON of the outages that [`Self::outage_json`] has solved elsewhere.
    #[doc(hidden)]
    pub fn series_knowing(
        &self,
        series: &Series,
        outages: Vec<String>,
        progress: &dyn Progress,
        sink: &mut dyn FnMut(&[Step]) -> ControlFlow<()>,
    ) -> Result<SeriesSummary, Error> {
        self.series_with(series, progress, &Known(outages), sink)
    }

    /// How many outages a series has, and the JSON of the summaries of those at these positions.
    #[doc(hidden)]
    pub fn outage_json(
        &self,
        series: &Series,
        positions: std::ops::Range<usize>,
        progress: &dyn Progress,
    ) -> Result<(usize, Vec<String>), Error> {
        let solved = series.some_outages(&self.case, positions, progress);
        let (count, outages) = solved.map_err(|failure| Error::of_failure(failure, Some(&self.origin)))?;
        Ok((count, outages.iter().filter_map(|outage| serde_json::to_string(outage).ok()).collect()))
    }

    fn series_with(
        &self,
        series: &Series,
        progress: &dyn Progress,
        journal: &dyn Journal,
        sink: &mut dyn FnMut(&[Step]) -> ControlFlow<()>,
    ) -> Result<SeriesSummary, Error> {
        let mut summary = series
            .run(&self.case, progress, journal, sink)
            .map_err(|failure| Error::of_failure(failure, Some(&self.origin)))?;
        summary.timing_ms.read = self.read_ms;
        summary.names.in_all(summary.assumptions.iter_mut().chain(&mut summary.warnings));
        Ok(summary)
    }

    /// Solves this case and the one `after` a project, and sets the two side by side.
    pub fn before_and_after(&self, after: &Self) -> Result<BeforeAfter, Error> {
        let solve = |file: &Self, which: &str| {
            let mut outcome = file.solve();
            if let Err(Error::NoSolution(unsolved)) = &mut outcome {
                unsolved.reason = format!("in the {which} case, {}", unsolved.reason);
            }
            outcome
        };
        Ok(BeforeAfter::new(&solve(self, "first")?, &solve(after, "second")?))
    }

    /// The same as [`solve`](crate::solve).
    pub fn solve(&self) -> Result<Results, Error> {
        self.solve_showing(())
    }

    /// The same, which tells `progress` how far a fall-back has come.
    pub(crate) fn solve_showing(
        &self,
        progress: impl Progress + Send + std::panic::RefUnwindSafe + 'static,
    ) -> Result<Results, Error> {
        run::timed_solve(&self.case, Some(&self.origin), self.read_ms, std::sync::Arc::new(progress))
    }

    /// The same as [`line`](crate::line).
    pub fn line(&self, id: &str) -> Result<LineResult, Error> {
        run::line_from(&self.case, Some(&self.origin), id, 1.0)
    }

    /// The same as [`study`](crate::study), and it tells `progress` how far it has come.
    pub fn study(&self, study: &Study, progress: &dyn Progress) -> Result<StudyResult, Error> {
        run::study_from(&self.case, Some(&self.origin), &self.sources, study, progress)
    }

    /// The same as [`fault`](crate::fault), and it tells `progress` how far it has come.
    pub fn fault(&self, fault: &Fault, progress: &dyn Progress) -> Result<FaultResult, Error> {
        fault.run(&self.case, progress).map_err(|failure| Error::of_failure(failure, Some(&self.origin)))
    }

    /// The same as [`report`](crate::report), and it tells `progress` how far it has come.
    pub fn report(&self, progress: &dyn Progress) -> Result<Report, Error> {
        run::report_from(&self.case, Some(&self.origin), &self.sources, progress)
    }

    /// The same as [`prepare`](crate::prepare).
    pub fn prepare(&self) -> Result<Model, Error> {
        trifase_studies::prepare(&self.case).map_err(|failure| Error::of_failure(failure, Some(&self.origin)))
    }

    /// The same as [`save`]. It replaces none of its [inputs](Self::inputs), but for the case itself if that was
    /// read from trifase's own YAML or JSON.
    pub fn save(&self, path: impl AsRef<Path>) -> Result<(), Error> {
        self.export(path).map(drop)
    }

    /// The same as [`save`](Self::save), and it gives a sentence for each thing that the format cannot hold.
    pub fn export(&self, path: impl AsRef<Path>) -> Result<Vec<String>, Error> {
        save_from(&self.case, Some(&self.origin), path.as_ref(), &self.inputs[usize::from(self.is_own)..])
    }

    /// The errors that show without building the network.
    pub fn validate(&self) -> Result<(), Error> {
        run::validate(&self.case, Some(&self.origin))
    }

    /// Every error and assumption of a case, without solving it. One that could not be read has that as its error.
    pub fn check(read: Result<Self, Error>) -> Checked {
        let mut checked = Checked::default();
        checked.trifase = FORMAT_VERSION;
        let outcome = read.and_then(|file| file.survey(&mut checked));
        checked.valid = outcome.is_ok();
        if let Err(Error::Input(problems)) = outcome {
            let finding = |Problem { file, line, column, element, message, .. }| {
                let mut finding = Finding::default();
                (finding.file, finding.line, finding.column) = (file.map(String::from), line, column);
                (finding.element, finding.message) = (element, message);
                finding
            };
            checked.faults = problems.into_iter().map(finding).collect();
        }
        checked
    }

    fn survey(&self, checked: &mut Checked) -> Result<(), Error> {
        fn size<E: Element>(list: &[E]) -> (&'static str, usize) {
            (E::NOUN, list.len())
        }
        let case = &self.case;
        let sizes = [
            size(&case.buses),
            size(&case.generators),
            size(&case.sources),
            size(&case.transformers),
            size(&case.lines),
            size(&case.corridors),
            size(&case.branches),
            size(&case.switches),
            size(&case.shunts),
            size(&case.loads),
            size(&case.railways),
            size(&case.inverters),
            ("line type", case.line_types.len()),
        ];
        checked.name.clone_from(&case.name);
        checked.elements = sizes.into_iter().filter(|&(_, size)| size > 0).collect();
        checked.note_options(&case.options);
        self.validate()?;

        // A type that no line uses is checked too, and a file of line types alone is a whole case.
        let mut errors: Vec<_> =
            case.line_types.keys().filter_map(|name| run::line_type(case, name, 1.0)?.err()).collect();
        if !case.buses.is_empty() || case.line_types.is_empty() {
            match Engine::new(case) {
                Ok(engine) => {
                    let network = engine.network();
                    let names = trifase_case::Names::of(case);
                    [checked.assumptions, checked.warnings] = [&network.assumptions, &network.warnings]
                        .map(|notes| notes.sentences().iter().map(|text| names.in_text(text)).collect());
                }
                Err(Failure::Input(mut more)) => {
                    more.retain(|error| !errors.contains(error));
                    errors.append(&mut more);
                }
                Err(Failure::NoSolution(unsolved)) => return Err(Error::NoSolution(unsolved)),
            }
        }
        if errors.is_empty() { Ok(()) } else { Err(Error::of(errors, Some(&self.origin))) }
    }
}

/// Reads a case in any format, and solves it.
pub fn solve_file(path: impl AsRef<Path>) -> Result<Results, Error> {
    CaseFile::read(path)?.solve()
}

/// A case as YAML or JSON, with nothing that was not given.
pub fn render(case: &Case, format: Format) -> Result<String, Error> {
    Ok(trifase_formats::render(case, format)?)
}

/// Writes a case in the format of the file's extension. A failure leaves an existing file as it was, and a
/// read-only file is not replaced.
///
/// For OpenDSS's `.dss`, PowerFactory's `.dgs` and PSS/E's `.raw` the case is solved first, since those hold one
/// solved state. A `.raw` gets a `.seq` beside it. [`CaseFile::export`] also says what a format cannot hold.
pub fn save(case: &Case, path: impl AsRef<Path>) -> Result<(), Error> {
    save_from(case, None, path.as_ref(), &[]).map(drop)
}

/// Refuses a name whose extension is of no format that a case is saved in.
pub(crate) fn test_case_name(path: &Path) -> Result<(), Problem> {
    if Export::of(path).is_some() { Ok(()) } else { trifase_formats::written_format(path).map(drop) }
}

fn save_from(
    case: &Case,
    origin: Option<&Origin>,
    path: &Path,
    inputs: &[PathBuf],
) -> Result<Vec<String>, Error> {
    run::validate(case, origin)?;
    test_case_name(path)?;
    test_output(path, inputs)?;
    Export::companion(path).into_iter().try_for_each(|beside| test_output(&beside, inputs))?;
    match Export::of(path) {
        Some(export) => export.write(case, origin, path),
        None => Ok(trifase_formats::write(case, path).map(|()| Vec::new())?),
    }
}

/// Writes the asset table of a case for its user to complete: a workbook if the path ends in `.xlsx`, else CSV.
/// A table that would not read back is an error.
pub fn save_asset_table(case: &Case, path: impl AsRef<Path>) -> Result<(), Error> {
    let table = asset_table(case, path.as_ref())?;
    Ok(trifase_formats::write_atomically(path.as_ref(), |out| out.write_all(&table))?)
}

/// The asset table for a file of this name.
pub(crate) fn asset_table(case: &Case, path: &Path) -> Result<Vec<u8>, Problem> {
    let (records, mut table) = (trifase_formats::asset_template(case), Vec::new());
    let as_workbook = path.extension().is_some_and(|extension| extension.eq_ignore_ascii_case("xlsx"));
    trifase_report::write_records("element", &records, as_workbook, &mut table).map_err(|error| {
        Problem::new(ProblemKind::Io, format!("{} cannot be written: {error}", path.display()))
    })?;
    trifase_formats::test_asset_table(case, &table, path).map(|()| table)
}
