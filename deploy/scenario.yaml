# The scenario that the files in this folder deploy. Replace it with your own.
# The service can be reached from other machines, so every charger has a secret: set these variables in secrets.env.
version: 1

feeder:
  base_kv: 0.4
  min_voltage_pu: 0.92
  lines:
    - {from: transformer, to: yard, r_ohm: 0.05, x_ohm: 0.02, limit_kva: 100}
    - {from: yard, to: north, r_ohm: 0.3, x_ohm: 0.05}
    - {from: yard, to: south, r_ohm: 0.55, x_ohm: 0.08}
  loads:
    - {bus: yard, p_kw: 30, q_kvar: 10}

chargers:
  - {id: CP1, bus: north, max_a: 32, secret_env: CP1_SECRET}
  - {id: CP2, bus: south, max_a: 32, secret_env: CP2_SECRET}
