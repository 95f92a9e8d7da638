version: 1
feeder:
  base_kv: 1
  lines:
    - {from: 0, to: 1, r_ohm: 0, x_ohm: 0}
stations:
  - {bus: 1, limit_kw: 35}
