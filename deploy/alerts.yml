# Example Prometheus rules, for a scrape job named "evagents" that covers every member of one feeder.
# Each member reports the whole feeder, so the rules about the feeder take the worst member, not a sum.
groups:
  - name: evagents-feeder
    rules:
      - alert: VoltageBelowLimit
        expr: min(evagents_voltage_margin_pu) < -0.002
        for: 2m
        labels: {severity: critical}
        annotations:
          summary: A bus is below its minimum voltage.
      - alert: LineOverloaded
        expr: max(evagents_max_line_loading_ratio) > 1.02
        for: 2m
        labels: {severity: critical}
        annotations:
          summary: A line carries more than its limit.
      - alert: LimitsNotGuaranteed
        expr: min(evagents_ceilings_fit) == 0
        for: 10m
        labels: {severity: warning}
        annotations:
          summary: The feeder would break a limit if every connector drew the most that it may.
      - alert: ChargersSilent
        expr: max(evagents_stale_chargers) > 0
        for: 15m
        labels: {severity: warning}
        annotations:
          summary: "{{ $value }} chargers are silent or out of reach."
      - alert: ChargersUncontrolled
        expr: max(evagents_connectors{state="uncontrolled"}) > 0
        for: 5m
        labels: {severity: warning}
        annotations:
          summary: "{{ $value }} connectors refuse or exceed their limits, and count at their rating."
      - alert: SolverNotConverging
        expr: min(evagents_solve_converged) == 0
        for: 10m
        labels: {severity: warning}
        annotations:
          summary: The rates are safe, but may be unfair or leave capacity unused.
      - alert: FarFromPrediction
        expr: max(evagents_prediction_gap_ratio) > 0.5
        for: 6h
        labels: {severity: info}
        annotations:
          summary: The stations are not as full as the scenario's traffic predicts.

  - name: evagents-service
    rules:
      - alert: NoControl
        expr: absent(evagents_ready == 1)
        for: 1m
        labels: {severity: critical}
        annotations:
          summary: No member hears from a coordinator. Chargers fall back as their grants run out.
      - alert: MemberDown
        expr: up{job="evagents"} == 0 or evagents_ready == 0
        for: 2m
        labels: {severity: warning}
        annotations:
          summary: "{{ $labels.instance }} is down or cut off."
      - alert: JournalFailing
        expr: evagents_journal_up == 0
        for: 1m
        labels: {severity: warning}
        annotations:
          summary: "{{ $labels.instance }} cannot write its journal, and keeps starts and stops in a backlog."
      - alert: JournalBacklogLarge
        expr: evagents_journal_backlog > 50000
        labels: {severity: critical}
        annotations:
          summary: "The journal's backlog on {{ $labels.instance }} is over half full."
      - alert: JournalLosingRecords
        expr: increase(evagents_journal_refused_total[10m]) > 0
        labels: {severity: critical}
        annotations:
          summary: "{{ $labels.instance }} refuses starts and stops, because the journal's backlog is full."
      - alert: BillingSystemAway
        expr: evagents_relay_links{status=~"down|stalled"} > 0
        for: 10m
        labels: {severity: warning}
        annotations:
          summary: "{{ $value }} links to the billing system are {{ $labels.status }}. Their sessions are kept in the journal."
      - alert: BrokerUnreachable
        expr: evagents_mqtt_connected == 0
        for: 2m
        labels: {severity: warning}
        annotations:
          summary: "{{ $labels.instance }} has no connection to the MQTT broker."
      - alert: ManyRefusals
        expr: rate(evagents_refusals_total[10m]) > 0.1
        for: 15m
        labels: {severity: info}
        annotations:
          summary: "{{ $labels.instance }} keeps refusing {{ $labels.protocol }} messages. Its log says why."
