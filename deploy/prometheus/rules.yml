# Replicas report the same database, so each rule folds them into one alert.
# While the daemon or its database is down the zones' series are absent, and so are their alerts.
groups:
  - name: peakward-service
    rules:
      # absent() also covers a job that has no targets left.
      - alert: PeakwardDown
        expr: absent(up{job="peakward"} == 1)
        for: 3m
        labels: {severity: critical}
        annotations:
          summary: No Peakward daemon answers.
          runbook_url: docs/runbook.md#peakwarddown

      - alert: PeakwardDatabaseDown
        expr: max(peakward_database_up) == 0
        for: 2m
        labels: {severity: critical}
        annotations:
          summary: Peakward cannot use its database.
          runbook_url: docs/runbook.md#peakwarddatabasedown

      # Each zone's ingest records a success or a failure every 5 minutes. A full disk still answers reads.
      - alert: PeakwardStalled
        expr: |
          time() - max(peakward_stage_last_success_timestamp_seconds) > 20 * 60
          unless max(
            max by (zone) (peakward_stage_failures_total{stage="ingest"})
            - min by (zone) (min_over_time(peakward_stage_failures_total{stage="ingest"}[20m]))
          ) > 0
        for: 5m
        labels: {severity: critical}
        annotations:
          summary: Peakward answers, but has stored nothing for over 20 minutes.
          runbook_url: docs/runbook.md#peakwardstalled

      - alert: PeakwardReplicaDown
        expr: |
          max by (instance) (up{job="peakward"} == 0 or peakward_database_up == 0)
          and on () max(peakward_database_up) == 1
        for: 10m
        labels: {severity: warning}
        annotations:
          summary: "{{ $labels.instance }} is out of work, and other replicas carry on."
          runbook_url: docs/runbook.md#peakwardreplicadown

      - alert: PeakwardConfigRefused
        expr: min(peakward_config_last_reload_successful) == 0
        for: 5m
        labels: {severity: warning}
        annotations:
          summary: Peakward refused a new config and runs on the old one.
          runbook_url: docs/runbook.md#peakwardconfigrefused

  - name: peakward-zones
    rules:
      # The wait lets a daemon that has just come back catch up.
      - alert: PeakwardForecastOverdue
        expr: max by (zone) (peakward_forecast_overdue_seconds > peakward_forecast_deadline_seconds)
        for: 2m
        labels: {severity: critical}
        annotations:
          summary: "{{ $labels.zone }}: the forecast is {{ $value | humanizeDuration }} late."
          runbook_url: docs/runbook.md#peakwardforecastoverdue

      # A role is as fresh as its freshest source. One that has never delivered has no age.
      - alert: PeakwardDataStale
        expr: |
          min by (zone, role) (peakward_source_data_age_seconds{role!="weather"}) > 36 * 3600
          or min by (zone, role) (peakward_source_data_age_seconds{role="weather"}) > 7 * 86400
          or (max by (zone, role) (peakward_source_failures_total) unless on (zone, role) peakward_source_data_age_seconds)
        for: 30m
        labels: {severity: warning}
        annotations:
          summary: "{{ $labels.zone }}: no source has fresh {{ $labels.role }} data."
          runbook_url: docs/runbook.md#peakwarddatastale

      # An update is due each quarter-hour, even with no new load.
      - alert: PeakwardUpdatesStopped
        expr: |
          time() - max by (zone) (peakward_stage_last_success_timestamp_seconds{stage="update"}) > 30 * 60
          or (
            max by (zone) (peakward_stage_failures_total{stage="update"}) > 0
            unless on (zone) peakward_stage_last_success_timestamp_seconds{stage="update"}
          )
        for: 5m
        labels: {severity: warning}
        annotations:
          summary: "{{ $labels.zone }}: today's forecast is not being updated."
          runbook_url: docs/runbook.md#peakwardupdatesstopped

      # A zone whose load only comes the next day has no present load, and never had a plan that followed it.
      - alert: PeakwardCallWithoutLoad
        expr: |
          max by (zone) (peakward_plan_frozen) == 1
          and on (zone) peakward_call_state{day="today", state=~"watch|called|running"}
          and on (zone) peakward_load_age_seconds
        for: 5m
        labels: {severity: warning}
        annotations:
          summary: "{{ $labels.zone }}: today's call cannot follow the load, which is stale or suspect."
          runbook_url: docs/runbook.md#peakwardcallwithoutload

      - alert: PeakwardSuspectData
        expr: max by (zone, input) (peakward_suspect_data_episodes) > 0
        for: 4h
        labels: {severity: warning}
        annotations:
          summary: "{{ $labels.zone }}: the {{ $labels.input }} input is suspect, and nobody has ruled on it."
          runbook_url: docs/runbook.md#peakwardsuspectdata

      # Refits are 25 hours apart when the clocks go back. A zone that has never had one has no timestamp.
      - alert: PeakwardRefitFailed
        expr: |
          time() - max by (zone) (peakward_stage_last_success_timestamp_seconds{stage="refit"}) > 26 * 3600
          or (
            max by (zone) (peakward_stage_failures_total{stage="refit"}) > 0
            unless on (zone) peakward_stage_last_success_timestamp_seconds{stage="refit"}
          )
        for: 15m
        labels: {severity: warning}
        annotations:
          summary: "{{ $labels.zone }}: the nightly refit gave no new model."
          runbook_url: docs/runbook.md#peakwardrefitfailed

      # Unlike increase(), this sees a rise across a change of pods. The gauges cover one that no scrape saw begin.
      - alert: PeakwardBoundWasExceeded
        expr: |
          max by (zone) (peakward_exceedances_total{level="1.0"})
            > min by (zone) (min_over_time(peakward_exceedances_total{level="1.0"}[1d]))
          or max by (zone) (peakward_verified_peak_megawatts > peakward_verified_upper_bound_megawatts)
        labels: {severity: warning}
        annotations:
          summary: "{{ $labels.zone }}: a verified day's peak exceeded its upper bound."
          runbook_url: docs/runbook.md#peakwardboundwasexceeded

      # One exceedance in a zone's first days is significant by itself, and has its own rule.
      - alert: PeakwardCoverageLow
        expr: |
          max by (zone) (peakward_record_exceedances{basis="verified"}) >= 2
          and max by (zone) (peakward_record_coverage_p_value{basis="verified"}) < 0.01
        for: 15m
        labels: {severity: warning}
        annotations:
          summary: "{{ $labels.zone }}: {{ $value }} exceedances are more than the bound's stated risk explains."
          runbook_url: docs/runbook.md#peakwardcoveragelow

  - name: peakward-delivery
    rules:
      - alert: PeakwardAlertsUndelivered
        expr: max by (channel) (peakward_alerts_oldest_waiting_age_seconds) > 10 * 60
        for: 2m
        labels: {severity: critical}
        annotations:
          summary: "{{ $labels.channel }}: an alert has waited {{ $value | humanizeDuration }}."
          runbook_url: docs/runbook.md#peakwardalertsundelivered

      - alert: PeakwardAlertsExpired
        expr: |
          max by (channel) (peakward_alerts_expired_total)
          - min by (channel) (min_over_time(peakward_alerts_expired_total[6h])) > 0
        labels: {severity: warning}
        annotations:
          summary: "{{ $labels.channel }}: {{ $value }} alert(s) expired undelivered in the last 6 hours."
          runbook_url: docs/runbook.md#peakwardalertsexpired
