//! The power-quality report: one HTML file that loads nothing.

mod connection;
pub(crate) mod diagram;
mod findings;
mod frame;
mod layout;
mod verdict;
mod wires;

use std::fmt::Write;

pub use connection::document;
use indexmap::IndexSet;
use trifase_quality::{Results, Violation};
use trifase_studies::{Assessment, Provenance, RowKind, StudyKind, StudyResult};

use crate::{
    figures::{self, Figure},
    line,
    page::Page,
    series_figures::series_figures,
    solve, study,
    text::PowerUnit,
    violations,
};

/// The first page has at most so many warnings, and the last section has them all.
const FIRST_WARNINGS: usize = 3;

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

impl Report {
    /// Lays out an assessment.
    #[doc(hidden)]
    pub fn new(assessment: &Assessment, provenance: &Provenance) -> Self {
        let results = &assessment.results;
        let omitted = assessment.omitted.iter().filter(|(kind, _)| *kind == StudyKind::Outages);
        let omitted = omitted.map(|(_, reason)| format!("the verdict leaves out the outages, as {reason}"));
        let harmonics = assessment.harmonics.iter().flatten().flat_map(|it| &it.results.warnings);
        let warnings: IndexSet<String> =
            results.warnings.iter().chain(harmonics).cloned().chain(omitted).collect();

        let mut writer =
            Writer { assessment, body: String::new(), contents: String::new(), figures: Vec::new() };
        let more = results.warnings.len().saturating_sub(FIRST_WARNINGS);
        let more = (more > 0).then(|| format!("and {more} more, under Assumptions"));
        writer.warnings(results.warnings.iter().take(FIRST_WARNINGS).cloned().chain(more).collect());
        let first_page =
            [verdict::html(assessment), findings::html(assessment), std::mem::take(&mut writer.body)]
                .concat();
        writer.state();
        writer.series();
        writer.studies();
        writer.harmonics();
        writer.wires();
        writer.appendix();

        let [anchor, record] = frame::RECORD;
        let body = format!(
            "{first_page}<nav>{}<a href=\"#{anchor}\">{record}</a></nav>\n{}",
            writer.contents, writer.body
        );
        let title = frame::grid_name(results.name.as_deref(), Some(provenance));
        let html = frame::frame(["Power quality", "Power-quality report"], title, Some(provenance), &body);
        Self {
            html,
            figures: writer.figures,
            complies: assessment.violations().next().is_none(),
            violations: assessment.violations().cloned().collect(),
            warnings: warnings.into_iter().collect(),
        }
    }
}

