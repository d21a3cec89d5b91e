//! Seeded random grids.

use std::{collections::BTreeMap, fmt::Write};

use fastrand::Rng;
use trifase::Case;

use crate::support::*;

/// Both kinds of grid, for 25 seeds or as many as `TRIFASE_SEEDS` says.
pub fn grids() -> impl Iterator<Item = Case> {
    let seeds = std::env::var("TRIFASE_SEEDS").map_or(25, |seeds| seeds.parse().unwrap());
    (0..seeds).flat_map(|seed| {
        [("transmission", transmission(seed)), ("feeder", feeder(seed))].map(|(kind, mut case)| {
            case.name = Some(format!("{kind} {seed}"));
            case
        })
    })
}

/// A meshed 220 kV grid with plants, feeders and every kind of load.
fn transmission(seed: u64) -> Case {
    let rng = &mut Rng::with_seed(seed);
    let size = rng.usize(3..14);
    let [mut buses, mut lines, mut units, mut machines, mut loads] = [const { String::new() }; 5];
    for bus in 0..size {
        _ = write!(buses, "{{id: {bus}, kv: 220}}, {{id: low{bus}, kv: 20}},");
        for id in ["tree", "mesh"].into_iter().take(if bus == 0 { 0 } else { rng.usize(1..3) }) {
            let (tower, phasing) = (
                rng.choice(["220kv-single", "220kv-double", "220kv-flat"]).unwrap(),
                rng.choice(["abc", "bca", "cba"]).unwrap(),
            );
            let (wires, km) =
                (rng.choice(["earthed", "insulated", "sectionalised"]).unwrap(), rng.usize(5..60));
            _ = write!(
                lines,
                "{{id: {id}{bus}, from: {}, to: {bus}, type: {tower}, length_km: {km}, phasing: {phasing}, ground_wires: {wires}}},",
                rng.usize(..bus)
            );
        }
        let (group, tap) = (rng.choice(["Dyn11", "Dyn5", "YNyn6", "Yzn1", "YNa0"]).unwrap(), rng.i32(-3..4));
        _ = write!(units, "{{id: T{bus}, hv: {bus}, lv: low{bus}, mva: 150, uk_percent: 12, copper_loss_kw: 400, iron_loss_kw: 60, vector_group: {group},
            hv_tap: {{position: {tap}, step_percent: 1}}}},");
        let mw = rng.usize(5..30);
        _ = match rng.usize(..5) {
            0 => write!(
                machines,
                "{{id: G{bus}, bus: low{bus}, mva: 100, control: pv, p_mw: {mw}, v_pu: 1.02, neutral: {{r_ohm: 200}}}},"
            ),
            1 => write!(loads, "{{id: D{bus}, bus: low{bus}, p_mw: {mw}, q_mvar: 5, motor_share: 0.5}},"),
            2 => write!(
                loads,
                "{{id: D{bus}, bus: low{bus}, p_mw: {{ab: {mw}, bc: 3}}, q_mvar: {{ca: 2}}, law: current}},"
            ),
            3 => write!(
                loads,
                "{{id: D{bus}, bus: {bus}, p_mw: {{a: {mw}, b: 9, c: 20}}, law: {{zip: [0.2, 0.3, 0.5]}}}},"
            ),
            _ => {
                write!(loads, "{{id: D{bus}, bus: low{bus}, p_mw: {{a: 4, b: 2, c: 7}}, q_mvar: {{a: 1}}}},")
            }
        };
    }
    case(&format!(
        "buses: [{buses}]\nlines: [{lines}]\ntransformers: [{units}]\nloads: [{loads}]\nstations: [{{id: E, earthing_ohm: 0.5, buses: [1, low1]}}]
generators: [{{id: S, bus: 0, mva: 1000, control: slack, angle_deg: {}}}, {machines}]",
        rng.i32(-180..180)
    ))
}

const TYPES: &str = "line_types:
  bare: {kind: sequence, r1_ohm_per_km: 0.2, x1_ohm_per_km: 0.4, r0_ohm_per_km: 0.5, x0_ohm_per_km: 1.4}
  cable: {kind: sequence, r1_ohm_per_km: 0.12, x1_ohm_per_km: 0.11, c1_nf_per_km: 300}
  flat: {kind: matrix, r_ohm_per_km: [[0.3], [0.1, 0.3], [0.1, 0.1, 0.3]], x_ohm_per_km: [[0.7], [0.35, 0.7], [0.28, 0.35, 0.7]]}
  two: {kind: matrix, nodes: [a, b], r_ohm_per_km: [[0.6], [0.1, 0.6]], x_ohm_per_km: [[0.8], [0.3, 0.8]]}
  four: {kind: matrix, nodes: [a, b, c, n], r_ohm_per_km: [[0.37], [0.05, 0.37], [0.05, 0.05, 0.37], [0.05, 0.05, 0.05, 0.5]],
    x_ohm_per_km: [[0.77], [0.51, 0.77], [0.46, 0.51, 0.77], [0.44, 0.46, 0.51, 0.77]]}";

