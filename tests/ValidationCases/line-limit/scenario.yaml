version: 1
feeder:
  base_kv: 1
  lines:
    - {from: 0, to: 1, r_ohm: 0, x_ohm: 0, limit_kva: 50}
  loads:
    - {bus: 1, p_kw: -20, q_kvar: 30}
