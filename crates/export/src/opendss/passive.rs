//! Lines, and any reciprocal admittance.

use std::{collections::BTreeMap, f64::consts::TAU};

use trifase_math::{Complex, J, Matrix, ZERO, dense};
use trifase_network::{Element, Model};

use super::{
    names::Place,
    script::{Refusal, Script},
};
use crate::numbers::{number, pair};

/// Below this share of an element's largest admittance at a node, an entry is round-off.
const ROUND_OFF: f64 = 1e-12;

impl Script<'_> {
    /// The admittance `y` on the terminals of a model.
    pub(super) fn reactors(&mut self, id: &str, model: &Model, y: &Matrix) -> Result<(), Refusal> {
        let largest = dense::largest(&model.y);
        if y.indexed_iter().any(|((i, j), entry)| (entry - y[[j, i]]).norm() > 1e-8 * largest) {
            return Err("it is not reciprocal, as with an equivalent that holds motors");
        }
        let (mut entries, mut least) = (BTreeMap::new(), BTreeMap::new());
        for ((i, j), entry) in y.indexed_iter() {
            if let Some(at) = self.node(model.terminals[i]).zip(self.node(model.terminals[j])) {
                *entries.entry(at).or_insert(ZERO) += (entry + y[[j, i]]) / 2.0;
                let own = least.entry(at.0).or_insert(0.0_f64);
                *own = own.max(ROUND_OFF * entry.norm().max(model.y[[i, j]].norm()));
            }
        }
        self.mesh(id, &entries, |node| least[&node]);
        Ok(())
    }

    /// A symmetric matrix by node numbers, as one reactor between each two nodes and one from each to earth.
    /// An admittance counts if it is above the `least` of its nodes.
    pub(super) fn mesh(
        &mut self,
        id: &str,
        entries: &BTreeMap<(usize, usize), Complex>,
        least: impl Fn(usize) -> f64,
    ) {
        let mut parts = BTreeMap::new();
        for (&(i, j), &y) in entries {
            *parts.entry((i, None)).or_insert(ZERO) += y;
            if i < j {
                parts.insert((i, Some(j)), -y);
            }
        }
        let counts =
            |&((i, j), y): &((usize, Option<usize>), Complex)| y.norm() > least(i).max(j.map_or(0.0, &least));
        for ((i, j), y) in parts.into_iter().filter(counts) {
            self.reactor(id, [self.places.of(Some(i)), self.places.of(j)], y.inv());
        }
    }

    pub(super) fn reactor(&mut self, id: &str, ends: [Place; 2], ohm: Complex) {
        let bus = ends[0].map_or(0, |place| place.0);
        let [bus1, bus2] = ends.map(|end| self.places.terminal(&[end], bus).unwrap_or_default());
        self.add("Reactor", id, &format!("Phases=1 Bus1={bus1} Bus2={bus2} Z={}", pair(ohm)));
    }

    /// One π for the conductors between each two buses. Its ground wires and screens are reduced into it.
    pub(super) fn line(&mut self, id: &str, element: &Element) -> Result<(), Refusal> {
        let (model, places) = (&element.model, self.places_of(element));
        let mut routes: BTreeMap<_, Vec<[usize; 2]>> = BTreeMap::new();
        for link in model.links.iter() {
            let buses = [link.from, link.to].map(|end| model.terminals[end].bus);
            if self.operating.grid.buses[buses[0]].kv == self.operating.grid.buses[buses[1]].kv {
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
            let omega = TAU * self.operating.grid.frequency_hz;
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
}
