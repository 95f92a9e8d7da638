# A car park at the end of a long 400 V cable, which cannot feed all of its chargers at once.
#
#   evagents run examples/chargers.yaml --first-run --data car-park-data
#   curl -d '{"plugged": true}' http://127.0.0.1:8080/api/v1/chargers/CP1/telemetry
#
# --first-run states that no charger holds a limit yet. It counts only with a new data folder.
# OCPP chargers connect to ws://127.0.0.1:8080/ocpp/CP1 and so on.
version: 1

feeder:
  base_kv: 0.4
  min_voltage_pu: 0.92
  lines:
    - {from: transformer, to: office, r_ohm: 0.06, x_ohm: 0.025, limit_kva: 150}
    - {from: office, to: car-park, r_ohm: 0.16, x_ohm: 0.03}
  loads:
    - {bus: office, p_kw: 45, q_kvar: 15}   # the peak; a meter can report the present load

control:
  grant_s: 300    # a charger that hears nothing for this long falls back
  settle_s: 15    # how long a car may take to slow down

chargers:
  - {id: CP1, bus: car-park, max_a: 32}
  - {id: CP2, bus: car-park, max_a: 32}
  - {id: CP3, bus: car-park, max_a: 16, connectors: 2}
  - {id: DC1, bus: office, max_a: 72, min_a: 0}   # takes any rate up to 50 kW

# To serve beyond this machine, set EVAGENTS_OPERATOR_TOKEN and give each charger a secret:
#   - {id: CP1, bus: car-park, max_a: 32, secret_file: secrets/cp1}
#
# service:
#   postgres_env: JOURNAL_DATABASE
#   mqtt: {broker: "mqtts://broker.example.org", username: evagents, password_env: MQTT_PASSWORD}