impl Writer<'_> {
    fn section(&mut self, title: &str) {
        let anchor = title.to_lowercase().replace(' ', "-");
        _ = write!(self.contents, "<a href=\"#{anchor}\">{title}</a>");
        _ = writeln!(self.body, "<h2 id=\"{anchor}\">{title}</h2>");
    }

    fn filled(&self, fill: impl FnOnce(&mut Page)) -> Page {
        let mut page = Page::default();
        fill(&mut page);
        page.with_names(&self.assessment.results.names)
    }

    fn page(&mut self, fill: impl FnOnce(&mut Page)) {
        self.body += &self.filled(fill).html();
    }

    fn rankings(&mut self, fill: impl FnOnce(&mut Page)) {
        self.body += &self.filled(fill).ranked_html();
    }

    fn figures(&mut self, figures: impl IntoIterator<Item = Figure>) {
        for figure in figures {
            self.body += &frame::figure(&figure);
            self.figures.push(figure);
        }
    }

    fn warnings(&mut self, texts: Vec<String>) {
        if !texts.is_empty() {
            let list = self.filled(|page| page.list("Warnings", &texts)).html();
            _ = writeln!(self.body, "<div class=\"warnings\">{list}</div>");
        }
    }

    /// Those of a part of the report, without the ones that every part has from the power flow.
    fn own_warnings(&mut self, texts: &[String]) {
        let Results { warnings, names, .. } = &self.assessment.results;
        self.warnings(
            texts.iter().filter(|text| !warnings.contains(&names.in_text(text))).cloned().collect(),
        );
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
            self.study(result);
        }
    }

    fn study(&mut self, result: &StudyResult) {
        // These are not judged, and so have no place on the first page.
        if [StudyKind::Induction, StudyKind::OpenPole].contains(&result.kind) {
            self.page(|page| page.paragraph(findings::of_study(result)));
        }
        self.own_warnings(&result.warnings);
        if matches!(result.rows.kind(), RowKind::Mitigate([_])) {
            return self.page(|page| page.paragraph(findings::of_study(result)));
        } else if let RowKind::Sources(rows) = result.rows.kind()
            && rows.len()
                < self.assessment.results.buses.iter().filter(|bus| bus.vuf_percent.is_some()).count()
        {
            let text =
                format!("The causes and the compensator are studied at the {} worst buses.", rows.len());
            self.page(|page| page.paragraph([text]));
        }
        self.figures(figures::of_study(result));
        self.rankings(|page| study::tables(page, result, usize::MAX));
    }

    fn series(&mut self) {
        let Some(series) = &self.assessment.series else { return };
        self.section("Time series");
        self.own_warnings(&series.warnings);
        self.figures(series_figures(series));
        self.page(|page| crate::series::tables(page, series, None, true));
    }

    fn studies(&mut self) {
        self.section_of("Causes", &[StudyKind::Sources]);
        self.section_of("Cures", &[StudyKind::Mitigate, StudyKind::Compensator]);
        self.section_of("Outages", &[StudyKind::Outages]);
        if let Some(outages) = self.assessment.study(StudyKind::Outages) {
            self.page(|page| violations::table(page, &outages.violations));
        }
        self.section_of("Switching states", &[StudyKind::Induction, StudyKind::OpenPole]);
        self.section_of("Sensitivity", &[StudyKind::Lengths, StudyKind::Loading, StudyKind::Motors]);
    }

    fn harmonics(&mut self) {
        let Some(Ok(found)) = &self.assessment.harmonics else { return };
        self.section("Harmonics");
        self.page(|page| page.paragraph([crate::harmonics::summary(&found.results)]));
        self.own_warnings(&found.results.warnings);
        self.figures(crate::harmonic_figures(&found.results));
        self.page(|page| violations::table(page, &found.results.violations));
        self.rankings(|page| crate::harmonics::tables(page, &found.results, usize::MAX));
        if let Some(scan) = &found.scan {
            let is_new = |text: &&String| !found.results.warnings.contains(text);
            self.own_warnings(&Vec::from_iter(scan.warnings.iter().filter(is_new).cloned()));
            self.figures(crate::scan_figures(scan));
            let title = format!("Resonances of bus {}, the most distorted", scan.bus);
            self.page(|page| crate::scan::resonances(page, &title, &scan.resonances, &scan.names, true));
        }
    }

    fn wires(&mut self) {
        let Assessment { wires: peaks, lines, results, .. } = self.assessment;
        if !peaks.is_empty() {
            self.section("Ground wires and screens");
        }
        self.figures(wires::chart(peaks, &results.names));
        self.rankings(|page| wires::table(page, peaks));
        if lines.len() < peaks.len() {
            let text = "The lines below have the highest voltages on these conductors, or lose most in them.";
            self.page(|page| page.paragraph([text.into()]));
        }
        for (profile, number) in lines.iter().zip(1..) {
            self.figures(figures::of_line(profile, &results.names.label(&profile.id), number));
            self.own_warnings(&profile.warnings);
            self.page(|page| {
                line::whole(page, profile);
                line::losses(page, profile, &format!("Losses of line {}", profile.id));
            });
        }
        self.section_of("Earthing", &[StudyKind::Earthing]);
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
        self.section_of("Convergence", &[StudyKind::Attraction]);
        self.section("Assumptions");
        if results.warnings.len() > FIRST_WARNINGS {
            self.warnings(results.warnings.clone());
        }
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
