//! A case, and the calls that take one.

use std::{ops::ControlFlow, path::PathBuf};

use pyo3::prelude::*;
use trifase::{
    CaseFile, Error, Format, Printable, Problem, ProblemKind, Style,
    case::HarmonicPreset,
    faults::{self, Fault},
    harmonic::{self, Harmonics, Scan},
    studies::{self, InverterControl, Progress, Remedy, Series, Study},
};

use crate::{
    call::{exception, json, run},
    connect::RequestSettings,
    model::{Model, Scenarios},
};

/// The JSON and the table that the command would print.
type Printed = (String, String);
/// The name and the SVG of each chart.
type Figures = Vec<(String, String)>;

/// The results of a study, their charts, and its improved case and its document if it has those.
type Studied = (Printed, Figures, Option<String>, Option<String>);

/// A message, with its element, file, line and column.
type PlainProblem = (String, String, Option<String>, Option<u32>, Option<u32>);

/// A case that cannot change.
#[pyclass(frozen, module = "trifase._native")]
pub struct File {
    file: CaseFile,
}

pub fn usage(message: String) -> Error {
    Problem::new(ProblemKind::Unsupported, message).into()
}

/// A case that was made in Python comes as JSON with no name. The user never sees that text, so a line of it
/// would only mislead.
fn without_places(mut error: Error) -> Error {
    if let Error::Input(problems) = &mut error {
        for problem in problems.iter_mut().filter(|problem| problem.file.as_deref() == Some("")) {
            (problem.file, problem.line, problem.column, problem.excerpt) = (None, None, None, None);
        }
    }
    error
}

fn printed(results: &impl Printable) -> Result<Printed, Error> {
    let text = |style: Style| {
        let mut bytes = Vec::new();
        results.write(style, &mut bytes).map_err(|error| Problem::new(ProblemKind::Io, error.to_string()))?;
        Ok::<_, Error>(String::from_utf8_lossy(&bytes).into_owned())
    };
    Ok((text(Style::Json)?, text(Style::Table)?))
}

fn named(figures: Vec<trifase::Figure>) -> Figures {
    figures.into_iter().map(|figure| (figure.name, figure.svg)).collect()
}

fn studied(result: &studies::StudyResult) -> Result<Studied, Error> {
    let improved = result.improved.as_ref().map(|case| trifase::render(case, Format::Json));
    let has_document = [studies::StudyKind::Connect, studies::StudyKind::Headroom].contains(&result.kind);
    let document = has_document.then(|| studies::document(result));
    Ok((printed(result)?, named(studies::figures(result)), improved.transpose()?, document))
}

pub fn choose<T: Copy>(key: &str, name: &str, choices: &[(impl AsRef<str>, T)]) -> PyResult<T> {
    choices.iter().find(|choice| choice.0.as_ref() == name).map(|choice| choice.1).ok_or_else(|| {
        let names: Vec<&str> = choices.iter().map(|choice| choice.0.as_ref()).collect();
        exception(usage(format!("{key} `{name}` is unknown; expected one of {}", names.join(", "))))
    })
}

impl File {
    fn call<T: Send>(
        &self,
        py: Python<'_>,
        work: impl FnOnce(&CaseFile, &dyn Progress) -> Result<T, Error> + Send,
    ) -> PyResult<T> {
        run(py, |progress| work(&self.file, progress))?.map_err(|error| exception(without_places(error)))
    }
}

/// The keyword arguments of `trifase.study`.
#[derive(FromPyObject)]
#[pyo3(from_item_all)]
struct StudySettings {
    percent: Vec<f64>,
    buses: Vec<String>,
    mva: Option<f64>,
    v_pu: Option<f64>,
    hours: Option<f64>,
    price: Option<f64>,
    duration_s: Option<f64>,
    changes: Option<usize>,
    remedy: Option<String>,
    lines: Vec<String>,
    poles: Vec<String>,
    outages: bool,
}

/// Those of `trifase.series`.
#[derive(FromPyObject)]
#[pyo3(from_item_all)]
struct SeriesSettings {
    control: String,
    flat: bool,
    limit_unbalance: bool,
    outages: bool,
    only: Option<Vec<String>>,
    watch: Vec<String>,
}

