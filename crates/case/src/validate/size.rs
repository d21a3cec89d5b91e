//! Holds a case to the limits on size.

use super::checker::Checker;
use crate::{
    BondingScheme, CABLE_SPAN_M, Case, CaseErrorKind, Element, LineType, Section, Subject, TOWER_SPAN_M,
    size::{self, MOST_SPANS_IN_ALL, MOST_STEPS},
};

/// What can be counted at once. A case that fails is not looked at further.
pub(super) fn counts(case: &Case) -> Result<(), String> {
    let lists = [
        case.buses.len(),
        case.stations.len(),
        case.generators.len(),
        case.sources.len(),
        case.transformers.len(),
        case.lines.len(),
        case.corridors.len(),
        case.branches.len(),
        case.mutuals.len(),
        case.switches.len(),
        case.shunts.len(),
        case.loads.len(),
        case.inverters.len(),
        case.equivalents.len(),
        case.regulators.len(),
        case.capacitor_controls.len(),
    ];
    size::elements_within(case.buses.len(), lists.iter().sum())?;
    size::within(case.profiles.values().map(Vec::len).max().unwrap_or(0), MOST_STEPS, "steps in a profile")
}

/// The spans of a section, and its conductors.
fn of_section(check: &Checker<'_>, section: &Section) -> Option<(usize, usize)> {
    let spans = |span_m: f64| (section.length_km * 1e3 / section.span_m.unwrap_or(span_m)).round() as usize;
    Some(match check.known_type(section.line_type.as_ref()?)? {
        LineType::Overhead(tower) => {
            (spans(tower.span_m.unwrap_or(TOWER_SPAN_M)).max(1), super::line_types::on_tower(tower))
        }
        LineType::Cable(cable) | LineType::Gil(cable) => {
            let plan = section.bonding.as_ref().map(|bonding| bonding.plan()).unwrap_or_default();
            let per_major = if plan.scheme == BondingScheme::CrossBonded { 3 } else { 1 };
            let minors = plan
                .minor_sections_km
                .map_or(per_major * plan.major_sections.unwrap_or(1) as usize, |lengths| lengths.len());
            (spans(cable.span_m.unwrap_or(CABLE_SPAN_M)).max(minors), super::line_types::in_trench(cable))
        }
        LineType::Matrix(data) => (1, data.r_ohm_per_km.len()),
        LineType::Geometry(_) | LineType::Sequence(_) => (1, 3),
    })
}

/// The spans of each line and of all, in a case whose numbers are within their ranges.
pub(super) fn spans<'a>(check: &mut Checker<'a>, case: &'a Case) {
    let mut in_all = case.lines.len() - check.with_spans.len();
    for index in std::mem::take(&mut check.with_spans) {
        let line = &case.lines[index];
        let sections =
            (0..line.sections.len().max(1)).filter_map(|k| of_section(check, &check.section(line, k)));
        let (spans, conductors) =
            sections.fold((0, 0), |(spans, most), own| (spans + own.0, own.1.max(most)));
        // Each of these may cut a span in two.
        let spans = spans.max(line.transpose_at.len() + line.reactors.len() + line.earths.len());
        in_all += spans;
        if let Err(message) = size::within(spans, size::most_spans(conductors), "spans") {
            check.subject = line.subject(index);
            let message = format!("{message} for a line of {conductors} conductors: give a longer span_m");
            check.fail(CaseErrorKind::Range, "", message);
        }
    }
    if let Err(message) = size::within(in_all, MOST_SPANS_IN_ALL, "spans in all the lines") {
        check.subject = Subject::CASE;
        check.fail(CaseErrorKind::Range, "lines", message + ": give a longer span_m");
    }
}