const LAWS: [&str; 5] =
    ["power", "current", "impedance", "{zip: [0.2, 0.3, 0.5]}", "{exponent: 1.3, exponent_q: 3}"];
const PAIRS: [[char; 2]; 4] = [['a', 'b'], ['b', 'c'], ['c', 'a'], ['c', 'b']];

/// A case while it is drawn.
struct Draft {
    rng: Rng,
    lists: BTreeMap<&'static str, Vec<String>>,
    /// Whether the 20 kV grid has an earthed star point.
    earthed: bool,
}

impl Draft {
    fn pick<T>(&mut self, choices: impl IntoIterator<Item = T, IntoIter: ExactSizeIterator>) -> T {
        self.rng.choice(choices).unwrap()
    }

    fn up_to(&mut self, most: f64) -> f64 {
        most * f64::from(self.rng.u8(1..=20)) / 20.0
    }

    /// Returns the id that it gets.
    fn add(&mut self, list: &'static str, keys: &str) -> String {
        let elements = self.lists.entry(list).or_default();
        let id = format!("{list}-{}", elements.len());
        elements.push(format!("{{id: {id}, {keys}}}"));
        id
    }

    fn join(&mut self, from: &str, to: &str) {
        let (ends, km) = (format!("from: {from}, to: {to}"), self.up_to(3.0));
        match self.pick(["bare", "cable", "flat", "flat", "tie", "switch", "branch"]) {
            "tie" => self.add("lines", &format!("{ends}, type: bare, length_km: 0")),
            "switch" => self.add("switches", &ends),
            "branch" => self.add("branches", &format!("{ends}, r_pu: 0.05, x_pu: {}", km / 10.0)),
            name => self.add("lines", &format!("{ends}, type: {name}, length_km: {km}")),
        };
    }

    /// A load of up to `mw` on each of these connections.
    fn load(&mut self, bus: &str, parts: &[&str], mw: f64) {
        let [p, q] = [mw, mw / 3.0].map(|most| {
            parts.iter().map(|part| format!("{part}: {}", self.up_to(most))).collect::<Vec<_>>().join(", ")
        });
        let law = self.pick(LAWS);
        self.add("loads", &format!("bus: {bus}, p_mw: {{{p}}}, q_mvar: {{{q}}}, law: {law}"));
    }

    /// Something on a 20 kV bus.
    fn customer(&mut self, bus: &str) {
        let (mw, [one, other]) = (self.up_to(0.6), self.pick(PAIRS));
        match self.rng.usize(..11) {
            0 if self.earthed => self.load(bus, &["a", "b", "c"], 0.3),
            0 | 1 => self.load(bus, &["ab", "cb", "ca"], 0.3),
            2 => {
                let keys = self.pick(["motor_share: 0.4", "connection: delta", "capacitor_mvar: 0.1"]);
                let law = self.pick(LAWS);
                self.add("loads", &format!("bus: {bus}, p_mw: {mw}, q_mvar: 0.2, law: {law}, {keys}"));
            }
            3 => {
                let keys = self.pick(["connection: delta", "neutral: isolated", "neutral: {r_ohm: 40}"]);
                self.add("shunts", &format!("bus: {bus}, capacitor_mvar: {mw}, {keys}"));
            }
            4 => {
                let control = self.pick(["pq, power_factor: -0.95", "pq, q_mvar: 0.1"]);
                self.add(
                    "generators",
                    &format!("bus: {bus}, mva: 1, p_mw: {mw}, neutral: isolated, control: {control}"),
                );
            }
            5 => {
                let end = self.add("buses", &format!("kv: 20, nodes: [{one}, {other}]"));
                self.add(
                    "lines",
                    &format!("from: {bus}, to: {end}, type: two, from_nodes: [{one}, {other}], length_km: 2"),
                );
                self.load(&end, &[&format!("{one}{other}")], 0.2);
                self.centre_tap(&end, [one, other]);
            }
            6 => {
                let low = self.add("buses", "kv: 0.4");
                let coils = "vector_group: Ii0, coils: {hv: [ab, bc], lv: [ab, bc]}";
                self.add(
                    "transformers",
                    &format!("hv: {bus}, lv: {low}, mva: 0.4, hv_kv: 20, lv_kv: 0.4, uk_percent: 4, {coils}"),
                );
                self.load(&low, &["ab", "bc", "ca"], 0.04);
            }
            7 => {
                let dead = self.add("buses", "kv: 20");
                self.add("switches", &format!("from: {bus}, to: {dead}, closed: false"));
                self.load(&dead, &["a"], 0.3);
            }
            _ => self.street(bus),
        }
    }

