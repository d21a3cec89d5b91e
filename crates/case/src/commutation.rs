//! The reactive power of a line-commutated converter.

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

/// A line-commutated converter at a fixed DC voltage and current.
///
/// Its voltages are in per unit of its no-load DC voltage at rated AC voltage, which is `3·√2/π` times the
/// valves' line voltage for each bridge.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
#[non_exhaustive]
pub struct Commutation {
    /// Its DC voltage.
    pub dc_pu: f64,
    /// The DC voltage that the overlap takes: `3/π·Xc·I` for each bridge.
    pub drop_pu: f64,
    /// Its least firing or extinction angle. Where the AC voltage is too low for that, its tap is taken to move.
    pub least_angle_deg: f64,
}

impl Commutation {
    /// Its Q over its P at the AC voltage `v`, and the derivative of that against `v`.
    ///
    /// With the firing angle α and the overlap μ, `cos α = (dc + drop)/v` and `cos(α + μ) = (dc − drop)/v`. Then
    /// `tan φ = (2μ + sin 2α − sin 2(α + μ)) / (cos 2α − cos 2(α + μ))`. That is `(μ/sin μ − cos σ) / sin σ` with
    /// `σ = 2α + μ`, which also holds with no overlap.
    #[doc(hidden)]
    pub fn tan_phi(&self, v: f64) -> [f64; 2] {
        let lowest = (self.dc_pu + self.drop_pu) / self.least_angle_deg.to_radians().cos();
        let [start, end] =
            [self.drop_pu, -self.drop_pu].map(|drop| ((self.dc_pu + drop) / v.max(lowest)).acos());
        let (overlap, (sin, cos)) = (end - start, (start + end).sin_cos());
        let [arc, arc_slope] = if overlap < 1e-5 {
            [1.0 + overlap * overlap / 6.0, overlap / 3.0]
        } else {
            [overlap / overlap.sin(), (1.0 - overlap / overlap.tan()) / overlap.sin()]
        };
        let tan_phi = (arc - cos) / sin;
        if v <= lowest {
            return [tan_phi, 0.0];
        }
        let [of_start, of_end] = [start, end].map(|angle| 1.0 / (v * angle.tan()));
        [tan_phi, (arc_slope * (of_end - of_start) + (sin - tan_phi * cos) * (of_start + of_end)) / sin]
    }
}
