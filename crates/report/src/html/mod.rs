//! The power-quality report: one HTML file that loads nothing.

mod connection;
pub(crate) mod diagram;
mod findings;
mod layout;
mod verdict;

use std::fmt::Write;

pub use connection::document;
use indexmap::IndexSet;
use trifase_quality::Violation;
use trifase_studies::{Assessment, StudyKind};

use crate::{
    figures::{self, Figure},
    line,
    page::Page,
    printable::Tabular,
    series::series_figures,
    solve, study,
    text::{PowerUnit, markup},
    violations,
};

/// The longest ranking of a study that the report holds.
const RANKED: usize = 40;

/// A finished report.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Report {
    /// The whole document.
    pub html: String,
    /// Its charts, each of which is also a document of its own.
    pub figures: Vec<Figure>,
    /// Whether there are no violations.
    pub complies: bool,
    /// Those of the intact grid, then of the time series, the outages and the harmonics. Load that an outage cuts off
    /// is none: the document names it.
    pub violations: Vec<Violation>,
    /// What should be known before the results are used. The document lists these too.
    pub warnings: Vec<String>,
}

struct Writer<'a> {
    assessment: &'a Assessment,
    body: String,
    contents: String,
    figures: Vec<Figure>,
}

/// A whole document. Its kind has a short name for the window, and a long one for the header.
fn frame([short, long]: [&str; 2], title: &str, body: &str) -> String {
    format!(
        "<!DOCTYPE html>\n<html lang=\"en\"><head><meta charset=\"utf-8\">
<meta http-equiv=\"Content-Security-Policy\" content=\"default-src 'none'; style-src 'unsafe-inline'; script-src 'unsafe-inline'\">
<meta name=\"viewport\" content=\"width=device-width, initial-scale=1\"><title>{short}: {title}</title>
<style>{style}</style></head>\n<body><header><p>{long} · trifase {version}</p><h1>{title}</h1></header>
{body}<script>{script}</script></body></html>\n",
        title = markup(title),
        style = include_str!("report.css"),
        version = env!("CARGO_PKG_VERSION"),
        script = include_str!("report.js"),
    )
}

impl Report {
    /// Lays out an assessment.
    #[doc(hidden)]
    pub fn new(assessment: &Assessment) -> Self {
        let results = &assessment.results;
        let mut writer =
            Writer { assessment, body: String::new(), contents: String::new(), figures: Vec::new() };
        writer.state();
        writer.studies();
        writer.harmonics();
        writer.appendix();

        let title = results.name.as_deref().unwrap_or("Unnamed grid");
        let mut warnings = Page::default();
        let omitted = assessment.omitted.iter().filter(|(kind, _)| *kind == StudyKind::Outages);
        let omitted = omitted.map(|(_, reason)| format!("the verdict leaves out the outages, as {reason}"));
        let harmonics = assessment.harmonics.iter().flatten().flat_map(|it| &it.results.warnings);
        let texts: IndexSet<String> =
            results.warnings.iter().chain(harmonics).cloned().chain(omitted).collect();
        let texts = Vec::from_iter(texts);
        warnings.list("Warnings", &texts);
        let body = format!(
            "{}{}{}<nav>{}</nav>\n{}",
            verdict::html(assessment),
            findings::html(assessment),
            warnings.html(),
            writer.contents,
            writer.body,
        );
        let html = frame(["Power quality", "Power-quality report"], title, &body);
        Self {
            html,
            figures: writer.figures,
            complies: assessment.violations().next().is_none(),
            violations: assessment.violations().cloned().collect(),
            warnings: texts,
        }
    }
}

