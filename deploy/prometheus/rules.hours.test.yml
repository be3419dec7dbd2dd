# promtool test rules rules.hours.test.yml
# Cases that last for hours, at a slower pace.
rule_files: [rules.yml]
evaluation_interval: 15m

tests:
  - name: north misses a night, and south succeeds on a retry
    interval: 5m
    input_series:
      - {series: 'peakward_stage_last_success_timestamp_seconds{zone="north", stage="refit"}', values: 0x330}
      - {series: 'peakward_stage_last_success_timestamp_seconds{zone="south", stage="refit"}', values: 0x290 87000x40}
      - {series: 'peakward_stage_failures_total{zone="south", stage="refit"}', values: 0x288 1x42}
    alert_rule_test:
      - {eval_time: 25h30m, alertname: PeakwardRefitFailed, exp_alerts: []}
      - eval_time: 27h
        alertname: PeakwardRefitFailed
        exp_alerts:
          - exp_labels: {severity: warning, zone: north}
            exp_annotations:
              summary: "north: the nightly refit gave no new model."
              runbook_url: docs/runbook.md#peakwardrefitfailed

  - name: a first exceedance is seen across a change of pods, for a day
    interval: 5m
    input_series:
      - {series: 'peakward_exceedances_total{zone="north", level="1.0", instance="old"}', values: 0x5 stale}
      - {series: 'peakward_exceedances_total{zone="north", level="1.0", instance="new"}', values: _x10 1x300}
      - {series: 'peakward_exceedances_total{zone="north", level="0.9", instance="old"}', values: 0+1x5 stale}
    alert_rule_test:
      - {eval_time: 25m, alertname: PeakwardBoundWasExceeded, exp_alerts: []}
      - eval_time: 1h
        alertname: PeakwardBoundWasExceeded
        exp_alerts:
          - exp_labels: {severity: warning, zone: north}
            exp_annotations:
              summary: "north: a verified day's peak exceeded its upper bound."
              runbook_url: docs/runbook.md#peakwardboundwasexceeded
      - {eval_time: 25h, alertname: PeakwardBoundWasExceeded, exp_alerts: []}

  - name: suspect data is a warning once it has been left unsettled
    interval: 5m
    input_series:
      - {series: 'peakward_suspect_data_episodes{zone="north", input="load"}', values: 1x60 0x12}
      - {series: 'peakward_suspect_data_episodes{zone="north", input="weather"}', values: 1x12 0x60}
    alert_rule_test:
      - {eval_time: 3h, alertname: PeakwardSuspectData, exp_alerts: []}
      - eval_time: 4h30m
        alertname: PeakwardSuspectData
        exp_alerts:
          - exp_labels: {severity: warning, zone: north, input: load}
            exp_annotations:
              summary: "north: the load input is suspect, and nobody has ruled on it."
              runbook_url: docs/runbook.md#peakwardsuspectdata
      - {eval_time: 5h30m, alertname: PeakwardSuspectData, exp_alerts: []}
