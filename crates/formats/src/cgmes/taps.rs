//! Tap changers of every kind: what each does at a step, and how it moves under `options.controls`.

use trifase_case::{Branch, TapChanger, TapHolds, TapMoves};
use trifase_math::{Complex, ONE, turn};

use super::{
    model::{ByObject, Model, Object},
    reader::Reader,
};
use crate::Problem;

const CLASSES: [&str; 5] = [
    "RatioTapChanger",
    "PhaseTapChangerLinear",
    "PhaseTapChangerSymmetrical",
    "PhaseTapChangerAsymmetrical",
    "PhaseTapChangerTabular",
];
/// No real tap changer comes near this.
const MOST_STEPS: f64 = 500.0;

/// What the tap changers of a winding do to it.
#[derive(Clone, Copy)]
pub(super) struct Effect {
    /// The factor on its rated voltage. A positive angle makes its terminal lead.
    pub ratio: Complex,
    /// Those on r, x, g and b.
    pub factors: [f64; 4],
    /// The reactance in place of the transformer's, in ohms at this winding.
    pub x_ohm: Option<f64>,
}

impl Effect {
    pub const NONE: Self = Self { ratio: ONE, factors: [1.0; 4], x_ohm: None };

    pub fn and(self, other: Self) -> Self {
        let factors = [0, 1, 2, 3].map(|k| self.factors[k] * other.factors[k]);
        Self { ratio: self.ratio * other.ratio, factors, x_ohm: self.x_ohm.or(other.x_ohm) }
    }
}

/// The tap changers of a model, by their `PowerTransformerEnd`, and the points of its tables.
pub(super) struct Taps<'a> {
    by_end: ByObject<Vec<Object<'a>>>,
    points: ByObject<Vec<Object<'a>>>,
}

#[derive(Clone, Copy)]
pub(super) struct Changer<'a> {
    pub object: Object<'a>,
    pub step: f64,
}

impl<'a> Taps<'a> {
    pub fn of(model: &'a Model<'a>) -> Self {
        let mut points = model.by_target(&["RatioTapChangerTablePoint"], "RatioTapChangerTable");
        points.extend(model.by_target(&["PhaseTapChangerTablePoint"], "PhaseTapChangerTable"));
        Self { by_end: model.by_target(&CLASSES, "TransformerEnd"), points }
    }

    /// Those of one end, each at its solved step or else at its set one.
    pub fn at(&self, reader: &Reader<'a>, end: Object<'_>) -> Result<Vec<Changer<'a>>, Problem> {
        let each = |&object: &Object<'a>| {
            let solved = reader.solved(object).map(|solved| solved.number("position")).transpose()?.flatten();
            let step = solved.or(object.number("step")?).map_or_else(|| object.needed("normalStep"), Ok)?;
            Ok(Changer { object, step })
        };
        self.by_end.get(&end.index).into_iter().flatten().map(each).collect()
    }

    pub fn effect(&self, Changer { object, step }: Changer<'_>) -> Result<Effect, Problem> {
        let table = object.target("RatioTapChangerTable").or(object.target("PhaseTapChangerTable"));
        if let Some(points) = table.and_then(|table| self.points.get(&table.index)) {
            return in_table(object, points, step);
        }
        let ratio = |step: f64| {
            let steps = step - object.needed("neutralStep")?;
            let added = |property| Ok::<_, Problem>(steps * object.needed(property)? / 100.0);
            Ok(match object.class() {
                "RatioTapChanger" => ONE + added("stepVoltageIncrement")?,
                "PhaseTapChangerLinear" => turn(steps * object.needed("stepPhaseShiftIncrement")?),
                "PhaseTapChangerSymmetrical" => {
                    turn(2.0 * (added("voltageStepIncrement")? / 2.0).atan().to_degrees())
                }
                "PhaseTapChangerAsymmetrical" => {
                    ONE + added("voltageStepIncrement")? * turn(object.needed("windingConnectionAngle")?)
                }
                _ => return Err(object.invalid("its table is not in the model")),
            })
        };
        let mut effect = Effect { ratio: ratio(step)?, ..Effect::NONE };
        let (least, most) = (object.or("xMin", 0.0)?, object.or("xMax", 0.0)?);
        if 0.0 < least && least < most {
            let winding = object.number("windingConnectionAngle")?.map(f64::to_radians);
            let shape = |angle: f64| match winding {
                Some(winding) => angle.tan() / (winding.sin() - angle.tan() * winding.cos()),
                None => (angle / 2.0).sin(),
            };
            let largest =
                ratio(object.needed("lowStep")?)?.arg().max(ratio(object.needed("highStep")?)?.arg());
            let share = (shape(effect.ratio.arg()) / shape(largest)).powi(2);
            effect.x_ohm = Some(least + (most - least) * if share.is_finite() { share } else { 0.0 });
        }
        Ok(effect)
    }
}

