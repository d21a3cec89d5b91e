trifase: 1
name: A radial grid above its limit on unbalance
limits: {vuf_percent: 0.05}
buses: [{id: 1, kv: 132}, {id: 2, kv: 132}, {id: 3, kv: 132}]
sources: [{id: S, bus: 1, sk_mva: 3000}]
generators: [{id: G, bus: 2, mva: 10, control: pq, p_mw: 5}]
lines:
  - {id: A, from: 1, to: 2, type: 132kv-single, length_km: 20}
  - {id: B, from: 2, to: 3, type: 132kv-single, length_km: 20}
loads: [{id: D, bus: 3, p_mw: 60, q_mvar: 10, profile: day}]
inverters: [{id: PV, bus: 3, p_kw: 5000, kva: 6000, profile: day}]
series: {step_minutes: 10, start: 2026-06-21 00:00}
profiles: {day: [0.5, 1]}