impl SeriesSettings {
    fn series(self) -> PyResult<Series> {
        use InverterControl::{None, OnOff, Optimal};
        let (mut series, ids) =
            (Series::default(), |ids: Vec<String>| ids.into_iter().map(Into::into).collect());
        series.control =
            choose("control", &self.control, &[("none", None), ("on-off", OnOff), ("optimal", Optimal)])?;
        (series.flat, series.limit_unbalance) = (self.flat, self.limit_unbalance);
        (series.outages, series.only, series.watch) = (self.outages, self.only.map(ids), ids(self.watch));
        Ok(series)
    }
}

/// The keyword arguments of `trifase.fault`.
#[derive(FromPyObject)]
#[pyo3(from_item_all)]
struct FaultSettings {
    bus: Option<String>,
    line: Option<String>,
    tower: Option<usize>,
    at_km: Option<f64>,
    every_bus: bool,
    every_tower: bool,
    circuit: Option<usize>,
    kind: String,
    r_ohm: f64,
    duration_s: Option<f64>,
    iec60909: bool,
    line_celsius: Option<f64>,
}

impl FaultSettings {
    fn fault(self) -> Result<Fault, String> {
        let ids = [self.bus, self.line].map(|id| id.map(Into::into));
        let mut fault = Fault::placed(ids, self.tower, self.at_km, [self.every_bus, self.every_tower])
            .ok_or(
                "name one place for the fault: bus, every_bus, or line with tower, at_km or every_tower",
            )?;
        (fault.kind, fault.r_ohm, fault.circuit) = (self.kind.parse()?, self.r_ohm, self.circuit);
        (fault.duration_s, fault.iec60909) = (self.duration_s, self.iec60909);
        fault.line_celsius = self.line_celsius;
        Ok(fault)
    }
}

/// The keyword arguments of `trifase.scan`.
#[derive(FromPyObject)]
#[pyo3(from_item_all)]
struct ScanSettings {
    bus: String,
    orders: Vec<f64>,
    hz: Vec<f64>,
    to: Vec<String>,
    outages: bool,
    bands: Vec<f64>,
}

#[pymethods]
impl File {
    #[staticmethod]
    fn read(
        py: Python<'_>,
        path: PathBuf,
        seq: Option<PathBuf>,
        assets: Vec<PathBuf>,
        projects: Vec<PathBuf>,
        profiles: Option<PathBuf>,
    ) -> PyResult<Self> {
        let read = || {
            let file = CaseFile::read(path)?.with_files(seq.as_deref(), &assets, None)?;
            let file = projects.iter().try_fold(file, CaseFile::with_project)?;
            profiles.iter().try_fold(file, CaseFile::with_profiles)
        };
        Ok(Self { file: run(py, |_| read())?.map_err(exception)? })
    }

    #[staticmethod]
    fn from_yaml(text: &str, name: &str) -> PyResult<Self> {
        Ok(Self { file: CaseFile::parse(text, Format::Yaml, name).map_err(exception)? })
    }

    #[staticmethod]
    fn from_json(text: &str) -> PyResult<Self> {
        Ok(Self { file: CaseFile::parse(text, Format::Json, "").map_err(without_places).map_err(exception)? })
    }

    fn to_json(&self) -> PyResult<String> {
        trifase::render(&self.file.case, Format::Json).map_err(exception)
    }

    fn options(&self) -> PyResult<String> {
        json(&self.file.case.options)
    }

    /// With the options of `other` in place of its own.
    fn with_options(&self, other: &Self) -> Self {
        let mut file = self.file.clone();
        file.case.options.clone_from(&other.file.case.options);
        Self { file }
    }

    /// The files that it was read from.
    fn inputs(&self) -> Vec<PathBuf> {
        self.file.inputs().to_vec()
    }

    /// As a case that was made from `other`, whose files it must not replace.
    fn with_inputs_of(&self, other: &Self) -> Self {
        Self { file: self.file.clone().with_inputs_of(&other.file) }
    }

    fn save(&self, py: Python<'_>, path: PathBuf) -> PyResult<Vec<String>> {
        self.call(py, |file, _| file.export(path))
    }

    fn save_asset_table(&self, py: Python<'_>, path: PathBuf) -> PyResult<()> {
        self.call(py, |file, _| trifase::save_asset_table(&file.case, path))
    }

