//! The tap changers of transformers, and their control.

use trifase_case::{Regulator, Tap, Transformer, WindingName};
use trifase_math::{Complex, ONE, SQRT_3, turn};

use super::Reader;
use crate::{Problem, dgs::tables::Row};

/// The tap changer of one winding.
#[derive(Clone, Copy)]
pub(super) struct Changer {
    /// Its position, and its lowest and highest, in steps from the neutral one.
    position: f64,
    range: [f64; 2],
    /// The size of a step, if each adds the same voltage in phase.
    step_percent: Option<f64>,
    /// What it multiplies the winding's voltage by. A positive angle makes that terminal lead.
    factor: Complex,
}

/// The columns of a tap changer: its position in the element; in the type its neutral, lowest and highest position,
/// its step, the angle of that, its kind, and the step of an ideal shifter.
pub(super) type Columns<'a> = [&'a str; 8];

impl Changer {
    pub fn of(row: Row<'_>, data: Row<'_>, columns: Columns<'_>) -> Result<Self, Problem> {
        let [position, neutral, lowest, highest, step, direction, kind, shift] = columns;
        let (neutral, step, direction) =
            (data.or(neutral, 0.0)?, data.or(step, 0.0)?, data.or(direction, 0.0)?);
        let position = row.or(position, neutral)? - neutral;
        let (added, kind) = (position * step / 100.0, data.code(kind, 0, 2)?);
        let along = [(0.0, step), (180.0, -step)]
            .into_iter()
            .find(|it| kind == 0 && direction.rem_euclid(360.0) == it.0);
        Ok(Self {
            position,
            range: [data.or(lowest, neutral)? - neutral, data.or(highest, neutral)? - neutral],
            step_percent: along.map(|it| it.1),
            factor: match kind {
                0 => ONE + added * turn(direction),
                1 => turn(position * data.or(shift, 0.0)?),
                _ => turn(2.0 * (added / 2.0).atan().to_degrees()),
            },
        })
    }

    /// Takes the voltage and the angle from the element's table of measurements, if it has one. Returns the rest of
    /// the row of its position.
    pub fn measured(&mut self, row: Row<'_>, rated_kv: f64) -> Result<Vec<f64>, Problem> {
        let (rows, columns) = (row.size("mTaps")?, row.code("mTaps:SIZECOL", 0, 99)?);
        if rows == 0 || columns == 0 || row.or("iTaps", 1.0)? == 0.0 {
            return Ok(Vec::new());
        }
        let index = self.position - self.range[0];
        if !(0.0..rows as f64).contains(&index) {
            return Err(row.invalid("its tap position is not in its table mTaps"));
        }
        let entry = |column: usize| row.needed(&format!("mTaps:{index}:{column}"));
        (self.factor, self.step_percent) = (turn(entry(1)?) * (entry(0)? / rated_kv), None);
        (2..columns).map_while(|column| row.number(&format!("mTaps:{index}:{column}")).transpose()).collect()
    }

    /// Puts a second tap changer of the winding in series with it.
    pub fn and(&mut self, second: Self) {
        if second.factor != ONE {
            (self.factor, self.step_percent) = (self.factor * second.factor, None);
        }
    }

    pub fn is_at_neutral(&self) -> bool {
        self.factor == ONE
    }

    pub fn lead_deg(&self) -> f64 {
        if self.step_percent.is_some() { 0.0 } else { self.factor.arg().to_degrees() }
    }

    pub fn tap(&self) -> Option<Tap> {
        let mut tap = Tap::default();
        (tap.position, tap.step_percent) =
            self.step_percent.map_or((1.0, 100.0 * (self.factor.norm() - 1.0)), |step| (self.position, step));
        Some(tap).filter(|tap| tap.step_percent.abs() > 1e-12)
    }
}

const WINDINGS: [WindingName; 3] = [WindingName::Hv, WindingName::Lv, WindingName::Tertiary];

/// Adds the relay of a transformer that has been added, if it asks for one. It acts only with `options.controls`.
pub(super) fn control(
    reader: &mut Reader<'_>,
    row: Row<'_>,
    unit: &Transformer,
    (side, changer): (usize, Changer),
    buses: &[usize],
) -> Result<(), Problem> {
    if !row.flag("ntrcn")? || unit.in_service.is_some() {
        return Ok(());
    }
    let held = row.code(if row.is("ElmTr3") { "t3ldc" } else { "t2ldc" }, 1, 9)?;
    let band =
        row.number("usp_low")?.zip(row.number("usp_up")?).filter(|(low, high)| 0.0 < *low && low < high);
    let remote = row.target("p_rem").and_then(|terminal| reader.terminals.get(terminal.key()).copied());
    let bus = if row.flag("i_rem")? { remote } else { buses.get(held).copied() };
    let holds_voltage =
        row.text("imldc").is_none_or(|mode| mode.eq_ignore_ascii_case("V")) && !row.flag("ildc")?;
    let is_plain =
        changer.step_percent.is_some_and(|step| step.abs() > 1e-12) && changer.range[0] < changer.range[1];
    let Some((bus, (low, high))) = bus.zip(band).filter(|_| holds_voltage && is_plain) else {
        let text = "tap changers stay locked under --controls unless they have even steps in phase, and hold the voltage of a terminal in a band";
        reader.note(row, text);
        return Ok(());
    };
    let mut relay = Regulator::default();
    (relay.id, relay.transformer, relay.needs_controls) = (unit.id.clone(), unit.id.clone(), Some(true));
    // A relay measures at one of the windings, which tells it which way to move.
    let same_level = buses
        .iter()
        .position(|&own| own == bus)
        .or(buses.iter().position(|&own| reader.kv(own) == reader.kv(bus)));
    let winding = same_level.unwrap_or(1);
    (relay.winding, relay.tap_winding) = (Some(WINDINGS[winding]), Some(WINDINGS[side]));
    relay.bus = (buses[winding] != bus).then(|| reader.bus_id(bus));
    // Its volts are percent of the nominal voltage.
    (relay.pt_ratio, relay.v_v, relay.band_v) =
        (10.0 * reader.kv(bus) / SQRT_3, 50.0 * (low + high), 100.0 * (high - low));
    relay.positions = Some(changer.range);
    reader.out.add(row.line, relay, |case| &mut case.regulators);
    Ok(())
}
