# Every key of version 1. Later versions must read this file as it stands, so only add to it.
$schema: scenario.schema.json
version: 1
feeder:
  source: sce56
  base_kv: 12.5
  root: 1
  root_voltage_pu: 1.02
  min_voltage_pu: 0.94
  max_voltage_pu: 1.06
  load_scale: 0.5
  pv_scale: 0.1
  load_profile: [0.5, 0.5, 0.5, 0.5, 0.5, 0.5, 0.7, 0.9, 0.9, 0.8, 0.8, 0.8, 0.8, 0.8, 0.8, 0.8, 0.9, 1, 1, 1, 0.9, 0.8, 0.7, 0.6]
  lines:
    - {from: 2, to: 1, limit_kva: 6000}
    - {from: 53, to: 56, open: true}
    - {from: 55, to: 56, r_ohm: 0.3, x_ohm: 0.2}
    - {from: 56, to: depot, r_ohm: 0.1, x_ohm: 0.05, limit_kva: 400}
  loads:
    - {bus: depot, p_kw: 120, q_kvar: 40}
control:
  power_flow: ac-zero-angle
  method: admm
  alpha: 2
  weights: path-resistance
  max_rounds: 500
  interval_s: 30
  admission: fluid
  grant_s: 120
  settle_s: 10
  turn_s: 600
  stale_s: 45
  clock_margin_s: 1
ev_types:
  commuter:
    max_kw: 11
    weight: 2
    energy_kwh: {exponential: {mean: 20}}
    parking_hours: {lognormal: {mean: 6, sd: 2}}
    arrival_profile: [0, 0, 0, 0, 0, 0, 1, 4, 6, 4, 1, 1, 1, 1, 1, 1, 1, 1, 1, 0, 0, 0, 0, 0]
  van:
    parking_hours: {uniform: {min: 6, max: 10}}
    desired_kw: {discrete: {values: [2, 7], probabilities: [0.1, 0.9]}}
  taxi:
    energy_kwh: {gamma: {mean: 30, sd: 10}}
  shopper:
    energy_kwh: {gamma: {shape: 4, scale: 2}}
    parking_hours: {weibull: {shape: 1, scale: 1.5}}
  resident:
    energy_kwh: {pareto: {shape: 3, scale: 30}}
    parking_hours: {weibull: {shape: 2, mean: 12}}
  visitor:
    energy_kwh: {pareto: {shape: 3, mean: 10}}
    parking_hours: {fixed: {value: 3}}
  shuttle:
    energy_kwh: 80
    parking_hours: 1
  staff:
    observed:
      - {energy_kwh: 10, parking_hours: 4}
      - {energy_kwh: 30, parking_hours: 9}
  guest:
    observed: visits.csv
stations:
  - {bus: 12, spaces: 40, limit_kw: 300, weight: 0.5, arrivals_per_hour: {commuter: 6, guest: 1}, initial_evs: {commuter: 5}}
  - bus: depot
    arrivals_per_hour:
      commuter: 2
      van:
        rate: 3
        profile: [0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 6, 6, 0, 0, 0, 0, 0]
chargers:
  - {id: CP1, bus: depot, connectors: 2, phases: 1, max_a: 32, nominal_v: 240, min_a: 8, start_a: 8, weight: 3}
  - {id: CP2, bus: 12, protocol: ocpp, secret: only-a-fixture, ocpp: {rate_unit: amps}}
  - {id: CP3, bus: 12, protocol: http, secret_env: CP3_SECRET}
  - {id: CP4, bus: 12, secret_file: secrets/cp4}
  - {id: CP5, bus: 12, protocol: mqtt}
ocpp:
  id_tags: [04A1B2C3, visitor]
  security_profile: 1
  heartbeat_s: 120
  meter_interval_s: 15
  configure_meter: false
  rate_unit: watts
  profile_kind: relative
  single_period: true
  clear_profiles: true
  swap_direction: true
  energy_scale: 1000
  assume_ocpp16: true
service:
  operator_token_file: secrets/operator
  postgres_env: JOURNAL_CONNECTION
  mqtt:
    broker: mqtts://localhost:8883
    username: evagents
    password_env: BROKER_PASSWORD
    ca_file: secrets/ca.pem
    topic_prefix: site/north
