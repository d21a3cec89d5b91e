trifase: 1
name: IEEE 4-node test feeder
description: Step-down, earthed star to earthed star, with the unbalanced load.
assumptions:
  - The neutral is at earth potential, and is reduced into the phase impedances.
  - A source of 10 micro-ohms stands for the infinite bus.
frequency_hz: 60
buses:
  - {id: 1, kv: 12.47}
  - {id: 2, kv: 12.47}
  - {id: 3, kv: 4.16}
  - {id: 4, kv: 4.16}
sources:
  - {id: grid, bus: 1, z1_ohm: [0, 0.00001], z0_ohm: [0, 0.00001]}
transformers:
  - {id: T, hv: 2, lv: 3, mva: 6, uk_percent: 6.082763, copper_loss_kw: 60, vector_group: YNyn0} # 1 + j6 %
line_types:
  pole:
    kind: matrix
    nodes: [a, b, c]
    r_ohm_per_km: [[0.284339], [0.0968718, 0.289932], [0.0953805, 0.0981766, 0.286763]]
    x_ohm_per_km: [[0.669838], [0.311742, 0.651321], [0.239166, 0.263213, 0.661822]]
lines:
  - {id: 1-2, from: 1, to: 2, type: pole, length_km: 0.6096}
  - {id: 3-4, from: 3, to: 4, type: pole, length_km: 0.762}
loads:
  - id: D4 # at power factors 0.85, 0.9 and 0.95
    bus: 4
    p_mw: {a: 1.275, b: 1.8, c: 2.375}
    q_mvar: {a: 0.790174, b: 0.871780, c: 0.780625}
