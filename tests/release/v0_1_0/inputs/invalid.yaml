trifase: 1
buses: [{id: 1, kv: 20}]
loads: [{id: D, bus: 2, p_mw: 1}]
