# For Prometheus. They watch the worker; findings have the sinks. The scrape job is taken to be called fcrepo-lint.
groups:
  - name: fcrepo-lint
    rules:
      - alert: FcrepoLintDown
        expr: absent(up{job="fcrepo-lint"} == 1)
        for: 5m
        labels: {severity: critical}
        annotations:
          summary: No worker answers. Events pile up in Fedora's broker until one does.
      - alert: FcrepoLintCutOff
        expr: fcrepo_lint_up == 0
        for: 10m
        labels: {severity: critical}
        annotations:
          summary: "The worker cannot reach its {{ $labels.part }}. Run `fcrepo-lint doctor`."
      - alert: FcrepoLintBehind
        expr: max(fcrepo_lint_inbox_age_seconds) > 600
        for: 15m
        labels: {severity: warning}
        annotations:
          summary: Checks are over ten minutes late. Raise fedora.concurrency, or add a replica.
      - alert: FcrepoLintCannotCheck
        expr: max(fcrepo_lint_inbox_failing) > 0
        for: 1h
        labels: {severity: warning}
        annotations:
          summary: Some resources keep failing. `fcrepo-lint status` says which, and why.
      - alert: FcrepoLintSinkFailing
        expr: max by (sink) (fcrepo_lint_outbox_depth) > 0 and sum by (sink) (increase(fcrepo_lint_sink_failures_total[10m])) > 0
        for: 15m
        labels: {severity: warning}
        annotations:
          summary: "The sink {{ $labels.sink }} takes no notices. They are kept."
      - alert: FcrepoLintNoticesSetAside
        expr: max by (sink) (fcrepo_lint_outbox_set_aside) > 0
        labels: {severity: warning}
        annotations:
          summary: "The sink {{ $labels.sink }} refused some notices. See `fcrepo-lint resend --list`."
      - alert: FcrepoLintUnreadableMessages
        expr: sum(increase(fcrepo_lint_events_total{outcome="unreadable"}[1h])) > 0
        labels: {severity: warning}
        annotations:
          summary: Something other than Fedora may be publishing to the worker's destination.
      - alert: FcrepoLintSweepOverdue
        expr: time() - (max(fcrepo_lint_last_sweep_timestamp_seconds) > 0) > 14 * 86400
        labels: {severity: warning}
        annotations:
          summary: No sweep has finished for two weeks. Raise timing.sweep_requests_per_second.
