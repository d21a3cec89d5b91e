trifase: 1
name: Towers and cables
description: "Every key of overhead lines, cables and gas-insulated lines."
frequency_hz: 50
soil_ohm_m: 150
earth_model: carson

assumptions:
  - The values are made up.

options:
  method: pfpd
  tolerance_kva: 0.0001
  max_iterations: 80

limits:
  preset: iec-61000-3-13
  vuf_percent: 0.1
  nema_percent: 0.1
  ieee_percent: 0.1
  v_min_pu: 0.92
  v_max_pu: 1.08
  loading_percent: 20
  i2_continuous_percent: 0.1
  i2_trip_percent: 0.2
  levels:
    - {kv: 380, vuf_percent: 0.05, nema_percent: 0.06, ieee_percent: 0.07, v_min_pu: 0.95, v_max_pu: 1.105}

conductors:
  acsr: {diameter_mm: 31.5, gmr_mm: 12.76, r_ohm_per_km: 0.0564, rating_a: 950}
  fat: {diameter_mm: 40, gmr_mm: 25, r_ohm_per_km: 0.03, equivalent: true}
  steel: {diameter_mm: 11.5, r_ohm_per_km: 2.66}

line_types:
  double:
    kind: overhead
    conductor: acsr
    bundle: {count: 3, spacing_m: 0.4}
    sag_m: 12
    circuits:
      - {a: [-7, 27], b: [-9, 36], c: [-7, 45]}
      - {a: [7, 27], b: [9, 36], c: [7, 45], conductor: fat, bundle: {count: 2, spacing_m: 0.45}, sag_m: 10}
    ground_wires: [{conductor: steel, at: [-3, 53], sag_m: 9}, {conductor: acsr, at: [3, 53]}]
    span_m: 450
    tower_footing_ohm: 12
  xlpe:
    kind: cable
    core: {outer_diameter_mm: 63.4, r_dc_ohm_per_km: 0.00918, r_ac_ohm_per_km: 0.0108}
    insulation:
      inner_diameter_mm: 67.4
      outer_diameter_mm: 121.4
      permittivity: 2.3
      tan_delta: 0.001
    screen: {inner_diameter_mm: 127, outer_diameter_mm: 129.5, r_dc_ohm_per_km: 0.0677}
    armour:
      bedding: {permittivity: 2.4}
      metal: {inner_diameter_mm: 135, outer_diameter_mm: 145, r_dc_ohm_per_km: 0.1, permeability: 5}
    jacket: {outer_diameter_mm: 155, permittivity: 2.3}
    circuits: [{formation: trefoil, at: [0, 1.5], spacing_m: 0.25}]
    continuity_conductors: [{conductor: acsr, at: [0.7, 1.5]}]
    span_m: 200
    rating_a: 1700
  pipe:
    kind: gil
    core: {inner_diameter_mm: 160, outer_diameter_mm: 180, r_dc_ohm_per_km: 0.00629}
    insulation: {permittivity: 1.02}
    screen: {inner_diameter_mm: 500, outer_diameter_mm: 520, r_dc_ohm_per_km: 0.00233}
    armour:
      bedding: {permittivity: 2.3}
      metal: {inner_diameter_mm: 530, outer_diameter_mm: 536, r_dc_ohm_per_km: 0.05}
    jacket: {outer_diameter_mm: 546, permittivity: 2.3}
    circuits:
      - {formation: flat, at: [0, 1.6], spacing_m: 1.3}
      - {a: [5, 1.6], b: [6.3, 1.6], c: [7.6, 1.8]}
    continuity_conductors: [{conductor: acsr, at: [3, 1.5]}]
    span_m: 250
    rating_a: 3150

buses:
  - {id: West, name: "Région Ouest", kv: 380, at: [0, 0]}
  - {id: East, kv: 380, vuf_max_percent: 0.02, v_min_pu: 1.06, v_max_pu: 1.09, at: [4, 1]}
  - {id: "007", kv: 380, v_max_pu: 1}
  - {id: 8, kv: 380}
  - {id: "no", kv: 380, in_service: false}

stations:
  - {id: Yard, earthing_ohm: 0.3, buses: [East]}

generators:
  - {id: G, bus: East, mva: 300, control: pq, p_mw: 100, q_mvar: 20}

sources:
  - {id: Grid, bus: West, v_pu: 1.03, angle_deg: 5, sk_mva: 20000, r_over_x: 0.08}

lines:
  - {id: Double, from: [West, West], to: [East, "007"], type: double, length_km: 40, phasing: [abc, cba], transpose_at: [0.3], ground_wires: [sectionalised, earthed], ground_wire_section_km: 4, soil_ohm_m: 300, span_m: 500, tower_footing_ohm: 20, expected_z1_ohm: [[0.8, 11], [0.7, 11]], rating_a: 2000}
  - {id: Mixed, from: West, to: East, sections: [{type: 380kv-flat, length_km: 12, phasing: bca, ground_wires: sectionalised, ground_wire_section_km: 3, soil_ohm_m: 800, span_m: 600, tower_footing_ohm: 40}, {type: xlpe, length_km: 2.4, bonding: {scheme: cross-bonded, minor_sections_km: [0.7, 0.8, 0.9], transposed: true}}, {type: xlpe, length_km: 0.6, bonding: {scheme: single-point, earthed_end: to}}, {type: xlpe, length_km: 0.4, bonding: {scheme: single-point, earthed_end: from}}], reactors: [{at_km: 12, mvar: 40, kv: 400, loss_kw: 110, circuit: 1}]}
  - {id: Pipe, from: East, to: 8, type: pipe, length_km: 3, bonding: {scheme: solid, major_sections: 2, earthing_ohm: 5}, circuits: [in-service, earthed]}
  - {id: Half, from: "007", to: 8, type: 380kv-double, length_km: 30, ground_wires: insulated, circuits: [open, in-service]}
  - {id: Cable, from: "007", to: 8, type: xlpe, length_km: 1.8, bonding: cross-bonded, in_service: false}

loads:
  - {id: Town, bus: 8, p_mw: 700, q_mvar: 160, model: sequence, motor_share: 0.3, motor_xi: 5, motor_psi_deg: -60, capacitor_mvar: 30}
  - {id: Works, bus: "007", p_mw: 300, q_mvar: 90}
