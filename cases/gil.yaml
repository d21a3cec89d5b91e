# A power plant that reaches the grid through a buried gas-insulated line. The values are typical ones.
#   trifase line gil.yaml Link
trifase: 1
name: Gas-insulated link
frequency_hz: 50
soil_ohm_m: 100

line_types:
  gil-400:
    kind: gil
    core: {inner_diameter_mm: 160, outer_diameter_mm: 180, r_dc_ohm_per_km: 0.00629}
    screen: {inner_diameter_mm: 500, outer_diameter_mm: 520, r_dc_ohm_per_km: 0.00233}   # the enclosure
    jacket: {outer_diameter_mm: 530, permittivity: 2.3}
    circuits:                      # [x, depth] in metres
      - {formation: flat, at: [0, 1.6], spacing_m: 1.3}
    rating_a: 3150

buses:
  - {id: Machine, kv: 27}
  - {id: Plant, kv: 400}
  - {id: Grid, kv: 400}

stations:
  - {id: Plant station, earthing_ohm: 0.15, buses: [Machine, Plant]}
  - {id: Grid station, earthing_ohm: 0.3, buses: [Grid]}

generators:
  - {id: G, bus: Machine, mva: 1500, control: pv, p_mw: 1300, v_pu: 1.02, r2_pu: 0.02, x2_pu: 0.24, x0_pu: 0.12, neutral: {r_ohm: 1500}}

sources:
  - {id: Supergrid, bus: Grid, v_pu: 1.01, sk_mva: 25000, r_over_x: 0.07, z0_ohm: [0.9, 8.0]}

transformers:
  - {id: T, hv: Plant, lv: Machine, mva: 1500, hv_kv: 415, lv_kv: 27, uk_percent: 15, uk0_percent: 14, copper_loss_kw: 2600, iron_loss_kw: 420, vector_group: YNd11}

lines:
  - {id: Link, from: Plant, to: Grid, type: gil-400, length_km: 9, bonding: {scheme: solid, major_sections: 6, earthing_ohm: 5}}
