apiVersion: 1
providers:
  - {name: novare, type: file, options: {path: /etc/grafana/dashboards}}
