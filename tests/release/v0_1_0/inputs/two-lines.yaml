trifase: 1
name: A load that needs both lines
buses: [{id: 1, kv: 132}, {id: 2, kv: 132}]
sources: [{id: S, bus: 1, sk_mva: 30000}]
lines:
  - {id: A, from: 1, to: 2, type: 132kv-single, length_km: 100}
  - {id: B, from: 1, to: 2, type: 132kv-single, length_km: 100}
loads: [{id: D, bus: 2, p_mw: 220}]
