# Meters that a scenario can name as its `model`, in the form of a scenario's own `registers` and `values`.
# docs/reference/meters.md gives the sources.
modbus:
  sdm630:
    function: 4
    type: float32
    voltage_v: [0, 2, 4]
    current_a: [6, 8, 10]
    power_w: [12, 14, 16]
    total_power_w: 52
  em24: &gavazzi
    function: 4
    type: int32
    word_order: low-first
    voltage_v: {address: [0, 2, 4], scale: 0.1}
    current_a: {address: [12, 14, 16], scale: 0.001}
    power_w: {address: [18, 20, 22], scale: 0.1}
    total_power_w: {address: 40, scale: 0.1}
  em340: *gavazzi
  umg96rm-e: &janitza
    function: 3
    type: float32
    voltage_v: [19000, 19002, 19004]
    current_a: [19012, 19014, 19016]
    power_w: [19020, 19022, 19024]
    total_power_w: 19026
  umg806: *janitza
  abb-b23:
    function: 3
    voltage_v: {address: [0x5B00, 0x5B02, 0x5B04], type: uint32, scale: 0.1}
    current_a: {address: [0x5B0C, 0x5B0E, 0x5B10], type: uint32, scale: 0.01}
    power_w: {address: [0x5B16, 0x5B18, 0x5B1A], type: int32, scale: 0.01}
    total_power_w: {address: 0x5B14, type: int32, scale: 0.01}

http:
  shelly-3em:
    url_path: /status
    values:
      voltage_v: [emeters.0.voltage, emeters.1.voltage, emeters.2.voltage]
      current_a: [emeters.0.current, emeters.1.current, emeters.2.current]
      power_w: [emeters.0.power, emeters.1.power, emeters.2.power]
      fails_if: {emeters.0.is_valid: false, emeters.1.is_valid: false, emeters.2.is_valid: false}
  shelly-pro-3em:
    url_path: /rpc/EM.GetStatus?id=0
    values:
      voltage_v: [a_voltage, b_voltage, c_voltage]
      current_a: [a_current, b_current, c_current]
      power_w: [a_act_power, b_act_power, c_act_power]
      total_power_w: total_act_power
      fails_if: &shelly_faults {errors: [power_meter_failure, ct_type_not_set]}
  shelly-pro-3em-monophase:
    url_path: /rpc/Shelly.GetStatus
    values:
      voltage_v: ["em1:0.voltage", "em1:1.voltage", "em1:2.voltage"]
      current_a: ["em1:0.current", "em1:1.current", "em1:2.current"]
      power_w: ["em1:0.act_power", "em1:1.act_power", "em1:2.act_power"]
      fails_if:
        "em1:0.errors": &channel_faults [power_meter_failure, ct_type_not_set]
        "em1:1.errors": *channel_faults
        "em1:2.errors": *channel_faults
  homewizard:
    url_path: /api/v1/data
    values:
      voltage_v: [active_voltage_l1_v, active_voltage_l2_v, active_voltage_l3_v]
      current_a: [active_current_l1_a, active_current_l2_a, active_current_l3_a]
      power_w: [active_power_l1_w, active_power_l2_w, active_power_l3_w]
      total_power_w: active_power_w

mqtt:
  shelly-3em:
    voltage_v: {subtopic: [emeter/0/voltage, emeter/1/voltage, emeter/2/voltage]}
    current_a: {subtopic: [emeter/0/current, emeter/1/current, emeter/2/current]}
    power_w: {subtopic: [emeter/0/power, emeter/1/power, emeter/2/power]}
  shelly-pro-3em:
    voltage_v: {subtopic: "status/em:0", path: [a_voltage, b_voltage, c_voltage]}
    current_a: {subtopic: "status/em:0", path: [a_current, b_current, c_current]}
    power_w: {subtopic: "status/em:0", path: [a_act_power, b_act_power, c_act_power]}
    total_power_w: {subtopic: "status/em:0", path: total_act_power}
    fails_if: *shelly_faults
