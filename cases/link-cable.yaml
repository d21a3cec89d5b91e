# The grid of link-overhead.yaml, with the last 15 km of one line in cable. The values are typical ones.
#   trifase scan link-cable.yaml --bus town --against link-overhead.yaml
trifase: 1
name: A 380 kV link, with 15 km in cable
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
  xlpe:
    kind: cable
    core: {outer_diameter_mm: 63.4, r_dc_ohm_per_km: 0.00918, r_ac_ohm_per_km: 0.0108}
    insulation: {inner_diameter_mm: 67.4, outer_diameter_mm: 121.4, permittivity: 2.3, tan_delta: 0.001}
    screen: {inner_diameter_mm: 127, outer_diameter_mm: 129.5, r_dc_ohm_per_km: 0.0677}
    jacket: {outer_diameter_mm: 142, permittivity: 2.3}
    circuits:
      - {formation: flat, at: [0, 1.5], spacing_m: 0.35}
    span_m: 100

buses:
  - {id: grid, kv: 380}
  - {id: town, kv: 380}

sources:
  - {id: outside, bus: grid, v_pu: 1.03, z1_ohm: [1.5, 15], z0_ohm: [4, 28], r_exponent: 0.5, spectrum: background}

lines:
  - {id: north, from: grid, to: town, type: tower, length_km: 50}
  - id: south
    from: grid
    to: town
    sections:
      - {type: tower, length_km: 30}
      - {type: xlpe, length_km: 15, bonding: {scheme: cross-bonded, major_sections: 6, earthing_ohm: 10}}

shunts:
  - {id: reactor, bus: town, reactor_mvar: 120, p_mw: 0.3}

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
