//! The limit that applies to each bus and branch: its own, or else its level's, or else the case's.

use crate::{Case, Element as _, Generator, GeneratorKind, Notes, Preset};

const V_MIN_PU: f64 = 0.9;
const V_MAX_PU: f64 = 1.1;
const LOADING_PERCENT: f64 = 100.0;
const I2_TRIP_PERCENT: f64 = 10.0;

/// The limits of one bus. An unbalance that is not judged has an infinite one.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct BusLimits {
    /// Negative- over positive-sequence voltage.
    pub vuf_percent: f64,
    /// Unbalance as NEMA defines it.
    pub nema_percent: f64,
    /// Unbalance as IEEE defines it.
    pub ieee_percent: f64,
    /// The lowest voltage.
    pub v_min_pu: f64,
    /// The highest.
    pub v_max_pu: f64,
}

impl BusLimits {
    const NONE: Self = Self {
        vuf_percent: f64::INFINITY,
        nema_percent: f64::INFINITY,
        ieee_percent: f64::INFINITY,
        v_min_pu: 0.0,
        v_max_pu: f64::INFINITY,
    };

    /// The limit on the unbalance factor, if there is one.
    pub fn vuf(&self) -> Option<f64> {
        Some(self.vuf_percent).filter(|limit| limit.is_finite())
    }
}

/// The touch voltage that EN 50522:2022 permits: how long the fault lasts in seconds, and volts.
const TOUCH_VOLTAGE: [(f64, f64); 8] = [
    (0.05, 725.0),
    (0.1, 655.0),
    (0.2, 525.0),
    (0.5, 225.0),
    (1.0, 115.0),
    (2.0, 95.0),
    (5.0, 85.0),
    (10.0, 85.0),
];
/// The same for longer times.
const LASTING_TOUCH_V: f64 = 80.0;

/// The limits of towers, stations and ground wires, as far as the case gives them.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct EarthingLimits {
    /// How long a fault lasts.
    pub duration_s: Option<f64>,
    touch_factor: Option<f64>,
    potential_rise_v: Option<f64>,
    standing_voltage_v: Option<f64>,
}

impl EarthingLimits {
    /// The potential rise that is permitted in a fault, if there is a limit. It notes a default.
    pub fn rise_v(&self, notes: &mut Notes) -> Option<f64> {
        self.potential_rise_v.or_else(|| {
            let (seconds, factor) = (self.duration_s?, self.touch_factor.unwrap_or(2.0));
            let touch_v = match TOUCH_VOLTAGE.iter().position(|point| seconds <= point.0) {
                None => LASTING_TOUCH_V,
                Some(0) => TOUCH_VOLTAGE[0].1,
                Some(next) => {
                    let [(t0, v0), (t1, v1)] = [TOUCH_VOLTAGE[next - 1], TOUCH_VOLTAGE[next]];
                    (v0 + (v1 - v0) * (seconds / t0).ln() / (t1 / t0).ln()).round()
                }
            };
            notes.say(&format!(
                "limits.potential_rise_v is not given, and taken as {factor} times the {touch_v} V that EN 50522 lets a person touch for {seconds} s, at every tower and station"
            ));
            Some(factor * touch_v)
        })
    }

    /// The voltage that a ground wire may have in normal service. It notes a default.
    pub fn standing_v(&self, notes: &mut Notes) -> f64 {
        self.standing_voltage_v.unwrap_or_else(|| {
            notes.say("limits.standing_voltage_v is not given, and taken as 1000");
            1000.0
        })
    }
}

/// What a grid is judged against.
#[derive(Clone, Debug, PartialEq)]
pub struct Limits {
    /// Those of each bus.
    pub buses: Vec<BusLimits>,
    /// The squares of their unbalance factors, lowest and highest voltages in per unit, as readings are kept.
    pub squares: [Vec<f64>; 3],
    /// The highest current in a line, a transformer or a switch, of its rating.
    pub loading_percent: f64,
    /// The same in a machine.
    pub machine_loading_percent: f64,
    /// The continuous and the tripping negative-sequence current of a small machine that gives none of its own.
    pub i2_percent: [f64; 2],
    /// Those of towers, stations and ground wires.
    pub earthing: EarthingLimits,
    /// Whether every bus is meant to have a limit on unbalance.
    pub judges_unbalance: bool,
    /// Those on harmonic voltages.
    pub distortion: super::DistortionLimits,
    /// The sentence that names the limits that are defaults. Whatever is judged lists it as an assumption.
    pub assumption: Option<String>,
}

fn squares(buses: &[BusLimits]) -> [Vec<f64>; 3] {
    let of = |limit: fn(&BusLimits) -> f64| buses.iter().map(|bus| limit(bus).powi(2)).collect();
    [of(|bus| bus.vuf_percent / 100.0), of(|bus| bus.v_min_pu), of(|bus| bus.v_max_pu)]
}

impl Limits {
    /// Those that hold during an outage which has these of its own.
    pub(super) fn during(&self, own: crate::OutageLimits) -> Self {
        let of_bus = |bus: &BusLimits| BusLimits {
            vuf_percent: own.vuf_percent.unwrap_or(bus.vuf_percent),
            v_min_pu: own.v_min_pu.unwrap_or(bus.v_min_pu),
            v_max_pu: own.v_max_pu.unwrap_or(bus.v_max_pu),
            ..*bus
        };
        let buses: Vec<_> = self.buses.iter().map(of_bus).collect();
        let loading_percent = own.loading_percent.unwrap_or(self.loading_percent);
        Self { squares: squares(&buses), buses, loading_percent, ..self.clone() }
    }

