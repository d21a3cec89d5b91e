# The grid of grid.dgs.
trifase: 1
frequency_hz: 50
soil_ohm_m: 200
conductors:
  twin: {diameter_mm: 27, gmr_mm: 10.9, r_ohm_per_km: 0.07, skin_effect: true}
  guard: {diameter_mm: 18, gmr_mm: 7, r_ohm_per_km: 0.3}
line_types:
  flat:
    kind: overhead
    conductor: twin
    bundle: {count: 2, spacing_m: 0.4}
    circuits: [{a: [-7, 15], b: [0, 15], c: [7, 15]}]
    ground_wires: [{conductor: guard, at: [0, 22]}]
  barrel:
    kind: overhead
    conductor: twin
    bundle: {count: 2, spacing_m: 0.4}
    circuits: [{a: [-4, 27], b: [-5.5, 21], c: [-4.5, 15]}, {a: [4, 27], b: [5.5, 21], c: [4.5, 15]}]
    ground_wires: [{conductor: guard, at: [0, 34]}]
  xlpe: {kind: sequence, r1_ohm_per_km: 0.02, x1_ohm_per_km: 0.18, c1_nf_per_km: 200,
         r0_ohm_per_km: 0.15, x0_ohm_per_km: 0.09, c0_nf_per_km: 200, pi: nominal}
  lane:
    kind: matrix
    nodes: [a, b, c, n]
    r_ohm_per_km: [[0.25], [0.05, 0.25], [0.05, 0.05, 0.25], [0.05, 0.05, 0.05, 0.25]]
    x_ohm_per_km: [[0.28], [0.2, 0.28], [0.2, 0.2, 0.28], [0.2, 0.2, 0.2, 0.28]]
buses:
  - {id: 11, kv: 220}
  - {id: 12, kv: 220}
  - {id: 13, kv: 220}
  - {id: 14, kv: 220}
  - {id: 15, kv: 15}
  - {id: 16, kv: 110}
  - {id: 17, kv: 20}
  - {id: 18, kv: 0.4, nodes: [a, b, c, n], neutral: solid}
  - {id: 19, kv: 0.4, nodes: [a, b, c, n]}
  - {id: 35/open2, kv: 220}
generators:
  - {id: grid, bus: 11, control: slack, v_pu: 1.02, mva: 8000, x2_pu: 1, x0_pu: 1.5}
  - {id: hydro, bus: 15, control: pv, p_mw: 80, v_pu: 1.01, mva: 100, r2_pu: 0.02, x2_pu: 0.22, x0_pu: 0.09, neutral: {r_ohm: 500}}
  - {id: wind, bus: 16, kind: converter, control: pq, p_mw: 20, q_mvar: 2}
lines:
  - {id: double, from: 11, to: [12, 13], type: barrel, length_km: 40, phasing: [abc, cba]}
  - {id: mixed, from: 11, to: 14, sections: [{type: flat, length_km: 26}, {type: xlpe, length_km: 4}]}
  - {id: single, from: 13, to: 14, type: flat, length_km: 25, phasing: bca}
  - {id: reserve, from: 14, to: 35/open2, type: xlpe, length_km: 12}
  - {id: lane, from: 18, to: 19, type: lane, length_km: 0.1}
switches: [{id: coupler, from: 12, to: 13}]
transformers:
  - {id: step-up, hv: 14, lv: 15, mva: 100, hv_kv: 232.875, uk_percent: 12, copper_loss_kw: 300, iron_loss_kw: 60,
     no_load_current_percent: 0.2, vector_group: YNd11, hv_neutral: {x_ohm: 20}}
  - {id: kiosk, hv: 17, lv: 18, mva: 0.4, uk_percent: 4, copper_loss_kw: 4.6, iron_loss_kw: 0.6,
     no_load_current_percent: 0.5, vector_group: Dyn5}
  - {id: three, hv: 12, lv: 16, mva: 160, hv_kv: 215.6, uk_percent: 12, copper_loss_kw: 400, vector_group: YNyn0d5,
     tertiary: {bus: 17, mva: 50, uk_hv_percent: 10, uk_lv_percent: 6, copper_loss_hv_kw: 130, copper_loss_lv_kw: 120}}
shunts: [{id: bank, bus: 16, capacitor_mvar: 10, connection: delta}]
loads:
  - {id: city, bus: 16, model: per-phase, p_mw: 90, q_mvar: 27, law: {zip: [0.3, 0.2, 0.5], zip_q: [1, 0, 0]}}
  - {id: furnace, bus: 17, p_mw: {ab: 6, bc: 4, ca: 2}, q_mvar: {ab: 1.5, bc: 1, ca: 0.5}, law: {exponent: 1.5, exponent_q: 2.5}}
  - {id: bakery, bus: 19, p_mw: {b: 0.02}, q_mvar: {b: 0.015}}
