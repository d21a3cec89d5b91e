//! The first thing in the report: whether the intact grid, the time series, the outages and the harmonics comply.

use trifase_case::Names;
use trifase_quality::{Results, Violation};
use trifase_studies::{Assessment, HarmonicAssessment, StudyKind};

use crate::{
    text::{count, markup},
    violations::sentences,
};

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Grade {
    Pass,
    /// No limit is broken, and still something wants a look.
    Open,
    Fail,
}

impl Grade {
    fn class(self) -> &'static str {
        match self {
            Self::Pass => "pass",
            Self::Open => "open",
            Self::Fail => "fail",
        }
    }
}

/// The verdict on one part of the assessment.
struct Verdict<'a> {
    title: &'static str,
    /// How the headline names it.
    place: &'static str,
    /// How many of its violations count against the grid.
    broken: usize,
    violations: &'a [Violation],
    /// Why it is not a plain pass, if no limit is broken.
    caveat: Option<String>,
}

impl Verdict<'_> {
    fn grade(&self) -> Grade {
        match (self.broken, &self.caveat) {
            (0, None) => Grade::Pass,
            (0, Some(_)) => Grade::Open,
            _ => Grade::Fail,
        }
    }

    fn html(&self, names: &Names) -> String {
        let verdict = match (self.broken, &self.caveat) {
            (0, None) => "no limit is broken".into(),
            (0, Some(caveat)) => format!("no limit is broken, but {}", markup(caveat)),
            (broken, _) => {
                let besides = if broken < self.violations.len() {
                    ", besides the load or generation that they cut off"
                } else {
                    ""
                };
                format!(
                    "{} {} broken{besides}",
                    count(broken, "limit"),
                    if broken == 1 { "is" } else { "are" }
                )
            }
        };
        let items: String = sentences(self.violations)
            .iter()
            .map(|text| format!("<li>{}</li>", markup(&names.in_text(text))))
            .collect();
        format!(
            "<section class=\"{}\"><h3>{}: {verdict}</h3><ul>{items}</ul></section>",
            self.grade().class(),
            self.title
        )
    }
}

fn intact(results: &Results) -> Verdict<'_> {
    let is_open =
        results.buses.iter().any(|bus| bus.vuf_limit_percent.is_none() && bus.vuf_percent >= Some(0.01));
    let caveat = is_open.then(|| "some buses have no unbalance limit".into());
    let violations = &results.violations;
    Verdict { title: "Intact grid", place: "when it is intact", broken: violations.len(), violations, caveat }
}

fn outages(assessment: &Assessment) -> Verdict<'_> {
    let (violations, caveat) = match assessment.study(StudyKind::Outages) {
        Some(study) => (
            &study.violations[..],
            (!study.complies).then(|| "some outages cut off load or generation".into()),
        ),
        None => {
            let omitted = assessment.omitted.iter().find(|(kind, _)| *kind == StudyKind::Outages);
            (&[][..], omitted.map(|(_, reason)| format!("the outages are not studied, as {reason}")))
        }
    };
    let broken = assessment.outage_violations().count();
    Verdict { title: "Outages", place: "in its outages", broken, violations, caveat }
}

fn harmonics(found: &Result<HarmonicAssessment, String>) -> Verdict<'_> {
    let (violations, caveat) = match found {
        Ok(found) if found.is_assumed && !found.results.complies => {
            (&[][..], Some("spectra that are only assumed would break those on harmonics".into()))
        }
        Ok(found) => (found.violations(), None),
        Err(reason) => (&[][..], Some(format!("the harmonics are not solved, as {reason}"))),
    };
    Verdict { title: "Harmonics", place: "in its harmonics", broken: violations.len(), violations, caveat }
}

pub(super) fn html(assessment: &Assessment) -> String {
    let series = assessment.series.as_ref().map(|series| Verdict {
        title: "Time series",
        place: "over its time series",
        broken: series.violations.len(),
        violations: &series.violations,
        caveat: None,
    });
    let all: Vec<_> = [intact(&assessment.results)]
        .into_iter()
        .chain(series)
        .chain([outages(assessment)])
        .chain(assessment.harmonics.iter().map(harmonics))
        .collect();
    let grade = all.iter().map(Verdict::grade).max().unwrap_or(Grade::Open);
    let failing: Vec<_> = all.iter().filter(|it| it.grade() == Grade::Fail).map(|it| it.place).collect();
    let headline = match grade {
        Grade::Pass => "The grid is within all its limits".into(),
        Grade::Open => {
            let caveats: Vec<_> =
                all.iter().filter_map(|it| it.caveat.as_deref()?.split(", as ").next()).collect();
            format!("No limit is broken, but {}", caveats.join(", and "))
        }
        Grade::Fail => format!("The grid does not comply {}", failing.join(", nor ")),
    };
    let parts: String = all.iter().map(|it| it.html(&assessment.results.names)).collect();
    format!("<div id=\"verdict\" class=\"{}\"><h2>{headline}</h2>{parts}</div>\n", grade.class())
}
