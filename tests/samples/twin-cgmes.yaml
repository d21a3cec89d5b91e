# The grid of the folder cgmes, as its SSH has it.
trifase: 1
line_types:
  line: {kind: sequence, r1_ohm_per_km: 0.06, x1_ohm_per_km: 0.4, c1_nf_per_km: 9.549296586,
         r0_ohm_per_km: 0.2, x0_ohm_per_km: 1.1, c0_nf_per_km: 6.366197724, pi: nominal}
buses:
  - {id: _north, kv: 220}
  - {id: _south, kv: 220}
  - {id: _shifted, kv: 220}
  - {id: _plant, kv: 20}
  - {id: _town, kv: 110}
  - {id: _works, kv: 10}
  - {id: _reserve/open2, kv: 220}
generators:
  - {id: grid, bus: _north, control: slack, v_pu: 1.025, mva: 7621.023553, x2_pu: 1.1, x0_pu: 2.2}
  - {id: hydro, bus: _plant, control: pv, p_mw: 80, v_pu: 1.02, mva: 100, r2_pu: 0.02, x2_pu: 0.2, neutral: isolated}
  - {id: svc, bus: _town, kind: converter, control: pq, p_mw: 0, q_mvar: 5}
lines:
  - {id: direct, from: _north, to: _south, type: line, length_km: 50}
  - {id: second, from: _shifted, to: _south, type: line, length_km: 60}
  - {id: reserve, from: _north, to: _reserve/open2, type: line, length_km: 20}
transformers:
  - {id: shifter, hv: _north, lv: _shifted, mva: 100, uk_percent: 5, vector_group: YNyn0, shift_deg: -1.5}
  - {id: step-up, hv: _south, lv: _plant, mva: 100, lv_kv: 20.5, uk_percent: 12.5, uk0_percent: 10, vector_group: YNd5,
     hv_neutral: {x_ohm: 10}}
  - {id: three, hv: _south, lv: _town, mva: 100, hv_kv: 215.6, uk_percent: 9, vector_group: YNyn0d11,
     tertiary: {bus: _works, mva: 100, uk_hv_percent: 20, uk_lv_percent: 9}}
shunts: [{id: bank, bus: _town, capacitor_mvar: 12.1}]
loads:
  - {id: city, bus: _town, p_mw: 120, q_mvar: 40, law: {zip: [0.3, 0.2, 0.5], zip_q: [1, 0, 0]}}
  - {id: mill, bus: _works, p_mw: 4, q_mvar: 3, connection: delta, motor_share: 1, motor_xi: 6, motor_psi_deg: -45}
  - {id: link, bus: _south, p_mw: 30, q_mvar: 10, connection: delta}
