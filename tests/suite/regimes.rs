//! The one assembly in other regimes than the power flow, against closed forms.

use trifase_case::{Node, grid::Grid};
use trifase_math::{ZERO, sequence};
use trifase_network::{Linear, Network, Orders, Terminal};

use crate::support::*;

/// The impedance of a bus in the zero, the positive and the negative sequence.
fn driving_point_ohm(network: &Network, bus: usize) -> [Complex; 3] {
    let (nodes, linear) = (network.nodes(), Linear::new(network));
    let numbers = Node::PHASES.map(|node| nodes.number_of(Terminal { bus, node }).unwrap());
    [0, 1, 2].map(|k| {
        let mut v = vec![ZERO; nodes.count()];
        numbers
            .iter()
            .zip(sequence::SETS[k])
            .for_each(|(&number, ka)| v[number] = ka * nodes.base_kv(number));
        linear.solve(&mut v);
        sequence::components(numbers.map(|number| v[number] * nodes.base_kv(number)))[k]
    })
}

#[test]
fn a_passive_network_has_the_impedances_of_its_elements_at_any_order() {
    let grid = Grid::new(&case(
        "buses: [{id: A, kv: 20}, {id: B, kv: 20}]
sources: [{id: S, bus: A, z1_ohm: [0.1, 2], z0_ohm: [0.3, 5]}]
line_types: {wire: {kind: sequence, r1_ohm_per_km: 0.2, x1_ohm_per_km: 0.4, r0_ohm_per_km: 0.5, x0_ohm_per_km: 1.4}}
lines: [{id: L, from: A, to: B, type: wire, length_km: 10}]
shunts: [{id: C, bus: B, capacitor_mvar: 2, neutral: solid}]
loads: [{id: D, bus: B, p_mw: {a: 1, b: 1, c: 1}, q_mvar: {a: 0.5, b: 0.5, c: 0.5}}]",
    ))
    .unwrap();
    let network = Network::build(&grid).unwrap();
    for order in [1.0, 5.0] {
        let found = driving_point_ohm(&Orders::new(&grid, &network).unwrap().at(order).unwrap().network, 1);
        let shunts = Complex::new(3.0, 2.0 * order - 1.5 / order) / 400.0;
        for (found, (r, x)) in found.into_iter().zip([(5.3, 19.0), (2.1, 6.0), (2.1, 6.0)]) {
            assert_near(found, (Complex::new(r, x * order).inv() + shunts).inv(), 1e-9);
        }
    }
}
