//! Lines, transformers, and any reciprocal admittance.

use std::{collections::BTreeMap, f64::consts::TAU};

use trifase_case::{Element as _, Neutral, Node, Notes, Tap, Transformer, WindingKind};
use trifase_devices::Site;
use trifase_math::{Complex, J, Matrix, SQRT_3, ZERO, dense, turn};
use trifase_network::{Element, Model};

use super::{Refusal, Script, names::Place, number, pair};

/// Below this share of an element's largest admittance, an entry is round-off.
const ROUND_OFF: f64 = 1e-12;

impl Script<'_> {
    /// The admittance `y` on the terminals of a model.
    pub(super) fn reactors(&mut self, id: &str, model: &Model, y: &Matrix) -> Result<(), Refusal> {
        let largest = dense::largest(&model.y);
        if y.indexed_iter().any(|((i, j), entry)| (entry - y[[j, i]]).norm() > 1e-8 * largest) {
            return Err("it is not reciprocal, as with an equivalent that holds motors");
        }
        let mut entries = BTreeMap::new();
        for ((i, j), entry) in y.indexed_iter() {
            if let Some(at) = self.node(model.terminals[i]).zip(self.node(model.terminals[j])) {
                *entries.entry(at).or_insert(ZERO) += (entry + y[[j, i]]) / 2.0;
            }
        }
        self.mesh(id, &entries, ROUND_OFF * largest);
        Ok(())
    }

    /// A symmetric matrix by node numbers, as one reactor between each two nodes and one from each to earth.
    pub(super) fn mesh(&mut self, id: &str, entries: &BTreeMap<(usize, usize), Complex>, least: f64) {
        let mut parts = BTreeMap::new();
        for (&(i, j), &y) in entries {
            *parts.entry((i, None)).or_insert(ZERO) += y;
            if i < j {
                parts.insert((i, Some(j)), -y);
            }
        }
        for ((i, j), y) in parts.into_iter().filter(|(_, y)| y.norm() > least) {
            self.reactor(id, [self.places.of(Some(i)), self.places.of(j)], y.inv());
        }
    }

    fn reactor(&mut self, id: &str, ends: [Place; 2], ohm: Complex) {
        let bus = ends[0].map_or(0, |place| place.0);
        let [bus1, bus2] = ends.map(|end| self.places.terminal(&[end], bus).unwrap_or_default());
        self.add("Reactor", id, &format!("Phases=1 Bus1={bus1} Bus2={bus2} Z={}", pair(ohm)));
    }

    /// One π for the conductors between each two buses. Its ground wires and screens are reduced into it.
    pub(super) fn line(&mut self, id: &str, element: &Element) -> Result<(), Refusal> {
        let (model, places) = (&element.model, self.places_of(element));
        let mut routes: BTreeMap<_, Vec<[usize; 2]>> = BTreeMap::new();
        for link in &model.links {
            let buses = [link.from, link.to].map(|end| model.terminals[end].bus);
            if self.case.buses[buses[0]].kv == self.case.buses[buses[1]].kv {
                routes.entry(buses).or_default().push([link.from, link.to]);
            }
        }
        let mut rest = model.y.clone();
        for (buses, conductors) in routes {
            let n = conductors.len();
            let end = |side: usize| conductors.iter().map(|ends| ends[side]).collect::<Vec<_>>();
            let mean = |a: usize, b: usize| {
                let entry = |i: usize, j: usize| model.y[[conductors[i][a], conductors[j][b]]];
                Matrix::from_shape_fn((n, n), |(i, j)| (entry(i, j) + entry(j, i)) / 2.0)
            };
            let series = -mean(0, 1);
            let charging = (mean(0, 0) + mean(1, 1) - &series - &series).mapv(|y| J * y.im);
            let [bus1, bus2] = [0, 1].map(|side| {
                self.places.terminal(&end(side).iter().map(|&k| places[k]).collect::<Vec<_>>(), buses[side])
            });
            // A branch that blocks the zero sequence has no series impedance matrix.
            let z = dense::inverse(&series).filter(|z| dense::largest(z) * dense::largest(&series) < 1e6);
            let (Some(bus1), Some(bus2), Some(z)) = (bus1, bus2, z) else { continue };
            let triangle = |matrix: &Matrix, part: &dyn Fn(Complex) -> f64| {
                let row =
                    |i: usize| (0..=i).map(|j| number(part(matrix[[i, j]]))).collect::<Vec<_>>().join(" ");
                (0..n).map(row).collect::<Vec<_>>().join(" | ")
            };
            let omega = TAU * self.case.frequency_hz();
            let (r, x) = (triangle(&z, &|z| z.re), triangle(&z, &|z| z.im));
            let c = triangle(&charging, &|y| 1e9 * y.im / omega);
            let matrices = format!("\n~ Rmatrix=[{r}]\n~ Xmatrix=[{x}]\n~ Cmatrix=[{c}]");
            self.add(
                "Line",
                id,
                &format!("Phases={n} Bus1={bus1} Bus2={bus2} Length=1 Units=none{matrices}"),
            );
            let terminals: Vec<_> = end(0).into_iter().chain(end(1)).map(Some).collect();
            dense::stamp(&mut rest, &-dense::pi_circuit(&series, &charging.mapv(|y| y / 2.0)), &terminals);
        }
        self.reactors(id, model, &rest)
    }

    /// A bank of three units with the leakage impedances. The core's admittances are the rest.
    pub(super) fn transformer(&mut self, id: &str, element: &Element) -> Result<(), Refusal> {
        let (model, mut bank) = (&element.model, self.case.transformers[element.index].clone());
        (bank.iron_loss_kw, bank.no_load_current_percent) = (None, None);
        (bank.uk0_percent, bank.z0_magnetising_percent, bank.shift_deg) = (None, None, None);
        if let Some(third) = &mut bank.tertiary {
            (third.uk0_hv_percent, third.uk0_lv_percent, third.shift_deg) = (None, None, None);
        }
        let count = model.terminals.len() / 4;
        let site = |w: usize| {
            let bus = model.terminals[3 * w].bus;
            let base = self.operating.network.nodes.base_kv(self.node(model.terminals[3 * w])?);
            let kv = self.case.buses[bus].kv.unwrap_or(base * SQRT_3);
            Some(Site { bus, kv, nodes: &Node::PHASES, neutral: model.terminals[3 * count + w].node })
        };
        let sites = [0, 1, 2].map(|w| if w < count { site(w) } else { None });
        let complete =
            bank.coils.is_none() && sites.iter().flatten().count() == bank.vector_group.windings().len();
        let subject = bank.subject(element.index);
        let plain =
            complete.then(|| trifase_devices::transformer(&bank, sites, subject, &mut Notes::default()));
        match plain.flatten().and_then(|plain| self.bank(id, element, &bank, sites).map(|()| plain)) {
            Some(plain) => self.reactors(id, model, &(&model.y - &plain.y)),
            None => {
                self.text += "! Its admittance matrix, since three single-phase units cannot stand for it.\n";
                self.reactors(id, model, &model.y)
            }
        }
    }

    /// Writes nothing, and gives `None`, if three single-phase units cannot stand for it.
    fn bank(
        &mut self,
        id: &str,
        element: &Element,
        unit: &Transformer,
        sites: [Option<Site<'_>>; 3],
    ) -> Option<()> {
        let (windings, places) = (unit.vector_group.windings(), self.places_of(element));
        let (count, third) = (windings.len(), unit.tertiary.clone().unwrap_or_default());
        let data = [
            (unit.hv_kv, &unit.hv_tap, unit.hv_neutral),
            (unit.lv_kv, &unit.lv_tap, unit.lv_neutral),
            (third.kv, &third.tap, third.neutral),
        ];
        let earthing = |w: usize| {
            if windings[w].neutral { data[w].2.unwrap_or(Neutral::Solid) } else { Neutral::Isolated }
        };
        let is_delta = |w: usize| windings[w].kind == WindingKind::Delta;
        let plain = (0..count).all(|w| is_delta(w) || windings[w].kind == WindingKind::Star);
        // With unearthed stars alone, nothing would fix the star points.
        let fixed = (0..count).any(|w| is_delta(w) || earthing(w) != Neutral::Isolated);
        let together = |w: usize| {
            let star_point = places[3 * count + w].filter(|_| earthing(w) != Neutral::Isolated);
            self.places.terminal(&[&places[3 * w..3 * w + 3], &[star_point]].concat(), 0)
        };

        let lv_mva = unit.lv_mva.unwrap_or(unit.mva);
        let tests = [
            (unit.uk_percent, unit.copper_loss_kw, unit.mva.min(lv_mva)),
            (third.uk_hv_percent, third.copper_loss_hv_kw, unit.mva.min(third.mva)),
            (third.uk_lv_percent, third.copper_loss_lv_kw, lv_mva.min(third.mva)),
        ];
        let percent = |&(uk, loss_kw, mva): &(f64, Option<f64>, f64)| {
            let r = loss_kw.unwrap_or(0.0) / (10.0 * mva);
            Complex::new(r, (uk * uk - r * r).max(0.0).sqrt()) * (unit.mva / mva)
        };
        let z: Vec<_> = tests.iter().take(2 * count - 3).map(percent).collect();
        if !plain || !fixed || z.iter().any(|z| z.im <= 0.0) || !(0..count).all(|w| together(w).is_some()) {
            return None;
        }
        let half: f64 = z.iter().map(|z| z.re / 2.0).sum();
        let resistances = (0..count).map(|w| half - if count == 3 { z[2 - w].re } else { 0.0 });

        let (mut coils, mut kvs, mut neutrals) = (Vec::new(), Vec::new(), Vec::new());
        for w in 0..count {
            let bus = places[3 * w]?.0;
            let mut ends: Vec<(Place, Complex)> = (0..3)
                .map(|phase| {
                    let hours = f64::from(windings[w].clock) + f64::from(u8::from(is_delta(0)));
                    (places[3 * w + phase], turn(-30.0 * hours - 120.0 * phase as f64))
                })
                .collect();
            let mut star_point = places[3 * count + w];
            match earthing(w) {
                _ if is_delta(w) => {}
                Neutral::Impedance { r_ohm, x_ohm } if r_ohm != 0.0 || x_ohm != 0.0 => {
                    let own = self.places.new_node(bus, 10);
                    neutrals.push(([own, star_point], Complex::new(r_ohm, x_ohm)));
                    star_point = own;
                }
                Neutral::Isolated => star_point = self.places.new_node(bus, 10),
                _ => {}
            }
            ends.push((star_point, ZERO));
            // Each unit takes the two ends whose voltage is in phase with its own.
            let size = if is_delta(w) { SQRT_3 } else { 1.0 };
            let coil = |k: usize| {
                let mut pairs = ends.iter().flat_map(|from| ends.iter().map(move |to| (from, to)));
                let (from, to) = pairs
                    .find(|(from, to)| (from.1 - to.1 - size * turn(-120.0 * k as f64)).norm() < 1e-6)?;
                self.places.terminal(&[from.0, to.0], bus)
            };
            coils.push([coil(0)?, coil(1)?, coil(2)?]);
            kvs.push(data[w].0.unwrap_or(sites[w]?.kv) * size / SQRT_3);
        }

        let list = |values: Vec<f64>| values.into_iter().map(number).collect::<Vec<_>>().join(" ");
        let taps = list((0..count).map(|w| data[w].1.as_ref().map_or(1.0, Tap::ratio)).collect());
        let (kvs, kvas, rs) =
            (list(kvs), list(vec![1e3 * unit.mva / 3.0; count]), list(resistances.collect()));
        let xs: String =
            ["XHL", "XHT", "XLT"].iter().zip(&z).map(|(key, z)| format!(" {key}={}", number(z.im))).collect();
        for (k, name) in ["a", "b", "c"].into_iter().enumerate() {
            let buses = coils.iter().map(|coil| coil[k].as_str()).collect::<Vec<_>>().join(" ");
            let ratings = format!("kVs=[{kvs}] kVAs=[{kvas}] Taps=[{taps}] %Rs=[{rs}]{xs} ppm_antifloat=0");
            self.add(
                "Transformer",
                &format!("{id}_{name}"),
                &format!("Phases=1 Windings={count} Buses=[{buses}] {ratings}"),
            );
        }
        neutrals.into_iter().for_each(|(ends, ohm)| self.reactor(&format!("{id}_neutral"), ends, ohm));
        Some(())
    }
}
