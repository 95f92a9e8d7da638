# An invented 400 V street whose residents come home and plug in just as its base load peaks.
#
#   evagents feeder examples/street.yaml
#   evagents allocate examples/street.yaml --vehicles examples/street-vehicles.csv
#   evagents predict examples/street.yaml --hours 48
#   evagents simulate examples/street.yaml --replay examples/street-log.csv
version: 1
feeder:
  base_kv: 0.4
  min_voltage_pu: 0.94
  lines:
    - {from: transformer, to: corner, r_ohm: 0.02, x_ohm: 0.016, limit_kva: 200}
    - {from: corner, to: school, r_ohm: 0.03, x_ohm: 0.008}
    - {from: corner, to: flats, r_ohm: 0.04, x_ohm: 0.012, limit_kva: 140}
    - {from: flats, to: farm, r_ohm: 0.12, x_ohm: 0.02}
  loads:
    - {bus: school, p_kw: 25, q_kvar: 8}
    - {bus: flats, p_kw: 55, q_kvar: 15}
    - {bus: farm, p_kw: 10, q_kvar: 4}
  # Factors on the loads, one for each hour from midnight.
  load_profile: [0.4, 0.4, 0.4, 0.4, 0.4, 0.4, 0.5, 0.7, 0.7, 0.6, 0.6, 0.6, 0.6, 0.6, 0.6, 0.7, 0.8, 1, 1, 1, 0.9, 0.8, 0.6, 0.5]
control:
  interval_s: 60
ev_types:
  resident:
    max_kw: 11
    energy_kwh: {gamma: {mean: 25, sd: 12}}
    parking_hours: {lognormal: {mean: 10, sd: 3}}
    arrival_profile: [0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0.5, 0.5, 0.5, 1.5, 3, 5, 6, 4, 2, 1, 0, 0]
  visitor:
    max_kw: 22
    parking_hours: {exponential: {mean: 2}}
    desired_kw: {discrete: {values: [3, 10], probabilities: [0.7, 0.3]}}    # each wants this power for its whole stay
stations:
  - {bus: school, spaces: 6, limit_kw: 30, arrivals_per_hour: {resident: 0.15, visitor: 0.5}}
  - {bus: flats, spaces: 20, arrivals_per_hour: {resident: 0.7}}
  - {bus: farm, spaces: 4, arrivals_per_hour: {resident: 0.12}}
