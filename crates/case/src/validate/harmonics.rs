//! The rules of spectra, of filters, and of the keys that say how an element follows the frequency.

use super::checker::{Checker, Range};
use crate::{
    Case, CaseErrorKind, Element, Filter, GeneratorKind, HarmonicModel, Id, LineType, Shunt, Subject,
    grid::HIGHEST_ORDER, size,
};

const MOST_ROWS: usize = 1000;

pub(super) fn all<'a>(check: &mut Checker<'a>, case: &'a Case) {
    check.subject = Subject::CASE;
    check.number("limits.thd_percent", case.limits.thd_percent, Range::Positive);
    for (index, level) in case.limits.levels.iter().enumerate() {
        check.number(&format!("limits.levels.{index}.thd_percent"), level.thd_percent, Range::Positive);
    }
    spectra(check, case);
    lines(check, case);
    each(check, &case.sources, |check, it| {
        exponent(check, it.r_exponent);
        named(check, it.spectrum.as_ref());
    });
    each(check, &case.generators, |check, it| {
        let is_converter = it.kind == Some(GeneratorKind::Converter);
        exponent(check, it.r_exponent);
        named(check, it.spectrum.as_ref());
        check.unused("r_exponent", is_converter && it.r_exponent.is_some(), "in a converter");
        check.unused("spectrum", !is_converter && it.spectrum.is_some(), "unless its kind is converter");
    });
    each(check, &case.transformers, |check, it| exponent(check, it.r_exponent));
    each(check, &case.branches, |check, it| exponent(check, it.r_exponent));
    each(check, &case.inverters, |check, it| named(check, it.spectrum.as_ref()));
    each(check, &case.loads, |check, it| load(check, it.spectrum.as_ref(), it.harmonic_model));
    each(check, &case.shunts, filter);
}

pub(super) fn load(check: &mut Checker<'_>, spectrum: Option<&Id>, model: Option<HarmonicModel>) {
    named(check, spectrum);
    if let Some(HarmonicModel::SeriesShare(share)) = model {
        check.number("harmonic_model.series_share", share, Range::Between(0.0, 1.0));
    }
}

fn each<'a, E: Element>(check: &mut Checker<'a>, list: &'a [E], rules: impl Fn(&mut Checker<'a>, &'a E)) {
    for (index, element) in list.iter().enumerate() {
        check.subject = element.subject(index);
        rules(check, element);
    }
}

fn exponent(check: &mut Checker<'_>, exponent: Option<f64>) {
    check.number("r_exponent", exponent, Range::Between(0.0, 2.0));
}

fn named(check: &mut Checker<'_>, name: Option<&Id>) {
    let spectra = &check.case.spectra;
    if let Some(name) = name.filter(|&name| !spectra.contains_key(name)) {
        check.unknown("spectrum", "spectrum", name, spectra.keys().map(|id| &**id));
    }
}

fn spectra<'a>(check: &mut Checker<'a>, case: &'a Case) {
    for (index, (id, rows)) in case.spectra.iter().enumerate() {
        check.subject = Subject { list: "spectra", noun: "spectrum", index, id };
        if let Err(message) = size::within(rows.len(), MOST_ROWS, "rows in this spectrum") {
            check.fail(CaseErrorKind::Range, "", message);
            continue;
        } else if rows.is_empty() {
            check.fail(CaseErrorKind::Missing, "", "a spectrum needs at least one row");
        }
        for (k, row) in rows.iter().enumerate() {
            let order = format!("{k}.order");
            if row.order <= 1.0 {
                let message = "order must be above 1: the fundamental is that of the power flow";
                check.fail(CaseErrorKind::Range, &order, message);
            } else if rows[..k].iter().any(|other| other.order == row.order) {
                check.fail(CaseErrorKind::Conflict, &order, format!("order {} is given twice", row.order));
            } else {
                check.number(&order, row.order, Range::Between(1.0, HIGHEST_ORDER));
            }
            check.number(&format!("{k}.percent"), row.percent, Range::NotNegative);
            check.number(&format!("{k}.angle_deg"), row.angle_deg, Range::Any);
        }
    }
}

fn lines<'a>(check: &mut Checker<'a>, case: &'a Case) {
    for (index, (id, it)) in case.conductors.iter().enumerate() {
        check.subject = Subject { list: "conductors", noun: "conductor", index, id };
        check.number("r_dc_ohm_per_km", it.r_dc_ohm_per_km, Range::Between(1e-6, 1e6));
        check.number("inner_diameter_mm", it.inner_diameter_mm, Range::NotNegative);
        let has_both = it.skin_effect == Some(true) && it.r_dc_ohm_per_km.is_some();
        check.unused(
            "r_dc_ohm_per_km",
            has_both,
            "beside skin_effect, with which r_ohm_per_km is the DC resistance",
        );
        let has_no_tube = it.r_dc_ohm_per_km.is_none();
        check.unused(
            "inner_diameter_mm",
            has_no_tube && it.inner_diameter_mm.is_some(),
            "without r_dc_ohm_per_km",
        );
        if it.inner_diameter_mm.is_some_and(|inner| inner >= it.diameter_mm) {
            check.fail(
                CaseErrorKind::Geometry,
                "inner_diameter_mm",
                "inner_diameter_mm must be below diameter_mm",
            );
        }
    }
    for (index, (id, line_type)) in case.line_types.iter().enumerate() {
        check.subject = Subject { list: "line_types", noun: "line type", index, id };
        let earth = match line_type {
            LineType::Matrix(data) => data.earth_return_ohm_per_km,
            LineType::Sequence(data) => data.earth_return_ohm_per_km,
            LineType::Overhead(_) | LineType::Cable(_) | LineType::Gil(_) | LineType::Geometry(_) => None,
        };
        check.numbers("earth_return_ohm_per_km", earth.iter().flatten(), Range::NotNegative);
    }
}

fn filter(check: &mut Checker<'_>, shunt: &Shunt) {
    if shunt.tuned_order.is_none() {
        check.unused("filter", shunt.filter.is_some(), "without tuned_order");
        return check.unused("quality", shunt.quality.is_some(), "without tuned_order");
    }
    check.number("tuned_order", shunt.tuned_order, Range::Between(1.01, HIGHEST_ORDER));
    check.number("quality", shunt.quality, Range::Between(0.01, 1e6));
    check.number("p_mw", shunt.p_mw, Range::NotNegative);
    check.needed(
        "capacitor_mvar",
        shunt.capacitor_mvar.is_none_or(|mvar| mvar <= 0.0),
        "in a filter, above 0",
    );
    check.unused("reactor_mvar", shunt.reactor_mvar.is_some(), "in a filter: tuned_order sets its reactor");
    check.unused("p_mw", shunt.p_mw.and(shunt.quality).is_some(), "beside quality, which sets the loss");
    let is_damped = shunt.filter.is_some_and(|filter| filter != Filter::SingleTuned);
    check.needed("quality", is_damped && shunt.quality.is_none(), "in a high-pass or a C-type filter");
    check.unused("steps", shunt.steps.is_some(), "in a filter: write each step as a shunt of its own");
}
