//! The order of the sections, by version.

use super::fields::{self as kinds, ALL, Kind, Shape, Versions, from, to, unused};

pub(super) type Order = [(Versions, &'static Kind)];

const DROOP: Kind = unused("voltage droop");
const AREA: Kind = unused("area");
const MULTI_SECTION: Kind = unused("multi-section line");
const ZONE: Kind = unused("zone");
const TRANSFER: Kind = unused("transfer");
const OWNER: Kind = unused("owner");
const LOAD_TYPE: Kind = unused("load type");
const INTERFACE: Kind = unused("interface");
const INTERFACE_ELEMENT: Kind = unused("interface element");
pub(super) const SUBSTATION: Kind = unused("substation").in_shape(Shape::Rest);

pub(super) const RAW: &Order = &[
    (ALL, &kinds::BUS),
    (from(29), &kinds::LOAD),
    (from(31), &kinds::FIXED_SHUNT),
    (from(36), &DROOP),
    (ALL, &kinds::GENERATOR),
    (from(36), &kinds::RATING_SET),
    (ALL, &kinds::BRANCH),
    (from(34), &kinds::SWITCH),
    (to(23), &kinds::ADJUSTMENT),
    (from(29), &kinds::TRANSFORMER),
    (ALL, &AREA),
    (ALL, &kinds::TWO_TERMINAL),
    (from(29), &kinds::VSC),
    (to(30), &kinds::SWITCHED_SHUNT),
    (ALL, &kinds::CORRECTION),
    (ALL, &kinds::MULTI_TERMINAL),
    (ALL, &MULTI_SECTION),
    (ALL, &ZONE),
    (ALL, &TRANSFER),
    (ALL, &OWNER),
    (from(29), &kinds::FACTS),
    (from(31), &kinds::SWITCHED_SHUNT),
    (from(32), &kinds::GNE),
    (from(33), &kinds::INDUCTION_MACHINE),
    (from(36), &LOAD_TYPE),
    (from(36), &INTERFACE),
    (from(36), &INTERFACE_ELEMENT),
    (from(34), &SUBSTATION),
];

pub(super) const SEQ: &Order = &[
    (to(32), &kinds::SEQ_POSITIVE),
    (to(32), &kinds::SEQ_NEGATIVE),
    (to(32), &kinds::SEQ_ZERO),
    (from(33), &kinds::SEQ_MACHINE),
    (ALL, &kinds::SEQ_LOAD),
    (to(32), &kinds::SEQ_LOAD),
    (ALL, &kinds::SEQ_BRANCH),
    (ALL, &kinds::SEQ_MUTUAL),
    (ALL, &kinds::SEQ_TRANSFORMER),
    (ALL, &kinds::SEQ_SHUNT),
    (ALL, &kinds::SEQ_SHUNT),
    (ALL, &unused("induction machine and fault current").in_shape(Shape::Rest)),
];

/// The words by which comments name the sections of a RAW file. The first that fits counts.
const WORDS: &[(&str, &Kind)] = &[
    ("SUBSTATION", &SUBSTATION),
    ("LOAD TYPE", &LOAD_TYPE),
    ("LOAD", &kinds::LOAD),
    ("FIXED", &kinds::FIXED_SHUNT),
    ("SWITCHED", &kinds::SWITCHED_SHUNT),
    ("BUS", &kinds::BUS),
    ("DROOP", &DROOP),
    ("GENERATOR", &kinds::GENERATOR),
    ("RATING", &kinds::RATING_SET),
    ("BRANCH", &kinds::BRANCH),
    ("SWITCHING", &kinds::SWITCH),
    ("ADJUST", &kinds::ADJUSTMENT),
    ("CORR", &kinds::CORRECTION),
    ("TRANSFORMER", &kinds::TRANSFORMER),
    ("TRANSFER", &TRANSFER),
    ("AREA", &AREA),
    ("TWO-TERM", &kinds::TWO_TERMINAL),
    ("VSC", &kinds::VSC),
    ("VOLTAGE SOURCE", &kinds::VSC),
    ("MULTI-TERM", &kinds::MULTI_TERMINAL),
    ("MULTI-SECT", &MULTI_SECTION),
    ("ZONE", &ZONE),
    ("OWNER", &OWNER),
    ("FACTS", &kinds::FACTS),
    ("GNE", &kinds::GNE),
    ("INDUCTION", &kinds::INDUCTION_MACHINE),
];

/// The section that a comment such as `END OF BUS DATA, BEGIN LOAD DATA` announces.
pub(super) fn announced(comment: &str) -> Option<&'static Kind> {
    let comment: String = comment.chars().take(200).map(|c| c.to_ascii_uppercase()).collect();
    let (_, name) = comment.split_once("BEGIN")?;
    WORDS.iter().find(|(word, _)| name.contains(word)).map(|&(_, kind)| kind)
}

/// What tells which section comes next.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(in crate::psse) enum Guide {
    /// The version, as in PSS/E.
    Version,
    /// The comment on the line that closes the last one, if it says so.
    Comments,
}
