trifase: 1
name: A four-wire feeder
frequency_hz: 60
earth_model: modified-carson

options:
  method: fixed-point
  tolerance_kva: 1.0e-6

limits:
  preset: none

conductors:
  al: {diameter_mm: 18, gmr_mm: 7, r_ohm_per_km: 0.19}

line_types:
  poles:
    kind: geometry
    nodes: [a, b, c, n]
    wires:
      - {conductor: al, at: [-1, 9]}
      - {conductor: al, at: [0, 9]}
      - {conductor: al, at: [1.2, 9]}
      - {conductor: al, at: [0, 7.5]}
    earth_model: deri
    soil_ohm_m: 60
    pi: nominal
    rating_a: 400
  lateral:
    kind: geometry
    nodes: [b]
    wires:
      - {conductor: al, at: [0, -1.2], screen: {diameter_mm: 40, r_ohm_per_km: 0.7, strands: 13, strand_gmr_mm: 0.63, insulation: {inner_diameter_mm: 25, outer_diameter_mm: 37, permittivity: 2.3}}}
    earthed_wires: [{conductor: al, at: [0.1, -1.2]}]
    earth_model: carson-clem
  pair:
    kind: matrix
    nodes: [a, n]
    r_ohm_per_km: [[0.35], [0.05, 0.35]]
    x_ohm_per_km: [[0.78], [0.45, 0.78]]
    c_nf_per_km: [[8], [-2, 8]]
    g_us_per_km: [[2], [0, 2]]
    pi: exact
    rating_a: 200
    equivalent: true
  plain:
    kind: sequence
    r1_ohm_per_km: 0.2
    x1_ohm_per_km: 0.35
    c1_nf_per_km: 250
    g1_us_per_km: 3
    r0_ohm_per_km: 0.5
    x0_ohm_per_km: 1.1
    c0_nf_per_km: 200
    g0_us_per_km: 2
    pi: nominal
    rating_a: 300

buses:
  - {id: head, kv: 12.47, nodes: [a, b, c, n], neutral: {r_ohm: 2, x_ohm: 0}}
  - {id: pole, kv: 12.47, nodes: [a, b, c, n], neutral: {r_ohm: 10, x_ohm: 0}}
  - {id: street, kv: 12.47, nodes: [a, b, c, n], neutral: isolated}
  - {id: spur, kv: 12.47, nodes: [b]}
  - {id: farm, kv: 12.47, nodes: [c, 5]}
  - {id: works, kv: 12.47}
  - {id: yard, kv: 12.47}
  - {id: house, kv: 0.208, nodes: [a, b]}
  - {id: cut, kv: 12.47}
  - {id: hut, kv: 0.4, nodes: [a]}

sources:
  - {id: grid, bus: head, v_pu: 1.02, z1_ohm: [0.2, 1.5], z2_ohm: [0.3, 1.4], z0_ohm: [0.5, 3], star_point: earth, neutral: {r_ohm: 0.5, x_ohm: 0}}
  - {id: battery, bus: hut, z1_ohm: [0.05, 0.1], node: a, equivalent: true}
  - {id: standby, bus: cut, sk_mva: 50, in_service: false}

transformers:
  - {id: centre-tap, hv: spur, lv: house, mva: 0.05, hv_kv: 7.2, lv_kv: 0.12, uk_percent: 2, vector_group: Ii0i0, coils: {hv: [b], lv: [a-earth], tertiary: [earth-b]}, tertiary: {bus: house, mva: 0.05, kv: 0.12, uk_hv_percent: 2, uk_lv_percent: 1.4}}

lines:
  - {id: main, from: head, to: pole, type: poles, length_km: 3}
  - {id: spur, from: pole, to: spur, type: lateral, length_km: 0.8}
  - {id: farm, from: street, to: farm, type: pair, length_km: 1.5, from_nodes: [c, n], to_nodes: [c, 5]}
  - {id: works, from: pole, to: works, type: plain, length_km: 2}
  - {id: yard, from: works, to: yard, type: plain, length_km: 1}

switches:
  - {id: joint, from: pole, to: street, closed: true, nodes: [a, b, c, n], rating_a: 400}
  - {id: tie, from: works, to: cut, closed: false}

shunts:
  - {id: bank, bus: street, capacitor_mvar: 0.2, nodes: [a, c], star_point: earth}

loads:
  - {id: homes, bus: street, p_mw: {a: 0.5, b: 0.3, cn: 0.4}, q_mvar: {a: 0.1}, law: {zip: [0.3, 0.3, 0.4], zip_q: [0.6, 0, 0.4]}, band: {min_pu: 1.02, max_pu: 1.1, low_pu: 0.5, outside: rated-power, cutoff_pu: 0.3}}
  - {id: farm, bus: farm, p_mw: {c-5: 0.1}, band: {min_pu: 0.8, max_pu: 0.9, outside: rated-reactance}}
  - {id: house, bus: house, p_mw: {a: 0.004, ab: 0.01}}
  - {id: hut, bus: hut, p_mw: {a: 0.002}}
  - {id: yard, bus: yard, p_mw: 0.3, q_mvar: 0.1}
  - {id: "off", bus: works, p_mw: 1, in_service: false}

inverters:
  - {id: roofs, bus: street, p_kw: {a: 40, b: 20}, q_kvar: {a: -5}, kva: 150, pf_min: 0.85, band: {min_pu: 1.08, max_pu: 1.2, outside: current-limit}, kv: 12}
  - {id: field, bus: works, p_kw: 300, q_kvar: 30, kva: 400, connection: delta}
  - {id: dark, bus: works, p_kw: 10, kva: 20, in_service: false}

equivalents:
  - {id: E, bus: works, behind: yard}
