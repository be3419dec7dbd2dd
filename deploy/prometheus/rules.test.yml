# promtool test rules rules.test.yml
rule_files: [rules.yml]
evaluation_interval: 1m

tests:
  - name: a restart is quiet, and an outage pages once
    interval: 1m
    input_series:
      - {series: 'up{job="peakward", instance="a"}', values: 1 0 0 1x6 0x10}
      - {series: 'peakward_database_up{job="peakward", instance="a"}', values: 1 stale _ 1x6 stale}
    alert_rule_test:
      - {eval_time: 2m, alertname: PeakwardDown, exp_alerts: []}
      - eval_time: 20m
        alertname: PeakwardDown
        exp_alerts:
          - exp_labels: {severity: critical}
            exp_annotations:
              summary: "No Peakward daemon answers."
              runbook_url: docs/runbook.md#peakwarddown
      - {eval_time: 20m, alertname: PeakwardDatabaseDown, exp_alerts: []}
      - {eval_time: 20m, alertname: PeakwardReplicaDown, exp_alerts: []}

  - name: a job with no targets is down
    interval: 1m
    input_series:
      - {series: 'up{job="node"}', values: 1x10}
    alert_rule_test:
      - eval_time: 5m
        alertname: PeakwardDown
        exp_alerts:
          - exp_labels: {severity: critical}
            exp_annotations:
              summary: "No Peakward daemon answers."
              runbook_url: docs/runbook.md#peakwarddown

  - name: the database is down only when no replica reaches it
    interval: 1m
    input_series:
      - {series: 'up{job="peakward", instance="a"}', values: 1x40}
      - {series: 'up{job="peakward", instance="b"}', values: 1x40}
      - {series: 'peakward_database_up{job="peakward", instance="a"}', values: 0x40}
      - {series: 'peakward_database_up{job="peakward", instance="b"}', values: 1x15 0x25}
    alert_rule_test:
      - {eval_time: 15m, alertname: PeakwardDatabaseDown, exp_alerts: []}
      - eval_time: 15m
        alertname: PeakwardReplicaDown
        exp_alerts:
          - exp_labels: {severity: warning, instance: a}
            exp_annotations:
              summary: "a is out of work, and other replicas carry on."
              runbook_url: docs/runbook.md#peakwardreplicadown
      - eval_time: 30m
        alertname: PeakwardDatabaseDown
        exp_alerts:
          - exp_labels: {severity: critical}
            exp_annotations:
              summary: "Peakward cannot use its database."
              runbook_url: docs/runbook.md#peakwarddatabasedown
      - {eval_time: 30m, alertname: PeakwardReplicaDown, exp_alerts: []}
      - {eval_time: 30m, alertname: PeakwardDown, exp_alerts: []}

  - name: work succeeds, then a source fails, and then nothing is recorded
    interval: 1m
    input_series:
      - series: 'peakward_stage_last_success_timestamp_seconds{zone="north", stage="ingest"}'
        values: 0+60x30 1800x70
      - {series: 'peakward_stage_failures_total{zone="north", stage="ingest"}', values: 0x30 1+1x29 30x40}
    alert_rule_test:
      - {eval_time: 30m, alertname: PeakwardStalled, exp_alerts: []}
      - {eval_time: 65m, alertname: PeakwardStalled, exp_alerts: []}
      - eval_time: 90m
        alertname: PeakwardStalled
        exp_alerts:
          - exp_labels: {severity: critical}
            exp_annotations:
              summary: "Peakward answers, but has stored nothing for over 20 minutes."
              runbook_url: docs/runbook.md#peakwardstalled

  - name: one silent replica is a warning
    interval: 1m
    input_series:
      - {series: 'up{job="peakward", instance="a"}', values: 1x20}
      - {series: 'peakward_database_up{job="peakward", instance="a"}', values: 1x20}
      - {series: 'up{job="peakward", instance="b"}', values: 0x20}
    alert_rule_test:
      - {eval_time: 5m, alertname: PeakwardReplicaDown, exp_alerts: []}
      - eval_time: 15m
        alertname: PeakwardReplicaDown
        exp_alerts:
          - exp_labels: {severity: warning, instance: b}
            exp_annotations:
              summary: "b is out of work, and other replicas carry on."
              runbook_url: docs/runbook.md#peakwardreplicadown
      - {eval_time: 15m, alertname: PeakwardDown, exp_alerts: []}

  - name: one replica refuses a config
    interval: 1m
    input_series:
      - {series: 'peakward_config_last_reload_successful{instance="a"}', values: 1x20}
      - {series: 'peakward_config_last_reload_successful{instance="b"}', values: 1x9 0x10}
    alert_rule_test:
      - {eval_time: 9m, alertname: PeakwardConfigRefused, exp_alerts: []}
      - eval_time: 20m
        alertname: PeakwardConfigRefused
        exp_alerts:
          - exp_labels: {severity: warning}
            exp_annotations:
              summary: "Peakward refused a new config and runs on the old one."
              runbook_url: docs/runbook.md#peakwardconfigrefused

  - name: two replicas report one late forecast, and south has a longer deadline
    interval: 1m
    input_series:
      - {series: 'peakward_forecast_overdue_seconds{zone="north", instance="a"}', values: 0+60x40 0x5}
      - {series: 'peakward_forecast_overdue_seconds{zone="north", instance="b"}', values: 0+60x40 0x5}
      - {series: 'peakward_forecast_overdue_seconds{zone="south", instance="a"}', values: 0+60x45}
      - {series: 'peakward_forecast_deadline_seconds{zone="north", instance="a"}', values: 1800x45}
      - {series: 'peakward_forecast_deadline_seconds{zone="north", instance="b"}', values: 1800x45}
      - {series: 'peakward_forecast_deadline_seconds{zone="south", instance="a"}', values: 3600x45}
    alert_rule_test:
      - {eval_time: 30m, alertname: PeakwardForecastOverdue, exp_alerts: []}
      - eval_time: 35m
        alertname: PeakwardForecastOverdue
        exp_alerts:
          - exp_labels: {severity: critical, zone: north}
            exp_annotations:
              summary: "north: the forecast is 35m 0s late."
              runbook_url: docs/runbook.md#peakwardforecastoverdue
      - {eval_time: 42m, alertname: PeakwardForecastOverdue, exp_alerts: []}

  - name: a fallback keeps a role fresh, and observed weather may lag for days
    interval: 1m
    input_series:
      - {series: 'peakward_source_data_age_seconds{zone="north", role="load", position="1"}', values: 200000x40}
      - {series: 'peakward_source_data_age_seconds{zone="north", role="load", position="2"}', values: 600x40}
      - {series: 'peakward_source_failures_total{zone="north", role="load", position="1"}', values: 9x40}
      - {series: 'peakward_source_data_age_seconds{zone="north", role="weather", position="1"}', values: 300000x40}
    alert_rule_test:
      - {eval_time: 40m, alertname: PeakwardDataStale, exp_alerts: []}

  - name: data is old, or has never come
    interval: 1m
    input_series:
      - {series: 'peakward_source_data_age_seconds{zone="north", role="load", position="1"}', values: 130000x40}
      - {series: 'peakward_source_data_age_seconds{zone="north", role="weather", position="1"}', values: 610000x40}
      - {series: 'peakward_source_failures_total{zone="north", role="weather_forecast", position="1"}', values: 0x40}
    alert_rule_test:
      - {eval_time: 20m, alertname: PeakwardDataStale, exp_alerts: []}
      - eval_time: 40m
        alertname: PeakwardDataStale
        exp_alerts:
          - exp_labels: {severity: warning, zone: north, role: load}
            exp_annotations:
              summary: "north: no source has fresh load data."
              runbook_url: docs/runbook.md#peakwarddatastale
          - exp_labels: {severity: warning, zone: north, role: weather}
            exp_annotations:
              summary: "north: no source has fresh weather data."
              runbook_url: docs/runbook.md#peakwarddatastale
          - exp_labels: {severity: warning, zone: north, role: weather_forecast}
            exp_annotations:
              summary: "north: no source has fresh weather_forecast data."
              runbook_url: docs/runbook.md#peakwarddatastale

  - name: north's first refit fails, and south's has yet to run
    interval: 1m
    input_series:
      - {series: 'peakward_stage_failures_total{zone="north", stage="refit"}', values: 1x20}
      - {series: 'peakward_stage_failures_total{zone="south", stage="refit"}', values: 0x20}
    alert_rule_test:
      - eval_time: 20m
        alertname: PeakwardRefitFailed
        exp_alerts:
          - exp_labels: {severity: warning, zone: north}
            exp_annotations:
              summary: "north: the nightly refit gave no new model."
              runbook_url: docs/runbook.md#peakwardrefitfailed

  - name: an exceedance from before the first scrape
    interval: 1m
    input_series:
      - {series: 'peakward_exceedances_total{zone="north", level="1.0", instance="a"}', values: 1x10}
      - {series: 'peakward_verified_peak_megawatts{zone="north"}', values: 105x4 90x5}
      - {series: 'peakward_verified_upper_bound_megawatts{zone="north"}', values: 100x10}
    alert_rule_test:
      - eval_time: 1m
        alertname: PeakwardBoundWasExceeded
        exp_alerts:
          - exp_labels: {severity: warning, zone: north}
            exp_annotations:
              summary: "north: a verified day's peak exceeded its upper bound."
              runbook_url: docs/runbook.md#peakwardboundwasexceeded
      - {eval_time: 8m, alertname: PeakwardBoundWasExceeded, exp_alerts: []}

  - name: bad luck, one early exceedance and a poor backtest are quiet
    interval: 1m
    input_series:
      - {series: 'peakward_record_exceedances{zone="north", basis="verified"}', values: 2x20}
      - {series: 'peakward_record_coverage_p_value{zone="north", basis="verified"}', values: 0.17x20}
      - {series: 'peakward_record_exceedances{zone="south", basis="verified"}', values: 1x20}
      - {series: 'peakward_record_coverage_p_value{zone="south", basis="verified"}', values: 0.004x20}
      - {series: 'peakward_record_exceedances{zone="south", basis="backtest"}', values: 6x20}
      - {series: 'peakward_record_coverage_p_value{zone="south", basis="backtest"}', values: 0.0001x20}
    alert_rule_test:
      - {eval_time: 20m, alertname: PeakwardCoverageLow, exp_alerts: []}

  - name: four exceedances in a year are too many
    interval: 1m
    input_series:
      - {series: 'peakward_record_exceedances{zone="north", basis="verified"}', values: 4x20}
      - {series: 'peakward_record_coverage_p_value{zone="north", basis="verified"}', values: 0.007x20}
    alert_rule_test:
      - eval_time: 20m
        alertname: PeakwardCoverageLow
        exp_alerts:
          - exp_labels: {severity: warning, zone: north}
            exp_annotations:
              summary: "north: 4 exceedances are more than the bound's stated risk explains."
              runbook_url: docs/runbook.md#peakwardcoveragelow

  - name: an alert waits and then expires
    interval: 1m
    input_series:
      - {series: 'peakward_alerts_oldest_waiting_age_seconds{channel="sms"}', values: 0+60x20 stale}
      - {series: 'peakward_alerts_expired_total{channel="sms"}', values: 0x20 1x400}
      - {series: 'peakward_alerts_expired_total{channel="mail"}', values: 3x420}
    alert_rule_test:
      - {eval_time: 10m, alertname: PeakwardAlertsUndelivered, exp_alerts: []}
      - eval_time: 15m
        alertname: PeakwardAlertsUndelivered
        exp_alerts:
          - exp_labels: {severity: critical, channel: sms}
            exp_annotations:
              summary: "sms: an alert has waited 15m 0s."
              runbook_url: docs/runbook.md#peakwardalertsundelivered
      - {eval_time: 15m, alertname: PeakwardAlertsExpired, exp_alerts: []}
      - {eval_time: 25m, alertname: PeakwardAlertsUndelivered, exp_alerts: []}
      - eval_time: 25m
        alertname: PeakwardAlertsExpired
        exp_alerts:
          - exp_labels: {severity: warning, channel: sms}
            exp_annotations:
              summary: "sms: 1 alert(s) expired undelivered in the last 6 hours."
              runbook_url: docs/runbook.md#peakwardalertsexpired
      - {eval_time: 7h, alertname: PeakwardAlertsExpired, exp_alerts: []}

  - name: updates stop in one zone, and have never worked in another
    interval: 1m
    input_series:
      - {series: 'peakward_stage_last_success_timestamp_seconds{zone="north", stage="update"}', values: 0+60x20 1200x60}
      - {series: 'peakward_stage_failures_total{zone="south", stage="update"}', values: 0x50 1+1x30}
    alert_rule_test:
      - {eval_time: 45m, alertname: PeakwardUpdatesStopped, exp_alerts: []}
      - eval_time: 60m
        alertname: PeakwardUpdatesStopped
        exp_alerts:
          - exp_labels: {severity: warning, zone: north}
            exp_annotations:
              summary: "north: today's forecast is not being updated."
              runbook_url: docs/runbook.md#peakwardupdatesstopped
          - exp_labels: {severity: warning, zone: south}
            exp_annotations:
              summary: "south: today's forecast is not being updated."
              runbook_url: docs/runbook.md#peakwardupdatesstopped

  - name: a frozen plan matters while a call is open, in a zone that has live load
    interval: 1m
    input_series:
      - {series: 'peakward_plan_frozen{zone="north"}', values: 0x10 1x40}
      - {series: 'peakward_load_age_seconds{zone="north"}', values: 0+60x50}
      - {series: 'peakward_call_state{zone="north", day="today", state="running"}', values: 1x30 stale}
      - {series: 'peakward_call_state{zone="north", day="today", state="ended"}', values: _x31 1x19}
      - {series: 'peakward_plan_frozen{zone="nightly"}', values: 1x50}
      - {series: 'peakward_call_state{zone="nightly", day="today", state="called"}', values: 1x50}
    alert_rule_test:
      - {eval_time: 10m, alertname: PeakwardCallWithoutLoad, exp_alerts: []}
      - eval_time: 20m
        alertname: PeakwardCallWithoutLoad
        exp_alerts:
          - exp_labels: {severity: warning, zone: north}
            exp_annotations:
              summary: "north: today's call cannot follow the load, which is stale or suspect."
              runbook_url: docs/runbook.md#peakwardcallwithoutload
      - {eval_time: 40m, alertname: PeakwardCallWithoutLoad, exp_alerts: []}