/// Between two points it is interpolated.
fn in_table(changer: Object<'_>, points: &[Object<'_>], step: f64) -> Result<Effect, Problem> {
    let values = |step: f64| {
        let point = points.iter().find(|point| point.number("step") == Ok(Some(step)));
        let point = point.ok_or_else(|| changer.invalid(format!("its table has no step {step}")))?;
        let [r, x, g, b] = ["r", "x", "g", "b"].map(|property| point.or(property, 0.0));
        Ok::<_, Problem>([point.or("ratio", 1.0)?, point.or("angle", 0.0)?, r?, x?, g?, b?])
    };
    let (low, high) = (values(step.floor())?, values(step.ceil())?);
    let [ratio, angle, changes @ ..] =
        [0, 1, 2, 3, 4, 5].map(|k| low[k] + (step - step.floor()) * (high[k] - low[k]));
    Ok(Effect {
        ratio: turn(angle) * ratio,
        factors: changes.map(|percent: f64| 1.0 + percent / 100.0),
        x_ohm: None,
    })
}

/// The tap changer of a branch, for a `changer` at its sending end that is under `control`. `terminals` are those of the
/// branch, and `at` gives its complex ratio and its impedance at a step. `None` if it must stay locked.
pub(super) fn controlled(
    reader: &Reader<'_>,
    (changer, control): (Object<'_>, Object<'_>),
    (branch, terminals): (&Branch, [Option<Object<'_>>; 2]),
    at: impl Fn(f64) -> Result<[Complex; 2], Problem>,
) -> Result<Option<TapChanger>, Problem> {
    let (mut tap, [low, high]) =
        (TapChanger::default(), [changer.needed("lowStep")?, changer.needed("highStep")?]);
    let is_shifter = changer.class() != "RatioTapChanger";
    if let Some((bus, band)) = reader.held_voltage(control)?.filter(|_| !is_shifter) {
        (tap.holds, tap.band) = (Some(TapHolds::Voltage), Some(band));
        tap.bus = Some(reader.bus_id(bus)).filter(|bus| *bus != branch.to);
    } else {
        let metered = control.target("Terminal").map(|terminal| terminal.index);
        let side = terminals.iter().position(|own| own.is_some_and(|own| Some(own.index) == metered));
        let (holds, side) = match (control.kind("mode"), is_shifter, side) {
            (Some("activePower"), true, Some(side)) => (TapHolds::ActivePower, side),
            (Some("reactivePower"), false, Some(side @ 0)) => (TapHolds::ReactivePower, side),
            _ => return Ok(None),
        };
        let (target, half) = (
            control.or("targetValue", 0.0)? * [1.0, -1.0][side],
            control.or("targetDeadband", 0.0)?.abs() / 2.0,
        );
        (tap.holds, tap.band) = (Some(holds), Some([target - half + 0.0, target + half + 0.0]));
    }
    if !(1.0..=MOST_STEPS).contains(&(high - low)) {
        return Ok(None);
    }
    let (present, mut rows) = (Complex::new(branch.r_pu, branch.x_pu), Vec::new());
    for step in 0..=(high - low) as usize {
        let Ok([ratio, z]) = at(low + step as f64) else { return Ok(None) };
        let factor = z / present;
        rows.push([if is_shifter { ratio.arg().to_degrees() } else { ratio.norm() }, factor.re, factor.im]);
    }
    rows.sort_by(|a, b| a[0].total_cmp(&b[0]));
    let is_sound =
        |row: &[f64; 3]| (1e-9..1e9).contains(&row[1]) && (is_shifter || (0.01..=100.0).contains(&row[0]));
    if !rows.is_sorted_by(|a, b| a[0] < b[0]) || !rows.iter().all(is_sound) {
        return Ok(None);
    }
    tap.moves = if is_shifter { TapMoves::Shift } else { TapMoves::Ratio };
    (tap.range, tap.positions) = ([rows[0][0], rows[rows.len() - 1][0]], Some(rows.len() as u32));
    if rows.iter().any(|row| (row[1] - 1.0).hypot(row[2]) > 1e-9) {
        tap.impedance_factors = rows;
    }
    Ok(Some(tap))
}
