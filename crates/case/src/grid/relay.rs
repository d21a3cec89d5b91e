//! The relays that move taps and switch capacitors.

use trifase_math::{Complex, ZERO};

use super::{
    closed::{Measurement, ReversalMode, Sensing},
    element::{ElementKind, ElementRef},
    resolver::{Positions, Resolver},
};
use crate::{Element as _, Id, Node, WindingName};

const DELAY_S: f64 = 15.0;

/// Where a relay takes its voltage.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Sensor {
    /// The bus.
    pub bus: usize,
    /// The node, whose current it takes too.
    pub node: Node,
    /// The node that the voltage is measured against.
    pub against: Node,
    /// If it measures all phases, which of their values it takes.
    pub phases: Option<Sensing>,
}

/// The voltage that a regulator aims at, in volts at the relay.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct SetPoint {
    /// The middle of the band.
    pub v_v: f64,
    /// Its whole width.
    pub band_v: f64,
    /// The drop of the line-drop compensator for each ampere of primary current.
    pub line_drop_v_per_a: Complex,
}

/// A relay that moves a tap changer.
#[derive(Clone, Debug, PartialEq)]
pub struct Regulator {
    /// Its id.
    pub id: Id,
    /// Its transformer.
    pub transformer: usize,
    /// The winding at which it measures, from 0.
    pub winding: usize,
    /// The winding whose tap it moves.
    pub tap_winding: usize,
    /// Its voltage.
    pub sensor: Sensor,
    /// The ratio of its voltage transformer.
    pub pt_ratio: f64,
    /// What it aims at.
    pub set_point: SetPoint,
    /// The voltage of its own winding is kept below this.
    pub limit_v: Option<f64>,
    /// What it does while the power flows backwards.
    pub reverse: Option<Reversal>,
    /// The most steps of one move, which may be infinite.
    pub most_steps: f64,
    /// The lowest and the highest position.
    pub positions: [f64; 2],
    /// Those with the least delay act first.
    pub delay_s: f64,
    /// Whether it acts.
    pub in_service: bool,
}

/// A regulator's settings for power that flows backwards.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Reversal {
    /// What it does then.
    pub mode: ReversalMode,
    /// The power above which it does so.
    pub above_kw: f64,
    /// What it aims at then.
    pub set_point: SetPoint,
}

/// A relay that switches a shunt.
#[derive(Clone, Debug, PartialEq)]
pub struct CapacitorControl {
    /// Its id.
    pub id: Id,
    /// The shunt.
    pub shunt: usize,
    /// What it measures.
    pub measures: Measurement,
    /// Its voltage.
    pub sensor: Sensor,
    /// The branch whose current or power it measures.
    pub branch: Option<ElementRef>,
    /// The value beyond which it switches on.
    pub on_at: f64,
    /// The value beyond which it switches off.
    pub off_at: f64,
    /// It is on below the first of these voltages and off above the second.
    pub override_kv: Option<[f64; 2]>,
    /// The delay of switching on.
    pub on_delay_s: f64,
    /// The delay of switching off.
    pub off_delay_s: f64,
    /// Whether it acts.
    pub in_service: bool,
}

fn position(winding: WindingName) -> usize {
    match winding {
        WindingName::Hv => 0,
        WindingName::Lv => 1,
        WindingName::Tertiary => 2,
    }
}

fn sensor(bus: usize, node: Option<Node>, against: Option<Node>, phases: Option<crate::Sensing>) -> Sensor {
    let (node, against) = (node.unwrap_or(Node::A), against.unwrap_or(Node::Earth));
    Sensor { bus, node, against, phases: phases.map(Into::into) }
}

impl Resolver<'_> {
    pub(super) fn regulators(&mut self) -> Vec<Regulator> {
        let case = self.case;
        let transformers =
            Positions::of(if case.regulators.is_empty() { &[][..] } else { &case.transformers });
        self.each(&case.regulators, |resolver, given, _| {
            let (transformer, winding) =
                (transformers.at(&given.transformer), given.winding.unwrap_or_default());
            let unit = &case.transformers[transformer];
            let bus = given.bus.as_ref().or(winding.bus(unit)).unwrap_or(&unit.lv);
            let line_drop = |drop: Option<[f64; 2]>| {
                drop.zip(given.ct_primary_a).map_or(ZERO, |([r, x], rated_a)| Complex::new(r, x) / rated_a)
            };
            let (v_v, band_v) = (given.v_v, given.band_v);
            let reversal = |reverse: &crate::Reversal| Reversal {
                mode: reverse.mode.into(),
                above_kw: reverse.above_kw,
                set_point: SetPoint {
                    v_v: reverse.v_v.unwrap_or(v_v),
                    band_v: reverse.band_v.unwrap_or(band_v),
                    line_drop_v_per_a: line_drop(reverse.line_drop_v),
                },
            };
            Regulator {
                id: given.id.clone(),
                transformer,
                winding: position(winding),
                tap_winding: position(given.tap_winding.unwrap_or(winding)),
                sensor: sensor(resolver.buses.at(bus), given.node, given.against, given.phases),
                pt_ratio: given.pt_ratio,
                set_point: SetPoint { v_v, band_v, line_drop_v_per_a: line_drop(given.line_drop_v) },
                limit_v: given.limit_v,
                reverse: given.reverse.as_ref().map(reversal),
                most_steps: given.most_steps.unwrap_or(f64::INFINITY),
                positions: given.positions.unwrap_or([-16.0, 16.0]),
                delay_s: given.delay_s.unwrap_or(DELAY_S),
                in_service: given.in_service()
                    && (given.needs_controls != Some(true) || case.options.controls == Some(true)),
            }
        })
    }

    pub(super) fn capacitor_controls(&mut self) -> Vec<CapacitorControl> {
        let case = self.case;
        if case.capacitor_controls.is_empty() {
            return Vec::new();
        }
        let shunts = Positions::of(&case.shunts);
        let branches = [
            (ElementKind::Transformer, Positions::of(&case.transformers)),
            (ElementKind::Line, Positions::of(&case.lines)),
            (ElementKind::Branch, Positions::of(&case.branches)),
            (ElementKind::Switch, Positions::of(&case.switches)),
        ];
        let branch = |id: &Id| branches.iter().find_map(|(kind, list)| Some(kind.at(list.find(id)?)));
        self.each(&case.capacitor_controls, |resolver, given, _| CapacitorControl {
            id: given.id.clone(),
            shunt: shunts.at(&given.shunt),
            measures: given.measures.into(),
            sensor: sensor(resolver.buses.at(&given.bus), given.node, given.against, given.phases),
            branch: given.branch.as_ref().and_then(branch),
            on_at: given.on_at,
            off_at: given.off_at,
            override_kv: given.override_kv,
            on_delay_s: given.delay_s.unwrap_or(DELAY_S),
            off_delay_s: given.off_delay_s.or(given.delay_s).unwrap_or(DELAY_S),
            in_service: given.in_service(),
        })
    }
}
