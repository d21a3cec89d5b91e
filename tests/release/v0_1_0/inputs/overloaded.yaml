trifase: 1
name: No solution
buses: [{id: 1, kv: 132}, {id: 2, kv: 132}]
sources: [{id: S, bus: 1, sk_mva: 1000}]
lines: [{id: L, from: 1, to: 2, type: 132kv-single, length_km: 20}]
loads: [{id: D, bus: 2, p_mw: 1000, profile: day}]
profiles: {day: [0.1, 1]}
