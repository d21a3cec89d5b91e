//! Inverters.

use trifase_case::{Inverter, Load, LoadModel, Notes, Power, Subject};

use crate::{Model, Site};

/// One draw of constant, negative power for each phase.
pub fn inverter(inverter: &Inverter, site: Site<'_>, subject: Subject<'_>, notes: &mut Notes) -> Model {
    notes.or(subject, "pf_min", inverter.pf_min, Inverter::PF_MIN);
    let consumed = |mut power: Power| {
        power.scale(-1e-3);
        power
    };
    let mut load = Load::default();
    load.model = Some(LoadModel::PerPhase);
    (load.connection, load.band, load.kv) = (inverter.connection, inverter.band, inverter.kv);
    load.p_mw = consumed(inverter.p_kw.clone());
    load.q_mvar = inverter.q_kvar.clone().map(consumed);
    crate::load(&load, site, subject, notes)
}
