trifase: 1
name: Région Süd
frequency_hz: 50
base_mva: 100
options: {method: pfpd, max_iterations: 60, q_limits: true, towers: [{kv: 110, type: 132kv-single}]}
limits:
  preset: en-50160
  levels:
    - {kv: 110, vuf_percent: 1.5, v_min_pu: 0.95, v_max_pu: 1.105}
line_types:
  by-sequence: {kind: sequence, r1_ohm_per_km: 0.2, x1_ohm_per_km: 0.35, c1_nf_per_km: 12, r0_ohm_per_km: 0.5, x0_ohm_per_km: 1.1}
  by-matrix:
    kind: matrix
    nodes: [a]
    r_ohm_per_km: [[0.35]]
    x_ohm_per_km: [[0.78]]
buses:
  - &high {id: 1, kv: 110, at: [0, 0]}
  - {<<: *high, id: 007, at: [4, 1]}
  - {id: no, kv: 110}
  - {id: Süd, kv: 20}
  - {id: 1e3, kv: 20}
  - {id: spur, kv: 20, nodes: [a]}
  - {id: beyond, kv: 20}
sources:
  - {id: grid, bus: 1, v_pu: 1.02, sk_mva: 3000, r_over_x: 0.1}
generators:
  - {id: G, bus: no, mva: 40, control: pv, p_mw: 20, v_pu: 1.02, q_min_mvar: -10, q_max_mvar: 15, x2_pu: 0.2, profile: wind}
transformers:
  - {id: T, hv: 007, lv: Süd, mva: 40, uk_percent: 12, copper_loss_kw: 150, vector_group: YNyn0, lv_tap: {position: 0, step_percent: 1.25}}
lines:
  - {id: L1, from: 1, to: no, type: 132kv-single, length_km: 6, phasing: cba, transpose_at: [0.5]}
  - {id: L2, from: Süd, to: 1e3, type: by-sequence, length_km: 3.5}
  - {id: L3, from: 1e3, to: spur, type: by-matrix, length_km: 1.2}
  - {id: L4, from: Süd, to: beyond, type: by-sequence, length_km: 2}
branches:
  - {id: B1, from: 1, to: 007, r_pu: 0.01, x_pu: 0.06, b_pu: 0.01, x0_pu: 0.2}
  - {id: B2, from: 1, to: 007, r_pu: 0.01, x_pu: 0.06, rating_mva: 90}
  - {id: B3, from: no, to: 007, r_pu: 0.02, x_pu: 0.08, tower: 132kv-single}
mutuals:
  - {id: M, branches: [B1, B2], r0_pu: 0.01, x0_pu: 0.05}
shunts:
  - {id: C, bus: 1e3, capacitor_mvar: 1.5}
loads:
  - {id: town, bus: 1e3, p_mw: 6.5, q_mvar: 2, motor_share: 0.3, profile: homes}
  - {id: farm, bus: spur, p_mw: {a: 0.2}, law: current}
  - {id: works, bus: beyond, p_mw: 2, q_mvar: 0.5}
inverters:
  - {id: PV, bus: 1e3, p_kw: 900, kva: 1000, pf_min: 0.9, profile: wind}
equivalents:
  - {id: E, bus: Süd, behind: beyond}
regulators:
  - {id: R, transformer: T, pt_ratio: 100, v_v: 118, band_v: 2}
capacitor_controls:
  - {id: K, shunt: C, measures: reactive-mvar, bus: Süd, branch: L2, on_at: 1.8, off_at: 0}
series: {step_minutes: 15, start: 2026-06-21 00:00}
profiles:
  homes: [0.6, 0.55, 0.5, 0.75]
  wind: [1, 0.25, 0, 0.5]
