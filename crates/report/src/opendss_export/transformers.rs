//! Transformers, as single-phase units.

use trifase_case::{Coils, Element as _, Id, Neutral, Node, Notes, Tap, Transformer, WindingKind};
use trifase_devices::Site;
use trifase_math::{Complex, SQRT_3, ZERO, turn};
use trifase_network::{Element, Terminal};

use super::{Refusal, Script, names::Place, number};

/// The leakage impedances between the windings, in percent of the first's rating. `None` if one has no reactance.
fn leakage(unit: &Transformer) -> Option<Vec<Complex>> {
    let third = unit.tertiary.clone().unwrap_or_default();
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
    let z: Vec<_> = tests.iter().take(if unit.tertiary.is_some() { 3 } else { 1 }).map(percent).collect();
    z.iter().all(|z| z.im > 0.0).then_some(z)
}

impl Script<'_> {
    /// A bank of units with the leakage impedances. The core's admittances are the rest.
    pub(super) fn transformer(&mut self, id: &str, element: &Element) -> Result<(), Refusal> {
        let (model, mut bank) = (&element.model, self.case.transformers[element.index].clone());
        (bank.iron_loss_kw, bank.no_load_current_percent, bank.earthing_ppm) = (None, None, None);
        (bank.uk0_percent, bank.z0_magnetising_percent, bank.shift_deg) = (None, None, None);
        if let Some(third) = &mut bank.tertiary {
            (third.uk0_hv_percent, third.uk0_lv_percent, third.shift_deg) = (None, None, None);
        }
        let (case, nodes) = (self.case, &self.operating.network.nodes);
        let site = |id: &Id| {
            let bus =
                model.terminals.iter().map(|terminal| terminal.bus).find(|&bus| case.buses[bus].id == *id)?;
            let base_kv = || Some(nodes.base_kv(self.node(Terminal { bus, node: Node::A })?) * SQRT_3);
            let neutral = nodes.return_of(bus);
            let kv = case.buses[bus].kv.or_else(base_kv)?;
            Some(Site { bus, kv, nodes: case.buses[bus].nodes(), neutral: neutral.unwrap_or(Node::Earth) })
        };
        let third = bank.tertiary.as_ref().and_then(|third| third.bus.as_ref());
        let sites = [Some(&bank.hv), Some(&bank.lv), third].map(|id| site(id?));
        let plain = match &bank.coils {
            _ if sites.iter().flatten().count() < bank.vector_group.windings().len() => None,
            Some(coils) => trifase_devices::bank(&bank, coils, sites)
                .filter(|_| self.coils(id, &bank, coils, sites).is_some()),
            None => {
                trifase_devices::transformer(&bank, sites, bank.subject(element.index), &mut Notes::default())
                    .filter(|_| self.bank(id, element, &bank, sites).is_some())
            }
        };
        match plain {
            Some(plain) => self.reactors(id, model, &(&model.y - &plain.y)),
            None => {
                self.text += "! Its admittance matrix, since single-phase units cannot stand for it.\n";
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

        if !plain || !fixed || !(0..count).all(|w| together(w).is_some()) {
            return None;
        }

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
            coils.push(vec![coil(0)?, coil(1)?, coil(2)?]);
            kvs.push(data[w].0.unwrap_or(sites[w]?.kv) * size / SQRT_3);
        }

        self.units(id, unit, &coils, kvs)?;
        neutrals.into_iter().for_each(|(ends, ohm)| self.reactor(&format!("{id}_neutral"), ends, ohm));
        Some(())
    }

    /// The same for a bank that names its coils.
    fn coils(
        &mut self,
        id: &str,
        unit: &Transformer,
        coils: &Coils,
        sites: [Option<Site<'_>>; 3],
    ) -> Option<()> {
        let third_kv = unit.tertiary.as_ref().and_then(|third| third.kv);
        let (mut buses, mut kvs) = (Vec::new(), Vec::new());
        for ((pairs, kv), site) in
            [(&coils.hv, unit.hv_kv), (&coils.lv, unit.lv_kv), (&coils.tertiary, third_kv)]
                .into_iter()
                .zip(sites)
        {
            let Some(site) = site else { break };
            let place = |node| self.places.of(self.node(Terminal { bus: site.bus, node }));
            let ends = pairs.iter().map(|pair| [pair.0, pair.1.unwrap_or(site.neutral)].map(place));
            buses.push(ends.map(|ends| self.places.terminal(&ends, site.bus)).collect::<Option<_>>()?);
            kvs.push(kv?);
        }
        self.units(id, unit, &buses, kvs)
    }

    /// Writes the units that share a rating, from the terminal of each coil of each winding and its voltage.
    fn units(&mut self, id: &str, unit: &Transformer, coils: &[Vec<String>], kvs: Vec<f64>) -> Option<()> {
        let (z, count) = (leakage(unit)?, coils.len());
        let half: f64 = z.iter().map(|z| z.re / 2.0).sum();
        let resistances = (0..count).map(|w| half - if count == 3 { z[2 - w].re } else { 0.0 });
        let taps =
            [&unit.hv_tap, &unit.lv_tap].into_iter().chain(unit.tertiary.iter().map(|third| &third.tap));
        let list = |values: Vec<f64>| values.into_iter().map(number).collect::<Vec<_>>().join(" ");
        let taps = list(taps.map(|tap| tap.as_ref().map_or(1.0, Tap::ratio)).collect());
        let (kvs, kvas, rs) = (
            list(kvs),
            list(vec![1e3 * unit.mva / coils[0].len() as f64; count]),
            list(resistances.collect()),
        );
        let xs: String =
            ["XHL", "XHT", "XLT"].iter().zip(&z).map(|(key, z)| format!(" {key}={}", number(z.im))).collect();
        for (k, name) in ["a", "b", "c"].into_iter().take(coils[0].len()).enumerate() {
            let buses = coils.iter().map(|coil| coil[k].as_str()).collect::<Vec<_>>().join(" ");
            let ratings = format!("kVs=[{kvs}] kVAs=[{kvas}] Taps=[{taps}] %Rs=[{rs}]{xs} ppm_antifloat=0");
            self.add(
                "Transformer",
                &format!("{id}_{name}"),
                &format!("Phases=1 Windings={count} Buses=[{buses}] {ratings}"),
            );
        }
        Some(())
    }
}
