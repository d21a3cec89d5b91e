trifase: 1
name: Four-wire grid of 3 buses
description: A 400 V feeder with its neutral earthed at every bus. Line 2-3 lacks phase c.
assumptions:
  - All values are typical ones.
  - The lines' impedances include the earth return, for 100 ohm metres. They have no capacitance.
buses:
  - {id: 1, kv: 0.4, nodes: [a, b, c, n], neutral: {r_ohm: 2}}
  - {id: 2, kv: 0.4, nodes: [a, b, c, n], neutral: {r_ohm: 10}}
  - {id: 3, kv: 0.4, nodes: [a, b, n], neutral: {r_ohm: 25}}
sources:
  - {id: grid, bus: 1, v_pu: 1.03, z1_ohm: [0.005, 0.015], z0_ohm: [0.005, 0.015]} # a 400 kVA transformer
line_types:
  abcn:
    kind: matrix
    nodes: [a, b, c, n]
    r_ohm_per_km: [[0.3693], [0.0493, 0.3693], [0.0493, 0.0493, 0.3693], [0.0493, 0.0493, 0.0493, 0.3693]]
    x_ohm_per_km: [[0.7664], [0.5052, 0.7664], [0.4617, 0.5052, 0.7664], [0.4362, 0.4617, 0.5052, 0.7664]]
    rating_a: 270
  abn:
    kind: matrix
    nodes: [a, b, n]
    r_ohm_per_km: [[0.6893], [0.0493, 0.6893], [0.0493, 0.0493, 0.6893]]
    x_ohm_per_km: [[0.7886], [0.5052, 0.7886], [0.4362, 0.4617, 0.7886]]
    rating_a: 170
lines:
  - {id: 1-2, from: 1, to: 2, type: abcn, length_km: 0.15}
  - {id: 2-3, from: 2, to: 3, type: abn, length_km: 0.1}
loads:
  - {id: D2, bus: 2, p_mw: {a: 0.012, b: 0.008, c: 0.015}, q_mvar: {a: 0.004, b: 0.0027, c: 0.005}}
  - {id: D3, bus: 3, p_mw: {a: 0.009, b: 0.005}, q_mvar: {a: 0.003, b: 0.0017}}
