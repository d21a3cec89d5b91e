//! The items at the top of the crate.

use super::*;

structs! {
    Case: Clone, Debug, Default, PartialEq, Serialize, DeserializeOwned {
        trifase: u32, name: Option<String>, description: Option<String>, frequency_hz: Option<f64>,
        soil_ohm_m: Option<f64>, earth_model: Option<EarthModel>, base_mva: Option<f64>,
        assumptions: Vec<String>, options: Options, limits: Limits, buses: Vec<Bus>, stations: Vec<Station>,
        generators: Vec<Generator>, sources: Vec<Source>, transformers: Vec<Transformer>, lines: Vec<Line>,
        branches: Vec<Branch>, mutuals: Vec<Mutual>, switches: Vec<Switch>, shunts: Vec<Shunt>,
        loads: Vec<Load>, inverters: Vec<Inverter>, equivalents: Vec<Equivalent>, regulators: Vec<Regulator>,
        capacitor_controls: Vec<CapacitorControl>, series: Timeline
    }
    CaseFile: Clone, Debug { case: Case }
    Example: Clone, Copy, Debug { name: &'static str, summary: &'static str, text: &'static str }
    Figure: Clone, Debug, PartialEq, Eq { name: String, svg: String }
    Problem: Clone, Debug, PartialEq, Eq, StdError, From<Fault>, Display {
        kind: ProblemKind, file: Option<Box<str>>, line: Option<u32>, column: Option<u32>,
        excerpt: Option<Box<str>>, element: String, message: String
    }
    Report: Clone, Debug { html: String, figures: Vec<Figure>, complies: bool, warnings: Vec<String> }
    Results: Clone, Debug, Default, PartialEq, Serialize {
        trifase: u32, name: Option<String>, converged: bool, method: Method, iterations: usize,
        factorisations: usize, mismatch_kva: f64, timing_ms: Timing, generation_mw: f64, load_mw: f64,
        losses_mw: f64, line_losses_mw: f64, buses: Vec<BusResult>, generators: Vec<GeneratorResult>,
        sources: Vec<InjectionResult>, branches: Vec<BranchResult>, loads: Vec<InjectionResult>,
        inverters: Vec<InjectionResult>, shunts: Vec<InjectionResult>, stations: Vec<StationResult>,
        violations: Vec<Violation>, assumptions: Vec<String>, warnings: Vec<String>
    }
}

enums! {
    Error: Clone, Debug, From<Problem>, From<Fault>, Display, StdError {
        Input(Vec<Problem>), NoSolution(Box<Unsolved>)
    }
    Format: Clone, Copy, Debug, PartialEq, Eq { Yaml, Json, PowerGridModel, Matpower, Psse, OpenDss }
    ProblemKind: Clone, Copy, Debug, PartialEq, Eq { Io, Syntax, Unsupported, Invalid(FaultKind) }
    Style: Clone, Copy, Debug, Default, PartialEq, Eq { Table, FullTable, Json, Csv, Xlsx }
}

items! {
    Case::new: fn() -> Case;
    Case::validate: fn(&Case) -> Vec<Fault>;
    Case::line_type: for<'a> fn(&'a Case, &Id) -> Option<&'a LineType>;
    Case::conductor: for<'a> fn(&'a Case, &Id) -> Option<&'a Conductor>;
    Case::frequency_hz: fn(&Case) -> f64;
    Case::base_mva: fn(&Case) -> f64;
    CaseFile::parse: fn(&str, Format, &str) -> Result<CaseFile, Error>;
    CaseFile::series:
        fn(&CaseFile, &Series, &dyn Progress, &mut dyn FnMut(&[Step]) -> ControlFlow<()>)
            -> Result<SeriesSummary, Error>;
    CaseFile::solve: fn(&CaseFile) -> Result<Results, Error>;
    CaseFile::line: fn(&CaseFile, &str) -> Result<LineResult, Error>;
    CaseFile::study: fn(&CaseFile, &Study, &dyn Progress) -> Result<StudyResult, Error>;
    CaseFile::report: fn(&CaseFile, &dyn Progress) -> Result<Report, Error>;
    CaseFile::prepare: fn(&CaseFile) -> Result<Model, Error>;
    CaseFile::validate: fn(&CaseFile) -> Result<(), Error>;
    CaseFile::check: fn(Result<CaseFile, Error>) -> Checked;
    trifase::EXAMPLES: &[Example];
    Example::case: fn(&Example) -> Result<Case, Error>;
    Results::bus: for<'a> fn(&'a Results, &str) -> Option<&'a BusResult>;
    Results::worst_bus: fn(&Results) -> Option<&BusResult>;
    Results::worst_generator: fn(&Results) -> Option<&GeneratorResult>;
    trifase::example: fn(&str) -> Option<&'static Example>;
    trifase::line: fn(&Case, &str) -> Result<LineResult, Error>;
    trifase::prepare: fn(&Case) -> Result<Model, Error>;
    trifase::render: fn(&Case, Format) -> Result<String, Error>;
    trifase::report: fn(&Case) -> Result<Report, Error>;
    trifase::schema: fn() -> String;
    trifase::series:
        fn(&Case, &Series, &mut dyn FnMut(&[Step]) -> ControlFlow<()>) -> Result<SeriesSummary, Error>;
    trifase::solve: fn(&Case) -> Result<Results, Error>;
    trifase::study: fn(&Case, &Study) -> Result<StudyResult, Error>;
}
