trifase: 1

options:
  method: newton-p-com
  tolerance_kva: 0.00001

buses:
  - {id: 1, kv: 20}

sources:
  - {id: S, bus: 1, sk_mva: 100}

loads:
  - {id: D, bus: 1, p_mw: {a: 2, b: 1}}
