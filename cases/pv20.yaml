trifase: 1
name: 20-bus feeder with three PV inverters
description: The network of Phan-Tan and Hill (Energies 13, 2020), with a clear-sky day of our own.
assumptions:
  - The neutral is at earth potential, and is reduced into the phase impedances.
  - A source of 1 micro-ohm stands for the infinite bus.
  - The sizes of the loads and inverters, and both profiles, are not the paper's.
buses:
  - {id: C1, kv: 0.4}
  - {id: C2, kv: 0.4}
  - {id: C3, kv: 0.4}
  - {id: C4, kv: 0.4}
  - {id: C5, kv: 0.4}
  - {id: C6, kv: 0.4}
  - {id: C7, kv: 0.4}
  - {id: C8, kv: 0.4}
  - {id: C9, kv: 0.4}
  - {id: C10, kv: 0.4}
  - {id: C11, kv: 0.4}
  - {id: C12, kv: 0.4}
  - {id: C13, kv: 0.4}
  - {id: C14, kv: 0.4}
  - {id: C15, kv: 0.4}
  - {id: C16, kv: 0.4}
  - {id: C17, kv: 0.4}
  - {id: C18, kv: 0.4}
  - {id: C19, kv: 0.4}
  - {id: C20, kv: 0.4}
sources:
  - {id: grid, bus: C1, v_pu: 1.03, z1_ohm: [0, 0.000001], z0_ohm: [0, 0.000001]}
line_types:
  OH1:
    kind: matrix
    nodes: [a, b, c]
    r_ohm_per_km: [[0.616], [0.131, 0.628], [0.141, 0.147, 0.65]]
    x_ohm_per_km: [[0.588], [0.306, 0.566], [0.245, 0.276, 0.527]]
  OH2:
    kind: matrix
    nodes: [a, b, c]
    r_ohm_per_km: [[1.457], [0.143, 1.469], [0.152, 0.159, 1.49]]
    x_ohm_per_km: [[0.728], [0.417, 0.72], [0.367, 0.405, 0.704]]
  OH3:
    kind: matrix
    nodes: [a, b, c]
    r_ohm_per_km: [[2.137], [0.125, 2.146], [0.133, 0.138, 2.163]]
    x_ohm_per_km: [[0.776], [0.453, 0.771], [0.406, 0.447, 0.762]]
lines:
  - {id: C1-C2, from: C1, to: C2, type: OH1, length_km: 0.03}
  - {id: C2-C3, from: C2, to: C3, type: OH1, length_km: 0.03}
  - {id: C3-C4, from: C3, to: C4, type: OH1, length_km: 0.03}
  - {id: C4-C5, from: C4, to: C5, type: OH1, length_km: 0.03}
  - {id: C5-C6, from: C5, to: C6, type: OH1, length_km: 0.03}
  - {id: C6-C7, from: C6, to: C7, type: OH1, length_km: 0.03}
  - {id: C7-C8, from: C7, to: C8, type: OH1, length_km: 0.03}
  - {id: C8-C9, from: C8, to: C9, type: OH1, length_km: 0.03}
  - {id: C3-C10, from: C3, to: C10, type: OH2, length_km: 0.03}
  - {id: C10-C11, from: C10, to: C11, type: OH2, length_km: 0.03}
  - {id: C11-C12, from: C11, to: C12, type: OH3, length_km: 0.03}
  - {id: C11-C13, from: C11, to: C13, type: OH3, length_km: 0.03}
  - {id: C10-C14, from: C10, to: C14, type: OH3, length_km: 0.03}
  - {id: C5-C15, from: C5, to: C15, type: OH2, length_km: 0.03}
  - {id: C15-C16, from: C15, to: C16, type: OH2, length_km: 0.03}
  - {id: C15-C17, from: C15, to: C17, type: OH3, length_km: 0.03}
  - {id: C16-C18, from: C16, to: C18, type: OH3, length_km: 0.03}
  - {id: C8-C19, from: C8, to: C19, type: OH3, length_km: 0.03}
  - {id: C9-C20, from: C9, to: C20, type: OH3, length_km: 0.03}
loads: # 5 kW on each phase, at a power factor of 0.95
  - id: Load1
    bus: C13
    p_mw: {a: 0.005}
    q_mvar: {a: 0.001643}
    profile: homes
  - id: Load2
    bus: C14
    p_mw: {b: 0.005, c: 0.005}
    q_mvar: {b: 0.001643, c: 0.001643}
    profile: homes
  - id: Load3
    bus: C18
    p_mw: {a: 0.005, c: 0.005}
    q_mvar: {a: 0.001643, c: 0.001643}
    profile: homes
  - id: Load4
    bus: C19
    p_mw: {a: 0.005, b: 0.005, c: 0.005}
    q_mvar: {a: 0.001643, b: 0.001643, c: 0.001643}
    profile: homes
inverters:
  - {id: PV1, bus: C12, p_kw: 65.2, kva: 75, pf_min: 0.9, profile: sun}
  - {id: PV2, bus: C17, p_kw: 65.2, kva: 75, pf_min: 0.9, profile: sun}
  - {id: PV3, bus: C20, p_kw: 65.2, kva: 75, pf_min: 0.9, profile: sun}
series: {step_minutes: 15}
profiles:
  sun: [
    0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0,
    0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0,
    0, 0.0654, 0.1305, 0.1951, 0.2588, 0.3214, 0.3827, 0.4423, 0.5, 0.5556, 0.6088, 0.6593,
    0.7071, 0.7518, 0.7934, 0.8315, 0.866, 0.8969, 0.9239, 0.9469, 0.9659, 0.9808, 0.9914, 0.9979,
    1, 0.9979, 0.9914, 0.9808, 0.9659, 0.9469, 0.9239, 0.8969, 0.866, 0.8315, 0.7934, 0.7518,
    0.7071, 0.6593, 0.6088, 0.5556, 0.5, 0.4423, 0.3827, 0.3214, 0.2588, 0.1951, 0.1305, 0.0654,
    0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0,
    0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0,
    ]
  homes: [
    0.3, 0.3, 0.3, 0.3, 0.3, 0.3, 0.3, 0.3, 0.3, 0.3001, 0.3002, 0.3003,
    0.3006, 0.3011, 0.3019, 0.3033, 0.3055, 0.3089, 0.314, 0.3214, 0.3316, 0.3453, 0.3629, 0.3846,
    0.4104, 0.4395, 0.4709, 0.503, 0.5336, 0.5606, 0.5818, 0.5953, 0.6, 0.5953, 0.5818, 0.5606,
    0.5336, 0.503, 0.4709, 0.4395, 0.4104, 0.3846, 0.3629, 0.3453, 0.3316, 0.3214, 0.3141, 0.3091,
    0.3058, 0.3038, 0.3027, 0.3024, 0.3028, 0.3038, 0.3057, 0.3086, 0.3129, 0.319, 0.3274, 0.3389,
    0.3541, 0.3738, 0.3986, 0.4292, 0.4658, 0.5087, 0.5575, 0.6114, 0.6691, 0.7288, 0.7884, 0.8452,
    0.8965, 0.9398, 0.9726, 0.993, 1, 0.993, 0.9726, 0.9398, 0.8965, 0.8452, 0.7884, 0.7288,
    0.6691, 0.6114, 0.5575, 0.5087, 0.4658, 0.4292, 0.3986, 0.3738, 0.3541, 0.3389, 0.3274, 0.3189,
    ]
