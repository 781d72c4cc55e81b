global:
  scrape_interval: 5s
  evaluation_interval: 5s

rule_files: [rules.yml]

alerting:
  alertmanagers:
    - static_configs:
        - targets: ["alertmanager:9093"]

scrape_configs:
  - job_name: streamchain
    static_configs:
      - targets: ["streamchain:9464"]
        labels:
          # Alerts and dashboards link to a series' page at this address: it is the browser's.
          instance: "localhost:9464"
