//! What the earthing study answers.

use serde::Serialize;
use trifase_case::Id;
use trifase_quality::Quantity;

/// One part of the grid: its losses with all ground wires earthed and with all insulated, and every option.
#[derive(Clone, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct EarthingRow {
    /// `line` or `corridor`; `other` for transformers, earthing grids and lines without ground wires; or `total`.
    pub part: &'static str,
    /// The line, without its stretches in corridors, or the corridor.
    pub id: Option<Id>,
    /// With the wires earthed, at the operating point of the case.
    pub earthed_mw: f64,
    /// With the wires insulated.
    pub insulated_mw: f64,
    /// What earthing adds.
    pub extra_mw: f64,
    /// The same, of the losses with insulated wires.
    pub extra_percent: Option<f64>,
    /// The same in a year, by the profiles if the case has any.
    pub extra_mwh_per_year: f64,
    /// The option of a line that loses least within the limits. `None` if none is within them.
    pub recommended: Option<&'static str>,
    /// Those of a line, or of the total.
    pub options: Vec<EarthingOption>,
}

/// One way to earth the ground wires. In the total, its peaks are those of the worst line, and have no place.
#[derive(Clone, Debug, Default, PartialEq, Serialize)]
#[non_exhaustive]
pub struct EarthingOption {
    /// `earthed`, `sectionalised`, `insulated`, or `one-earthed` with the other wires sectionalised. The total also
    /// has `recommended`, in which each line has its own.
    pub option: &'static str,
    /// The losses at the operating point of the case.
    pub losses_mw: f64,
    /// The energy that is lost over the steps of the profiles, if the case has any.
    pub profile_mwh: Option<f64>,
    /// That of a year.
    pub mwh_per_year: f64,
    /// How much less that is than with earthed wires.
    pub saving_mwh_per_year: f64,
    /// The price of a year's losses, if one is given.
    pub cost_per_year: Option<f64>,
    /// The price of the saving.
    pub saving_per_year: Option<f64>,
    /// The highest voltage of a ground wire to remote earth in normal service.
    pub standing_v: f64,
    /// The tower at which it has that.
    pub standing_tower: Option<usize>,
    /// The highest potential of a tower or a station in an earth fault on the line.
    pub rise_v: Option<f64>,
    /// The tower of that fault.
    pub rise_tower: Option<usize>,
    /// The largest current of one wire in such a fault.
    pub wire_a: Option<f64>,
    /// That wire.
    pub wire: Option<String>,
    /// The tower of that fault.
    pub wire_tower: Option<usize>,
    /// The I²t of that current, if faults have a duration.
    pub wire_i2t_ka2s: Option<f64>,
    /// Whether it is within the limits.
    pub complies: bool,
    /// The limits that it breaks.
    pub broken: Vec<Quantity>,
}
