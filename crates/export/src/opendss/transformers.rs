//! Transformers, as single-phase units.

use trifase_case::{
    Tap,
    grid::{Earthing, Magnetising, Transformer, WindingKind},
};
use trifase_math::{Complex, SQRT_3, ZERO, turn};
use trifase_network::{Element, Regime, Terminal};

use super::{
    names::Place,
    script::{Refusal, Script},
};
use crate::numbers::number;

impl Script<'_> {
    /// A bank of units with the leakage impedances. The core's admittances are the rest.
    pub(super) fn transformer(&mut self, id: &str, element: &Element) -> Result<(), Refusal> {
        let (grid, model) = (self.operating.grid, &element.model);
        let mut bank = grid.transformers[element.at.index].clone();
        (bank.magnetising, bank.earthing_ppm) = (Magnetising::default(), 0.0);
        bank.leakage0 = bank.leakage.clone();
        bank.windings.iter_mut().for_each(|winding| winding.shift_deg = 0.0);
        let is_whole = bank.windings.iter().all(|winding| winding.bus.is_some());
        let plain = trifase_devices::transformer(&bank, &grid.buses, Regime::PowerFlow).filter(|_| {
            is_whole
                && if bank.is_bank() { self.coils(id, &bank) } else { self.bank(id, element, &bank) }
                    .is_some()
        });
        match plain {
            Some(plain) => self.reactors(id, model, &(&model.y - &plain.y)),
            None => {
                self.text += "! Its admittance matrix, since single-phase units cannot stand for it.\n";
                self.reactors(id, model, &model.y)
            }
        }
    }

    /// Writes nothing, and gives `None`, if three single-phase units cannot stand for it.
    fn bank(&mut self, id: &str, element: &Element, unit: &Transformer) -> Option<()> {
        let (windings, places) = (&unit.windings, self.places_of(element));
        let (count, earthing) = (windings.len(), |w: usize| windings[w].neutral);
        let is_delta = |w: usize| windings[w].kind == WindingKind::Delta;
        let plain = (0..count).all(|w| is_delta(w) || windings[w].kind == WindingKind::Star);
        // With unearthed stars alone, nothing would fix the star points.
        let fixed = (0..count).any(|w| is_delta(w) || earthing(w) != Earthing::Isolated);
        let together = |w: usize| {
            let star_point = places[3 * count + w].filter(|_| earthing(w) != Earthing::Isolated);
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
                Earthing::Through(ZERO) => {}
                Earthing::Through(ohm) => {
                    let own = self.places.new_node(bus, 10);
                    neutrals.push(([own, star_point], ohm));
                    star_point = own;
                }
                Earthing::Isolated => star_point = self.places.new_node(bus, 10),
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
            kvs.push(windings[w].kv * size / SQRT_3);
        }

        self.units(id, unit, &coils, kvs)?;
        neutrals.into_iter().for_each(|(ends, ohm)| self.reactor(&format!("{id}_neutral"), ends, ohm));
        Some(())
    }

    /// The same for a bank that names its coils.
    fn coils(&mut self, id: &str, unit: &Transformer) -> Option<()> {
        let (mut buses, kvs) = (Vec::new(), unit.windings.iter().map(|winding| winding.kv).collect());
        for winding in &unit.windings {
            let bus = winding.bus?;
            let ends = winding
                .coils
                .iter()
                .map(|coil| coil.map(|node| self.places.of(self.node(Terminal { bus, node }))));
            buses.push(ends.map(|ends| self.places.terminal(&ends, bus)).collect::<Option<_>>()?);
        }
        self.units(id, unit, &buses, kvs)
    }

    /// Writes the units that share a rating, from the terminal of each coil of each winding and its voltage.
    fn units(&mut self, id: &str, unit: &Transformer, coils: &[Vec<String>], kvs: Vec<f64>) -> Option<()> {
        let (z, count) = (Vec::from_iter(unit.leakage.iter().map(|z| 100.0 * z)), coils.len());
        // OpenDSS has no unit without a reactance.
        z.iter().all(|z| z.im > 0.0).then_some(())?;
        let half: f64 = z.iter().map(|z| z.re / 2.0).sum();
        let resistances = (0..count).map(|w| half - if count == 3 { z[2 - w].re } else { 0.0 });
        let taps = unit.windings.iter().map(|winding| &winding.tap);
        let list = |values: Vec<f64>| values.into_iter().map(number).collect::<Vec<_>>().join(" ");
        let taps = list(taps.map(|tap| tap.as_ref().map_or(1.0, Tap::ratio)).collect());
        let (kvs, kvas, rs) = (
            list(kvs),
            list(vec![1e3 * unit.mva() / coils[0].len() as f64; count]),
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
