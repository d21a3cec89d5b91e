//! The numbers that MATPOWER's `idx_` functions return, in the order in which they return them.

#[rustfmt::skip]
const BUS: [(&str, u8); 21] = [
    ("PQ", 1), ("PV", 2), ("REF", 3), ("NONE", 4), ("BUS_I", 1), ("BUS_TYPE", 2), ("PD", 3), ("QD", 4), ("GS", 5),
    ("BS", 6), ("BUS_AREA", 7), ("VM", 8), ("VA", 9), ("BASE_KV", 10), ("ZONE", 11), ("VMAX", 12), ("VMIN", 13),
    ("LAM_P", 14), ("LAM_Q", 15), ("MU_VMAX", 16), ("MU_VMIN", 17),
];

#[rustfmt::skip]
const BRANCH: [(&str, u8); 21] = [
    ("F_BUS", 1), ("T_BUS", 2), ("BR_R", 3), ("BR_X", 4), ("BR_B", 5), ("RATE_A", 6), ("RATE_B", 7), ("RATE_C", 8),
    ("TAP", 9), ("SHIFT", 10), ("BR_STATUS", 11), ("PF", 14), ("QF", 15), ("PT", 16), ("QT", 17), ("MU_SF", 18),
    ("MU_ST", 19), ("ANGMIN", 12), ("ANGMAX", 13), ("MU_ANGMIN", 20), ("MU_ANGMAX", 21),
];

#[rustfmt::skip]
const GEN: [(&str, u8); 25] = [
    ("GEN_BUS", 1), ("PG", 2), ("QG", 3), ("QMAX", 4), ("QMIN", 5), ("VG", 6), ("MBASE", 7), ("GEN_STATUS", 8),
    ("PMAX", 9), ("PMIN", 10), ("MU_PMAX", 22), ("MU_PMIN", 23), ("MU_QMAX", 24), ("MU_QMIN", 25), ("PC1", 11),
    ("PC2", 12), ("QC1MIN", 13), ("QC1MAX", 14), ("QC2MIN", 15), ("QC2MAX", 16), ("RAMP_AGC", 17), ("RAMP_10", 18),
    ("RAMP_30", 19), ("RAMP_Q", 20), ("APF", 21),
];

/// The names and values that a function returns. The columns of costs are never needed.
pub(super) fn returned_by(function: &str) -> Option<&'static [(&'static str, u8)]> {
    match function {
        "idx_bus" => Some(&BUS),
        "idx_brch" => Some(&BRANCH),
        "idx_gen" => Some(&GEN),
        "idx_cost" => Some(&[]),
        _ => None,
    }
}

/// What `define_constants` defines.
pub(super) fn all() -> impl Iterator<Item = (&'static str, u8)> {
    BUS.into_iter().chain(BRANCH).chain(GEN)
}
