version: 1
feeder:
  base_kv: 0.4
  lines:
    - {from: 0, to: 1, limit_a: 25, max_unbalance_a: 10}
