# docs/runbook.md says what to do about each alert.
groups:
  - name: novare
    rules:
      - alert: NovareWorkerMissing
        expr: >-
          absent(novare_shard_owned{worker="clock"})
          or absent(novare_shard_owned{worker="novation-intake"})
          or absent(novare_shard_owned{worker="novation-book"})
          or absent(novare_shard_owned{worker="margin-call-market"})
          or absent(novare_shard_owned{worker="margin-call-accounts"})
          or absent(novare_shard_owned{worker="auction-engine"})
          or absent(novare_shard_owned{worker="settlement-monitor"})
          or absent(novare_shard_owned{worker="default-management"})
        for: 1m
        labels: {severity: critical}
        annotations: {summary: "No process of {{ $labels.worker }} answers."}

      # The gateway is the one process that has no shards.
      - alert: NovareGatewayDown
        expr: absent(novare_ready == 1 unless on (instance) novare_shard_owned)
        for: 2m
        labels: {severity: critical}
        annotations: {summary: No gateway is ready.}

      - alert: NovareShardStopped
        expr: max by (worker, shard) (novare_shard_running) == 0
        for: 2m
        labels: {severity: critical}
        annotations: {summary: "{{ $labels.worker }} {{ $labels.shard }} decides nothing."}

      - alert: NovareCutOffOverdue
        expr: max by (worker, shard) (novare_cut_off_overdue_seconds) > 60
        labels: {severity: critical}
        annotations: {summary: "{{ $labels.worker }} {{ $labels.shard }} is behind a cut-off."}

      # A new process can count before its first scrape, which increase() alone would not see.
      - alert: NovareCutOffMissed
        expr: >-
          sum by (worker, cut_off) (
            (novare_missed_cut_offs_total unless novare_missed_cut_offs_total offset 15m)
            or increase(novare_missed_cut_offs_total[15m])
          ) > 0
        labels: {severity: critical}
        annotations: {summary: "{{ $labels.worker }} ran {{ $labels.cut_off }} late."}

      - alert: NovareDeadLetters
        expr: >-
          sum by (worker) (
            (novare_dead_letters_total unless novare_dead_letters_total offset 15m)
            or increase(novare_dead_letters_total[15m])
          ) > 0
        labels: {severity: warning}
        annotations: {summary: "{{ $labels.worker }} could not read a record."}

      # Lag reads 0 for a moment whenever a shard that is behind waits for a fetch.
      - alert: NovareLagging
        expr: max by (worker, shard) (max_over_time(novare_lag_seconds[1m])) > 10
        for: 5m
        labels: {severity: warning}
        annotations: {summary: "{{ $labels.worker }} {{ $labels.shard }} is over 10 s behind."}

      - alert: NovareSlowCommits
        expr: >-
          histogram_quantile(0.99, sum by (worker, le) (rate(novare_commit_seconds_bucket[5m]))) > 1
        for: 10m
        labels: {severity: warning}
        annotations: {summary: "Commits of {{ $labels.worker }} take over a second."}

      - alert: NovareRecovering
        expr: sum by (worker) (increase(novare_recoveries_total[10m])) > 5
        labels: {severity: warning}
        annotations: {summary: "{{ $labels.worker }} keeps failing and starting again."}

      - alert: NovareProcessNotReady
        expr: novare_ready == 0 or up{job="novare"} == 0
        for: 10m
        labels: {severity: warning}
        annotations: {summary: "{{ $labels.instance }} cannot take over a shard."}
