# Every mapping of `meters`, to follow version1/scenario.yaml.
meters:
  - {id: main, bus: depot, phases: L2L3L1, invert: [L2], nominal_v: 230, poll_s: 2, timeout_s: 1, modbus: {host: meter.test, model: sdm630}}
  - id: own
    bus: 12
    modbus:
      host: 127.0.0.1
      port: 1502
      unit: 7
      max_registers: 10
      registers: {function: 3, type: int32, word_order: low-first, current_a: [0, 2, 4], total_power_w: {address: 0x10, scale: 0.1}}
  - {id: shelly, bus: 13, http: {url: "http://meter.test", model: shelly-3em, username: admin, password_env: METER_PASSWORD}}
  - {id: json, bus: 14, http: {url: "http://meter.test", values: {total_power_w: {path: state, scale: 1000}, fails_if: {ok: false}}}}
  - {id: published, bus: 15, mqtt: {topic: shellies/em3, model: shelly-3em}}
  - {id: pushed, bus: 16, invert: true}
