apiVersion: 1
providers:
  - name: streamchain
    type: file
    options:
      path: /etc/grafana/dashboards