impl Writer<'_> {
    fn section(&mut self, title: &str) {
        let anchor = title.to_lowercase().replace(' ', "-");
        _ = write!(self.contents, "<a href=\"#{anchor}\">{title}</a>");
        _ = writeln!(self.body, "<h2 id=\"{anchor}\">{title}</h2>");
    }

    fn page(&mut self, fill: impl FnOnce(&mut Page)) {
        let mut page = Page::default();
        fill(&mut page);
        self.body += &page.with_names(&self.assessment.results.names).html();
    }

    fn figures(&mut self, figures: impl IntoIterator<Item = Figure>) {
        for figure in figures {
            _ = writeln!(self.body, "<figure data-name=\"{}\">{}</figure>", figure.name, figure.svg);
            self.figures.push(figure);
        }
    }

    fn state(&mut self) {
        let results = &self.assessment.results;
        let [buses, machines] = figures::of_results(results);
        self.section("Unbalance");
        self.figures([diagram::of_unbalance(results, &self.assessment.places)].into_iter().chain(buses));
        self.page(|page| violations::table(page, &results.violations));
        if machines.is_some() {
            self.section("Machines");
            self.figures(machines);
            self.page(|page| solve::machines(page, results, PowerUnit::of(results), true));
        }
    }

    /// A section of those of these studies that apply.
    fn section_of(&mut self, title: &str, kinds: &[StudyKind]) {
        let studies: Vec<_> = kinds.iter().filter_map(|&kind| self.assessment.study(kind)).collect();
        if !studies.is_empty() {
            self.section(title);
        }
        for result in studies {
            self.figures(figures::of_study(result));
            self.page(|page| study::tables(page, result, RANKED));
        }
    }

    fn studies(&mut self) {
        if let Some(series) = &self.assessment.series {
            self.section("Time series");
            self.figures(series_figures(series));
            self.page(|page| *page = series.page(true));
        }
        self.section_of("Causes", &[StudyKind::Sources]);
        self.section_of("Cures", &[StudyKind::Mitigate, StudyKind::Compensator]);
        self.section_of("Outages", &[StudyKind::Outages]);
        if let Some(outages) = self.assessment.study(StudyKind::Outages) {
            self.page(|page| violations::table(page, &outages.violations));
        }
        self.section_of("Switching states", &[StudyKind::Induction, StudyKind::OpenPole]);
        self.section_of("Sensitivity", &[StudyKind::Lengths, StudyKind::Loading, StudyKind::Motors]);
        self.section_of("Losses", &[StudyKind::Earthing]);
        if let Some(earthing) = self.assessment.study(StudyKind::Earthing) {
            let own =
                earthing.warnings.iter().filter(|text| !self.assessment.results.warnings.contains(text));
            let own: Vec<String> = own.cloned().collect();
            self.page(|page| page.list("Before you decide", &own));
        }
        if !self.assessment.lines.is_empty() {
            self.section("Ground wires and screens");
            self.page(|page| page.paragraph(["These lines lose most in their passive conductors.".into()]));
        }
        for (profile, number) in self.assessment.lines.iter().zip(1..) {
            self.figures(figures::of_line(
                profile,
                &self.assessment.results.names.label(&profile.id),
                number,
            ));
            self.page(|page| line::whole(page, profile));
            self.page(|page| line::losses(page, profile, &format!("Losses of line {}", profile.id)));
        }
        self.section_of("Convergence", &[StudyKind::Attraction]);
    }

    fn harmonics(&mut self) {
        let Some(Ok(found)) = &self.assessment.harmonics else { return };
        self.section("Harmonics");
        self.page(|page| page.paragraph([crate::harmonics::summary(&found.results)]));
        self.figures(crate::harmonic_figures(&found.results));
        self.page(|page| {
            violations::table(page, &found.results.violations);
            crate::harmonics::tables(page, &found.results, RANKED);
        });
        if let Some(scan) = &found.scan {
            self.figures(crate::scan_figures(scan));
            let title = format!("Resonances of bus {}, the most distorted", scan.bus);
            self.page(|page| crate::scan::resonances(page, &title, &scan.resonances, &scan.names, true));
        }
    }

    fn appendix(&mut self) {
        let Assessment { results, studies, omitted, .. } = self.assessment;
        self.section("Power flow");
        self.page(|page| {
            let unit = PowerUnit::of(results);
            page.paragraph(solve::totals(results, unit));
            solve::buses(page, results, true);
            solve::others(page, results, unit, true);
        });
        self.section("Assumptions");
        let harmonics = self.assessment.harmonics.iter().flatten().flat_map(|it| &it.results.assumptions);
        let assumptions: IndexSet<&String> = results
            .assumptions
            .iter()
            .chain(studies.iter().flat_map(|study| &study.assumptions))
            .chain(harmonics)
            .collect();
        self.page(|page| {
            page.paragraph(
                assumptions.is_empty().then(|| "The case gives every value that was needed.".into()),
            );
            page.list(
                "What stands in for missing data",
                &assumptions.into_iter().cloned().collect::<Vec<_>>(),
            );
            page.list(
                "Studies left out",
                &omitted.iter().map(|(kind, reason)| format!("{kind}: {reason}")).collect::<Vec<_>>(),
            );
        });
    }
}
