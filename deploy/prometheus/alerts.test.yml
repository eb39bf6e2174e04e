# promtool test rules alerts.test.yml. Each case has series that must fire and some that must not.
rule_files: [alerts.yml]

tests:
  - name: a worker's last process is gone
    interval: 1m
    input_series:
      - {series: 'novare_shard_owned{worker="clock"}', values: 1 1 stale}
      - {series: 'novare_shard_owned{worker="novation-intake"}', values: 1x5}
      - {series: 'novare_shard_owned{worker="novation-book", instance="a"}', values: 1 1 stale}
      - {series: 'novare_shard_owned{worker="novation-book", instance="b"}', values: 0 0 1x3}
      - {series: 'novare_shard_owned{worker="margin-call-market"}', values: 1x5}
      - {series: 'novare_shard_owned{worker="margin-call-accounts"}', values: 1x5}
      - {series: 'novare_shard_owned{worker="auction-engine"}', values: 1x5}
      - {series: 'novare_shard_owned{worker="settlement-monitor"}', values: 1x5}
      - {series: 'novare_shard_owned{worker="default-management"}', values: 1x5}
    alert_rule_test:
      - {alertname: NovareWorkerMissing, eval_time: 2m}
      - alertname: NovareWorkerMissing
        eval_time: 3m
        exp_alerts:
          - exp_labels: {severity: critical, worker: clock}
            exp_annotations: {summary: No process of clock answers.}

  - name: the gateway stops being ready beside a ready standby
    interval: 1m
    input_series:
      - {series: 'novare_ready{instance="gateway"}', values: 1x3 0x4}
      - {series: 'novare_ready{instance="standby"}', values: 1x8}
      - {series: 'novare_shard_owned{instance="standby", worker="w", shard="0"}', values: 0x8}
    alert_rule_test:
      - {alertname: NovareGatewayDown, eval_time: 3m}
      - alertname: NovareGatewayDown
        eval_time: 6m
        exp_alerts:
          - exp_labels: {severity: critical}
            exp_annotations: {summary: No gateway is ready.}

  - name: one shard is taken over, and one is not
    interval: 1m
    input_series:
      - {series: 'novare_shard_running{worker="w", shard="0", instance="a"}', values: 1 0x4}
      - {series: 'novare_shard_running{worker="w", shard="0", instance="b"}', values: 0 0 1x3}
      - {series: 'novare_shard_running{worker="w", shard="1", instance="a"}', values: 1 0x4}
      - {series: 'novare_shard_running{worker="w", shard="1", instance="b"}', values: 0x5}
    alert_rule_test:
      - {alertname: NovareShardStopped, eval_time: 2m}
      - alertname: NovareShardStopped
        eval_time: 4m
        exp_alerts:
          - exp_labels: {severity: critical, worker: w, shard: "1"}
            exp_annotations: {summary: w 1 decides nothing.}

  - name: a cut-off waits, and then runs late
    interval: 1m
    input_series:
      - {series: 'novare_cut_off_overdue_seconds{worker="w", shard="0"}', values: 0x19 30 90 0x20}
      - {series: 'novare_missed_cut_offs_total{worker="w", cut_off="end-of-day"}', values: 0x21 1x20}
      - {series: 'novare_missed_cut_offs_total{worker="w", cut_off="payments-due"}', values: 0x42}
    alert_rule_test:
      - {alertname: NovareCutOffOverdue, eval_time: 20m}
      - alertname: NovareCutOffOverdue
        eval_time: 21m
        exp_alerts:
          - exp_labels: {severity: critical, worker: w, shard: "0"}
            exp_annotations: {summary: w 0 is behind a cut-off.}
      - {alertname: NovareCutOffMissed, eval_time: 21m}
      - alertname: NovareCutOffMissed
        eval_time: 22m
        exp_alerts: &missed
          - exp_labels: {severity: critical, worker: w, cut_off: end-of-day}
            exp_annotations: {summary: w ran end-of-day late.}
      - {alertname: NovareCutOffMissed, eval_time: 40m}

  - name: a new process counts before its first scrape
    interval: 1m
    input_series:
      - {series: 'novare_missed_cut_offs_total{worker="w", cut_off="end-of-day"}', values: _x20 1x20}
      - {series: 'novare_dead_letters_total{worker="w"}', values: _x20 2x20}
    alert_rule_test:
      - {alertname: NovareCutOffMissed, eval_time: 22m, exp_alerts: *missed}
      - alertname: NovareDeadLetters
        eval_time: 22m
        exp_alerts: &unread
          - exp_labels: {severity: warning, worker: w}
            exp_annotations: {summary: w could not read a record.}
      - {alertname: NovareDeadLetters, eval_time: 40m}

  - name: a running process meets an unreadable record
    interval: 1m
    input_series:
      - {series: 'novare_dead_letters_total{worker="w"}', values: 3x19 4x5}
    alert_rule_test:
      - {alertname: NovareDeadLetters, eval_time: 19m}
      - {alertname: NovareDeadLetters, eval_time: 20m, exp_alerts: *unread}

  - name: a backlog lasts, and a burst does not
    interval: 30s
    input_series:
      - {series: 'novare_lag_seconds{worker="w", shard="0"}', values: 20x5 0 20x5}
      - {series: 'novare_lag_seconds{worker="w", shard="1"}', values: 20x3 0x8}
    alert_rule_test:
      - alertname: NovareLagging
        eval_time: 6m
        exp_alerts:
          - exp_labels: {severity: warning, worker: w, shard: "0"}
            exp_annotations: {summary: w 0 is over 10 s behind.}

  - name: one commit in ten is slow, or one in a thousand
    interval: 1m
    input_series:
      - {series: 'novare_commit_seconds_bucket{worker="w", le="1.0"}', values: 0+900x15}
      - {series: 'novare_commit_seconds_bucket{worker="w", le="2.5"}', values: 0+1000x15}
      - {series: 'novare_commit_seconds_bucket{worker="w", le="+Inf"}', values: 0+1000x15}
      - {series: 'novare_commit_seconds_bucket{worker="x", le="1.0"}', values: 0+999x15}
      - {series: 'novare_commit_seconds_bucket{worker="x", le="2.5"}', values: 0+1000x15}
      - {series: 'novare_commit_seconds_bucket{worker="x", le="+Inf"}', values: 0+1000x15}
    alert_rule_test:
      - alertname: NovareSlowCommits
        eval_time: 15m
        exp_alerts:
          - exp_labels: {severity: warning, worker: w}
            exp_annotations: {summary: Commits of w take over a second.}

  - name: a shard fails again and again, and another once
    interval: 1m
    input_series:
      - {series: 'novare_recoveries_total{worker="w"}', values: 0+2x10}
      - {series: 'novare_recoveries_total{worker="x"}', values: 0x4 1x5}
    alert_rule_test:
      - alertname: NovareRecovering
        eval_time: 10m
        exp_alerts:
          - exp_labels: {severity: warning, worker: w}
            exp_annotations: {summary: w keeps failing and starting again.}

  - name: one process stays unready, one is down, and one only restores
    interval: 1m
    input_series:
      - {series: 'novare_ready{job="novare", instance="a"}', values: 0x12}
      - {series: 'up{job="novare", instance="b"}', values: 0x12}
      - {series: 'novare_ready{job="novare", instance="c"}', values: 0x5 1x6}
      - {series: 'up{job="other", instance="d"}', values: 0x12}
    alert_rule_test:
      - alertname: NovareProcessNotReady
        eval_time: 11m
        exp_alerts:
          - exp_labels: {severity: warning, job: novare, instance: a}
            exp_annotations: {summary: a cannot take over a shard.}
          - exp_labels: {severity: warning, job: novare, instance: b}
            exp_annotations: {summary: b cannot take over a shard.}
