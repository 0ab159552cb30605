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
          summary: "The worker cannot use its {{ $labels.part }}: it is down, or refuses the login. Run `fcrepo-lint doctor`."
      # After a day if no event has ever come, and otherwise after a week. Raise the 6 for a repository that is quieter.
      - alert: FcrepoLintNoEvents
        expr: max(fcrepo_lint_last_event_timestamp_seconds) == 0 or time() - max(fcrepo_lint_last_event_timestamp_seconds) > 6 * 86400
        for: 1d
        labels: {severity: warning}
        annotations:
          summary: The worker hears no events. If the repository has changed, check that Fedora feeds broker.destination.
      - alert: FcrepoLintMissedEvents
        expr: max(fcrepo_lint_unannounced_changes) > 0
        labels: {severity: warning}
        annotations:
          summary: The last sweep found changes that no event announced. Check that Fedora feeds broker.destination.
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
      # Not by counting failures: after a Retry-After, the next try may be an hour away.
      - alert: FcrepoLintSinkFailing
        expr: max by (sink) (fcrepo_lint_outbox_depth) > 0 and min by (sink) (fcrepo_lint_sink_up) == 0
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
        expr: time() - max(fcrepo_lint_next_sweep_timestamp_seconds) > 14 * 86400
        for: 1h
        labels: {severity: warning}
        annotations:
          summary: A sweep that was due two weeks ago has not finished. Raise timing.sweep_requests_per_second.
      - alert: FcrepoLintStorageUnavailable
        expr: min(fcrepo_lint_storage_up) == 0
        for: 5m
        labels: {severity: critical}
        annotations:
          summary: Fedora cannot serve the bytes of most binaries. Check that its storage is mounted and can be read.
      - alert: FcrepoLintContentBehind
        expr: min(fcrepo_lint_content_keeping_up) == 0
        for: 1d
        labels: {severity: warning}
        annotations:
          summary: Not every binary can be checked within content.every. `fcrepo-lint status` says which limit to raise.
      - alert: FcrepoLintCannotCheckContent
        expr: max(fcrepo_lint_content_failing) > 0
        for: 1d
        labels: {severity: warning}
        annotations:
          summary: The content of some binaries cannot be checked. `fcrepo-lint content` says which, and why.
