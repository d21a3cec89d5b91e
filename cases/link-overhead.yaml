# Two 380 kV lines to a town, before a part of one goes into cable. The values are typical ones.
#   trifase scan link-overhead.yaml --bus town
trifase: 1
name: A 380 kV link, overhead
frequency_hz: 50
soil_ohm_m: 100

conductors:
  acsr: {diameter_mm: 31.5, gmr_mm: 12.76, r_ohm_per_km: 0.0564, r_dc_ohm_per_km: 0.0555, inner_diameter_mm: 10.5}
  opgw: {diameter_mm: 17.9, gmr_mm: 6.97, r_ohm_per_km: 0.28, r_dc_ohm_per_km: 0.279}

line_types:
  tower:
    kind: overhead
    conductor: acsr
    bundle: {count: 3, spacing_m: 0.4}
    circuits:
      - {a: [-7.4, 19], b: [0, 19], c: [7.4, 19]}
    ground_wires:
      - {conductor: opgw, at: [-5, 27.5]}
      - {conductor: opgw, at: [5, 27.5]}
    span_m: 400
    tower_footing_ohm: 15

buses:
  - {id: grid, kv: 380}
  - {id: town, kv: 380}

sources:
  - {id: outside, bus: grid, v_pu: 1.03, z1_ohm: [1.5, 15], z0_ohm: [4, 28], r_exponent: 0.5, spectrum: background}

lines:
  - {id: north, from: grid, to: town, type: tower, length_km: 50}
  - {id: south, from: grid, to: town, type: tower, length_km: 45}

loads:
  - {id: homes, bus: town, p_mw: 250, q_mvar: 70, harmonic_model: {series_share: 0.6}}
  - {id: converter, bus: town, p_mw: 100, q_mvar: 30, connection: delta, harmonic_model: none, spectrum: twelve-pulse}

spectra:
  background:
    - {order: 5, percent: 1, angle_deg: 160}
    - {order: 7, percent: 0.6, angle_deg: -40}
  twelve-pulse:
    - {order: 11, percent: 2, angle_deg: 150}
    - {order: 13, percent: 1.2, angle_deg: -35}
    - {order: 23, percent: 0.4, angle_deg: 110}
    - {order: 25, percent: 0.3, angle_deg: -75}