    fn centre_tap(&mut self, bus: &str, [one, other]: [char; 2]) {
        let house = self.add("buses", "kv: 0.208, nodes: [a, b, n], neutral: {r_ohm: 10}");
        self.add("transformers", &format!(
            "hv: {bus}, lv: {house}, mva: 0.05, hv_kv: 20, lv_kv: 0.12, uk_percent: 2, copper_loss_kw: 0.5, vector_group: Ii0i0,
            tertiary: {{bus: {house}, mva: 0.05, kv: 0.12, uk_hv_percent: 2, uk_lv_percent: 1.4, copper_loss_hv_kw: 0.5, copper_loss_lv_kw: 0.5}},
            coils: {{hv: [{one}{other}], lv: [an], tertiary: [nb]}}"
        ));
        self.load(&house, &["a", "b"], 0.01);
    }

    /// A four-wire grid with a one-phase lateral.
    fn street(&mut self, bus: &str) {
        let group = self.pick(["Dyn11", "Dyn5", "Yzn1", "Dzn6", "Yyn0, z0_magnetising_percent: [20, 50]"]);
        let neutral = self.pick(["solid", "{r_ohm: 2}", "isolated"]);
        let mut last = self.add("buses", &format!("kv: 0.4, nodes: [a, b, c, n], neutral: {neutral}"));
        self.add("transformers", &format!(
            "hv: {bus}, lv: {last}, mva: 0.4, lv_kv: 0.42, uk_percent: 4, copper_loss_kw: 4, iron_loss_kw: 0.5, vector_group: {group}"
        ));
        for _ in 0..self.rng.usize(1..4) {
            let neutral = self.pick(["{r_ohm: 10}", "isolated"]);
            let next = self.add("buses", &format!("kv: 0.4, nodes: [a, b, c, n], neutral: {neutral}"));
            self.add("lines", &format!("from: {last}, to: {next}, type: four, length_km: 0.08"));
            self.load(&next, &["a", "b", "c"], 0.01);
            last = next;
        }
        let phase = self.pick(["a", "b", "c"]);
        let end = self.add("buses", &format!("kv: 0.4, nodes: [{phase}, n]"));
        self.add(
            "lines",
            &format!("from: {last}, to: {end}, type: two, from_nodes: [{phase}, n], length_km: 0.05"),
        );
        self.load(&end, &[phase], 0.005);
        self.add("inverters", &format!("bus: {end}, kva: 5, p_kw: {{{phase}: 4}}"));
    }
}

/// A 20 kV feeder, earthed or not, radial for an even seed and meshed for an odd one.
fn feeder(seed: u64) -> Case {
    let mut draft = Draft { rng: Rng::with_seed(seed), lists: BTreeMap::new(), earthed: false };
    let (high, angle) = (draft.add("buses", "kv: 110"), draft.rng.i32(-180..180));
    let (list, keys) = draft.pick([("sources", "sk_mva: 1500"), ("generators", "mva: 200, control: slack")]);
    draft.add(list, &format!("bus: {high}, v_pu: 1.03, angle_deg: {angle}, {keys}"));

    let mut trunk = vec![draft.add("buses", "kv: 20")];
    let buried = "YNyn0d5, tertiary: {mva: 10, uk_hv_percent: 7, uk_lv_percent: 3}";
    let group = draft.pick(["Dyn1", "Dyn7, lv_neutral: {r_ohm: 2}", buried, "YNd11", "Dy5", "Yy6"]);
    draft.earthed = group.contains("yn");
    let tap = draft.rng.i32(-3..4);
    draft.add("transformers", &format!(
        "hv: {high}, lv: {}, mva: 40, uk_percent: 12, copper_loss_kw: 150, lv_tap: {{position: {tap}, step_percent: 1}}, vector_group: {group}",
        trunk[0]
    ));
    for _ in 0..draft.rng.usize(2..9) {
        let (from, to) = (draft.pick(&trunk).clone(), draft.add("buses", "kv: 20"));
        draft.join(&from, &to);
        if seed % 2 == 1 && draft.rng.bool() {
            let from = draft.pick(&trunk);
            draft.join(&to, from);
        }
        draft.customer(&to);
        draft.customer(&to);
        trunk.push(to);
    }
    let lists = draft.lists.iter().map(|(list, elements)| format!("{list}: [{}]\n", elements.join(",\n  ")));
    case(&(lists.collect::<String>() + TYPES))
}
