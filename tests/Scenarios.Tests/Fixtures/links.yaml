# Every key of `links`, to follow version1/scenario.yaml.
links:
  latency_ms: 40
  jitter_ms: 20
  loss: 0.02
  duplicates: 0.01
  outage_s: 5
  outage_every_s: 600
  down: [{from_s: 100, to_s: 110}]
  give_up_s: 30
  except:
    - {bus: depot, latency_ms: 300, jitter_ms: 0, loss: 0.2, duplicates: 0, outage_s: 0, outage_every_s: 60, down: [{from_s: 7}]}
    - {evs_at: depot, latency_ms: 2}
