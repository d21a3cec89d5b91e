# valley.raw with the routes of valley.csv, as `trifase convert` writes it.
trifase: 1
name: A valley at 220 and 132 kV
frequency_hz: 50
base_mva: 100

assumptions:
  - "where nothing else gives it, the negative-sequence impedance is the source impedance of the RAW file (generator G1-1, G2-1)"
  - "the file's stored outputs lie within their reactive limits, so the case asks for those (q_limits)"

options:
  q_limits: true

buses:
  - {id: 1, name: North, kv: 220, v_min_pu: 0.9, v_max_pu: 1.1}
  - {id: 2, name: Dam, kv: 220, v_min_pu: 0.9, v_max_pu: 1.1}
  - {id: 7, name: Bridge, kv: 220, v_min_pu: 0.9, v_max_pu: 1.1}
  - {id: 8, name: Town, kv: 220, v_min_pu: 0.9, v_max_pu: 1.1}
  - {id: 9, name: Works, kv: 220, v_min_pu: 0.9, v_max_pu: 1.1}
  - {id: 11, name: Town 132, kv: 132, v_min_pu: 0.9, v_max_pu: 1.1}
  - {id: 12, name: Village, kv: 132, v_min_pu: 0.9, v_max_pu: 1.1}

generators:
  - {id: G1-1, bus: 1, mva: 900, control: slack, p_mw: 150, v_pu: 1.03, q_min_mvar: -400, q_max_mvar: 400, p_max_mw: 800, xd_subtransient_pu: 0.2, x2_pu: 0.2}
  - {id: G2-1, bus: 2, mva: 220, control: pv, p_mw: 160, v_pu: 1.03, q_min_mvar: -100, q_max_mvar: 130, p_max_mw: 200, xd_subtransient_pu: 0.22, x2_pu: 0.22}

lines:
  - {id: L1-7-1, from: 1, to: 7, sections: [{length_km: 45, phasing: abc, corridor: Pass, position: 1}], expected_z1_ohm: [[2.6087599999999997, 18.222600000000003]], rating_a: 919}
  - {id: L1-7-2, from: 1, to: 7, sections: [{length_km: 45, phasing: abc, corridor: Pass, position: 2}], expected_z1_ohm: [[2.6087599999999997, 18.222600000000003]], rating_a: 919}
  - {id: L7-8-1, from: 7, to: 8, sections: [{length_km: 40, phasing: abc, corridor: Gorge, position: 1}, {type: 220kv-single, length_km: 70, phasing: abc}], expected_z1_ohm: [[6.37912, 44.5522]], rating_a: 919}
  - {id: L9-7-1, from: 9, to: 7, sections: [{type: 220kv-single, length_km: 30, phasing: abc}, {length_km: 40, phasing: cba, corridor: Gorge, position: 2, reversed: true}], expected_z1_ohm: [[4.06076, 28.34788]], rating_a: 919}
  - {id: L2-8-1, from: 2, to: 8, sections: [{type: 220kv-single, length_km: 38, phasing: abc}, {length_km: 12, phasing: abc, corridor: Outskirts, position: 1}], expected_z1_ohm: [[2.89916, 20.25056]], rating_a: 919}
  - {id: L11-12-1, from: 11, to: 12, sections: [{length_km: 12, phasing: abc, conductor: acsr-435, corridor: Outskirts, position: 2, reversed: true}, {type: 132kv-single, length_km: 16, phasing: abc, conductor: acsr-435}], expected_z1_ohm: [[2.5195104, 11.339539199999999]], rating_a: 613}
  - {id: L2-9-1, from: 2, to: 9, type: 220kv-single, length_km: 35, phasing: abc, expected_z1_ohm: [[2.02796, 14.176359999999999]], rating_a: 919}

corridors:
  - {id: Pass, type: 220kv-double, length_km: 45}
  - {id: Gorge, type: 220kv-double, length_km: 40}
  - {id: Outskirts, type: 220kv-double, length_km: 12}

branches:
  - {id: T8-11-1, from: 8, to: 11, r_pu: 0.001875, x_pu: 0.06875, ratio: 1, rating_mva: 160}

loads:
  - {id: D7-1, bus: 7, p_mw: 60, q_mvar: 12}
  - {id: D8-1, bus: 8, p_mw: 130, q_mvar: 25}
  - {id: D9-1, bus: 9, p_mw: 90, q_mvar: 20}
  - {id: D12-1, bus: 12, p_mw: 25, q_mvar: 6}