    fn check(&self, py: Python<'_>) -> PyResult<Printed> {
        self.call(py, |file, _| {
            let mut checked = CaseFile::check(Ok(file.clone()));
            for finding in checked.faults.iter_mut().filter(|finding| finding.file.as_deref() == Some("")) {
                (finding.file, finding.line, finding.column) = (None, None, None);
            }
            printed(&checked)
        })
    }

    /// The check of a case that could not be read.
    #[staticmethod]
    fn check_unread(problems: Vec<PlainProblem>) -> PyResult<Printed> {
        let problem = |(message, element, file, line, column): PlainProblem| {
            let mut problem = Problem::new(ProblemKind::Unsupported, message);
            (problem.element, problem.file, problem.line, problem.column) =
                (element, file.map(Into::into), line, column);
            problem
        };
        printed(&CaseFile::check(Err(Error::Input(problems.into_iter().map(problem).collect()))))
            .map_err(exception)
    }

    #[pyo3(signature = (table, columns, names, tolerance_pu))]
    fn compare(
        &self,
        py: Python<'_>,
        table: Option<PathBuf>,
        columns: Vec<(String, String)>,
        names: Option<PathBuf>,
        tolerance_pu: Option<f64>,
    ) -> PyResult<Printed> {
        let mut reference = trifase::Reference::default();
        (reference.table, reference.columns) = (table, columns);
        (reference.names, reference.tolerance_pu) = (names, tolerance_pu);
        self.call(py, |file, _| printed(&file.compare(&reference)?))
    }

    fn compare_cases(&self, py: Python<'_>, after: &Self) -> PyResult<Printed> {
        self.call(py, |file, _| printed(&file.before_and_after(&after.file)?))
    }

    fn solve(&self, py: Python<'_>) -> PyResult<Printed> {
        self.call(py, |file, _| printed(&file.solve()?))
    }

    fn line(&self, py: Python<'_>, id: &str, order: f64) -> PyResult<(Printed, Figures)> {
        self.call(py, |file, _| {
            let line = file.line_at_order(id, order)?;
            Ok((printed(&line)?, named(harmonic::line_figures(&line))))
        })
    }

    fn scan(
        &self,
        py: Python<'_>,
        settings: ScanSettings,
        against: Option<&Self>,
    ) -> PyResult<(Printed, Figures)> {
        let ScanSettings { bus, orders, hz, to, outages, bands } = settings;
        let mut scan = Scan::new(bus);
        (scan.orders, scan.hz, scan.outages, scan.bands) = (orders, hz, outages, bands);
        (scan.to, scan.against) =
            (to.into_iter().map(Into::into).collect(), against.map(|it| it.file.case.clone()));
        self.call(py, |file, progress| {
            let result = file.scan(&scan, progress)?;
            Ok((printed(&result)?, named(harmonic::scan_figures(&result))))
        })
    }

    fn harmonics(
        &self,
        py: Python<'_>,
        summation: bool,
        limits: Option<&str>,
    ) -> PyResult<(Printed, Figures)> {
        let presets = [("iec-61000-3-6", HarmonicPreset::IecPlanning), ("ieee-519", HarmonicPreset::Ieee519)];
        let mut settings = Harmonics::default();
        (settings.summation, settings.limits) =
            (summation, limits.map(|name| choose("limits", name, &presets)).transpose()?);
        self.call(py, |file, progress| {
            let results = file.harmonics(&settings, progress)?;
            Ok((printed(&results)?, named(harmonic::harmonic_figures(&results))))
        })
    }

    /// With `all`, with those of the `case`, or with those of a table.
    fn with_outages(&self, py: Python<'_>, which: PathBuf) -> PyResult<Self> {
        self.call(py, |file, _| Ok(Self { file: file.clone().choosing_outages(&which)? }))
    }

    /// How many outages a series has, and the JSON of some.
    fn outage_summaries(
        &self,
        py: Python<'_>,
        settings: SeriesSettings,
        start: usize,
        stop: usize,
    ) -> PyResult<(usize, Vec<String>)> {
        let series = settings.series()?;
        self.call(py, |file, progress| file.outage_json(&series, start..stop, progress))
    }

