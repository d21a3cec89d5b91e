trifase: 1
name: Controls and profiles

options:
  method: pfpd-plain
  tolerance_kva: 0.00001

line_types:
  plain: {kind: sequence, r1_ohm_per_km: 0.2, x1_ohm_per_km: 0.35}

buses:
  - {id: hv, kv: 110}
  - {id: one, kv: 20}
  - {id: end, kv: 20}
  - {id: two, kv: 20}
  - {id: three, kv: 20}
  - {id: ten, kv: 10}

generators:
  - {id: G, bus: two, mva: 10, control: pq, p_mw: 6, profile: wind}

sources:
  - {id: grid, bus: hv, sk_mva: 3000}

transformers:
  - {id: T1, hv: hv, lv: one, mva: 25, uk_percent: 12, vector_group: YNyn0, lv_tap: {position: 0, step_percent: 1.25}}
  - {id: T2, hv: hv, lv: two, mva: 25, uk_percent: 12, vector_group: YNyn0, hv_tap: {position: 0, step_percent: 1.25}}
  - {id: T3, hv: hv, lv: three, mva: 25, uk_percent: 12, vector_group: YNyn0d5, lv_tap: {position: 0, step_percent: 1.25}, tertiary: {bus: ten, mva: 8, uk_hv_percent: 6, uk_lv_percent: 4, tap: {position: 0, step_percent: 1}}}

lines:
  - {id: L, from: one, to: end, type: plain, length_km: 4}

shunts:
  - {id: C1, bus: end, capacitor_mvar: 1, in_service: false}
  - {id: C2, bus: end, capacitor_mvar: 0.5, in_service: false}
  - {id: C3, bus: end, capacitor_mvar: 0.4}
  - {id: C4, bus: end, capacitor_mvar: 0.3}

loads:
  - {id: town, bus: end, p_mw: {a: 3, b: 2.5, c: 2}, q_mvar: {a: 1.4, b: 1.2, c: 1}, profile: homes}
  - {id: village, bus: two, p_mw: 2, q_mvar: 1}
  - {id: works, bus: three, p_mw: 8, q_mvar: 3}
  - {id: pumps, bus: ten, p_mw: 2, q_mvar: 1}

inverters:
  - {id: PV, bus: end, p_kw: 500, kva: 600, profile: wind}

regulators:
  - {id: R1, transformer: T1, winding: lv, phases: lowest, pt_ratio: 100, v_v: 116, band_v: 2, line_drop_v: [2, 3], ct_primary_a: 300, limit_v: 124, reverse: {mode: opposite, above_kw: 100}, most_steps: 2, positions: [-10, 10], delay_s: 20}
  - {id: R2, transformer: T2, tap_winding: hv, phases: highest, pt_ratio: 100, v_v: 118, band_v: 2, ct_primary_a: 200, reverse: {mode: cogeneration, above_kw: 200, v_v: 112, band_v: 2.5, line_drop_v: [1, 2]}}
  - {id: R3, transformer: T3, winding: tertiary, bus: ten, node: a, against: b, pt_ratio: 100, v_v: 101, band_v: 2}
  - {id: R4, transformer: T3, pt_ratio: 100, v_v: 118, band_v: 2, reverse: {mode: neutral, above_kw: 50}, in_service: false}

capacitor_controls:
  - {id: K1, shunt: C1, measures: reactive-mvar, bus: one, branch: L, on_at: 2, off_at: 0, override_kv: [10, 13], delay_s: 10, off_delay_s: 30}
  - {id: K2, shunt: C2, measures: current-a, bus: one, branch: L, phases: mean, on_at: 150, off_at: 60}
  - {id: K3, shunt: C3, measures: voltage-kv, bus: end, node: b, against: c, on_at: 17, off_at: 19}
  - {id: K4, shunt: C4, measures: power-factor, bus: one, branch: L, on_at: 0.9, off_at: -0.95, in_service: false}

series:
  step_minutes: 30
  start: "2026-06-21 00:00"

profiles:
  homes: [0.6, 1, 0.75]
  wind: [1, 0.25, 0]