    /// There are `count` buses with the inner ones, which have no limits.
    pub(super) fn of(case: &Case, count: usize) -> Self {
        let (all, preset) = (&case.limits, case.limits.preset.unwrap_or_default());
        let (mut of_preset, mut default_band) = (Vec::new(), false);
        let of_bus = |bus: &crate::Bus| {
            let level = all.levels.iter().find(|level| Some(level.kv) == bus.kv);
            let level = |value: fn(&crate::LevelLimits) -> Option<f64>| level.and_then(value);
            let given_vuf = bus.vuf_max_percent.or(level(|it| it.vuf_percent)).or(all.vuf_percent);
            let vuf = given_vuf.or_else(|| preset.vuf_percent(bus.kv?));
            let v_min = bus.v_min_pu.or(level(|it| it.v_min_pu)).or(all.v_min_pu);
            let v_max = bus.v_max_pu.or(level(|it| it.v_max_pu)).or(all.v_max_pu);
            let level_of_preset = bus.kv.zip(vuf).filter(|_| bus.in_service() && vuf != given_vuf);
            of_preset.extend(level_of_preset.filter(|it| bus.nodes().len() >= 3 && !of_preset.contains(it)));
            default_band |= bus.in_service() && v_min.and(v_max).is_none();
            BusLimits {
                vuf_percent: vuf.unwrap_or(f64::INFINITY),
                nema_percent: level(|it| it.nema_percent).or(all.nema_percent).unwrap_or(f64::INFINITY),
                ieee_percent: level(|it| it.ieee_percent).or(all.ieee_percent).unwrap_or(f64::INFINITY),
                v_min_pu: v_min.unwrap_or(V_MIN_PU),
                v_max_pu: v_max.unwrap_or(V_MAX_PU),
            }
        };
        let mut buses: Vec<_> = case.buses.iter().map(of_bus).collect();
        buses.resize(count, BusLimits::NONE);

        let default_i2 = case.generators.iter().any(|machine| given_i2(case, machine).contains(&None));
        let defaults = [
            levels_in_force(preset, of_preset),
            default_band.then(|| format!("voltage {V_MIN_PU} to {V_MAX_PU} p.u.")),
            default_i2.then(|| {
                format!("machine I2 8 % continuous (falling from 350 MVA to 5 % at 1250) and {I2_TRIP_PERCENT} % to trip")
            }),
        ];
        let defaults: Vec<String> = defaults.into_iter().flatten().collect();
        Self {
            squares: squares(&buses),
            buses,
            loading_percent: all.loading_percent.unwrap_or(LOADING_PERCENT),
            machine_loading_percent: all.machine_loading_percent.unwrap_or(LOADING_PERCENT),
            i2_percent: i2_percent(case, &Generator::default(), 0.0),
            earthing: EarthingLimits {
                duration_s: all.fault_duration_s,
                touch_factor: all.touch_factor,
                potential_rise_v: all.potential_rise_v,
                standing_voltage_v: all.standing_voltage_v,
            },
            judges_unbalance: preset != Preset::None,
            distortion: super::DistortionLimits::of(case),
            assumption: (!defaults.is_empty())
                .then(|| format!("limits that are not given: {}", defaults.join(", "))),
        }
    }
}

/// Names the figures that a preset gives, from each nominal voltage with its limit.
fn levels_in_force(preset: Preset, mut levels: Vec<(f64, f64)>) -> Option<String> {
    levels.sort_by(|a, b| a.0.total_cmp(&b.0));
    let figure = |alike: &[(f64, f64)]| match alike {
        [(low, percent), .., (high, _)] => format!("{percent} % at {low} to {high} kV"),
        _ => format!("{} % at {} kV", alike[0].1, alike[0].0),
    };
    let figures: Vec<String> = levels.chunk_by(|a, b| a.1 == b.1).map(figure).collect();
    let standard = if preset == Preset::En50160 { "EN 50160" } else { "IEC TR 61000-3-13" };
    (!figures.is_empty())
        .then(|| format!("unbalance by {standard} ({}; not checked against its text)", figures.join(", ")))
}

fn given_i2(case: &Case, machine: &Generator) -> [Option<f64>; 2] {
    // It has no rotor to heat, so only its own figures and its current limit bound it.
    if machine.kind == Some(GeneratorKind::Converter) {
        let most_percent = 100.0 * machine.current_limit_pu.unwrap_or(1.0);
        return [machine.i2_continuous_percent, machine.i2_trip_percent]
            .map(|own| own.or(Some(most_percent)));
    }
    [
        machine.i2_continuous_percent.or(case.limits.i2_continuous_percent),
        machine.i2_trip_percent.or(case.limits.i2_trip_percent),
    ]
}

/// The negative-sequence current that a machine may carry for good, and the setting of its protection.
pub(super) fn i2_percent(case: &Case, machine: &Generator, mva: f64) -> [f64; 2] {
    let [continuous, trip] = given_i2(case, machine);
    // A directly cooled round rotor, by IEEE C50.13 and IEC 60034-1.
    let by_size = (8.0 - (mva - 350.0) / 300.0).clamp(5.0, 8.0);
    [continuous.unwrap_or(by_size), trip.unwrap_or(I2_TRIP_PERCENT)]
}