    /// The summary, and the steps as some JSON lists. `known` are the outages that are solved already.
    fn series(
        &self,
        py: Python<'_>,
        settings: SeriesSettings,
        known: Vec<String>,
    ) -> PyResult<(Printed, Vec<String>)> {
        let series = settings.series()?;
        let mut lists = Vec::new();
        let summary = self.call(py, |file, progress| {
            printed(&file.series_knowing(&series, known, progress, &mut |steps| {
                lists.push(json(&steps));
                ControlFlow::Continue(())
            })?)
        })?;
        Ok((summary, lists.into_iter().collect::<PyResult<_>>()?))
    }

    fn study(&self, py: Python<'_>, kind: &str, settings: StudySettings) -> PyResult<Studied> {
        let kinds: Vec<_> = studies::StudyKind::ALL.iter().map(|&kind| (kind.to_string(), kind)).collect();
        let mut study = Study::new(choose("study", kind, &kinds)?);
        let StudySettings {
            percent,
            buses,
            mva,
            v_pu,
            hours,
            price,
            duration_s,
            changes,
            remedy,
            lines,
            poles,
            outages,
        } = settings;
        study.outages = outages;
        (study.price, study.duration_s) = (price, duration_s);
        (study.lines, study.poles) = (lines.into_iter().map(Into::into).collect(), poles);
        (study.percent, study.buses) = (percent, buses.into_iter().map(Into::into).collect());
        (study.mva, study.v_pu, study.hours, study.changes) = (mva, v_pu, hours, changes);
        if let Some(remedy) = remedy {
            let remedies = [("rephasing", Remedy::Rephasing), ("transposition", Remedy::Transposition)];
            study.remedy = choose("remedy", &remedy, &remedies)?;
        }
        self.call(py, |file, progress| studied(&file.study(&study, progress)?))
    }

    /// The connection study of a load of `mva`, or of the case that has the `applicant` in it.
    #[pyo3(signature = (applicant, bus, mva, outages, settings))]
    fn connect(
        &self,
        py: Python<'_>,
        applicant: Option<&Self>,
        bus: Vec<String>,
        mva: Option<f64>,
        outages: bool,
        settings: RequestSettings,
    ) -> PyResult<Studied> {
        let mut study = Study::new(studies::StudyKind::Connect);
        (study.buses, study.mva, study.outages) = (bus.into_iter().map(Into::into).collect(), mva, outages);
        study.request = settings.request()?;
        study.request.applicant = applicant.map(|with| Box::new(with.file.case.clone()));
        self.call(py, |file, progress| {
            applicant.iter().try_for_each(|with| with.file.validate())?;
            let file = applicant.iter().fold(file.clone(), |file, with| file.naming_inputs_of(&with.file));
            studied(&file.study(&study, progress)?)
        })
    }

    fn with_project(&self, py: Python<'_>, path: PathBuf) -> PyResult<Self> {
        self.call(py, |file, _| Ok(Self { file: file.clone().with_project(path)? }))
    }

    fn with_profiles(&self, py: Python<'_>, path: PathBuf) -> PyResult<Self> {
        self.call(py, |file, _| Ok(Self { file: file.clone().with_profiles(path)? }))
    }

    /// The results and their charts.
    fn fault(&self, py: Python<'_>, settings: FaultSettings) -> PyResult<(Printed, Figures)> {
        let fault = settings.fault().map_err(|message| exception(usage(message)))?;
        self.call(py, |file, progress| {
            let result = file.fault(&fault, progress)?;
            Ok((printed(&result)?, named(faults::figures(&result))))
        })
    }

    /// The HTML, its charts, whether the grid complies, the warnings, and the violations as JSON.
    fn report(&self, py: Python<'_>) -> PyResult<(String, Figures, bool, Vec<String>, String)> {
        let report = self.call(py, |file, progress| file.report(progress))?;
        Ok((report.html, named(report.figures), report.complies, report.warnings, json(&report.violations)?))
    }

    fn prepare(&self, py: Python<'_>) -> PyResult<Model> {
        self.call(py, |file, _| file.prepare().map(Model))
    }

    fn scenarios(&self, py: Python<'_>, outages: Option<Vec<String>>) -> PyResult<Scenarios> {
        let outages: Option<Vec<_>> = outages.map(|ids| ids.into_iter().map(Into::into).collect());
        self.call(py, |file, _| Ok(Scenarios(file.prepare()?.scenarios(outages.as_deref())?)))
    }
}
