trifase: 1
buses: [{id: A, kv: 380}, {id: B, kv: 380}, {id: C, kv: 380}]
generators:
  - {id: G1, bus: A, mva: 900, control: slack}
  - {id: G2, bus: B, mva: 900, control: pv, p_mw: 500, v_pu: 1}
lines:
  - {id: AB, from: A, to: B, type: 380kv-flat, length_km: 30, in_service: false}
  - {id: BC, from: B, to: C, type: 380kv-flat, length_km: 100}
series: {step_minutes: 60}
profiles: {p: [1, 0.9]}
loads: [{id: D, bus: C, p_mw: 700, q_mvar: 100, profile: p}]
