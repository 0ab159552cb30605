# For `promtool test rules`. The clock starts at 0, and each case asks which alerts fire at a given time.
rule_files: [../../deploy/alerts.yml]
evaluation_interval: 15m
tests:
  - name: a first sweep that never finishes
    interval: 5m
    input_series:
      - {series: fcrepo_lint_last_sweep_timestamp_seconds, values: 0x4400}
      - {series: fcrepo_lint_next_sweep_timestamp_seconds, values: 60x4400}
    promql_expr_test:
      - {expr: &sweep 'count(ALERTS{alertname="FcrepoLintSweepOverdue", alertstate="firing"})', eval_time: 13d}
      - {expr: *sweep, eval_time: 15d, exp_samples: &fires [{labels: "{}", value: 1}]}

  - name: sweeps that were turned off
    interval: 5m
    input_series:
      - {series: fcrepo_lint_last_sweep_timestamp_seconds, values: 60x4400}
    promql_expr_test:
      - {expr: *sweep, eval_time: 15d}

  - name: a sink that fails once, asks for an hour's rest, and then works
    interval: 5m
    input_series:
      - {series: 'fcrepo_lint_sink_failures_total{sink="slack"}', values: 0 1x20}
      - {series: 'fcrepo_lint_sink_up{sink="slack"}', values: 1 0x11 1x8}
      - {series: 'fcrepo_lint_outbox_depth{sink="slack"}', values: 0 3x20}
    promql_expr_test:
      - {expr: &sink 'count(ALERTS{alertname="FcrepoLintSinkFailing", alertstate="firing"})', eval_time: 15m}
      - {expr: *sink, eval_time: 45m, exp_samples: *fires}
      - {expr: *sink, eval_time: 75m}

  - name: a replica whose failed notices another has delivered
    interval: 5m
    input_series:
      - {series: 'fcrepo_lint_sink_up{sink="slack", instance="a"}', values: 0x20}
      - {series: 'fcrepo_lint_sink_up{sink="slack", instance="b"}', values: 1x20}
      - {series: 'fcrepo_lint_outbox_depth{sink="slack"}', values: 0x20}
    promql_expr_test:
      - {expr: *sink, eval_time: 1h}

  - name: no event has ever come
    interval: 5m
    input_series:
      - {series: fcrepo_lint_last_event_timestamp_seconds, values: 0x400}
    promql_expr_test:
      - {expr: &silence 'count(ALERTS{alertname="FcrepoLintNoEvents", alertstate="firing"})', eval_time: 12h}
      - {expr: *silence, eval_time: 25h, exp_samples: *fires}

  - name: the events have stopped
    interval: 5m
    input_series:
      - {series: fcrepo_lint_last_event_timestamp_seconds, values: 60x2400}
    promql_expr_test:
      - {expr: *silence, eval_time: 6d}
      - {expr: *silence, eval_time: 7d1h, exp_samples: *fires}

  - name: a sweep finds changes that no event announced
    interval: 5m
    input_series:
      - {series: fcrepo_lint_unannounced_changes, values: 0x5 12x5}
    promql_expr_test:
      - {expr: &missed 'count(ALERTS{alertname="FcrepoLintMissedEvents", alertstate="firing"})', eval_time: 15m}
      - {expr: *missed, eval_time: 45m, exp_samples: *fires}

  - name: the storage goes away for an hour
    interval: 5m
    input_series:
      - {series: fcrepo_lint_storage_up, values: 1x5 0x11 1x8}
    promql_expr_test:
      - {expr: &storage 'count(ALERTS{alertname="FcrepoLintStorageUnavailable", alertstate="firing"})', eval_time: 15m}
      - {expr: *storage, eval_time: 1h, exp_samples: *fires}
      - {expr: *storage, eval_time: 105m}

  - name: content checks fall behind, and some keep failing
    interval: 5m
    input_series:
      - {series: fcrepo_lint_content_keeping_up, values: 0x400}
      - {series: fcrepo_lint_content_failing, values: 3x400}
    promql_expr_test:
      - {expr: &content 'count(ALERTS{alertname=~"FcrepoLint.*Content.*", alertstate="firing"})', eval_time: 12h}
      - {expr: *content, eval_time: 25h, exp_samples: [{labels: "{}", value: 2}]}
