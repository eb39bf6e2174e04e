global:
  scrape_interval: 15s
  evaluation_interval: 15s

rule_files: [alerts.yml]

scrape_configs:
  - job_name: novare
    # A name gives every process behind it, standbys too.
    # On Kubernetes, the one name is novare-metrics.novare.svc.cluster.local.
    dns_sd_configs:
      - type: A
        port: 8080
        names:
          - clock
          - novation
          - margin-call
          - auction-engine
          - settlement-monitor
          - default-management
          - gateway
